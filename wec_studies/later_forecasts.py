"""Forecast from a run's estimates once it has ended, where no controller waits for them."""

import numpy as np

from wec_core.arrays import Matrix
from wec_core.context import Context, Predictor
from wec_core.predictors.autoregression import AutoregressivePredictor
from wec_core.runtime.series import Forecasts, Recording, Series, forecast_stride, thinning
from wec_core.signals import Estimate, Motion


def as_whole_record_predictor(predictor: Predictor) -> AutoregressivePredictor | None:
    """Return the predictor if it can take a record at once; a subclass may have its own `step`."""
    if not isinstance(predictor, AutoregressivePredictor) or not predictor.can_forecast_record:
        return None
    return predictor if type(predictor).step is AutoregressivePredictor.step else None


def forecast_afterwards(
    predictor: Predictor, context: Context, series: Series, force: Matrix
) -> Forecasts | None:
    """Return the forecasts that a run would have kept, had a fresh predictor been given `force`."""
    if whole := as_whole_record_predictor(predictor):
        samples = np.arange(0, len(force), forecast_stride(context))
        samples = samples[samples >= whole.first_ready_sample]
        samples = samples[:: thinning(len(samples), whole.grid.rows * len(series.modes))]
        if not len(samples):
            return None
        if (ahead := whole.forecast_record(force, samples)) is not None:
            return Forecasts(series.time[samples], whole.grid.step, ahead)
        predictor.reset()
    recording, unknown = Recording(context), np.full(len(series.modes), np.nan)
    for time, now, std in zip(series.time, force, series["estimate_std"], strict=True):
        forecast = predictor.step(Estimate(time, now, std, np.zeros(0)))
        recording.add(Motion(time, unknown, unknown, unknown, unknown), None, None, forecast)
    return recording.finish()[1]
