"""The probing force: a few sines below and above the waves' band.

Within that band an error of the model cannot be told from wave force. The lines below it show the
stiffness, those above it the inertia, and the phases of both the damping and the delay. Each line
is only as strong as the noise at its frequency requires, and one that the waves mask is left out.
"""

import math

import numpy as np
from scipy.fft import next_fast_len

from wec_core.arrays import Matrix, Vector
from wec_core.context import Context

BLOCK_PERIODS = 16  # The probe repeats after this many peak periods, the length of one fit.
# Cycles in a block. They keep clear of the waves' harmonics, at multiples of BLOCK_PERIODS.
_LINES = np.array([3, 5, 7, 25, 29, 37, 43, 57, 73, 89, 119])
_HIGHEST_TURN = 1.0  # Radians a sample, up to which the sampled equation of motion holds well.
_FEWEST_LINES = 6
# A line's amplitude over the noise's in one block: the aim at a need of 1, and the least of use.
_AIM, _LEAST_RATIO = 100.0, 4.0
# What a line may take at a need of 1, as shares of the usual: of the power, by the losses of its
# own motion; of the position of the free body; and, all lines together, of the spring's force.
_OF_POWER, _OF_POSITION, _OF_SPRING = 0.0015, 0.015, 0.12
_OF_LIMITS = 0.2  # The most of the force and slew limits that all lines together may take.
_FAINTEST = 0.005  # Of the wave force, for sensors that have no noise.


def block_length(context: Context) -> int:
    """Return the samples in a block; an even number, whose Fourier transform is quick."""
    half = BLOCK_PERIODS / 2 * context.force_spectrum.peak_period / context.dt
    return 2 * int(next_fast_len(max(round(half), 32), real=True))


class ProbingForce:
    """`lines` are cycles in a block, and `amplitude` (lines, PTO modes) is what they fade to."""

    def __init__(self, context: Context, factor: float = 1.0) -> None:
        device, driven = context.device, list(context.pto.indices)
        peak = context.force_spectrum.peak_omega
        self._pto, self._factor, self._length = context.pto, factor, block_length(context)
        turns = 2 * np.pi * _LINES / self._length
        is_used = (turns <= _HIGHEST_TURN) | (np.arange(len(turns)) < _FEWEST_LINES) & (
            turns < np.pi / 2
        )
        self.lines, self._turns = _LINES[is_used], turns[is_used]
        self._omega = omega = self._turns / context.dt
        # A sine of amplitude a has the density a² T / 6π under a Hann window of T seconds.
        self._to_amplitude = 6 * np.pi / (self._length * context.dt)

        def own(omega: Vector) -> tuple[Matrix, Matrix]:
            impedance = np.diagonal(device.impedance(omega), axis1=1, axis2=2)[:, driven]
            least = 0.02 * np.diag(device.inertia)[driven] * peak  # For unstated friction.
            return np.abs(impedance), np.maximum(impedance.real, least)

        (impedance, resistance), (force, travel) = own(omega), usual_sizes(context)
        power = own(np.array([peak]))[1] * (peak * travel) ** 2
        self._by_power = impedance * np.sqrt(2 * _OF_POWER * power / resistance)
        self._by_position = (
            np.where(omega < peak, _OF_POSITION * omega, np.inf)[:, None] * travel * impedance
        )
        self._by_spring = (
            _OF_SPRING
            * travel
            * np.maximum(np.diag(device.stiffness), np.diag(device.inertia) * peak**2)[driven]
        )
        self._faintest = _FAINTEST * force
        # Schroeder's phases keep the peaks low. Each further mode takes another multiple of them.
        order = np.arange(len(omega))[:, None]
        self._phase = np.pi * order * (order + 1) / len(omega) * np.arange(1, len(driven) + 1)
        self._fading = math.exp(-BLOCK_PERIODS / self._length)
        self.amplitude: Matrix = np.zeros(self._phase.shape)
        self._present = self.amplitude

    def choose(self, density: Matrix, need: Vector) -> Vector:
        """Set the lines for the noise's density (all frequencies of a block, PTO modes).

        Return each mode's standard deviation.
        """
        noise, need = np.sqrt(self._to_amplitude * density[self.lines]), self._factor * need
        most = np.minimum(self._by_power * np.sqrt(need), self._by_position * need)
        # If every line is masked, the best two go on, and many blocks make up for it.
        second_best = np.sort(most / noise, axis=0)[-2:][0]
        is_useful = most / noise >= np.minimum(_LEAST_RATIO, second_best)
        amplitude = is_useful * np.minimum(np.maximum(_AIM * noise, self._faintest) * need, most)
        std = np.sqrt((amplitude**2).sum(axis=0) / 2)
        room = np.minimum(
            self._pto.force_limit / amplitude.sum(axis=0),
            self._pto.slew_limit / (self._omega @ amplitude),
        )
        share = np.minimum(np.minimum(_OF_LIMITS * room, self._by_spring * need / std), 1)
        self.amplitude = share * amplitude
        return np.asarray(share * std)

    def step(self, index: int) -> Vector:
        """Return the force at a sample."""
        self._present = self.amplitude + self._fading * (self._present - self.amplitude)
        lines = np.sin(self._turns[:, None] * (index % self._length) + self._phase)
        return np.asarray((self._present * lines).sum(axis=0))


def usual_sizes(context: Context) -> tuple[Vector, Vector]:
    """Return the standard deviations of wave force and position for each PTO mode.

    A mode that the nominal sea leaves still takes them from the liveliest, or from its limits.
    """
    device, pto, driven = context.device, context.pto, list(context.pto.indices)
    omega, root_inertia = context.force_spectrum.peak_omega, np.sqrt(np.diag(device.inertia))
    stiffness = np.maximum(np.diag(device.stiffness), root_inertia**2 * omega**2)[driven]
    force = context.force_spectrum.std
    force = np.maximum(force, 0.1 * (force / root_inertia).max() * root_inertia)[driven]
    if not force.any():
        force = 0.1 * np.minimum(pto.force_limit, stiffness * np.minimum(pto.stroke_limit, 1.0))
    return force, np.maximum(context.usual_motion.position[driven], force / stiffness / 2)
