import numpy as np
import pytest
from support.records import BOX, write_table

from wec_core.assembly import Assembly
from wec_core.errors import InputError, WecWarning, collect_warnings
from wec_core.loop import run
from wec_core.scenario import load_scenario
from wec_core.seas.ndbc import read_ndbc

TIMES = np.arange(0, 600, 0.1)


def assemble(sea, scenario="cylinder"):
    return Assembly(load_scenario(scenario, {"sea": sea, "duration": 600, "warmup": 0}))


def height(sea, times=TIMES):
    return 4 * assemble(sea).waves(times)[0].std()


@pytest.mark.parametrize("ramp", [0, 5])
@pytest.mark.parametrize("kind", ["jonswap", "regular", "calm", "pierson_moskowitz"])
def test_any_ramp_gives_finite_forces_and_zero_means_none(kind, ramp):
    times = np.array([0.0, 2.5, 5.0, 9.0])
    ramped = assemble({"kind": kind, "ramp": ramp}, "wavebot").waves(times)[1]
    full = assemble({"kind": kind}, "wavebot").sea.sample(times)[1]
    np.testing.assert_allclose(ramped[:, 0], full[:, 0] * ([0, 0.5, 1, 1] if ramp else 1))
    assert np.isfinite(ramped).all()


@pytest.mark.parametrize(
    "sea",
    [
        *({"kind": "jonswap", "hs": 2, "tp": 8, "gamma": gamma} for gamma in (1, 3.3, 7)),
        {"kind": "bretschneider", "hs": 2, "tp": 11},
        {"kind": "pierson_moskowitz", "hs": 2},
        {"kind": "bimodal", "swell": {"hs": 1.2, "tp": 14}, "wind": {"hs": 1.6, "tp": 6}},
    ],
)
def test_four_standard_deviations_of_the_elevation_are_hs(sea):
    assert height(sea) == pytest.approx(2, rel=0.005)


def test_a_fully_developed_sea_has_the_period_of_pierson_and_moskowitz():
    # A wind of 20 m/s gives Hs = 0.21 U² / g and ωp = 0.877 g / U.
    spectrum = assemble({"kind": "pierson_moskowitz", "hs": 0.21 * 400 / 9.81}).sea.force_spectrum()
    assert spectrum.peak_omega == pytest.approx(0.877 * 9.81 / 20, rel=0.005)


def test_a_random_sea_follows_its_seed_and_does_not_repeat():
    def elevation(seed):
        return Assembly(load_scenario("cylinder", {"sea.seed": seed})).waves(np.arange(900.0))[0]

    first = elevation(1)
    assert (first == elevation(1)).all()
    assert abs(np.corrcoef(first, elevation(2))[0, 1]) < 0.4
    assert max(np.corrcoef(first[:200], first[lag:][:200])[0, 1] for lag in range(20, 700)) < 0.8


def test_a_changing_sea_has_each_stages_height_in_turn():
    stages = [{"hs": 1, "tp": 7}, {"start": 300, "hs": 3, "tp": 9}]
    sea = {"kind": "changing", "stages": stages}
    assert height(sea, TIMES[:3000]) == pytest.approx(1, rel=0.05)
    assert height(sea, TIMES[3100:]) == pytest.approx(3, rel=0.05)


def test_a_sea_beyond_the_devices_data_is_reported_with_the_share_left_out():
    top = assemble("calm").device.frequency_data.omega[-1]
    # A Bretschneider sea holds 1 - exp(-1.25) = 71 % of its energy above its peak.
    with pytest.warns(WecWarning, match="7[012] % of its energy lies outside"):
        assemble({"kind": "bretschneider", "hs": 0.1, "tp": 2 * np.pi / top}).waves(TIMES[:2])
    with collect_warnings() as warnings:
        assemble({"kind": "bretschneider", "hs": 1, "tp": 9}).waves(TIMES[:2])
    assert warnings == []


@pytest.mark.parametrize(
    ("given", "told"),
    [
        ({"device": {**BOX, "mass": 4e5, "stiffness": 4e5}}, "resonates near 6.3 s; give sea.tp"),
        ({"device": {**BOX, "stiffness": 0}, "sea": "regular"}, "no resonance; give sea.period"),
        ({"device": {**BOX, "mass": 4e5, "stiffness": 4e5}, "sea.tp": 8}, None),
        ({"device": BOX}, None),
        ({}, None),
    ],
)
def test_wavebots_sea_on_a_device_of_another_size_is_pointed_out(given, told):
    with collect_warnings() as warnings:
        Assembly(load_scenario(None, given)).sea.force_spectrum()
    assert [told in line for line in warnings if "WaveBot" in line] == ([True] if told else [])


