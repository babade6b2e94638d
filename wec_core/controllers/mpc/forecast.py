"""The forecast that MPC plans on: the predictor's, as far as it has been accurate.

An estimator reads model error as wave force, and a predictor that is sharp in the wave band
answers a force outside that band with a forecast many times as large. Planned on as it comes,
such a forecast makes the loop unstable at a few percent of model error, whatever the weights in
the cost. So it is blended with a robust forecast, on which the loop is stable throughout the
tolerances. The blend is the one that would have forecast best over the last few periods: motion
outside the band spoils the predictor's accuracy long before it is large enough to cost power.
"""

import math

import numpy as np

from wec_core.arrays import Matrix, Vector
from wec_core.context import Context
from wec_core.numerics.slices import Sliced
from wec_core.signals import Estimate, Forecast
from wec_core.wave_model.principal import PrincipalForces

_STEPS_PER_PERIOD = 16
_LONGEST_PERIODS = 4  # No forecast is worth anything further ahead.
_SMOOTHING_PERIODS = 0.04  # Successive forecasts are averaged over this time, against chatter.
_MEMORY_PERIODS = 10.0  # Over which the predictor's accuracy is measured.
_JUDGED_STEPS = 8  # Forecasts are judged up to half a period ahead.
_STATIC_PERIODS = 4.0  # The force's mean over this time is taken to last.
_LARGEST_INPUT = 1e5  # Times the nominal force. A larger one would linger in the averages.
SETTLING_PERIODS = 8  # The predictor's share can reach 1 after this long.

# The robust forecast is the best from a chain of low-pass filters, for the sea's spectrum plus
# a floor of model error, and noise. Frequencies are in peak frequencies, and levels are shares of
# the sea's variance in each, for a sensitivity of 1; they grow with its square.
_POLES = (10.0, 3.0, 1.0, 0.5)
_FLOOR_LEVEL = 0.35
_FLOOR_CORNER = 4.5
_NOISE_LEVEL = 0.02


