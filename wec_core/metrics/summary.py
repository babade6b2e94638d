"""The scores of a run, as summary.json holds them. A score that cannot be known is null."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from wec_core import __version__
from wec_core.arrays import Matrix, Vector
from wec_core.assembly import Assembly
from wec_core.files.yaml_io import nan_to_null, plain
from wec_core.identification.running.model import BodyModel
from wec_core.metrics import power
from wec_core.metrics.bodies import body_scores
from wec_core.metrics.fit import band_coverage, fit, forecast_fits
from wec_core.metrics.learned import learning_summary, learning_warnings
from wec_core.metrics.reference import with_reference_force, without_long_gaps
from wec_core.metrics.sense import implausibilities
from wec_core.metrics.stretches import stretches
from wec_core.metrics.true_bound import body_forces, dissipative_bound
from wec_core.runtime.series import Forecasts, Series
from wec_core.scenario.kinds import STAGES
from wec_core.signals import Status

FORMAT = 1
_HEADLINE_HORIZON = 0.25  # In peak periods.
_FEWEST_SAMPLES = 8
_NOISE_SHARE = 1e-4
_LEAST_SOUND_SHARE = 0.75  # Of the scored time, in which the force must be known for a bound.


@dataclass(frozen=True)
class Outcome:
    """What the source and the algorithms tell of a run, beside its samples."""

    status: str = "done"  # Or "interrupted" or "failed".
    error: str = ""
    late_steps: int = 0
    latency_median_ms: float = math.nan
    latency_p99_ms: float = math.nan
    warnings: list[str] = field(default_factory=list)
    events: list[str] = field(default_factory=list)
    tuned: dict[str, dict[str, Any]] = field(default_factory=dict)
    optimum_power: float | None = None  # W
    models: Sequence[BodyModel] = ()  # Those that the run has learned.


def summarise(
    series: Series, forecasts: Forecasts | None, assembly: Assembly, outcome: Outcome
) -> dict[str, Any]:
    """Score the samples after the warm-up; all of them if the run was cut short before that."""
    scenario = assembly.scenario
    series, reference = with_reference_force(series, assembly.context)
    first = (
        int(np.searchsorted(series.time, series.time[0] + scenario.warmup - 1e-9))
        if len(series)
        else 0
    )
    if len(series) - first < _FEWEST_SAMPLES:
        first = 0
    scored = Series(series.modes, series.table[first:])
    excitation = _without_unexcited_modes(scored["excitation"], assembly.device.inertia)
    true, estimate = excitation.T, scored["estimate"].T

    def by_mode(values: Any) -> dict[str, Any]:
        return dict(zip(series.modes, values, strict=True))

    summary = {
        "format": FORMAT,
        "version": __version__,
        "status": outcome.status,
        "error": outcome.error or None,
        "device": assembly.device.name,
        "modes": series.modes,
        "pto_modes": assembly.context.pto_modes,
        "peak_period_s": assembly.context.force_spectrum.peak_period,
        "scored_from_s": scored.time[0] if len(scored) else None,
        **_power_scores(series, first, assembly),
        **body_scores(scored, assembly),
        "optimum_power_w": outcome.optimum_power if outcome.status == "done" else None,
        "estimate_fit": by_mode(map(fit, true, estimate)),
        "estimate_coverage": by_mode(map(band_coverage, true, estimate, scored["estimate_std"].T)),
        **_forecast_scores(scored, excitation, forecasts, assembly),
        "peak_position": by_mode(_peaks(scored["position"])),
        "peak_pto_force": by_mode(_peaks(scored["pto_force"])),
        "steps": len(series),
        "late_steps": outcome.late_steps,
        "limited_steps": (series.status[:-1] == Status.LIMITED).sum(),
        "fallback_steps": (series.status[:-1] == Status.FALLBACK).sum(),
        "latency_ms": {"median": outcome.latency_median_ms, "p99": outcome.latency_p99_ms},
        **{
            role: {"kind": getattr(scenario, role).kind, **outcome.tuned.get(role, {})}
            for role in STAGES
        },
        "warnings": outcome.warnings,
        "events": outcome.events,
    }
    findings = implausibilities(scored, assembly, summary["limit_power_w"])
    if outcome.models:
        summary["learning"] = learning_summary(outcome.models, assembly)
        findings += learning_warnings(summary["learning"], scenario.record is not None)
    summary["warnings"] = list(dict.fromkeys([*outcome.warnings, *findings]))
    if forecasts and forecasts.planned and len(scored) >= _FEWEST_SAMPLES:
        planned = _forecast_scores(scored, excitation, forecasts.planned, assembly)
        summary |= {f"planned_{key}": value for key, value in planned.items()}
    law = outcome.tuned.get("controller", {})
    cost = law.get("margins", law).get("tolerance_cost_percent") if _is_tuned(assembly) else None
    summary["tolerance_cost_percent"] = cost
    if reference:
        summary["reference_force"] = reference
    if scenario.changes and len(series):
        summary["stretches"] = _stretch_scores(series, assembly, outcome)
    result: dict[str, Any] = nan_to_null(plain(summary))
    return result


def _is_tuned(assembly: Assembly) -> bool:
    """Return whether a built-in law ran with the scenario's tolerances, and not learned ones."""
    scenario = assembly.scenario
    return scenario.learning is None and ":" not in scenario.controller.kind


