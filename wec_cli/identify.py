"""`wec identify`: a device file from a forced test or a free decay in calm water."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from wec_cli.arguments import named_files
from wec_cli.device_flags import by_mode
from wec_cli.output import check_output
from wec_core.errors import InputError, collect_warnings, one_line, warn


def identify(
    record: Annotated[Path, typer.Argument(metavar="RECORD")],
    output: Annotated[
        Path,
        typer.Option("--out", "--output", "-o", help="The device file; its plot goes beside it."),
    ],
    words: Annotated[list[str] | None, typer.Argument(metavar="[KEY:=VALUE ...]")] = None,
    force: Annotated[bool, typer.Option("--force", help="Overwrite those two files.")] = False,
    stiffness: Annotated[
        list[str] | None,
        typer.Option(metavar="MODE=VALUE", help="N/m or N m/rad. RECORD is then a free decay."),
    ] = None,
    inertia: Annotated[
        list[str] | None,
        typer.Option(
            metavar="MODE=VALUE", help="kg or kg m², with the added mass, in place of --stiffness."
        ),
    ] = None,
) -> None:
    """Find a device's model from a forced test or a free decay.

    RECORD is a run made with controller:=multisine sea:=calm, or any recording with a channel map
    that includes pto_force. A free decay needs no force, but --stiffness or --inertia. device:=
    names a device whose mass and wave excitation are used.
    """
    from wec_core.devices import save_device
    from wec_core.devices.validity import check_physics
    from wec_core.identification import FreeDecay, Identification
    from wec_core.identification.record import forced_test, free_decay, read_trial
    from wec_report.identification_page import findings, write_identification_page

    check_output(output, force, record, kind="device", inputs=named_files(None, words))
    if output.suffix.lower() == ".html":
        raise InputError(f"{output}: should be the name of a device file, such as found.yaml")
    page = output.with_suffix(".html")
    check_output(page, force, record)
    warnings: list[str] = []
    result: Identification | FreeDecay
    try:
        with collect_warnings() as warnings:
            trial = read_trial(record, words or ())
            if stiffness or inertia:
                modes = trial.samples.modes
                springs = by_mode(stiffness, "--stiffness", modes)
                result = free_decay(trial, springs, by_mode(inertia, "--inertia", modes))
            else:
                result = forced_test(trial)
    finally:
        for message in warnings:
            warn(message)
    notes = result.device.notes
    if isinstance(result, Identification):
        notes = (*notes, f"Delay: {result.delay_advice()}.")
    result = replace(result, device=replace(result.device, name=output.stem, notes=notes))
    check_physics(result.device, str(record))
    output.parent.mkdir(parents=True, exist_ok=True)
    save_device(result.device, output)
    write_identification_page(result, warnings, page)
    for title, text in (*findings(result), ("Device", one_line(output)), ("Plot", one_line(page))):
        print(f"{title + ':':<10} {text}")
