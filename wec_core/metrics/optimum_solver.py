"""The best periodic PTO force, by the alternating direction method of multipliers (ADMM).

The dynamics and the absorbed energy are separate for each frequency; the limits, the conversion
loss, drag and friction are separate for each instant. ADMM solves each part exactly in turn, with
an FFT between them, until the two agree.

The unknown is the net force on the linear body: the PTO's, less what drag, friction and a nonlinear
spring take of it. The PTO absorbs that force's work less the dissipation, which is concave.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import fft

from wec_core.arrays import ComplexArray, Matrix, Vector
from wec_core.context import Pto
from wec_core.devices.model import Device
from wec_core.devices.pto_impedance import own_impedance
from wec_core.numerics.discrete import discretise
from wec_core.numerics.resolvent import Resolvent

# The penalty on disagreement grows in stages, which settles the parts that are not convex.
_GROWING_STAGES = 10
_MOST_STAGES = 40
_ITERATIONS_PER_STAGE = 120
_PENALTY_GROWTH = 1.3
_CHECK_EVERY = 20  # iterations
# Converged: the parts agree, and the last iteration moved them, within this share of the signals.
_TOLERANCE = 2e-3
_STROKE_PENALTY = 10.0  # Stiffer than the others, since the stroke is met only in the limit.
_PASSIVE_PENALTY = 0.6
_RESISTANCE_FLOOR = 1e-3  # Of its peak, as for the complex-conjugate bound.
_RELAXATION = 0.2  # Of the nonlinear forces, which follow the motion an iteration behind.
_MOST_LINEARISATIONS = 12
_CHUNK = 256  # Frequencies solved at once, which bounds the memory.
_FORCE, _VELOCITY, _POSITION, _CHANGE, _DISSIPATING = range(5)


@dataclass(frozen=True, eq=False)
class BodyForces:
    """Each mode's quadratic drag and Coulomb friction, and its restoring force beyond the linear.

    `restoring` maps positions (rows, modes) to the force that the body's motion must overcome.
    """

    drag: Vector
    friction: Vector
    restoring: Callable[[Matrix], Matrix] | None = None

    @property
    def dissipates(self) -> bool:
        """Whether any mode has drag or friction."""
        return bool(self.drag.any() or self.friction.any())

    def dissipation(self, velocity: Matrix) -> Matrix:
        """Return the power in W that each mode loses."""
        speed = np.abs(velocity)
        return np.asarray(self.drag * speed**3 + self.friction * speed)


@dataclass(frozen=True, eq=False)
class Solution:
    """The PTO's force (rows, PTO modes), and every mode's position and mean velocity a step.

    `residual` is the share by which the solver's two parts still disagreed or moved when it ended.
    """

    force: Matrix
    position: Matrix
    velocity: Matrix
    residual: float

    @property
    def has_converged(self) -> bool:
        """Whether the solver met its tolerance."""
        return self.residual <= _TOLERANCE


def best_motion(
    device: Device,
    forces: BodyForces,
    pto: Pto,
    waves: Matrix,
    step: float,
    period: float,
    is_reactive: bool = True,
) -> Solution:
    """Return the optimum for one period of the wave force (rows, modes), held over each `step` s.

    In a mode without a PTO, drag and friction act as the linear damping that dissipates as much.
    """
    is_free = ~np.isin(np.arange(len(device.modes)), pto.indices)
    damping = np.zeros(len(device.modes))
    for turn in range(_MOST_LINEARISATIONS):
        damped = replace(device, damping=device.damping + np.diag(damping))
        best = _PeriodicProblem(damped, forces, pto, waves, step, period, is_reactive).solve()
        squares = (best.velocity**2).mean(axis=0)
        lost = forces.dissipation(best.velocity).mean(axis=0) * is_free
        mismatch = np.abs(lost - damping * squares).sum()
        absorbed = abs((best.force * best.velocity[:, list(pto.indices)]).sum(axis=1).mean())
        if mismatch <= _TOLERANCE * (absorbed + lost.sum()):
            return best
        wanted = lost / np.maximum(squares, 1e-300)
        damping = np.sqrt(damping * wanted) if turn else wanted  # Plain substitution can cycle.
    return replace(best, residual=max(best.residual, mismatch / (absorbed + lost.sum())))


class _PeriodicProblem:
    def __init__(
        self,
        device: Device,
        forces: BodyForces,
        pto: Pto,
        waves: Matrix,
        step: float,
        period: float,
        is_reactive: bool,
    ) -> None:
        self._pto, self._step, self._count = pto, step, len(waves)
        self._is_reactive = is_reactive
        driven, peak = list(pto.indices), 2 * np.pi / period
        self._drag, self._friction = forces.drag[driven], forces.friction[driven]
        self._restoring = forces.restoring
        omega = 2 * np.pi * fft.rfftfreq(len(waves), step)
        omega[0] = 1e-3 * omega[1]  # Nearly static, since a mode may have no stiffness.
        compliance, free = _responses(device, driven, fft.rfft(waves, axis=0), omega, step)
        compliance[0], free[0] = compliance[0].real, free[0].real
        self._whole_body = compliance, free
        compliance, free = compliance[:, driven], free[:, driven]
        difference = (np.exp(1j * omega * step) - 1)[:, None] / step
        difference[0] = 0
        identity = np.broadcast_to(np.eye(len(driven)), compliance.shape)
        admittance = difference[:, None] * compliance
        # Each of the five signals is gain @ net force + bias.
        change, drift = difference[:, None] * identity, difference * free
        self._gain = np.stack([identity, admittance, compliance, change, admittance])
        self._bias = np.stack([0 * free, drift, free, 0 * free, drift])

        # Electrical power is mean_share P - loss_share |P| for an absorbed power P.
        self._mean_share = mean_share = (1 / pto.efficiency + pto.efficiency) / 2
        self._loss_share = (1 / pto.efficiency - pto.efficiency) / 2
        lacking = _lacking_resistance(admittance, omega / peak)
        floor = 2 * _adjoint(admittance) @ lacking
        self._hessian = mean_share * (admittance + _adjoint(admittance) + floor @ admittance)
        self._hessian += 2 * np.diag(pto.copper_loss)
        self._gradient = mean_share * _apply(identity + floor, self._bias[_VELOCITY])

        impedance = own_impedance(device, driven, peak)
        blocked = np.abs(impedance) * fft.irfft(drift, self._count, axis=0).std(axis=0)
        self._penalty = self._first_penalty(impedance, blocked, peak)
        self._is_linear = not (self._penalty[_DISSIPATING].any() or self._restoring)

    def solve(self) -> Solution:
        is_used = np.asarray(self._penalty.any(axis=(1, 2)))
        is_used[_POSITION] |= self._restoring is not None
        used = np.flatnonzero(is_used)
        gain, bias = self._gain[used], self._bias[used]
        signals: Matrix = np.zeros((5, self._count, len(self._pto.indices)))
        allowed, multiplier = np.zeros_like(signals), np.zeros_like(signals)
        # What the PTO adds to the net force and to its change, and the cost of that by signal.
        shift, slope = np.zeros_like(signals), np.zeros_like(signals)
        is_convex = self._is_reactive and self._loss_share == 0
        penalty, residual = self._penalty, np.inf
        for stage in range(_MOST_STAGES):
            if 0 < stage < _GROWING_STAGES:
                penalty, multiplier = penalty * _PENALTY_GROWTH, multiplier / _PENALTY_GROWTH
            adjoint = _adjoint(gain)
            inverse = np.linalg.inv(self._hessian + (adjoint * penalty[used, None] @ gain).sum(0))
            steer = inverse @ adjoint
            weighted: ComplexArray = np.asarray(penalty[used] * bias, dtype=complex)
            unpulled = -_apply(inverse, self._gradient) - _apply(steer, weighted).sum(axis=0)
            for iteration in range(1, _ITERATIONS_PER_STAGE + 1):
                pull = fft.rfft((penalty * (allowed - multiplier) - slope)[used], axis=1)
                lines = unpulled + _apply(steer, pull).sum(axis=0)
                signals[used] = fft.irfft(_apply(gain, lines) + bias, self._count, axis=1)
                wanted, before = signals + multiplier, allowed
                allowed = self._nearest_allowed(wanted + shift, penalty) - shift
                multiplier = wanted - allowed
                if not self._is_linear:
                    self._follow_nonlinear(allowed, penalty * multiplier, shift, slope)
                if iteration % _CHECK_EVERY == 0:
                    residual = _residual(signals, allowed, before, multiplier, penalty)
                    # With a convex cost, any point that stands still is the optimum.
                    if is_convex and residual < _TOLERANCE / 100:
                        return self._solution(allowed, shift, residual)
            if stage >= _GROWING_STAGES - 1 and residual <= _TOLERANCE:
                break
        return self._solution(allowed, shift, residual)

    def _solution(self, allowed: Matrix, shift: Matrix, residual: float) -> Solution:
        compliance, free = self._whole_body
        lines = _apply(compliance, fft.rfft(allowed[_FORCE], axis=0)) + free
        position = fft.irfft(lines, self._count, axis=0)
        velocity = (np.roll(position, -1, axis=0) - position) / self._step
        limit = self._pto.force_limit
        force = np.clip(allowed[_FORCE] + shift[_FORCE], -limit, limit)
        return Solution(force, position, velocity, residual)

    def _follow_nonlinear(
        self, allowed: Matrix, multipliers: Matrix, shift: Matrix, slope: Matrix
    ) -> None:
        """Bring `shift` and `slope` towards those of the present motion.

        Where a limit or a loss puts a Lagrange multiplier on the PTO's force, it also falls on the
        velocity and the position, through the force that they call for.
        """
        velocity, copper = allowed[_DISSIPATING], 2 * self._pto.copper_loss
        # Friction takes whatever holds a body at rest, and the multiplier says how much that is.
        held = np.clip(
            multipliers[_DISSIPATING] / self._mean_share, -self._friction, self._friction
        )
        taken = self._drag * velocity * np.abs(velocity) + held
        on_force = multipliers[_FORCE] + copper * (allowed[_FORCE] + shift[_FORCE])
        on_force += (np.roll(multipliers[_CHANGE], 1, axis=0) - multipliers[_CHANGE]) / self._step
        wanted = np.zeros_like(slope)
        if self._restoring is not None:
            middle = (allowed[_POSITION] + np.roll(allowed[_POSITION], -1, axis=0)) / 2
            nudge = 1e-6 * max(np.abs(middle).max(), 1e-30)
            spring = self._spring(middle)
            taken += spring
            halves = on_force * (self._spring(middle + nudge) - spring) / nudge / 2
            wanted[_POSITION] = halves + np.roll(halves, 1, axis=0)
        shift[_FORCE] += _RELAXATION * (taken - shift[_FORCE])
        shift[_CHANGE] = (np.roll(shift[_FORCE], -1, axis=0) - shift[_FORCE]) / self._step
        wanted[_FORCE] = copper * shift[_FORCE]
        wanted[_DISSIPATING] = on_force * 2 * self._drag * np.abs(velocity)
        slope += _RELAXATION * (wanted - slope)

    def _spring(self, position: Matrix) -> Matrix:
        assert self._restoring is not None
        driven = list(self._pto.indices)
        whole = np.zeros((self._count, self._whole_body[1].shape[1]))
        whole[:, driven] = position
        return self._restoring(whole)[:, driven]

    def _first_penalty(self, impedance: ComplexArray, blocked: Vector, omega: float) -> Matrix:
        """Return weights (signals, 1, PTO modes) that turn each squared signal into a power."""
        pto, size = self._pto, np.abs(impedance)
        # Twice the loss share keeps the problem of each instant convex.
        loss = max(2 * self._loss_share, 0.0 if self._is_reactive else _PASSIVE_PENALTY)
        # The cost's curvature in the velocity, where a force `blocked` is best absorbed.
        resistance = np.sqrt(impedance.real**2 + 3 * self._drag * blocked)
        share = np.maximum(loss or resistance / size, 0.02)
        return np.stack(
            [
                share / size,
                share * size * (loss > 0),
                share * size * omega**2 * _STROKE_PENALTY * np.isfinite(pto.stroke_limit),
                share / size / omega**2 * np.isfinite(pto.slew_limit),
                2 * share * size * bool(self._drag.any() or self._friction.any()),
            ]
        )[:, None]

    def _nearest_allowed(self, wanted: Matrix, penalty: Matrix) -> Matrix:
        pto = self._pto
        free = np.full(len(pto.indices), np.inf)
        limits = np.stack([pto.force_limit, free, pto.stroke_limit, pto.slew_limit, free])[:, None]
        allowed = np.clip(wanted, -limits, limits)
        if penalty[_DISSIPATING].any():
            # The root of 3 drag v² + friction + weight (v - wanted) = 0, for v and wanted > 0.
            weight, given = penalty[_DISSIPATING] / self._mean_share, wanted[_DISSIPATING]
            push = np.maximum(weight * np.abs(given) - self._friction, 0)
            speed = 2 * push / (weight + np.sqrt(weight**2 + 12 * self._drag * push))
            allowed[_DISSIPATING] = np.copysign(speed, given)
        if penalty[_VELOCITY].any():
            force_unit, speed_unit = penalty[_FORCE] ** -0.5, penalty[_VELOCITY] ** -0.5
            force, velocity = _shrink_power(
                wanted[_FORCE] / force_unit,
                wanted[_VELOCITY] / speed_unit,
                self._loss_share * force_unit * speed_unit,
                pto.force_limit / force_unit,
                self._is_reactive,
            )
            allowed[_FORCE], allowed[_VELOCITY] = force * force_unit, velocity * speed_unit
        return allowed


def _residual(
    signals: Matrix, allowed: Matrix, before: Matrix, multiplier: Matrix, penalty: Matrix
) -> float:
    """Return the larger of the primal and the dual residual, as a share of the signals."""
    primal, dual, *sizes = (
        float((penalty * each**2).sum())
        for each in (signals - allowed, allowed - before, signals, multiplier)
    )
    return float(np.sqrt(max(primal, dual) / max(*sizes, 1e-300)))


def _shrink_power(
    force: Matrix, velocity: Matrix, loss: Matrix, limit: Matrix, is_reactive: bool
) -> tuple[Matrix, Matrix]:
    """Return the u and v that minimise loss |u v| + half the squared distance; loss is below 1."""
    push, speed = np.abs(force), np.abs(velocity)
    new_push = np.clip((push - loss * speed) / (1 - loss**2), 0, np.minimum(push, limit))
    new_speed = np.maximum(speed - loss * new_push, 0)
    if not is_reactive:  # Where the PTO would motor, it must either hold the body or let it go.
        held = np.minimum(push, limit)
        holds = (push - held) ** 2 + speed**2 < push**2
        motors = force * velocity > 0
        new_push = np.where(motors, held * holds, new_push)
        new_speed = np.where(motors, speed * ~holds, new_speed)
    return np.copysign(new_push, force), np.copysign(new_speed, velocity)


def _responses(
    device: Device, driven: list[int], waves: ComplexArray, omega: Vector, step: float
) -> tuple[ComplexArray, ComplexArray]:
    """Return each mode's position per held PTO force, and that which the waves alone would give."""
    A, B = device.state_matrices()
    phi, (gamma,) = discretise(A, B[:, driven], step)
    compliance, free, held = [], [], Resolvent(phi, gamma, np.eye(len(device.modes), len(A)))
    for start in range(0, len(omega), _CHUNK):
        w = omega[start : start + _CHUNK]
        compliance.append(held(np.exp(1j * w * step)))
        velocity = np.linalg.solve(device.impedance(w), waves[start : start + _CHUNK, :, None])
        free.append(velocity[:, :, 0] / (1j * w[:, None]))
    return np.concatenate(compliance), np.concatenate(free)


def _lacking_resistance(admittance: ComplexArray, relative_omega: Vector) -> ComplexArray:
    """Return what must be added to the resistance at the PTO to lift it to its floor."""
    lacking = np.zeros_like(admittance)
    moving = slice(1, len(admittance) - 1)  # The first and last lines have no mean velocity.
    impedance = np.linalg.inv(admittance[moving])
    resistance = (impedance + _adjoint(impedance)) / 2
    own = np.diagonal(resistance, axis1=1, axis2=2).real[relative_omega[moving] < 10]
    root = np.sqrt(own.max(axis=0, initial=1e-30))
    scale = np.outer(root, root)
    values, vectors = np.linalg.eigh(resistance / scale)
    missing = np.maximum(_RESISTANCE_FLOOR - values, 0)
    lacking[moving] = (vectors * missing[:, None]) @ _adjoint(vectors) * scale
    return lacking


def _adjoint(matrices: ComplexArray) -> ComplexArray:
    return matrices.conj().swapaxes(-1, -2)


def _apply(matrices: ComplexArray, vectors: ComplexArray) -> ComplexArray:
    return np.asarray(np.einsum("...ij,...j->...i", matrices, vectors))
