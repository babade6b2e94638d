"""The page that compares runs: those of a sweep, or of any folders set side by side."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from wec_core.files.text_files import write_text_atomically
from wec_core.settings import validate
from wec_report import comparison_figures as figures
from wec_report.comparison import Comparison, Mean, Rank
from wec_report.page import UNKNOWN, Page, as_text, quantity
from wec_report.paper_tables import Table, TableSettings, build_table
from wec_report.power_matrix import PowerMatrix
from wec_report.sweep_folder import Entry, SweepFolder

_MOST_DRAWN = 30  # methods
_MOST_CURVES = 15
_MOST_MATRICES = 4
_MOST_LISTED = 200
_MOST_NOTES = 10
_NAMES = {"estimate": "estimate fit", "forecast": "forecast fit", "power": "electrical power"}

Site = Sequence[Sequence[float]]


@dataclass(frozen=True)
class Findings:
    """What a page says first, for the terminal to repeat."""

    answer: str
    markdown: str
    failures: list[str]


def write_sweep_report(
    folder: SweepFolder, page: Path | None = None, site: Site | None = None
) -> Findings:
    """Write report.html and any tables.md from the folder's files; or only `page`, if given."""
    description = folder.read_description()
    description["site"] = site or description.get("site")
    findings = write_comparison(page or folder.report, folder.entries, description)
    if description.get("tables") and not page:
        write_text_atomically(folder.tables, findings.markdown)
    return findings


def write_comparison(
    path: Path, entries: Callable[[], Iterable[Entry]], description: dict[str, Any]
) -> Findings:
    """Write the page. `entries` is called for each pass, so that runs are never all in memory."""
    parts: dict[str, Comparison] = defaultdict(Comparison)
    failures, warnings, count = Counter[str](), Counter[str](), 0
    for count, entry in enumerate(entries(), 1):  # noqa: B007
        parts[entry["labels"].get("part", "")].add(entry)
        summary = entry["summary"]
        warnings.update(summary.get("warnings") or ())
        if summary.get("status") != "done":
            failures[str(summary.get("error") or summary.get("status"))] += 1
    tables = [
        build_table(validate(TableSettings, each, "tables"), entries())
        for each in description.get("tables") or ()
    ]
    first = next((part for part in parts.values() if part.scores), None)
    answer = _answer(first) if first else "No run has a score to compare."
    if len(parts) > 1 and first:
        answer = f"{next(name for name in parts if parts[name] is first)}: {answer}"
    page = Page(str(description.get("title", "Comparison")), answer)
    page.tiles(_tiles(first, count, failures.total(), description.get("planned", count)))
    if description.get("about"):
        page.text(description["about"])
    page.notes("Failed runs", _counted(failures))
    page.notes("Warnings", _counted(warnings))
    prepared = list((description.get("prepared") or {}).values())
    tables += _tuning(prepared)
    for table in tables:
        page.heading(table.title)
        page.table(table.header, table.rows)
        page.text(table.note)
    models = [each for each in prepared if "equations" in each]
    for model in models:
        page.heading("Identified terms")
        page.listing(model["name"], model["equations"], is_open=True)
    for name, part in parts.items():
        _add_part(page, f"{name}: " * bool(name), part, description.get("site"))
    page.write(path)
    if first and not description.get("tables"):
        tables.append(_ranking(first.rank(first.scores[0]), first.scores[0]))
    texts = [table.markdown() for table in tables]
    texts += [f"### Identified terms\n\n```text\n{model['equations']}\n```\n" for model in models]
    return Findings(answer, "\n".join(texts), _counted(failures))


def _answer(part: Comparison) -> str:
    score = part.scores[0]
    best, *others = part.rank(score)
    value = _amount(best.mean.value, score)
    if not others:
        return f"The mean {_NAMES[score]} is {value} over {_runs(best.mean.count)}."
    gap = others[0].behind
    text = f"{best.method.name} has the best mean {_NAMES[score]}: {value}"
    if not gap.count:
        return f"{text}, but the methods met different conditions."
    text += f". It leads {others[0].method.name} by {_with_error(gap, score)}"
    if gap.count == 1:
        return f"{text}, in a single run."
    return (
        f"{text}." if gap.value > gap.error else f"{text}, which is within the confidence interval."
    )


def _tiles(
    part: Comparison | None, count: int, failed: int, planned: int
) -> Iterator[tuple[str, str, str]]:
    rankings = {score: part.rank(score) for score in part.scores} if part else {}
    for score, ranks in rankings.items():
        value = _amount(ranks[0].mean.value, score)
        if len(ranks) == 1 or _is_tie(ranks, score):
            yield f"Mean {_NAMES[score]}", value, "the same for all" * (len(ranks) > 1)
        else:
            yield f"Best {_NAMES[score]}", value, ranks[0].method.name
    remarks = [f"{failed:,} failed" if failed else "none failed"]
    if count < planned:
        remarks.append(f"{planned - count:,} still to run")
    yield "Runs", f"{count:,}", ", ".join(remarks)


