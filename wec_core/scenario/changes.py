"""The `changes` of a scenario: settings that take effect while it runs."""

from collections.abc import Iterable, Mapping
from typing import Any, Literal

from wec_core.errors import InputError, suggest
from wec_core.scenario.blocks import PtoSettings
from wec_core.scenario.kinds import EXTERNAL, Choice
from wec_core.scenario.overrides import apply_overrides, parse_overrides
from wec_core.settings import Settings, setting, validate

LIMITS = ("force_limit", "slew_limit", "stroke_limit")
MOST_CHANGES = 1000


class Change(Settings):
    """New settings from a given time. `wec set` writes these into the run folder."""

    time: float = setting(..., "s", "When the change begins", ge=0, le=1e9)
    set: dict[str, Any] = setting(..., "", "Dotted keys of `controller`, and the limits of `pto`")
    only: Literal["guard", "controller"] | None = setting(
        None, "", "Who takes the new limits; default: both"
    )
    designed: float | None = setting(
        None, "s", "Design the law for the model learned by then; default: for `device`", ge=0
    )

    @property
    def limits(self) -> dict[str, Any]:
        """The keys that set limits."""
        return {key: value for key, value in self.set.items() if is_limit(key)}

    def to_dict(self) -> dict[str, Any]:
        """Return the keys that were given."""
        return {key: value for key, value in self.model_dump().items() if value is not None}


def is_limit(key: str) -> bool:
    """Return whether a dotted key sets one of the PTO's limits.

    >>> is_limit("pto.force_limit.heave"), is_limit("pto.delay")
    (True, False)
    """
    return key.split(".")[:2] in (["pto", name] for name in LIMITS)


def for_guard(changes: Iterable[Change]) -> list[Change]:
    """Return the guard's part of some changes."""
    own = (each for each in changes if each.limits and each.only != "controller")
    return [Change(time=each.time, set=each.limits, only="guard") for each in own]


def for_controller(changes: Iterable[Change]) -> list[Change]:
    """Return the controller's part of some changes."""
    own = (each for each in changes if each.only != "guard")
    return [each.model_copy(update={"only": "controller"}) if each.limits else each for each in own]


def typed_change(words: Iterable[str]) -> dict[str, str]:
    """Check `KEY:=VALUE` words as far as can be done without the run, and return each key's text.

    >>> typed_change(["controller:=pi", "controller.kp:=3e3"])
    {'controller': 'pi', 'controller.kp': '3e3'}
    """
    given = list(words)
    check_keys(parse_overrides(given))
    return {key.strip(): text for key, _, text in (word.partition(":=") for word in given)}


def check_keys(overrides: Mapping[str, Any]) -> None:
    """Refuse any key that cannot change while the loop runs."""
    if not overrides:
        raise InputError("nothing to change; give KEY:=VALUE, as in controller:=fbr")
    for key in overrides:
        if key.split(".")[0] != "controller" and not is_limit(key):
            choices = ["controller", *(f"pto.{name}" for name in LIMITS)]
            raise InputError(f"{key}: cannot change during a run{suggest(key, choices)}")


def changed_controller(controller: Choice, overrides: Mapping[str, Any]) -> Choice:
    """Return the controller after a change. A new kind starts from its own defaults."""
    own = {key: value for key, value in overrides.items() if not is_limit(key)}
    if not own:
        return controller
    if not controller.is_on and not {"controller", "controller.kind"} & own.keys():
        raise InputError(f"{next(iter(own))}: the controller is none; name one with controller:=")
    block = apply_overrides({"controller": controller.to_dict()}, own)["controller"]
    changed = Choice.parse("controller", block)
    if changed.kind == EXTERNAL:
        raise InputError("controller: an external node cannot take over during a run")
    return changed


def changed_limits(pto: PtoSettings, overrides: Mapping[str, Any]) -> PtoSettings:
    """Return the PTO's settings after a change."""
    own = {key: value for key, value in overrides.items() if is_limit(key)}
    if not own:
        return pto
    return validate(PtoSettings, apply_overrides({"pto": pto.model_dump()}, own)["pto"], "pto")


def checked_changes(
    changes: list[Change] | None, controller: Choice, pto: PtoSettings
) -> tuple[Change, ...]:
    """Return the changes in order of time, having checked each against those before it."""
    ordered = sorted(enumerate(changes or ()), key=lambda each: each[1].time)
    if len(ordered) > MOST_CHANGES:
        raise InputError(f"changes: the limit is {MOST_CHANGES}, not {len(ordered)}")
    is_hosted = controller.is_ours
    for place, change in ordered:
        try:
            check_keys(change.set)
            if change.set != change.limits and change.only == "guard":
                raise InputError("the guard takes only limits")
            if change.set != change.limits and not is_hosted:
                raise InputError(
                    "a run that starts with controller none or external cannot change it"
                )
            if (change.designed or 0.0) > change.time:
                raise InputError("`designed` should not be later than `time`")
            controller = changed_controller(controller, change.set)
            pto = changed_limits(pto, change.set)
        except InputError as error:
            raise InputError(f"changes.{place}: {error}") from None
    return tuple(change for _, change in ordered)
