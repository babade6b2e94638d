"""Collect a run's samples in flat memory, however long it lasts."""

import math
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from wec_core.arrays import Matrix, Vector
from wec_core.context import Context
from wec_core.errors import UnknownNameError
from wec_core.signals import Estimate, Forecast, Motion, Truth

QUANTITIES = ("position", "velocity", "pto_force", "excitation", "estimate", "estimate_std")
SERIES_NAMES = ("time", "elevation", *QUANTITIES, "pto_status")
_BLOCK = 1024
_IN_MEMORY_BYTES = 1_000_000
_FORECASTS_PER_PERIOD = 8
_MOST_FORECAST_VALUES = 2_000_000


def column_names(modes: tuple[str, ...], gauges: tuple[str, ...] = ()) -> list[str]:
    """Return the header: time, elevation, each mode's quantities, the gauges and the status."""
    by_mode = [f"{mode}.{quantity}" for mode in modes for quantity in QUANTITIES]
    return ["time", "elevation", *by_mode, *(f"probes.{name}" for name in gauges), "pto_status"]


@dataclass(frozen=True, eq=False)
class Series:
    """A run's samples, as in timeseries.csv; NaN where unknown.

    `table` has the columns time, elevation, each of QUANTITIES for all modes, the wave gauges and
    the guard's status. `series["position"]` is (samples, modes). `pto_force` acts from its row to
    the next.
    """

    modes: tuple[str, ...]
    table: Matrix
    gauge_names: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.table)

    def __getitem__(self, quantity: str) -> Matrix:
        if quantity not in SERIES_NAMES:
            raise UnknownNameError(f'no series "{quantity}"; choose from {", ".join(SERIES_NAMES)}')
        if quantity not in QUANTITIES:
            return self.table[:, {"time": 0, "elevation": 1, "pto_status": -1}[quantity]]
        start = 2 + QUANTITIES.index(quantity) * len(self.modes)
        return self.table[:, start : start + len(self.modes)]

    def columns(self) -> dict[str, Vector]:
        """Return the columns of timeseries.csv by name."""
        by_mode = (self[name][:, mode] for mode in range(len(self.modes)) for name in QUANTITIES)
        values = (self.time, self.elevation, *by_mode, *self.gauges.T, self.status)
        return dict(zip(column_names(self.modes, self.gauge_names), values, strict=True))

    @property
    def time(self) -> Vector:
        """In s."""
        return self.table[:, 0]

    @property
    def elevation(self) -> Vector:
        """In m."""
        return self.table[:, 1]

    @property
    def gauges(self) -> Matrix:
        """What the wave gauges read (samples, gauges), in m."""
        return self.table[:, 2 + len(QUANTITIES) * len(self.modes) : -1]

    @property
    def status(self) -> Vector:
        """The `Status` of each row's PTO force."""
        return self.table[:, -1]


@dataclass(frozen=True, eq=False)
class Forecasts:
    """An evenly thinned set of a run's forecasts: `force` is (forecasts, horizon, modes).

    `planned` are those on which the controller planned, if it makes its own from these.
    """

    time: Vector
    step: float
    force: Matrix
    planned: "Forecasts | None" = None


def forecast_stride(context: Context) -> int:
    """Return the number of samples from one forecast that a run keeps to the next."""
    return max(
        1, math.ceil(context.force_spectrum.peak_period / context.dt / _FORECASTS_PER_PERIOD)
    )


def thinning(forecasts: int, values_in_each: int) -> int:
    """Return n such that every n-th of a run's kept forecasts fits in memory, with its time."""
    return max(1, math.ceil(forecasts * (1 + values_in_each) / _MOST_FORECAST_VALUES))


class _Spool:
    """Rows of one length, kept in a temporary file once they are many."""

    def __init__(self, width: int) -> None:
        self._file = tempfile.SpooledTemporaryFile(_IN_MEMORY_BYTES)  # noqa: SIM115
        self.width, self.count = width, 0

    def append(self, rows: Matrix) -> None:
        self._file.write(rows.tobytes())
        self.count += len(rows)

    def take(self, stride: int = 1) -> Matrix:
        """Return every `stride`-th row, and release the file."""
        table = np.empty((math.ceil(self.count / stride), self.width))
        with self._file as file:
            file.seek(0)
            for start in range(0, len(table), _BLOCK):
                rows = np.frombuffer(file.read(_BLOCK * stride * self.width * 8))
                table[start : start + _BLOCK] = rows.reshape(-1, self.width)[::stride]
        return table


