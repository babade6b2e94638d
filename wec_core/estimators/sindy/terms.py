"""The nonlinear terms of the SINDy library, and their moments under a Gaussian input.

The inputs are the position, velocity, acceleration and PTO force of every mode, in that order.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import erf

from wec_core.arrays import Matrix, Vector
from wec_core.signals import MOTIONS

QUANTITIES = (*MOTIONS, "pto_force")
MAX_DEGREE = 3
_TINY = 1e-40  # A variance that stands in for zero.
_NEXT, _LAST = np.array([1, 2, 0]), np.array([2, 0, 1])  # For each of three factors, the others.


def input_names(modes: Sequence[str]) -> list[str]:
    """Return the name of each input, such as `heave.velocity`."""
    return [f"{mode}.{quantity}" for quantity in QUANTITIES for mode in modes]


@dataclass(frozen=True)
class Term:
    """A product of inputs. A `signed` one is sign(x), as in friction, or x |x|, as in drag."""

    factors: tuple[int, ...]
    signed: bool = False

    def describe(self, symbols: Sequence[str]) -> str:
        """Write the term with a symbol for each input.

        >>> Term((0, 0, 1)).describe("zv"), Term((1, 1), signed=True).describe("zv")
        ('z^2 v', 'v |v|')
        """
        if self.signed:
            symbol = symbols[self.factors[0]]
            return f"sign({symbol})" if len(self.factors) == 1 else f"{symbol} |{symbol}|"
        powers = {factor: self.factors.count(factor) for factor in self.factors}
        return " ".join(symbols[f] + (f"^{n}" if n > 1 else "") for f, n in powers.items())

    def values(self, inputs: Matrix) -> Vector:
        """Return the term at known inputs (points, inputs)."""
        if not self.signed:
            return np.asarray(inputs[:, self.factors].prod(axis=1))
        own = inputs[:, self.factors[0]]
        return np.asarray(np.sign(own) if len(self.factors) == 1 else own * np.abs(own))


class GaussianTerms:
    """The moments of a list of terms, each taken as three factors of which some may be 1."""

    def __init__(self, terms: Sequence[Term], inputs: int) -> None:
        padded = [
            [term.factors[0]] * 3 if term.signed else [*term.factors, inputs][:3] for term in terms
        ]
        index = np.array(padded, dtype=int).reshape(len(terms), 3)
        self._index, self._other_two = index, (index[:, _NEXT], index[:, _LAST])
        self._factor_is = np.eye(inputs + 1)[index][:, :, :inputs]
        self._signed = [(row, term) for row, term in enumerate(terms) if term.signed]
        self._signed_rows = [row for row, _ in self._signed]
        self._signed_inputs = index[self._signed_rows, 0]
        self._is_drag = np.array([len(term.factors) == 2 for _, term in self._signed], dtype=bool)
        # Where in the covariance the links between the factors of two terms are found.
        flat = index[:, :, None, None] * (inputs + 1) + index
        self._links = np.stack(
            [flat[:, one][..., other] for one in (_NEXT, _LAST) for other in (_NEXT, _LAST)]
            + [flat]
        )

    def means(self, centres: Matrix, covariance: Matrix) -> Matrix:
        """Return the means (centres, terms) for Gaussians that share one covariance."""
        centres, covariance = _with_constant(centres, covariance)
        factors = centres[:, self._index]
        means = factors.prod(axis=2) + (factors * covariance[self._other_two]).sum(axis=2)
        if self._signed:
            own = self._signed_inputs
            mean, variance = centres[:, own], np.abs(covariance[own, own]) + _TINY
            ratio = mean / np.sqrt(2 * variance)
            sign = erf(ratio)
            drag = (mean * mean + variance) * sign
            drag += mean * np.sqrt(2 / math.pi * variance) * np.exp(-ratio * ratio)
            means[:, self._signed_rows] = np.where(self._is_drag, drag, sign)
        return np.asarray(means)

    def spread(self, mean: Vector, covariance: Matrix) -> tuple[Matrix, Matrix]:
        """Return the mean gradient (terms, inputs), and the covariance that it leaves unexplained.

        In Hermite's expansion the covariance of two functions is a sum over their mean first,
        second, third, ... derivatives; the gradient accounts for the first. The sum ends at the
        third if either is a cubic. A signed term's own variance is completed in closed form, so
        only the covariance of two different signed terms is cut short.
        """
        centres, covariance = _with_constant(mean[None], covariance)
        # The derivative by any one factor is the product of the other two, and so on.
        second, (one, other) = centres[0, self._index], self._other_two
        first = centres[0, one] * centres[0, other] + covariance[one, other]
        third, remainder = np.ones(len(first)), np.zeros(len(first))
        for row, term in self._signed:
            own = term.factors[0]
            slope, bend, twist, remainder[row] = _signed_derivatives(
                len(term.factors) == 2, float(mean[own]), abs(float(covariance[own, own])) + _TINY
            )
            # Its three factors are one input, so they share each derivative between them.
            first[row], second[row], third[row] = slope / 3, bend / 6, twist / 6
        links = covariance.take(self._links)
        pairs = links[0] * links[3] + links[1] * links[2]
        rest = (pairs * second[:, :, None, None] * second).sum(axis=(1, 3)) + np.diag(remainder)
        rest += (links[4, :, 0] * pairs[:, 0]).sum(axis=2) * third * third[:, None]
        return (first[:, None] @ self._factor_is)[:, 0], rest


def _with_constant(centres: Matrix, covariance: Matrix) -> tuple[Matrix, Matrix]:
    """Append an input that is exactly 1."""
    size = len(covariance)
    longer, wider = np.ones((len(centres), size + 1)), np.zeros((size + 1, size + 1))
    longer[:, :size], wider[:size, :size] = centres, covariance
    return longer, wider


def _signed_derivatives(
    is_drag: bool, mean: float, variance: float
) -> tuple[float, float, float, float]:
    """Return three mean derivatives of x |x| or sign(x), and the variance that they leave."""
    std = math.sqrt(variance)
    ratio = min(max(mean / std, -30.0), 30.0)
    sign = math.erf(ratio / math.sqrt(2))
    bell = math.sqrt(2 / math.pi) * math.exp(-ratio * ratio / 2)
    # Each is a derivative times a power of the std, in a unit that makes the std 1.
    if is_drag:
        size, unit = ratio * sign + bell, variance
        slope, bend, twist = 2 * size, 2 * sign, 2 * bell
        total = ratio**4 + 6 * ratio**2 + 3 - (ratio * size + sign) ** 2
        true_slope = 2 * (mean * sign + std * bell)
    else:
        slope, bend, twist = bell, -ratio * bell, (ratio * ratio - 1) * bell
        total, unit, true_slope = 1 - sign * sign, 1.0, bell / std
    remainder = max(total - slope**2 - bend**2 / 2 - twist**2 / 6, 0.0)
    return (
        true_slope,
        unit * bend / variance,
        unit * twist / variance / std,
        remainder * unit * unit,
    )
