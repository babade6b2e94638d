import numpy as np
import pytest

from wec_core.numerics.resolvent import Resolvent

RANDOM = np.random.default_rng(0)
OSCILLATOR = np.array([[0.0, 1.0], [-4.0, -0.2]])


@pytest.mark.parametrize(
    "A",
    [
        RANDOM.normal(size=(60, 60)),
        RANDOM.normal(size=(5, 5)) + 1j * RANDOM.normal(size=(5, 5)),
        np.kron(np.eye(3), OSCILLATOR) + np.eye(6, k=2),
        np.eye(4, k=1),
        np.zeros((0, 0)),
    ],
    ids=["large", "complex", "repeated poles", "integrators", "no state"],
)
def test_it_equals_a_direct_solution(A):
    B, points = np.ones((len(A), 2)) + np.eye(len(A), 2), np.array([0.3j, 1 + 2j, -7j])
    direct = np.array([np.linalg.solve(each * np.eye(len(A)) - A, B) for each in points])
    np.testing.assert_allclose(Resolvent(A, B)(points), direct, rtol=1e-9, atol=1e-12)
