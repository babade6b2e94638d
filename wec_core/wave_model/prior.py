"""Where learning starts, and how far it may go.

Real records break the model, and a likelihood alone would explain their flaws as waves. The limits
here keep the wave model on the waves.
"""

import numpy as np

from wec_core.arrays import Matrix, Vector
from wec_core.numerics.sensed_system import NOISE_FLOOR
from wec_core.numerics.slices import finish
from wec_core.signals import MOTIONS
from wec_core.spectrum import ForceSpectrum
from wec_core.wave_model import shaping
from wec_core.wave_model.shaping import DAMPINGS, FREQUENCIES, Belief
from wec_core.wave_model.slow_waves import SLOW, without_slow_waves
from wec_core.wave_model.unknowns import Unknowns

# The start, the least and the most: of densities, as shares of the nominal force's or reading's,
_RESIDUAL = np.array([[1e-5], [1e-9], [1e6]])
_DRIFT = np.array([[1e-7], [1e-8], [1e4]])
_TILT = np.array([[1e-3], [1e-6], [1e4]])  # An accelerometer drifts with its share of gravity.
# and of the waves' variance and the noise's standard deviation, as factors on the nominal ones.
_WAVES = np.array([[1.0], [1e-12], [1e12]])
_NOISE = np.array([[1.0], [0.03], [1e9]])

_FRESH_SHARE = 1e-5  # Of the residual and the drift, in a guess at a new sea.

_SHAPE_SPREAD = (0.7, 0.1, 0.1, 0.1, 0.3, 0.3, 0.3)  # From one fit to the next.
# A peak whose damping ratio is below this over a stretch's periods could hide between two bins.
_RESOLUTION = 0.7
_REACH = np.log(3.5)  # How far a resonance may lie from the middle of the waves.
_APART = np.log(1.3)
_STEEPEST_FALL = np.log(10)  # Of a variance, in one fit.
_MOST_RESIDUAL = 0.1  # As a share of the waves' density.
_LEAST_GROWTH = 0.01
_MINOR = 0.15  # A share of the nominal variance. It is worth 9 to 10 points in bench/recorded.py.


