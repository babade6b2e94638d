import numpy as np
import pytest
from support.estimation import Trial
from support.runs import simulate

SEA = {"kind": "jonswap", "hs": 1.5, "tp": 8}


def scores(trial, rows=None, **settings):
    return np.array(trial.score(trial.run(trial.build("spectral", **settings)), rows))


@pytest.mark.parametrize(("noise", "least"), [(0, 99), (1e-3, 95), (5e-3, 90)])
def test_it_reaches_the_fit_of_a_known_spectrum_from_position_alone(noise, least):
    keys = {"sensors__position": noise, "sensors__velocity": None}
    found = [scores(Trial(**keys, sea__seed=seed))[0] for seed in range(1, 6)]
    assert np.mean(found) > least


@pytest.mark.parametrize("name", ["cylinder", "l10"])
def test_it_beats_the_oscillators_in_each_mode_with_an_honest_band(name):
    trial = Trial(name, duration=500)
    fits, covered = scores(trial)
    assert (fits > trial.score(trial.run(trial.build("kalman")))[0]).all()
    assert ((covered > 90) & (covered < 99)).all()


def test_it_keeps_the_slow_force_of_a_measured_sea(data):
    sea = {"kind": "elevation", "file": str(data / "sea/spotter/0026_FLT_first9000.CSV")}
    trial = Trial(sea=sea | {"time": "GPS_Epoch_Time", "column": "outz", "start": 500})
    fits, covered = scores(trial)
    assert fits > trial.fit("moment") - 1
    assert 90 < covered < 99


@pytest.mark.filterwarnings("ignore:.*outside the data")
@pytest.mark.parametrize(
    "nominal", [{"hs": 0.02, "tp": 3}, {"hs": 20, "tp": 16}, {"kind": "regular", "period": 12}]
)
def test_it_recovers_from_a_badly_wrong_nominal_sea(nominal):
    keys = {"rate": 10, "duration": 600, "warmup": 320}
    assert Trial(**keys, nominal_sea=nominal).fit("spectral") > Trial(**keys).fit("spectral") - 1


@pytest.mark.parametrize("first", [SEA | {"tp": 5}, SEA | {"tp": 12}, {"kind": "calm"}])
def test_it_recovers_within_twenty_periods_of_a_change_of_sea(first):
    sea = {"kind": "changing", "stages": [first, SEA | {"start": 200}], "transition": 1}
    fits, covered = scores(Trial(sea=sea, rate=10, duration=520, warmup=360))
    assert fits > Trial(rate=10).fit("spectral") - 1.5
    assert covered > 88


@pytest.mark.parametrize("declared", [1e-4, 3e-2])
def test_it_learns_the_noise_whatever_was_declared(declared):
    trial = Trial(sensors__position=3e-3, duration=500)
    estimator = trial.assemble(estimator="spectral", sensors__position=declared).build("estimator")
    trial.run(estimator)
    expected = {"heave.position": 3e-3, "heave.velocity": 2e-3}
    assert estimator.describe()["noise"] == pytest.approx(expected, rel=0.3)


def test_a_static_force_goes_into_the_offset():
    trial = Trial(plant__offset=4e5, sensors__bias__velocity=0.05)
    estimates = trial.run(trial.build("spectral"))
    assert estimates[-1].offset == pytest.approx([4e5], rel=0.01)
    assert trial.score(estimates)[0] > Trial().fit("spectral") - 0.5


def test_a_noisy_sensors_shifted_zero_is_followed_without_learning():
    trial = Trial(sensors__position=0.1, sensors__velocity=None, duration=400)
    trial.spoil(range(4000, len(trial.motions)), position=lambda position: position + 0.1)
    estimator = trial.build("spectral", learn=False)
    spring = 0.1 * trial.assemble().device.stiffness.item()
    assert trial.run(estimator)[-1].offset == pytest.approx([spring], rel=0.15)


@pytest.mark.parametrize("seed", range(1, 7))
def test_a_wave_makers_slow_ramp_is_not_taken_for_a_new_sea(seed):
    keys = {"sea__seed": seed, "rate": 5, "duration": 300, "warmup": 100}
    assert Trial(sea__ramp=200, **keys).fit("spectral") > Trial(**keys).fit("spectral") - 2


def test_still_water_leaves_the_model_as_it_was():
    trial = Trial(sea="calm", nominal_sea=SEA, rate=5, duration=1000)
    estimates = trial.run(trial.build("spectral"))
    assert estimates[-1].wave_model is estimates[0].wave_model


def test_a_position_sensor_that_lags_the_accelerometer_loses_its_say():
    sensors = {"position": 5e-3, "velocity": None, "acceleration": 2e-3}
    trial = Trial(sensors=sensors, duration=480, warmup=320)
    late = [motion.position for motion in trial.motions]
    for row in range(6, len(late)):
        trial.spoil([row], position=lambda _, row=row: late[row - 6])
    assert trial.fit("spectral", learn=False) < 80
    assert trial.fit("spectral") > 90


@pytest.mark.parametrize("mass_scale", [0.9, 1.1])
def test_learning_does_not_run_away_on_a_wrong_mass_in_closed_loop(mass_scale):
    keys = {"controller": "mpc", "predictor": "spectral", "estimator": "spectral"}
    summary = simulate(**keys, plant__mass_scale=mass_scale, duration=75, warmup=40).summary
    assert summary["estimate_fit"]["heave"] > 80
    assert summary["mean_power_w"] > 0.8 * summary["limit_power_w"]
