import numpy as np
import pytest
from scipy.io import loadmat
from support.bem import G, imported

from wec_core.devices import BUILT_IN_DEVICES, load_device
from wec_core.devices.quality import data_warnings
from wec_core.devices.validity import least_resistance


@pytest.mark.parametrize("name", BUILT_IN_DEVICES)
def test_every_built_in_device_dissipates_at_every_frequency(name):
    device = load_device(name)
    assert least_resistance(device)[1] > 0
    assert np.linalg.eigvals(device.state_matrices()[0]).real.max() < 0
    assert data_warnings(device) == []


def test_the_wavebot_feels_the_force_that_wamit_gives(data):
    wamit = imported(data / "bem/wamit-wavebot", density=1000)[0].frequency_data
    ratio = (load_device("wavebot").excitation(wamit.omega) / wamit.excitation)[wamit.omega < 6]
    assert np.abs(ratio) == pytest.approx(1, abs=0.01)
    assert np.abs(np.angle(ratio, deg=True)).max() < 1  # The file has whole degrees.


@pytest.mark.parametrize(
    ("name", "mode", "share"), [("cylinder", 0, 2), ("l10", 1, 2), ("l10", 0, 4)]
)
def test_model_damping_and_excitation_obey_haskinds_relation(name, mode, share):
    device, omega = load_device(name), np.linspace(0.85, 1.8, 9)
    force = np.abs(device.excitation(omega)[:, mode])
    implied = omega**3 * force**2 / (share * device.water_density * G**3)
    assert device.radiation.response(omega).real[:, mode, mode] == pytest.approx(implied, rel=0.05)


@pytest.mark.parametrize("name", ["wavebot", "cylinder", "l10"])
def test_a_float_rides_a_long_wave(name):
    device, omega = load_device(name), np.array([0.35])
    velocity = np.linalg.solve(device.impedance(omega)[0], device.excitation(omega)[0])
    assert velocity[device.modes.index("heave")] / 0.35j == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize(
    ("sea", "hs", "tp"), [(1, 0.0208, 0.988), (2, 0.0625, 1.412), (3, 0.1042, 1.836)]
)
def test_the_wavestar_moment_is_as_large_as_the_competitions(data, sea, hs, tp):
    omega = np.linspace(1, 30, 2000)
    variance = omega**-5 * np.exp(-1.25 * (2 * np.pi / tp / omega) ** 4)
    variance *= hs**2 / 16 / variance.sum()
    ours = np.sqrt(variance @ np.abs(load_device("wavestar").excitation(omega)[:, 0]) ** 2)
    theirs = loadmat(data / f"peers/wavestar/SS{sea}_excM_stored.mat")["excM_stored"].std()
    assert ours == pytest.approx(theirs, rel=0.06)
