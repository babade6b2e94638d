import numpy as np
import pytest
from support.estimation import Trial

from wec_core.metrics.fit import band_coverage, fit
from wec_core.signals import Estimate

POSITION_ONLY = {"sensors__velocity": None}


def forecast_scores(trial, estimator, leads):
    """The fit at each lead in s, and the band's coverage of them all."""
    assembly = trial.assemble(estimator=estimator, predictor="spectral")
    predictor = assembly.build("predictor")
    forecasts = [predictor.step(each) for each in trial.run(assembly.build("estimator"))]
    rows = [round(lead / forecasts[0].step) for lead in leads]
    ahead = np.round(np.array(leads) / assembly.context.dt).astype(int)
    origins = np.arange(trial.scored.start, len(forecasts) - ahead.max())
    true = trial.force[origins[:, None] + ahead, 0]
    force = np.array([forecasts[k].force[rows, 0] for k in origins])
    std = np.array([forecasts[k].std[rows, 0] for k in origins])
    return *map(fit, true.T, force.T), band_coverage(true, force, std)


def test_it_forecasts_from_a_millimetre_of_noise_with_an_honest_band():
    trials = (Trial(**POSITION_ONLY, sea__seed=seed) for seed in range(1, 6))
    near, far, covered = np.mean([forecast_scores(t, "spectral", (2, 4)) for t in trials], axis=0)
    assert near > 83
    assert far > 60
    assert 88 < covered < 99


def test_with_another_estimator_it_learns_the_sea_from_the_estimates():
    trial = Trial(nominal_sea={"hs": 1, "tp": 4}, duration=500, warmup=250, rate=10)
    assert forecast_scores(trial, "perfect", (1.8,))[0] > 85


@pytest.mark.parametrize("estimator", ["spectral", "kalman"])
def test_a_regular_wave_is_forecast_for_two_periods(estimator):
    trial = Trial(sea={"kind": "regular", "height": 1, "period": 8}, rate=10)
    assert forecast_scores(trial, estimator, (16,))[0] > 85


def test_a_jump_and_a_gap_in_the_estimates_leave_the_forecast_bounded():
    trial = Trial(duration=2, warmup=0)
    predictor = trial.assemble(estimator="kalman", predictor="spectral").build("predictor")
    for force in [0.0] * 500 + [1e6] * 100 + [np.nan] * 100 + [-1e6] * 100:
        forecast = predictor.step(Estimate(0.0, np.array([force]), np.ones(1), np.zeros(0)))
        assert np.abs(forecast.force).max() < 1e7
        assert np.isfinite(forecast.std).all()
