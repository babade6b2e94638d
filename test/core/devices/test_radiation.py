import numpy as np
import pytest
from scipy.linalg import expm
from support.bem import bump

from wec_core.devices import Device, FrequencyData
from wec_core.devices.quality import data_warnings
from wec_core.devices.radiation import fit_radiation
from wec_core.devices.radiation.hankel import impulse_response
from wec_core.devices.radiation.passive import PassiveForm
from wec_core.errors import InputError

OMEGA = np.linspace(0.05, 6, 120)


def coefficients(omega, response, limit):
    response = response.reshape(len(omega), *np.shape(np.atleast_2d(limit)))
    return limit + response.imag / omega[:, None, None], response.real.copy()


def random_form(seed):
    random = np.random.default_rng(seed)
    return PassiveForm(*(random.normal(size=size) for size in (3, (6, 2), (6, 2), (2, 2))))


def test_the_impulse_response_of_gaussian_damping_is_gaussian():
    omega, time = np.linspace(0, 8, 400), np.linspace(0, 5, 11)
    response = impulse_response(omega, np.exp(-(omega**2))[:, None, None], time).ravel()
    assert response == pytest.approx(np.exp(-(time**2) / 4) / np.sqrt(np.pi), abs=1e-4)


@pytest.mark.parametrize("seed", range(3))
def test_the_passive_form_dissipates_whatever_its_parameters(seed):
    response = random_form(seed).radiation().response(np.geomspace(0.01, 100, 500))
    assert np.linalg.eigvalsh(response + response.conj().swapaxes(1, 2)).min() > -1e-10


def test_the_slopes_of_the_passive_form_are_its_finite_differences():
    form, omega = random_form(0), np.array([0.4, 1.7])
    steps = 1e-6 * np.eye(len(form.parameters()))
    above, below = (
        np.array([form.with_parameters(p).radiation().response(omega) for p in parameters])
        for parameters in (form.parameters() + steps, form.parameters() - steps)
    )
    assert np.allclose(form.derivatives(omega), (above - below) / 2e-6, atol=1e-6)


@pytest.mark.parametrize(("peak", "centre"), [(3.0, 10.0), (5e4, 1.0), (1e9, 0.3)])
def test_a_two_pole_model_and_its_added_mass_are_recovered_at_any_scale(peak, centre):
    omega, limit = OMEGA * centre, 4 * peak / centre
    fit = fit_radiation(omega, *coefficients(omega, bump(omega, peak, centre), limit))
    assert fit.radiation.order == 2
    assert fit.added_mass.item() == pytest.approx(limit, rel=1e-3)
    error = fit.radiation.response(omega).ravel() - bump(omega, peak, centre)
    assert np.abs(error).max() < 0.01 * peak


def test_coupling_is_fitted_and_a_mode_that_makes_no_waves_gets_no_states():
    shapes = np.array([[1, 3, 0], [1, -2, 0]])
    response = sum(
        bump(OMEGA, centre=centre)[:, None, None] * np.outer(shape, shape)
        for centre, shape in zip((0.8, 1.6), shapes, strict=True)
    )
    fit = fit_radiation(OMEGA, *coefficients(OMEGA, response, np.diag([2e5, 2e6, 1e3])))
    assert fit.radiation.order == 4
    assert np.abs(fit.radiation.response(OMEGA) - response).max() < 0.01 * np.abs(response).max()
    assert not fit.radiation.B[:, 2].any()


@pytest.mark.parametrize(
    ("stated", "kept", "within"), [(200_050, 200_050, 1e-6), (1.5e5, 2e5, 200)]
)
def test_a_stated_added_mass_is_kept_unless_the_data_contradict_it(stated, kept, within):
    data = coefficients(OMEGA, bump(OMEGA), 2e5)
    fit = fit_radiation(OMEGA, *data, infinite_added_mass=np.array([[float(stated)]]))
    assert fit.added_mass.item() == pytest.approx(kept, abs=within)


@pytest.mark.parametrize(
    ("count", "flaw", "warning"),
    [
        (120, 4e5, "spike at 2.05 rad/s"),
        (120, -3e4, "spike at 2.05 rad/s"),
        (120, "dip", "negative at 5.05 rad/s"),
        (20, None, "data end at 1 rad/s, near the peak"),
    ],
)
def test_flawed_damping_gives_a_warning_and_a_decay_that_never_gains_energy(count, flaw, warning):
    omega, one = OMEGA[:count], np.ones((1, 1))
    added_mass, damping = coefficients(omega, bump(omega), 2e5)
    if flaw == "dip":
        damping[100] = -1e3
    elif flaw:
        damping[40] = flaw
    fit = fit_radiation(omega, added_mass, damping)
    data = FrequencyData(omega, added_mass, damping)
    device = Device(("heave",), 3e5 * one, fit.added_mass, 0 * one, 7e5 * one, fit.radiation, data)
    assert warning in "".join(data_warnings(device))
    assert np.abs(fit.radiation.response(omega).real.ravel() - bump(omega).real).max() < 1500

    step, state = expm(0.02 * device.state_matrices()[0]), np.eye(device.state_size)[0]
    weights = np.array([7e5, device.inertia.item(), *np.ones(fit.radiation.order)])
    energy = [weights @ (state := step @ state) ** 2 for _ in range(3000)]
    assert np.all(np.diff(energy) < 0)


def test_a_true_peak_on_a_coarse_grid_is_not_taken_for_a_spike():
    omega, one = np.linspace(0.35, 5, 14), np.ones((1, 1))
    data = FrequencyData(omega, *coefficients(omega, bump(omega), 2e5))
    fit = fit_radiation(omega, data.added_mass, data.radiation_damping)
    device = Device(("heave",), one, fit.added_mass, 0 * one, one, fit.radiation, data)
    assert data_warnings(device) == []


def test_too_few_frequencies_are_refused():
    with pytest.raises(InputError, match="3 frequencies"):
        fit_radiation(OMEGA[:3], *coefficients(OMEGA[:3], bump(OMEGA[:3]), 2e5))
