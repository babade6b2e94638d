import numpy as np
import pytest
from support.linear import share, short_run
from support.runs import assemble

from wec_core.context import ControlInputs
from wec_core.signals import Motion


def test_a_long_delay_costs_lqg_little_since_it_predicts():
    keys = {"rate": 50, "pto__delay": 15}
    assert share(short_run(6, "lqg", **keys)) > 94 > share(short_run(6, "fbr", **keys))


def test_the_filter_does_not_wind_up_while_the_pto_ignores_it():
    """With no force acting, the body rings down alone, and the wave force must be seen as zero."""
    assembly = assemble(controller="lqg", sensors__position=0, sensors__velocity=0)
    controller, system = assembly.build("controller"), assembly.device.to_statespace().sample(0.01)
    state, forces, nothing = np.eye(system.nstates)[0] * 0.1, [], np.zeros(1)
    for index in range(4000):
        motion = Motion(index * 0.01, state[:1], state[1:2], nothing * np.nan, nothing)
        forces.append(controller.step(ControlInputs(motion.time, state[:1], state[1:2], motion))[0])
        state = system.A @ state
    assert np.abs(forces[-100:]).max() < 1e-3 * np.abs(forces).max()


@pytest.mark.parametrize("missing", ["position", "velocity"])
def test_one_sensor_is_enough(missing):
    keys = {f"sensors__{missing}": None, "estimator": "kalman", "rate": 40}
    assert share(short_run(6, "lqg", **keys)) > 96
