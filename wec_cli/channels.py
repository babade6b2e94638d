"""`wec channels`: what a recording holds."""

import json
import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from wec_core.errors import InputError, one_line

if TYPE_CHECKING:
    from wec_core.records.listing import Entry

_HEADINGS = ("source", "unit", "samples", "rate Hz", "length s", "least", "most")


def channels(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A recording, a bag or a run.")],
) -> None:
    """List the signals in a recording, and print a channel map to start from.

    The output is a scenario whose listing is comments, so it can be saved and edited: wec channels
    run12.csv > map.yaml, then wec replay run12.csv scenario:=map.yaml device:=hull.yaml
    """
    from wec_core.records.guessing import guess_channels
    from wec_core.records.listing import list_signals
    from wec_core.records.opening import open_record
    from wec_core.records.runs import as_run

    record = open_record(file)
    entries = list_signals(record)
    if not entries:
        raise InputError(f"{record.path}: holds no numeric signals")
    print(f"# {one_line(record.path)}: {record.kind}\n#")
    for line in _table(entries):
        print(f"# {line}")
    if as_run(record):
        print("#\n# This is a run of wec_control, which `wec replay` reads without a map.")
        return
    guess = guess_channels(record, entries)
    print("#")
    if advice := getattr(record, "advice", ""):
        print(f"# Not listed: {one_line(advice.removeprefix('; '))}")
    if guess.keys() - {"time"}:
        print("# A guess from the names. Check each source, its unit and its sign.")
    else:
        print("# No name says which signal is the motion. Add it under channels, as in")
        print("#   heave: {position: NAME}")
    clock = next((entry for entry in entries if entry.source == guess.get("time")), None)
    if clock and clock.time_fault:
        print(f"# The times cannot be used as they are: {one_line(clock.time_fault)}")
    elif "time" not in guess and not record.has_clock:
        print("# No times were found: add `time:` under channels, or `rate:` in Hz beside it.")
    print("format: 1\nchannels:")  # In lines, so that more can be typed below.
    for key, value in guess.items():
        print(f"  {key}:" if isinstance(value, dict) else f"  {key}: {_quoted(value)}")
        for quantity, source in value.items() if isinstance(value, dict) else ():
            print(f"    {quantity}: {_quoted(source)}")


def _quoted(source: str) -> str:
    """Return a source as one line of YAML, in quotes only if it needs them."""
    from wec_core.files.yaml_io import dump_yaml

    plain = dump_yaml([source]).strip()[1:-1]
    return plain if plain.isprintable() else json.dumps(source)


def _table(entries: "list[Entry]") -> list[str]:
    rows = [list(_HEADINGS)]
    for entry in entries:
        figures = (entry.rate, entry.duration, entry.least, entry.most)
        shown = ["-" if math.isnan(figure) else f"{figure:.5g}" for figure in figures]
        rows.append([one_line(entry.source), one_line(entry.unit) or "-", str(entry.count), *shown])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "  ".join(
            cell.ljust(width) if place < 2 else cell.rjust(width)
            for place, (cell, width) in enumerate(zip(row, widths, strict=True))
        )
        for row in rows
    ]
