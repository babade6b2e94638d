"""Collect a run's samples in flat memory, however long it lasts."""

import math
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from typing import IO

import numpy as np

from wec_core.arrays import Matrix, Vector
from wec_core.context import Context
from wec_core.signals import Estimate, Forecast, Motion, Truth

QUANTITIES = ("position", "velocity", "pto_force", "excitation", "estimate", "estimate_std")
_BLOCK = 1024
_IN_MEMORY_BYTES = 4_000_000
_FORECASTS_PER_PERIOD = 8
_MOST_FORECAST_VALUES = 2_000_000


@dataclass(frozen=True, eq=False)
class Series:
    """A run's samples, as in timeseries.csv; NaN where unknown.

    `table` has the columns time, elevation, each of QUANTITIES for all modes, and the guard's
    status. `series["position"]` is (samples, modes). `pto_force` acts from its row to the next.
    """

    modes: tuple[str, ...]
    table: Matrix

    def __len__(self) -> int:
        return len(self.table)

    def __getitem__(self, quantity: str) -> Matrix:
        start = 2 + QUANTITIES.index(quantity) * len(self.modes)
        return self.table[:, start : start + len(self.modes)]

    @property
    def time(self) -> Vector:
        """In s."""
        return self.table[:, 0]

    @property
    def elevation(self) -> Vector:
        """In m."""
        return self.table[:, 1]

    @property
    def status(self) -> Vector:
        """The `Status` of each row's PTO force."""
        return self.table[:, -1]


@dataclass(frozen=True, eq=False)
class Forecasts:
    """An evenly thinned set of a run's forecasts: `force` is (forecasts, horizon, modes)."""

    time: Vector
    step: float
    force: Matrix


class Recording:
    """Takes samples in order. Full blocks go to `on_block`, and to a temporary file if `keep`."""

    def __init__(
        self, context: Context, on_block: Callable[[Series], None] | None = None, keep: bool = True
    ) -> None:
        self._modes, self._on_block = context.device.modes, on_block
        self._unknown = np.full(len(self._modes), np.nan)
        self._pending: list[tuple[Motion, Truth | None, Estimate | None]] = []
        self._spool: IO[bytes] | None = None
        if keep:
            self._spool = tempfile.SpooledTemporaryFile(_IN_MEMORY_BYTES)  # noqa: SIM115
        self._count = self._stored = 0
        samples_per_period = context.force_spectrum.peak_period / context.dt
        self._forecast_stride = max(1, math.ceil(samples_per_period / _FORECASTS_PER_PERIOD))
        self._forecasts: list[Forecast] = []

    @property
    def wants_forecast(self) -> bool:
        """Whether the next sample's forecast will be kept."""
        return self._spool is not None and self._count % self._forecast_stride == 0

    def add(
        self,
        motion: Motion,
        truth: Truth | None,
        estimate: Estimate | None,
        forecast: Forecast | None,
    ) -> None:
        """Add the next sample."""
        self._pending.append((motion, truth, estimate))
        if forecast is not None and self.wants_forecast:
            self._keep_forecast(forecast)
        self._count += 1
        if len(self._pending) > _BLOCK:
            self.flush()

    def flush(self) -> None:
        """Pass on every row but the newest, whose force is known only from the next sample."""
        if len(self._pending) < 2:
            return
        block = Series(self._modes, self._tabulate())
        del self._pending[:-1]
        if self._on_block:
            self._on_block(block)
        if self._spool:
            self._spool.write(block.table.tobytes())
            self._stored += len(block)

    def finish(self) -> tuple[Series, Forecasts | None]:
        """Return everything. The last row, having no next, keeps the force before it."""
        self._pending += self._pending[-1:]
        self.flush()
        table = np.empty((self._stored, 3 + len(QUANTITIES) * len(self._modes)))
        if self._spool:
            with self._spool as spool:
                spool.seek(0)
                for start in range(0, self._stored, _BLOCK):
                    rows = table[start : start + _BLOCK]
                    rows[:] = np.frombuffer(spool.read(rows.nbytes)).reshape(rows.shape)
        forecasts = None
        if kept := self._forecasts:
            times, forces = np.array([f.time for f in kept]), np.array([f.force for f in kept])
            forecasts = Forecasts(times, kept[0].step, forces)
        return Series(self._modes, table), forecasts

    def _keep_forecast(self, forecast: Forecast) -> None:
        kept = self._forecasts
        if not forecast.ready or (kept and forecast.force.shape != kept[0].force.shape):
            return
        kept.append(Forecast(forecast.time, forecast.step, forecast.force, self._unknown, True))
        if len(kept) * (forecast.force.size + 50) > _MOST_FORECAST_VALUES:
            del kept[1::2]
            self._forecast_stride *= 2

    def _tabulate(self) -> Matrix:
        motions, truths, estimates = zip(*self._pending[:-1], strict=True)
        following = [motion for motion, _, _ in self._pending[1:]]

        def gather(signals: tuple[object, ...], name: str) -> Matrix:
            return np.array([getattr(signal, name, self._unknown) for signal in signals])

        def best_known(name: str) -> Matrix:
            true = gather(truths, name)
            missing = np.isnan(true)
            return np.where(missing, gather(motions, name), true) if missing.any() else true

        return np.column_stack(
            [
                [motion.time for motion in motions],
                [truth.elevation if truth else math.nan for truth in truths],
                best_known("position"),
                best_known("velocity"),
                np.array([motion.pto_force for motion in following]),
                gather(truths, "excitation"),
                gather(estimates, "force"),
                gather(estimates, "std"),
                [float(motion.pto_status) for motion in following],
            ]
        )
