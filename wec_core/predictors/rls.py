"""An autoregressive forecast whose model follows the sea by recursive least squares.

It is Sandia 2018, equations 1.91 to 1.93, with a prior that does not fade.
"""

import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from scipy.linalg import blas

from wec_core.arrays import Matrix, Vector
from wec_core.context import Context
from wec_core.predictors.autoregression import (
    AutoregressivePredictor,
    AutoregressiveSettings,
    Fitter,
    regress_first_on_rest,
)
from wec_core.settings import setting

_MEMORY_PERIODS = 100
_PRIOR_SHARE = 0.03  # The nominal sea's weight, as a share of a full memory of data.
_OUTLIER_IN_RMS = 5.0
_SMALLEST_POWER = 1e-100  # Less is a dead calm, which would only wear the sums down to nothing.


class RlsSettings(AutoregressiveSettings):
    """Settings of the `rls` predictor."""

    order: int = setting(40, "", "Past steps from which the next is forecast", ge=1, le=200)
    memory: float | None = setting(
        None, "s", "Age at which data count 1/e as much. Default: 100 peak periods", gt=0
    )


class RlsPredictor(AutoregressivePredictor):
    """Recursive autoregression with forgetting, safe from wind-up (Sandia 2018, 1.6.3)."""

    def __init__(self, settings: RlsSettings, context: Context) -> None:
        self._memory = settings.memory or _MEMORY_PERIODS * context.force_spectrum.peak_period
        super().__init__(settings, context, settings.order)

    def describe(self) -> dict[str, Any]:
        """Return the step, the horizon and the memory in s."""
        return {**super().describe(), "memory": self._memory}

    def _new_fitter(self, nominal_covariance: Matrix, nominal_std: float) -> "RecursiveFitter":
        steps = self._memory / self.grid.step
        prior_steps = _PRIOR_SHARE * min(steps, _MEMORY_PERIODS * self._steps_per_period)
        return RecursiveFitter(prior_steps * nominal_covariance, math.exp(-1 / steps), nominal_std)


class RecursiveFitter(Fitter):
    """Recursive least squares on the inverse covariance (Sandia 2018, 1.93), with a lasting prior.

    Plain forgetting lets the covariance grow without bound in the directions that the data do not
    excite. Here the nominal sea's information is added to the data's at every step, so the inverse
    never falls below it. That prior is scaled to the data's power: only its shape matters.
    """

    def __init__(self, prior: Matrix, forgetting: float, nominal_std: float) -> None:
        self._prior, self._forgetting = np.asfortranarray(prior), forgetting
        self._nominal_power = nominal_std**2
        self._information = np.zeros_like(self._prior)
        self._count = self._mean_power = 0.0

    def update(self, recent: Vector) -> Vector | None:
        """Take y[n], ..., y[n-p], and return a1, ..., ap."""
        return self._solve() if self._add(recent, float(recent.dot(recent)) / len(recent)) else None

    def update_each(self, steps: Matrix, is_needed: Iterable[bool]) -> Iterator[Vector | None]:
        """Add every row to the sums, and solve them only where the model is needed."""
        powers = (np.einsum("sk,sk->s", steps, steps) / steps.shape[1]).tolist()
        for recent, power, is_used in zip(steps, powers, is_needed, strict=True):
            yield self._solve() if self._add(recent, power) and is_used else None

    def _add(self, recent: Vector, power: float) -> bool:
        if power < _SMALLEST_POWER:
            return False
        usual = max(self._mean_power, self._nominal_power) or power
        weight = min(1.0, _OUTLIER_IN_RMS**2 * usual / power)
        self._count = self._forgetting * self._count + 1
        self._mean_power += (weight * power - self._mean_power) / self._count
        self._information = blas.dsyrk(
            weight, recent[:, None], self._forgetting, self._information, lower=1, overwrite_c=1
        )
        return True

    def _solve(self) -> Vector | None:
        total = self._mean_power * self._prior
        total += self._information
        return regress_first_on_rest(total)
