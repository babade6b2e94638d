import numpy as np
import pytest
from filterpy.kalman import KalmanFilter
from scipy.linalg import expm
from support.estimation import Trial
from support.runs import assemble, simulate

from wec_core.errors import InputError
from wec_core.metrics.fit import fit
from wec_core.simulation.source import Simulator


def test_it_beats_cunninghams_figure_from_noiseless_position():
    assert Trial(sensors__position=0, sensors__velocity=None).fit("kalman") > 94.6


def test_it_agrees_with_filterpy_from_the_start_and_through_a_gap():
    trial = Trial(duration=150)
    trial.spoil(range(2000, 2010), position=lambda z: z * np.nan, velocity=lambda v: v * np.nan)
    estimator = trial.build("kalman")
    model = estimator.design.model
    peer = KalmanFilter(dim_x=len(model.Phi), dim_z=2)
    peer.F, peer.Q, peer.H, peer.R = model.Phi, model.Q, model.H, np.diag(model.R)
    peer.x, peer.P, expected = np.zeros(len(model.Phi)), np.diag(model.spread**2), []
    for motion in trial.motions:
        readings = np.append(motion.position, motion.velocity)
        peer.predict()
        peer.update(readings if np.isfinite(readings).all() else None)
        expected.append(model.wave @ peer.x)
    errors = np.abs([each.force for each in trial.run(estimator)] - np.array(expected))
    errors /= trial.force.std()
    # The gain is frozen a little before filterpy's has fully settled.
    assert errors[:100].max() < 1e-6
    assert errors[1900:2015].max() < 1e-4
    assert errors.max() < 0.01


def test_the_sampled_model_is_van_loans():
    model = assemble(estimator={"kind": "kalman", "frequencies": 2.0, "process_noise": 0.5})
    context, sampled = model.context, model.build("estimator").design.model
    spectrum, A = context.force_spectrum, np.array([[0, 2.0], [-2.0, 0]])
    Q = np.diag([0, 2 * 0.5 * spectrum.peak_omega])
    blocks = expm(np.block([[-A, Q], [0 * A, A.T]]) * context.dt)
    np.testing.assert_allclose(sampled.Phi[-2:, -2:], blocks[2:, 2:].T, atol=1e-8)
    expected = blocks[2:, 2:].T @ blocks[:2, 2:] * spectrum.std**2
    np.testing.assert_allclose(sampled.Q[-2:, -2:], expected, rtol=1e-5)


def test_oscillators_beat_a_random_walk_and_each_band_is_honest():
    trial = Trial()
    variants = ({}, {"oscillators": 1}, {"disturbance": "random_walk"})
    fits, covered = np.hstack(
        [trial.score(trial.run(trial.build("kalman", **v))) for v in variants]
    )
    assert fits[0] >= fits[1] - 0.3 > fits[2] > 85
    assert ((covered > 90) & (covered < 99)).all()


def test_more_radiation_states_fit_better_and_the_state_keeps_the_devices_layout():
    trial = Trial()
    source = Simulator(trial.assemble())
    true = []
    for _ in trial.motions:
        true.append(source.plant.state)
        source.sample()
        source.advance()
    memory = trial.assemble().device.radiation.C[0]
    fits = []
    for order in (0, 2, 4, "full"):
        estimates = trial.run(trial.build("kalman", radiation_order=order))
        states = np.array([each.state for each in estimates])
        radiated = (np.array(each)[trial.scored, 2:] @ memory for each in (true, states))
        assert fit(*radiated) > (80 if order else 40)
        fits.append(trial.score(estimates)[0][0])
    assert fits[0] < fits[1] < fits[3] + 0.1
    assert fits[2] == pytest.approx(fits[3], abs=0.3)


@pytest.mark.parametrize("estimator", ["kalman", "spectral"])
def test_the_force_on_the_wavebot_is_found_under_reactive_control(estimator):
    result = simulate(estimator=estimator, predictor="none", controller="pi", duration=45)
    assert result.summary["estimate_fit"]["heave"] > 95


def test_a_random_walk_without_position_is_refused():
    walk = {"kind": "kalman", "disturbance": "random_walk"}
    with pytest.raises(InputError, match=r"would drift .* heave"):
        assemble(estimator=walk, sensors__position=None).build("estimator")


def test_a_frequency_beyond_half_the_rate_is_refused():
    with pytest.raises(InputError, match=r"estimator.frequencies: .*314.2 rad/s"):
        assemble(estimator={"kind": "kalman", "frequencies": [2, 400]}).build("estimator")
