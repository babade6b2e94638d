"""A sweep's folder: sweep.json, runs.jsonl with every finished run, results.csv and report.html.

runs.jsonl is the record. results.csv is derived from it, so a spreadsheet may save over it.
"""

import csv
import json
import os
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TextIO

from wec_core import __version__
from wec_core.errors import InputError
from wec_core.files.ownership import Kind, refuse_foreign, refuse_inputs, written_kind
from wec_core.files.text_files import replacing, write_text_atomically
from wec_core.scenario.kinds import STAGES
from wec_report.stored_json import read_stored_json

FORMAT = 1
# Curves stay out of results.csv, and so do timings, which differ from one machine to the next.
_NOT_TABULATED = (
    *("format", "version", "modes", "pto_modes", "device", "latency_ms", "events", "warnings"),
    *("forecast_fit_by_horizon", "planned_forecast_fit_by_horizon", "power_by_frequency", *STAGES),
)
_LONGEST_LIST = 12

# {"run": number, "key": fingerprint, "labels": {column: value}, "summary": as in summary.json}
Entry = dict[str, Any]


class SweepFolder:
    """The paths of one sweep's files, and the ways to read and extend them."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.description = path / "sweep.json"
        self.journal = path / "runs.jsonl"
        self.results = path / "results.csv"
        self.report = path / "report.html"
        self.tables = path / "tables.md"
        self._columns: list[str] = []

    @property
    def is_sweep(self) -> bool:
        """Whether a sweep has been started here."""
        return written_kind(self.description) == "sweep description"

    def check_writable(self, inputs: Iterable[str]) -> None:
        """Refuse a folder where the sweep would replace or change an input, or a user's file."""
        advice = "choose another --out"
        sources = [Path(source) for source in inputs]
        for source in sources:
            if source.is_dir() and self.path.resolve().is_relative_to(source.resolve()):
                raise InputError(f"{self.path}: lies in {source}, an input of the sweep; {advice}")
        for path, kind in self._kinds().items():
            refuse_inputs(path, sources, advice)
            if not self.wrote(path):
                refuse_foreign(path, [kind] if kind else [], advice)

    def wrote(self, path: Path) -> bool:
        """Whether `path`, which is in this folder, is one of the files that a sweep put there."""
        kinds = self._kinds()
        if path not in kinds or not self.is_sweep:
            return False
        if path == self.tables:
            return bool(self.read_description().get("tables"))
        return kinds[path] in (None, written_kind(path))

    def _kinds(self) -> dict[Path, Kind | None]:
        # Tables have no mark, and a crash may damage the journal: sweep.json vouches for them.
        return {
            self.description: "sweep description",
            self.journal: None,
            self.results: "sweep table",
            self.report: "page",
            self.tables: None,
        }

    def read_description(self) -> dict[str, Any]:
        """Return the contents of sweep.json."""
        return read_stored_json(self.description, FORMAT, "the description of a sweep")

    def write_description(self, content: Mapping[str, Any]) -> None:
        """Replace sweep.json."""
        stamped = {**content, "format": FORMAT, "version": __version__}
        write_text_atomically(self.description, json.dumps(stamped, indent=1) + "\n")

    def entries(self) -> Iterator[Entry]:
        """Yield the finished runs. A line that a crash cut short counts as a run not made."""
        return (entry for _, entry in self._located_entries())

    def add(self, entry: Entry) -> None:
        """Save one more run, in runs.jsonl and in results.csv."""
        with self.journal.open("a", encoding="utf-8") as file:
            file.write(_line(entry))
        row = table_row(entry)
        if row.keys() <= set(self._columns):
            with _open_csv(self.results, "a") as file:
                csv.writer(file, lineterminator="\n").writerow(self._cells(row))
        else:
            self._write_results()

    def arrange(self, runs: Mapping[str, int]) -> None:
        """Keep the entries whose keys are in `runs`, numbered and sorted as it says."""
        places = {runs[e["key"]]: at for at, e in self._located_entries() if e["key"] in runs}
        self.journal.touch()
        with replacing(self.journal) as partial, self.journal.open("rb") as old:  # noqa: SIM117
            with partial.open("w", encoding="utf-8") as new:
                for run, place in sorted(places.items()):
                    old.seek(place)
                    new.write(_line({**json.loads(old.readline()), "run": run}))
                new.flush()
                os.fsync(new.fileno())
        self._write_results()

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Keep a second sweep out of the folder. The lock goes when the process does."""
        if sys.platform == "win32":
            yield
            return
        import fcntl

        handle = os.open(self.path, os.O_RDONLY)
        try:
            try:
                fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise InputError(f"{self.path}: another sweep is writing here") from None
            except OSError:
                pass  # Some network file systems have no locks.
            yield
        finally:
            os.close(handle)

    def _located_entries(self) -> Iterator[tuple[int, Entry]]:
        if not self.journal.exists():
            return
        with self.journal.open("rb") as file:
            place = 0
            for line in file:
                if entry := _parse(line):
                    yield place, entry
                place += len(line)

    def _write_results(self) -> None:
        labels: dict[str, None] = {"run": None}
        scores: dict[str, None] = dict.fromkeys(("status", "error"))
        for entry in self.entries():
            labels.update(dict.fromkeys(entry["labels"]))
            scores.update(dict.fromkeys(table_row(entry)))
        self._columns = list({**labels, **scores})
        with replacing(self.results) as partial, _open_csv(partial, "w") as file:
            writer = csv.writer(file, lineterminator="\n")
            writer.writerow(map(_cell, self._columns))
            writer.writerows(self._cells(table_row(entry)) for entry in self.entries())

    def _cells(self, row: Mapping[str, Any]) -> Iterable[Any]:
        return (_cell(row.get(column)) for column in self._columns)


def table_row(entry: Entry) -> dict[str, Any]:
    """Return a run's labels, scores and tuned values, by their columns in results.csv."""
    summary = entry["summary"]
    scores = {key: value for key, value in summary.items() if key not in _NOT_TABULATED}
    if learning := scores.get("learning"):
        scores["learning"] = {key: value for key, value in learning.items() if key != "history"}
    tuned = {
        role: {key: value for key, value in (summary.get(role) or {}).items() if key != "kind"}
        for role in STAGES
    }
    row = {"run": entry["run"], **entry["labels"], **dict(_flatten(scores))}
    row["warnings"] = "; ".join(summary.get("warnings") or ())
    return {**row, **dict(_flatten(tuned, "tuned.")), **entry["labels"]}


def _flatten(content: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in content.items():
        while isinstance(value, list) and len(value) == 1:
            value = value[0]
        if isinstance(value, dict):
            yield from _flatten(value, f"{prefix}{key}.")
        elif not isinstance(value, list) or len(value) <= _LONGEST_LIST:
            yield prefix + key, value


def _cell(value: Any) -> Any:
    if isinstance(value, list | dict):
        return json.dumps(value, ensure_ascii=False)
    if not isinstance(value, str):
        return value
    text = "".join(c if c.isprintable() else " " for c in value)
    # A spreadsheet would run text that starts so as a formula.
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def _line(entry: Entry) -> str:
    return json.dumps(entry, separators=(",", ":")) + "\n"


def _parse(line: bytes) -> Entry | None:
    try:
        entry = json.loads(line)
    except (ValueError, RecursionError):
        return None
    kinds = {"run": int, "key": str, "labels": dict, "summary": dict}
    is_whole = isinstance(entry, dict) and all(
        isinstance(entry.get(name), kind) for name, kind in kinds.items()
    )
    return entry if is_whole else None


def _open_csv(path: Path, mode: str) -> TextIO:
    return path.open(mode, encoding="utf-8", errors="replace", newline="")  # type: ignore[return-value]
