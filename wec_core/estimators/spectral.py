"""The `spectral` estimator as the loop sees it.

It is the augmented Kalman filter of Ling (2015), equations 4.2 to 4.10, with the shaping filter of
`wave_model.shaping` as the force's model. `wave_model.adaptive` refits that as the filter runs.
"""

from collections.abc import Callable
from typing import Any

from wec_core.arrays import Vector
from wec_core.context import Context
from wec_core.estimators.correction import LinearEstimator
from wec_core.estimators.filter.components import Components
from wec_core.estimators.filter.sensed import SensorLayout, observe
from wec_core.numerics.kalman_design import SteadyFilter
from wec_core.settings import Settings, setting
from wec_core.signals import Estimate, Motion
from wec_core.wave_model.adaptive import AdaptiveFilter
from wec_core.wave_model.principal import PrincipalForces
from wec_core.wave_model.prior import Prior
from wec_core.wave_model.shaping import FORCE_STATE, ORDER
from wec_core.wave_model.unknowns import Unknowns

_OFFSET_MEMORY = 200  # Periods, in a sea with slow waves.


class SpectralSettings(Settings):
    """Nothing needs tuning."""

    learn: bool = setting(True, "", "If false, keep to the nominal sea and the declared noise")


class SpectralEstimator(LinearEstimator):
    """Kalman filter on a shaping filter, whose spectrum and noise levels are learned as it runs."""

    _learns_later = False

    def __init__(self, settings: SpectralSettings, context: Context) -> None:
        super().__init__(context)
        sensors, spectrum = SensorLayout(context), context.force_spectrum
        self._read, self._names, self._learns = sensors.read, sensors.names, settings.learn
        body = observe(context, sensors)
        self._components = None
        # What can be seen of a force depends on the sensors, so only modes with the same are mixed.
        if forces := PrincipalForces.of(context, sensors.exists):
            self._components = Components(forces)
            body, spectrum = self._components.acting_on(body), forces.context.force_spectrum
        self._unknowns = Unknowns(body, sensors.exists, spectrum, context.dt)
        self._prior = Prior(self._unknowns, spectrum)
        has_slow_waves = self._unknowns.has_slow_waves
        self._slow_modes = has_slow_waves * 1.0 if has_slow_waves.any() else None
        self._period_samples = spectrum.peak_period / context.dt
        self.reset()
        waves = self._filter.waves
        self._state = slice(waves.start)
        self._force = slice(waves.start + FORCE_STATE, waves.stop, ORDER)
        self._wave_shape = (len(context.device.modes), ORDER)

    @property
    def design(self) -> SteadyFilter:
        """The sampled model and the steady gain now in use."""
        return self._filter.design

    def estimate(self, motion: Motion) -> Estimate:
        """Take the next sample."""
        kalman, components, pto_force = self._filter, self._components, motion.pto_force
        if components:
            pto_force = components.forces.to_components.dot(pto_force)
        x = kalman.step(pto_force, self._read(motion))
        estimate = Estimate(
            motion.time,
            x[self._force],
            kalman.std,
            x[self._state],
            kalman.wave_model,
            x[kalman.waves].reshape(self._wave_shape),
            x[kalman.offsets],
        )
        if self._slow_modes is not None:
            self._keep_slow_waves(estimate, x[kalman.offsets], self._slow_modes)
        if components:
            components.to_modes(estimate, kalman.design)
        if not self._learns_later:
            self._learn()
        return estimate

    def learn_later(self) -> Callable[[], None]:
        """Leave the learning out of `step`, and return it, to be called once after each step."""
        self._learns_later = True
        return self._learn

    def retune(self, context: Context) -> None:
        """Go over to a new model of the body, and trust it more than the last."""
        super().retune(context)
        self._filter.relax()

    def reset(self) -> None:
        """Forget everything, including what was learned."""
        self._forget_model()
        self._filter = AdaptiveFilter(self._unknowns, self._prior)
        self._mean_offset: Vector | float = 0.0
        self._steps = 0

    def describe(self) -> dict[str, Any]:
        """Return the force's mean period in s and each sensor's noise, as now believed."""
        noise = self._unknowns.noise(self._filter.parameters).tolist()
        return {
            "mean_period": self._filter.period,
            "noise": dict(zip(self._names, noise, strict=True)),
        }

    def _learn(self) -> None:
        if self._learns:
            self._filter.learn()

    def _keep_slow_waves(self, estimate: Estimate, drifting: Vector, modes: Vector) -> None:
        """Take out only the long mean of the drifting force, and report the rest as waves."""
        self._steps += 1
        # The first period's values are mere guesses.
        count = min(self._steps - self._period_samples, _OFFSET_MEMORY * self._period_samples)
        self._mean_offset = self._mean_offset + (drifting - self._mean_offset) / max(count, 1.0)
        slow = (drifting - self._mean_offset) * modes
        estimate.force, estimate.offset = estimate.force + slow, drifting - slow


__path__: list[str] = []  # This was a package, and its `estimator` is among the old paths.
