"""Work out a table's layout from its first lines: separator, first row, and what columns hold."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

from wec_core.errors import InputError
from wec_core.records.names import Heading, time_likeness
from wec_core.records.record import MAX_SIGNALS
from wec_core.records.text.cells import is_missing, is_stamp, is_value, parse_number, split_unit
from wec_core.records.text.header import read_headings
from wec_core.records.text.lines import WHITESPACE, is_comment, split_cells
from wec_core.records.units import SHORT_CLOCK

_SAMPLED_ROWS = 60
_ROWS_THAT_START_DATA = 4
_ONE_COMMA_NUMBER = re.compile(r"\s*[+-]?[0-9]+(,[0-9]+)?([eE][+-]?[0-9]+)?\s*")


@dataclass(frozen=True)
class Layout:
    """`first_row` counts lines from 0. `numeric` lists the columns that hold numbers or stamps.

    `sample` is some of the rows, each with one cell for each heading.
    """

    separator: str
    first_row: int
    headings: list[Heading]
    numeric: list[int]
    sample: list[list[str]]

    def holds_stamps(self, column: int) -> bool:
        """Whether a column is of clock or date stamps."""
        cells = [row[column] for row in self.sample if not is_missing(row[column])]
        return 2 * sum(map(is_stamp, cells)) > len(cells)

    def unit(self, column: int) -> str:
        """Return the unit of a column's values: that in most of its cells, else its heading's."""
        cells = [row[column] for row in self.sample if not is_missing(row[column])]
        if self.holds_stamps(column):
            is_short = all(re.fullmatch(r"\s*\d+:\d\d\s*", cell) for cell in cells)
            return SHORT_CLOCK if is_short else "s"
        units = Counter(split_unit(cell)[1] for cell in cells)
        return max(units, key=units.__getitem__, default="") or self.headings[column].unit


def is_data_row(cells: Sequence[str], numeric: Sequence[int]) -> bool:
    """Tell a row of data, even a damaged one, from a heading, a note or a row of settings."""
    filled = [cells[i] for i in numeric if i < len(cells) and not is_missing(cells[i])]
    if not filled:
        return any(cell.strip().lower() == "nan" for cell in cells)
    if is_value(filled[0]):
        return True
    is_garbled = re.search(r"\d[.,]\d", filled[0]) is not None
    return is_garbled and len(filled) > 1 and all(map(is_value, filled[1:]))


def find_layout(lines: Sequence[str], path: Path) -> Layout:
    """Return the layout of the table that starts within `lines`."""
    candidates = [line for line in lines if re.search(r"\d", line) and not is_comment(line)]
    # The later lines are the surest to be data, whatever stands above the table.
    bulk = _spread(candidates[len(candidates) // 2 :])
    separator = _find_separator(bulk, lines)
    rows = [row for line in bulk if any(map(is_value, row := split_cells(line, separator)))]
    if not rows:
        cause = "no rows of numbers" if any(map(str.strip, lines)) else "the file is empty"
        raise InputError(f"{path}: {cause}")
    width = max(Counter(map(len, rows)).items(), key=lambda pair: pair[::-1])[0]
    if width > MAX_SIGNALS:
        raise InputError(
            f"{path}: over the limit of {MAX_SIGNALS:,} columns; each sample should have a line"
        )
    numeric = _numeric_columns([row for row in rows if len(row) == width], width)
    first_row = _find_first_row(lines, separator, numeric, width)
    if first_row is None:
        raise InputError(f"{path}: no rows of numbers")
    while _is_row_with_text_for_time(lines[:first_row], separator, width, numeric):
        first_row -= 1  # It is then reported like any other damaged row.
    below = (split_cells(line, separator) for line in _spread(lines[first_row:], 4 * _SAMPLED_ROWS))
    sample = [row for row in below if is_data_row(row, numeric)] or rows
    headings = read_headings(lines[:first_row], separator, width, numeric)
    if separator == ",":
        _refuse_split_numbers(sample, headings, path)
    if _starts_with_row_numbers(sample, headings):
        headings = [Heading(""), *headings]
    if separator != WHITESPACE:
        width = max(width, len(headings))
    headings = (headings + [Heading("")] * width)[:width]
    sample = [(row + [""] * width)[:width] for row in sample]
    return Layout(separator, first_row, headings, _numeric_columns(sample, width), sample)


def _spread(lines: Sequence[str], count: int = _SAMPLED_ROWS) -> list[str]:
    """Return about `count` lines from all over; an odd stride sees both of alternating rows."""
    filled = [line for line in lines if line.strip()]
    return filled[:: len(filled) // count | 1]


def _find_separator(bulk: Sequence[str], lines: Sequence[str]) -> str:
    tables = {
        mark: [split_cells(line, mark) for line in bulk if mark in line or mark == WHITESPACE]
        for mark in ("\t", ";", "|", ",", WHITESPACE)
    }
    values = {mark: [sum(map(is_value, row)) for row in rows] for mark, rows in tables.items()}

    def text_cells(mark: str) -> int:
        return sum(not (is_value(cell) or is_missing(cell)) for row in tables[mark] for cell in row)

    for fewest in (2, 1):
        fitting = [
            mark
            for mark, rows in tables.items()
            if sum(len(row) > 1 and n >= fewest for row, n in zip(rows, values[mark], strict=True))
            >= max(len(bulk) / 2, 1)
        ]
        if fitting[:1] == [","] and _is_one_column_with_decimal_commas(bulk, lines):
            return ";"
        if fitting == [",", WHITESPACE] and text_cells(WHITESPACE) < text_cells(","):
            return WHITESPACE
        if fitting[:1] == ["\t"] and _is_aligned_with_tabs(tables["\t"], tables[WHITESPACE]):
            return WHITESPACE
        if fitting:
            return fitting[0]
    return ";"


def _is_aligned_with_tabs(by_tab: list[list[str]], by_blank: list[list[str]]) -> bool:
    """Whether tabs are padding, so that their number varies while that of the values does not."""
    by_tab, by_blank = by_tab[:-1], by_blank[:-1]  # The last line may have been cut short.
    return len(set(map(len, by_tab))) > 1 and len(set(map(len, by_blank))) == 1


def _is_one_column_with_decimal_commas(bulk: Sequence[str], lines: Sequence[str]) -> bool:
    if not all(map(_ONE_COMMA_NUMBER.fullmatch, bulk)):
        return False
    above = [line for line in lines if line.strip() and not _ONE_COMMA_NUMBER.fullmatch(line)]
    if above and "," in above[-1]:
        return False
    wholes = [int(line.partition(",")[0].lower().partition("e")[0][:18]) for line in bulk]
    return not all(later > earlier for earlier, later in pairwise(wholes))  # Else it is a time.


def _numeric_columns(rows: Sequence[Sequence[str]], width: int) -> list[int]:
    columns = ([row[i] for row in rows if not is_missing(row[i])] for i in range(width))
    return [i for i, cells in enumerate(columns) if 2 * sum(map(is_value, cells)) > len(cells)]


def _find_first_row(
    lines: Sequence[str], separator: str, numeric: list[int], width: int
) -> int | None:
    """Find the first row of data that no heading follows closely; a lone number may be a title."""
    first, run = None, 0
    for index, line in enumerate(lines):
        cells = split_cells(line, separator)
        filled = [cell.strip() for cell in cells if cell.strip()]
        if not filled or is_comment(line):
            continue
        if not is_data_row(cells, numeric):
            if 2 * len(filled) > width and not any(map(is_value, filled)):
                first, run = None, 0
        elif first is not None or 2 * len(cells) > width:
            first, run = index if first is None else first, run + 1
            if run == _ROWS_THAT_START_DATA:
                break
    return 1 if first == 0 and _is_numbering(lines[:2], separator, width) else first


def _is_row_with_text_for_time(
    above: Sequence[str], separator: str, width: int, numeric: list[int]
) -> bool:
    """Whether the last line is a row such as `start, 0.05`, with the headings above it."""
    if len(above) < 2 or len(numeric) < 2 or is_comment(above[-1]):
        return False
    cells = split_cells(above[-1], separator)
    if len(cells) != width or 2 * sum(is_value(cells[i]) for i in numeric[1:]) < len(numeric) - 1:
        return False
    headings = read_headings(above[:-1], separator, width, numeric)
    if len(headings) <= numeric[0] or any(is_value(heading.text) for heading in headings):
        return False
    if time_likeness(headings[numeric[0]].text) > time_likeness(cells[numeric[0]]):
        return True
    return headings == read_headings(above, separator, width, numeric)


def _is_numbering(lines: Sequence[str], separator: str, width: int) -> bool:
    """Whether the first line is the 0,1,2 that pandas writes above unnamed columns."""
    cells = [cell for cell in split_cells(lines[0], separator) if cell]
    is_count = cells == [str(number) for number in range(len(cells))] and len(cells) >= width - 1
    following = parse_number("".join(split_cells(lines[-1], separator)[:1]), ".") or 0.0
    could_be_time_zero = 0 < following <= 10  # As in a first row of "0,1".
    return is_count and len(cells) > 1 and "." in lines[-1] and not could_be_time_zero


def _refuse_split_numbers(sample: list[list[str]], headings: list[Heading], path: Path) -> None:
    extra = [row for row in sample if len(row) > len(headings) > 0 and is_value(row[-1])]
    if 2 * len(extra) > len(sample) and not any("." in cell for row in sample for cell in row):
        raise InputError(
            f"{path}: rows have {len(extra[0])} cells under {len(headings)} headings, as if commas "
            "both separate the cells and mark decimals; save it with semicolons or decimal points"
        )


def _starts_with_row_numbers(sample: list[list[str]], headings: list[Heading]) -> bool:
    """Whether each row starts with a number that has no heading, as R writes tables."""
    if len(sample) < 3 or any(len(row) != len(headings) + 1 or len(row) < 3 for row in sample):
        return False
    if sample[0][0].strip() not in ("0", "1") or not is_value(sample[0][-1]):
        return False
    second = [parse_number(row[1], ".") or 0.0 for row in sample]
    is_rising = all(later > earlier for earlier, later in pairwise(second))
    return is_rising and all(row[0].strip().isdecimal() for row in sample)
