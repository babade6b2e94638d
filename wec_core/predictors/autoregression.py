"""Forecasting with an autoregressive model; `rls`, `ar` and `arma` differ in how they fit it.

The model is y[n] = a1 y[n-1] + ... + ap y[n-p] + e[n], where n counts forecast steps (Sandia 2018,
equation 1.74), and it is run forward as in 1.81 and 1.82. It is fitted to the decimated estimate,
but every loop sample is kept, so that each forecast starts from the newest estimate and looks back
from there in whole steps.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy.linalg import blas, lapack, toeplitz

from wec_core.arrays import Indices, Matrix, Vector
from wec_core.context import Context
from wec_core.numerics.sliding import SlidingWindow
from wec_core.predictors.base import ForecastGrid, PredictorSettings
from wec_core.predictors.extrapolation import Extrapolation, extrapolate_each, gain_bounds
from wec_core.predictors.filters import CausalLowPass
from wec_core.predictors.upwave import UpwaveForecast
from wec_core.settings import setting
from wec_core.signals import Estimate, Forecast
from wec_core.wave_model.principal import PrincipalForces

_NOMINAL_NOISE = 0.02  # The estimate's error, as a share of the force, until data say otherwise.
_ERROR_MEMORY_PERIODS = 20
_BOUND_IN_RMS = 4.0
_LARGEST_FORCE = 1e30  # Anything beyond is a fault, and its powers would overflow.
_LARGEST_GAIN = 1e6  # From the past to the last row; more marks a fit too unstable to use.


class AutoregressiveSettings(PredictorSettings):
    """The settings that the autoregressive predictors share."""

    cutoff: float | None = setting(
        None, "rad/s", "Causal low-pass before decimation, for a noisy estimate; none: off", gt=0
    )


class Fitter(ABC):
    """Learns one mode's model."""

    @abstractmethod
    def update(self, recent: Vector) -> Vector | None:
        """Take y[n], ..., y[n-p], once a step; return a1, ..., ap, or None to keep the last."""

    def update_each(self, steps: Matrix, is_needed: Iterable[bool]) -> Iterator[Vector | None]:
        """Update with each row in turn. A model that is not needed may be left unsolved."""
        return map(self.update, steps)


