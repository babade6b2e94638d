"""`wec list`: the kinds that exist, and the settings of each."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Annotated

import typer

from wec_core.errors import InputError, suggest

if TYPE_CHECKING:
    from wec_core.scenario.catalogue import Key


def list_kinds(
    topic: Annotated[
        str | None,
        typer.Argument(
            help="A role such as estimator, a kind such as mpc, a block such as pto, "
            "scenario, or train."
        ),
    ] = None,
    kind: Annotated[str | None, typer.Argument(help="One kind of that role.")] = None,
) -> None:
    """List devices, seas and algorithms, or their settings."""
    from wec_core.estimators.sindy.training import TrainingSettings
    from wec_core.scenario.catalogue import keys_of, keys_of_kind, summary_of_kind
    from wec_core.scenario.kinds import KINDS
    from wec_core.scenario.schema import ScenarioSettings

    if topic is None or topic in ("device", "devices"):
        _show_overview()
        return
    role, keys = topic.removesuffix("s"), list(keys_of(ScenarioSettings))
    blocks = dict.fromkeys(key.name.partition(".")[0] for key in keys if "." in key.name)
    if role in KINDS:
        chosen = [(role, name) for name in ([kind] if kind else KINDS[role])]
    else:
        chosen = [(role, topic) for role in KINDS if topic in KINDS[role]]
    if role == "scenario":
        _show_keys(topic, keys)
    elif topic in blocks:
        _show_keys(topic, (key for key in keys if key.name.partition(".")[0] == topic))
    elif topic == "train":
        _show_keys(topic, keys_of(TrainingSettings, "train."))
    elif not chosen:
        kinds = [name for each in KINDS.values() for name in each]
        names = ["scenario", "train", *blocks, *KINDS, *kinds]
        raise InputError(f'"{topic}": nothing of that name to list{suggest(topic, names)}')
    for role, name in chosen:
        _show_keys(f"{role}:={name}  {summary_of_kind(role, name)}", keys_of_kind(role, name))


def _show_overview() -> None:
    from wec_core.scenario import BUILT_IN_SCENARIOS
    from wec_core.scenario.catalogue import summary_of_kind
    from wec_core.scenario.kinds import KINDS, STAGES

    print(f"devices and scenarios: {', '.join(BUILT_IN_SCENARIOS)}\n")
    for role, kinds in KINDS.items():
        rows = [(kind, summary_of_kind(role, kind)) for kind in kinds]
        if role in STAGES:
            rows += [
                ("none", "Switched off."),
                ("external", "Your own node. For your own class, give package.module:Class."),
            ]
        _show_table(f"{role}:=", rows)
    print("For settings: wec list mpc, wec list estimator kalman, wec list pto, wec list scenario")


def _show_keys(title: str, keys: Iterable["Key"]) -> None:
    rows = [
        (
            key.name,
            f"{key.default} {key.unit}",
            key.description + (f" ({key.allowed})" if key.allowed else ""),
        )
        for key in keys
    ]
    _show_table(title, rows)


def _show_table(title: str, rows: Sequence[Sequence[str]]) -> None:
    from rich.console import Console
    from rich.table import Table

    table = Table(box=None, show_header=False)
    table.add_column(no_wrap=True)
    for row in rows:
        table.add_row(*row)
    console = Console(markup=False, highlight=False)
    console.print(title, style="bold")
    console.print(table, "")
