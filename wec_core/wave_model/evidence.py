"""What a stretch of a filter's innovations says about the sea and the sensors.

The filter subtracts the known PTO force exactly, so its innovations are a known linear function of
the unknown forces and the sensor noise alone, in closed loop as in open loop. They are also nearly
white, so their periodogram does not leak. Whittle's likelihood compares it with any other model.
"""

import math
from copy import copy
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy.fft import rfft

from wec_core.arrays import ComplexArray, Matrix, Vector
from wec_core.numerics.kalman_design import SteadyFilter
from wec_core.numerics.resolvent import Resolvent
from wec_core.numerics.slices import Sliced
from wec_core.wave_model.shaping import Quadratic
from wec_core.wave_model.unknowns import Unknowns

# In wave frequencies: the top of the evidence, and where only an excess of power starts to count.
_HIGHEST, _FAR_ABOVE = 20.0, 6.0
# The most bins that a band counts for, so that the noise's many bins do not outvote the waves' few.
# It is worth 8 points soon after the period halves (bench/estimation.py step).
_HEAVIEST_BAND = 8
_TAPER = 0.1  # The share of a stretch that is faded, at each end.
_LEAST_PRESENT = 0.02  # A reading with a smaller share of its samples gives no evidence.
_LEAKAGE, _FAINTEST = 0.05, 0.15  # Shares of the strongest band's power, and of the expected.
_DRIVEN = 4.0  # The PTO force's density over the unexplained force's.
_ABOVE_WAVES = 1.8  # In wave frequencies.
_CLEAR = 8.0  # A ratio of powers, or a log-likelihood, that chance seldom gives.


def excess(ratios: Matrix) -> Matrix:
    """Return the log-likelihood, for one bin, of a power so many times the expected; 0 if less."""
    ratios = np.maximum(ratios, 1.0)
    return np.asarray(ratios - 1 - np.log(ratios))


def fourier(samples: Matrix) -> tuple[ComplexArray, NDArray[np.bool_]]:
    """Return the transform (bins, readings) at unit power for white noise, and who is present."""
    window = _taper(len(samples))
    tapered = np.multiply(samples.T, window, order="C")
    power: Vector = np.full(len(tapered), window @ window)
    if math.isnan(tapered.sum()):
        missing = np.isnan(tapered)
        tapered[missing], power = 0, ~missing @ window**2
    is_present = power > _LEAST_PRESENT * len(samples)
    return rfft(tapered).T * (is_present / np.sqrt(power + 1e-9)), is_present


@lru_cache(maxsize=4)
def _taper(count: int) -> Vector:
    steps = np.arange(count) + 0.5
    ramp = np.minimum(np.minimum(steps, count - steps) / (_TAPER * count), 1)
    return np.asarray(ramp * ramp * (3 - 2 * ramp))


