"""Collects blocks of samples, fits them in slices, and gives out a model at fixed samples."""

import math
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d, median_filter

from wec_core.arrays import Matrix, Vector
from wec_core.context import Context
from wec_core.identification.running.belief import Belief
from wec_core.identification.running.equation import Block, Equation, Grid, bridged
from wec_core.identification.running.lag import LagBelief
from wec_core.identification.running.model import LAG, LATENCY, BodyModel
from wec_core.identification.running.probe import ProbingForce, block_length
from wec_core.numerics.slices import Sliced, finish
from wec_core.signals import Motion

# No model is trusted beyond these errors in mass and stiffness, as a body drifts between blocks.
LEAST_TOLERANCES = np.array([0.01, 0.005])
# The need for the probe is the tolerances over these, within a range. It never ends, so that a
# change is noticed.
_TOLERANCES_AIMED_AT, _NEED = np.array([0.04, 0.01]), (0.3, 3.0)
# Extrapolating along a line, by one sample, has a peaking of 1.
_PEAKING = {True: 1.0, False: 0.003}
_SLICES_PER_MODE = 24
_LEAST_OBEDIENCE = 0.5  # The correlation of force with command, below which the PTO was off.
# A recorded force counts as independent of the waves where its power is this many times that
# of its neighbours, or that which a controller could make of the waves' (20 times in amplitude).
_LINE, _BEYOND_FEEDBACK = 30.0, 400.0


