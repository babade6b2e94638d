"""`wec identify`: a device file from a forced test in calm water."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from wec_core.errors import InputError, collect_warnings, one_line, warn


def identify(
    record: Annotated[Path, typer.Argument(metavar="RECORD")],
    output: Annotated[
        Path, typer.Option("--output", "-o", help="The device file; its plot goes beside it.")
    ],
    words: Annotated[list[str] | None, typer.Argument(metavar="[KEY:=VALUE ...]")] = None,
    force: Annotated[bool, typer.Option("--force", help="Overwrite those two files.")] = False,
) -> None:
    """Find a device's model and the loop's delay from a forced test.

    RECORD is a run made with controller:=multisine sea:=calm, or any recording with a channel map
    that includes pto_force. device:= names a device that lends its mass and wave excitation.
    """
    from wec_core.devices import save_device
    from wec_core.devices.validity import check_physics
    from wec_core.tank.identification.record import identify_record
    from wec_report.identification_page import write_identification_page

    page = _check_output(record, output, force)
    warnings: list[str] = []
    try:
        with collect_warnings() as warnings:
            result = identify_record(record, words or ())
    finally:
        for message in warnings:
            warn(message)
    notes = (*result.device.notes, f"Delay: {result.delay_advice()}.")
    result = replace(result, device=replace(result.device, name=output.stem, notes=notes))
    check_physics(result.device, str(record))
    save_device(result.device, output)
    write_identification_page(result, warnings, page)
    print(f"Impedance: within {100 * result.misfit:.2g} % between {result.band_text}")
    print(f"Motion:    fit {result.fit:.1f}, least coherence {result.coherence.min():.3f}")
    print(f"Delay:     {result.delay_advice()}")
    print(f"Device:    {one_line(output)}")
    print(f"Plot:      {one_line(page)}")


def _check_output(record: Path, output: Path, force: bool) -> Path:
    """Refuse an output that cannot or should not be written, and return the page's path."""
    if output.is_dir() or output.suffix.lower() == ".html":
        raise InputError(f"{output}: should be the name of a device file, such as found.yaml")
    if not output.parent.is_dir():
        raise InputError(f"{output.parent}: no such folder")
    page = output.with_suffix(".html")
    for path in (output, page):
        if path.resolve() == record.resolve():
            raise InputError(f"{path}: this is the record itself; choose another -o")
        if path.exists() and not force:
            raise InputError(f"{path}: already exists; choose another -o or add --force")
    return page
