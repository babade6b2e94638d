import numpy as np
import pytest
from support.runs import assemble, simulate
from support.training import NONLINEAR, OFFSET, trained_model

from wec_core.errors import InputError
from wec_core.estimators.sindy.file import save_model
from wec_core.metrics.fit import band_coverage, fit
from wec_core.simulation.source import Simulator

LARGER_SEA = NONLINEAR | {
    "sea": {"kind": "jonswap", "hs": 3, "tp": 9, "seed": 2},
    "predictor": "none",
    "duration": 120,
    "warmup": 30,
}


@pytest.fixture(scope="module")
def learned(tmp_path_factory):
    path = tmp_path_factory.mktemp("model") / "cylinder.json"
    save_model(trained_model(), path)
    return {"kind": "sindy_gp", "model": str(path)}


def record(estimator, samples, **keys):
    """The estimator, and the motion, true force and true state of a run without control."""
    assembly = assemble(
        "cylinder", **LARGER_SEA | {"controller": "none"} | keys, estimator=estimator
    )
    simulator, rows = Simulator(assembly), []
    for _ in range(samples):
        motion, truth = simulator.sample()
        rows.append((motion, truth.excitation[0], simulator.plant.state))
        simulator.advance()
    motions, force, state = zip(*rows, strict=True)
    return assembly.build("estimator"), motions, np.array(force), np.array(state)


def forces(estimator, motions):
    return np.array([estimator.step(motion).force[0] for motion in motions])


@pytest.mark.parametrize("linear", ["kalman", "moment", "spectral"])
def test_the_plant_defeats_each_linear_estimator(linear):
    assert (
        simulate("cylinder", **LARGER_SEA, estimator=linear).summary["estimate_fit"]["heave"] < 88
    )


def test_a_model_from_a_small_sea_reaches_97_in_a_larger_one_with_an_honest_band(learned):
    series = simulate("cylinder", **LARGER_SEA, estimator=learned).series
    true, estimate, std = (
        series[key][600:, 0] for key in ("excitation", "estimate", "estimate_std")
    )
    assert fit(true, estimate) > 97
    assert 90 < band_coverage(true, estimate, std) < 99.5


def test_it_gives_the_plants_state_and_offset_at_another_rate(learned):
    estimator, motions, _, state = record(learned, 1000, rate=10)
    estimates = [estimator.step(motion) for motion in motions]
    assert min(map(fit, state[400:].T, np.array([each.state for each in estimates[400:]]).T)) > 97
    assert estimates[-1].offset[0] == pytest.approx(OFFSET, rel=0.05)


@pytest.mark.parametrize(
    "keys",
    [
        {"sensors__bias__position": -0.3},
        {"sensors__position": None, "sensors__acceleration": 0.003},
    ],
)
def test_a_moved_zero_or_no_position_sensor_does_no_harm(learned, keys):
    estimator, motions, true, _ = record(learned, 1000, rate=10, **keys)
    assert fit(true[400:], forces(estimator, motions)[400:]) > 97


def test_it_rides_through_outliers_and_a_long_gap(learned):
    estimator, motions, true, _ = record(learned, 1200, rate=10)
    for index, value in ((300, 5.0), (350, -1e9), (400, np.inf)):
        motions[index].position = np.array([value])
    for motion in motions[500:800]:
        motion.position = motion.velocity = motion.pto_force = np.full(1, np.nan)
    force = forces(estimator, motions)
    assert fit(true[200:500], force[200:500]) > 97
    assert np.abs(force).max() < 2 * np.abs(true).max()
    assert fit(true[900:], force[900:]) > 97


def test_it_recovers_from_readings_that_overflow_its_cubic_terms(learned):
    estimator, motions, true, _ = record(learned, 900, rate=10)
    for motion in motions[100:130]:
        motion.position = np.array([1e9])
    estimates = [estimator.step(motion) for motion in motions]
    assert all(np.isfinite([*each.force, *each.std, *each.state]).all() for each in estimates)
    assert fit(true[600:], np.array([each.force[0] for each in estimates[600:]])) > 95


def test_later_samples_change_no_earlier_estimate_and_reset_forgets_them(learned):
    estimator, motions, _, _ = record(learned, 200)
    first = forces(estimator, [*motions[:150], *motions[:50]])
    estimator.reset()
    second = forces(estimator, motions)
    np.testing.assert_array_equal(first[:150], second[:150])
    assert not np.array_equal(first[150:], second[150:])


def test_a_missing_or_foreign_model_is_named(learned):
    with pytest.raises(InputError, match=r"estimator\.model.*wec train"):
        assemble(estimator="sindy_gp").build("estimator")
    with pytest.raises(InputError, match=r"cylinder\.json: trained for the modes heave, but"):
        assemble("l10", estimator=learned).build("estimator")
