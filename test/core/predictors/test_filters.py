import numpy as np
import pytest
from support.forecasting import build_predictor, forecast_all, noisy_force

from wec_core.errors import InputError
from wec_core.metrics.fit import fit
from wec_core.predictors.base import ForecastGrid
from wec_core.predictors.filters import CausalLowPass, offline_zero_phase_low_pass

TIME = np.arange(4000) * 0.05
SWELL, RIPPLE = np.sin(0.8 * TIME), np.sin(12 * TIME)


def test_the_causal_filter_delays_the_passband_by_whole_steps_and_stops_the_rest():
    low_pass = CausalLowPass(4.0, ForecastGrid(stride=10, step=0.5, rows=5), modes=1)
    smooth = np.array([low_pass.step(value)[0] for value in SWELL + RIPPLE])
    delay = 10 * low_pass.delay
    np.testing.assert_allclose(smooth[100:], SWELL[100 - delay : -delay], atol=0.02)


def test_the_causal_filter_improves_the_forecast_of_a_very_noisy_estimate():
    fits = []
    for cutoff in (None, 10.0):
        predictor, assembly = build_predictor("rls", rate=20, cutoff=cutoff)
        force, estimates = noisy_force(assembly, 300, noise=0.3)
        forecasts, _ = forecast_all(predictor, estimates)
        fits.append(fit(force[2020:, 0], forecasts[2000:-20, 2, 0]))
    assert fits[1] > fits[0] + 5


def test_the_zero_phase_filter_has_no_delay():
    smooth = offline_zero_phase_low_pass(SWELL + RIPPLE, 0.05, 4.0)
    np.testing.assert_allclose(smooth[400:-400], SWELL[400:-400], atol=0.005)


def test_the_zero_phase_filter_sees_the_future():
    step = (TIME > 100).astype(float)
    assert np.abs(offline_zero_phase_low_pass(step, 0.05, 4.0)[TIME < 100]).max() > 0.3


def test_the_zero_phase_filter_refuses_a_record_with_holes():
    with pytest.raises(InputError, match="missing samples"):
        offline_zero_phase_low_pass(np.where(TIME == 5, np.nan, SWELL), 0.05, 4.0)
