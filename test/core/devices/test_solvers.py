"""The same hulls from different solvers, and against other simulators."""

from functools import cache
from itertools import combinations

import h5py
import numpy as np
import pytest
from support.bem import G, imported
from support.runs import simulate

from wec_core.devices import save_device
from wec_core.devices.quality import coefficients_at, model_coefficients
from wec_core.devices.validity import least_resistance

SPHERES = (
    "bem/nemoh2-sphere",
    "bem/nemoh3-sphere",
    "bem/capytaine-sphere",
    "peers/sphere/sphere.h5",
)
BAND = np.linspace(0.4, 2, 33)


@cache
def device_of(path, modes="heave", **options):
    return imported(path, modes, **options)[0]


def disagreement(first, second):
    """The largest difference in each mode, over the larger peak."""
    return np.abs(first - second).max(axis=0) / np.abs([first, second]).max(axis=(0, 1))


def diagonal(matrices):
    return np.diagonal(matrices, axis1=-2, axis2=-1)


@pytest.mark.parametrize(
    ("path", "mass", "stiffness"),
    [
        ("aqwa", 247.77, 3856.9),
        ("aqwa/cylinder.LIS", 247.77, 3856.9),
        ("capytaine-rm3", 725_833, 2.801e6),
        ("capytaine-sphere/sphere_hydrodynamics.nc", 261_364, 769_966),
        ("hams-cylinder", 1604, 31_462),
        ("hams-cylinder/Output/Wamit_format/Buoy.3", 1604, 31_462),
        ("nemoh2-sphere/Nemoh.cal", 261_364, 769_965),
        ("nemoh3-sphere/Results/RadiationCoefficients.tec", 261_364, 769_965),
        ("wamit-rm3/rm3.out", 725.833 * 1025, 285.52 * 1025 * G),
        ("wamit-rm3/rm3.1", 725.833 * 1025, 285.52 * 1025 * G),
        ("wamit-sphere/sphere.out", 2.07293 * 1025, 3.1286 * 1025 * G),
        ("wamit-sphere/sphere.hst", 2.07293 * 1025, 3.1286 * 1025 * G),
        ("wamit-wavebot", 0.858415 * 1025, 2.4422 * 1025 * G),
    ],
)
def test_every_format_gives_a_passive_float_that_rides_long_waves(data, path, mass, stiffness):
    device = device_of(data / "bem" / path)
    assert device.mass.item() == pytest.approx(mass, rel=1e-3)
    assert device.stiffness.item() == pytest.approx(stiffness, rel=1e-3)
    assert least_resistance(device)[1] > 0
    assert device.radiation.order <= 8
    resonance = np.sqrt(stiffness / device.inertia.item())
    omega = np.maximum(0.25 * resonance, device.frequency_data.omega[:1])
    motion = device.excitation(omega).item() / device.impedance(omega).item() / (1j * omega)
    assert motion == pytest.approx(1, abs=0.03)


@pytest.mark.parametrize("pair", list(combinations(SPHERES, 2)))
def test_the_iea_sphere_is_one_device_from_every_solver(data, pair):
    devices = [device_of(data / path) for path in pair]
    stored = [np.array([coefficients_at(d, w) for w in BAND])[..., 0, 0] for d in devices]
    modelled = [np.array(model_coefficients(d, BAND))[..., 0, 0].T for d in devices]
    forces = [device.excitation(BAND) for device in devices]
    assert disagreement(*stored).max() < 0.05
    assert disagreement(*modelled).max() < 0.05
    assert disagreement(*np.abs(forces)).max() < 0.05
    assert np.abs(np.angle(forces[0] / forces[1], deg=True)).max() < 5


@pytest.mark.parametrize("path", SPHERES[:3])
def test_heave_and_pitch_feel_the_same_complex_force_as_from_wamit(data, path):
    band = BAND[BAND > 0.65]  # Longer waves feel that the depths differ.
    wamit, other = (device_of(data / each, "heave,pitch") for each in (SPHERES[3], path))
    assert disagreement(wamit.excitation(band), other.excitation(band)).max() < 0.05


