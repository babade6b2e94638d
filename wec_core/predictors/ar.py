"""An autoregressive forecast, refitted at every step to a sliding window of the past.

The least squares are those of Ling (2015), equations 5.3 and 5.4, for the model of Sandia 2018,
equation 1.74.
"""

from typing import Any, Literal

import numpy as np
from scipy.linalg import blas, toeplitz

from wec_core.arrays import Matrix, Vector
from wec_core.context import Context
from wec_core.errors import InputError
from wec_core.numerics.sliding import SlidingWindow
from wec_core.predictors.autoregression import (
    AutoregressivePredictor,
    AutoregressiveSettings,
    Fitter,
    regress_first_on_rest,
)
from wec_core.predictors.base import ForecastGrid
from wec_core.settings import setting

_WINDOW_PERIODS = 100
_MAX_WINDOW_STEPS = 20_000
_STEPS_PER_LAG = 5  # With fewer data than this, the nominal sea's model is the better one.
_RIDGE = 1e-12  # Keeps the equations of a noiseless signal solvable.


class WindowSettings(AutoregressiveSettings):
    """The settings of the predictors that learn from a sliding window."""

    window: float | None = setting(
        None, "s", "Length of the past that is fitted. Default: 100 peak periods", gt=0, le=1e9
    )


class ArSettings(WindowSettings):
    """Settings of the `ar` predictor."""

    order: int = setting(32, "", "Past steps from which the next is forecast", ge=1, le=200)
    method: Literal["least_squares", "yule_walker"] = setting(
        "least_squares", "", "yule_walker is always stable, but less accurate on a clean signal"
    )


class WindowedPredictor(AutoregressivePredictor):
    """An autoregressive predictor whose fit looks back `lags` steps from each point of a window."""

    def __init__(self, settings: WindowSettings, context: Context, lags: int) -> None:
        step = ForecastGrid.choose(settings, context).step
        if settings.window is None:
            usual = round(_WINDOW_PERIODS * context.force_spectrum.peak_period / step)
            self._window = min(max(usual, _STEPS_PER_LAG * lags), _MAX_WINDOW_STEPS)
        else:
            self._window = round(settings.window / step)
        if not 2 * lags < self._window <= _MAX_WINDOW_STEPS:
            raise InputError(
                f"predictor.window: should be from {(2 * lags + 1) * step:g} to "
                f"{_MAX_WINDOW_STEPS * step:g} s for this order and step, not {settings.window:g}"
            )
        super().__init__(settings, context, lags)

    def describe(self) -> dict[str, Any]:
        """Return the step, the horizon and the window in s."""
        return {**super().describe(), "window": self._window * self.grid.step}


class ArPredictor(WindowedPredictor):
    """Autoregression on a sliding window, by least squares or Yule-Walker (Sandia 2018, 1.6.1)."""

    def __init__(self, settings: ArSettings, context: Context) -> None:
        self._method = settings.method
        super().__init__(settings, context, settings.order)

    def _new_fitter(self, nominal_covariance: Matrix, nominal_std: float) -> Fitter:
        fitter = YuleWalkerFitter if self._method == "yule_walker" else LeastSquaresFitter
        return fitter(self._order, self._window)


class LagProducts:
    """The sum of x xᵀ, where x = y[n], ..., y[n-lags], over a sliding window of `window` steps."""

    def __init__(self, lags: int, window: int) -> None:
        self._capacity = window - lags
        self._fewest = min((_STEPS_PER_LAG - 1) * lags, self._capacity)
        self._values = SlidingWindow(1, window + 1)
        self._sum = np.zeros((lags + 1, lags + 1), order="F")
        # Subtracting old rows leaves their rounding errors behind, which after a storm would swamp
        # a calm. So a second sum is only ever added to, and takes over once it spans the window.
        self._fresh = np.zeros_like(self._sum)
        self._count = 0

    def update(self, recent: Vector) -> Matrix | None:
        """Add the newest x, and return the sum's lower triangle once it holds enough data."""
        for value in recent[:1] if self._count else recent[::-1]:
            values = self._values.push(value)[0]
        self._count += 1
        self._sum = blas.dsyr(1.0, recent, lower=1, a=self._sum, overwrite_a=1)
        self._fresh = blas.dsyr(1.0, recent, lower=1, a=self._fresh, overwrite_a=1)
        if self._count % self._capacity == 0:
            self._sum, self._fresh = self._fresh, np.zeros_like(self._fresh)
        elif self._count > self._capacity:
            oldest = values[self._capacity :]
            self._sum = blas.dsyr(-1.0, oldest, lower=1, a=self._sum, overwrite_a=1)
        if self._count < self._fewest:
            return None
        products = self._sum.copy(order="F")
        products.flat[:: len(products) + 1] *= 1 + _RIDGE
        return products


class LeastSquaresFitter(Fitter):
    """Minimises the squared one-step errors within the window."""

    def __init__(self, order: int, window: int) -> None:
        self._products = LagProducts(order, window)

    def update(self, recent: Vector) -> Vector | None:
        """Take y[n], ..., y[n-p], and return a1, ..., ap once there are enough data."""
        products = self._products.update(recent)
        return None if products is None else regress_first_on_rest(products)


class YuleWalkerFitter(Fitter):
    """Matches the window's autocovariance, in the biased form that gives a stable model."""

    def __init__(self, order: int, window: int) -> None:
        self._order, self._fewest = order, min(_STEPS_PER_LAG * order, window)
        self._values = SlidingWindow(1, window)
        self._count = 0

    def update(self, recent: Vector) -> Vector | None:
        """Take y[n], ..., y[n-p], and return a1, ..., ap once there are enough data."""
        for value in recent[:1] if self._count else recent[::-1]:
            values = self._values.push(value)[0]
            self._count += 1
        if self._count < self._fewest:
            return None
        covariance = np.correlate(np.concatenate([values, np.zeros(self._order)]), values)
        return regress_first_on_rest(toeplitz(covariance))
