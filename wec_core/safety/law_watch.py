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
# The waits before a detuned law is tried again. Both double at each relapse.
_RETRY_PERIODS = 5.0  # With a new model.
_EXPIRY_PERIODS = 400.0  # Without one. At sea that is about an hour, in which a sea state may pass.


def _subject(name: str, stage: int) -> str:
    return f'controller "{name}"' if stage < _DAMPING else "the fallback's damping"


class LawWatch:
    """Stands between a control law and the guard. Call `step` once a sample.

    `events` gains (time, text) whenever the law's share of the force changes. When the context has
    a new model of the body, a detuned law is tried again in full. Otherwise it goes back up a stage
    after a long time without an alarm, since the cause may have been a storm or a sensor's fault.
    While `is_body_known`, a large motion is attributed to the waves, and only chatter and lost
    energy count against a law.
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
        self._stage = self._relapses = self._settling = self._since_change = 0
        self._shares = _STAGES[0]
        self._has_new_model = self._is_on_trial = False
        self._last: list[float] | None = None
        self._forget()

    def restore(self, time: float, name: str, why: str) -> None:
        """Fade back to the whole law, if it was detuned."""
        if self._stage:
            self._change(0, time, f'controller "{name}" has the whole force again, {why}')

    def note_new_design(self) -> None:
        """Note that the law has retuned itself, so that it is tried again in full."""
        self._has_new_model = True

    def follow(self, context: Context) -> None:
        """Take up a new model of the body, or new limits."""
        self._has_new_model |= context.device is not self.context.device
        self._fit(context)

    def step(self, name: str, inputs: ControlInputs, force: Vector, is_judged: bool) -> Vector:
        """Return the force to command in place of `force`, which is that of the law `name`."""
        motion, velocity = inputs.motion, inputs.velocity
        if is_judged:
            self._judge(name, inputs)
        else:
            self._last = None
        self._since_change += 1
        if self._shares is _STAGES[0] and not self._stage:
            return force
        if self._stage:
            self._retry_if_due(name, motion.time)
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

    def _is_worse_than_damping(self) -> bool:
        return all(each.mean_share_of_damper < _LEAST_SHARE_OF_DAMPER for each in self._modes)

    @property
    def _periods_since_change(self) -> float:
        return self._since_change * self._dt / self._period

    def _retry_if_due(self, name: str, time: float) -> None:
        waited = self._periods_since_change / 2**self._relapses
        is_better = self._has_new_model and waited > _RETRY_PERIODS
        if not is_better and waited <= _EXPIRY_PERIODS:
            return
        why = "with a better model" if is_better else "after a long time without an alarm"
        if is_better or self._stage == 1:
            self.restore(time, name, why)
        else:
            stage = self._stage - 1
            share = f"{100 * (_STAGES[stage][0] or _STAGES[stage][1]):.0f} %"
            self._change(stage, time, f"{_subject(name, stage)} is back at {share}, {why}")
        self._is_on_trial = True

    def _detune(self, name: str, time: float, symptom: str, is_urgent: bool) -> None:
        if self._is_on_trial:
            has_relapsed = self._periods_since_change < _EXPIRY_PERIODS
            self._relapses = self._relapses + 1 if has_relapsed else 0
        subject = _subject(name, self._stage)
        stage = max(self._stage + 1, _DAMPING * is_urgent)
        law, damper = _STAGES[stage]
        if stage == _DAMPING:
            remedy = "replaced by damping"
        else:
            remedy = f"detuned to {100 * (law or damper):.0f} %"
        self._change(stage, time, f"{subject} {symptom}; {remedy}")
        self._has_new_model = self._is_on_trial = False
        if self._debt.is_runaway:
            self._shares = _STAGES[stage]
        self._forget()

    def _change(self, stage: int, time: float, text: str) -> None:
        self._stage, self._since_change = stage, 0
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
