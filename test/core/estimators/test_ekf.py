import numpy as np
import pytest
from support.estimation import Trial


@pytest.mark.parametrize("start", [0.5, 1.4])
def test_it_finds_the_frequency_of_a_regular_wave(start):
    trial = Trial(sea={"kind": "regular", "height": 1, "period": 8}, rate=5)
    estimator = trial.build("ekf", frequency=start)
    trial.run(estimator)
    assert estimator.describe()["frequency"] == pytest.approx([2 * np.pi / 8], rel=0.03)


@pytest.mark.parametrize("frequency_noise", [0.05, 1])
def test_it_does_not_diverge_in_a_broad_sea_however_freely_it_adapts(frequency_noise):
    trial = Trial(sea__gamma=1, rate=2, duration=2400)
    estimates = trial.run(trial.build("ekf", frequency_noise=frequency_noise))
    assert min(trial.score(estimates, slice(k, k + 400))[0] for k in range(400, 4800, 400)) > 80


def test_known_drag_is_not_taken_for_wave_force():
    trial = Trial(plant__drag=4e5, sensors__acceleration=0.005, rate=10, duration=200)
    assert trial.fit("ekf") < 85
    assert trial.fit("ekf", drag=4e5) > 96
