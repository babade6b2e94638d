"""A Kalman filter whose force is white noise through a shaping filter."""

import numpy as np
from scipy.linalg import block_diag

from wec_core import shaping
from wec_core.context import Context
from wec_core.estimators.body import Sensors, observe
from wec_core.estimators.design import Disturbance, design_filter
from wec_core.estimators.filtering import LinearFilter
from wec_core.settings import Settings
from wec_core.signals import Estimate, Motion
from wec_core.slices import finish


class SpectralSettings(Settings):
    """Nothing needs tuning."""


class SpectralEstimator:
    """Kalman filter on a shaping filter of the force's spectrum."""

    def __init__(self, settings: SpectralSettings, context: Context) -> None:
        sensors = Sensors(context)
        body = observe(context, sensors)
        self._model = model = shaping.fit_wave_model(context.force_spectrum)
        push = block_diag(*model.C)
        spread = np.repeat(2 * body.force_scale, shaping.ORDER)
        forces = Disturbance(block_diag(*model.A), block_diag(*model.Q), push, push, spread)
        self._design = finish(design_filter(body, forces, context.dt))
        self._read, self._size = sensors.read, len(body.A)
        self._period_samples = context.force_spectrum.peak_period / context.dt
        self.reset()

    def step(self, motion: Motion) -> Estimate:
        """Take the next sample."""
        x = self._filter.step(motion.pto_force, self._read(motion))
        waves = x[self._size : len(self._design.P)].reshape(-1, shaping.ORDER)
        force = waves[:, shaping.FORCE_STATE]
        return Estimate(motion.time, force, self._filter.std, x[: self._size], self._model, waves)

    def reset(self) -> None:
        """Forget everything."""
        self._filter = LinearFilter(self._design, self._period_samples)
