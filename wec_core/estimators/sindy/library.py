"""The candidates for each mode's equation, and the linear device that a choice of them makes.

The equation is sought as a correction to a given device, so where the record cannot tell two
candidates apart, the device's own value stands.
"""

from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np
from scipy.linalg import block_diag

from wec_core.arrays import Matrix, Vector
from wec_core.devices.model import Device, Radiation
from wec_core.estimators.sindy.smoothing import Smoothed
from wec_core.estimators.sindy.terms import Term

_DELAY_RADIANS = 0.6  # Of the waves' phase, between one delayed velocity and the next.
_SYMBOLS = "zvau"


@dataclass(frozen=True, eq=False)
class Equation:
    """One mode's coefficients: `motion` is for the position, velocity and acceleration of all."""

    constant: float
    motion: Vector
    radiation: float
    delayed: Vector
    terms: dict[Term, float]


class Library:
    """Each mode's candidates, in the order of the fields of Equation.

    Radiation memory enters in two ways: as a multiple of the device's own, and as the velocity
    passed through 1, 2, ... equal lags. Unlike pure delays, these suit any sample rate.
    """

    def __init__(self, record: Smoothed, device: Device, degree: int, delays: int) -> None:
        self._record, self._device, self._degree = record, device, degree
        self._n, self._delays = len(device.modes), delays
        self.lag = _DELAY_RADIANS / record.omega
        radiation = device.radiation
        self._radiation_force = np.zeros_like(record.excitation)
        if radiation.order:
            self._radiation_force = record.respond(radiation.A, radiation.B) @ radiation.C.T

    def given(self, mode: int) -> Vector:
        """Return the coefficients that the device itself implies."""
        device = self._device
        linear = (device.stiffness, device.damping + device.radiation.D, device.inertia)
        unknown = np.zeros(self._delays + len(self._terms(mode)))
        return np.concatenate([[0.0], *(matrix[mode] for matrix in linear), [1.0], unknown])

    def columns(self, mode: int) -> Matrix:
        """Return the candidates' values (rows, candidates)."""
        inputs = self._record.inputs
        return np.column_stack(
            [
                np.ones(len(inputs)),
                inputs[:, : 3 * self._n],
                self._radiation_force[:, mode],
                self._record.respond(*self._lags(mode, self._delays)),
                *(term.values(inputs) for term in self._terms(mode)),
            ]
        )

    def costs(self, mode: int) -> Vector:
        """Return how much more than the plainest each candidate must explain to be chosen."""
        n = self._n
        motion = np.where(np.arange(3 * n) % n == mode, 1.0, 1.5)
        terms = []
        for term in self._terms(mode):
            is_own = all(factor % n == mode for factor in term.factors)
            is_textbook = term.signed or set(term.factors) == {mode}  # Drag, friction or a spring.
            terms.append(1.1 if is_textbook else 1.5 + max(term.factors) // (2 * n) + (not is_own))
        return np.concatenate([[0.5], motion, [1.2], np.full(self._delays, 1.5), terms])

    def equation(self, mode: int, coefficients: Vector) -> Equation:
        """Sort one mode's coefficients by their meaning."""
        ends = np.cumsum([1, 3 * self._n, 1, self._delays])
        constant, motion, radiation, delayed, nonlinear = np.split(coefficients, ends)
        terms = {t: c for t, c in zip(self._terms(mode), nonlinear.tolist(), strict=True) if c}
        share = float(radiation[0]) if self._device.radiation.C[mode].any() else 0.0
        return Equation(float(constant[0]), motion, share, np.trim_zeros(delayed, "b"), terms)

    def linear_device(self, equations: list[Equation]) -> Device:
        """Return the linear part of the equations, with all their memory as radiation states."""
        own, zero = self._device.radiation, np.zeros((self._n, self._n))
        lags = [self._lags(mode, len(each.delayed)) for mode, each in enumerate(equations)]
        shares = np.array([[each.radiation] for each in equations])
        memory = Radiation(
            A=block_diag(own.A, *(A for A, _ in lags)),
            B=np.vstack([own.B, *(B for _, B in lags)]),
            C=np.hstack([shares * own.C, block_diag(*(each.delayed[None] for each in equations))]),
            D=zero,
        )
        stiffness, damping, inertia = np.hsplit(np.array([each.motion for each in equations]), 3)
        return Device(self._device.modes, inertia, zero, damping, stiffness, memory)

    def describe(self, mode: int, equation: Equation) -> list[str]:
        """Return the terms of a mode's equation as text, each with its sign."""
        modes = self._device.modes
        symbols = [
            symbol if other == mode else f"{symbol}[{name}]"
            for symbol in _SYMBOLS
            for other, name in enumerate(modes)
        ]
        # A device from a BEM solver has couplings that are only rounding errors.
        effects = np.abs(equation.motion) * self._record.inputs[:, : 3 * self._n].std(axis=0)
        motion = equation.motion * (effects >= 1e-6 * effects.max())
        parts = [
            *((motion[k], symbols[k]) for k in (2 * self._n + mode, self._n + mode, mode)),
            *((motion[k], symbols[k]) for k in range(3 * self._n) if k % self._n != mode),
            (equation.radiation, "radiation"),
            *((c, f"v(t - {k * self.lag:.3g} s)") for k, c in enumerate(equation.delayed, 1)),
            *((c, term.describe(symbols)) for term, c in equation.terms.items()),
            (equation.constant, ""),
        ]
        return [f"{'-' if c < 0 else '+'} {abs(c):.5g} {name}".strip() for c, name in parts if c]

    def _terms(self, mode: int) -> list[Term]:
        z, v, a, u = range(mode, 4 * self._n, self._n)
        products = [
            *combinations_with_replacement(range(2 * self._n), 2),
            *combinations_with_replacement((z, v), 3),
            # An inertia or a lever arm that changes with position, as on a hinged float.
            *((z, a), (z, z, a), (z, u), (z, z, u)),
        ]
        terms = [Term((v,), signed=True), Term((v, v), signed=True), *map(Term, products)]
        return [term for term in terms if max(len(term.factors), 2) <= self._degree]

    def _lags(self, mode: int, count: int) -> tuple[Matrix, Matrix]:
        B = np.zeros((count, self._n))
        B[:1, mode] = 1 / self.lag
        return (np.eye(count, k=-1) - np.eye(count)) / self.lag, B
