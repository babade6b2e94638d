"""Scores that need hindsight, so that no live loop can have them: the `offline.*` keys."""

from collections.abc import Mapping
from typing import Any

from wec_core.assembly import Assembly
from wec_core.errors import InputError
from wec_core.metrics.summary import Outcome, summarise
from wec_core.optimum import requested_optimum
from wec_core.runtime.series import Series
from wec_core.settings import Settings, setting, validate
from wec_studies.later_forecasts import forecast_afterwards

_PREFIX = "offline."


class OfflineSettings(Settings):
    """What a study works out once a run has ended."""

    cutoff: float | None = setting(
        None, "rad/s", "Forecast from the estimate after a filter that sees the future", gt=0
    )


def split_offline(overrides: Mapping[str, Any]) -> tuple[dict[str, Any], OfflineSettings]:
    """Separate the `offline.*` keys from those of the scenario."""
    own = {k.removeprefix(_PREFIX): v for k, v in overrides.items() if k.startswith(_PREFIX)}
    rest = {key: value for key, value in overrides.items() if not key.startswith(_PREFIX)}
    return rest, validate(OfflineSettings, own, "offline")


def zero_phase_forecast(cutoff: float, assembly: Assembly, series: Series) -> dict[str, Any]:
    """Return the scores of the predictor on the filtered estimate (Garcia-Abril 2017, 5.3)."""
    from wec_core.predictors.filters import offline_zero_phase_low_pass

    predictor = assembly.build("predictor")
    if predictor is None:
        raise InputError("offline.cutoff: there is no predictor to filter for")
    filtered = offline_zero_phase_low_pass(series["estimate"], assembly.scenario.dt, cutoff)
    forecasts = forecast_afterwards(predictor, assembly.context, series, filtered)
    outcome = Outcome(optimum_power=requested_optimum(assembly))
    summary = summarise(series, forecasts, assembly, outcome)
    return {key: value for key, value in summary.items() if key.startswith("forecast_")}
