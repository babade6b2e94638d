"""Records as labs really save them: packed, with odd clocks, units and frames."""

import bz2
import datetime
import gzip
import io
import lzma
import math
import struct
import subprocess
import sys
import zipfile

import h5py
import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import savemat
from support.records import BagWriter, read_heave, write_table

from wec_core.errors import InputError, collect_warnings
from wec_core.loop import Loop
from wec_core.records.fields import FieldReader
from wec_core.records.opening import open_record
from wec_core.records.resolve import replay_scenario
from wec_core.records.samples import read_samples
from wec_core.scenario.channels import ChannelMap

pytestmark = pytest.mark.filterwarnings("ignore::wec_core.errors.WecWarning")
TIME = np.arange(200) / 20
HEAVE = 0.05 * np.sin(2 * np.pi * TIME)


@pytest.fixture(scope="module")
def faults(data):
    return data / "faults/records"


def replay(record, **keys):
    keys = {"estimator": "kalman", "predictor": "none", **keys}
    return Loop(replay_scenario(record, None, keys)).run()


def assert_is_heave(path, **keys):
    samples, warnings = read_heave(path, **{"position": "heave", **keys})
    assert samples.rate == pytest.approx(20, rel=1e-4)
    np.testing.assert_allclose(samples.position[:, 0], HEAVE, atol=2e-5)
    return warnings


@pytest.mark.parametrize(
    "name",
    ["dst_fall.csv", "sec_midnight.csv", "matlab_timetable.csv", "pd_timedelta.csv", "tank.xlsx",
     "tank.csv.gz", "column_None.csv", "units_underscore.csv", "units_midname.csv"],
)  # fmt: skip
def test_a_record_gives_the_samples_of_its_plain_form(faults, name):
    plain = np.loadtxt(faults / "tank.csv", delimiter=",", skiprows=1)
    samples, _ = read_heave(faults / name, position=1, excitation=2)
    assert samples.rate == 20
    np.testing.assert_allclose(samples.position[:, 0], plain[:, 1], atol=1e-9)
    np.testing.assert_allclose(samples.excitation[:, 0], plain[:, 2], atol=1e-6)


@pytest.mark.parametrize("name", ["units_underscore.csv", "units_midname.csv"])
def test_rewritten_units_give_the_right_power(faults, name):
    channels = {"heave": {"position": 1, "pto_force": 2}}
    result = replay(faults / name, device=faults / "device.yaml", channels=channels)
    assert result.summary["mean_power_w"] == pytest.approx(-103.1, abs=0.05)


# Units

SPELLINGS = {
    "position": {"m": 1, "cm": 0.01, "mm": 0.001, "ft": 0.3048, "inches": 0.0254, "metres": 1},
    "velocity": {"m/s": 1, "mm/s": 0.001, "cm/sec": 0.01, "in/s": 0.0254, "ft/s": 0.3048},
    "acceleration": {"m/s^2": 1, "mm/s2": 0.001, "cm/s²": 0.01, "g": 9.80665, "ft/s^2": 0.3048},
    "excitation": {"N": 1, "kN": 1e3, "MN": 1e6, "lbf": 4.4482216, "daN": 10, "kips": 4448.2216},
}  # fmt: skip
FORMS = [
    "{} [{}]", "{} ({})", "{}({})", "{} ({}) filtered", "[{1}] {0}", "{} [{}] (raw)",
    "{} (raw) [{}]", "{} ({}, tared)", "{} (in {})", "{}_{}", "{} {}", "{} / {}", "{} in {}",
    "{}_{}_filtered", "{} <{}>",
]  # fmt: skip
REWRITERS = {
    "as typed": lambda name: name,
    "MATLAB": lambda name: "".join(
        c if c.isalnum() else "_" for c in name.replace(" (", "(").replace(" [", "[")
    ),
    "R": lambda name: "".join(c if c.isalnum() or c == "_" else "." for c in name),
}


