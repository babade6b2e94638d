"""Everything that `spectral` learns, as one vector of logarithms, and the model that it stands for.

The body feels three unknown forces in each mode: the *wave* force, from a shaping filter; a
broadband *residual*, which stands for errors of the model and of the PTO force; and an *offset*
that drifts. Each sensor has white noise, and those of velocity and acceleration a drifting bias.
"""

import numpy as np

from wec_core import shaping
from wec_core.arrays import Matrix, Vector
from wec_core.estimators.body import NOISE_FLOOR, Body
from wec_core.estimators.design import Disturbance
from wec_core.shaping import DAMPINGS, FORCE_STATE, FREQUENCIES, ORDER, SHAPE_SIZE, Belief
from wec_core.signals import WaveModel
from wec_core.slices import finish
from wec_core.spectrum import ForceSpectrum

# Densities at the peak frequency, as shares of the nominal force's or reading's: where each
# starts, and the least and the most that it may become.
_RESIDUAL = (1e-5, 1e-9, 1e6)
_DRIFT = (1e-7, 1e-8, 1e4)
_WAVE_RANGE = 1e12  # How far the waves' variance may depart from the nominal, either way.
_LEAST_NOISE = 0.03  # As a share of the declared level.
_SHAPE_SPREAD = (0.7, 0.1, 0.1, 0.1, 0.3, 0.3, 0.3)  # From one fit to the next.
_REACH = 3.5  # How far a resonance may lie from the middle of the waves, as a factor.
_STEEPEST_FALL = 10.0  # Of a variance, in one fit.
_MOST_RESIDUAL = 0.1  # As a share of the waves' density.
_MINOR = 0.15  # A share of the nominal variance.
_LULL = 0.02  # A share of the readings' variance in the modelled sea.
_FAINT = 5.0  # times the noise
_LEAK = 1e-4  # Offsets and biases fade at this share of the peak frequency.
_PERIOD_RANGE = 5.0  # How far the period that paces the learning may depart from the nominal.


