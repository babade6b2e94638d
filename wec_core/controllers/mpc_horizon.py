"""The body's motion over the horizon, as linear maps of the planned force and of what is known."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from wec_core.arrays import Matrix, Vector
from wec_core.context import Context
from wec_core.discrete import discretise

_FIRST_MOVE = 0.4  # Of the mean length of a move: the near future is planned in more detail.
_STEPS_PER_MOVE = 3
_TAIL_PERIODS = 1.5
_TAIL_MOVES = 14


@dataclass(frozen=True, eq=False)
class Horizon:
    """Maps from [moves, tail moves, state, commands under way, wave force in each step].

    The force runs straight from one knot to the next. `knots` and `edges` count samples from the
    one at which the new command acts. `position` and `velocity` (edges, PTO modes, columns) hold
    at the edges, and `force` in the steps between. The wave force is needed at `wave_times`, in s
    from the present sample.
    """

    moves: int
    knots: Vector
    edges: Vector
    wave_times: Vector
    force: Matrix
    position: Matrix
    velocity: Matrix


def build_horizon(context: Context, period: float, length: float, moves: int) -> Horizon:
    """Return the maps for `moves` knots within `length` s, and a coarser tail beyond them."""
    device, dt, delay = context.device, context.dt, context.pto.delay
    driven, n, size = list(context.pto.indices), len(device.modes), device.state_size
    spans = np.concatenate(
        [
            np.linspace(_FIRST_MOVE, 2 - _FIRST_MOVE, moves) * length / moves,
            np.full(_TAIL_MOVES, _TAIL_PERIODS * period / _TAIL_MOVES),
        ]
    )
    knots = np.round(np.cumsum([0, *np.maximum(spans / dt, 1)]) + 1e-9)
    places = np.arange(_STEPS_PER_MOVE * len(spans) + 1) / _STEPS_PER_MOVE
    edges = np.unique(np.round(np.interp(places, np.arange(len(knots)), knots)))
    middles = (edges[:-1] + edges[1:] - 1) / 2
    shares = np.column_stack([np.interp(middles, knots, row) for row in np.eye(len(knots))])
    lengths = np.concatenate([np.ones(delay), np.diff(edges)]) * dt

    p = len(driven)
    first_state = len(knots) * p
    first_wave = first_state + size + delay * p
    force = np.zeros((len(lengths), p, first_wave + len(lengths) * n))
    force[:delay, :, first_state + size : first_wave] = np.eye(delay * p).reshape(
        delay, p, delay * p
    )
    force[delay:, :, :first_state] = np.kron(shares, np.eye(p)).reshape(-1, p, first_state)

    A, B = device.state_matrices()
    discretised = cache(lambda step: discretise(A, B, step))
    state = np.eye(size, force.shape[2], first_state)
    watched = driven + [n + mode for mode in driven]
    motion = [state[watched]]
    for index, step in enumerate(lengths):
        phi, (gamma,) = discretised(step)
        state = phi @ state + gamma[:, driven] @ force[index]
        state[:, first_wave + index * n : first_wave + (index + 1) * n] = gamma
        motion.append(state[watched])
    position, velocity = np.split(np.array(motion[delay:]), 2, axis=1)
    times = np.cumsum(lengths) - lengths / 2
    return Horizon(moves, knots, edges, times, force[delay:], position, velocity)