@settings(derandomize=True, deadline=None, database=None, max_examples=150)
@given(draw=st.data())
def test_a_record_is_the_same_in_any_spelling_of_its_units(tmp_path_factory, draw):
    quantity = draw.draw(st.sampled_from(list(SPELLINGS)))
    unit, size = draw.draw(st.sampled_from(list(SPELLINGS[quantity].items())))
    name = draw.draw(st.sampled_from(["Heave", "float_z", "Ch3", "Body 1 sensor"]))
    rewrite = REWRITERS[draw.draw(st.sampled_from(list(REWRITERS)))]
    heading = rewrite(draw.draw(st.sampled_from(FORMS)).format(name, unit))
    clock, tick = draw.draw(st.sampled_from([("s", 1), ("ms", 1e-3), ("min", 60), ("us", 1e-6)]))
    columns = {rewrite(f"Time ({clock})"): TIME / tick, "z": HEAVE, f'"{heading}"': HEAVE / size}
    path = write_table(tmp_path_factory.getbasetemp() / "units.csv", **columns)
    samples, _ = read_heave(path, **{"position": 1, quantity: 2})
    assert samples.rate == 20
    np.testing.assert_allclose(getattr(samples, quantity)[:, 0], HEAVE, atol=1e-8)


@pytest.mark.parametrize(
    ("heading", "size"),
    [("heaveMm", 1e-3), ("z (x10^-3 m)", 1e-3), ("z [1e-2 m]", 1e-2), ("Heave..in.", 0.0254),
     ("z_g", 1), ("heave in waves", 1), ("probe (50 cm)", 1), ("z(t)", 1), ("heave_2ft", 1),
     ("z [m] (A)", 1), ("heave_min", 1), ("heavemm", 1e-3), ("z (ft MSL)", 0.3048),
     ("Heave（cm）", 1e-2)],
)  # fmt: skip
def test_only_a_unit_is_taken_for_one(tmp_path, heading, size):
    path = write_table(tmp_path / "a.csv", time=TIME, **{heading: HEAVE / size})
    assert assert_is_heave(path, position=1) == ""


@pytest.mark.parametrize(
    "heading",
    [
        "z (V)",
        "z_counts",
        "z [psi]",
        "heave_in",
        "z (mm) (cm)",
        "pos_cm_z",
        "z_kN_",
        "z (0.1 mm)",
        "z (mm/10)",
        "z [mm]\ns,cm",
    ],
)
def test_a_unit_that_cannot_be_used_is_refused_until_the_map_settles_it(tmp_path, heading):
    path = write_table(tmp_path / "a.csv", time=TIME, **{heading: HEAVE})
    with pytest.raises(InputError, match=r"channels\.heave\.position: .* is in "):
        read_heave(path, position=1)
    assert_is_heave(path, position={"source": 1, "unit": "m"})


@pytest.mark.parametrize(
    ("head", "row"),
    [
        ("time,heave", "{t} s,{z} mm"),
        ("time;heave", "{t};{z}mm"),
        ("s,mm\ntime,heave", "{t},{z}"),
        ("# units: s, mm\n# columns: time heave\n# a laser", "{t} {z}"),
        ("t,heave_mm\n-,-", "{t},{z}"),
    ],
)
def test_units_are_found_in_cells_and_in_other_lines(tmp_path, head, row):
    rows = [row.format(t=t, z=f"{1000 * z:.4f}") for t, z in zip(TIME, HEAVE, strict=True)]
    (tmp_path / "a.txt").write_text("\n".join([head, *rows]))
    assert_is_heave(tmp_path / "a.txt")


def test_the_unit_of_an_array_is_in_its_own_name(tmp_path):
    savemat(tmp_path / "a.mat", {"waves_50_cm": {"t": TIME, "heave": HEAVE, "z_mm_": 1e3 * HEAVE}})
    for name in ("heave", "z_mm_"):
        assert_is_heave(tmp_path / "a.mat", position=f"waves_50_cm.{name}")


def test_the_comment_that_names_the_columns_is_the_header(data):
    record = open_record(data / "peers/rm3-moored/wecsim_moordyn_body_motions.txt")
    assert record.sources() == ["Time(s)", "FloatHeaveZ(m)", "PlateHeaveZ(m)"]


# Time


def stamped(path, stamps, values=HEAVE, heading="time"):
    rows = (f"{stamp},{z}" for stamp, z in zip(stamps, values, strict=True))
    path.write_text("\n".join([f"{heading},heave", *rows]))
    return path


