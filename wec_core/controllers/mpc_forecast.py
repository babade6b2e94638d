"""The forecast that MPC plans on: the predictor's, as far as it has earned trust.

An estimator reads model error as wave force, and a predictor that is sharp in the wave band
answers a force outside that band with a forecast many times as large. Planned on as it comes,
such a forecast makes the loop unstable at a few percent of model error, whatever the prices in
the cost. So it is blended with a cautious forecast, on which the loop is stable throughout the
tolerances. The blend is the one that would have forecast best over the last few periods: motion
outside the band spoils the predictor's record long before it is large enough to cost power.
"""

import math

import numpy as np

from wec_core.arrays import Matrix, Vector
from wec_core.context import Context
from wec_core.signals import Estimate, Forecast
from wec_core.slices import Sliced

_STEPS_PER_PERIOD = 16
_LONGEST_PERIODS = 4  # No forecast is worth anything further ahead.
_SMOOTHING_PERIODS = 0.04  # Successive forecasts are averaged over this time, against chatter.
_MEMORY_PERIODS = 10.0
_JUDGED_STEPS = 8
SETTLING_PERIODS = 8  # Trust can be whole after this long.

# The cautious forecast is the best from a chain of low-pass filters, for the sea's spectrum plus
# a floor of model error, and noise. Frequencies are in peak frequencies, and levels are shares of
# the sea's variance in each, for a sensitivity of 1; they grow with its square.
_STATIC_PERIODS = 4.0  # The force's mean over this time is taken to last.
_POLES = (10.0, 3.0, 1.0, 0.5)
_FLOOR_LEVEL = 0.35
_FLOOR_CORNER = 4.5
_NOISE_LEVEL = 0.02


