"""What is believed of one PTO mode, and how a block's equation updates it.

In a closed loop the motion answers the wave force, so least squares would explain the waves away.
The fit uses instrumental variables instead (Söderström and Stoica 1983). The linear parameters'
instruments are their regressors at the frequencies where a force independent of the waves acts.
The nonlinear ones' are the distortion that they make, which Gaussian waves do not share. Each
frequency is weighted by the residual's own spectrum, and a Kalman update joins block to block.
"""

import numpy as np
from scipy.ndimage import median_filter

from wec_core.arrays import ComplexArray, Matrix, Vector
from wec_core.context import Context
from wec_core.devices.nonlinear import TERMS
from wec_core.identification.running.equation import PEAKING, Equation
from wec_core.identification.running.model import (
    CUBIC,
    DAMPING,
    DRAG,
    FRICTION,
    INERTIA,
    LATENCY,
    OFFSET,
    QUADRATIC,
    SIGMAS,
    STIFFNESS,
)
from wec_core.identification.running.probe import usual_sizes
from wec_core.numerics.slices import Sliced

_SIZE = PEAKING + 1
_ITERATIONS = 6
_DRIFT = 0.003  # From one block to the next, as a share of the first uncertainty.
_CHANGE = 41.0  # The χ² of ten innovations that chance passes once in 100,000 blocks.
# Overlapping Hann windows count each frequency about this many times.
_REDUNDANCY = 2.0
_RADIATION_ERROR = 0.05  # The radiation force is not learned, and is trusted only this far.
_SIGNIFICANT = 2.5  # Standard deviations, below which a nonlinear term is left out of the model.
_MEMORY = 0.85  # The share of the mean response to the probe that each block leaves.
_CLEAR = 4.0  # The least power of a line over the noise's.
_IS_NONLINEAR = np.isin(np.arange(_SIZE), range(DRAG, LATENCY))
_SMOOTHING = np.array([1, 2, 3, 2, 1]) / 9


