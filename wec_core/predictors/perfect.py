"""The true force to come: the baseline that shows what a better forecast would be worth."""

import numpy as np

from wec_core.arrays import Matrix
from wec_core.context import Context
from wec_core.errors import InputError
from wec_core.predictors.base import ForecastGrid, PredictorSettings
from wec_core.signals import Estimate, Forecast

_BLOCK = 512  # Samples read from the sea at a time; a read costs little more than one sample does.


class PerfectPredictor:
    """Read the forecast from the simulated sea, whatever the estimate says."""

    sees_truth = True
    _force: Matrix  # The true force at each sample from number `_first` on.
    _first: int

    def __init__(self, settings: PredictorSettings, context: Context) -> None:
        if context.true_force is None:
            raise InputError('predictor: "perfect" needs the true waves of a simulation')
        self._true_force, self._dt = context.true_force, context.dt
        self._grid = ForecastGrid.choose(settings, context)
        self._span = (self._grid.rows - 1) * self._grid.stride + 1
        self._std = np.zeros((self._grid.rows, len(context.device.modes)))
        self.reset()

    def step(self, estimate: Estimate) -> Forecast:
        """Return the true force from the estimate's time on."""
        now = round(estimate.time / self._dt)
        known_until = self._first + len(self._force)
        if not self._first <= now < known_until:
            self._force = self._sample(now, self._span + _BLOCK)
            self._first = now
        elif now + self._span > known_until:
            more = self._sample(known_until, now + self._span + _BLOCK - known_until)
            self._force = np.vstack([self._force[now - self._first :], more])
            self._first = now
        start = now - self._first
        force = self._force[start : start + self._span : self._grid.stride].copy()
        return Forecast(estimate.time, self._grid.step, force, self._std, ready=True)

    def reset(self) -> None:
        """Go back to the start of the sea."""
        self._first = 0
        self._force = self._sample(0, self._span + _BLOCK)

    def describe(self) -> dict[str, float]:
        """Return the step and the horizon in s."""
        return self._grid.describe()

    def _sample(self, first: int, count: int) -> Matrix:
        return self._true_force(np.arange(first, first + count) * self._dt)
