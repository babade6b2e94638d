"""Files that are odd, incomplete or damaged."""

import re

import h5py
import numpy as np
import pytest
from scipy.io import netcdf_file
from support.bem import RHO, G, copy_of, edit_rows, imported, write_heave_files

from wec_core.devices.bem.containers import read_netcdf
from wec_core.errors import InputError

OMEGA = np.linspace(0.1, 5, 50)
BAND = np.linspace(0.4, 2, 9)
CAPYTAINE = "bem/capytaine-sphere/sphere_hydrodynamics.nc"
FORCES = ("excitation_force", "diffraction_force", "Froude_Krylov_force")


def assert_same(device, expected, within=1e-3):
    assert np.allclose(device.impedance(BAND), expected.impedance(BAND), rtol=within)
    assert np.allclose(device.excitation(BAND), expected.excitation(BAND), rtol=within)


def rewrite_netcdf(source, target, change=lambda name, values: values):
    """Copy a NetCDF 3 file; `change` returns a variable's new values, or None to drop it."""
    with netcdf_file(source, mmap=False) as old, netcdf_file(target, "w") as new:
        for name, length in old.dimensions.items():
            new.createDimension(name, length)
        for name, variable in old.variables.items():
            if (values := change(name, variable.data.copy())) is not None:
                new.createVariable(name, variable.typecode(), variable.dimensions).data[...] = (
                    values
                )
    return target


def conjugate(name, values):
    if name in FORCES:
        values[1] *= -1
    return values


@pytest.fixture(scope="module")
def sphere(data):
    return imported(data / CAPYTAINE)[0]


def test_one_mode_without_limits_gives_the_slice_of_the_full_file(data, tmp_path):
    full, _ = imported(data / "bem/wamit-sphere/sphere.1")
    copy_of(data / "bem/wamit-sphere", tmp_path, "*.[13h]*")
    edit_rows(tmp_path / "sphere.1", lambda r: r if r[0] > 0 and r[1] == r[2] == 3 else None)
    edit_rows(tmp_path / "sphere.3", lambda r: r if r[2] == 3 else None)
    device, _ = imported(tmp_path, mass=full.mass.item())
    assert device.added_mass.item() == pytest.approx(1.039994 * RHO, rel=0.01)
    omega = np.linspace(1, 5, 20)
    assert np.allclose(device.impedance(omega), full.impedance(omega), rtol=0.02)
    assert np.allclose(device.excitation(omega), full.excitation(omega), rtol=1e-3)


@pytest.mark.parametrize("modes", ["heave", "pitch"])
def test_conjugated_phases_are_found_and_reported(data, tmp_path, modes):
    path = rewrite_netcdf(data / CAPYTAINE, tmp_path / "wecopttool.nc", conjugate)
    device, warnings = imported(path, modes)
    assert_same(device, imported(data / CAPYTAINE, modes)[0])
    assert "phases are conjugated" in warnings


def test_a_flag_overrides_the_phase_convention(data, sphere):
    device, warnings = imported(data / CAPYTAINE, time_sign=+1)
    assert np.allclose(device.excitation(BAND), sphere.excitation(BAND).conj())
    assert "long waves disagree" in warnings


def test_heave_alone_shows_its_phase_convention(tmp_path):
    force = write_heave_files(tmp_path / "hull", OMEGA)
    edit_rows(tmp_path / "hull.3", lambda row: [*row[:4], -row[4], row[5], -row[6]])
    device, warnings = imported(tmp_path, mass=3e5)
    assert device.frequency_data.excitation.ravel() == pytest.approx(force, rel=1e-5)
    assert "phases are conjugated" in warnings


def test_netcdf_4_with_its_axes_in_another_order_gives_the_same_device(data, sphere, tmp_path):
    with netcdf_file(data / CAPYTAINE, mmap=False) as old:
        variables = read_netcdf(data / CAPYTAINE, set(old.variables))
    with h5py.File(tmp_path / "hull.nc", "w") as file:
        for name, variable in variables.items():
            values = variable.values.T
            file[name] = values.astype(object) if values.dtype.kind == "U" else values
            if variable.dimensions == (name,):
                file[name].make_scale(name)
        for name, variable in variables.items():
            for axis, dimension in enumerate(reversed(variable.dimensions)):
                if dimension != name:
                    file[name].dims[axis].attach_scale(file[dimension])
    assert_same(imported(tmp_path / "hull.nc")[0], sphere)


def test_mass_and_stiffness_that_a_file_lacks_are_derived_from_long_waves(data, tmp_path):
    lacking = ("inertia_matrix", "hydrostatic_stiffness")
    path = tmp_path / "bare.nc"
    rewrite_netcdf(data / CAPYTAINE, path, lambda name, x: None if name in lacking else x)
    device, warnings = imported(path)
    assert device.mass.item() == pytest.approx(1000 * 2 / 3 * np.pi * 5**3, rel=0.01)
    assert device.stiffness.item() == pytest.approx(1000 * G * np.pi * 5**2, rel=0.01)
    assert warnings.count("is derived") == 2
    with pytest.raises(InputError, match="no stiffness in pitch; give --stiffness pitch="):
        imported(path, "pitch")


