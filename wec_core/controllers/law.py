"""A sampled linear control law, in the one form that is analysed and run."""

from dataclasses import dataclass

import numpy as np

from wec_core.arrays import ComplexArray, Matrix, Vector


@dataclass(frozen=True, eq=False)
class LinearLaw:
    """x⁺ = A x + B y and force = C x + D y, at the loop's rate.

    y is [position, velocity] of all the device's modes; the force is that of the PTO's modes.
    """

    A: Matrix
    B: Matrix
    C: Matrix
    D: Matrix

    @classmethod
    def static(cls, D: Matrix) -> "LinearLaw":
        """Return a law without memory."""
        return cls(np.zeros((0, 0)), np.zeros((0, D.shape[1])), np.zeros((len(D), 0)), D)

    def response(self, omega: Vector, dt: float) -> ComplexArray:
        """Return force over y, of shape (omega, PTO modes, 2 modes)."""
        return self.C @ resolvent(self.A, self.B, np.exp(1j * omega * dt)) + self.D


def resolvent(A: Matrix, B: Matrix, points: ComplexArray) -> ComplexArray:
    """Return (p I - A)⁻¹ B at each of the complex points p."""
    if not len(A):
        return np.zeros((len(points), *B.shape), dtype=complex)
    return np.asarray(np.linalg.solve(points[:, None, None] * np.eye(len(A)) - A, B[None]))
