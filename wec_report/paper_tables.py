"""Tables that a study file asks for: mean scores, each beside a published figure."""

import math
import textwrap
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from wec_core.errors import one_line, suggest, warn
from wec_core.settings import Settings, setting
from wec_report.page import UNKNOWN, as_text
from wec_report.sweep_folder import Entry, table_row


class ColumnSettings(Settings):
    """The mean of one score over the runs of a row."""

    score: str | None = setting(None, "", "A column of results.csv, or step_time_ms")
    where: dict[str, Any] = setting({}, "", "Count only runs with this value, or one of a list")
    per: str | None = setting(None, "", "Divide by this score")
    scale: float | None = setting(None, "", "Multiply by this")
    horizon: float | None = setting(None, "s", "Where to read `forecast_fit.MODE`", ge=0)
    decimals: int | None = setting(None, "", "Default: four significant digits", ge=0, le=12)


class TableSettings(ColumnSettings):
    """A table. The keys of a column, given here, hold for every column."""

    title: str = setting(..., "", "Heads the table")
    rows: str = setting(..., "", "The column of results.csv whose values are the rows")
    columns: dict[str, ColumnSettings] = setting(..., "", "By heading")
    paper: dict[str, list[float | None]] = setting({}, "", "Published figures by row, in order")
    note: str = setting("", "", "Why the figures differ")


@dataclass(frozen=True)
class Table:
    """A finished table, as text."""

    title: str
    header: list[str]
    rows: list[list[str]]
    note: str = ""

    def markdown(self) -> str:
        """Return the table under its heading, with its note."""
        cells = [list(map(_markdown, line)) for line in (self.header, *self.rows)]
        widths = [max(3, *map(len, column)) for column in zip(*cells, strict=True)]
        cells.insert(1, ["-" * width for width in widths])
        body = "\n".join(f"| {' | '.join(map(str.ljust, line, widths))} |" for line in cells)
        note = textwrap.fill(_markdown(self.note), 100, break_on_hyphens=False)
        return f"### {_markdown(self.title)}\n\n{body}\n\n{note}".rstrip() + "\n"


def build_table(settings: TableSettings, entries: Iterable[Entry]) -> Table:
    """Average the finished runs. A published figure stands in brackets after ours."""
    columns = [_with_defaults(column, settings) for column in settings.columns.values()]
    cells: dict[str, list[list[float]]] = defaultdict(lambda: [[] for _ in columns])
    known: set[str] = set()
    for entry in entries:
        row = table_row(entry)
        for place, column in enumerate(columns):
            wanted = column.where.items()
            if settings.rows in row and all(_matches(row.get(k), v) for k, v in wanted):
                values = cells[as_text(row[settings.rows])][place]
                if row.get("status") == "done":
                    known |= {*row, "step_time_ms"}
                    values.append(_value(column, row, entry["summary"]))
    for score in {column.score or "" for column in columns} - known if known else ():
        warn(f'table "{settings.title}": no run has the score "{score}"{suggest(score, known)}')
    rows = [
        [name, *_texts(values, columns, settings.paper.get(name, []))]
        for name, values in cells.items()
    ]
    heading = settings.rows.rpartition(".")[2].replace("_", " ")
    return Table(settings.title, [heading, *settings.columns], rows, settings.note.strip())


def forecast_fit_at(summary: dict[str, Any], mode: str, horizon: Any) -> Any:
    """Return the fit at one or more horizons in s; NaN beyond the forecast's end."""
    curves = summary.get("forecast_fit_by_horizon")
    if not curves or mode not in curves["fit"]:
        return np.full(np.shape(horizon), np.nan)
    times = np.array(curves["horizon_s"]) * (1 + 1e-9)
    return np.interp(horizon, times, np.array(curves["fit"][mode], dtype=float), right=np.nan)


def _matches(value: Any, wanted: Any) -> bool:
    choices = [wanted, *wanted] if isinstance(wanted, list) else [wanted]
    return as_text(value, 12) in [as_text("none" if c is None else c, 12) for c in choices]


def _with_defaults(column: ColumnSettings, table: TableSettings) -> ColumnSettings:
    unset = set(ColumnSettings.model_fields) - column.model_fields_set
    defaults = {name: getattr(table, name) for name in unset}
    return column.model_copy(update={**defaults, "where": {**table.where, **column.where}})


def _value(column: ColumnSettings, row: dict[str, Any], summary: dict[str, Any]) -> float:
    score = column.score or ""
    if column.horizon is not None:
        value = float(forecast_fit_at(summary, score.removeprefix("forecast_fit."), column.horizon))
    elif score == "step_time_ms":
        value = summary["latency_ms"]["median"]
    else:
        value = row.get(score, math.nan)
    divisor = row.get(column.per) if column.per else 1
    if not (isinstance(value, int | float) and isinstance(divisor, int | float) and divisor):
        return math.nan
    return value / divisor * (1 if column.scale is None else column.scale)


def _texts(
    cells: list[list[float]], columns: list[ColumnSettings], paper: Sequence[float | None]
) -> Iterable[str]:
    for place, (values, column) in enumerate(zip(cells, columns, strict=True)):
        known = [value for value in values if math.isfinite(value)]
        text = UNKNOWN
        if known:
            mean = math.fsum(known) / len(known)
            text = as_text(mean) if column.decimals is None else f"{mean:,.{column.decimals}f}"
        published = paper[place] if place < len(paper) else None
        yield text if published is None else f"{text} ({published:,g})"


def _markdown(text: str) -> str:
    return one_line(text).replace("|", "\\|").replace("<", "&lt;").replace("](", "]\\(")
