"""A sampled linear control law, in the one form that is analysed and run."""

import math
from collections import deque
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from wec_core.arrays import ComplexArray, Matrix, Vector
from wec_core.context import Context
from wec_core.numerics.lag import FirstOrderLag
from wec_core.numerics.resolvent import Resolvent


@dataclass(frozen=True, eq=False)
class LinearLaw:
    """x⁺ = A x + B y and force = C x + D y, at the loop's rate.

    y is [position, velocity] of all the device's modes; the force is that of the PTO's modes.
    A law whose state depends on its own force must be told when that force changes. The state then
    gains `if_clipped` times what the force limit takes off the command, and `if_replaced` times
    what the force that acted differed from the command.
    """

    A: Matrix
    B: Matrix
    C: Matrix
    D: Matrix
    if_clipped: Matrix | None = None
    if_replaced: Matrix | None = None

    @classmethod
    def static(cls, D: Matrix) -> "LinearLaw":
        """Return a law without memory."""
        return cls(np.zeros((0, 0)), np.zeros((0, D.shape[1])), np.zeros((len(D), 0)), D)

    def response(self, omega: Vector, dt: float) -> ComplexArray:
        """Return force over y, of shape (omega, PTO modes, 2 modes)."""
        return Resolvent(self.A, self.B, self.C)(np.exp(1j * omega * dt)) + self.D


class RunningLaw:
    """A law with its state."""

    def __init__(self, law: LinearLaw, context: Context) -> None:
        self.law, pto = law, context.pto
        self._lag = FirstOrderLag(pto.lag, context.dt, np.zeros(len(law.D)))
        self.state: Vector = np.zeros(len(law.A))
        self._limit = pto.force_limit
        self._system = np.block([[law.A, law.B], [law.C, law.D]])
        self._sent = deque([np.zeros(len(law.D))] * (pto.delay + 1), maxlen=pto.delay + 1)
        length = round(context.sensors.latency) + 1  # A force shows in late readings as late.
        self._mismatches = deque([np.zeros(len(law.D))] * length, length)

    def step(self, motion: Vector, applied: Vector) -> Vector:
        """Return the force, given y and the PTO's force since the last sample."""
        law, state = self.law, self.state
        if not len(state):
            return np.asarray(self._system.dot(motion))
        if law.if_replaced is not None:
            self._mismatches.append(applied - self._lag.step(self._sent[0]))
            mismatch = self._mismatches[0]
            if math.isfinite(mismatch.dot(mismatch)):
                state = state + law.if_replaced.dot(mismatch)
        result = self._system.dot(np.concatenate([state, motion]))
        self.state, force = result[: len(state)], result[len(state) :]
        if law.if_clipped is not None:
            clipped = np.minimum(np.maximum(force, -self._limit), self._limit)
            self.state = self.state + law.if_clipped.dot(clipped - force)
            self._sent.append(clipped)
        return np.asarray(force)


@lru_cache(maxsize=16)
def delay_line(samples: float, channels: int, most_sections: int) -> LinearLaw:
    """Return a delay of each channel, as first-order all-pass sections (Thiran's).

    It is exact for a whole number of samples up to `most_sections`.
    """
    sections = max(min(math.ceil(samples - 1e-9), most_sections), 0)
    share = samples / sections if sections else 1.0
    through = (1 - share) / (1 + share)
    A, B = -through * np.eye(sections), np.zeros((sections, 1))
    C, D = np.zeros((1, sections)), np.ones((1, 1))
    for section in range(sections):
        A[section] += (1 - through**2) * C[0]
        B[section] = (1 - through**2) * D[0]
        C, D = through * C + np.eye(1, sections, section), through * D
    return LinearLaw(*(np.kron(each, np.eye(channels)) for each in (A, B, C, D)))


def actuator_path(context: Context, most_sections: int, extra_delay: float = 0.0) -> LinearLaw:
    """Return all that lies between a law and the body: latency, delay and the PTO's lag.

    In a linear loop it does not matter that the latency really comes before the law.
    """
    pto, identity = context.pto, np.eye(len(context.pto.indices))
    samples = context.sensors.latency + pto.delay + extra_delay / context.dt
    delay = delay_line(samples, len(identity), most_sections)
    lag = FirstOrderLag(pto.lag, context.dt, np.zeros(0))
    if not lag.decay:
        return delay
    gains = (lag.decay, 1 - lag.decay, lag.memory, 1 - lag.memory)
    A, B, C, D = (gain * identity for gain in gains)
    return in_series(delay, LinearLaw(A, B, C, D))


def in_series(first: LinearLaw, second: LinearLaw) -> LinearLaw:
    """Return the system in which `first` drives `second`; its state is theirs in that order."""
    corner = np.zeros((len(first.A), len(second.A)))
    return LinearLaw(
        np.block([[first.A, corner], [second.B @ first.C, second.A]]),
        np.vstack([first.B, second.B @ first.D]),
        np.hstack([second.D @ first.C, second.C]),
        second.D @ first.D,
    )
