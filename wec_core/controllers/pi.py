"""Damping and a spring: the PI controller (Sandia 2018, section 1.4.2)."""

from typing import Any

import numpy as np

from wec_core.arrays import ComplexArray, Matrix, Vector
from wec_core.context import Context, ControlInputs, Needs
from wec_core.controllers.feedback import FeedbackSettings, by_mode
from wec_core.controllers.law import LinearLaw
from wec_core.controllers.slices import finish
from wec_core.controllers.stability import check_stable, margins
from wec_core.controllers.theory import SampledLoop
from wec_core.controllers.tuning import gentle_damping, spread, tune
from wec_core.settings import per_mode, setting

Gain = float | list[float | None] | dict[str, float | None]


class PiSettings(FeedbackSettings):
    """pto_force = -(kp velocity + ki position)."""

    kp: Gain | None = setting(None, "N s/m", "Damping; default: the best for the nominal sea")
    ki: Gain | None = setting(None, "N/m", "Spring; default: the best for the nominal sea")


class PiFamily:
    generations = 40

    def __init__(self, kp, ki, context):
        self._kp, self._ki = kp, ki
        self._damping = gentle_damping(context)
        self._omega = context.force_spectrum.peak_omega

    def gains(self, place, points):
        kp = self._damping[place] * np.exp(points[:, 0].clip(-20, 20))
        ki = 2 * self._damping[place] * self._omega * points[:, 1]
        given = np.array([self._ki[place], self._kp[place]])
        return np.where(np.isnan(given), np.column_stack([ki, kp]), given)

    def response(self, place, points, omega):
        return -self.gains(place, points)[:, None, :] * np.ones((len(omega), 1), dtype=complex)

    def is_free(self, place):
        return bool(np.isnan(self._kp[place] + self._ki[place]))


class PiController:
    needs = Needs.MOTION

    def __init__(self, settings: PiSettings, context: Context) -> None:
        names = [context.device.modes[index] for index in context.pto.indices]
        kp = per_mode(settings.kp, names, "controller.kp", np.nan)
        ki = per_mode(settings.ki, names, "controller.ki", np.nan)
        family = PiFamily(kp, ki, context)
        loop = SampledLoop(context, settings.robustness(context))
        points = finish(tune(family, np.zeros((len(names), 2)), loop, context.force_spectrum))
        self.gains = np.vstack([family.gains(i, row[None]) for i, row in enumerate(points)])
        self.law = LinearLaw.static(spread(-self.gains, context))
        check_stable(self.law, context, "controller")
        self._context = context
        self._D = np.zeros((len(context.device.modes), self.law.D.shape[1]))
        self._D[list(context.pto.indices)] = self.law.D

    def step(self, inputs: ControlInputs) -> Vector:
        return self._D.dot(np.concatenate([inputs.position, inputs.velocity]))

    def reset(self) -> None:
        pass

    def describe(self) -> dict[str, Any]:
        ki, kp = (by_mode(each, self._context) for each in self.gains.T.tolist())
        return {"kp": kp, "ki": ki, "margins": margins(self.law, self._context)}
