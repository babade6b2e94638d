"""The body as a filter sees it: a linear system from force to the sensors that exist."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from operator import attrgetter
from typing import Any

import numpy as np

from wec_core.arrays import ComplexArray, Matrix, Vector
from wec_core.context import Context
from wec_core.devices.model import Device
from wec_core.errors import InputError, warn
from wec_core.signals import MOTIONS, Motion

# No sensor is trusted beyond this share of the usual motion, which keeps every gain finite.
NOISE_FLOOR = 3e-5


@dataclass(frozen=True, eq=False)
class Body:
    """dx/dt = A x + B force, and readings = C x + D force + noise.

    `noise` is each reading's standard deviation. The scales are usual sizes in the nominal sea.
    """

    A: Matrix
    B: Matrix
    C: Matrix
    D: Matrix
    noise: Vector
    state_scale: Vector
    reading_scale: Vector
    force_scale: Vector

    def resized(self, noise: Vector, growth: float) -> "Body":
        """Return a copy with other noise levels, whose motion is `growth` times as large."""
        return replace(self, noise=noise, state_scale=growth * self.state_scale)

    def response(self, omega: Vector) -> ComplexArray:
        """Return the readings per unit force, of shape (omega, readings, modes)."""
        return self._transfer(1j * omega) + self.D

    @cached_property
    def _transfer(self) -> "Transfer":
        return Transfer(self.A, self.B, self.C)


class Transfer:
    """Evaluates C (s I - A)⁻¹ B at many points for the price of one eigendecomposition."""

    def __init__(self, A: Matrix, B: Matrix, C: Matrix) -> None:
        self._poles, vectors = np.linalg.eig(A)
        self._left, self._right = C @ vectors, np.linalg.solve(vectors, B)

    def __call__(self, points: ComplexArray) -> ComplexArray:
        """Return an array of shape (points, outputs, inputs)."""
        return np.asarray((self._left / (points[:, None, None] - self._poles)) @ self._right)


class Sensors:
    """Which of [position, velocity, acceleration] of each mode are measured."""

    def __init__(self, context: Context) -> None:
        modes = context.device.modes
        declared = np.array([getattr(context.sensors, kind) for kind in MOTIONS])
        self.exists = np.isfinite(declared)
        if not self.exists.any():
            raise InputError(
                "sensors: the estimator needs a position, velocity or acceleration, and has none"
            )
        self.kinds, self.modes = np.nonzero(self.exists)
        self.noise: Vector = declared[self.exists]
        self.names = [
            f"{modes[mode]}.{MOTIONS[kind]}"
            for kind, mode in zip(self.kinds, self.modes, strict=True)
        ]
        self.sees_mode = self.exists.any(axis=0)
        # Returns a Motion's readings in the order of `names`, in one or more parts.
        self.read: Callable[[Motion], tuple[Vector, ...]] = self._pick
        whole = [kind for kind, row in zip(MOTIONS, self.exists, strict=True) if row.all()]
        if len(whole) * len(modes) == len(self.names):  # The usual case needs no copying.
            get: Callable[[Motion], Any] = attrgetter(*whole)
            self.read = get if len(whole) > 1 else lambda motion: (get(motion),)

    def _pick(self, motion: Motion) -> tuple[Vector, ...]:
        return (np.array((motion.position, motion.velocity, motion.acceleration))[self.exists],)


def observe(context: Context, sensors: Sensors, device: Device | None = None) -> Body:
    """Return the model of `device`, by default the context's own, behind these sensors."""
    device = device or context.device
    n, omega = len(device.modes), context.force_spectrum.peak_omega
    for mode, is_seen in zip(device.modes, sensors.sees_mode, strict=True):
        if not is_seen:
            warn(f"sensors: none measures {mode}, so its force can hardly be estimated")
    # Without a position sensor, a mode without stiffness would wander off. A weak spring and
    # damper in the model, far below the waves' frequencies, hold its estimate near zero.
    inertia, stiffness = np.diag(device.inertia), np.abs(np.diag(device.stiffness))
    slow = np.where(sensors.exists[0], 1e-4, 1e-2) * omega * (stiffness < 1e-4 * inertia * omega**2)
    A, B = replace(
        device,
        stiffness=device.stiffness + np.diag(inertia * slow**2),
        damping=device.damping + np.diag(inertia * slow),
    ).state_matrices()

    force_scale = usual_force(context)
    travel = force_scale / (inertia * omega**2 + stiffness)
    motion_scale = np.concatenate([travel, travel * omega, travel * omega**2])
    radiation = device.radiation
    memory = np.linalg.solve(1j * omega * np.eye(radiation.order) - radiation.A, radiation.B)
    memory_scale = np.abs(memory) @ (travel * omega)
    memory_scale += 1e-3 * memory_scale.max(initial=0.0) or 1.0
    rows = sensors.exists.ravel()
    return Body(
        A,
        B,
        C=np.vstack([np.eye(2 * n, len(A)), A[n : 2 * n]])[rows],
        D=np.vstack([np.zeros((2 * n, n)), B[n : 2 * n]])[rows],
        noise=np.maximum(sensors.noise, NOISE_FLOOR * motion_scale[rows]),
        state_scale=np.concatenate([motion_scale[: 2 * n], memory_scale]),
        reading_scale=motion_scale[rows],
        force_scale=force_scale,
    )


def usual_force(context: Context) -> Vector:
    """Return the nominal force's standard deviation, or a small one where no wave excites."""
    spectrum, root_inertia = context.force_spectrum, np.sqrt(np.diag(context.device.inertia))
    liveliest = (spectrum.std / root_inertia).max() or root_inertia.min() * spectrum.peak_omega**2
    return np.asarray(np.maximum(spectrum.std, 1e-3 * liveliest * root_inertia))
