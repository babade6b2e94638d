"""An autoregressive moving-average forecast, refitted at every step to a sliding window.

The model is y[n] = a1 y[n-1] + ... + ap y[n-p] + e[n] + b1 e[n-1] + ... + bq e[n-q], which is
Sandia 2018, equation 1.84.
"""

import numpy as np
from scipy.linalg import toeplitz

from wec_core.arrays import Matrix, Vector
from wec_core.context import Context
from wec_core.predictors.ar import LagProducts, WindowedPredictor, WindowSettings
from wec_core.predictors.autoregression import Fitter, regress_first_on_rest
from wec_core.settings import setting

_EXTRA_LAGS = 20  # The long autoregression, whose errors stand in for e, has p + q + this many.


class ArmaSettings(WindowSettings):
    """Settings of the `arma` predictor."""

    order: int = setting(16, "", "Past values in the model, p", ge=1, le=80)
    ma_order: int = setting(5, "", "Past errors in the model, q", ge=1, le=40)


class ArmaPredictor(WindowedPredictor):
    """Autoregression with a moving average of past errors (Sandia 2018, 1.6.2)."""

    def __init__(self, settings: ArmaSettings, context: Context) -> None:
        self._orders = settings.order, settings.ma_order
        super().__init__(settings, context, settings.order + 2 * settings.ma_order + _EXTRA_LAGS)

    def _new_fitter(self, nominal_covariance: Matrix, nominal_std: float) -> "HannanRissanenFitter":
        return HannanRissanenFitter(*self._orders, self._order, self._window)


class HannanRissanenFitter(Fitter):
    """Fits a long autoregression, then regresses on p past values and q of its past errors.

    Each error is a weighted sum of past values, so both fits follow from one matrix of lag
    products, and the result is again a weight for each of `lags` past values. The errors need no
    recursion of their own, which would diverge whenever a fit is not invertible.
    """

    def __init__(self, order: int, ma_order: int, lags: int, window: int) -> None:
        self._order, self._ma_order, self._long = order, ma_order, lags - ma_order
        self._products = LagProducts(lags, window)
        # Rows y[n], y[n-1], ..., y[n-p], e[n-1], ..., e[n-q] in terms of y[n], ..., y[n-lags].
        self._regressors = np.eye(1 + order + ma_order, 1 + lags)

    def update(self, recent: Vector) -> Vector | None:
        """Take y[n], ..., y[n-lags], and return the weights of all but the first."""
        lower = self._products.update(recent)
        if lower is None:
            return None
        long_model = regress_first_on_rest(lower[: self._long + 1, : self._long + 1])
        if long_model is None:
            return None
        first_error = np.concatenate([[0.0, 1.0], -long_model, np.zeros(self._ma_order - 1)])
        regressors = self._regressors
        regressors[1 + self._order :] = toeplitz(np.zeros(self._ma_order), first_error)
        products = lower + np.tril(lower, -1).T
        coefficients = regress_first_on_rest(regressors @ products @ regressors.T)
        return None if coefficients is None else coefficients @ regressors[1:, 1:]
