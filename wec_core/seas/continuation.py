"""Continue recorded waves into gaps and past the record's ends, by their own autocorrelation."""

import numpy as np
from scipy import fft, ndimage

from wec_core.arrays import Vector

_NEIGHBOURS = 48  # On each side of a gap.
_NEIGHBOURS_PER_PERIOD = 12
_NOISE_SHARE = 1e-5  # Of the variance; keeps the equations well conditioned.
_MEMORY_PERIODS = 24
_MOST_SAMPLES_CORRELATED = 1_000_000


def fill_in(values: Vector, samples_per_period: float) -> Vector:
    """Replace each run of NaN by its best linear prediction from both sides (kriging).

    Far from any reading the prediction fades to the mean, so nothing is made up or blows up.
    """
    is_known = np.isfinite(values)
    mean = values[is_known].mean()
    level = np.where(is_known, values - mean, 0.0)
    correlation = _autocorrelation(level, round(_MEMORY_PERIODS * samples_per_period))
    stride = max(1, int(samples_per_period / _NEIGHBOURS_PER_PERIOD))
    reach = np.union1d(np.arange(3), stride * np.arange(_NEIGHBOURS))
    known = np.flatnonzero(is_known)
    result = values.copy()

    def between(rows: Vector, columns: Vector) -> Vector:
        lags = np.abs(rows[:, None] - columns).astype(int)
        return np.asarray(correlation[np.minimum(lags, len(correlation) - 1)])

    for (gap,) in ndimage.find_objects(ndimage.label(~is_known)[0]):
        after = np.searchsorted(known, gap.start)
        places = np.concatenate([after - 1 - reach, after + reach])
        near = known[places[(places >= 0) & (places < len(known))]]
        stamps = near.astype(float)
        covariance = between(stamps, stamps) + _NOISE_SHARE * np.eye(len(near))
        weights = np.linalg.solve(covariance, level[near])
        result[gap] = mean + between(np.arange(gap.start, gap.stop, 1.0), stamps) @ weights
    return result


def _autocorrelation(level: Vector, lags: int) -> Vector:
    """Return it for lags from 0, tapered to zero by a window that keeps it positive definite."""
    level = level[:_MOST_SAMPLES_CORRELATED]
    size = fft.next_fast_len(len(level) + lags + 1, real=True)
    products = fft.irfft(np.abs(fft.rfft(level * np.hanning(len(level)), size)) ** 2, size)
    share = np.linspace(0, 1, lags + 1)
    bohman = (1 - share) * np.cos(np.pi * share) + np.sin(np.pi * share) / np.pi
    return np.asarray(products[: lags + 1] / (products[0] or 1.0) * bohman)
