"""A cubic spline through frequency data. scipy.interpolate would add a third to a node's start."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import solve_banded

from wec_core.arrays import Vector


class Spline:
    """The not-a-knot cubic spline through `values`, whose first axis runs along increasing `knots`.

    >>> knots = np.arange(5.0)
    >>> Spline(knots, knots**3)(np.array([1.5])).round(9).tolist()
    [3.375]
    """

    def __init__(self, knots: Vector, values: NDArray[Any]) -> None:
        self._knots, self._shape = knots, values.shape[1:]
        columns, widths = values.reshape(len(knots), -1), np.diff(knots)[:, None]
        chords = np.diff(columns, axis=0) / widths
        if len(knots) < 4:  # A line or a parabola.
            slopes = np.asarray(
                np.gradient(columns, knots, axis=0, edge_order=2 if len(knots) == 3 else 1)
            )
        else:
            slopes = _slopes(widths, chords)
        bend = (slopes[:-1] + slopes[1:] - 2 * chords) / widths
        square = (chords - slopes[:-1]) / widths - bend
        self._powers = np.array([columns[:-1], slopes[:-1], square, bend / widths])

    def __call__(self, places: Vector) -> NDArray[Any]:
        """Return the values at `places`; beyond the knots, the end pieces run on."""
        piece = np.searchsorted(self._knots[1:-1], places, side="right")
        x = (places - self._knots[piece])[:, None]
        constant, linear, square, cube = self._powers[:, piece]
        values = constant + linear * x + square * (x * x) + cube * (x * x * x)
        return np.asarray(values.reshape(len(places), *self._shape))


def _slopes(h: NDArray[Any], chords: NDArray[Any]) -> NDArray[Any]:
    """Return the slopes that make the curvature continuous, and each end's two pieces one cubic."""
    first, last = h[0] + h[1], h[-2] + h[-1]
    bands = np.hstack(
        [
            np.vstack([[0], first, h[:-1]]),
            np.vstack([h[1], 2 * (h[:-1] + h[1:]), h[-2]]),
            np.vstack([h[1:], last, [0]]),
        ]
    )
    right = np.vstack(
        [
            ((h[0] + 2 * first) * h[1] * chords[0] + h[0] ** 2 * chords[1]) / first,
            3 * (h[1:] * chords[:-1] + h[:-1] * chords[1:]),
            ((h[-1] + 2 * last) * h[-2] * chords[-1] + h[-1] ** 2 * chords[-2]) / last,
        ]
    )
    return np.asarray(solve_banded((1, 1), bands.T, right))