class Unknowns:
    """The layout is [shapes, residuals, offsets' drifts, noise variances, biases' drifts].

    A *source* is a mode's total force or a reading's total error; `owners` gives the source of each
    parameter. `sees_offset` marks the modes in which a static force shows, and `has_bias` readings.
    """

    def __init__(
        self, body: Body, spectrum: ForceSpectrum, dt: float, sees_offset: Vector, has_bias: Vector
    ) -> None:
        self.body, self.dt, self.reference = body, dt, spectrum.peak_omega
        n, m = self._n, self._m = len(body.force_scale), len(body.noise)
        self._sees_offset, self._biased = sees_offset, np.flatnonzero(has_bias)
        self._corner = min(40 * self.reference, 1 / dt)  # Of the residual.
        self._is_excited = spectrum.std >= body.force_scale
        self._grid = self.reference * np.geomspace(0.05, 20, 300)
        self._grid_widths = np.gradient(self._grid)
        self._gains = np.abs(body.response(self._grid)) ** 2
        modes = np.arange(n)
        self.owners = np.concatenate(
            [np.repeat(modes, SHAPE_SIZE), modes, modes, n + np.arange(m), n + self._biased]
        )
        ends = np.cumsum([n * SHAPE_SIZE, n, n, m, len(self._biased)]).tolist()
        self._shapes, self._residuals, self._drifts, self._noises, self._biases = map(
            slice, [0, *ends], ends
        )
        self.nominal, self._low, self._high = self._start_and_bounds(spectrum)

    def belief(self, parameters: Vector, least_damping: float, is_settled: bool) -> Belief:
        """Return how far one fit may move the parameters: further, unless the sea `is_settled`.

        In a settled sea, a peak that is already sharper than `least_damping` may stay so.
        """
        shapes, spread = self.shapes(parameters), np.ones(len(parameters))
        spread[self._drifts] = 2.0
        self.shapes(spread)[:] = _SHAPE_SPREAD
        low, high = self.floors(parameters), self._high.copy()
        least, most = self.shapes(low), self.shapes(high)
        least[:, DAMPINGS] = np.minimum(np.log(least_damping), shapes[:, DAMPINGS] * is_settled)
        # Were a resonance free to follow a fast oscillation of the control loop, the filter would
        # feed it. Out of reach, it counts as residual, which makes the filter slower.
        centre = np.log(self._middle(self._grid, self._wave_energy(parameters)))[:, None]
        least[:, FREQUENCIES] = np.maximum(least[:, FREQUENCIES], centre - np.log(_REACH))
        most[:, FREQUENCIES] = np.minimum(most[:, FREQUENCIES], centre + np.log(_REACH))
        if is_settled:
            step = 1.5 * self.shapes(spread)[:, 1:]
            least[:, 1:], most[:, 1:] = (
                np.clip(shapes[:, 1:] + each, least[:, 1:], most[:, 1:]) for each in (-step, step)
            )
        return Belief(parameters, spread * (1 if is_settled else 3), low, high)

    def floors(self, parameters: Vector, caution: Vector | float = 0.0) -> Vector:
        """Return the least parameters. Those of the small sources keep in step with the waves.

        An offset that could not drift at all would keep, for good, any error that a sudden sea gave it.
        """
        energy = self._wave_energy(parameters)
        growth, density = self._growth(energy), self._density(energy)
        low, overall = self._low.copy(), 2 * np.log(growth[self._is_excited].max(initial=1e-2))
        low[self._residuals] = np.log(np.exp(low[self._residuals]) * growth**2 + caution * density)
        low[self._drifts] += 2 * np.log(growth)
        low[self._biases] += overall
        precise = overall + 2 * np.log(NOISE_FLOOR * self.body.reading_scale)
        low[self._noises] = np.maximum(low[self._noises], precise)
        return low

    def tempered(self, parameters: Vector, last: Vector, caution: Vector) -> Vector:
        """Return a fit's parameters, with the waves and the noise kept from falling too fast.

        Too high a level costs little and too low a level much, and a lull may soon be over.
        """
        result = parameters.copy()
        now, before = (np.log(self._wave_energy(each).sum(axis=0)) for each in (parameters, last))
        self.shapes(result)[:, 0] += np.maximum(before - now - np.log(_STEEPEST_FALL), 0)
        # However much is unexplained, what lies among the waves is reported as wave force.
        least = result[self._residuals] - np.log(
            _MOST_RESIDUAL * self._density(self._wave_energy(result))
        )
        self.shapes(result)[:, 0] += np.maximum(least, 0)
        result[self._noises] = np.maximum(result, last - np.log(_STEEPEST_FALL))[self._noises]
        return np.maximum(result, self.floors(result, caution))

    def is_lull(self, parameters: Vector, readings: Matrix) -> bool:
        """Whether all readings (samples, sensors) are faint beside their noise and the model's sea."""
        present = (column[np.isfinite(column)] for column in readings.T)
        seen = np.array([column.var() if len(column) else 0.0 for column in present])
        expected = np.einsum("wrm,wm->r", self._gains, self._wave_energy(parameters))
        noise = self.noise(parameters) ** 2
        return bool((seen < np.minimum(_FAINT**2 * noise, 2 * noise + _LULL * expected)).all())

    def shapes(self, parameters: Vector) -> Matrix:
        """Return a view of the waves' shapes."""
        return parameters[self._shapes].reshape(self._n, SHAPE_SIZE)

    def noise(self, parameters: Vector) -> Vector:
        """Return the standard deviation of each reading's noise."""
        return np.exp(parameters[self._noises] / 2)

    def densities(self, parameters: Vector, omega: Vector) -> tuple[Matrix, Matrix]:
        """Return the density of each source, and its slope by each parameter; a row an omega."""
        waves, slopes = shaping.shape_density(self.shapes(parameters), omega)
        values, column = np.exp(parameters), omega[:, None]
        walk = (self.reference / column) ** 2
        residuals = values[self._residuals] / (1 + (column / self._corner) ** 2)
        drifts, biases = values[self._drifts] * walk, values[self._biases] * walk
        noises = values[self._noises] * np.full_like(column, self.dt / np.pi)
        sources = np.concatenate((waves + residuals + drifts, noises), axis=1)
        sources[:, self._n + self._biased] += biases
        by_shape = (slopes * waves[:, :, None]).reshape(len(omega), -1)
        return sources, np.concatenate((by_shape, residuals, drifts, noises, biases), axis=1)

    def fresh_start(
        self, parameters: Vector, omega: Vector, energy: Matrix, noise_growth: Vector
    ) -> Vector:
        """Return a guess that owes nothing to the last sea, from the force's energy by band."""
        guess = parameters.copy()
        for mode in np.flatnonzero(energy.any(axis=0)):
            centre = self._middle(omega, energy[:, mode, None])[0]
            variance = energy[:, mode] @ np.exp(-(np.log(omega / centre) ** 4))
            self.shapes(guess)[mode] = shaping.typical_shape(centre, np.sqrt(variance))
            for part, shares in ((self._residuals, _RESIDUAL), (self._drifts, _DRIFT)):
                guess[part][mode] = np.log(shares[0] * variance / centre)
        guess[self._noises] += np.log(noise_growth)
        return guess

    def realise(self, parameters: Vector) -> tuple[Body, Disturbance, WaveModel, float]:
        """Return the model, and the waves' mean period in s.

        The disturbance's states are [waves (modes, 6), offsets, residuals, biases].
        """
        n, body, reference, values = self._n, self.body, self.reference, np.exp(parameters)
        shapes, biased = self.shapes(parameters), self._biased
        waves = shaping.wave_model(shapes, reference)
        energy = self._wave_energy(parameters)
        growth = np.maximum(self._growth(energy), 1.0)
        ratio = self._grid / reference
        wave_std = np.sqrt(energy.T @ ratio[:, None] ** (2 * (np.arange(ORDER) - FORCE_STATE)))
        shares = energy @ ((self._is_excited + 1e-9) / body.force_scale**2)
        mean_ratio = np.clip(shares @ ratio / shares.sum(), 1 / _PERIOD_RANGE, _PERIOD_RANGE)

        size = n * (ORDER + 2) + len(biased)
        rates = np.repeat([_LEAK * reference, self._corner, _LEAK * reference], [n, n, len(biased)])
        intensities = np.pi * np.concatenate(
            [
                values[self._drifts] * reference**2 * self._sees_offset,
                values[self._residuals] * self._corner**2,
                values[self._biases] * reference**2,
            ]
        )
        A, Q = (np.diag(np.append(np.zeros(n * ORDER), each)) for each in (-rates, intensities))
        wave, bias = np.zeros((n, size)), np.zeros((self._m, size))
        for mode in range(n):
            block = slice(mode * ORDER, (mode + 1) * ORDER)
            A[block, block], Q[block, block], wave[mode, block] = (
                waves.A[mode],
                waves.Q[mode],
                waves.C[mode],
            )
        push = wave + np.eye(n, size, n * ORDER) + np.eye(n, size, n * (ORDER + 1))
        bias[biased, n * (ORDER + 2) + np.arange(len(biased))] = 1
        spread = np.concatenate(
            [
                2 * wave_std.ravel(),
                body.force_scale * growth * np.where(self._sees_offset, 10, 1e-6),
                np.sqrt(np.pi / 2 * values[self._residuals] * self._corner),
                body.reading_scale[biased] * growth.max(),
            ]
        )
        return (
            body.resized(self.noise(parameters), growth.max()),
            Disturbance(A, Q, push, wave, spread, bias),
            waves,
            float(2 * np.pi / (reference * mean_ratio)),
        )

    def _wave_energy(self, parameters: Vector) -> Matrix:
        density = shaping.shape_density(self.shapes(parameters), self._grid)[0]
        return np.asarray(density * self._grid_widths[:, None])

    def _middle(self, omega: Vector, energy: Matrix) -> Vector:
        """Return the waves' middle frequency. Force far above the nominal one counts for little.

        Such force hardly moves the body, and is often just a sensor's flaw, differentiated twice.
        """
        ratio = omega[:, None] / self.reference
        weighted = energy / (1 + (ratio / 1.5) ** 6 + (ratio * 1.5) ** -6)
        return np.asarray(np.exp(np.log(omega) @ weighted / weighted.sum(axis=0)))

    def _density(self, energy: Matrix) -> Vector:
        """Return the waves' variance over their mean frequency."""
        return np.asarray(energy.sum(axis=0) ** 2 / (self._grid @ energy))

    def _growth(self, energy: Matrix) -> Vector:
        """Return the size of the waves over the nominal, but never next to nothing."""
        return np.maximum(np.sqrt(energy.sum(axis=0)) / self.body.force_scale, 1e-2)

    def _start_and_bounds(self, spectrum: ForceSpectrum) -> tuple[Vector, Vector, Vector]:
        body, reference = self.body, self.reference
        shapes = finish(shaping.fit_shapes(_main_peaks(spectrum)))
        shapes[:, 0] += 2 * np.log(body.force_scale / np.where(spectrum.std > 0, spectrum.std, 1))
        highest = max(min(12 * reference, 2.5 / self.dt), reference)
        low, high = (
            np.tile(each, (self._n, 1)) for each in shaping.shape_bounds(reference / 10, highest)
        )
        low[:, 0], high[:, 0] = (shapes[:, 0] + sign * np.log(_WAVE_RANGE) for sign in (-1, 1))
        noises = (body.noise, _LEAST_NOISE * body.noise, 1e3 * (body.noise + body.reading_scale))
        force, reading = body.force_scale**2 / reference, body.reading_scale**2 / reference
        start, least, most = (
            np.append(
                shape.ravel(),
                np.log(
                    [*residual * force, *drift * force, *noise**2, *drift * reading[self._biased]]
                ),
            )
            for shape, residual, drift, noise in zip(
                (shapes, low, high), _RESIDUAL, _DRIFT, noises, strict=True
            )
        )
        return np.clip(start, least, most), least, most


def _main_peaks(spectrum: ForceSpectrum) -> ForceSpectrum:
    """Leave out minor peaks that stand apart. They are learned if they prove to be there.

    In a spectrum that was taken from a record's motion, they are mostly flaws of the sensors.
    """
    density = spectrum.by_mode.copy()
    for column, std in zip(density.T, spectrum.std, strict=True):
        is_low = column < 1e-3 * column.max()
        lobes = np.cumsum(np.diff(is_low.astype(int), prepend=1) < 0)
        is_minor = np.bincount(lobes, column * spectrum.bandwidth) < _MINOR * std**2
        is_minor[lobes[column.argmax()]] = False
        column[is_minor[lobes] & ~is_low] = 0
    return ForceSpectrum.from_modes(spectrum.omega, density, spectrum.peak_period)
