"""The signs by which a control law shows itself unstable on the real body.

Large motion alone proves nothing, since the sea may have grown. Each sign here is something that
only the PTO can do. They use the model for sizes alone, so they hold when it is wrong.
`python bench/wrong_models.py` measures both what they find and what they leave alone.
"""

import math
from collections import deque
from collections.abc import Sequence

import numpy as np

from wec_core.arrays import ComplexArray, Vector
from wec_core.context import Context
from wec_core.devices.model import GRAVITY, mode_units
from wec_core.devices.pto_impedance import swinging_inertia
from wec_core.safety.oscillation import Chatter
from wec_core.safety.scales import Scale

# A reactive law borrows the body's energy and gives it back, so it is never behind by much more.
_DEBT_OVER_STORED = 2.0
_LEAK = 0.05  # Of a damper's nominal power, forgiven: sensor noise and a probing force cost less.
_RUNAWAY_SIGMAS = 10.0  # Of the best motion in the nominal sea, where no limit sets a size.
_HELD_TRAVEL = 0.35  # A wave must be over twice the nominal period to keep the body this far out.
_HELD_PERIODS, _HELD_TIMES, _HELD_MEMORY_PERIODS = 0.9, 3, 40
# A measured sea may hold a swell far slower than its peak, which keeps the body out for up to half
# its period. The slowest swell is that below which this share of the force's variance lies.
_SWELL_SHARE, _HELD_SWELL_PERIODS = 0.02, 0.6
# A sensor's spike is a step of this share of the travel, beyond so many times the velocity's.
_JUMP_TRAVEL, _JUMP_OVER_SPEED = 0.05, 3.0
_EARNING_OVER_DAMPER = 1.5
_WINDOW_PERIODS = 10
_SPRING_SHARE = 0.5  # Of the stiffness. A law that cancels less cannot topple a plausible body.
_LIMITED_SHARE = 0.02
# The best motion absorbs as much as it radiates, and one that the stroke limits absorbs more.
_ABSORBED_OVER_RADIATED = 0.45
_BREAKING_SLOPE = math.pi / 7  # Amplitude times wave number, at a height of 1/7 of the length.
_SEA_GROWTH = 5.0  # A simulated sea may be too steep to exist, so it must outgrow the nominal too.
_CHATTER_SWINGS = 8  # Sooner than the tank's supervisor, which lets go.
CHATTER = "its force swings far faster than the waves"


class EnergyDebt:
    """Finds a PTO that has put in more energy since its best moment than the body can hold."""

    _from_waves = 0.0  # The most energy that the body has held while the PTO owed it nothing.

    def fit(self, context: Context, modes: "list[ModeSymptoms]") -> None:
        """Take the sizes from a model."""
        power = sum(mode.nominal_power for mode in modes)
        self._leak = _LEAK * power * context.dt
        self._least = power * context.force_spectrum.peak_period
        self._runaway = sum(mode.largest_energy for mode in modes)

    def reset(self) -> None:
        """Forgive the debt."""
        self._debt = self._most_stored = 0.0

    @property
    def is_runaway(self) -> bool:
        """Whether the PTO has paid for a motion larger than any that the waves should make."""
        # The sea may have grown beyond the nominal.
        largest = max(self._runaway, _DEBT_OVER_STORED * self._from_waves)
        return self._debt > max(largest, self._most_stored / 2)

    def step(self, absorbed: float, stored: float) -> bool:
        """Take a sample's absorbed energy and the body's own, in J; return whether it feeds in."""
        self._debt -= absorbed + self._leak
        if self._debt <= 0:
            self._from_waves = max(self._from_waves, stored)
            self.reset()
            return False
        if stored > self._most_stored:
            self._most_stored = stored
        return self._debt > _DEBT_OVER_STORED * self._most_stored + self._least or self.is_runaway


