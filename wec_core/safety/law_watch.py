"""Detune a law that the real body makes unstable, by stages, down to plain damping."""

import math
from collections import deque

import numpy as np

from wec_core.arrays import Vector
from wec_core.context import Context, ControlInputs
from wec_core.devices.pto_impedance import passive_damping, swinging_inertia
from wec_core.safety.scales import mode_scales
from wec_core.safety.symptoms import CHATTER, EnergyDebt, ModeSymptoms
from wec_core.scenario.blocks import PtoSettings
from wec_core.settings import per_mode
from wec_core.signals import Status

# The shares of the law and of the fallback's damping at each stage. A law is unstable because it
# cancels more mass or stiffness than the body has, so a part of it may well be stable. The last
# stages are for a delay so long that the damper is unstable too.
_STAGES = ((1.0, 0.0), (0.8, 0.1), (0.55, 0.3), (0.0, 1.0), (0.0, 0.4), (0.0, 0.1), (0.0, 0.0))
_DAMPING = 3
_FADE_PERIODS = 0.25  # From one stage to the next; a return to the law takes four times as long.
_SETTLING_PERIODS = 2.0  # After a change or a sensor's jump, the transient is not judged.
_LEAST_SHARE_OF_DAMPER = 0.9  # Of a damper's power, below which a detuned law is replaced.
_RETRY_PERIODS = 5.0  # The wait before a detuned law is restored. It doubles at each retry.
# The wave force over the nominal, in a storm and once that has passed. In the nominal sea, ten
# periods of it read 0.5 to 1.3 under a damper, and up to 2 under a law that nears the bound.
_STORM, _AFTER_STORM = 3.0, 2.0


