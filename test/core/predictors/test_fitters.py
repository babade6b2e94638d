"""Each way of fitting, against statsmodels or a closed form."""

import numpy as np
import pytest
from scipy.signal import lfilter
from statsmodels.regression.linear_model import yule_walker
from statsmodels.tsa.ar_model import AutoReg
from statsmodels.tsa.arima.model import ARIMA
from support.forecasting import build_predictor, forecast_all, noisy_force

from wec_core.predictors.rls import RecursiveFitter


@pytest.mark.parametrize("seconds", [150, 275, 450])
def test_least_squares_agrees_with_statsmodels_as_the_window_fills_and_slides(seconds):
    predictor, assembly = build_predictor("ar", order=20, window=200)
    _, estimates = noisy_force(assembly, seconds)
    forecasts, _ = forecast_all(predictor, estimates)
    expected = AutoReg(estimates[-400:, 0], 20, trend="n").fit().forecast(32)
    np.testing.assert_allclose(forecasts[-1, 1:, 0], expected, atol=1e-6 * estimates.std())


@pytest.mark.filterwarnings("ignore:yule_walker currently returns")
def test_yule_walker_agrees_with_statsmodels():
    predictor, assembly = build_predictor("ar", order=20, window=200, method="yule_walker")
    _, estimates = noisy_force(assembly, 450)
    forecasts, _ = forecast_all(predictor, estimates)
    window = estimates[-400:, 0]
    coefficients = yule_walker(window, 20, method="mle", demean=False)[0]
    expected = AutoReg(window, 20, trend="n").predict(coefficients, 400, 431)
    np.testing.assert_allclose(forecasts[-1, 1:, 0], expected, atol=1e-6 * estimates.std())


def test_a_storm_leaves_no_rounding_errors_in_a_later_window():
    predictor, assembly = build_predictor("ar", order=20, window=200)
    _, estimates = noisy_force(assembly, 700)
    estimates[300:] *= 1e-9
    forecasts, _ = forecast_all(predictor, estimates)
    expected = AutoReg(estimates[-400:, 0], 20, trend="n").fit().forecast(32)
    np.testing.assert_allclose(forecasts[-1, 1:, 0], expected, atol=1e-6 * expected.std())


def test_arma_forecasts_as_statsmodels_does_with_the_true_model():
    shocks = 1e4 * np.random.default_rng(3).standard_normal(4000)
    force = lfilter([1, 0.7], [1, -1.5, 0.8], shocks)
    predictor, _ = build_predictor("arma", order=2, ma_order=1, window=2000)
    forecasts, _ = forecast_all(predictor, force[:, None])
    known = ARIMA(force, order=(2, 0, 1), trend="n").filter([1.5, -0.8, 0.7, 1e8])
    one_step = known.predict()[3001:]
    # Without its moving average, the best model of this order is 0.6 shocks away.
    assert np.std(forecasts[3000:-1, 1, 0] - one_step) < 0.12 * shocks.std()
    np.testing.assert_allclose(forecasts[-1, 1:6, 0], known.forecast(5), atol=0.1 * force.std())


def test_rls_without_a_prior_is_least_squares_with_exponential_weights():
    signal = lfilter([1], [1, -1.2, 0.5], np.random.default_rng(4).standard_normal(300))
    rows = np.lib.stride_tricks.sliding_window_view(signal, 4)[:, ::-1]
    fitter = RecursiveFitter(np.zeros((4, 4)), 0.98, nominal_std=signal.std())
    coefficients = [fitter.update(row.copy()) for row in rows][-1]
    weighted = rows * np.sqrt(0.98 ** np.arange(len(rows))[::-1, None])
    expected = np.linalg.lstsq(weighted[:, 1:], weighted[:, 0], rcond=None)[0]
    np.testing.assert_allclose(coefficients, expected, atol=1e-10)
