import numpy as np
from support.forecasting import build_predictor, forecast_all

from wec_core.signals import Estimate


def test_every_row_is_the_true_force_whatever_the_estimate():
    predictor, assembly = build_predictor("perfect", "l10", rate=20, horizon=3, step=0.25)
    forecasts, std = forecast_all(predictor, np.zeros((1500, 3)), dt=0.05)
    times = np.arange(1500)[:, None] * 0.05 + np.arange(13) * 0.25
    expected = assembly.waves(times.ravel())[1].reshape(1500, 13, 3)
    np.testing.assert_allclose(forecasts, expected, atol=1e-3)
    assert not std.any()


def test_it_follows_a_jump_in_time():
    predictor, assembly = build_predictor("perfect")
    zero = np.zeros(1)
    for time in (700.0, 12.5):
        forecast = predictor.step(Estimate(time, zero, zero, zero))
        np.testing.assert_allclose(forecast.force, assembly.waves(time + np.arange(33) * 0.5)[1])
