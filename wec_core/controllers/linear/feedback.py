"""What the linear controllers share: the settings for tuning, and running and retuning a law."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from wec_core.arrays import Matrix, Vector
from wec_core.context import Context, ControlInputs, Needs, Tolerances
from wec_core.controllers.analysis.law import LinearLaw, RunningLaw
from wec_core.controllers.analysis.merit import law_moments, merit
from wec_core.controllers.analysis.stability import (
    check_stable,
    growth_rate,
    margins,
    warn_if_fragile,
)
from wec_core.controllers.analysis.theory import Robustness, SampledLoop
from wec_core.controllers.retuning import Retuning, TuningSettings
from wec_core.devices.pto_impedance import inertia_and_stiffness
from wec_core.errors import InputError
from wec_core.numerics.slices import Sliced, finish
from wec_core.settings import per_mode, setting

# One number for every PTO mode, or a list or mapping in which none means "tune this one".
Gain: TypeAlias = float | list[float | None] | dict[str, float | None]

_SETTLING_PERIODS = 3.0  # For which a new law runs on the motion before it takes over.
_WIDEST_TOLERANCE = 0.5
# Of mass and stiffness, however well they are learned. A law that cancels more of them leaves the
# loop so lightly damped outside the waves' band that the probe and any harmonics ring in it.
_LEAST_LEARNED = (0.08, 0.03)


class FeedbackSettings(TuningSettings):
    """The tolerances of a linear law include one for the delay."""

    delay_tolerance: float | None = setting(
        None,
        "s",
        "Error in the delay that tuning allows for; default: a sample, or 1/100 of the peak period",
        ge=0,
        le=100,
    )

    def robustness(self, context: Context, weight: float = 0.0) -> Robustness:
        """Return the tolerances, with `weight` their corners' share of the score."""
        delay = self.delay_tolerance
        if delay is None:
            delay = max(context.dt, context.force_spectrum.peak_period / 100)
        # With no margin at all, a search ends on the edge of stability, or just past it.
        mass, stiffness = (max(each, 0.005) for each in self.tolerances(context))
        if context.tolerances:
            mass, stiffness = max(mass, _LEAST_LEARNED[0]), max(stiffness, _LEAST_LEARNED[1])
            delay = max(delay, context.tolerances.delay)
        stiffness = min(stiffness + _stiffness_swing(context), _WIDEST_TOLERANCE)
        return Robustness(mass, stiffness, max(delay, 0.1 * context.dt), weight)


@dataclass(frozen=True, eq=False)
class TunedLaw:
    """A law, its gains under their settings' names, and where the search for it ended.

    `context` is the linear one that it was tuned for.
    """

    law: LinearLaw
    gains: dict[str, Any]
    coordinates: Matrix
    context: Context


