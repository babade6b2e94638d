"""Choose the smallest passive radiation model that matches added mass and damping."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag
from scipy.sparse.csgraph import connected_components

from wec_core.arrays import Matrix, Vector
from wec_core.devices.model import Radiation
from wec_core.devices.radiation.hankel import HankelRealisation
from wec_core.devices.radiation.large import fit_outputs, made_passive
from wec_core.devices.radiation.passive import PassiveForm
from wec_core.devices.radiation.refine import Target, refine
from wec_core.devices.radiation.screening import DampingCurve, screen
from wec_core.errors import InputError

MIN_FREQUENCIES = 5
DEFAULT_TOLERANCE = 0.01

_ORDERS = (2, 4, 6, 8, 10, 12, 16, 20, 26, 32, 40)
# Counts of coupled modes. The time of a refinement grows with their fourth power.
_FEW_MODES, _MOST_REFINED = 4, 6
_STATES_PER_MODE = (2, 3, 4, 5, 6, 7, 8, 10, 12, 14, 16)
_MAX_POINTS = 120
_COUPLED = 0.02  # Cross damping over the geometric mean of the two peaks.
# The model's damping never falls below this share of the peak. Were it to touch zero, a
# controller would be promised unbounded power at that frequency.
_FLOOR = 5e-4
_STATE_PENALTY = 0.08  # The share of the misfit that one more state a mode must remove.


@dataclass(frozen=True, eq=False)
class RadiationFit:
    """A model, the added mass at infinite frequency that goes with it, and its relative misfit."""

    radiation: Radiation
    added_mass: Matrix
    misfit: float


def fit_radiation(
    omega: Vector,
    added_mass: Matrix,
    damping: Matrix,
    *,
    mass: Matrix | None = None,
    infinite_added_mass: Matrix | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
    confidence: Vector | None = None,
) -> RadiationFit:
    """Return a small, stable and passive model of added mass and damping.

    States are added until the misfit is within `tolerance`, or more of them gain little. Modes
    that are not coupled get states of their own, and a mode that makes no waves gets none.

    Parameters
    ----------
    omega
        Increasing positive frequencies in rad/s.
    added_mass, damping
        Arrays of shape (omega, modes, modes). Spikes and negative damping are left out.
    mass
        The body's own mass matrix, by which negligible damping is told.
    infinite_added_mass
        Kept unless the other data contradict it; fitted if not given.
    tolerance
        Root mean square error, relative to a blend of the local and the peak damping.
    confidence
        A weight for each frequency of measured data, such as the inverse of its variance.
    """
    n = damping.shape[1]
    added_mass, damping = _symmetric(added_mass), _symmetric(damping)
    if len(omega) < MIN_FREQUENCIES:
        raise InputError(f"{len(omega)} frequencies; a radiation fit needs {MIN_FREQUENCIES}")
    curves = screen(omega, damping, added_mass, np.zeros((n, n)) if mass is None else mass)
    known = None if infinite_added_mass is None else _symmetric(infinite_added_mass)
    limit = np.median(added_mass, axis=0) if known is None else known.copy()
    trust = np.ones(len(omega)) if confidence is None else confidence
    parts, misfit = [Radiation.none(n)], 0.0
    for group in _coupled_groups(damping, curves):
        block = np.ix_(group, group)
        problem = _Problem(
            omega,
            added_mass[:, group][:, :, group],
            damping[:, group][:, :, group],
            [curves[mode] for mode in group],
            trust,
        )
        fit = problem.solve(None if known is None else known[block], tolerance)
        part, select = fit.radiation, np.eye(n)[group]
        parts.append(
            Radiation(part.A, part.B @ select, select.T @ part.C, select.T @ part.D @ select)
        )
        limit[block], misfit = fit.added_mass, max(misfit, fit.misfit)
    radiation = Radiation(
        block_diag(*(part.A for part in parts)),
        np.vstack([part.B for part in parts]),
        np.hstack([part.C for part in parts]),
        np.sum([part.D for part in parts], axis=0),
    )
    return RadiationFit(radiation, limit, misfit)


def _symmetric(matrices: Matrix) -> Matrix:
    return np.asarray(matrices + matrices.swapaxes(-1, -2)) / 2


def _coupled_groups(damping: Matrix, curves: list[DampingCurve]) -> list[list[int]]:
    modes = np.flatnonzero([curve.radiates for curve in curves])
    if not len(modes):
        return []
    peaks = np.array([curves[mode].peak for mode in modes])
    cross = np.quantile(np.abs(damping[:, modes][:, :, modes]), 0.95, axis=0)
    count, labels = connected_components(cross > _COUPLED * np.sqrt(np.outer(peaks, peaks)))
    return [modes[labels == label].tolist() for label in range(count)]


class _Problem:
    """One group of coupled modes, scaled so that its peaks and central frequency are one."""

    def __init__(
        self,
        omega: Vector,
        added_mass: Matrix,
        damping: Matrix,
        curves: list[DampingCurve],
        confidence: Vector,
    ) -> None:
        sound = ~np.any([curve.spikes | curve.negative for curve in curves], axis=0)
        sound &= confidence > 0
        if sound.sum() < MIN_FREQUENCIES:
            raise InputError(
                f"{sound.sum()} usable frequencies; a radiation fit needs {MIN_FREQUENCIES} or more"
            )
        peaks = np.array([curve.peak for curve in curves])
        levels = np.column_stack([curve.smooth for curve in curves])[sound] / peaks
        omega = omega[sound]
        emphasis = levels.mean(axis=1) ** 2 * np.gradient(np.log(omega))
        self._centre = float(np.exp(np.average(np.log(omega), weights=emphasis)))
        self._root_peaks = np.sqrt(peaks)
        self._scale = np.outer(self._root_peaks, self._root_peaks)
        omega = omega / self._centre
        damping = damping[sound] / self._scale
        added_mass = added_mass[sound] * self._centre / self._scale
        self._target = _target(omega, added_mass, damping, levels, confidence[sound])
        self._most_states = min(len(omega) - 2, 12) * len(curves)
        bandwidth = np.clip(1.2 * omega[levels.max(axis=1) > 0.1].max(), 2, 5)
        self._hankel = HankelRealisation(*_extended(omega, damping), bandwidth)

    def solve(self, known: Matrix | None, tolerance: float) -> RadiationFit:
        """Return the fit in SI units, given the added mass at infinite frequency if it is known."""
        scaled = None if known is None else known * self._centre / self._scale
        fit = self._search(scaled, tolerance)
        if known is not None and fit.misfit > tolerance:
            free = self._search(None, tolerance)
            fit = free if free.misfit < 0.6 * fit.misfit else fit
        model, gain = fit.radiation, self._root_peaks * np.sqrt(self._centre)
        radiation = Radiation(
            model.A * self._centre,
            model.B * gain,
            gain[:, None] * model.C,
            (model.D + _FLOOR * np.eye(len(gain))) * self._scale,
        )
        return RadiationFit(radiation, fit.added_mass * self._scale / self._centre, fit.misfit)

    def _search(self, known: Matrix | None, tolerance: float) -> RadiationFit:
        """Try the method that suits this many modes, and the other too if that fits poorly."""
        n = len(self._scale)
        methods = [self._refined] * (n <= _MOST_REFINED) + [self._convex] * (n > 1)
        fits: list[RadiationFit] = []
        for method in methods if n <= _FEW_MODES else methods[::-1]:
            if not any(fit.misfit < 2 * tolerance for fit in fits):
                fits += method(known, tolerance)
        if not fits:
            raise InputError("no passive model resembles this added mass and damping")
        return min(fits, key=lambda fit: _cost(fit, tolerance))

    def _refined(self, known: Matrix | None, tolerance: float) -> list[RadiationFit]:
        fits: list[RadiationFit] = []
        for order in _ORDERS:
            if order <= self._most_states and (fit := self._fit(order, known)):
                fits.append(fit)
                earlier = min((each.misfit for each in fits[:-3]), default=np.inf)
                if fit.misfit <= tolerance or min(f.misfit for f in fits[-3:]) > 0.8 * earlier:
                    break
        return fits

    def _convex(self, known: Matrix | None, tolerance: float) -> list[RadiationFit]:
        target, fits = self._target, []
        for count in _STATES_PER_MODE:
            order = min(count * len(self._scale), self._most_states)
            try:
                model, added_mass = fit_outputs(self._hankel.reduced(order, True), target, known)
            except (np.linalg.LinAlgError, ValueError):
                break  # More states than the data can tell apart.
            misfit = target.misfit(target.errors(model, added_mass))
            fits.append(RadiationFit(model, added_mass, misfit))
            if misfit <= tolerance or order == self._most_states:
                break
        if not fits:
            return []
        best = min(fits, key=lambda fit: _cost(fit, tolerance))
        model = made_passive(best.radiation, target)
        misfit = target.misfit(target.errors(model, best.added_mass))
        return [RadiationFit(model, best.added_mass, misfit)]

    def _fit(self, order: int, known: Matrix | None) -> RadiationFit | None:
        target = self._target
        try:
            form = PassiveForm.near(self._hankel.reduced(order))
            start = _ogilvie(form.radiation(), target) if known is None else known
            form, added_mass, misfit = refine(form, start, target, known is None)
        except (np.linalg.LinAlgError, ValueError):
            return None  # More states than the data can tell apart.
        radiation = form.radiation()
        is_stable = _least_damping_ratio(radiation) > 1e-6
        return RadiationFit(radiation, added_mass, misfit) if is_stable else None


def _cost(fit: RadiationFit, tolerance: float) -> float:
    """Weigh accuracy against size, since every filter and controller pays for each state."""
    size = np.exp(_STATE_PENALTY * fit.radiation.order / len(fit.added_mass))
    # A sharp pole has most often latched on to a flaw, or hides between two frequencies.
    penalty = 2 if _least_damping_ratio(fit.radiation) < 0.01 else 1
    return float(np.hypot(fit.misfit, tolerance / 2) * size * penalty)


def _least_damping_ratio(radiation: Radiation) -> float:
    poles = np.linalg.eigvals(radiation.A)
    return float(np.min(-poles.real / np.abs(poles)))


def _ogilvie(model: Radiation, target: Target) -> Matrix:
    """Return the added mass that is left when the model's memory is taken from the data."""
    measured = target.precision[1, :, 0, 0] > 0
    omega = target.omega[measured]
    rest = (target.response[measured] - model.response(omega)).imag / omega[:, None, None]
    return _symmetric(np.median(rest, axis=0))


