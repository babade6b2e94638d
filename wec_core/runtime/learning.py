"""Learning in the loop: adds the probe to the command, and hands each model to the controller."""

import math
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from wec_core.arrays import Matrix, Vector
from wec_core.assembly import Assembly
from wec_core.context import Context, Controller
from wec_core.devices.pto_impedance import passive_damping
from wec_core.identification.running.learner import Learner
from wec_core.identification.running.model import BodyModel
from wec_core.identification.running.probe import ProbingForce
from wec_core.runtime.switching import Switching
from wec_core.safety.limits import with_limits
from wec_core.scenario import Scenario
from wec_core.signals import Command, Motion, Status

_WIDEST_TOLERANCE = 0.3  # While the model may be further off, a passive damper acts.
_UNKNOWN_DELAY = 0.02  # Peak periods of delay, which that damper allows for.
# A reactive law first puts energy into the body, so it is faded in slowly enough for the absorbed
# energy to stay positive over any stretch of the run. It is faded out within a period.
_ENTRY_PERIODS = 24.0
# The controller is retuned once the model has moved by this share of its tolerances, or they
# have changed by this share of themselves.
_WORTH_RETUNING = 0.3


class Host(Protocol):
    """What runs the law."""

    algorithm: Controller
    context: Context
    velocity: Vector
    switching: Switching


@dataclass(frozen=True, eq=False)
class _Outline:
    """The quantities of a model on which the tuning depends, and the error allowed for in each."""

    values: Matrix
    margins: Matrix

    def differs_from(self, other: "_Outline") -> bool:
        """Whether the difference is worth retuning the controller for."""
        least = _WORTH_RETUNING * np.minimum(other.margins, self.margins)
        return bool((np.abs(self.values - other.values) > least).any())


def learning_role(scenario: Scenario) -> str | None:
    """Return the stage beside which the body is learned; None if it is not."""
    if scenario.learning is None:
        return None
    return "controller" if scenario.controller.is_ours else "estimator"


class Learning:
    """At each sample, call `shape` on any command, then `learn`. With no `host` it only listens."""

    def __init__(self, assembly: Assembly, host: Host | None) -> None:
        scenario = assembly.scenario
        context = self._nominal = assembly.context
        assert scenario.learning is not None
        self._host, self._rate, self._driven = host, scenario.rate, list(context.pto.indices)
        can_probe = host is not None and scenario.record is None
        self._probe = ProbingForce(context, scenario.learning.probe) if can_probe else None
        self.learner = Learner(context, self._probe, bool(scenario.tank or scenario.record))
        self._index, self._time = -1, math.inf
        self._added = np.zeros(len(context.device.modes))  # The probe, on every mode.
        self.models: list[BodyModel] = []
        self._offered: _Outline | None = None  # Of a model that the controller has yet to be given.
        self._given: _Outline | None = None  # Of the model for which it was last retuned.
        # `_progress` is how far the law is faded in. One that cannot be retuned starts in full.
        self._waits = can_probe and hasattr(host and host.algorithm, "retune")
        self._progress, self._may_enter = float(not self._waits), not self._waits
        self._limit, self._limits_of = context.pto.force_limit, scenario
        self._turn = context.dt / context.force_spectrum.peak_period
        lag = context.loop_delay + _UNKNOWN_DELAY * context.force_spectrum.peak_period / context.dt
        peak = context.force_spectrum.peak_omega
        self._damping = passive_damping(context.device, self._driven, peak, context.dt, lag)

    def shape(self, motion: Motion, command: Command) -> Command:
        """Return the command to send in place of the law's."""
        if not (self._host and self.models and math.isfinite(sum(command.force.tolist()))):
            return command
        return self._shape(self._host, command, self._index_of(motion))

    def learn(self, motion: Motion, command: Command | None) -> BodyModel | None:
        """Take a sample and the command that was sent for it; return a model if one is due."""
        host, self._index, self._time = self._host, self._index_of(motion), motion.time
        force = command.force if command else self._added
        model = self.learner.step(self._index, motion, force, self._added)
        if model is not None:
            self.models.append(model)
            if max(*model.mass_tolerance, *model.stiffness_tolerance) > _WIDEST_TOLERANCE:
                self._given = self._offered = None
                self._may_enter = not self._waits
            elif host:
                host.context = model.context(self._nominal)
                outline = self._outline(model, host.context)
                is_due = self._given is None or outline.differs_from(self._given)
                self._offered = outline if is_due else None
        if host and (self._offered or not self._may_enter):
            self._hand_over(host)
        return model

    def _index_of(self, motion: Motion) -> int:
        """Count the samples, lost ones included. Time may jump back, but this cannot."""
        return self._index + max(round(max(motion.time - self._time, 0.0) * self._rate), 1)

    def _hand_over(self, host: Host) -> None:
        if getattr(host.algorithm, "is_retuning", False):
            return
        self._may_enter |= self._given is not None
        if self._offered:
            self._given, self._offered = self._offered, None
            if retune := getattr(host.algorithm, "retune", None):
                retune(with_limits(host.context, host.switching.scenario.pto))

    def _shape(self, host: Host, command: Command, index: int) -> Command:
        force, status = command.force[self._driven], command.status
        velocity, scenario = host.velocity[self._driven], host.switching.scenario
        if scenario is not self._limits_of:
            self._limit = with_limits(self._nominal, scenario.pto).pto.force_limit
            self._limits_of = scenario
        if self._progress < 1 or not self._may_enter:
            step = self._turn / _ENTRY_PERIODS if self._may_enter else -self._turn
            self._progress = min(max(self._progress + step, 0.0), 1.0)
            left = (1 - self._progress) ** 2
            force = (1 - left) * force - left * self._damping * velocity
            status = status if self._progress else Status.NOMINAL
        if self._probe:
            self._added[self._driven] = probe = self._probe.step(index)
            probed = force + probe
            if not getattr(scenario.controller.settings, "reactive", True):
                probed = np.where(probed * velocity > 0, force * (force * velocity > 0), probed)
            force = np.minimum(np.maximum(probed, -self._limit), self._limit)
        whole = np.zeros(len(command.force))
        whole[self._driven] = force
        return Command(command.time, whole, status)

    def _outline(self, model: BodyModel, context: Context) -> _Outline:
        driven = self._driven
        device, omega = context.linearised().device, context.force_spectrum.peak_omega
        inertia, damping, stiffness = (
            np.diag(each)[driven] for each in (device.inertia, device.damping, device.stiffness)
        )
        mass, spring = model.mass_tolerance, model.stiffness_tolerance
        margin = spring * np.maximum(stiffness, inertia * omega**2 / 2) + mass * inertia * omega**2
        # A delay turns the PTO's spring force, which is about the body's own, into damping.
        turned = (stiffness + inertia * omega**2) * omega * context.loop_delay * context.dt
        swing = context.usual_motion.stiffness(context.device)[driven]
        forces: list[Any] = [inertia * omega**2, stiffness, damping * omega, turned, swing]
        margins = [margin] * len(forces)
        return _Outline(np.array([*forces, mass, spring]), np.array([*margins, mass, spring]))
