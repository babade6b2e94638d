"""The quadratic program of an MPC that is matched to a linear law.

The cost is the squared correction to the law's force, summed over the horizon. That equals a cost
x'Qx + 2x'Su + u'Ru whose unconstrained optimum is the law, as section 1.5.2 of Sandia 2018 asks.
Unlike the weights of its equations 1.57 to 1.64, it is exact and convex for every law and horizon.
"""

import daqp
import numpy as np
from scipy.linalg import block_diag

from wec_core.arrays import Matrix, Vector
from wec_core.context import Context
from wec_core.controllers.law import LinearLaw
from wec_core.controllers.tuning import reactance_scale
from wec_core.discrete import discretise

_BLOCKS = 10
_STROKE_PRICE = 1e3  # Of overshoot, against the correction that would cause as much motion.
FADE = 0.1


class MatchedHorizon:
    """Finds the least correction that keeps the predicted loop within the PTO's limits.

    The loop's state is [body, law, commands on their way, outside force]. The correction is held
    over blocks that grow from one sample, and the limits are checked where each block starts.
    """

    def __init__(self, law: LinearLaw, delay: LinearLaw, samples: int, context: Context) -> None:
        pto, count = context.pto, len(law.D)
        lengths = _block_lengths(samples)
        force, position = _predictions(law, delay, lengths, context)
        self._size = size = force.shape[-1] - count * len(lengths)
        slew = np.diff(force, axis=0) / (lengths[:-1, None, None] * context.dt)

        omega, impedance = context.force_spectrum.peak_omega, reactance_scale(context)
        self._unit = np.fmin(pto.force_limit, pto.stroke_limit * omega * impedance)
        self._unit = np.fmin(self._unit, pto.slew_limit / omega)
        self._unit[np.isinf(self._unit)] = 1.0
        # Every row is in units of its limit. The last unknowns are the strokes' overshoots.
        rows, overshoot = [], []
        for values, limit, is_soft in (
            (force[1:], pto.force_limit, False),
            (slew, pto.slew_limit, False),
            (position, pto.stroke_limit, True),
        ):
            for place in np.flatnonzero(np.isfinite(limit)):
                rows.append(values[:, place] / limit[place])
                overshoot.append(np.tile(np.eye(count)[place] * is_soft, (len(values), 1)))
        stacked = np.vstack(rows)
        self._free = stacked[:, :size]
        self._law_force = force[0, :, :size]
        self._A = np.hstack(
            [stacked[:, size:] * np.tile(self._unit, len(lengths)), np.vstack(overshoot)]
        )
        power = self._unit**2 / impedance
        power = np.maximum(power / power.max(), 1e-6)
        self._H = np.diag(np.outer([*lengths / samples, _STROKE_PRICE], power).ravel())

    def correction(self, state: Vector, lowest: Vector, highest: Vector) -> Vector | None:
        """Return what to add to the law's force now, within bounds; None if the solver fails."""
        usage = self._free.dot(state)
        if np.abs(usage).max(initial=0) <= 1 and lowest.max() <= 0 <= highest.min():
            return np.zeros(len(lowest))
        upper = np.concatenate([highest / self._unit, 1 - usage])
        lower = np.concatenate([lowest / self._unit, -1 - usage])
        plan, _, outcome, _ = daqp.solve(
            self._H, np.zeros(len(self._H)), self._A, upper, lower, np.zeros(len(upper), np.intc)
        )
        return plan[: len(lowest)] * self._unit if outcome > 0 else None


def _block_lengths(samples: int) -> Vector:
    ends = 1 + np.round((samples - 1) * np.linspace(0, 1, _BLOCKS) ** 1.5).astype(int)
    return np.diff(np.unique(ends), prepend=0)


def _predictions(
    law: LinearLaw, delay: LinearLaw, lengths: Vector, context: Context
) -> tuple[Matrix, Matrix]:
    """Return the command at each block's start, and the position at its end.

    Each has the shape (blocks, PTO modes, state and then every block's correction).
    """
    driven, n, count = list(context.pto.indices), len(context.device.modes), len(law.D)
    phi, (gamma,) = discretise(*context.device.state_matrices(), context.dt)
    fade = np.exp(-context.dt / (FADE * context.force_spectrum.peak_period))
    A = block_diag(phi, law.A, delay.A, fade * np.eye(n), np.eye(count))
    body, own, waiting, outside, correction = np.split(
        np.eye(len(A)), np.cumsum([len(phi), len(law.A), len(delay.A), n])
    )
    command = law.C @ own + law.D @ body[: 2 * n] + correction
    applied = delay.C @ waiting + delay.D @ command
    A += body.T @ (gamma[:, driven] @ applied + gamma @ outside)
    A += own.T @ law.B @ body[: 2 * n] + waiting.T @ delay.B @ command

    size = len(A) - count
    state = np.eye(len(A), size + count * len(lengths))
    force, position = [], []
    for block, length in enumerate(lengths.tolist()):
        state[size:] = np.eye(count, state.shape[1], size + count * block)
        force.append(command @ state)
        state = np.linalg.matrix_power(A, length) @ state
        position.append(state[driven])
    return np.array(force), np.array(position)