class FeedbackController(ABC):
    """Runs a linear law that has been checked for stability, and retunes it if asked.

    A subclass supplies `design`. `given` names the gains to blame for an unstable law.
    """

    running: RunningLaw
    _retuning: Retuning[tuple[TunedLaw, RunningLaw]]

    def __init__(
        self, settings: FeedbackSettings, context: Context, given: Sequence[str] = ()
    ) -> None:
        self.needs = Needs.ESTIMATE if settings.adapt else Needs.MOTION
        self._context, self._driven = context, np.array(context.pto.indices)
        self._adapts = settings.adapt
        # The tolerances' cost takes a second design, which is slow for many PTO modes.
        self._reports_tolerance_cost = not given and len(self._driven) == 1
        self._first = first = finish(self.design(context, None))
        check_stable(first.law, first.context, given)
        if given:
            warn_if_fragile(first.law, first.context, given, settings.robustness(context))
        self.reset()

    @abstractmethod
    def design(self, context: Context, last: TunedLaw | None) -> Sliced[TunedLaw]:
        """Return the best law for a model and a sea; `last` is the law in use, if there is one."""

    @property
    def is_retuning(self) -> bool:
        """Whether a new law is on its way."""
        return self._retuning.is_busy

    @property
    def has_learned_model(self) -> bool:
        """Whether the law that acts was designed for a model that the run has learned."""
        return self.present.context.tolerances is not None

    def retune(self, context: Context) -> None:
        """Start to design the law for a new model."""
        self._retuning.request(context)

    def step(self, inputs: ControlInputs) -> Vector:
        """Return the law's force."""
        feedback = self._feedback(inputs)
        own = self.running.step(*feedback)
        if (retuning := self._retuning).is_in_use:
            successor = retuning.step(inputs)
            own = own + retuning.difference
            if successor:
                self.present, self.running = successor
                retuning.difference = own - self.running.step(*feedback)
        force = np.zeros(len(inputs.position))
        force[self._driven] = own
        return force

    def reset(self) -> None:
        """Go back to the law for the nominal sea, at rest."""
        self.present = self._first
        self.running = RunningLaw(self._first.law, self._context)
        self._retuning = Retuning(self._context, self._successor, self._adapts)

    def describe(self) -> dict[str, Any]:
        """Return the gains in use and the loop's margins."""
        found: dict[str, Any] = margins(self.present.law, self.present.context)
        if self._tolerance_cost is not None:
            found["tolerance_cost_percent"] = self._tolerance_cost
        return {**self.present.gains, "margins": found}

    @cached_property
    def _tolerance_cost(self) -> float | None:
        """The % by which the first law's merit falls short of a law tuned with no tolerance."""
        if not self._reports_tolerance_cost:
            return None
        exact = replace(self._context, tolerances=Tolerances(0.0, 0.0, 0.0))
        try:
            nominal = finish(self.design(exact, self._first))
        except InputError:
            return None
        loop = finish(SampledLoop(self._first.context, Robustness(0.0, 0.0, 0.0, 0.0)).prepare())
        force = loop.lump(loop.context.force_spectrum)
        responses = (each.law.response(loop.omega, exact.dt) for each in (self._first, nominal))
        own, best = (float(merit(law_moments(loop, each, force), loop)[0]) for each in responses)
        return max(100 * (1 - own / best), 0.0) if best > 0 else None

    def _feedback(self, inputs: ControlInputs) -> tuple[Vector, Vector]:
        motion = np.concatenate([inputs.position, inputs.velocity])
        return motion, inputs.motion.pto_force[self._driven]

    def _successor(self, context: Context) -> Sliced[tuple[TunedLaw, RunningLaw] | None]:
        tuned = yield from self.design(context, self.present)
        yield
        if growth_rate(tuned.law, tuned.context) > 0:
            return None
        running = RunningLaw(tuned.law, context)
        samples = _SETTLING_PERIODS * context.force_spectrum.peak_period / context.dt
        for progress in np.minimum(1.5 * np.arange(samples) / samples, 1):
            # Faded in, since a sudden input would leave a lasting offset in a slow state.
            share = progress**2 * (3 - 2 * progress)
            running.step(*(share * each for each in self._feedback(self._retuning.inputs)))
            yield
        return tuned, running


def given_gains(value: Any, context: Context, name: str) -> Vector:
    """Return a setting's value for each PTO mode; NaN where it is left to be tuned."""
    return per_mode(value, context.pto_modes, f"controller.{name}", np.nan)


def by_mode(values: Vector, context: Context) -> float | dict[str, float]:
    """Return a value for each PTO mode as a setting takes it: alone, or by the modes' names."""
    named = dict(zip(context.pto_modes, values.tolist(), strict=True))
    return named if len(named) > 1 else float(values[0])


def _stiffness_swing(context: Context) -> float:
    """Return how far a nonlinear restoring force takes the stiffness from its mean, as a share."""
    if not (terms := context.device.nonlinear):
        return 0.0
    device, motion, driven = context.device, context.usual_motion, list(context.pto.indices)
    swing = (
        np.abs(motion.stiffness(device)) + 2 * np.abs(terms.quadratic_stiffness) * motion.position
    )
    inertia, stiffness = inertia_and_stiffness(device, driven)
    usual = np.maximum(stiffness, inertia * context.force_spectrum.peak_omega**2)
    return float((swing[driven] / usual).max())