class Belief:
    """A Gaussian over the equation's parameters, in units of their first uncertainty.

    `noise` is the residual's density between the lines, at each frequency of a block.
    `peaking` is the first uncertainty of the sensors' peaking.
    """

    def __init__(
        self, context: Context, place: int, wave_density: Vector, noise: Vector, peaking: float
    ) -> None:
        device, mode = context.device, context.pto.indices[place]
        omega = context.force_spectrum.peak_omega
        force, travel = (float(each[place]) for each in usual_sizes(context))
        inertia, stiffness = device.inertia[mode, mode], device.stiffness[mode, mode]
        terms = [getattr(device.nonlinear_terms, name)[mode] for name in TERMS]
        latency = context.sensors.latency * context.dt
        self._first = np.array([inertia, device.damping[mode, mode], stiffness, *terms, latency, 0])
        self._spring = spring = max(stiffness, inertia * omega**2 / 2)
        self._travel, resistance = travel, 0.3 * inertia * omega
        # A restoring force still restores at the stroke limit, if that is within reach.
        reach = np.clip(context.pto.stroke_limit[place] / 3.5, travel, 3 * travel)
        reach = reach if np.isfinite(context.pto.stroke_limit[place]) else travel
        # Wide enough for any body that its model still resembles.
        self.unit: Vector = np.array(
            [
                0.25 * inertia,
                resistance,
                0.2 * spring,
                resistance / (2 * omega * travel),
                0.2 * force,
                0.05 * spring / reach,
                0.03 * spring / reach**2,
                force,
                max(0.1 / omega, context.dt),
                peaking,
            ]
        )
        self._mean: Vector = np.zeros(_SIZE)
        self._covariance: Matrix = np.eye(_SIZE)
        self._wave_density = wave_density
        self._last_density: Vector | None = None
        self.noise, self._has_measured_noise = noise, False
        self._responses: ComplexArray = np.zeros((len(noise), _SIZE), dtype=complex)
        self._probe_power: Vector = np.zeros(len(noise))
        speed = omega * travel
        sizes = [omega * speed, speed, travel, 2 * speed**2, 1, 2 * travel**2, 4 * travel**3, 1]
        self._mean_square: Matrix = np.diag([*sizes, omega * force]) ** 2

    @property
    def std(self) -> Vector:
        """Each parameter's standard deviation."""
        return self.unit * np.sqrt(np.diag(self._covariance))

    @property
    def force_std(self) -> float:
        """The standard deviation of the force that the uncertainty leaves open, but the static."""
        unit = np.where(np.arange(_SIZE) == OFFSET, 0, self.unit)
        covariance = (self._covariance * np.outer(unit, unit))[:PEAKING, :PEAKING]
        return float(np.sqrt(abs((covariance * self._mean_square).sum())))

    @property
    def tolerances(self) -> tuple[float, float]:
        """The relative errors in inertia, and in stiffness over the usual motion, to allow for."""
        slopes = np.zeros((2, _SIZE))
        slopes[0, [STIFFNESS, CUBIC]] = 1, 3 * self._travel**2
        slopes[1, QUADRATIC] = self._travel / 2  # It has no mean, and so counts for less.
        slopes *= self.unit
        stiffness = np.sqrt(np.trace(slopes @ self._covariance @ slopes.T)) / self._spring
        return SIGMAS * self.std[INERTIA] / self.values[INERTIA], SIGMAS * float(stiffness)

    @property
    def values(self) -> Vector:
        """The likeliest physical body that has no nonlinear term without evidence for it."""
        mean, covariance, fixed = self._mean, self._covariance, []
        zero = -self._first / self.unit
        while True:
            std = np.sqrt(np.diag(covariance).clip(min=1e-300))
            evidence = {term: abs(mean[term]) / std[term] for term in range(DRAG, OFFSET)}
            to_fix = {term: (size, 0.0) for term, size in evidence.items() if size < _SIGNIFICANT}
            for term in (DAMPING, STIFFNESS, DRAG, FRICTION):
                if mean[term] < zero[term] <= 0:
                    to_fix[term] = (mean[term] - zero[term]) / std[term], zero[term]
            left = [(*pair, term) for term, pair in to_fix.items() if term not in fixed]
            if not left:
                break
            _, value, term = min(left)
            gain = covariance[:, term] / covariance[term, term]
            mean = mean + gain * (value - mean[term])
            covariance = covariance - np.outer(gain, covariance[term])
            covariance[term] = covariance[:, term] = 0
            mean[term] = value
            fixed.append(term)
        values = np.where((mean == zero), 0.0, self._first + self.unit * mean)
        values[INERTIA] = max(values[INERTIA], 0.2 * self._first[INERTIA])
        return values

    def update(self, equation: Equation, probe: ComplexArray) -> Sliced[None]:
        """Take a block, with the lines of a force that is independent of the waves; else zeros."""
        residual, slopes = equation.linearise(self._first + self.unit * self._mean)
        # One block's response to the probe holds that to its waves too, which would bias the fit.
        self._responses = _MEMORY * self._responses + slopes * probe.conj()[:, None]
        self._probe_power = _MEMORY * self._probe_power + np.abs(probe) ** 2
        instruments = self._responses * (probe / (self._probe_power + 1e-300))[:, None]
        instruments[:, DRAG:OFFSET] = equation.distortion
        instruments[:, OFFSET] = slopes[:, OFFSET]
        # The block is first fitted by itself, so that its weights are right for a changed body too.
        point = self._mean
        for _ in range(_ITERATIONS):
            yield
            residual, slopes = equation.linearise(self._first + self.unit * point)
            density = self._density(equation, residual)
            # A line that the noise masks would pull the fit towards explaining the waves.
            is_clear = np.abs(probe) ** 2 > _CLEAR * _between_lines(residual)
            clear = np.where(is_clear[:, None] | _IS_NONLINEAR, instruments, 0)
            H, y = _project(clear, slopes * self.unit, residual, density)
            y += H @ (point - self._mean)
            point = self._mean + np.linalg.solve(H.T @ H + np.eye(_SIZE), H.T @ y)
        yield
        noise = _between_lines(residual) + 1e-100
        self.noise = np.sqrt(self.noise * noise) if self._has_measured_noise else noise
        self._has_measured_noise = True
        covariance = self._covariance + _DRIFT**2 * np.eye(_SIZE)
        spread = H @ covariance @ H.T + np.eye(len(y))
        if y @ np.linalg.solve(spread, y) > _CHANGE:
            covariance = np.eye(_SIZE)
        covariance = np.linalg.inv(np.linalg.inv(covariance) + H.T @ H)
        mean = self._mean + covariance @ H.T @ y
        if np.isfinite(mean).all():
            self._mean, self._covariance = mean, (covariance + covariance.T) / 2
            self._last_density, self._mean_square = density, equation.mean_square

    def _density(self, equation: Equation, residual: ComplexArray) -> Vector:
        """Return the spectrum of all that the equation leaves out: waves, noise and its flaws."""
        density = np.convolve(np.pad(np.abs(residual) ** 2, 2, "reflect"), _SMOOTHING, "valid")
        if self._last_density is not None:  # A few frequencies alone may be low by chance.
            density = np.maximum(
                density, (density + np.minimum(self._last_density, 9 * density)) / 2
            )
        floor = self._wave_density + np.abs(_RADIATION_ERROR * equation.radiated) ** 2
        return np.asarray(np.maximum(density, floor + 1e-14 * density.max() + 1e-100))


def _between_lines(residual: ComplexArray) -> Vector:
    """Return the residual's density, passing over single lines; its median is ln 2 of its mean."""
    return np.asarray(median_filter(np.abs(residual) ** 2, 7, mode="mirror") / np.log(2))


def _project(
    instruments: ComplexArray, slopes: ComplexArray, residual: ComplexArray, density: Vector
) -> tuple[Matrix, Vector]:
    """Return H and y of y = H step + noise of unit variance: the equation, on its instruments."""

    def whitened(lines: ComplexArray) -> Matrix:
        scaled = lines / np.sqrt(density * _REDUNDANCY / 2)[:, None]
        return np.vstack([scaled.real, scaled.imag])

    basis = whitened(instruments)
    basis, sizes, _ = np.linalg.svd(basis / (np.linalg.norm(basis, axis=0) + 1e-300), False)
    basis = basis[:, sizes > 1e-6]
    return basis.T @ whitened(slopes), -(basis.T @ whitened(residual[:, None]))[:, 0]
