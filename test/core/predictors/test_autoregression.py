"""What `rls`, `ar` and `arma` have in common."""

import numpy as np
import pytest
from support.forecasting import build_predictor, forecast_all, noisy_force

from wec_core.errors import InputError
from wec_core.metrics.fit import band_coverage, fit
from wec_core.signals import Estimate

every_kind = pytest.mark.parametrize("kind", ["rls", "ar", "arma"])


def fit_ahead(force, forecasts, row, start, stride=1):
    return fit(force[start + row * stride :, 0], forecasts[start : -row * stride, row, 0])


@every_kind
def test_two_sines_that_the_nominal_sea_lacks_are_learned(kind):
    predictor, _ = build_predictor(kind)
    time = np.arange(1500)[:, None] * 0.5
    force = 1e5 * (np.sin(0.45 * time) + np.cos(1.7 * time))
    forecasts, _ = forecast_all(predictor, force)
    assert fit_ahead(force, forecasts, 32, 1200) > 99


@every_kind
def test_the_first_fits_are_bounded_and_already_useful(kind):
    predictor, assembly = build_predictor(kind)
    force, estimates = noisy_force(assembly, 160)
    forecasts, _ = forecast_all(predictor, estimates)
    assert np.abs(forecasts).max() < 2 * np.abs(force).max()
    assert fit_ahead(force, forecasts, 4, 16) > 70


@every_kind
@pytest.mark.parametrize("residue", [0.0, 1e-4])
def test_an_hour_of_calm_leaves_no_wind_up(kind, residue):
    predictor, assembly = build_predictor(kind)
    force, estimates = noisy_force(assembly, 300)
    forecast_all(predictor, estimates[:300])
    calm = residue * force.std() * np.random.default_rng(1).standard_normal((7200, 1))
    forecast_all(predictor, calm)
    forecasts, std = forecast_all(predictor, estimates)
    fresh, _ = forecast_all(build_predictor(kind)[0], estimates)
    assert np.isfinite(std).all()
    assert np.abs(forecasts).max() < 2 * np.abs(force).max()
    assert fit_ahead(force, forecasts, 4, 300) > fit_ahead(force, fresh, 4, 300) - 4


@every_kind
def test_a_growing_signal_is_not_extrapolated_without_bound(kind):
    predictor, _ = build_predictor(kind, horizon=200)
    force = 1e3 * 1.03 ** np.arange(400)[:, None]
    forecasts, _ = forecast_all(predictor, force)
    assert np.abs(forecasts[-1]).max() <= 4 * force[-1, 0]


@every_kind
def test_the_band_covers_95_percent_at_every_horizon(kind):
    predictor, assembly = build_predictor(kind)
    force, estimates = noisy_force(assembly, 900)
    forecasts, std = forecast_all(predictor, estimates)
    for row in (1, 4, 16, 32):
        rows = slice(400, -row), row, 0
        assert 90 < band_coverage(force[400 + row :, 0], forecasts[rows], std[rows]) < 99


@every_kind
def test_faulty_estimates_are_bridged(kind):
    predictor, assembly = build_predictor(kind)
    force, estimates = noisy_force(assembly, 400)
    estimates[[0, 300, 301, 400], 0] = np.nan, np.inf, np.nan, 1e200
    forecasts, std = forecast_all(predictor, estimates)
    assert np.isfinite(forecasts + std).all()
    assert fit_ahead(force, forecasts, 4, 200) > 70


@every_kind
def test_later_samples_change_no_earlier_forecast_and_reset_forgets_them(kind):
    predictor, assembly = build_predictor(kind, rate=4, cutoff=4.0)
    _, estimates = noisy_force(assembly, 200)
    changed = np.vstack([estimates[:700], -3 * estimates[700:]])
    first = forecast_all(predictor, changed)
    predictor.reset()
    second = forecast_all(predictor, estimates)
    np.testing.assert_array_equal(np.array(first)[:, :700], np.array(second)[:, :700])
    assert not np.array_equal(first[0][701], second[0][701])


def test_a_forecast_between_steps_is_as_good_as_one_on_a_step():
    predictor, assembly = build_predictor("rls", rate=20)
    force, estimates = noisy_force(assembly, 300)
    forecasts, _ = forecast_all(predictor, estimates)
    np.testing.assert_array_equal(forecasts[:, 0], estimates)
    on_step, late = (fit(force[1010 + k :: 10], forecasts[1000 + k : -10 : 10, 1]) for k in (0, 9))
    assert late == pytest.approx(on_step, abs=1)


def test_each_mode_is_forecast_at_its_own_scale_even_if_it_has_no_force():
    predictor, assembly = build_predictor("rls", "l10", rate=4)
    force, estimates = noisy_force(assembly, 400)
    scales = np.array([1e-4, 1.0, 0.0])
    forecasts, _ = forecast_all(predictor, estimates * scales)
    for mode in (0, 1):
        assert fit(scales[mode] * force[802:, mode], forecasts[800:-2, 1, mode]) > 85
    assert not forecasts[:, :, 2].any()


def test_the_default_grid_is_16_steps_a_period_for_two_periods_and_is_ready_after_one():
    predictor, _ = build_predictor("rls", rate=20)
    zero = np.zeros(1)
    issued = [predictor.step(Estimate(k / 20, zero, zero, zero)) for k in range(162)]
    assert (issued[0].step, issued[0].force.shape) == (0.5, (33, 1))
    assert (issued[0].ready, issued[-1].ready) == (False, True)


@pytest.mark.parametrize(
    ("kind", "settings", "key"),
    [
        ("rls", {"horizon": 1e5}, "predictor.horizon"),
        ("rls", {"step": 1e5}, "predictor.step"),
        ("rls", {"cutoff": 100}, "predictor.cutoff"),
        ("rls", {"cutoff": 0.001}, "predictor.cutoff"),
        ("ar", {"window": 5}, "predictor.window"),
        ("arma", {"window": 1e8}, "predictor.window"),
    ],
)
def test_an_impossible_setting_is_named(kind, settings, key):
    with pytest.raises(InputError, match=key):
        build_predictor(kind, **settings)
