"""Quick looks at a stretch of samples, each with a column a reading and NaN where it is missing."""

from itertools import combinations

import numpy as np

from wec_core.arrays import Matrix, Vector
from wec_core.wave_model.evidence import excess, fourier
from wec_core.wave_model.unknowns import Unknowns

# The log-likelihood by which an octave must exceed its expected power. Chance does that with a
# probability below exp(-15), or 3e-7, at each look.
CHANGE_THRESHOLD = 15.0
_OCTAVES = np.array([0, 2, 4, 8, 16, 32, 64, 128])  # In bins of a stretch of four periods.
_LULL = 0.02  # A share of the readings' variance in the modelled sea.
_FAINT = 5.0  # times the noise
_BUILDING = 2.0  # The variance of a stretch's second half over that of its first.
_DISAGREEMENT = 0.1  # A share of the motion; differencing at a low rate errs by less.


def is_coloured(whitened: Matrix) -> bool:
    """Whether four periods of whitened innovations have far too much power in some octave."""
    power = np.abs(fourier(whitened)[0][: _OCTAVES[-1]]) ** 2
    starts = _OCTAVES[: np.searchsorted(_OCTAVES, len(power))]
    counts = np.minimum(np.maximum(starts, 2), len(power) - starts)[:, None]
    ratios = np.add.reduceat(power, starts) / counts
    return bool((np.minimum(counts, 8) * excess(ratios)).max() > CHANGE_THRESHOLD)


def is_lull(unknowns: Unknowns, parameters: Vector, readings: Matrix, was_lull: bool) -> bool:
    """Whether every reading is far below the modelled sea's motion, and faint beside its noise.

    A lull that has begun lasts for as long as such small readings build up.
    """
    noise = unknowns.noise(parameters) ** 2
    limits = 2 * noise + _LULL * unknowns.reading_variance(parameters)
    present = (column[np.isfinite(column)] for column in readings.T)
    return all(
        len(column) < 4
        or column.var() < (limit if was_lull and _builds_up(column) else min(limit, faint))
        for column, limit, faint in zip(present, limits, _FAINT**2 * noise, strict=True)
    )


def _builds_up(values: Vector) -> bool:
    """Whether a signal grows as under a wave maker's ramp, which no steady spectrum describes."""
    early, late = np.array_split(values, 2)
    return bool(late.var() > _BUILDING * early.var())


def disagreement(unknowns: Unknowns, parameters: Vector, readings: Matrix, periods: int) -> Vector:
    """Return the white noise that would explain how two sensors of a mode differ among the waves.

    A wrong gain or a latency is an error in a narrow band, which a fit of white noise overlooks;
    near resonance it makes a large false force. The sensor with more noise there takes the blame.
    """
    dt, kinds, count = unknowns.dt, unknowns.kinds, len(readings)
    bins = np.arange(round(0.75 * periods), round(1.25 * periods) + 1)
    omega = 2 * np.pi * periods / (count * dt)
    noise, blamed = unknowns.noise(parameters), np.zeros(len(kinds))
    for low, high in combinations(range(len(kinds)), 2):  # Positions come first.
        if unknowns.modes[low] != unknowns.modes[high]:
            continue
        order, values = kinds[high] - kinds[low], readings[:, low]
        implied = (
            np.diff(values, 2) / dt**2 if order == 2 else (values[2:] - values[:-2]) / (2 * dt)
        )
        pair = np.full((count, 2), np.nan)  # The ends have no differences.
        pair[1:-1] = np.column_stack((readings[1:-1, high], readings[1:-1, high] - implied))
        motion, difference = (np.abs(fourier(pair)[0][bins]) ** 2).mean(axis=0)
        own = {low: noise[low] * omega**order, high: noise[high]}
        if difference > max(_DISAGREEMENT**2 * motion, 8 * max(own.values()) ** 2):
            worse = max(own, key=own.__getitem__)
            blamed[worse] = max(blamed[worse], noise[worse] * np.sqrt(difference) / own[worse])
    return blamed