class Evidence:
    """The periodogram, in bands, of whitened innovations (samples, readings)."""

    def __init__(self, unknowns: Unknowns, whitened: Matrix, periods: float) -> None:
        self._unknowns = unknowns
        transform, is_present = fourier(whitened)
        edges = _band_edges(periods, min(_HIGHEST * periods, 0.45 * len(whitened)))
        counts, used = np.diff(edges), transform[: edges[-1]]
        products = np.add.reduceat(used[:, :, None] * used[:, None, :].conj(), edges[:-1])
        self._power = products / counts[:, None, None] + np.diag(~is_present)
        spacing = 2 * np.pi / (len(whitened) * unknowns.dt)
        self.omega, self._widths = (edges[1:] + edges[:-1] - 1) / 2 * spacing, counts * spacing
        self._edges = edges
        self._weights = np.minimum(counts, _HEAVIEST_BAND) * (1 - _TAPER)
        # The mean has one degree of freedom, and stands for all that is slower than the stretch.
        self.omega[0], self._weights[0] = 0.3 * spacing, 0.5
        # Far above the waves a sensor may be filtered or interpolated. Its silence there does not
        # show that it is precise where it matters, so only an excess counts.
        is_quiet = self._power.diagonal(axis1=1, axis2=2).real.max(axis=1) < 2
        self._weights[is_quiet & (edges[:-1] > _FAR_ABOVE * periods)] = 0
        self._paths: ComplexArray = np.zeros(0, dtype=complex)

    def trace(self, design: SteadyFilter) -> Sliced[None]:
        """Work out the path from each source to the innovations of `design`; call this first."""
        model, dt = design.model, self._unknowns.dt
        gain, scale = model.Phi @ design.K, model.spread[:, None]
        closed = (model.Phi - gain @ model.H) * scale.T / scale
        predicted = Resolvent(closed, gain / scale, model.H * scale.T)
        yield
        from_readings = design.whiten @ (
            np.eye(len(model.R)) - predicted(np.exp(1j * self.omega * dt))
        )
        from_forces = from_readings @ self._unknowns.body.response(self.omega)
        # White noise of unit variance has the one-sided density dt / π.
        self._paths = np.concatenate((from_forces, from_readings), axis=2) * np.sqrt(np.pi / dt)
        yield

    def misfit(self, parameters: Vector) -> Sliced[Quadratic]:
        """Return the negative log-likelihood, its gradient and Fisher's information."""
        sources, slopes = self._unknowns.densities(parameters, self.omega)
        owners, size = self._unknowns.owners, len(parameters)
        cost, gradient, curvature = 0.0, np.zeros(size), np.zeros((size, size))
        bands_per_slice = max(100_000 // size**2, 4)
        for start in range(0, len(sources), bands_per_slice):
            part = slice(start, start + bands_per_slice)
            costs, expected, found = self._compare(sources, part)
            weighted = slopes[part] * self._weights[part, None]
            cost += float(self._weights[part] @ costs)
            scores = expected.diagonal(axis1=1, axis2=2).real - found
            gradient += (weighted * scores[:, owners]).sum(axis=0)
            shared = (np.abs(expected) ** 2)[:, owners][:, :, owners]
            curvature += np.einsum("fp,fpq->pq", weighted, shared * slopes[part, None])
            yield
        return cost, gradient, curvature

    def without_leakage(self, parameters: Vector) -> "Evidence":
        """Return a copy that passes over the bands whose force is far below the expected.

        Where the filter expects waves that have gone, what leaks in from other bands would pass for
        their remains.
        """
        density, expected, _ = self._forces(parameters)
        ratios = (density / expected).mean(axis=1)
        least = min(_FAINTEST, _LEAKAGE * ratios[: len(ratios) // 2].max())
        result = copy(self)
        result._weights = self._weights * (ratios > least)
        return result

    def clear_energy(self, parameters: Vector) -> tuple[Matrix, Vector]:
        """Return the force's variance by band and mode, where it stands clear of the noise.

        Also return the factor by which each reading's noise variance seems to have grown.
        """
        density, expected, modelled = self._forces(parameters)
        highest = self._power[-max(len(self._power) // 8, 1) :].diagonal(axis1=1, axis2=2).real
        growth = highest.mean(axis=0).clip(min=1e-2)
        is_clear = density > _CLEAR * (expected - modelled) * max(growth.max(), 1.0)
        is_clear &= self._weights[:, None] > 0
        is_clear[0] = False
        return np.where(is_clear, density, 0) * self._widths[:, None], growth

    def ringing(self, parameters: Vector, pto_force: Matrix) -> NDArray[np.bool_]:
        """Return the modes in which a change looks like an oscillation of the control loop.

        Its marks are a frequency well above the waves', and an unexplained force that is a small
        share of the PTO's, as an error in the model's mass would make it.
        """
        density, expected, _ = self._forces(parameters)
        window = np.hanning(len(pto_force))
        pushed = np.abs(rfft(pto_force.T * window).T[: self._edges[-1]]) ** 2
        pushed = np.add.reduceat(pushed, self._edges[:-1]) / np.diff(self._edges)[:, None]
        pushed *= self._unknowns.dt / (np.pi * window @ window)
        is_fast = self.omega[:, None] > _ABOVE_WAVES * self._unknowns.mean_omega(parameters)
        surplus = self._weights[:, None] * excess(density / expected)
        driven = (surplus * (is_fast & (pushed > _DRIVEN * density))).sum(axis=0)
        return np.asarray(driven > np.maximum(surplus.sum(axis=0) / 2, _CLEAR))

    def _forces(self, parameters: Vector) -> tuple[Matrix, Matrix, Matrix]:
        """Return the force's density: as seen, as expected with the noise, and without it."""
        n = len(self._unknowns.body.force_scale)
        sources = self._unknowns.densities(parameters, self.omega)[0]
        _, expected, found = self._compare(sources, slice(None))
        precision = expected.diagonal(axis1=1, axis2=2).real[:, :n] + 1e-150
        return found[:, :n] / precision**2, 1 / precision, sources[:, :n]

    def _compare(self, sources: Matrix, part: slice) -> tuple[Vector, ComplexArray, Matrix]:
        """Return each band's cost, and what filters matched to the sources should and do give.

        With T the paths, Φ the modelled and I the measured power, these are log |Φ| + tr(Φ⁻¹ I),
        Tᴴ Φ⁻¹ T, and the diagonal of Tᴴ Φ⁻¹ I Φ⁻¹ T.
        """
        paths, power = self._paths[part], self._power[part]
        adjoint = paths.conj().transpose(0, 2, 1)
        modelled = (paths * sources[part, None, :]) @ adjoint
        inverse = np.linalg.inv(modelled)
        matched = inverse @ paths
        costs = np.linalg.slogdet(modelled)[1] + np.einsum("fij,fji->f", inverse, power).real
        found = np.einsum("fis,fis->fs", matched.conj(), power @ matched).real
        return costs, adjoint @ matched, found


def _band_edges(periods: float, end: float) -> NDArray[np.int_]:
    """Return the first bin of each band, then the end: narrow among the waves, wide above."""
    edges = [0, 1]
    while edges[-1] < end:
        growth = 0.05 if edges[-1] < 2.2 * periods else 0.2
        edges.append(edges[-1] + max(1, round(growth * edges[-1])))
    edges[-1] = max(int(end), edges[-2] + 1)
    return np.array(edges)