def local(start, shift):
    first = datetime.datetime.fromisoformat(start)
    return [f"{first + datetime.timedelta(0, t + shift * (t >= 5)):%F %T.%f}" for t in TIME]


@pytest.mark.parametrize(
    ("heading", "stamps"),
    [
        ("time", local("2024-03-31 01:59:55", 3600)),
        ("time", local("2024-11-03 01:59:55", -3600)),
        ("time", [stamp[11:] for stamp in local("2024-01-01 12:59:55", -43200)]),
        ("time", (604795 + TIME) % 604800),
        ("seconds", (55 + TIME) % 60),
        ("time_ms", (62000 + np.round(1000 * TIME)) % 2**16),
        ("time_us", (2**32 - 3e6 + np.round(1e6 * TIME)) % 2**32),
    ],
)
def test_a_clock_that_wraps_is_read_in_the_files_order(tmp_path, heading, stamps):
    assert "its clock" in assert_is_heave(stamped(tmp_path / "a.csv", stamps, heading=heading))


def test_a_time_of_day_in_digits_has_no_gap_at_the_minute(tmp_path):
    stamps = [stamp[11:].replace(":", "") for stamp in local("2024-01-01 10:59:55", 0)]
    assert "hhmmss" in assert_is_heave(stamped(tmp_path / "a.csv", stamps))


def test_minutes_and_seconds_are_not_taken_for_hours_and_minutes(tmp_path):
    path = stamped(tmp_path / "a.csv", [f"00:{int(t):02d}" for t in TIME])
    with pytest.raises(InputError, match="give rate:="):
        read_heave(path, position="heave")


def test_stamps_that_were_rounded_when_saved_give_the_true_rate(tmp_path):
    path = stamped(tmp_path / "a.csv", [f"{45000 + t:.6g}" for t in TIME], heading="time [s]")
    assert read_heave(path, position="heave")[0].rate == pytest.approx(20, rel=1e-3)


def test_halves_are_never_swapped_round_a_gap(tmp_path):
    path = stamped(tmp_path / "a.csv", np.where(TIME < 5, 500 + TIME, TIME))
    with pytest.raises(InputError, match=r"jumps back from 504\.95 s to 5 s after 100 samples"):
        read_heave(path, position="heave")


def test_a_pause_under_a_coarse_clock_stays_a_pause(tmp_path):
    stamps = [f"10:00:{int(t) + 40 * (t >= 5):02d}" for t in TIME]
    samples, warnings = read_heave(stamped(tmp_path / "a.csv", stamps), position="heave")
    assert "no readings from 4.95 to 45 s" in warnings
    np.testing.assert_allclose(samples.position[-100:, 0], HEAVE[100:], atol=1e-9)


def test_stamps_in_whole_minutes_need_the_rate(faults):
    with pytest.raises(InputError, match="too coarse to tell the rate; give rate:= in Hz"):
        read_heave(faults / "excel_minutes.csv", position="heave")
    samples, _ = read_heave(faults / "excel_minutes.csv", rate=20, position="heave")
    assert len(samples) == 600


@pytest.mark.parametrize(
    ("name", "time", "source", "unit", "rate"),
    [
        ("faults/records/excel_dayfrac.csv", "time", "heave", "days", 20),
        ("sea/swift/SWIFT25_SBG_12Sep2022_07_01.mat", "sbgData.ShipMotion.time_stamp",
         "sbgData.ShipMotion.heave", "us", 5),
    ],
)  # fmt: skip
def test_a_time_that_cannot_be_seconds_asks_for_its_unit(data, name, time, source, unit, rate):
    with pytest.raises(InputError, match=rf"channels\.time\.unit:={unit} "):
        read_heave(data / name, position=source)
    samples, _ = read_heave(data / name, time={"source": time, "unit": unit}, position=source)
    assert samples.rate == pytest.approx(rate, rel=0.01)


def test_a_pause_between_labview_segments_is_kept(faults, tmp_path):
    assert open_record(faults / "gap.lvm").read(["Heave"])[0].time[-1] == pytest.approx(59.98)
    segments = (
        f"Date\t2024/03/01\nTime\t10:00:{second}\nX0\t0\nDelta_X\t0.5\nX_Value\tz\n\t1\n\t2\n"
        for second in ("00.0", "01.01", "30.5")
    )
    (tmp_path / "a.lvm").write_text("LabVIEW Measurement\n" + "".join(segments))
    times = open_record(tmp_path / "a.lvm").read(["z"])[0].time
    np.testing.assert_allclose(times, [0, 0.5, 1, 1.5, 30.5, 31], atol=0.011)


