"""Read timeseries.csv of any length into a few thousand points that keep every peak."""

import csv
import io
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import numpy as np

from wec_core.arrays import Matrix, Vector
from wec_core.errors import InputError, one_line
from wec_core.metrics.power import absorbed_power

_CHUNK_BYTES = 250_000
_MOST_POINTS = 20_000  # In a curve; a browser draws more only slowly.
_MOST_VALUES = 400_000  # In all curves; 2.1 MB of the page.
_QUANTITY = ".position"


@dataclass(frozen=True, eq=False)
class Envelope:
    """The columns of a run, plus `energy`, the work in J that the PTO has absorbed so far.

    Where `stride` is over 1, each two points are the least and the greatest of 2 × `stride` rows,
    in the order in which they came.
    """

    modes: tuple[str, ...]
    columns: dict[str, Vector]
    rows: int
    stride: int
    end: float

    def known(self, name: str) -> Vector | None:
        """Return a column, or None if it holds no value at all."""
        values = self.columns.get(name)
        return values if values is not None and np.isfinite(values).any() else None


def read_envelope(path: Path) -> Envelope:
    """Read the file a piece at a time. A last line that was cut short is left out."""
    if not path.exists():
        return Envelope((), {}, 0, 1, np.nan)
    try:
        with path.open("rb") as file:
            header = next(csv.reader([file.readline(_CHUNK_BYTES).decode("utf-8-sig")]), [])
            if header and header[0] != "time":
                raise ValueError('the first column should be "time"')
            start = file.tell()
            rows = sum(chunk.count(b"\n") for chunk in _chunks(file))
            file.seek(start)
            return _reduce(header, rows, (_parse(chunk, len(header)) for chunk in _chunks(file)))
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except (ValueError, csv.Error) as error:
        raise InputError(f"{path}: not the time series of a run ({one_line(error)})") from None


def _chunks(file: BinaryIO) -> Iterator[bytes]:
    while chunk := file.read(_CHUNK_BYTES) + file.readline(_CHUNK_BYTES):
        if whole := chunk[: chunk.rfind(b"\n") + 1].strip():
            yield whole + b"\n"


def _parse(chunk: bytes, width: int) -> Matrix:
    filled = chunk.replace(b"\r", b"").replace(b",\n", b",nan\n")
    filled = filled.replace(b",,", b",nan,").replace(b",,", b",nan,")
    table = np.loadtxt(io.BytesIO(filled), delimiter=",", ndmin=2)
    if table.shape[1] != width:
        raise ValueError(f"rows of {table.shape[1]} values under {width} names")
    return np.where(np.isfinite(table), table, np.nan)


def _reduce(header: list[str], rows: int, tables: Iterator[Matrix]) -> Envelope:
    modes = tuple(name.removesuffix(_QUANTITY) for name in header if name.endswith(_QUANTITY))
    names = [*header, "energy"]
    stride = max(1, -(-rows // min(_MOST_POINTS, _MOST_VALUES // len(names))))
    pending: Matrix = np.empty((0, len(names)))
    kept, end = [], np.nan
    for table in _with_energy(tables, header, modes):
        pending, end = np.vstack([pending, table]), table[-1, 0]
        whole = len(pending) - len(pending) % (2 * stride)
        kept.append(_extremes(pending[:whole], stride))
        pending = pending[whole:]
    if len(pending) > 1:
        step = (end - pending[0, 0]) / (len(pending) - 1)
        padded = np.pad(pending, ((0, 2 * stride - len(pending)), (0, 0)), "edge")
        padded[:, 0] = pending[0, 0] + step * np.arange(2 * stride)
        pending = _extremes(padded, stride)
    columns = dict(zip(names, np.vstack([*kept, pending]).T, strict=True))
    return Envelope(modes, columns, rows, stride, float(end))


def _with_energy(
    tables: Iterator[Matrix], header: list[str], modes: Sequence[str]
) -> Iterator[Matrix]:
    places = [
        [header.index(f"{mode}.{name}") for mode in modes]
        for name in ("position", "velocity", "pto_force")
    ]
    energy, last = 0.0, None
    for table in tables:
        joined = np.vstack([table[:1] if last is None else last, table])
        steps = np.diff(joined[:, 0])
        dt = float(np.median(steps[1:])) if len(steps) > 1 else float(steps[0])
        position, velocity, force = (joined[:, each] for each in places)
        work = np.nansum(absorbed_power(position, velocity, force, dt or 1.0), axis=1) * dt
        work[0] *= last is not None
        totals = energy + np.cumsum(work)
        energy, last = totals[-1], table[-1:]
        yield np.column_stack([table, totals])


def _extremes(table: Matrix, stride: int) -> Matrix:
    if stride == 1:
        return table
    groups = table.reshape(-1, 2 * stride, table.shape[1])
    unknown = np.isnan(groups)
    lowest = np.where(unknown, np.inf, groups).argmin(axis=1)
    highest = np.where(unknown, -np.inf, groups).argmax(axis=1)
    places = np.sort(np.stack([lowest, highest], axis=1), axis=1)
    places[:, :, 0] = 0, stride  # Time stays evenly spaced.
    return np.take_along_axis(groups, places, axis=1).reshape(-1, table.shape[1])
