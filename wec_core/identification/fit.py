"""Choose the model that a forced test supports: its resonators, nonlinear terms and lag."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from wec_core.identification.distortion import FRICTION
from wec_core.identification.first_guess import first_guess
from wec_core.identification.model import PassiveModel
from wec_core.identification.output_error import Mask, Response, optional_values, refine
from wec_core.identification.passivity import Passivity
from wec_core.identification.spectra import Spectra

_MOST_RESONATORS = 5
_STICKING_ROUNDS = 8
_LAG_SLACK = 1.5  # For the error of both.
_LOOSE = 10.0  # The penalty on activity while a new resonator finds its place; more would trap it.
_MODEL_ERROR = 0.003  # No band is trusted beyond this share of its motion, however clean.
_EXACT = 0.1  # A cost below which the errors are a third of that, and nothing more is sought.


def fit_model(spectra: Spectra) -> tuple[PassiveModel, Spectra]:
    """Return the simplest model that explains the motion, and the spectra with its friction."""
    size, model = spectra.by_band(spectra.motion), first_guess(spectra)
    wanted = np.arange(len(optional_values(model))) > 0  # All but the lag.
    best = refine(model, spectra, 1 / size, wanted & False)
    best = refine(best.model, spectra, 1 / size, wanted)
    while True:
        # What the model leaves in each band is taken for its noise.
        noise = spectra.by_band(spectra.motion - best.forced - best.free)
        best = refine(best.model, spectra, 1 / np.hypot(noise, _MODEL_ERROR * size), wanted)
        if _significant(best, wanted)[_friction(model)].any():
            best, spectra = _with_sticking(best, spectra, wanted)
        trials = [] if best.cost < _EXACT else list(_extensions(best, spectra, wanted))
        chosen = min([(best, wanted), *trials], key=lambda trial: _score(*trial))
        if chosen[0] is best:
            break
        best, wanted = chosen
    model = refine(best.model, spectra, best.weight, _significant(best, wanted)).model
    return Passivity(model, spectra.omega).enforced(model), spectra


def _friction(model: PassiveModel) -> slice:
    n = model.nonlinear.shape[1]
    return slice(1 + FRICTION * n, 1 + (FRICTION + 1) * n)


def _with_sticking(best: Response, spectra: Spectra, wanted: Mask) -> tuple[Response, Spectra]:
    """Refit with the friction of the model's own simulation, for as long as that helps."""
    record, trial = spectra.record, best
    for _ in range(_STICKING_ROUNDS):
        equivalent, distortion = record.distortion(record.friction_share(trial.model), spectra.bins)
        stuck = replace(spectra, equivalent=equivalent, distortion=distortion)
        trial, last = refine(trial.model, stuck, best.weight, wanted), trial
        if trial.cost < best.cost:
            best, spectra = trial, stuck
        if abs(_score(trial, wanted) - _score(last, wanted)) < _parameter_penalty(trial):
            break
    return best, spectra


def _parameter_penalty(response: Response) -> float:
    """Return the share of the cost that a parameter must save: twice Schwarz's criterion.

    It is doubled since the errors of a model, unlike noise, are alike from bin to bin.
    """
    count = len(response.errors)
    return 2 * math.log(count) / count


def _score(response: Response, wanted: Mask) -> float:
    count: int = response.jacobian.shape[1] - int((~wanted).sum())
    return math.log(response.cost + _EXACT) + count * _parameter_penalty(response)


def _extensions(best: Response, spectra: Spectra, wanted: Mask) -> Iterator[tuple[Response, Mask]]:
    """Try the lag, broad resonators low and high in the band, and a sharp one at the worst bin."""
    if not wanted[0]:
        with_lag = np.append(True, wanted[1:])
        trial = refine(best.model, spectra, best.weight, with_lag)
        if trial.model.lag < _LAG_SLACK * trial.model.delay:  # A lag delays by at least itself.
            yield trial, with_lag
    if len(best.model.poles) < _MOST_RESONATORS:
        omega = spectra.omega
        errors = (np.abs(spectra.motion - best.forced - best.free) * best.weight).sum(axis=1)
        worst = omega[np.convolve(errors, np.ones(5), "same").argmax()]
        for start in (
            (omega[len(omega) // 3], 0.6),
            (omega[len(omega) * 3 // 4], 0.6),
            (worst, 0.1),
        ):
            loose = refine(best.model.with_resonator(*start), spectra, best.weight, wanted, _LOOSE)
            yield refine(loose.model, spectra, best.weight, wanted), wanted


def _significant(best: Response, wanted: Mask) -> Mask:
    """Drop the least needed optional parameter again and again, by Wald's test."""
    norms = np.linalg.norm(best.jacobian, axis=0) + 1e-100
    kept = np.append(np.ones(len(norms) - len(wanted), dtype=bool), wanted)
    columns = best.jacobian / norms * kept
    covariance = np.linalg.inv(columns.T @ columns + 1e-12 * np.eye(len(kept)))
    covariance = covariance[-len(wanted) :, -len(wanted) :]
    values, wanted = optional_values(best.model) * norms[-len(wanted) :], wanted.copy()
    least = _parameter_penalty(best) * (best.cost + _EXACT) * len(best.errors) / 2
    while wanted.any():
        need = np.where(wanted, values**2 / np.where(wanted, covariance.diagonal(), 1), np.inf)
        if need[weakest := need.argmin()] > least:
            break
        link = covariance[weakest] / covariance[weakest, weakest]
        values, covariance = (
            values - link * values[weakest],
            covariance - np.outer(link, covariance[weakest]),
        )
        wanted[weakest] = False
    return wanted
