import numpy as np
from support.estimation import Trial

from wec_core.metrics.fit import fit


def test_it_gives_the_true_force_and_filters_a_velocity_that_no_sensor_measures():
    trial, twin = Trial(sensors__velocity=None), Trial(sensors__velocity=0)
    estimates = trial.run(trial.build("perfect"))
    np.testing.assert_allclose([each.force for each in estimates], trial.force, atol=1e-3)
    true = np.array([motion.velocity[0] for motion in twin.motions])
    found = np.array([each.state[1] for each in estimates])
    assert fit(true[trial.scored], found[trial.scored]) > 97