class TrustedForecast:
    """Gives the static force, and the rest at `times` in s from now. Call `prepare` first.

    The static force is the slow mean of the estimate and its offset together: an estimator that
    has just started cannot tell the two apart, and its offset alone may swing widely. Coupled
    modes are treated through the principal components of their force.
    """

    def __init__(self, context: Context, reach: float, sensitivity: float) -> None:
        self._principal = PrincipalForces.of(context)
        if self._principal:
            context = self._principal.context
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
        self._largest_square = (
            _LARGEST_INPUT * float(context.force_spectrum.std.max()) or math.inf
        ) ** 2
        self._gains: list[Matrix] = []
        self.reset()

    @property
    def trust(self) -> Vector:
        """The predictor's share in each mode's blend, from 0 to 1."""
        return self._trust_by_row[: len(self._no_offset)].copy()

    def prepare(self) -> Sliced[None]:
        """Work out the robust forecast of each mode."""
        for mode in range(len(self._context.device.modes)):
            self._gains.append(self._robust_gains(mode))
            yield

    def reset(self) -> None:
        """Forget all forecasts, and trust none."""
        modes = len(self._context.device.modes)
        self._trust_by_row: Vector = np.zeros((1 + len(self.times)) * modes)
        self._grid = (0, 0.0)
        self._size = 1 + len(_POLES) + len(self.times)
        self._state: Vector = np.zeros(self._size * modes)
        self._no_offset = np.zeros(modes)
        self._record = np.zeros((_JUDGED_STEPS, 2, _JUDGED_STEPS, modes))
        self._sums = np.zeros((2, modes))
        self._count = 0

    def resume(self, other: "TrustedForecast") -> None:
        """Go on from where another, for the same sea, stands."""
        self._state, self._count = other._state, other._count
        if self._principal or other._principal:  # Another model of the body has other components.
            change: Matrix = np.eye(len(self._no_offset))
            change = other._principal.mixing if other._principal else change
            change = self._principal.to_components @ change if self._principal else change
            self._state = (self._state.reshape(-1, len(change)) @ change.T).ravel()
            self._record, self._sums = other._record @ change.T, other._sums @ (change**2).T
            self._trust_by_row[:] = other.trust.min()
            return
        self._record, self._sums = other._record.copy(), other._sums
        self._trust_by_row = other._trust_by_row.copy()

    def step(self, estimate: Estimate, forecast: Forecast) -> Vector | None:
        """Return the static force, then a row for each of `times`, flattened; None if invalid."""
        offset = self._no_offset if estimate.offset is None else estimate.offset
        force, ahead = estimate.force, forecast.force
        if principal := self._principal:
            force, offset, ahead = (
                x.dot(principal.to_components.T) for x in (force, offset, ahead)
            )
        given = np.concatenate((self._state, force, offset, ahead.ravel()))
        inputs = given[len(self._state) :]
        if not inputs.dot(inputs) < self._largest_square:  # Also for NaN.
            return None
        grid = len(forecast.force), forecast.step
        if grid != self._grid:
            if not (grid[0] > 0 and grid[1] > 0):
                return None
            self._grid, self._update = grid, self._update_matrices(*grid)
        modes = len(offset)
        if modes == 1:  # The same product, at a third of the cost.
            result = self._update[0].dot(given)
        else:
            result = (self._update @ given.reshape(-1, modes).T[:, :, None]).T.ravel()
        size, end = len(self._state), len(self._state) + len(self._trust_by_row)
        self._state, robust, difference = result[:size], result[size:end], result[end:]
        if self._count % self._stride == 0:
            self._judge(
                force + offset,
                robust[:modes] + robust[modes:].reshape(-1, modes),
                difference[modes:].reshape(-1, modes),
            )
        self._count += 1
        blend: Vector = robust + self._trust_by_row * difference
        return blend.reshape(-1, modes).dot(principal.mixing.T).ravel() if principal else blend

    def _judge(self, force: Vector, robust: Matrix, difference: Matrix) -> None:
        """Regress what the robust forecasts of this moment missed on what the predictor added."""
        expected, added = self._record.diagonal(axis1=0, axis2=2)  # Each is (modes, ages).
        products = np.array([force[:, None] - expected, added]) * added
        self._sums = self._forgetting * self._sums + products.sum(axis=2)
        gain = np.maximum(self._sums[0], 0) / (self._sums[1] + 1e-200)
        ceiling = min(self._count / self._settling, 1.0) ** 2
        self._trust_by_row.reshape(-1, len(force))[:] = np.minimum(gain, ceiling)
        self._record[1:] = self._record[:-1]
        self._record[0] = robust[1 : _JUDGED_STEPS + 1], difference[1 : _JUDGED_STEPS + 1]

    def _robust_gains(self, mode: int) -> Matrix:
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
        measured = signal + np.concatenate([0 * sea, noise * width])
        delay = np.exp(-1j * omega * dt)[:, None]
        filters = np.cumprod((1 - self._decays) / (1 - self._decays * delay), axis=1)
        static = (1 - self._static_decay) / (1 - self._static_decay * delay)
        filters *= 1 - static
        covariance = (filters.conj().T * measured @ filters).real
        advance = np.exp(1j * omega * self._step)[:, None] ** np.arange(len(self.times))
        cross = (filters.conj().T * signal @ (advance - static)).real
        return np.asarray(np.linalg.lstsq(covariance, cross, rcond=1e-10)[0].T)

    def _update_matrices(self, given_rows: int, given_step: float) -> Matrix:
        """Return each mode's map from [state, force, offset, forecast] to [state, robust, rest].

        The state is the static force, the filters' outputs, and the average of recent forecasts.
        """
        order, rows, dt = len(_POLES), len(self.times), self._context.dt
        columns = np.eye(self._size + 2, self._size + 2 + given_rows)
        old_static, old_filters, old_average = np.split(columns[:-2], [1, 1 + order])
        force, offset = columns[-2:]
        static = self._static_decay * old_static + (1 - self._static_decay) * (force + offset)
        filters, source = np.zeros_like(old_filters), force + offset - static[0]
        for index, decay in enumerate(self._decays):
            filters[index] = source = decay * old_filters[index] + (1 - decay) * source
        earlier = cubic_weights((self.times + dt) / self._step, rows) @ old_average
        newest = np.zeros_like(earlier)
        newest[:, -given_rows:] = cubic_weights(self.times / given_step, given_rows)
        is_beyond = ~newest.any(axis=1, keepdims=True)
        period = self._context.force_spectrum.peak_period
        share = np.full((rows, 1), 1 - math.exp(-dt / (_SMOOTHING_PERIODS * period)))
        share[-1] = 1  # The last row has no earlier forecast.
        matrices = []  # The static row is the same in both forecasts, so its `rest` is zero.
        for gains in self._gains:
            robust = gains @ filters
            latest = np.where(is_beyond, static + robust, newest + offset)
            average = (1 - share) * earlier + share * latest
            rest = average - static - robust
            matrices.append(np.vstack([static, filters, average, static, robust, 0 * static, rest]))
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
