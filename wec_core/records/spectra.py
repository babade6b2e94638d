"""Smooth spectra of recorded signals."""

import numpy as np
from scipy import fft

from wec_core.arrays import ComplexArray, Matrix, Vector

_RELATIVE_WIDTH = 0.04  # Of the smoothing; narrower than the peak of a JONSWAP sea.
_FEWEST_CYCLES = 3  # What is slower than this in the whole record is drift, not waves.


def tapered_lines(values: Matrix, step: float) -> tuple[Vector, ComplexArray]:
    """Return ω and Fourier lines (omega, columns), whose squares are densities per rad/s.

    The trend is removed and the ends are tapered; what is missing counts as zero.
    """
    count = len(values)
    place = np.linspace(-1, 1, count)
    taper = np.sin(np.pi / 2 * np.minimum((1 + 1 / count - np.abs(place)) / 0.25, 1)) ** 2
    size = fft.next_fast_len(count, real=True)
    lines = np.zeros((size // 2, values.shape[1]), dtype=complex)
    for column, own in enumerate(values.T):
        known = np.isfinite(own)
        if known.sum() > 2:
            stride = count // 10_000 + 1
            trend = np.polyfit(place[known][::stride], own[known][::stride], 1)
            level = np.where(known, own - np.polyval(trend, place), 0) * taper
            lines[:, column] = fft.rfft(level, size)[1:]
            lines[:, column] *= np.sqrt(step / (np.pi * (taper[known] ** 2).sum()))
    return 2 * np.pi * fft.rfftfreq(size, step)[1:], lines


def smooth(omega: Vector, density: ComplexArray | Matrix, grid: Vector) -> ComplexArray:
    """Average `density`, whose first axis is `omega`, round each frequency of `grid`."""
    result = np.zeros((len(grid), *density.shape[1:]), dtype=complex)
    for index, centre in enumerate(grid):
        width = max(_RELATIVE_WIDTH * centre, omega[0])
        near = slice(*np.searchsorted(omega, (centre - 3 * width, centre + 3 * width)))
        weights = np.exp(-(((omega[near] - centre) / width) ** 2) / 2)
        if len(weights):
            result[index] = np.tensordot(weights / weights.sum(), density[near], 1)
    return result


def peak_omega(omega: Vector, density: Vector) -> float:
    """Return the frequency in rad/s at which waves, rather than slow drift, have their peak."""
    grid = frequency_grid(min(_FEWEST_CYCLES * omega[0], omega[-1] / 2), omega[-1], 0.02)
    return float(grid[peak_index(grid, smooth(omega, density, grid).real)])


def peak_index(grid: Vector, density: Vector) -> int:
    """Return the peak of a smooth density, near where an octave holds the most energy."""
    rough = grid[np.argmax(density * grid)]
    return int(np.argmax(density * (grid > 0.7 * rough)))


def frequency_grid(lowest: float, highest: float, spacing: float = 0.025) -> Vector:
    """Return frequencies that grow by the share `spacing` from each to the next."""
    return np.geomspace(lowest, highest, max(int(np.log(highest / lowest) / spacing), 8))


def wave_band(peak: float, omega: Vector) -> Vector:
    """Return frequencies that cover the waves round `peak`, as far as the lines `omega` go."""
    return frequency_grid(0.2 * peak, min(8 * peak, omega[-1]))
