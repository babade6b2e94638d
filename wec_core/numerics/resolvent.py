"""The resolvent (p I - A)⁻¹ B, from which every frequency response here is worked out."""

import numpy as np
from scipy.linalg import matrix_balance, schur

from wec_core.arrays import ComplexArray, Matrix

_BLOCK = 24  # Rows that are solved together, which makes a large model's work a matrix product.


def _complex_schur(A: Matrix) -> tuple[ComplexArray, ComplexArray]:
    """Return a triangular T and a unitary U, with A = U T Uᴴ.

    The real Schur form takes a third of the time. A rotation then splits each of its 2-by-2 blocks.
    """
    T, U = schur(A)
    top = np.flatnonzero(T.diagonal(-1)) if np.isrealobj(T) else np.zeros(0, dtype=int)
    # LAPACK gives each block equal diagonal entries, and corners of opposite signs.
    above, below = np.abs(T[top, top + 1]), np.abs(T[top + 1, top])
    rotation = np.eye(len(A), dtype=complex)
    rotation[top, top] = rotation[top + 1, top + 1] = np.sqrt(above / (above + below))
    rotation[top, top + 1] = rotation[top + 1, top] = 1j * np.sqrt(below / (above + below))
    return np.triu(rotation.conj().T @ T @ rotation), U @ rotation


class Resolvent:
    """In Schur form each point costs a back-substitution, not a factorisation (Laub 1981)."""

    def __init__(self, A: Matrix, B: Matrix, C: Matrix | None = None) -> None:
        self._T = U = np.zeros((0, 0), dtype=complex)
        scale = np.ones(0)
        if len(A):
            balanced, (scale, _) = matrix_balance(A, permute=False, separate=True)
            self._T, U = _complex_schur(balanced)
        self._right = (U.conj().T @ (B / scale[:, None])).astype(complex)
        self._left = scale[:, None] * U if C is None else C @ (scale[:, None] * U)

    def __call__(self, points: ComplexArray) -> ComplexArray:
        """Return C (p I - A)⁻¹ B, of shape (points, outputs, inputs); C is I if left out."""
        T, inputs = self._T, self._right.shape[1]
        states = np.repeat(self._right, len(points), axis=1)
        gaps = np.tile(points, inputs) - T.diagonal()[:, None]
        for end in range(len(T), 0, -_BLOCK):
            start = max(end - _BLOCK, 0)
            if end < len(T):
                states[start:end] += T[start:end, end:] @ states[end:]
            for row in reversed(range(start, end)):
                later = slice(row + 1, end)
                states[row] = (states[row] + T[row, later] @ states[later]) / gaps[row]
        outputs = (self._left @ states).reshape(len(self._left), inputs, len(points))
        return np.asarray(outputs.transpose(2, 0, 1))
