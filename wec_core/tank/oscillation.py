"""Tell an unstable loop from a group of waves, which also makes the motion grow."""

import math
from collections import deque
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from wec_core.arrays import Vector
from wec_core.context import Context
from wec_core.tank.scales import Scale, mode_scales

_GROWING_SWINGS = 4  # Half cycles in a row.
_LEAST_GROWTH = 1.04  # From each to the next.
_CHATTER_SWINGS = 10
_LARGEST_WAVE = 4.5  # Standard deviations: one crest in 25,000.


class _Turns:
    """Finds a signal's turning points, passing over wiggles smaller than `least`."""

    def __init__(self, least: float) -> None:
        self._least, self._direction = least, 1.0
        self._extreme = self._last_turn = 0.0
        self.is_advancing = True

    def step(self, value: float) -> float:
        """Return the size of the swing that has just proved to be over, else 0."""
        gone = self._direction * (value - self._extreme)
        self.is_advancing = gone >= 0
        if self.is_advancing:
            self._extreme = value
        if gone > -self._least:
            return 0.0
        swing = abs(self._extreme - self._last_turn)
        self._last_turn, self._extreme, self._direction = self._extreme, value, -self._direction
        return swing


@dataclass(frozen=True)
class _Swing:
    size: float
    is_driven: bool
    is_beyond_waves: bool


class _ModeWatch:
    def __init__(self, scale: Scale, wave_force: float, dt: float) -> None:
        large_force = 0.1 * scale.stiffness * scale.travel
        self._largest_wave = max(_LARGEST_WAVE * wave_force, large_force)
        self._velocity_turns = _Turns(0.02 * scale.full("velocity"))
        self._force_turns = _Turns(min(scale.force_limit / 2, max(2 * wave_force, large_force)))
        self._swings: deque[_Swing] = deque(maxlen=_GROWING_SWINGS)
        self._force_turn_steps: deque[int] = deque(maxlen=_CHATTER_SWINGS + 1)
        self._chatter_steps = _CHATTER_SWINGS * max(scale.period / 8 / dt, 1)
        self._step = 0
        self._work_at_extreme = self._work_at_turn = self._outside_peak = 0.0

    def chatters(self, force: float) -> bool:
        """Whether the force swings widely at over four times the frequency of the body."""
        self._step += 1
        if not self._force_turns.step(force):
            return False
        steps = self._force_turn_steps
        steps.append(self._step)
        return len(steps) == steps.maxlen and steps[-1] - steps[0] <= self._chatter_steps

    def growth(self, velocity: float, outside_force: float, work: float) -> str:
        """Return why the motion's growth cannot be the waves' doing, if so."""
        self._outside_peak = max(self._outside_peak, abs(outside_force))
        size = self._velocity_turns.step(velocity)
        if self._velocity_turns.is_advancing:
            self._work_at_extreme = work
        if not size:
            return ""
        # The velocity peaks where a spring is slack, so reactive power adds little to this work.
        is_driven = self._work_at_extreme > self._work_at_turn
        swings = self._swings
        swings.append(_Swing(size, is_driven, self._outside_peak > self._largest_wave))
        self._work_at_turn, self._work_at_extreme = self._work_at_extreme, work
        self._outside_peak = 0.0
        if len(swings) < _GROWING_SWINGS or any(
            later.size < _LEAST_GROWTH * earlier.size for earlier, later in pairwise(swings)
        ):
            return ""
        if all(swing.is_driven for swing in swings):
            return "the PTO is driving it"
        if swings[-1].is_beyond_waves:
            return "the scenario's sea cannot explain it; check the actuator's sign and pto.delay"
        return ""


class OscillationWatch:
    """Finds an oscillation that the loop itself causes, from the position and the force sent.

    Growth alone proves nothing. It counts if the PTO puts energy into every swing, or if it would
    take a larger wave force than the nominal sea has. The second test finds a reversed or late
    actuator, which seems to absorb energy while it supplies it.
    """

    def __init__(self, context: Context) -> None:
        device, scales, dt = context.device, mode_scales(context), context.dt
        self._names, self._dt = device.modes, dt
        self._watches = {
            mode: _ModeWatch(scales[mode], float(context.force_spectrum.std[mode]), dt)
            for mode in context.pto.indices
        }
        # A constant-coefficient body, exact at the resonance, is close enough for this test.
        omega = max(scales[mode].omega for mode in context.pto.indices)
        radiation = device.radiation.response(np.array([omega]))[0]
        self._body = np.hstack(
            [
                device.stiffness,
                device.damping + radiation.real,
                device.inertia + radiation.imag / omega,
            ]
        )
        self._share = 1 - math.exp(-omega * dt / 0.15)
        self._stages: list[Vector] = []
        self._position = np.zeros(len(scales))
        self._velocity: Vector = np.zeros(len(scales))
        self._work = 0.0

    def step(self, position: Vector, force: Vector) -> str:
        """Take a sample and the force that acted up to it; return a reason if it is unstable."""
        position = np.where(np.isfinite(position), position, self._position)
        signals = np.array([position, force])
        if self._stages:
            self._work += float(force @ (position - self._position))
        self._position = position
        # Two low-pass stages make the position's second derivative usable.
        first, second = self._stages or (signals, signals)
        first = first + self._share * (signals - first)
        change = self._share * (first - second)
        self._stages = [first, second + change]
        velocity = change[0] / self._dt
        acceleration = (velocity - self._velocity) / self._dt
        outside = self._body @ np.concatenate([second[0], velocity, acceleration]) - second[1]
        self._velocity = velocity
        reason = ""
        for mode, watch in self._watches.items():
            cause = watch.growth(float(velocity[mode]), float(outside[mode]), self._work)
            if watch.chatters(float(force[mode])):
                cause = "the force swings far faster than the waves; check pto.delay and the mass"
            if cause:
                reason = f"growing oscillation in {self._names[mode]}: {cause}"
        return reason
