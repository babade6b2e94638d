"""The 6DOF export (.tsv) of Qualisys Track Manager."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from wec_core.errors import InputError
from wec_core.records.names import Heading
from wec_core.records.record import Signal
from wec_core.records.text.cells import parse_number
from wec_core.records.text.layout import find_layout
from wec_core.records.text.lines import split_cells
from wec_core.records.text.table import TextTable

_BODY_COLUMNS = (
    *((axis, "mm") for axis in "XYZ"),
    *((angle, "deg") for angle in ("Roll", "Pitch", "Yaw")),
    ("Residual", "mm"),
    *((f"Rot[{index}]", "") for index in range(9)),
)
_ROTATION = 7  # Where a body's rotation matrix starts.


class QualisysTable(TextTable):
    """Sixteen columns for each body, named as in `Float Z`, in millimetres and degrees.

    The file states no units, names a body only above its X, and may lack headings and times.
    """

    kind = "a Qualisys 6DOF export"
    has_clock = True

    def __init__(self, path: Path, head: list[str]) -> None:
        layout = find_layout(head, path)
        above = (split_cells(line, layout.separator) for line in head[: layout.first_row])
        header = {row[0]: row[1:] for row in above if row}
        bodies = [name for name in header.get("BODY_NAMES", []) if name]
        leading = len(layout.numeric) - len(bodies) * len(_BODY_COLUMNS)
        if not bodies or not 0 <= leading <= 3:
            raise InputError(
                f"{path}: {len(layout.numeric)} columns do not fit the {len(bodies)} bodies of "
                f"BODY_NAMES, which take {len(_BODY_COLUMNS)} each"
            )
        headings = [Heading("")] * len(layout.headings)
        if leading >= 2:
            headings[:2] = Heading("Frame"), Heading("Time", "s")
        columns = iter(layout.numeric[leading:])
        self._first_row_of_rotation: dict[int, list[int]] = {}
        for body in bodies:
            own = [next(columns) for _ in _BODY_COLUMNS]
            for column, (name, unit) in zip(own, _BODY_COLUMNS, strict=True):
                written = layout.headings[column].text
                if written in dict(_BODY_COLUMNS) and written != name:
                    raise InputError(
                        f'{path}: column {column} is "{written}", where QTM puts {name}'
                    )
                headings[column] = Heading(f"{body} {name}", unit, (name,))
                self._first_row_of_rotation[column] = own[_ROTATION : _ROTATION + 3]
        self._rate = parse_number("".join(header.get("FREQUENCY", [])[:1]), ".")
        super().__init__(path, replace(layout, headings=headings))

    def read(self, sources: Sequence[str]) -> list[Signal]:
        """Return the columns; frames in which a body was lost, and written as zeros, are NaN."""
        columns = [self.column(source) for source in sources]
        rotations = [self._first_row_of_rotation.get(column, []) for column in columns]
        values = self.read_columns(columns + [column for each in rotations for column in each])
        signals = []
        for column, rotation in zip(columns, rotations, strict=True):
            own, heading = values[column], self.layout.headings[column]
            if rotation:
                own = np.where(sum(np.abs(values[each]) for each in rotation) > 0, own, np.nan)
            time = np.arange(len(own)) / self._rate if self._rate else None
            signals.append(Signal(heading.text, own, heading.unit, time))
        return signals
