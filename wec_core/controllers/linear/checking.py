"""Check a tuned law by eigenvalues, since a count of windings on a grid can miss a sharp pole."""

from collections.abc import Callable, Iterable

import numpy as np

from wec_core.arrays import Matrix
from wec_core.controllers.analysis.law import LinearLaw
from wec_core.controllers.analysis.stability import growth_rate
from wec_core.controllers.analysis.theory import SampledLoop
from wec_core.numerics.slices import Sliced

_SHARES = (1.0, 0.98, 0.95, 0.9, 0.8, 0.6, 0.3, 0.0)  # Of the way from the start to the best.


def is_robust(law: LinearLaw, loop: SampledLoop) -> Sliced[bool]:
    """Return whether the loop is stable on the model, and at each corner of its tolerances."""
    late = loop.robustness.delay
    cases = [(1.0, 1.0, 0.0)]
    cases += [(*corner, delay) for delay in (0.0, late) for corner in loop.robustness.corners()]
    for mass, stiffness, delay in cases:
        yield
        errors = {"mass_scale": mass, "stiffness_scale": stiffness, "extra_delay": delay}
        if growth_rate(law, loop.context, **errors) > 0:
            return False
    return True


def first_robust(
    candidates: Iterable[Matrix], law_at: Callable[[Matrix], Sliced[LinearLaw]], loop: SampledLoop
) -> Sliced[Matrix | None]:
    """Return the first of a law's coordinates that passes `is_robust`; None if none does."""
    for points in candidates:
        if (yield from is_robust((yield from law_at(points)), loop)):
            return points
    return None


def backed_off(
    best: Matrix, start: Matrix, law_at: Callable[[Matrix], LinearLaw], loop: SampledLoop
) -> Sliced[Matrix]:
    """Return the robust point nearest to `best` on the way back to `start`.

    Without one, as when the user's own gains are fragile, it is `best` itself.
    """

    def sliced(points: Matrix) -> Sliced[LinearLaw]:
        yield
        return law_at(points)

    if np.array_equal(best, start):
        return best
    candidates = (start + share * (best - start) for share in _SHARES)
    found = yield from first_robust(candidates, sliced, loop)
    return best if found is None else found