class LawWatch:
    """Stands between a control law and the guard. Call `step` once a sample.

    `events` gains (time, text) whenever the law's share of the force changes. A detuned law is
    tried again in full when the evidence against it is out of date: it has a new model, or the
    storm in which it was detuned has passed. While `is_body_known`, a large motion is attributed
    to the waves, and only chatter and lost energy count against a law.
    """

    is_body_known = False

    def __init__(self, context: Context, settings: PtoSettings) -> None:
        self._settings, self._dt = settings, context.dt
        self._period = context.force_spectrum.peak_period
        self.events: list[tuple[float, str]] = []
        self._debt, self._modes = EnergyDebt(), [ModeSymptoms(i) for i in context.pto.indices]
        self._forces: deque[list[float]] = deque()
        self._fit(context)
        self.reset()

    @property
    def has_replaced_law(self) -> bool:
        """Whether the law's share of the force is zero."""
        return self._shares[0] == 0

    def reset(self) -> None:
        """Give the law the whole force again, at once."""
        self._stage = self._retries = self._settling = 0
        self._shares = _STAGES[0]
        self._since_alarm, self._why_retry = 0, ""
        self._was_in_storm: bool | None = None  # Known from the first window after an alarm.
        self._last: list[float] | None = None
        self._forget()

    def restore(self, time: float, name: str, why: str) -> None:
        """Fade back to the whole law, if it was detuned."""
        if self._stage:
            self._change(0, time, f'controller "{name}" has the whole force again, {why}')

    def note_new_design(self) -> None:
        """Note that the law has retuned itself, so that it is tried again in full."""
        self._why_retry = "with a better model"

    def follow(self, context: Context) -> None:
        """Take up a new model of the body, or new limits."""
        if context.device is not self.context.device:
            self.note_new_design()
        self._fit(context)

    def step(self, name: str, inputs: ControlInputs, force: Vector, is_judged: bool) -> Vector:
        """Return the force to command in place of `force`, which is that of the law `name`."""
        motion, velocity = inputs.motion, inputs.velocity
        if is_judged:
            self._judge(name, inputs)
        else:
            self._last = None
        if self._shares is _STAGES[0] and not self._stage:
            return force
        self._since_alarm += 1
        wait = _RETRY_PERIODS * 2**self._retries * self._period
        if self._stage and self._why_retry and self._since_alarm * self._dt > wait:
            self._retries += 1
            self.restore(motion.time, name, self._why_retry)
        law, damper = self._fade()
        limited = np.minimum(np.maximum(force, -self._limit), self._limit) if law else 0.0
        return law * limited - damper * self._damping * velocity

    def _fit(self, context: Context) -> None:
        device, pto, peak = context.device, context.pto, context.force_spectrum.peak_omega
        self.context, driven = context, list(pto.indices)
        default = passive_damping(device, driven, peak, context.dt, context.loop_delay)
        key = "pto.fallback_damping"
        given = per_mode(self._settings.fallback_damping, context.pto_modes, key, math.nan)
        self._damping, self._limit = np.zeros((2, len(device.modes)))
        self._damping[driven] = np.where(np.isnan(given), default, given)
        self._limit[driven] = pto.force_limit
        omega = peak * np.geomspace(0.125, 8, 37)
        admittance = np.linalg.inv(device.impedance(omega))
        self._inertia, self._stiffness = swinging_inertia(device, peak), device.stiffness
        scales = mode_scales(context)
        for watch, i in zip(self._modes, driven, strict=True):
            watch.fit(context, scales[i], float(self._damping[i]), omega, admittance[:, i])
        self._debt.fit(context, self._modes)
        # Old readings are paired with the force of their own time, or a spring would seem to work.
        whole, self._fraction = divmod(context.sensors.latency, 1)
        self._forces = deque(self._forces, maxlen=int(whole) + 2)

    def _judge(self, name: str, inputs: ControlInputs) -> None:
        motion, position, velocity = (
            inputs.motion,
            inputs.position.tolist(),
            inputs.velocity.tolist(),
        )
        last, self._last, forces = self._last, position, self._forces
        forces.append(motion.pto_force.tolist())
        # On the guard's fallback, as in a disarmed tank, the force is not the law's.
        is_idle = motion.pto_status is Status.FALLBACK and self._stage < _DAMPING
        if is_idle or last is None or len(forces) != forces.maxlen:
            return
        is_limited = motion.pto_status is Status.LIMITED
        absorbed, symptom = 0.0, ""
        for watch in self._modes:
            i = watch.mode
            z, v = position[i], velocity[i]
            u = forces[1][i] + self._fraction * (forces[0][i] - forces[1][i])
            work = u * (last[i] - z)
            if not math.isfinite(work):
                return
            if watch.is_jump(z - last[i], v):  # The law's answer to it is no evidence either.
                self._let_settle()
                return
            absorbed += work
            found = watch.step(z, v, u, work, is_limited)
            if found and (found == CHATTER or not self.is_body_known):
                symptom = f"is unstable in {self.context.device.modes[i]}: {found}"
        if self._debt.step(absorbed, self._stored(inputs, position, velocity)):
            symptom = "is unstable: it keeps feeding energy in"
        is_urgent = self._debt.is_runaway
        if self._settling and not (is_urgent and self._stage < _DAMPING):
            self._settling -= 1
            if not self._settling:
                self._forget()
            return
        if 0 < self._stage <= _DAMPING:
            self._follow_storm()
        if not symptom and 0 < self._stage < _DAMPING and self._is_worse_than_damping():
            symptom = "takes less power than a damper would"
        if symptom and self._stage < len(_STAGES) - 1:
            self._detune(name, motion.time, symptom, is_urgent)

    def _stored(self, inputs: ControlInputs, z: list[float], v: list[float]) -> float:
        """Return the energy of the whole body's motion, in J."""
        M, K = self._inertia, self._stiffness
        if len(z) == 1:  # The same, at a fifth of the cost.
            return float(M.item() * v[0] * v[0] + abs(K.item()) * z[0] * z[0]) / 2
        position, velocity = inputs.position, inputs.velocity
        return float(velocity.dot(M.dot(velocity)) + abs(position.dot(K.dot(position)))) / 2

    def _follow_storm(self) -> None:
        """Judge the sea after the alarm, since an unstable law would have passed for waves."""
        levels = [each.sea_level for each in self._modes]
        if self._was_in_storm is None and not math.isnan(sum(levels)):
            self._was_in_storm = max(levels) > _STORM
        elif self._was_in_storm and all(each < _AFTER_STORM for each in levels):
            self._why_retry = "since the storm has passed"

    def _is_worse_than_damping(self) -> bool:
        return all(each.mean_share_of_damper < _LEAST_SHARE_OF_DAMPER for each in self._modes)

    def _detune(self, name: str, time: float, symptom: str, is_urgent: bool) -> None:
        subject = f'controller "{name}"' if self._stage < _DAMPING else "the fallback's damping"
        stage = max(self._stage + 1, _DAMPING * is_urgent)
        law, damper = _STAGES[stage]
        if stage == _DAMPING:
            remedy = "replaced by damping"
        else:
            remedy = f"detuned to {100 * (law or damper):.0f} %"
        self._change(stage, time, f"{subject} {symptom}; {remedy}")
        self._since_alarm, self._why_retry, self._was_in_storm = 0, "", None
        if self._debt.is_runaway:
            self._shares = _STAGES[stage]
        self._forget()

    def _change(self, stage: int, time: float, text: str) -> None:
        self._stage = stage
        self._let_settle()
        self.events.append((time, text))

    def _let_settle(self) -> None:
        self._settling = math.ceil(_SETTLING_PERIODS * self._period / self._dt)

    def _fade(self) -> tuple[float, float]:
        wanted, (law, damper) = _STAGES[self._stage], self._shares
        change = self._dt / (_FADE_PERIODS * self._period * (1 if self._stage else 4))
        distance = max(abs(wanted[0] - law), abs(wanted[1] - damper))
        if distance <= change:
            self._shares = wanted
        else:
            part = change / distance
            self._shares = law + part * (wanted[0] - law), damper + part * (wanted[1] - damper)
        return self._shares

    def _forget(self) -> None:
        self._debt.reset()
        for each in self._modes:
            each.reset()