def _add_part(page: Page, prefix: str, part: Comparison, site: Site | None) -> None:
    for score in part.scores:
        ranks = part.rank(score)
        page.heading(prefix + (_NAMES[score] if prefix else _NAMES[score].capitalize()))
        if score != part.scores[0] and _is_tie(ranks, score):
            page.text(f"Every method has the same mean, so only {ranks[0].method.name} is shown.")
            ranks = ranks[:1]
        else:
            table, drawn = _ranking(ranks, score), ranks[:_MOST_DRAWN]
            page.table(table.header, table.rows)
            spreads = figures.intervals(drawn, score), figures.boxes(drawn, score)
            page.figure(*spreads, caption=table.note)
        methods = [rank.method for rank in ranks[:_MOST_CURVES]]
        if score == "forecast":
            page.figure(
                figures.against_horizon(methods),
                caption="The ranking uses each run's fit a quarter of its peak period ahead.",
            )
        trends = [f for size in ("hs", "tp") if (f := figures.against_sea(methods, score, size))]
        if trends:
            page.figure(*trends)
        if score == "power":
            _add_matrices(page, prefix, ranks, site)


def _is_tie(ranks: Sequence[Rank], score: str) -> bool:
    return len(ranks) > 1 and len({_amount(rank.mean.value, score) for rank in ranks}) == 1


def _ranking(ranks: Sequence[Rank], score: str) -> Table:
    header = ["Rank", "Method", f"Mean {_NAMES[score]}", "Behind the best", "Runs", "Failed"]
    rows = [
        [
            *(str(place), rank.method.name, _with_error(rank.mean, score)),
            _with_error(rank.behind, score) if place > 1 else "",
            *(f"{rank.mean.count:,}", f"{rank.method.failed:,}"),
        ]
        for place, rank in enumerate(ranks[:_MOST_LISTED], 1)
    ]
    if score == "power":
        header.insert(3, "Share of the bound (%)")
        for row, rank in zip(rows, ranks, strict=False):
            shares = rank.method["share"][np.isfinite(rank.method["share"])]
            row.insert(3, f"{100 * shares.mean():.1f}" if len(shares) else UNKNOWN)
    note = (
        "± is the 95 % confidence interval over the seas that every method finished. "
        "The gap to the best is taken sea by sea, so its interval is the one to judge by."
    )
    return Table(
        "Ranking", header, rows, note + " Fits are means over the modes." * (score != "power")
    )


def _add_matrices(page: Page, prefix: str, ranks: Sequence[Rank], site: Site | None) -> None:
    matrices = {
        method.name: matrix
        for method in (rank.method for rank in ranks[:_MOST_LISTED])
        if (matrix := PowerMatrix.of_runs(method["hs"], method["tp"], method["power"]))
    }
    shown = [pair for pair in matrices.items() if pair[1].power.size > 1][:_MOST_MATRICES]
    if shown:
        page.heading(f"{prefix}power matrix" if prefix else "Power matrix")
        highest = max(float(np.nanmax(matrix.power)) for _, matrix in shown)
        maps = [figures.heat_map(matrix, name, highest) for name, matrix in shown]
        for start in range(0, len(maps), 2):
            page.figure(*maps[start : start + 2])
    if site and matrices:
        page.heading(f"{prefix}annual energy" if prefix else "Annual energy")
        yields = {name: matrix.annual_energy(site) for name, matrix in matrices.items()}
        page.table(
            ["Method", "Energy in a year", "Time within the matrix's periods (%)"],
            (
                [name, quantity(e, "Wh"), f"{100 * share:.0f}"]
                for name, (e, share) in yields.items()
            ),
        )
        page.text(
            "The site's hours are read from each power matrix, with no downtime. Seas higher than "
            "any that was run yield no more than that one, and periods outside it yield nothing."
        )


def _tuning(prepared: list[dict[str, Any]]) -> list[Table]:
    rows = [
        [
            each["name"],
            *(_amount(each[k], each["score"]) for k in ("before", "after")),
            as_text(each["settings"], 3),
        ]
        for each in prepared
        if "settings" in each
    ]
    header = ["Method", "In validation, at the start", "Tuned", "Settings"]
    note = "These are means. For fits, the search lowers Σ (1 - R²), so the worst count the most."
    return [Table("Tuning", header, rows, note)] if rows else []


def _amount(value: float, score: str) -> str:
    if score == "power":
        return quantity(value, "W")
    return f"{value:.2f}" if abs(value) < 1e4 else as_text(value)


def _with_error(mean: Mean, score: str) -> str:
    error = f" ± {_amount(mean.error, score)}" if math.isfinite(mean.error) else ""
    return _amount(mean.value, score) + error


def _runs(count: int) -> str:
    return "1 run" if count == 1 else f"{count:,} runs"


def _counted(messages: Counter[str]) -> list[str]:
    lines = [f"{text} ({_runs(count)})" for text, count in messages.most_common(_MOST_NOTES)]
    more = len(messages) - len(lines)
    return lines + [f"... and {more:,} others"] * (more > 0)