class Schedule:
    """A block ends at every `hop`-th sample from its `length` on; its model is due `wait` later."""

    def __init__(self, context: Context) -> None:
        self.length = block_length(context)
        self.hop = self.length // 2
        self.slices = _SLICES_PER_MODE * len(context.pto.indices) + len(context.device.modes)
        self.wait = min(self.slices, self.hop // 4)

    def ends_block(self, index: int) -> bool:
        """Whether this sample is the last of a block."""
        return index >= self.length and index % self.hop == 0

    def gives_model(self, index: int) -> bool:
        """Whether a model is given out at this sample; the first says what is known beforehand."""
        return index == 0 or self.ends_block(index - self.wait)


class Learner:
    """`probe` is None where nothing can be added to the force, as in a replay.

    `is_resampled` says that the readings were moved from their own clock to the loop's.
    """

    def __init__(self, context: Context, probe: ProbingForce | None, is_resampled: bool) -> None:
        self._context, self._probe, self.schedule = context, probe, Schedule(context)
        self._grid = grid = Grid(context, self.schedule.length)
        self._driven, n = list(context.pto.indices), len(context.device.modes)
        self._waves = _wave_density(context, grid.omega)[:, self._driven]
        noise = self._waves + _sensor_density(context, grid.omega)[:, self._driven]
        self._beliefs = [
            Belief(context, place, self._waves[:, place], noise[:, place], _PEAKING[is_resampled])
            for place in range(len(self._driven))
        ]
        self._lags = [LagBelief(context, each.unit[LATENCY]) for each in self._beliefs]
        # A ring of [position, velocity, acceleration, force, command, probe]. The force of a row
        # answers the command of 1 + `pto.delay` rows before.
        self._rows = np.full((self.schedule.length + context.pto.delay + 2, 6 * n), np.nan)
        self._work: Sliced[None] | None = None
        self._index = -1

    def step(self, index: int, motion: Motion, command: Vector, probe: Vector) -> BodyModel | None:
        """Take sample `index` and the command with its probe; return a model if one is due."""
        is_due, rows, schedule = False, self._rows, self.schedule
        self._index = max(self._index, index - len(rows))
        while self._index < index:
            self._index += 1
            rows[self._index % len(rows)] = (
                np.nan
                if self._index < index
                else np.concatenate(
                    (
                        motion.position,
                        motion.velocity,
                        motion.acceleration,
                        motion.pto_force,
                        command,
                        probe,
                    )
                )
            )
            if schedule.ends_block(self._index):
                self._work = self._fit(np.roll(rows, -self._index - 1, axis=0))
            is_due |= schedule.gives_model(self._index)
        if self._work is not None:
            with np.errstate(all="ignore"), suppress(np.linalg.LinAlgError):
                for _ in range(math.ceil(schedule.slices / schedule.wait)):
                    next(self._work, None)
                if is_due:
                    finish(self._work)
        if not is_due:
            return None
        self._work = None
        return self._model(motion.time)

    def _fit(self, rows: Matrix) -> Sliced[None]:
        length = self.schedule.length
        *readings, forces, _, _ = np.hsplit(rows[-length - 1 :], 6)
        commands, probes = np.hsplit(rows[1 : length + 1], 6)[-2:]
        block = Block(self._context, self._grid)
        yield from block.prepare(*readings)
        for place, (mode, belief) in enumerate(zip(self._driven, self._beliefs, strict=True)):
            force, command = bridged(forces[1:, mode]), bridged(commands[:, mode])
            if force is None or not force.any() or not block.is_sensed[mode]:
                continue
            values = np.array([each.values for each in self._beliefs])
            equation = yield from block.equation(place, force, values)
            if self._probe is None:
                probe = equation.force * self._independent_lines(equation, self._waves[:, place])
            elif command is not None and np.corrcoef(force, command)[0, 1] > _LEAST_OBEDIENCE:
                probe = self._grid.transform(np.nan_to_num(probes[:, mode]))
                probe *= np.isin(np.arange(len(probe)), self._probe.lines)
                yield
                self._lags[place].update(command, force)
            else:
                continue
            if probe.any():
                yield from belief.update(equation, probe)

    def _independent_lines(self, equation: Equation, waves: Vector) -> NDArray[np.bool_]:
        power = np.abs(equation.force) ** 2
        is_line = power > _LINE * np.maximum(median_filter(power, 13, mode="mirror"), waves)
        is_line |= power > _BEYOND_FEEDBACK * np.maximum(waves, 1e-7 * power.max())
        is_line[:2] = False  # A steady force says nothing of the dynamics.
        return np.asarray(is_line)

    def _model(self, time: float) -> BodyModel:
        beliefs, pairs = self._beliefs, list(zip(self._beliefs, self._lags, strict=True))
        tolerances = np.array([each.tolerances for each in beliefs])
        need = np.clip((tolerances / _TOLERANCES_AIMED_AT).max(axis=1), *_NEED)
        noise = np.column_stack([each.noise for each in beliefs])
        mass, stiffness = np.maximum(tolerances, LEAST_TOLERANCES).T
        return BodyModel(
            time,
            np.array([[*body.values[:LAG], lag.value] for body, lag in pairs]),
            np.array([[*body.std[:LAG], lag.std] for body, lag in pairs]),
            np.array([each.force_std for each in beliefs]),
            mass,
            stiffness,
            self._probe.choose(noise, need) if self._probe else 0 * need,
        )


def _wave_density(context: Context, omega: Vector) -> Matrix:
    """Return the nominal wave force's mean density around each `omega`, as the window blurs it."""
    sea, spacing = context.force_spectrum, omega[1]
    edges = np.append(omega - spacing / 2, omega[-1] + spacing / 2)
    variance = sea.band_variance(edges)
    return np.asarray(maximum_filter1d(variance, 3, axis=0) / spacing / 2)


def _sensor_density(context: Context, omega: Vector) -> Matrix:
    """Return the density of the force that the sensors' noise seems to be."""
    device, sensors, w = context.device, context.sensors, np.maximum(omega, omega[1])[:, None]
    velocity = np.where(np.isnan(sensors.velocity), sensors.position * w, sensors.velocity)
    velocity = np.nan_to_num(np.where(np.isnan(velocity), sensors.acceleration / w, velocity))
    position = np.where(np.isnan(sensors.position), velocity / w, sensors.position)
    forces = np.hypot(np.diag(device.inertia) * w * velocity, np.diag(device.stiffness) * position)
    return np.asarray(forces**2 * context.dt / np.pi + 1e-100)
