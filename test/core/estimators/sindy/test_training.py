import numpy as np
import pytest
from support.training import CUBIC, DRAG, OFFSET, trained_model, training_arrays

from wec_core.devices import load_device
from wec_core.errors import InputError, WecWarning
from wec_core.estimators.sindy.terms import Term
from wec_core.estimators.sindy.training import TrainingSettings, train

CYLINDER = load_device("cylinder")


def terms_of(model):
    pairs = zip(model.terms, model.coefficients[0], strict=True)
    return {term.describe("zvau"): coefficient for term, coefficient in pairs}


def test_exactly_the_plants_terms_are_found():
    model = trained_model()
    assert terms_of(model) == pytest.approx({"v |v|": DRAG, "z^3": CUBIC}, rel=0.01)
    assert -model.constant[0] == pytest.approx(OFFSET, rel=0.01)


def test_they_are_found_through_noise_and_gaps():
    position, pto_force, excitation = (each.copy() for each in training_arrays())
    random = np.random.default_rng(0)
    position += 1e-3 * random.standard_normal(position.shape)
    position[random.random(len(position)) < 0.05] = np.nan
    position[3000:3400] = excitation[5000:5100] = excitation[:50] = np.nan
    model = train(CYLINDER, 0.05, position, pto_force, excitation)
    assert terms_of(model) == pytest.approx({"v |v|": DRAG, "z^3": CUBIC}, rel=0.05)


def test_a_linear_plant_gets_no_terms():
    model = train(CYLINDER, 0.05, *training_arrays(controller="p"))
    assert model.terms == ()
    np.testing.assert_array_equal(model.linear.inertia, CYLINDER.inertia)


def test_friction_and_a_wrong_mass_are_found():
    arrays = training_arrays(controller="p", plant__friction=1e4, plant__mass_scale=1.2)
    model = train(CYLINDER, 0.05, *arrays)
    assert terms_of(model)["sign(v)"] == pytest.approx(1e4, rel=0.05)
    np.testing.assert_allclose(model.linear.inertia, 1.2 * CYLINDER.inertia, rtol=0.01)


def test_delayed_terms_learn_the_radiation_of_an_unknown_hull():
    model = train(load_device("wavebot"), 0.05, *training_arrays())
    omega = np.linspace(0.65, 1.2, 8)
    error = model.linear.impedance(omega) - CYLINDER.impedance(omega)
    assert "v(t - " in model.equations
    assert np.abs(error * omega[:, None, None]).max() < 0.01 * CYLINDER.stiffness.item()


def test_the_process_takes_up_an_end_stop_that_the_library_lacks():
    keys = {"plant__end_stop": 0.5, "plant__end_stop_stiffness": 1e6, "sea__hs": 3}
    model = train(
        CYLINDER, 0.05, *training_arrays(controller="p", **keys), TrainingSettings(degree=1)
    )
    at_rest = np.array([[0.0, 0, 0, 0], [0.4, 0, 0, 0], [0.8, 0, 0, 0]])
    extra = (model.linear.stiffness - CYLINDER.stiffness).item() * at_rest[:, 0] + model.constant
    force = model.nonlinear_force(at_rest)[0][:, 0] + extra
    np.testing.assert_allclose(force, [0, 0, 3e5], atol=3e4)


def test_each_of_three_modes_gets_its_own_terms():
    arrays = training_arrays("l10", controller="p", plant__drag=(3e4, 5e4, 0.0))
    model = train(load_device("l10"), 0.05, *arrays)
    assert model.terms == (Term((3, 3), signed=True), Term((4, 4), signed=True))
    np.testing.assert_allclose(model.coefficients, [[3e4, 0], [0, 5e4], [0, 0]], rtol=0.02)


def test_a_force_unrelated_to_the_motion_is_not_passed_in_silence():
    position, pto_force, excitation = training_arrays()
    other = excitation + np.roll(excitation, 2500, axis=0)
    with pytest.warns(WecWarning, match="fit of only"):
        train(CYLINDER, 0.05, position, pto_force, other)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda z, u, f: (-z, u, f), "check the signs"),
        (lambda z, u, f: (z[:10], u[:10], f[:10]), "too short"),
        (lambda z, u, f: (z, u, f * np.nan), "channels.heave.excitation"),
        (lambda z, u, f: (z, u, f * 0), "never changes"),
        (lambda z, u, f: (z * 0, u, f), "position never changes"),
        (lambda z, u, f: (z[::40], u[::40], f[::40]), "samples a period"),
    ],
)
def test_a_record_that_cannot_teach_is_refused_with_its_cause(spoil, cause):
    with pytest.raises(InputError, match=cause):
        train(CYLINDER, 0.05, *spoil(*training_arrays()))
