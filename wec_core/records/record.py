"""What every reader provides, and the limits that all of them keep."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from wec_core.arrays import Vector
from wec_core.errors import InputError, one_line

MAX_FILE_BYTES = 4_000_000_000  # Of a text file. Bags, HDF5 and TDMS are read in part.
MAX_SAMPLES = 20_000_000  # Of one signal: 55 hours at 100 Hz.
MAX_SIGNALS = 10_000  # Columns, arrays or fields in one file.
MAX_DEPTH = 32  # Of structures, cells and groups.


@dataclass(frozen=True, eq=False)
class Signal:
    """One column as the file holds it; NaN where a reading is missing.

    `time` is in s, and is there only if the format itself keeps a clock for the signal.
    """

    name: str
    values: Vector
    unit: str = ""
    time: Vector | None = None


class Record(Protocol):
    """An open recording. A source is a column's name or number, a path, or a topic and field."""

    path: Path
    kind: str
    has_clock: bool  # Whether its signals come with their times.

    def sources(self) -> list[str]:
        """Return the source of each numeric signal."""

    def read(self, sources: Sequence[str]) -> list[Signal]:
        """Return the signals, in one pass over the file."""

    def time_source(self, source: str) -> str | None:
        """Return the signal that, by its name, holds the times of `source`."""


def check_sample_count(count: int, place: object) -> None:
    """Refuse a signal that is too long, before it is read."""
    if count > MAX_SAMPLES:
        raise InputError(f"{place}: over the limit of {MAX_SAMPLES:,} samples; split the record")


@contextmanager
def reading(path: Path, kind: str) -> Iterator[None]:
    """Turn whatever a format's library raises for a damaged file into one line that names it."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        if isinstance(error, PermissionError | FileNotFoundError):
            raise InputError(f"{path}: {error.strerror or error}") from None
        cause = one_line(error)[:200] or type(error).__name__
        raise InputError(f"{path}: damaged, or not {kind} ({cause})") from None