def _stretch_scores(series: Series, assembly: Assembly, outcome: Outcome) -> list[dict[str, Any]]:
    period, dt = assembly.context.force_spectrum.peak_period, assembly.scenario.dt
    tuned, scores = outcome.tuned.get("controller", {}), []
    for each in stretches(assembly.scenario, series.time, period):
        for time in each.times:
            tuned = outcome.tuned.get("changes", {}).get(str(time), tuned)
        rows = Series(series.modes, series.table[each.start : each.end])
        first = each.scored - each.start
        powers = _power_scores(rows, first, assembly)
        peaks = {name: _peaks(rows[name][first:]) for name in ("position", "pto_force")}
        times = rows.time - series.time[0]
        scores.append(
            {
                **{"from_s": times[0], "to_s": times[-1] + dt, "scored_from_s": times[first]},
                "changed": each.changed,
                "controller": {"kind": each.scenario.controller.kind, **tuned},
                **{key: value for key, value in powers.items() if key != "power_by_frequency"},
                **{f"peak_{k}": dict(zip(series.modes, v, strict=True)) for k, v in peaks.items()},
                "limited_steps": (rows.status[first:] == Status.LIMITED).sum(),
                "fallback_steps": (rows.status[first:] == Status.FALLBACK).sum(),
            }
        )
    return scores


def _power_scores(series: Series, first: int, assembly: Assembly) -> dict[str, Any]:
    pto, dt, device = assembly.pto, assembly.scenario.dt, assembly.true_device
    period, driven = assembly.context.force_spectrum.peak_period, list(pto.indices)
    position, velocity, force = (
        series[name][first:, driven] for name in ("position", "velocity", "pto_force")
    )
    absorbed = power.absorbed_power(position, velocity, force, dt)
    mean = _mean(absorbed.sum(axis=1))
    scores: dict[str, Any] = {
        "mean_power_w": mean,
        "electrical_power_w": _mean(pto.electrical_power(absorbed, force[:-1]).sum(axis=1)),
        **dict.fromkeys(
            (
                "limit_power_w",
                "power_ratio",
                "capture_width_m",
                "capture_width_ratio",
                "power_by_frequency",
            )
        ),
    }
    if len(force) < _FEWEST_SAMPLES or len(force) * dt < period:
        return scores
    faded, is_sound = without_long_gaps(series["excitation"], period / dt)
    excitation = _bridge_gaps(faded)
    if excitation is not None and is_sound[first:].mean() >= _LEAST_SOUND_SHARE:
        signal, stride = power.bound_signal(device, driven, excitation, dt, period)
        pair, forces = (signal, signal), body_forces(assembly)
        if forces.dissipates:
            pair = dissipative_bound(assembly, forces, excitation, stride)
        start = math.ceil(first / stride)
        pair = pair[0][start:], pair[1][start:]
        products = (pair[0] * pair[1]).sum(axis=1)[is_sound[::stride][start:]]
        limit = scores["limit_power_w"] = float(products.mean())
        whole_position = _bridge_gaps(position)
        if limit > 0:
            scores["power_ratio"] = _mean(absorbed.sum(axis=1)[is_sound[first:-1]]) / limit
        if limit > 0 and whole_position is not None:
            scores["power_by_frequency"] = power.power_by_frequency(
                whole_position, force, pair, dt, stride, period
            )
    stride = max(1, int(period / dt / 40))
    elevation = _bridge_gaps(series.elevation[first::stride, None])
    if elevation is not None and np.ptp(elevation) > 0:
        width = mean / power.wave_power_per_metre(elevation[:, 0], dt * stride, device)
        scores["capture_width_m"] = width
        scores["capture_width_ratio"] = width / device.width if device.width else None
    return scores


def _forecast_scores(
    scored: Series, excitation: Matrix, forecasts: Forecasts | None, assembly: Assembly
) -> dict[str, Any]:
    if forecasts is None or len(scored) < _FEWEST_SAMPLES:
        return {
            "forecast_fit": dict.fromkeys(scored.modes),
            "forecast_horizon_s": None,
            "forecast_fit_by_horizon": None,
        }
    fits = dict(zip(scored.modes, forecast_fits(forecasts, scored.time, excitation).T, strict=True))
    horizons = np.arange(forecasts.force.shape[1]) * forecasts.step
    headline = min(_HEADLINE_HORIZON * assembly.context.force_spectrum.peak_period, horizons[-1])
    return {
        "forecast_fit": {mode: np.interp(headline, horizons, each) for mode, each in fits.items()},
        "forecast_horizon_s": headline,
        "forecast_fit_by_horizon": {"horizon_s": horizons, "fit": fits},
    }


def _without_unexcited_modes(excitation: Matrix, inertia: Matrix) -> Matrix:
    """Blank the modes whose force is only a solver's noise, since a fit to that means nothing."""
    size = _peaks(excitation) / np.sqrt(np.diag(inertia))  # Makes forces and moments comparable.
    is_noise = size < _NOISE_SHARE * np.fmax.reduce(size)
    return np.where(is_noise, np.nan, excitation) if is_noise.any() else excitation


def _bridge_gaps(values: Matrix) -> Matrix | None:
    """Interpolate over unknown rows, or return None if they are more than a tenth."""
    known = np.isfinite(values).all(axis=1)
    if known.all():
        return values
    if known.mean() < 0.9:
        return None
    rows = np.arange(len(values))
    return np.column_stack([np.interp(rows, rows[known], column[known]) for column in values.T])


def _mean(values: Vector) -> float:
    known = values[np.isfinite(values)]
    return float(known.mean()) if len(known) else math.nan


def _peaks(values: Matrix) -> Vector:
    return np.asarray(np.fmax.reduce(np.abs(values), axis=0, initial=np.nan))