class ModeSymptoms:
    """Watches one PTO mode, in plain floats since it runs at every sample. Call `fit` first."""

    def __init__(self, mode: int) -> None:
        self.mode, self._step = mode, 0

    def fit(
        self,
        context: Context,
        scale: Scale,
        damping: float,
        omega: Vector,
        admittance: ComplexArray,
    ) -> None:
        """Take the sizes from a model, with the fallback's damping.

        `admittance` (omega, modes) is this mode's velocity for a force in each. All sizes are those
        that the PTO meets with the other modes free, so they do not depend on the coordinates.
        """
        mode, spectrum, K = self.mode, context.force_spectrum, context.device.stiffness
        self._dt, self._damping, peak = context.dt, damping, spectrum.peak_omega
        others = np.arange(len(K)) != mode
        yielding = K[mode, others] @ np.linalg.pinv(K[others][:, others]) @ K[others, mode]
        self._stiffness = max(float(K[mode, mode] - yielding), 0.0)
        self._inertia = float(context.device.free_inertia[mode])
        self._omega, self._impedance = omega, 1 / admittance[:, mode]
        blocked = (admittance * self._impedance[:, None])[np.argmin(np.abs(omega - peak))]
        covariance = np.tensordot(spectrum.bandwidth, spectrum.density, 1)
        wave_force = math.sqrt(abs(blocked @ covariance @ blocked.conj()))
        self._wave_force, self._turns = (
            wave_force,
            mode_units(context.device.modes[mode])[0] == "rad",
        )
        at_peak = self._impedance_at(peak)
        self.nominal_power = wave_force**2 / (2 * (at_peak.real + abs(at_peak)))
        travel = min(scale.travel, scale.force_limit / (self._stiffness or 1e-30))
        best = wave_force / (2 * max(at_peak.real, 0.02 * abs(at_peak)) * peak)
        # The nominal sea may be tiny, so a motion must also be large for the body: g / ω² at its
        # resonance, which is about its draft.
        resonance = self._stiffness / self._inertia or peak**2
        own_size = 1.0 if self._turns else GRAVITY / resonance
        reach = min(1.5 * scale.travel, max(_RUNAWAY_SIGMAS * best, own_size))
        # Where the PTO acts between bodies, they may move far more than its stroke does.
        forms = (K, peak**2 * swinging_inertia(context.device, peak))
        self.largest_energy = max(abs(blocked.conj() @ m @ blocked) for m in forms) * reach**2 / 2
        self._far, self._least_jump = _HELD_TRAVEL * travel, _JUMP_TRAVEL * min(travel, reach)
        self._period_steps = max(round(spectrum.peak_period / context.dt), 1)
        energy = np.einsum("i,wij,j->w", blocked, spectrum.density, blocked.conj()).real
        below = np.cumsum(spectrum.bandwidth * energy)
        slowest = spectrum.omega[np.searchsorted(below, _SWELL_SHARE * below[-1])]
        self._held_steps = max(
            _HELD_PERIODS * self._period_steps,
            _HELD_SWELL_PERIODS * 2 * np.pi / slowest / context.dt if below[-1] > 0 else 0.0,
        )
        self._chatter = Chatter(scale, wave_force, context.dt, _CHATTER_SWINGS)

    def reset(self) -> None:
        """Forget all evidence."""
        self._chatter.reset()
        self._out = self._limited = self._count = 0
        self._outward = self._zz = self._vv = self._uu = self._uz = self._absorbed = 0.0
        self._holds: deque[int] = deque(maxlen=_HELD_TIMES)
        self._periods: deque[tuple[float, ...]] = deque(maxlen=_WINDOW_PERIODS)
        self.share_of_damper = math.inf  # The power over a damper's, in the last whole window.
        self._power_so_far = self._damper_so_far = 0.0

    @property
    def mean_share_of_damper(self) -> float:
        """The power over a damper's, in all the windows since the evidence was last forgotten."""
        return self._power_so_far / self._damper_so_far if self._damper_so_far else math.inf

    def is_jump(self, change: float, velocity: float) -> bool:
        """Whether the position has changed in a sample by far more than the body could move."""
        return abs(change) > self._least_jump + _JUMP_OVER_SPEED * abs(velocity) * self._dt

    def step(self, z: float, v: float, u: float, absorbed: float, is_limited: bool) -> str:
        """Take position, velocity, PTO force and absorbed energy; return any symptom."""
        self._step += 1
        self._count += 1
        self._zz += z * z
        self._vv += v * v
        self._uu += u * u
        self._uz += u * z
        self._absorbed += absorbed
        self._limited += is_limited
        if self._chatter.step(u):
            return CHATTER
        if -self._far < z < self._far:
            self._out, self._outward = 0, 0.0
        elif self._is_held(z, u):
            return "it holds the body far from rest"
        return self._end_period() if self._count >= self._period_steps else ""

    def _is_held(self, z: float, u: float) -> bool:
        """Whether the PTO has often, or for long, kept the body out against its own spring."""
        self._out += 1
        self._outward += (u - _SPRING_SHARE * self._stiffness * z) * z
        if self._out < self._held_steps:
            return False
        if self._outward > 0:
            self._holds.append(self._step)
        self._out, self._outward = 0, 0.0
        # A law that takes much power may dwell at its limits now and then, but never for long.
        is_earning = _EARNING_OVER_DAMPER < self.share_of_damper < math.inf
        unbroken = (_HELD_TIMES - 1) * self._held_steps / _HELD_PERIODS
        memory = unbroken if is_earning else _HELD_MEMORY_PERIODS * self._period_steps
        return len(self._holds) == _HELD_TIMES and self._step - self._holds[0] <= memory

    def _end_period(self) -> str:
        sums = self._zz, self._vv, self._uu, self._uz, self._absorbed / self._dt, self._limited
        self._periods.append(tuple(each / self._count for each in sums))
        self._limited = self._count = 0
        self._zz = self._vv = self._uu = self._uz = self._absorbed = 0.0
        periods = list(self._periods)
        if not all(each[0] > 0 and each[1] > 0 for each in periods):
            return ""
        if len(periods) > 1 and all(map(self._is_beyond_any_wave, periods[-2:])):
            return "no wave could make the motion, so the force acts late or the wrong way"
        if len(periods) == _WINDOW_PERIODS and self._is_thrown(periods):
            return "it throws the body from limit to limit for little power"
        return ""

    def _as_sine(self, means: Sequence[float]) -> tuple[float, complex, float]:
        """Return the motion's frequency, the impedance there, and the wave force's mean square."""
        zz, vv, uu, uz, power, _ = means
        omega = math.sqrt(vv / zz)
        Z = self._impedance_at(omega)
        # The wave force is Z v - u.
        return omega, Z, abs(Z) ** 2 * vv + uu + 2 * Z.real * power + 2 * Z.imag * omega * uz

    def _is_beyond_any_wave(self, means: Sequence[float]) -> bool:
        """Whether the motion calls for a breaking wave. Late readings hide a law's work as this."""
        omega, Z, wave = self._as_sine(means)
        amplitude = _BREAKING_SLOPE * (1.0 if self._turns else GRAVITY / omega**2)
        # The last term is for bodies that would resonate together, were the PTO locked.
        breaking = max(self._stiffness, self._inertia * omega**2, omega * abs(Z)) * amplitude
        return wave > max(breaking**2 / 2, (_SEA_GROWTH * self._wave_force) ** 2)

    def _is_thrown(self, periods: Sequence[Sequence[float]]) -> bool:
        """Whether the motion is far too large for its power. This also sums up the window."""
        means = [sum(each) / len(periods) for each in zip(*periods, strict=True)]
        (zz, vv, _, uz, power, limited), (_, Z, wave) = means, self._as_sine(means)
        damper = wave * self._damping / abs(Z + self._damping) ** 2
        # Energy that has gone into a growing motion is not lost.
        first, last = (
            max(self._stiffness * each[0], self._inertia * each[1])
            for each in (periods[0], periods[-1])
        )
        power += max(last - first, 0.0) / (len(periods) * self._period_steps * self._dt)
        self.share_of_damper = power / damper if damper > _LEAK * self.nominal_power else math.inf
        if self.share_of_damper < math.inf:
            self._power_so_far += power
            self._damper_so_far += damper
        return (
            limited > _LIMITED_SHARE
            and uz > _SPRING_SHARE * self._stiffness * zz > 0
            and power < _ABSORBED_OVER_RADIATED * Z.real * vv
            and self.share_of_damper < 1
        )

    def _impedance_at(self, omega: float) -> complex:
        return complex(np.interp(omega, self._omega, self._impedance))