def test_the_spar_of_rm3_is_the_second_body_for_wamit_and_capytaine(data):
    wamit, capytaine = (
        device_of(data / "bem" / path, "surge,heave", body=2, density=1000)
        for path in ("wamit-rm3/rm3.out", "capytaine-rm3")
    )
    assert wamit.mass[1, 1] == pytest.approx(886_687)
    assert wamit.stiffness[1, 1] == pytest.approx(28.238 * 1000 * G)
    assert wamit.frequency_data.excitation[0, 1] == pytest.approx(27.82192 * 1000 * G)
    assert capytaine.stiffness[1, 1] == pytest.approx(277_019, rel=1e-4)
    assert capytaine.frequency_data.excitation[0, 1] == pytest.approx(277_019, rel=0.03)


@pytest.mark.parametrize(
    "pair", [("aqwa/cylinder.AH1", "aqwa/cylinder.LIS"), ("wamit-rm3/rm3.1", "wamit-rm3/rm3.out")]
)
def test_two_formats_of_one_run_hold_the_same_numbers(data, pair):
    first, second = (device_of(data / "bem" / path, "surge,heave").frequency_data for path in pair)
    assert first.omega == pytest.approx(second.omega, abs=1e-4)
    assert disagreement(diagonal(first.added_mass), diagonal(second.added_mass)).max() < 1e-4
    assert disagreement(first.excitation, second.excitation).max() < 0.01
    # A long wave pushes forwards a quarter period before its crest.
    assert np.angle(first.excitation[0, 0], deg=True) == pytest.approx(90, abs=1)


def test_six_modes_of_the_sphere_are_passive_with_its_symmetry(data):
    device = device_of(data / SPHERES[2], "surge,sway,heave,roll,pitch,yaw")
    damping = device.radiation.response(np.array([1.5]))[0].real
    assert least_resistance(device)[1] > -1e-12
    # Pressure on a sphere acts through its centre, which is 2 m above the pivot.
    assert damping[0, 4] / damping[0, 0] == pytest.approx(2, rel=0.02)
    assert damping[1, 3] / damping[1, 1] == pytest.approx(-2, rel=0.02)
    assert damping[5, 5] == 0


@pytest.mark.parametrize("path", SPHERES)
def test_the_spheres_free_decay_follows_the_first_published_curve(data, path, tmp_path):
    save_device(device_of(data / path, mass=261_800), tmp_path / "sphere.yaml")
    series = simulate(
        device=str(tmp_path / "sphere.yaml"),
        sea="none",
        plant__initial_position=1.0,
        rate=20,
        duration=40,
        warmup=0,
    ).series
    published = np.loadtxt(data / "peers/sphere/sphere_decay_ref_data.txt", skiprows=1)
    error = series["position"][:, 0] - np.interp(series.time, *published[:, :2].T)
    assert np.sqrt(np.mean(error**2)) < 0.035


def test_the_sphere_heaves_in_an_irregular_sea_as_it_does_in_sea_stack(data, tmp_path):
    save_device(device_of(data / SPHERES[3], mass=261_800), tmp_path / "sphere.yaml")
    peer = data / "peers/sphere/baseline.h5"
    series = simulate(
        device=str(tmp_path / "sphere.yaml"),
        sea="elevation",
        sea__file=str(peer),
        sea__time="inputs/simulation/waves/irregular/free_surface_time",
        sea__column="inputs/simulation/waves/irregular/free_surface_eta",
        rate=20,
        duration=180,
        warmup=40,
    ).series
    scored = series.time >= 40
    with h5py.File(peer) as file:
        heave = file["results/model/bodies/body1/position"][:, 2] + 2
        theirs = np.interp(series.time[scored], file["results/time/time"], heave)
    error = series["position"][scored, 0] - theirs
    assert 100 * (1 - np.linalg.norm(error) / np.linalg.norm(theirs)) >= 97
