"""Find the headings and their units among the titles and comments above a table."""

import re
from collections.abc import Sequence

from wec_core.records.names import Heading, time_likeness
from wec_core.records.text.cells import is_value
from wec_core.records.text.lines import WHITESPACE, is_comment, split_cells
from wec_core.records.units import is_unit

_LINES_SEARCHED = 40
_WORD_AND_UNIT = re.compile(r'"[^"]*"|[\[(][^\])]*[\])]|[^\s\[(]+(?:\s*[\[(][^\])]*[\])])?')


def read_headings(
    above: Sequence[str], separator: str, width: int, numeric: Sequence[int]
) -> list[Heading]:
    """Return the headings of a table `width` cells wide; none if no line above it fits."""
    lines = [line for line in above if re.search(r"[^\W_]|°", line)][-_LINES_SEARCHED:]
    rows = [_split_heading(line, separator, width, numeric) for line in lines]
    fitting = [index for index, row in enumerate(rows) if _fits(row, width, numeric, separator)]
    unit_rows = [i for i in range(1, len(rows)) if i - 1 in fitting and _is_unit_row(rows[i])]

    def rank(index: int) -> tuple[bool, ...]:
        row = rows[index]
        return (
            index + 1 in unit_rows,
            not any(map(is_value, row)) and any(time_likeness(cell) == 2 for cell in row),
            not is_comment(lines[index]),
            len(row) == width,
        )

    named = [index for index in fitting if index not in unit_rows]
    if not named:
        return []
    best = max(reversed(named), key=rank)
    units = rows[best + 1] if best + 1 in unit_rows else []
    if separator == WHITESPACE and len(units) != len(rows[best]):
        units = []
    units = [unit.strip("[](){} ") for unit in units] + [""] * len(rows[best])
    return [Heading.parse(name, unit) for name, unit in zip(rows[best], units, strict=False)]


def _split_heading(line: str, separator: str, width: int, numeric: Sequence[int]) -> list[str]:
    """Split a line like the rows if that fits, else in whichever other way does."""
    if is_comment(line) and split_cells(line, separator)[0].strip() != "#":
        line = re.sub(r'^\s*("?)[#%!/]+ *', r"\1", line)
    ways = [split_cells(line, mark) for mark in (separator, ",", ";", "\t")]
    ways += [re.split(r"\s{2,}|\t", line.strip()), _WORD_AND_UNIT.findall(line)]
    ways += [way[1:] for way in ways if way[:1] == ["#"]]
    ways = [[cell.strip().strip("\"'") for cell in way] for way in ways]
    own = ways[0]
    if separator == WHITESPACE:
        # `Time [s]` is two words, and `Time, Heave` leaves a comma on the first.
        if any(cell.endswith((",", ";")) for cell in own) or _has_loose_unit(own):
            ways = ways[1:]
    elif len(own) > 1 and (all(own[i] for i in numeric if 0 < i < len(own)) or separator != "\t"):
        return own
    exact = (way for way in ways if len(way) == width and (all(way[1:]) or way is own))
    return next(exact, own)


def _has_loose_unit(cells: list[str]) -> bool:
    bracketed = [cell.startswith(("[", "(")) for cell in cells]
    return any(bracketed) and not all(bracketed)


def _fits(row: list[str], width: int, numeric: Sequence[int], separator: str) -> bool:
    if separator == WHITESPACE:
        return len(row) == width or (len(row) == width - 1 > 1 and time_likeness(row[0]) == 2)
    named = sum(bool(row[column]) for column in numeric if column < len(row))
    return 2 * named >= len(numeric) and (len(row) > 1 or width == 1)


def _is_unit_row(row: list[str]) -> bool:
    cells = [cell for cell in row if cell.strip("-")]
    units = sum(is_unit(cell) or (cell[0] in "[(" and cell[-1] in "])") for cell in cells)
    return units > 0 and (2 * units >= len(cells) or units > 2 or is_unit(row[0]))
