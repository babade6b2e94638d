from dataclasses import replace

import numpy as np
import pytest

from wec_core.devices.model import Device, Radiation
from wec_core.estimators.sindy.model import SindyGpModel
from wec_core.estimators.sindy.process import fit_process
from wec_core.estimators.sindy.terms import Term

DRAG, FRICTION = Term((2, 2), signed=True), Term((2,), signed=True)
PRODUCTS = (Term((0, 0, 0)), Term((0, 3)), Term((1, 1, 2)), Term((0, 0, 6)), Term((1, 5)))


def wavy(points):
    return np.column_stack(
        [np.sin(2 * points[:, 0] + points[:, 2]), np.tanh(points[:, 1] - points[:, 0])]
    )


def two_mode_model(terms):
    random = np.random.default_rng(0)
    points = random.standard_normal((400, 4))
    process, _ = fit_process(points, 3 * wavy(points), lambda rows: rows, 400, 25)
    one = np.eye(2)
    linear = Device(("heave", "pitch"), one, one, one, one, Radiation.none(2))
    coefficients = random.uniform(0.3, 1, (2, len(terms)))
    return SindyGpModel(linear, np.zeros(2), terms, coefficients, process, np.array([0.1, 0.2]))


@pytest.mark.parametrize("width", [0.05, 0.8])
@pytest.mark.parametrize("terms", [(), (DRAG, *PRODUCTS), (FRICTION, *PRODUCTS)])
def test_moment_matching_agrees_with_monte_carlo(terms, width):
    model, random = two_mode_model(terms), np.random.default_rng(1)
    root = width * random.standard_normal((8, 8)) / np.sqrt(8)
    mean, covariance = np.array([0.5, -0.4, 0.3 * width, 0.2, 0.1, -0.6, 0.7, 0.0]), root @ root.T
    inputs = mean + random.standard_normal((300_000, 8)) @ root.T
    forces, variances = model.nonlinear_force(inputs)
    forces += np.sqrt(variances) * random.standard_normal(forces.shape)
    sampled = np.cov(forces.T, inputs.T)
    scale = np.sqrt(np.outer(sampled.diagonal(), sampled.diagonal()))

    matched = model.match_moments(mean, covariance)
    cross = matched.gradient @ covariance
    analytic = np.hstack([cross @ matched.gradient.T + matched.rest, cross])
    assert np.abs((matched.mean - forces.mean(axis=0)) / forces.std(axis=0)).max() < 0.008
    assert np.abs((analytic - sampled[:2]) / scale[:2]).max() < 0.02


def test_a_cube_has_the_textbook_moments_of_a_gaussian():
    model = two_mode_model((Term((0, 0, 0)),))
    process = replace(model.process, weights=0 * model.process.weights, variance=np.zeros(2))
    model = replace(model, process=process, coefficients=np.ones((2, 1)), noise=np.zeros(2))
    mean, variance = 2.0, 0.25
    matched = model.match_moments(np.full(8, mean), variance * np.eye(8))
    assert matched.mean[0] == pytest.approx(mean**3 + 3 * mean * variance)
    assert matched.gradient[0, 0] ** 2 * variance + matched.rest[0, 0] == pytest.approx(
        9 * mean**4 * variance + 36 * mean**2 * variance**2 + 15 * variance**3
    )


def test_the_process_is_sure_near_its_data_and_unsure_far_away():
    random = np.random.default_rng(2)
    points = random.uniform(-2, 2, (500, 2))
    noisy = np.sin(points[:, :1]) + 0.05 * random.standard_normal((500, 1))
    process, left = fit_process(points, noisy, lambda rows: rows, 500, 30)
    mean, variance = process.predict(np.array([[1.0, 0.0], [80.0, 0.0]]))
    assert left.std() == pytest.approx(0.05, rel=0.1)
    np.testing.assert_allclose(mean[:, 0], [np.sin(1), 0], atol=0.03)
    assert variance[0, 0] < 0.03**2 < 0.3**2 < variance[1, 0]