def test_a_stage_is_refused_if_its_record_is_too_short_or_it_has_a_ramp(tmp_path):
    path = write_table(tmp_path / "a.csv", time=TIMES[:1000], z=np.sin(TIMES[:1000]))
    record = {"kind": "elevation", "file": str(path)}
    with pytest.raises(
        InputError, match=r"stages.1: its record ends at 100 s, but the stage lasts 300"
    ):
        height({"kind": "changing", "stages": [{"tp": 8}, {"start": 300, **record}]})
    assert height({"kind": "changing", "stages": [{"tp": 8}, {"start": 500, **record}]}) > 0
    with pytest.raises(InputError, match=r"stages.0.ramp: use sea.ramp"):
        height({"kind": "changing", "stages": [{"tp": 8, "ramp": 5}]})


def test_a_force_spectrum_gives_a_force_whose_variance_is_its_area():
    sea = {"kind": "force_spectrum", "omega": [0.5, 1, 2], "density": {"heave": [0, 12, 0]}}
    assert assemble(sea).waves(np.arange(0, 805, 0.1))[1].std() == pytest.approx(3, rel=0.02)


def bretschneider_per_hz(frequency):
    ratio = np.maximum(frequency * 8, 1e-3)  # Hs 2 m, Tp 8 s.
    return 5 / 16 * 2**2 * 8 * ratio**-5 * np.exp(-1.25 * ratio**-4)


def test_one_spectrum_per_hz_from_zero_and_per_radian_gives_one_sea(tmp_path):
    f = np.arange(0, 1, 0.005)
    density = bretschneider_per_hz(f)
    per_hz = write_table(tmp_path / "a.csv", **{"f [Hz]": f, "S": density})
    per_radian = write_table(tmp_path / "b.csv", w=2 * np.pi * f, S=density / (2 * np.pi))
    seas = {"file": str(per_hz)}, {"file": str(per_radian), "unit": "rad/s"}
    first, second = (assemble({"kind": "spectrum", **sea}).waves(TIMES)[0] for sea in seas)
    assert 4 * first.std() == pytest.approx(2, rel=0.005)
    np.testing.assert_allclose(first, second, atol=1e-9)
    with pytest.raises(InputError, match=r"sea.unit:=Hz or sea.unit:=rad/s"):
        height({"kind": "spectrum", "file": str(per_radian)})


def test_froude_scaling_multiplies_heights_by_the_scale_and_periods_by_its_root(tmp_path):
    f = np.arange(0, 1, 0.005)
    path = write_table(tmp_path / "a.csv", **{"f [Hz]": f, "S": bretschneider_per_hz(f)})
    sea = {"kind": "spectrum", "file": str(path), "froude_scale": 4}
    assert height(sea) == pytest.approx(8, rel=0.005)
    assert assemble(sea).sea.force_spectrum().peak_period == pytest.approx(16)


def test_a_negative_density_is_refused_with_its_frequency(tmp_path):
    path = write_table(tmp_path / "a.csv", Hz=[0.1, 0.2, 0.3], S=[1, -2, 1])
    with pytest.raises(InputError, match=r"negative value at the frequency 0.2"):
        height({"kind": "spectrum", "file": str(path)})


@pytest.mark.parametrize(
    ("name", "date", "line", "dates"),
    [("data.txt", "2018-01-01T02", 3, 5), ("SWD-46022-1996.txt", "1996-01-01 04:00", 5, 4)],
)
def test_an_ndbc_hour_has_the_height_of_its_row(data, name, date, line, dates):
    path = data / "sea/ndbc" / name
    lines = path.read_text().splitlines()
    frequency, density = (np.array(lines[i].split()[dates:], dtype=float) for i in (0, line))
    expected = 4 * np.sqrt(density @ np.gradient(frequency))
    assert height({"kind": "ndbc", "file": str(path), "date": date}) == pytest.approx(
        expected, rel=0.01
    )


@pytest.mark.parametrize(
    ("date", "message"),
    [
        ("1996-05-19T22", "is marked as missing; the nearest spectrum is of 1996-05-19T2[13]"),
        ("1997-01-01", "not in the file.*from 1996-01-01T00:00 to 1996-05-19T23:00"),
        ("01/02/1996", "should be like"),
    ],
)
def test_an_hour_that_ndbc_lacks_is_refused_with_the_nearest(data, date, message):
    with pytest.raises(InputError, match=message):
        height({"kind": "ndbc", "file": str(data / "sea/ndbc/SWD-46022-1996.txt"), "date": date})


def test_ndbcs_real_time_files_carry_their_frequencies_in_each_row(tmp_path):
    (tmp_path / "46022.data_spec").write_text(
        "#YY  MM DD hh mm Sep_Freq  < spec_1 (freq_1) spec_2 (freq_2) spec_3 (freq_3) ... >\n"
        "2024 03 01 12 40 9.999 0.100 (0.090) 2.000 (0.100) 0.300 (0.110)\n"
    )
    spectra = read_ndbc(tmp_path / "46022.data_spec")
    assert spectra.frequency.tolist() == [0.09, 0.1, 0.11]
    assert spectra.density.tolist() == [[0.1, 2, 0.3]]


def test_calm_water_leaves_a_body_at_rest():
    given = {"sea": "calm", "duration": 1, "controller": "none", "estimator": "none"}
    assert not run(load_scenario("wavebot", given)).series["position"].any()
