"""Seeded property tests: any table reads back exactly, and any damage gives one clear line."""

import datetime

import h5py
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from nptdms import ChannelObject, TdmsWriter
from scipy.io import savemat
from support.records import BagWriter, read_heave, write_table

from wec_core.errors import InputError
from wec_core.records.opening import open_record
from wec_core.records.text.cells import StampReader, parse_number

seeded = settings(derandomize=True, deadline=None, database=None, max_examples=100)
numbers = st.floats(-1e12, 1e12, allow_subnormal=False)
TIME = np.arange(60) / 10
HEAVE = np.sin(3 * TIME)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("properties")


@seeded
@given(
    rows=st.lists(st.tuples(numbers, numbers, numbers), min_size=2, max_size=12),
    dialect=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " .", " ,", "|."]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    titles=st.lists(st.sampled_from(["", "# a, b; c", "Essai à 12 °C", "Rate: 100"]), max_size=3),
)
def test_any_table_reads_back_to_the_last_digit(folder, rows, dialect, encoding, line_end, titles):
    separator, decimal = dialect
    lines = [separator.join(f"{value:.16e}" for value in row).replace(".", decimal) for row in rows]
    text = line_end.join([*titles, separator.join(["Time", "Heave", "Force"]), *lines])
    (folder / "table.txt").write_bytes(text.encode(encoding))
    signals = open_record(folder / "table.txt").read(["Time", "Heave", "Force"])
    assert list(zip(*(signal.values for signal in signals), strict=True)) == rows


@seeded
@given(value=numbers, marks=st.sampled_from([",.", ".,", " ,", "'."]))
def test_any_number_with_grouped_digits_keeps_its_value(value, marks):
    text = f"{value:,.3f}".translate(str.maketrans(",.", marks))
    assert parse_number(text, marks[1]) == float(f"{value:.3f}")


@seeded
@given(
    start=st.datetimes(datetime.datetime(1990, 1, 1), datetime.datetime(2060, 1, 1)),
    step=st.timedeltas(datetime.timedelta(0), datetime.timedelta(hours=20)),
    form=st.sampled_from(["%Y-%m-%dT%H", "%d.%m.%Y %H", "%m/%d/%Y %H", "%d-%b-%Y %H"]),
)
def test_any_two_stamps_lie_as_far_apart_as_datetime_says(start, step, form):
    read = StampReader()
    first, second = (read(each.strftime(form + ":%M:%S.%f")) for each in (start, start + step))
    assert second - first == pytest.approx(step.total_seconds(), abs=1e-6)


@pytest.fixture(scope="module")
def originals(folder):
    write_table(folder / "z.csv", time=TIME, z=HEAVE)
    rows = "".join(f"\t{z:.4f}\n" for z in HEAVE)
    (folder / "z.lvm").write_text(f"LabVIEW Measurement\nDelta_X\t0.1\nX_Value\tz\n{rows}")
    savemat(folder / "z.mat", {"run": {"note": "text", "time": TIME[:9]}, "t": TIME, "z": HEAVE})
    with h5py.File(folder / "z.h5", "w") as file:
        file["time"], file["z"] = TIME, HEAVE
    with TdmsWriter(folder / "z.tdms") as writer:
        writer.write_segment([ChannelObject("A", "z", HEAVE, {"wf_increment": 0.1})])
    with BagWriter(folder / "bag") as bag:
        for time, z in zip(TIME, HEAVE, strict=True):
            bag.write("/z", time, bag.make("std_msgs/Float64", z))
    (folder / "bag" / "bag.mcap").rename(folder / "z.mcap")
    return {path.suffix: path.read_bytes() for path in folder.glob("z.*")}


@pytest.mark.parametrize("suffix", [".csv", ".lvm", ".mat", ".h5", ".tdms", ".mcap"])
@seeded
@given(
    changes=st.lists(st.tuples(st.integers(0, 10_000), st.integers(0, 255)), max_size=3),
    cut=st.none() | st.integers(0, 10_000),
)
def test_a_damaged_file_is_read_or_refused_in_one_line(folder, originals, suffix, changes, cut):
    content = bytearray(originals[suffix])
    for place, value in changes:
        content[place % len(content)] = value
    path = folder / f"damaged{suffix}"
    path.write_bytes(content if cut is None else content[: cut % len(content)])
    try:
        position, refusal = read_heave(path, position="z")[0].position, ""
    except InputError as error:
        position, refusal = None, str(error)
    if not changes and cut is None:
        np.testing.assert_allclose(position[:, 0], HEAVE, atol=1e-4)
    assert refusal.startswith((str(path), "channels")) if refusal else np.isfinite(position).any()