# Frames and angles


def test_a_body_on_tf_is_chosen_by_its_frame(faults):
    source = "/tf.transforms[{}].transform.translation.z".format
    samples, _ = read_heave(faults / "tf", position=source("float"))
    assert (len(samples), samples.rate) == (3000, 50)
    assert np.abs(np.diff(samples.position[:, 0])).max() < 0.01
    with pytest.raises(InputError, match=r"choose by name, as in \[float\]"):
        read_heave(faults / "tf", position=source(0))
    with pytest.raises(InputError, match='did you mean "float"'):
        read_heave(faults / "tf", position=source("flaot"))


def test_a_transform_brings_its_own_stamp(tmp_path):
    bag = BagWriter(tmp_path / "bag")
    moves = [
        bag.make("geometry_msgs/TransformStamped", bag.header(second), name, float(second))
        for second, name in ((3, "spar"), (7, "/tank/float"))
    ]
    read = FieldReader(("transforms", "tank/float", "transform")).read
    value, stamp = read(bag.make("tf2_msgs/TFMessage", moves))
    assert (value, stamp.sec) == (7, 7)
    assert read(bag.make("tf2_msgs/TFMessage", moves[:1])) is None


def test_a_roll_that_rests_at_pi_is_unwrapped(faults):
    channels = {"roll": {"position": "/pose.pose.orientation.roll"}}
    keys = {"device": faults / "roll.yaml", "channels": channels, "estimator": "spectral"}
    result = replay(faults / "zdown", **keys)
    assert result.series["estimate"].std() == pytest.approx(67, rel=0.05)


@pytest.mark.parametrize(
    ("wrap", "channel"),
    [
        (lambda angle: np.degrees(angle) % 360, {"unit": "deg"}),
        (lambda angle: np.degrees(angle) % 360, {"scale": math.pi / 180, "offset": 0}),
        (lambda angle: angle % (2 * np.pi) - np.pi, {"offset": math.pi}),
        (lambda angle: angle % (2 * np.pi) - np.pi, {"offset": -math.pi}),
    ],
)
def test_an_angle_is_unwrapped_in_any_unit_and_about_any_offset(tmp_path, wrap, channel):
    path = write_table(tmp_path / "a.csv", time=TIME, roll=wrap(HEAVE))
    channels = ChannelMap.model_validate({"roll": {"position": {"source": "roll", **channel}}})
    np.testing.assert_allclose(read_samples(path, None, channels).position[:, 0], HEAVE, atol=1e-4)


# Packed files


def zipped(content, **more):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, each in {"run/a.csv": content, **more}.items():
            archive.writestr(name, each)
    return packed.getvalue()


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress, zipped])
@pytest.mark.parametrize("suffix", [".csv", ".mat", ".h5"])
def test_any_format_is_read_through_any_compression(tmp_path, pack, suffix):
    write_table(tmp_path / "a.csv", time=TIME, heave=HEAVE)
    savemat(tmp_path / "a.mat", {"time": TIME, "heave": HEAVE})
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file["time"], file["heave"] = TIME, HEAVE
    packed = pack((tmp_path / f"a{suffix}").read_bytes())
    (tmp_path / "packed").write_bytes(packed)
    assert_is_heave(tmp_path / "packed")
    (tmp_path / "cut").write_bytes(packed[:-20])
    with pytest.raises(InputError, match="cut: cannot be unpacked"):
        open_record(tmp_path / "cut")


@pytest.mark.parametrize("name", ["db3_nometa", "mcap_file.mcap.zstd"])
def test_a_compressed_bag_needs_no_metadata(faults, name):
    samples, _ = read_heave(faults / name, position="/heave")
    assert (len(samples), samples.rate) == (1200, 20)


