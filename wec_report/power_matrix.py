"""Mean power by sea state, and the energy that it comes to in a year at a site."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wec_core.arrays import Matrix, Vector

HOURS_A_YEAR = 8766
_MOST_BINS = 12


def binned(values: Vector) -> Vector:
    """Return the values themselves if few differ, else the middles of round bins.

    >>> np.unique(binned(np.linspace(0.1, 3.9, 50))).tolist()
    [0.25, 0.75, 1.25, 1.75, 2.25, 2.75, 3.25, 3.75]
    """
    if len(np.unique(values)) <= _MOST_BINS:
        return values
    least = np.ptp(values) / (_MOST_BINS - 1)
    widths = np.array([1, 2, 5, 10]) * 10 ** np.floor(np.log10(least))
    width = widths[widths >= least][0]
    return np.asarray((np.floor(values / width) + 0.5) * width)


@dataclass(frozen=True, eq=False)
class PowerMatrix:
    """`power` (hs, tp) is in W, and NaN where no run was made."""

    hs: Vector
    tp: Vector
    power: Matrix

    @classmethod
    def of_runs(cls, hs: Vector, tp: Vector, power: Vector) -> "PowerMatrix | None":
        """Average the runs in each cell; None if no run has a sea state and a power."""
        known = np.isfinite(hs + tp + power) & (hs > 0)
        if not known.any():
            return None
        heights, rows = np.unique(binned(hs[known]), return_inverse=True)
        periods, columns = np.unique(binned(tp[known]), return_inverse=True)
        sums, counts = np.zeros((2, len(heights), len(periods)))
        np.add.at(sums, (rows, columns), power[known])
        np.add.at(counts, (rows, columns), 1)
        return cls(heights, periods, sums / np.where(counts, counts, np.nan))

    def annual_energy(self, site: Sequence[Sequence[float]]) -> tuple[float, float]:
        """Return the energy in Wh, and the share of the year whose Tp the matrix spans.

        `site` has rows of Hs, Tp and hours. Power is taken to grow as Hs² between and below the
        heights that were run, but not at all above them, where limits may bind. Periods more
        than half a step outside the matrix yield nothing.
        """
        hs, tp, hours = np.array(site, dtype=float).T
        by_period = []
        for column in self.power.T:
            heights, power = self.hs[np.isfinite(column)], column[np.isfinite(column)]
            capped = np.minimum(hs, heights[-1])
            by_period.append(np.interp(capped, heights, power / heights**2) * capped**2)
        weights = [np.interp(tp, self.tp, unit) for unit in np.eye(len(self.tp))]
        power = np.sum(np.multiply(weights, by_period), axis=0)
        below, above = np.diff(self.tp)[[0, -1]] / 2 if len(self.tp) > 1 else 0.1 * self.tp[[0, 0]]
        shares = hours / hours.sum() * ((self.tp[0] - below <= tp) & (tp <= self.tp[-1] + above))
        return float(HOURS_A_YEAR * shares @ power), float(shares.sum())
