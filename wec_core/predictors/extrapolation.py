"""Run an autoregressive model forward (Sandia 2018, equations 1.81 and 1.82)."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.linalg import blas

from wec_core.arrays import Matrix, Vector


class Extrapolation:
    """Runs a model's recursion over a whole horizon as one triangular solve."""

    def __init__(self, order: int, rows: int) -> None:
        # Row k of two views of one padded vector holds the coefficients by which y[n+k] depends
        # on the values still to come, and on those that are known.
        padded = np.zeros(2 * rows + order)
        self._coefficients = padded[rows + 1 : rows + 1 + order]
        self._future = sliding_window_view(padded[1:], rows)[:rows, ::-1]
        self._past = sliding_window_view(padded[rows:], order)[:rows]

    def gains(self, coefficients: Vector) -> Matrix:
        """Return the matrix that maps y[n], ..., y[n-p+1] to y[n], y[n+1], y[n+2], ...

        >>> Extrapolation(order=1, rows=3).gains(np.array([0.5])).tolist()
        [[1.0], [0.5], [0.25]]
        """
        self._coefficients[:] = coefficients
        future, past = -self._future, self._past.copy()
        future[:, 0] = past[0] = 0.0  # y[n] is known, so it belongs to the past.
        past[0, 0] = 1.0
        return np.asarray(blas.dtrsm(1.0, future.T, past.T, side=1, diag=1, overwrite_b=1).T)


def extrapolate_each(coefficients: Matrix, past: Matrix, rows: int) -> Matrix:
    """Return y[n], y[n+1], ... for many models at once. Each has a column in all three arrays.

    >>> extrapolate_each(np.array([[0.5, 2.0]]), past=np.array([[1.0, 3.0]]), rows=3).tolist()
    [[1.0, 3.0], [0.5, 6.0], [0.25, 12.0]]
    """
    order = len(past)
    values = np.vstack([np.empty((rows - 1, past.shape[1])), past])  # Newest first.
    for row in range(rows - 2, -1, -1):
        values[row] = np.einsum("km,km->m", coefficients, values[row + 1 : row + 1 + order])
    return values[rows - 1 :: -1]


def gain_bounds(coefficients: Matrix, rows: int) -> Vector:
    """Return for each model a bound on the sum of the magnitudes of its last row's gains."""
    impulse = np.zeros_like(coefficients)
    impulse[0] = 1.0
    response = extrapolate_each(coefficients, impulse, rows)
    return np.asarray(np.abs(response).sum(axis=0) * np.abs(coefficients).sum(axis=0))
