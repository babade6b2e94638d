"""MPC without a forecast, which acts as a PI or FBR law until a limit is near (Sandia 1.5.2, A)."""

from typing import Any

import numpy as np

from wec_core.arrays import Vector
from wec_core.context import Context, ControlInputs
from wec_core.controllers.fbr import FbrSettings, FeedbackResonator
from wec_core.controllers.feedback import FeedbackController
from wec_core.controllers.law import delay_line
from wec_core.controllers.matched_horizon import MatchedHorizon
from wec_core.controllers.pi import PiController, PiSettings
from wec_core.discrete import discretise
from wec_core.settings import Settings, setting
from wec_core.signals import Command, Status

# In peak periods.
_HORIZON = 0.25
_FORCE_SMOOTHING = 0.025
_DELAY_SECTIONS = 8


class _HorizonSettings(Settings):
    horizon: float | None = setting(
        None,
        "s",
        "How far ahead limits are heeded; default: a quarter of the peak period",
        gt=0,
        le=1000,
    )


class MatchedPiSettings(_HorizonSettings, PiSettings):
    """The PI law's settings, and the horizon."""


class MatchedFbrSettings(_HorizonSettings, FbrSettings):
    """The feedback resonator's settings, and the horizon."""


class _MatchedMpc:
    """Adds to a law's force the least correction that keeps within the limits."""

    def __init__(self, law: FeedbackController, horizon: float | None, context: Context) -> None:
        self._law, self._context, self.needs = law, context, law.needs
        pto, period = context.pto, context.force_spectrum.peak_period
        self._driven = np.array(pto.indices)
        self._samples = max(2, round((horizon or _HORIZON * period) / context.dt)) + pto.delay
        self._delay = delay_line(pto.delay, len(pto.indices), _DELAY_SECTIONS)
        self._is_limited = np.isfinite([pto.force_limit, pto.slew_limit, pto.stroke_limit]).any()
        self._body = _BodyTracker(context)
        self.reset()

    def step(self, inputs: ControlInputs) -> Vector | Command:
        """Return the law's force, marked as limited if it had to be corrected."""
        running = self._law.running
        law_state, force = running.state, self._law.step(inputs)
        if not self._is_limited:
            return force
        pto, wanted = self._context.pto, force[self._driven]
        self._body.update(inputs)
        state = np.concatenate([self._body.state, law_state, self._waiting, self._body.outside])
        reach = pto.slew_limit * self._context.dt
        lowest = np.maximum(self._last - reach, -pto.force_limit)
        highest = np.minimum(self._last + reach, pto.force_limit)
        correction = self._horizon.correction(state, lowest - wanted, highest - wanted)
        planned = wanted if correction is None else wanted + correction  # At worst, plain clipping.
        self._last = np.minimum(np.maximum(planned, lowest), highest)
        self._waiting = self._delay.A.dot(self._waiting) + self._delay.B.dot(self._last)
        if self._law.running is not running:
            self._match()
        force[self._driven] = self._last
        is_changed = (self._last != wanted).any()
        return Command(inputs.time, force, Status.LIMITED if is_changed else Status.NOMINAL)

    def reset(self) -> None:
        """Start again at rest."""
        self._law.reset()
        self._body.reset()
        self._last: Vector = np.zeros(len(self._driven))
        self._waiting: Vector = np.zeros(len(self._delay.A))
        if self._is_limited:
            self._match()

    def describe(self) -> dict[str, Any]:
        """Return the horizon, and the law's gains and margins."""
        horizon = (self._samples - self._context.pto.delay) * self._context.dt
        return {"horizon": horizon, **self._law.describe()}

    def _match(self) -> None:
        law = self._law.running.law
        self._horizon = MatchedHorizon(law, self._delay, self._samples, self._context)


class MatchedPiMpc(_MatchedMpc):
    """The PI law, with its force, slew and stroke limits met ahead of time instead of clipped."""

    def __init__(self, settings: MatchedPiSettings, context: Context) -> None:
        super().__init__(PiController(settings, context), settings.horizon, context)


class MatchedFbrMpc(_MatchedMpc):
    """The feedback resonator, with its limits met ahead of time instead of clipped."""

    def __init__(self, settings: MatchedFbrSettings, context: Context) -> None:
        super().__init__(FeedbackResonator(settings, context), settings.horizon, context)


class _BodyTracker:
    """Completes the measured motion with the radiation states and the force of the last moments."""

    def __init__(self, context: Context) -> None:
        self._phi, (self._gamma,) = discretise(*context.device.state_matrices(), context.dt)
        n = len(context.device.modes)
        # A mode with neither sensor nor PTO is left to the model.
        is_known = np.isfinite(context.sensors.position + context.sensors.velocity)
        is_known[list(context.pto.indices)] = True
        known = np.flatnonzero(is_known)
        self._known = np.concatenate([known, n + known])
        share = context.dt / (context.dt + _FORCE_SMOOTHING * context.force_spectrum.peak_period)
        self._gain = np.zeros((n, 2 * n))
        self._gain[np.ix_(known, n + known)] = share * np.linalg.inv(
            self._gamma[np.ix_(n + known, known)]
        )
        self.reset()

    def reset(self) -> None:
        self.state: Vector = np.zeros(len(self._phi))
        self.outside: Vector = np.zeros(len(self._gain))
        self._has_started = False

    def update(self, inputs: ControlInputs) -> None:
        motion = np.concatenate([inputs.position, inputs.velocity])
        applied = inputs.motion.pto_force
        pushed = self.outside + np.where(np.isfinite(applied), applied, 0.0)
        self.state = self._phi.dot(self.state) + self._gamma.dot(pushed)
        if self._has_started:
            self.outside = self.outside + self._gain.dot(motion - self.state[: len(motion)])
        self.state[self._known], self._has_started = motion[self._known], True