class Prior:
    """`nominal` holds the parameters of the nominal sea and the declared noise."""

    def __init__(self, unknowns: Unknowns, spectrum: ForceSpectrum) -> None:
        self._unknowns = unknowns
        body, reference, biased = unknowns.body, unknowns.reference, unknowns.biased
        shapes = finish(shaping.fit_shapes(_main_peaks(spectrum, unknowns)))
        shapes[:, 0] += 2 * np.log(body.force_scale / np.where(spectrum.std > 0, spectrum.std, 1))
        highest = max(min(12 * reference, 2.5 / unknowns.dt), reference)
        all_shapes = np.stack(
            np.broadcast_arrays(shapes, *shaping.shape_bounds(reference / 10, highest))
        )
        all_shapes[:, :, 0] = shapes[:, 0] + np.log(_WAVES)
        force, reading = body.force_scale**2 / reference, body.reading_scale**2 / reference
        tilts = unknowns.kinds[biased] == MOTIONS.index("acceleration")
        levels = [
            _RESIDUAL * force,
            _DRIFT * force,
            (_NOISE * body.noise) ** 2,
            np.where(tilts, _TILT, _DRIFT) * reading[biased],
        ]
        start, self._low, self._high = np.hstack(
            [all_shapes.reshape(3, -1), np.log(np.hstack(levels))]
        )
        # Slow waves start as a drift that has their density at the top of their band.
        slow = unknowns.has_slow_waves * unknowns.slow_variance * SLOW / reference
        drift = np.maximum(np.exp(start[unknowns.drifts]), unknowns.least_drift(start))
        start[unknowns.drifts] = np.log(drift + slow)
        self.nominal: Vector = np.clip(start, self._low, self._high)

    def belief(self, start: Vector, periods: int, least_noise: Vector, is_new_sea: bool) -> Belief:
        """Return how far a fit to so many periods may move the parameters from `start`."""
        unknowns = self._unknowns
        shapes, spread = unknowns.shapes(start), np.ones(len(start))
        spread[unknowns.drifts] = spread[unknowns.biases] = 2.0
        unknowns.shapes(spread)[:] = _SHAPE_SPREAD
        low, high = self._floors(start, least_noise), self._high.copy()
        least, most = unknowns.shapes(low), unknowns.shapes(high)
        least[:, DAMPINGS] = np.log(_RESOLUTION / periods)
        # Were a resonance free to follow a fast oscillation of the control loop, the filter would
        # feed it. Out of reach, it counts as residual, which makes the filter slower.
        middle = np.log(self._middle(unknowns.grid, unknowns.wave_energy(start)))[:, None]
        least[:, FREQUENCIES] = np.maximum(least[:, FREQUENCIES], middle - _REACH)
        most[:, FREQUENCIES] = np.minimum(most[:, FREQUENCIES], middle + _REACH)
        if is_new_sea:
            return Belief(start, 3 * spread, low, high)
        # In the same sea the shape moves a little at a time, and a peak that is too sharp
        # for this stretch to place may stay sharp, but hardly move.
        sharpness = np.maximum(least[:, DAMPINGS] - shapes[:, DAMPINGS], 0)
        least[:, DAMPINGS] -= sharpness
        step = 1.5 * unknowns.shapes(spread)
        step[:, FREQUENCIES] *= np.exp(-2 * sharpness)
        least[:, 1:], most[:, 1:] = (
            np.clip((shapes + each)[:, 1:], least[:, 1:], most[:, 1:]) for each in (-step, step)
        )
        return Belief(start, spread, low, high)

    def fresh_start(
        self, last: Vector, omega: Vector, energy: Matrix, noise_growth: Vector
    ) -> Vector:
        """Return a guess that owes nothing to the last sea, from the force's energy by band."""
        unknowns, guess = self._unknowns, last.copy()
        for mode in np.flatnonzero(energy.any(axis=0)):
            middle = self._middle(omega, energy[:, mode, None])[0]
            variance = energy[:, mode] @ np.exp(-(np.log(omega / middle) ** 4))
            unknowns.shapes(guess)[mode] = shaping.typical_shape(middle, np.sqrt(variance))
            for part in (unknowns.residuals, unknowns.drifts):
                guess[part][mode] = np.log(_FRESH_SHARE * variance / middle)
        guess[unknowns.biases] = np.maximum(guess, self.nominal)[unknowns.biases]
        guess[unknowns.noises] += np.log(noise_growth)
        return guess

    def are_apart(self, one: Vector, other: Vector) -> bool:
        """Whether the middle frequencies of two seas differ by more than chance would make them."""
        unknowns = self._unknowns
        first, second = (
            self._middle(unknowns.grid, unknowns.wave_energy(each)) for each in (one, other)
        )
        return bool((np.abs(np.log(first / second))[unknowns.is_excited] > _APART).any())

    def tempered(
        self, fit: Vector, last: Vector, least_noise: Vector, residual_floor: Vector
    ) -> Vector:
        """Return the parameters to go on with; `residual_floor` is relative to the waves.

        Too high a level of waves or noise costs little and too low a level much, so they fall
        slowly. However much is unexplained, what lies among the waves is reported as wave force.
        """
        unknowns, result = self._unknowns, fit.copy()
        energy = unknowns.wave_energy(fit)
        variance = energy.sum(axis=0)
        density = variance**2 / (unknowns.grid @ energy)
        fall = np.log(unknowns.wave_energy(last).sum(axis=0) / variance)
        masked = fit[unknowns.residuals] - np.log(_MOST_RESIDUAL * density)
        rise = np.maximum(fall - _STEEPEST_FALL, masked).clip(min=0)
        unknowns.shapes(result)[:, 0] += rise
        result[unknowns.noises] = np.maximum(fit, last - _STEEPEST_FALL)[unknowns.noises]
        least_residual = np.log(residual_floor * density + 1e-300) + rise
        result[unknowns.residuals] = np.maximum(result[unknowns.residuals], least_residual)
        return np.maximum(result, self._floors(result, least_noise))

    def _floors(self, parameters: Vector, least_noise: Vector) -> Vector:
        """Return the least parameters. Those of the small sources keep in step with the waves.

        An offset that could not drift would keep, for good, any error that a sudden sea gave it.
        """
        unknowns, low = self._unknowns, self._low.copy()
        growth = np.sqrt(unknowns.wave_energy(parameters).sum(axis=0)) / unknowns.body.force_scale
        overall = growth[unknowns.is_excited].max(initial=_LEAST_GROWTH)
        for part in (unknowns.residuals, unknowns.drifts):
            low[part] += 2 * np.log(np.maximum(growth, _LEAST_GROWTH))
        least_drift = np.maximum(np.exp(low[unknowns.drifts]), unknowns.least_drift(parameters))
        low[unknowns.drifts] = np.log(least_drift)
        low[unknowns.biases] += 2 * np.log(overall)
        noise = np.maximum(least_noise, NOISE_FLOOR * overall * unknowns.body.reading_scale)
        low[unknowns.noises] = np.maximum(low[unknowns.noises], 2 * np.log(noise))
        return np.asarray(low)

    def _middle(self, omega: Vector, energy: Matrix) -> Vector:
        """Return the waves' middle frequency. Force far from the nominal one counts for little.

        It is often just a sensor's flaw, differentiated or integrated twice.
        """
        ratio = omega[:, None] / self._unknowns.reference
        weighted = energy / (1 + (ratio / 1.5) ** 6 + (ratio * 1.5) ** -6)
        return np.asarray(np.exp(np.log(omega) @ weighted / weighted.sum(axis=0)))


def _main_peaks(spectrum: ForceSpectrum, unknowns: Unknowns) -> ForceSpectrum:
    """Leave out slow waves, and minor peaks that stand apart, which are learned if they are real.

    In a spectrum that was taken from a record's motion, such peaks are mostly flaws of the sensors.
    """
    density = without_slow_waves(spectrum, unknowns.has_slow_waves).by_mode.copy()
    for column, std in zip(density.T, spectrum.std, strict=True):
        is_low = column < 1e-3 * column.max()
        peaks = np.cumsum(np.diff(is_low.astype(int), prepend=1) < 0)
        is_minor = np.bincount(peaks, column * spectrum.bandwidth) < _MINOR * std**2
        is_minor[peaks[column.argmax()]] = False
        column[is_minor[peaks] & ~is_low] = 0
    return ForceSpectrum.from_modes(spectrum.omega, density, spectrum.peak_period)