class _ForecastSpool:
    """Keeps the forecasts that have the step and the length of the first."""

    def __init__(self) -> None:
        self._spool: _Spool | None = None
        self._step = math.nan

    def add(self, forecast: Forecast) -> None:
        row = np.append(forecast.time, forecast.force)
        if self._spool is None:
            self._spool, self._step = _Spool(len(row)), forecast.step
        if len(row) == self._spool.width and math.isclose(forecast.step, self._step):
            self._spool.append(row[None])

    def take(self, mode_count: int) -> Forecasts | None:
        if not (spool := self._spool):
            return None
        kept = spool.take(thinning(spool.count, spool.width - 1))
        return Forecasts(kept[:, 0], self._step, kept[:, 1:].reshape(len(kept), -1, mode_count))


class Recording:
    """Takes samples in order, and hands them to `on_block` a block at a time."""

    def __init__(self, context: Context, on_block: Callable[[Series], None] | None = None) -> None:
        self._modes, self._on_block = context.device.modes, on_block
        self._unknown = np.full(len(self._modes), np.nan)
        self._pending: list[Vector] = []
        self._gauges = tuple(gauge.name for gauge in context.gauges)
        self._silent = np.full(len(self._gauges), np.nan)
        self._no_truth = Truth(math.nan, self._unknown, self._unknown, self._unknown, math.nan)
        self._no_estimate = Estimate(math.nan, self._unknown, self._unknown, self._unknown)
        self._rows = _Spool(3 + len(QUANTITIES) * len(self._modes) + len(self._gauges))
        self._count = 0
        self._forecast_stride = forecast_stride(context)
        self._forecasts, self._planned = _ForecastSpool(), _ForecastSpool()

    @property
    def wants_forecast(self) -> bool:
        """Whether the next sample's forecast will be kept."""
        return self._count % self._forecast_stride == 0

    def add(
        self,
        motion: Motion,
        truth: Truth | None,
        estimate: Estimate | None,
        forecast: Forecast | None,
    ) -> None:
        """Add the next sample."""
        truth, estimate = truth or self._no_truth, estimate or self._no_estimate
        row = (
            (motion.time, truth.elevation, float(motion.pto_status)),
            motion.position,  # These two stand in where the truth is unknown.
            motion.velocity,
            truth.position,
            truth.velocity,
            motion.pto_force,
            truth.excitation,
            estimate.force,
            estimate.std,
            self._silent if motion.gauges is None else motion.gauges,
        )
        self._pending.append(np.concatenate(row))
        if forecast is not None and forecast.ready and self.wants_forecast:
            self._forecasts.add(forecast)
        self._count += 1
        if len(self._pending) > _BLOCK:
            self.flush()

    def add_planned(self, forecast: Forecast | None) -> None:
        """Add a forecast on which the controller planned, if there is one."""
        if forecast is not None and forecast.ready:
            self._planned.add(forecast)

    def flush(self) -> None:
        """Pass on every row but the newest, whose force is known only from the next sample."""
        if len(self._pending) < 2:
            return
        block = Series(self._modes, self._tabulate(), self._gauges)
        del self._pending[:-1]
        if self._on_block:
            self._on_block(block)
        self._rows.append(block.table)

    def finish(self) -> tuple[Series, Forecasts | None]:
        """Return everything. The last row, having no next, keeps the force before it."""
        self._pending += self._pending[-1:]
        self.flush()
        forecasts = self._forecasts.take(len(self._modes))
        if forecasts:
            forecasts = replace(forecasts, planned=self._planned.take(len(self._modes)))
        return Series(self._modes, self._rows.take(), self._gauges), forecasts

    def _tabulate(self) -> Matrix:
        n, rows = len(self._modes), np.array(self._pending)
        measured, values = rows[:-1, 3 : 3 + 2 * n], rows[:, 3 + 2 * n :]
        true = values[:-1, : 2 * n]
        return np.column_stack(
            [
                rows[:-1, :2],
                np.where(np.isnan(true), measured, true),
                values[1:, 2 * n : 3 * n],
                values[:-1, 3 * n :],
                rows[1:, 2],
            ]
        )