def test_a_mass_that_cannot_be_derived_is_asked_for(tmp_path):
    write_heave_files(tmp_path / "hull", OMEGA)
    with pytest.raises(InputError, match="use --mass"):
        imported(tmp_path)


def test_a_missing_inertia_is_assumed_with_a_warning_and_a_given_one_is_used(data):
    device, warnings = imported(data / "bem/capytaine-sphere", "pitch", inertia={"pitch": 2e6})
    assert (device.mass.item(), "inertia" in warnings) == (2e6, False)
    device, warnings = imported(data / "bem/wamit-rm3/rm3.out", "pitch", density=1000)
    assert device.mass.item() == pytest.approx(20.9e6, rel=0.25)  # As published for RM3.
    assert "give --inertia pitch=" in warnings


def test_a_hull_that_capsizes_is_refused_until_it_is_moored(data):
    with pytest.raises(InputError, match=r"unstable in pitch, whose stiffness is -647\.6"):
        imported(data / "bem/aqwa", "pitch")
    assert imported(data / "bem/aqwa", "pitch", stiffness={"pitch": 900})[0].stiffness == 900


def test_the_heading_is_chosen_by_value(tmp_path):
    force = write_heave_files(tmp_path / "hull", OMEGA, headings=(-180, 0, 90))
    for heading, factor in ((None, 1.1), (180, 1), (90, 1.21)):
        device, _ = imported(tmp_path, mass=3e5, heading=heading)
        assert device.frequency_data.excitation.ravel() == pytest.approx(factor * force, rel=1e-5)
    with pytest.raises(InputError, match="no heading of 45°; it has -180, 0, 90"):
        imported(tmp_path, mass=3e5, heading=45)


def test_an_only_heading_is_used_and_named(tmp_path):
    write_heave_files(tmp_path / "hull", OMEGA, headings=(45,))
    assert "the only heading, 45°, is used" in imported(tmp_path, mass=3e5)[1]


@pytest.mark.parametrize(
    ("unit", "column"), [("rad/s", OMEGA), ("Hz", OMEGA / 2 / np.pi), ("rad/m", OMEGA**2 / G)]
)
def test_a_first_column_that_is_not_the_period_is_recognised(tmp_path, unit, column):
    write_heave_files(tmp_path / "hull", OMEGA, column)
    device, warnings = imported(tmp_path, mass=3e5)
    assert device.frequency_data.omega == pytest.approx(OMEGA, rel=1e-6)
    assert f"read as {unit}" in warnings


def test_hams_wave_numbers_are_read_as_its_control_file_says(data, tmp_path):
    copy_of(data / "bem/hams-cylinder", tmp_path)
    control = tmp_path / "Input/ControlFile.in"
    control.write_text(re.sub(r"(Output_frequency_type +)4", r"\g<1>1", control.read_text()))
    for path in tmp_path.rglob("Buoy.[13]"):
        edit_rows(path, lambda r: [(2 * np.pi / r[0]) ** 2 / G if r[0] > 0 else r[0], *r[1:]])
    omega = imported(tmp_path)[0].frequency_data.omega
    assert omega == pytest.approx(np.sqrt(9.80665 * 0.1 * np.arange(1, 31)), rel=1e-4)


def test_a_length_scale_is_applied_when_given_and_suspected_when_not(tmp_path):
    force = write_heave_files(tmp_path / "hull", OMEGA, length=5)
    device, _ = imported(tmp_path, mass=3e5, length_scale=5)
    assert device.added_mass.item() == pytest.approx(2e5, rel=1e-3)
    assert device.stiffness.item() == pytest.approx(7e5)
    assert device.frequency_data.excitation.ravel() == pytest.approx(force, rel=1e-5)
    assert "give --length-scale" in imported(tmp_path, mass=3e5)[1]


def test_nemoh_in_hertz_is_read_if_labelled_and_refused_if_mislabelled(data, tmp_path):
    expected, _ = imported(data / "bem/nemoh3-sphere")
    tables = list(copy_of(data / "bem/nemoh3-sphere", tmp_path).rglob("*.tec"))
    for path in tables:
        edit_rows(path, lambda row: [row[0] / 2 / np.pi, *row[1:]])
    with pytest.raises(InputError, match="only if the frequencies are in Hz"):
        imported(tmp_path)
    for path in tables:
        path.write_text(path.read_text().replace("w (rad/s)", "f (Hz)"))
    assert_same(imported(tmp_path)[0], expected)


def test_nemoh_phases_in_degrees_give_the_same_force(data, tmp_path):
    copy_of(data / "bem/nemoh2-sphere", tmp_path)
    factors = [1, *[1, 180 / np.pi] * 6]
    edit_rows(tmp_path / "Results/ExcitationForce.tec", lambda row: np.multiply(row, factors))
    device, warnings = imported(tmp_path)
    assert_same(device, imported(data / "bem/nemoh2-sphere")[0])
    assert "read as degrees" in warnings


