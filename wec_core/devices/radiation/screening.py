"""Find the faults that BEM damping curves commonly have."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wec_core.arrays import Matrix, Vector

_SPIKE = 0.08  # Of the peak.
_NEGATIVE = 0.01  # Of the peak.
_NEGLIGIBLE = 1e-4  # Damping over ω times inertia, as in the yaw of a body of revolution.


@dataclass(frozen=True, eq=False)
class DampingCurve:
    """One mode's damping: its running median, and masks of the values not to be trusted."""

    smooth: Vector
    spikes: NDArray[np.bool_]
    negative: NDArray[np.bool_]
    radiates: bool

    @property
    def peak(self) -> float:
        """The highest damping, spikes aside."""
        return float(self.smooth.max())

    @property
    def ends_early(self) -> bool:
        """Whether the data end before the damping has fallen to half of its peak."""
        return bool(self.smooth[-1] > self.peak / 2)


def screen(omega: Vector, damping: Matrix, added_mass: Matrix, mass: Matrix) -> list[DampingCurve]:
    """Judge the diagonal of `damping` (omega, modes, modes); the masses give each mode's scale."""
    inertia = np.diag(np.median(np.abs(added_mass), axis=0) + mass)
    return [_screen(omega, damping[:, i, i], scale) for i, scale in enumerate(inertia)]


def _screen(omega: Vector, damping: Vector, inertia: float) -> DampingCurve:
    smooth = _running_median(omega, damping, 0.08, 2).clip(min=0)
    peak = smooth.max()
    if len(omega) < 4 or np.max(smooth / omega) <= _NEGLIGIBLE * inertia:
        nowhere = np.zeros(len(omega), dtype=bool)
        return DampingCurve(smooth, nowhere, nowhere, radiates=False)
    # On a coarse grid a true peak also stands above the median, but it bends no more sharply
    # than its flanks do.
    chord = np.interp(omega[1:-1], omega[::2], damping[::2])
    chord[1::2] = np.interp(omega[2:-1:2], omega[1::2], damping[1::2])
    bend = np.pad(np.abs(damping[1:-1] - chord), 1, mode="edge")
    is_sharp = bend > 8 * _running_median(omega, bend, 0.25, 5)
    spikes = (np.abs(damping - smooth) > _SPIKE * peak) & is_sharp
    return DampingCurve(smooth, spikes, (damping < -_NEGATIVE * peak) & ~spikes, radiates=True)


def _running_median(omega: Vector, values: Vector, reach: float, least: int) -> Vector:
    """Take the median within the share `reach` of each frequency, or `least` points each way."""
    index = np.arange(len(omega))
    half = np.maximum(index - np.searchsorted(omega, omega * (1 - reach)), least)
    starts, stops = (index - half).clip(min=0), index + half + 1
    return np.array([np.median(values[a:b]) for a, b in zip(starts, stops, strict=True)])