class AutoregressivePredictor(ABC):
    """Forecast each mode from its own past, starting with the best model for the nominal sea.

    Coupled modes are forecast through the principal components of their force.
    Up-wave gauges and the other modes improve on that where they can (`UpwaveForecast`).
    No forecast exceeds four times the larger of the nominal and the recent RMS force.
    """

    _last: Matrix
    _std: Matrix
    _gains: Matrix
    _std_by_mode: tuple[Matrix | None, Matrix]
    _no_error: Vector
    _has_force: NDArray[np.bool_]

    def __init__(self, settings: AutoregressiveSettings, context: Context, order: int) -> None:
        self.grid = grid = ForecastGrid.choose(settings, context)
        self._principal = PrincipalForces.of(context)
        if self._principal:
            context = self._principal.context
        self._order, self._spectrum = order, context.force_spectrum
        self._modes = len(context.device.modes)
        self._nominal_std: list[float] = self._spectrum.std.tolist()
        self._steps_per_period = self._spectrum.peak_period / grid.step
        self.first_ready_sample = math.floor(grid.stride * min(order, self._steps_per_period))
        self._history = SlidingWindow(self._modes, order * grid.stride + 1)
        self._low_pass = None
        if settings.cutoff:
            self._low_pass = CausalLowPass(settings.cutoff, grid, self._modes)
        self._delay = self._low_pass.delay if self._low_pass else 0
        self._extrapolation = Extrapolation(order, grid.rows + self._delay)
        self._upwave = UpwaveForecast(context, grid) if UpwaveForecast.can_help(context) else None
        self.reset()

    def step(self, estimate: Estimate) -> Forecast:
        """Return the forecast that follows from this estimate and those before it."""
        if (principal := self._principal) is None:
            return self._step(estimate, estimate.force, estimate.std)
        # A mode that an estimator lacks must neither spoil the others nor gain a force from them.
        is_known = np.abs(estimate.force) < _LARGEST_FORCE
        self._has_force |= is_known & (estimate.force != 0)
        force = estimate.force
        if not is_known.all():
            force = np.where(
                is_known, force, principal.mixing.dot(self._expected()) * self._has_force
            )
        components = principal.to_components.dot(force)
        forecast = self._step(estimate, components, self._no_error)
        if forecast.std is not self._std_by_mode[0]:
            own = np.where(estimate.std < _LARGEST_FORCE, estimate.std, 0.0)
            self._std_by_mode = (
                forecast.std,
                np.sqrt(forecast.std**2 @ principal.mixing.T**2 + own**2),
            )
        forecast.force, forecast.std = forecast.force.dot(principal.mixing.T), self._std_by_mode[1]
        forecast.force *= self._has_force
        return forecast

    def _step(self, estimate: Estimate, force: Vector, std: Vector) -> Forecast:
        stride = self.grid.stride
        if not all(abs(value) < _LARGEST_FORCE for value in force.tolist()):
            force = np.where(np.abs(force) < _LARGEST_FORCE, force, self._expected())
        recent = self._history.push(self._low_pass.step(force) if self._low_pass else force)
        recent = recent[:, ::stride]
        # The modes learn in turn, so that no one sample bears the work of all.
        learning = range(self._count % stride, self._modes, stride)
        for mode in learning:
            self._learn(mode, recent[mode].copy())
        ahead: Matrix = (self._gains @ recent[:, :-1, None])[:, :, 0].T
        if self._upwave:
            ahead[0] = force
            ahead = self._upwave.step(ahead, estimate.gauges)
        self._last = ahead = np.minimum(np.maximum(ahead, -self._bound), self._bound)
        ahead[0] = force
        for mode in learning:
            variance = self._errors[mode].update(ahead[:, mode])
            own = float(std[mode])
            self._std = self._std.copy()
            self._std[:, mode] = np.sqrt(variance + own**2 if own < _LARGEST_FORCE else variance)
        self._count += 1
        ready = self._count > self.first_ready_sample
        return Forecast(estimate.time, self.grid.step, ahead, self._std, ready)

    def reset(self) -> None:
        """Go back to the model of the nominal sea."""
        modes, rows = self._modes, self.grid.rows
        self._history.reset()
        if self._low_pass:
            self._low_pass.reset()
        if self._upwave:
            self._upwave.reset()
        self._count = 0
        self._last = np.zeros((rows, modes))
        self._std = np.tile(self._spectrum.std, (rows, 1))
        self._std_by_mode = None, self._std
        self._no_error, self._has_force = np.zeros(modes), np.zeros(modes, dtype=bool)
        self._bound: Vector = _BOUND_IN_RMS * self._spectrum.std
        self._gains = np.zeros((modes, rows, self._order))
        self._errors: list[ForecastErrors] = []
        self._fitters: list[Fitter] = []
        self._nominal_models: list[Vector] = []
        memory = _ERROR_MEMORY_PERIODS * self._steps_per_period
        for mode, std in enumerate(self._nominal_std):
            covariance = self._nominal_covariance(mode)
            self._nominal_models.append(np.linalg.solve(covariance[1:, 1:], covariance[0, 1:]))
            self._adopt(mode, self._nominal_models[mode])
            gains = self._gains[mode]
            explained = np.sum(gains @ covariance[1:, 1:] * gains, axis=1)
            unexplained = np.maximum(covariance[0, 0] - explained, 0.0)
            self._errors.append(ForecastErrors(unexplained * std**2, memory))
            self._fitters.append(self._new_fitter(covariance, std))

    def describe(self) -> dict[str, Any]:
        """Return the step and the horizon in s."""
        return self.grid.describe()

    @property
    def can_forecast_record(self) -> bool:
        """Whether the forecasts follow from the unfiltered force alone."""
        return not (self._upwave or self._low_pass)

    def forecast_record(self, force: Matrix, samples: Indices) -> Matrix | None:
        """Return the forecasts (samples, rows, modes) at some samples of a record of the force.

        They are what `step` gives from a fresh start, to rounding, in a fifth of the time. A record
        with a gap or an unstable fit gives None, and has to be stepped through after a `reset`.
        """
        principal = self._principal
        if not (self.can_forecast_record and (np.abs(force) < _LARGEST_FORCE).all()):
            return None
        ahead = np.empty((len(samples), self.grid.rows, self._modes))
        for mode, own in enumerate(principal.to_components @ force.T if principal else force.T):
            if (forecasts := self._forecast_mode(mode, own, samples)) is None:
                return None
            ahead[:, :, mode] = forecasts.T
        if principal:
            has_force = np.logical_or.accumulate(force != 0)[samples]
            ahead = ahead @ principal.mixing.T * has_force[:, None]
        return ahead

    def _forecast_mode(self, mode: int, force: Vector, samples: Indices) -> Matrix | None:
        stride, order, rows = self.grid.stride, self._order, self.grid.rows
        padded = np.append(np.zeros(order * stride), force)
        past = padded[samples + stride * np.arange(order, 0, -1)[:, None]]
        # A row for each step at which this mode learns; `latest` counts those up to each sample.
        newest_first = padded[mode % stride :: stride][::-1].copy()
        steps = sliding_window_view(np.append(newest_first, 0.0), order + 1)[::-1]
        latest = (samples - mode % stride) // stride + 1
        is_needed = np.isin(np.arange(order + 1, len(steps)), latest).tolist()
        models = [self._nominal_models[mode]] * (order + 1)
        for model in self._fitters[mode].update_each(steps[order + 1 :], is_needed):
            models.append(models[-1] if model is None else model)
        coefficients = np.array([models[each] for each in latest.tolist()]).reshape(-1, order)
        coefficients = coefficients.T.copy()
        with np.errstate(over="ignore", invalid="ignore"):
            if not (gain_bounds(coefficients, rows) < _LARGEST_GAIN).all():
                return None
        level = np.sqrt(np.mean(steps[latest] ** 2, axis=1))
        bound = _BOUND_IN_RMS * np.maximum(level, self._nominal_std[mode])
        ahead = extrapolate_each(coefficients, past, rows).clip(-bound, bound)
        ahead[0] = past[0]
        return ahead

    @abstractmethod
    def _new_fitter(self, nominal_covariance: Matrix, nominal_std: float) -> Fitter:
        """Return a fitter for one mode, which has seen no data."""

    def _expected(self) -> Vector:
        """Return what the last forecast said of this sample."""
        return np.asarray(self._last[0] + (self._last[1] - self._last[0]) / self.grid.stride)

    def _nominal_covariance(self, mode: int) -> Matrix:
        """Return the covariance of y[n], ..., y[n-p] in the nominal sea, for unit variance."""
        energy = self._spectrum.bandwidth * self._spectrum.by_mode[:, mode]
        lags = np.arange(self._order + 1) * self.grid.step
        correlation = np.cos(np.outer(lags, self._spectrum.omega)) @ energy / (energy.sum() or 1.0)
        correlation[0] = 1 + _NOMINAL_NOISE**2
        return np.asarray(toeplitz(correlation))

    def _learn(self, mode: int, recent: Vector) -> None:
        level = max(math.sqrt(recent.dot(recent) / len(recent)), self._nominal_std[mode])
        self._bound[mode] = _BOUND_IN_RMS * level
        if self._count >= (self._order + 2 * self._delay) * self.grid.stride:
            coefficients = self._fitters[mode].update(recent)
            if coefficients is not None:
                self._adopt(mode, coefficients)

    def _adopt(self, mode: int, coefficients: Vector) -> None:
        gains = self._extrapolation.gains(coefficients)
        if blas.dasum(gains[-1]) < _LARGEST_GAIN:
            self._gains[mode] = gains[self._delay :]


class ForecastErrors:
    """The running mean square by which each row of one mode's forecasts missed what followed.

    Measured errors stay honest where a model's own formula does not, as with a regularised fit.
    """

    def __init__(self, expected: Vector, memory_steps: float) -> None:
        self._variance, self._gain = expected, 1 / (1 + memory_steps)
        self._issued = SlidingWindow(len(expected), len(expected))
        self._count = 0

    def update(self, forecast: Vector) -> Vector:
        """Take a forecast, one step after the last, and return the variance of each row."""
        errors = self._issued.push(forecast).diagonal() - forecast[0]
        self._count += 1
        change = errors * errors - self._variance
        change[self._count :] = 0.0  # These rows have not yet come due.
        self._variance += self._gain * change
        return self._variance


def regress_first_on_rest(products: Matrix) -> Vector | None:
    """Solve least squares from the lower triangle of Σ x xᵀ; None if the data do not decide it."""
    _, coefficients, failed = lapack.dposv(products[1:, 1:], products[1:, 0], lower=1)
    return None if failed else np.asarray(coefficients)