def test_wamit_phases_in_radians_give_the_same_force(data, tmp_path):
    path = copy_of(data / "bem/wamit-wavebot", tmp_path) / "waveBotBuoy.out"
    expected, _ = imported(path)
    rows = re.compile(r"(?m)^( +\d +\S+E\S+ +)(-?\d+) *$")
    path.write_text(rows.sub(lambda m: f"{m[1]}{np.radians(int(m[2])):.6f}", path.read_text()))
    device, warnings = imported(path)
    assert_same(device, expected)
    assert "read as radians" in warnings


@pytest.mark.parametrize("encoding", ["utf-16", "utf-8-sig"])
def test_files_saved_on_windows_give_the_same_device(data, tmp_path, encoding):
    path = tmp_path / "CYLINDER.ah1"
    path.write_text((data / "bem/aqwa/cylinder.AH1").read_text(), encoding, newline="\r\n")
    assert_same(imported(path)[0], imported(data / "bem/aqwa")[0])


@pytest.mark.parametrize(
    ("name", "field"),
    [
        ("wamit-sphere/sphere.out", "(added mass and damping|excitation)"),
        ("wamit-sphere/sphere.1", "added mass and damping"),
        ("wamit-sphere/sphere.3", "excitation"),
        ("nemoh2-sphere/Results/RadiationCoefficients.tec", "added mass and damping"),
        ("nemoh2-sphere/Results/ExcitationForce.tec", "excitation"),
        ("aqwa/cylinder.AH1", "damping"),
        ("aqwa/cylinder.LIS", "damping"),
    ],
)
def test_a_truncated_file_is_named_with_its_field_and_frequency(data, tmp_path, name, field):
    folder, _, inside = name.partition("/")
    path = copy_of(data / "bem" / folder, tmp_path) / inside
    path.write_bytes(path.read_bytes()[: int(0.55 * path.stat().st_size)])
    with pytest.raises(InputError, match=rf"{path.name}: {field}.* at [\d.]+ rad/s"):
        imported(path)


@pytest.mark.parametrize("name", [CAPYTAINE, "peers/sphere/sphere.h5"])
def test_a_truncated_binary_file_is_called_damaged(data, tmp_path, name):
    path = tmp_path / (data / name).name
    path.write_bytes((data / name).read_bytes()[:200_000])
    with pytest.raises(InputError, match=f"{path.name}: damaged or cut short"):
        imported(path)


def test_a_column_of_nan_is_named_with_its_field_and_frequency(tmp_path):
    write_heave_files(tmp_path / "hull", OMEGA)
    edit_rows(tmp_path / "hull.1", lambda row: [*row[:4], np.nan])
    with pytest.raises(InputError, match=r"hull\.1: damping of heave: not a finite .* 0\.1 rad/s"):
        imported(tmp_path, mass=3e5)


def test_a_nan_in_the_excitation_names_the_file_that_holds_it(tmp_path):
    write_heave_files(tmp_path / "hull", OMEGA)
    edit_rows(tmp_path / "hull.3", lambda row: [*row[:5], np.nan, 0] if row[0] < 3.2 else row)
    with pytest.raises(InputError, match=r"hull\.3: excitation of heave: not a finite .* 2 rad/s"):
        imported(tmp_path, mass=3e5)


def test_a_folder_with_two_runs_is_not_guessed_at(tmp_path):
    for name in ("deep", "shallow"):
        write_heave_files(tmp_path / name, OMEGA)
    with pytest.raises(InputError, match=r"2 runs \(deep\.1, shallow\.1\)"):
        imported(tmp_path)


def test_a_wamit_run_in_feet_is_converted_to_metres(data, tmp_path):
    text = (data / "bem/wamit-wavebot/waveBotBuoy.out").read_text()
    # A length scale of one metre leaves the tables as they are.
    in_feet = {
        "9.80665": "32.1740",
        "scale:        1.00000": "scale: 3.28084",
        "6.10000": "20.0131",
    }
    for old, new in in_feet.items():
        text = text.replace(old, new, 1)
    (tmp_path / "feet.out").write_text(re.sub(r"0\.85841\d", "30.3146", text))
    device, _ = imported(tmp_path)
    assert_same(device, imported(data / "bem/wamit-wavebot")[0])
    assert device.water_depth == pytest.approx(6.1, rel=1e-4)


def test_nemoh_modes_are_named_by_their_axes_and_its_mechanics_are_used(data, tmp_path):
    expected, _ = imported(data / "bem/nemoh3-sphere", "surge")
    case = copy_of(data / "bem/nemoh3-sphere", tmp_path) / "Nemoh.cal"
    surge, sway = "1 1. 0.\t0.", "1 0. 1.\t0."
    case.write_text(case.read_text().replace(surge, "@").replace(sway, surge).replace("@", sway))
    (tmp_path / "Mechanics").mkdir()
    for name, value in (("Inertia", 2.6e5), ("Km", 4e4), ("Badd", 700)):
        np.savetxt(tmp_path / f"Mechanics/{name}.dat", value * np.eye(6))
    device, _ = imported(tmp_path, "sway")
    assert np.allclose(device.excitation(BAND), expected.excitation(BAND))
    assert (device.mass, device.stiffness, device.damping) == (2.6e5, 4e4, 700)
