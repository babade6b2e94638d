"""Forecasting with an autoregressive model; `rls`, `ar` and `arma` differ in how they fit it.

The model is y[n] = a1 y[n-1] + ... + ap y[n-p] + e[n], where n counts forecast steps. Every loop
sample is kept, so each forecast starts from the newest estimate and goes back in whole steps.
"""

import math
from typing import Any, Protocol

import numpy as np
from scipy.linalg import blas, toeplitz

from wec_core.arrays import Matrix, Vector
from wec_core.context import Context
from wec_core.predictors.base import ForecastGrid, PredictorSettings
from wec_core.signals import Estimate, Forecast

_NOMINAL_NOISE = 0.03  # The estimate's error, as a share of the force, until data say otherwise.
_ERROR_MEMORY_PERIODS = 10
_BOUND_IN_STD = 4.0


class Fitter(Protocol):
    """Learns one mode's model."""

    def update(self, recent: Vector) -> Vector | None:
        """Take y[n], ..., y[n-p], once a step; return a1, ..., ap if they have changed."""


class AutoregressivePredictor:
    """Forecast each mode from its own past. A subclass supplies `_new_fitter`."""

    def __init__(self, settings: PredictorSettings, context: Context, order: int) -> None:
        self._grid = grid = ForecastGrid.choose(settings, context)
        self._order, self._spectrum = order, context.force_spectrum
        self._modes = len(context.device.modes)
        self._steps_per_period = self._spectrum.peak_period / grid.step
        self._length = order * grid.stride + 1
        self._error_gain = min(1 / (_ERROR_MEMORY_PERIODS * self._steps_per_period), 0.5)
        self._extrapolation = Extrapolation(order, grid.rows)
        self._nominal_std: list[float] = self._spectrum.std.tolist()
        self.reset()

    def step(self, estimate: Estimate) -> Forecast:
        """Return the forecast that follows from this estimate and those before it."""
        stride, length = self._grid.stride, self._length
        force = estimate.force
        if not math.isfinite(sum(force.tolist())):
            expected = self._last[0] + (self._last[1] - self._last[0]) / stride
            force = np.where(np.isfinite(force), force, expected)
        # The history runs from new to old and is stored twice, so that any span is one slice.
        self._newest = newest = (self._newest - 1) % length
        self._history[:, newest] = self._history[:, newest + length] = force
        recent = self._history[:, newest : newest + length : stride]
        if self._count % stride == 0:
            self._learn(recent, estimate.std)
        self._count += 1
        ahead = (self._gains @ recent[:, :-1, None])[:, :, 0].T
        self._last = ahead = np.minimum(np.maximum(ahead, -self._bound), self._bound)
        ahead[0] = force
        ready = self._count > stride * min(self._order, self._steps_per_period)
        return Forecast(estimate.time, self._grid.step, ahead, self._std, ready)

    def reset(self) -> None:
        """Go back to the model of the nominal sea."""
        modes, rows = self._modes, self._grid.rows
        self._history = np.zeros((modes, 2 * self._length))
        self._newest = self._count = 0
        self._last: Matrix = np.zeros((rows, modes))
        self._bound: Vector = np.zeros(modes)
        self._gains = np.zeros((modes, rows, self._order))
        self._error_growth = np.zeros((modes, rows))
        self._error_variance: list[float] = []
        self._fitters: list[Fitter] = []
        for mode in range(modes):
            covariance = self._nominal_covariance(mode)
            coefficients = np.linalg.solve(covariance[1:, 1:], covariance[0, 1:])
            unexplained = float(covariance[0, 0] - coefficients @ covariance[0, 1:])
            self._error_variance.append(unexplained * self._nominal_std[mode] ** 2)
            self._fitters.append(self._new_fitter(covariance, self._nominal_std[mode]))
            self._adopt(mode, coefficients)

    def describe(self) -> dict[str, Any]:
        """Return the step and horizon in s, and the model's order."""
        return {**self._grid.describe(), "order": self._order}

    def _new_fitter(self, nominal_covariance: Matrix, nominal_std: float) -> Fitter:
        raise NotImplementedError

    def _nominal_covariance(self, mode: int) -> Matrix:
        """Return the covariance of y[n], ..., y[n-p] in the nominal sea, for unit variance."""
        energy = self._spectrum.bandwidth * self._spectrum.by_mode[:, mode]
        lags = np.arange(self._order + 1) * self._grid.step
        correlation = np.cos(np.outer(lags, self._spectrum.omega)) @ energy / (energy.sum() or 1.0)
        correlation[0] = 1 + _NOMINAL_NOISE**2
        return np.asarray(toeplitz(correlation))

    def _learn(self, recent: Matrix, estimate_std: Vector) -> None:
        std = np.empty((self._grid.rows, self._modes))
        for mode, fitter in enumerate(self._fitters):
            values = recent[mode]
            if self._count >= self._length - 1:
                error = float(values[0] - self._gains[mode, 1].dot(values[1:]))
                change = error * error - self._error_variance[mode]
                self._error_variance[mode] += self._error_gain * change
                coefficients = fitter.update(values)
                if coefficients is not None:
                    self._adopt(mode, coefficients)
            level = max(math.sqrt(values.dot(values) / len(values)), self._nominal_std[mode])
            self._bound[mode] = _BOUND_IN_STD * level
            variance = self._error_variance[mode] * self._error_growth[mode]
            own = float(estimate_std[mode])
            floor = own * own if math.isfinite(own) else 0.0
            std[:, mode] = np.sqrt(np.minimum(variance, 4 * level * level) + floor)
        self._std = std

    def _adopt(self, mode: int, coefficients: Vector) -> None:
        gains = self._extrapolation.gains(coefficients)
        # The first column is the impulse response, through which each error to come spreads.
        growth = np.square(gains[:-1, 0]).cumsum()
        if growth[-1] < 1e12:
            self._gains[mode] = gains
            self._error_growth[mode, 1:] = growth


class Extrapolation:
    """Runs a model's recursion for a whole horizon as one triangular solve."""

    def __init__(self, order: int, rows: int) -> None:
        # Row k states y[n+k] - Σ aj y[n+k-j] = 0 through two views of one padded vector.
        self._padded = np.zeros(2 * rows + order)
        self._coefficients = self._padded[rows + 1 : rows + 1 + order]
        windows = np.lib.stride_tricks.sliding_window_view
        self._future = windows(self._padded[1:], rows)[:rows, ::-1]
        self._past = windows(self._padded[rows:], order)[:rows]

    def gains(self, coefficients: Vector) -> Matrix:
        """Return the matrix that maps y[n], ..., y[n-p+1] to y[n], y[n+1], y[n+2], ..."""
        self._coefficients[:] = coefficients
        future, past = -self._future, self._past.copy()
        future[:, 0] = past[0] = 0.0  # y[n] is known, so it belongs to the past.
        past[0, 0] = 1.0
        return np.asarray(blas.dtrsm(1.0, future.T, past.T, side=1, diag=1, overwrite_b=1).T)