def _extended(omega: Vector, damping: Matrix) -> tuple[Vector, Matrix]:
    """Continue the damping to zero at rest, and let it decay above the data."""
    below, above = np.array([0, 0.4, 0.7]), np.array([1.15, 1.35, 1.6, 2, 2.5, 3.2, 4])
    before = damping[0] * below[:, None, None] ** 2
    after = damping[-1] * above[:, None, None] ** -3
    extended = np.concatenate([omega[0] * below, omega, omega[-1] * above])
    return extended, np.concatenate([before, damping, after])


def _target(
    omega: Vector, added_mass: Matrix, damping: Matrix, levels: Matrix, confidence: Vector
) -> Target:
    # Waves carry their energy at and below the peak of damping, while solvers space their
    # frequencies evenly far beyond it, where their meshes are too coarse.
    position = np.arctan(omega)
    wanted = np.linspace(position[0], position[-1], _MAX_POINTS)
    chosen = np.unique(np.searchsorted(position, wanted).clip(max=len(omega) - 1))
    chosen = np.arange(len(omega)) if len(omega) <= _MAX_POINTS else chosen
    share = np.gradient(position[chosen]) * confidence[chosen]
    omega, added_mass = omega[chosen], added_mass[chosen]

    # A tuned controller cancels the reactance, so both errors count against the damping. Where
    # there is little of that, a small error in the added mass is of no consequence.
    resistive = 0.25 + 0.75 * levels[chosen]
    reactive = resistive + 0.1 * omega[:, None] * np.abs(np.diagonal(added_mass, 0, 1, 2))
    scales = np.stack([resistive, reactive])
    precision = (scales[..., :, None] * scales[..., None, :]) ** -0.5

    # The guessed ends count a little, and only by their damping: they keep the model tame there.
    all_omega, all_damping = _extended(omega, damping[chosen])
    first = int(np.searchsorted(all_omega, omega[0]))
    ends = (first, len(all_omega) - len(omega) - first)
    precision = np.pad(precision, [(0, 0), ends, (0, 0), (0, 0)])
    precision[0][precision[0] == 0] = 1.0
    share = np.pad(share / share.sum(), ends, constant_values=0.002)
    reactance = np.pad(omega[:, None, None] * added_mass, [ends, (0, 0), (0, 0)])
    response = all_damping - _FLOOR * np.eye(damping.shape[1]) + 1j * reactance
    return Target(all_omega, response, precision, share)
