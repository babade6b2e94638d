"""`wec train`: learn the model of the `sindy_gp` estimator from a record."""

from pathlib import Path
from typing import Annotated

import typer

from wec_core.errors import InputError


def train(
    record: Annotated[Path, typer.Argument(metavar="RECORD", show_default=False)],
    out: Annotated[Path, typer.Option("--out", "-o", metavar="MODEL", help="The file to write.")],
    words: Annotated[list[str] | None, typer.Argument(metavar="[KEY:=VALUE ...]")] = None,
    force: Annotated[bool, typer.Option("--force", help="Overwrite that file.")] = False,
) -> None:
    """Learn a nonlinear model for estimator:=sindy_gp, and print its equations.

    RECORD is a run folder, or any recording with position and excitation channels. The keys are
    those of `wec replay`, and train.threshold, train.degree, train.delays and train.centres.
    Example: wec train runs/small-sea -o hull.json
    """
    from wec_core.estimators.sindy.file import save_model
    from wec_core.estimators.sindy.from_record import train_on_record

    if out.is_dir():
        raise InputError(f"{out}: is a folder; name the model's file")
    if out.exists() and record.exists() and out.samefile(record):
        raise InputError(f"{out}: is the record itself; choose another -o")
    if (out.exists() or out.is_symlink()) and not force:
        raise InputError(f"{out}: already exists; choose another -o or add --force")
    model = train_on_record(record, words or [])
    try:
        out.parent.mkdir(parents=True, exist_ok=True)
        save_model(model, out)
    except OSError as error:
        raise InputError(f"{out}: {error.strerror}") from None
    print(model.equations)
    print(f"Use it with: estimator:=sindy_gp estimator.model:={out}")