@pytest.mark.parametrize(
    "stamp",
    [
        lambda t: t,
        lambda t: datetime.timedelta(0, t),
        lambda t: datetime.datetime(2024, 2, 29, 23, 59, 55) + datetime.timedelta(0, t),
        lambda t: (datetime.datetime(2024, 1, 1, 10) + datetime.timedelta(0, t)).time(),
    ],
)
def test_a_workbook_gives_its_table_whatever_surrounds_it(tmp_path, stamp):
    book = openpyxl.Workbook()
    book.active.append(["Notes", "Depth 2 m"])
    book.create_sheet("Empty")
    for name, sign in (("Run 1", 1), ("Run 2", -1)):
        sheet = book.create_sheet(name)
        for row in ([None, "Trial 12"], [], [None, "Time", "heave\n(mm)"]):
            sheet.append(row)
        for t, z in zip(TIME.tolist(), (sign * 1000 * HEAVE).tolist(), strict=True):
            sheet.append([None, stamp(t), z])
    book.save(tmp_path / "a.xlsx")
    assert 'read the sheet "Run 1"; to read another ("Run 2")' in assert_is_heave(
        tmp_path / "a.xlsx"
    )


@pytest.mark.parametrize("name", ["a.xlsx", "a.csv"])
@pytest.mark.parametrize("heading", ["Time", "Elapsed time"])
def test_a_first_row_with_text_for_its_time_is_reported(tmp_path, name, heading):
    rows = [[heading, "heave"], ["start", 0.5], *zip(TIME.tolist(), HEAVE.tolist(), strict=True)]
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    (tmp_path / "a.csv").write_text("".join(f"{time},{heave}\n" for time, heave in rows))
    assert assert_is_heave(tmp_path / name) == (
        f"{tmp_path / name}: left out 1 line(s) that are not rows of the table, the first at line 2"
    )


def too_large(path, kind):
    if kind == "gzip":
        path.write_bytes(gzip.compress(b"0.5,1\n" * 2_000_000) * 500)  # 6 GB in 9 MB.
    elif kind == "workbook":
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            archive.writestr("xl/workbook.xml", "")
            with archive.open("xl/worksheets/sheet1.xml", "w") as sheet:
                for _ in range(26):
                    sheet.write(b"<row/>    " * 1_000_000)
    else:
        book = openpyxl.Workbook()
        book.active["A1"] = book.active["XFD1048576"] = 1
        book.save(path)


@pytest.mark.parametrize("kind", ["gzip", "workbook", "a stray cell"])
def test_what_unpacks_past_the_limit_is_refused_under_a_cap_on_memory(tmp_path, kind):
    too_large(tmp_path / "a.dat", kind)
    (tmp_path / "scratch").mkdir()
    command = f"ulimit -v 1000000 -t 20; TMPDIR=scratch {sys.executable} -m wec_cli channels a.dat"
    done = subprocess.run(["bash", "-c", command], cwd=tmp_path, capture_output=True, text=True)
    [line] = done.stderr.splitlines()
    assert (done.returncode, "limit" in line) == (2, True), line
    assert not list((tmp_path / "scratch").iterdir())


def test_an_archive_of_several_files_is_named(tmp_path):
    (tmp_path / "a.zip").write_bytes(zipped("1", other="2"))
    with pytest.raises(InputError, match=r"2 files \(run/a.csv, other\)"):
        open_record(tmp_path / "a.zip")


@pytest.mark.parametrize(
    ("kind", "line"), [("table", "writetable(run"), ("timeseries", "run.Data")]
)
def test_a_matlab_object_is_named_with_the_line_that_exports_it(tmp_path, kind, line):
    def element(code, body):
        return struct.pack("<II", code, len(body)) + body + bytes(-len(body) % 8)

    savemat(tmp_path / "a.mat", {})
    content = (tmp_path / "a.mat").read_bytes()
    reference = element(6, struct.pack("<II", 13, 0)) + element(5, struct.pack("<ii", 1, 1))
    reference = element(14, reference + element(1, b"") + element(6, bytes(4)))
    names = b"".join(element(1, name.encode()) for name in ("run", "MCOS", kind))
    opaque = element(14, element(6, struct.pack("<II", 17, 0)) + names + reference)
    (tmp_path / "a.mat").write_bytes(content[:128] + opaque)
    with collect_warnings(), pytest.raises(InputError, match=f'"run" is a MATLAB {kind}') as error:
        open_record(tmp_path / "a.mat")
    assert line in str(error.value)