class TrustedForecast:
    """Gives the static force, and the rest at `times` in s from now. Call `prepare` first.

    The static force is the slow mean of the estimate and its offset together: an estimator that
    has just started cannot tell the two apart, and its offset alone may swing widely.
    """

    def __init__(self, context: Context, reach: float, sensitivity: float) -> None:
        self._context, self._sensitivity = context, sensitivity
        period, dt = context.force_spectrum.peak_period, context.dt
        self._stride = max(1, round(period / _STEPS_PER_PERIOD / dt))
        self._step = self._stride * dt
        rows = math.ceil(min(reach, _LONGEST_PERIODS * period) / self._step) + 1
        self.times = np.arange(max(rows, _JUDGED_STEPS + 1)) * self._step
        self._forgetting = math.exp(-self._step / (_MEMORY_PERIODS * period))
        self._settling = SETTLING_PERIODS * period / dt
        self._decays = np.exp(-np.array(_POLES) * context.force_spectrum.peak_omega * dt)
        self._static_decay = math.exp(-dt / (_STATIC_PERIODS * period))
        self._gains: list[Matrix] = []
        self.reset()

    def prepare(self) -> Sliced[None]:
        """Work out the cautious forecast of each mode."""
        for mode in range(len(self._context.device.modes)):
            self._gains.append(self._cautious_gains(mode))
            yield

    def reset(self) -> None:
        """Forget all forecasts, and trust none."""
        modes = len(self._context.device.modes)
        self.trust: Vector = np.zeros(modes)
        self._grid = (0, 0.0)
        self._state = np.zeros((1 + len(_POLES) + len(self.times), modes))
        self._no_offset = np.zeros(modes)
        self._record = np.zeros((_JUDGED_STEPS, 2, _JUDGED_STEPS, modes))
        self._sums = np.zeros((2, modes))
        self._count = 0

    def step(self, estimate: Estimate, forecast: Forecast) -> Matrix:
        """Take finite inputs; return the static force, then a row for each of `times`."""
        if self._grid != (len(forecast.force), forecast.step):
            self._grid = len(forecast.force), forecast.step
            self._update = self._update_matrices(*self._grid)
        offset = self._no_offset if estimate.offset is None else estimate.offset
        given = np.concatenate((self._state, estimate.force[None], offset[None], forecast.force))
        result = (self._update @ given.T[:, :, None])[:, :, 0].T
        size, rows = len(self._state), 1 + len(self.times)
        self._state = result[:size]
        cautious, difference = result[size : size + rows], result[size + rows :]
        if self._count % self._stride == 0:
            self._judge(estimate.force + offset, cautious[0] + cautious[1:], difference[1:])
        self._count += 1
        return np.asarray(cautious + self.trust * difference)

    def _judge(self, force: Vector, cautious: Matrix, difference: Matrix) -> None:
        """Regress what the cautious forecasts of this moment missed on what the predictor added."""
        expected, added = self._record.diagonal(axis1=0, axis2=2)  # Each is (modes, ages).
        products = np.array([force[:, None] - expected, added]) * added
        self._sums = self._forgetting * self._sums + products.sum(axis=2)
        earned = np.maximum(self._sums[0], 0) / (self._sums[1] + 1e-200)
        self.trust = np.minimum(earned, min(self._count / self._settling, 1.0) ** 2)
        self._record[1:] = self._record[:-1]
        self._record[0] = cautious[1 : _JUDGED_STEPS + 1], difference[1 : _JUDGED_STEPS + 1]

    def _cautious_gains(self, mode: int) -> Matrix:
        """Return the Wiener gains (times, filters) from the filters' outputs to the forecast."""
        spectrum, dt = self._context.force_spectrum, self._context.dt
        peak = spectrum.peak_omega
        ratio = np.geomspace(0.01, min(np.pi / dt / peak, 100), 200)
        floor = _FLOOR_LEVEL / (1 + (ratio / _FLOOR_CORNER) ** 2)
        noise = _NOISE_LEVEL * ratio**2 / (1 + ratio**2)
        width = np.gradient(ratio) * np.clip(self._sensitivity, 0.1, 2.0) ** 2
        sea = spectrum.bandwidth * spectrum.by_mode[:, mode]
        omega = np.concatenate([spectrum.omega, ratio * peak])
        signal = np.concatenate([sea / (sea.sum() or 1.0), floor * width])
        heard = signal + np.concatenate([0 * sea, noise * width])
        delay = np.exp(-1j * omega * dt)[:, None]
        filters = np.cumprod((1 - self._decays) / (1 - self._decays * delay), axis=1)
        static = (1 - self._static_decay) / (1 - self._static_decay * delay)
        filters *= 1 - static
        covariance = (filters.conj().T * heard @ filters).real
        advance = np.exp(1j * omega * self._step)[:, None] ** np.arange(len(self.times))
        cross = (filters.conj().T * signal @ (advance - static)).real
        return np.asarray(np.linalg.lstsq(covariance, cross, rcond=1e-10)[0].T)

    def _update_matrices(self, given_rows: int, given_step: float) -> Matrix:
        """Return each mode's map from [state, force, offset, forecast] to [state, cautious, rest].

        The state is the static force, the filters' outputs, and the average of recent forecasts.
        """
        order, rows, dt = len(_POLES), len(self.times), self._context.dt
        columns = np.eye(len(self._state) + 2, len(self._state) + 2 + given_rows)
        old_static, old_filters, old_average = np.split(columns[:-2], [1, 1 + order])
        force, offset = columns[-2:]
        static = self._static_decay * old_static + (1 - self._static_decay) * (force + offset)
        filters, source = np.zeros_like(old_filters), force + offset - static[0]
        for index, decay in enumerate(self._decays):
            filters[index] = source = decay * old_filters[index] + (1 - decay) * source
        earlier = cubic_weights((self.times + dt) / self._step, rows) @ old_average
        newest = np.zeros_like(earlier)
        newest[:, -given_rows:] = cubic_weights(self.times / given_step, given_rows)
        is_beyond = ~newest.any(axis=1)[:, None]
        period = self._context.force_spectrum.peak_period
        share = np.full((rows, 1), 1 - math.exp(-dt / (_SMOOTHING_PERIODS * period)))
        share[-1] = 1  # The last row has no earlier forecast.
        matrices = []
        for gains in self._gains:
            cautious = gains @ filters
            latest = np.where(is_beyond, static + cautious, newest + offset)
            average = (1 - share) * earlier + share * latest
            rest = average - static - cautious
            matrices.append(
                np.vstack([static, filters, average, static, cautious, 0 * static, rest])
            )
        return np.array(matrices)


def cubic_weights(places: Vector, count: int) -> Matrix:
    """Return the matrix that reads `count` evenly spaced values at `places`; zero past the last.

    Each place takes the polynomial through its nearest four values.

    >>> cubic_weights(np.array([1.5, 9.0]), 4) @ np.arange(4) ** 3
    array([3.375, 0.   ])
    """
    points = min(4, count)
    first = np.clip(np.floor(places).astype(int) - 1, 0, count - points)
    weights = np.zeros((len(places), count))
    for point in range(points):
        weight = (places <= count - 1 + 1e-6).astype(float)
        for other in range(points):
            if other != point:
                weight *= (places - first - other) / (point - other)
        weights[np.arange(len(places)), first + point] = weight
    return weights
