"""An autoregressive forecast whose model follows the sea by recursive least squares."""

import math

import numpy as np
from scipy.linalg import blas, lapack

from wec_core.arrays import Matrix, Vector
from wec_core.context import Context
from wec_core.predictors.autoregression import AutoregressivePredictor
from wec_core.predictors.base import PredictorSettings
from wec_core.settings import setting

_MEMORY_PERIODS = 100
_PRIOR_PERIODS = 3
_OUTLIER_IN_STD = 5.0


class RlsSettings(PredictorSettings):
    """Settings of the `rls` predictor."""

    order: int = setting(40, "", "Past steps from which the next is forecast", ge=1, le=200)
    memory: float | None = setting(
        None, "s", "Age at which data count 1/e as much. Default: 100 peak periods", gt=0
    )


class RlsPredictor(AutoregressivePredictor):
    """Recursive autoregression with forgetting, protected against wind-up."""

    def __init__(self, settings: RlsSettings, context: Context) -> None:
        self._memory = settings.memory or _MEMORY_PERIODS * context.force_spectrum.peak_period
        super().__init__(settings, context, settings.order)

    def _new_fitter(self, nominal_covariance: Matrix, nominal_std: float) -> "RecursiveFitter":
        prior = _PRIOR_PERIODS * self._steps_per_period * nominal_covariance
        return RecursiveFitter(prior, math.exp(-self._grid.step / self._memory), nominal_std)


class RecursiveFitter:
    """Recursive least squares in information form, with a prior that is never forgotten."""

    def __init__(self, prior: Matrix, forgetting: float, nominal_std: float) -> None:
        self._prior, self._forgetting = np.asfortranarray(prior), forgetting
        self._nominal_variance = nominal_std**2
        self._information = np.zeros_like(self._prior)
        self._count = self._energy = 0.0

    def update(self, recent: Vector) -> Vector | None:
        """Take y[n], ..., y[n-p], and return a1, ..., ap."""
        power = float(recent.dot(recent)) / len(recent)
        if not 1e-200 < power < 1e200:
            return None
        usual = max(self._energy / (self._count or 1.0), self._nominal_variance) or power
        weight = min(1.0, _OUTLIER_IN_STD**2 * usual / power)
        self._count = self._forgetting * self._count + 1
        self._energy = self._forgetting * self._energy + weight * power
        self._information = blas.dsyrk(
            weight, recent[:, None], self._forgetting, self._information, lower=1, overwrite_c=1
        )
        total = self._energy / self._count * self._prior
        total += self._information
        _, coefficients, failed = lapack.dposv(total[1:, 1:], total[1:, 0], lower=1)
        return None if failed else np.asarray(coefficients)
