import pickle
import struct
import zlib

import h5py
import numpy as np
import pytest
from nptdms import ChannelObject, TdmsWriter
from scipy.io import savemat
from support.records import read_heave

from wec_core.errors import InputError
from wec_core.records.opening import open_record

TIME = np.arange(200) / 50
HEAVE = 0.1 * np.sin(2 * np.pi * TIME)
SIX = np.outer(HEAVE, np.arange(-1, 5))  # Heave is column 2.


def assert_reads_heave(path, source, **options):
    samples, _ = read_heave(path, position=source, **options)
    assert samples.rate == 50
    np.testing.assert_allclose(samples.position[:, 0], HEAVE, atol=1e-7)


@pytest.mark.parametrize("compressed", [False, True])
def test_a_mat_file_is_addressed_through_structs_and_cells(tmp_path, compressed):
    bodies = np.array([(TIME, 0 * SIX), (TIME, SIX)], dtype=[("time", "O"), ("position", "O")])
    cells = np.empty(2, dtype=object)
    cells[:] = ["note", HEAVE]
    content = {"output": {"bodies": bodies, "pto": {"z": SIX.T}}, "runs": cells, "gain": 1j}
    savemat(tmp_path / "run.mat", content, do_compression=compressed)
    for source in ("output.bodies[1].position[2]", "output.pto[0].z[:, 2]", "runs[1]"):
        assert_reads_heave(tmp_path / "run.mat", source)
    with pytest.raises(InputError, match=r"has 6 column\(s\); choose one from \[0\] to \[5\]"):
        read_heave(tmp_path / "run.mat", position="output.bodies[1].position")


def test_a_lone_matrix_of_version_4_takes_column_numbers(tmp_path):
    savemat(tmp_path / "run.mat", {"data": np.column_stack([TIME, HEAVE])}, format="4")
    assert_reads_heave(tmp_path / "run.mat", "1", time="0")


def test_a_mat_file_of_version_7_3_has_the_same_paths(tmp_path):
    with h5py.File(tmp_path / "run.mat", "w", userblock_size=512) as file:
        for field, arrays in {
            "time": (TIME[None], TIME[None]),
            "position": (0 * SIX.T, SIX.T),
        }.items():
            refs = [
                file.create_dataset(f"#refs#/{field}{i}", data=each).ref
                for i, each in enumerate(arrays)
            ]
            file.create_dataset(f"output/bodies/{field}", data=[refs], dtype=h5py.ref_dtype)
    with (tmp_path / "run.mat").open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")
    assert_reads_heave(tmp_path / "run.mat", "output.bodies[1].position[2]")


def test_hdf5_gives_units_tables_and_packed_values(tmp_path):
    with h5py.File(tmp_path / "run.h5", "w") as file:
        file["log/time"], file["log/z"] = 1000 * TIME, 1000 * HEAVE
        file["log/time"].attrs["units"], file["log/z"].attrs["units"] = "ms", np.bytes_("mm")
        file["table"] = np.rec.fromarrays([TIME, HEAVE], names="t,heave")
        file["log/packed"] = np.round(HEAVE * 1e8).astype("i4")
        file["log/packed"].attrs["scale_factor"] = 1e-8
    for source in ("/log/z", "log.z", "table/heave", "log/packed"):
        assert_reads_heave(tmp_path / "run.h5", source)


def test_tdms_gives_waveform_times_and_units_across_segments(tmp_path):
    properties = {"wf_increment": 0.02, "wf_start_offset": 0.0, "unit_string": "mm"}
    with TdmsWriter(tmp_path / "run.tdms") as writer:
        for part in np.split(1000 * HEAVE, 4):
            writer.write_segment([ChannelObject("Tank", "Heave", part, properties)])
    for source in ("Heave", "Tank/Heave", "/'Tank'/'Heave'"):
        assert_reads_heave(tmp_path / "run.tdms", source)


def test_tdms_takes_a_channel_of_stamps_as_its_time(tmp_path):
    stamps = np.datetime64("2024-01-01") + np.arange(200) * np.timedelta64(20_000, "us")
    with TdmsWriter(tmp_path / "run.tdms") as writer:
        writer.write_segment([ChannelObject("A", "When", stamps), ChannelObject("A", "z", HEAVE)])
    assert_reads_heave(tmp_path / "run.tdms", "z")


def test_a_groups_name_is_not_the_unit_of_its_time(tmp_path):
    with h5py.File(tmp_path / "run.h5", "w") as file:
        file["10 min run/time"], file["10 min run/z"] = TIME, HEAVE
    assert_reads_heave(tmp_path / "run.h5", "10 min run/z")


def test_lvm_runs_on_through_repeated_headers(tmp_path):
    header = "Channels\t1\t\nY_Unit_Label\tmm\t\nX0\t0,0\t\nDelta_X\t0,02\t\n***End_of_Header***\n"
    text = "LabVIEW Measurement\t\nDecimal_Separator\t,\n***End_of_Header***\n"
    for part in np.split(1000 * HEAVE, 2):
        rows = "".join(f"\t{z:.6f}\n" for z in part).replace(".", ",")
        text += f"\t\n{header}X_Value\tHeave\tComment\n{rows}"
    (tmp_path / "run.lvm").write_text(text)
    assert_reads_heave(tmp_path / "run.lvm", "Heave")


@pytest.mark.parametrize("separator", ["\t", ";"])
@pytest.mark.parametrize("has_headings", [True, False])
def test_qualisys_names_bodies_knows_units_and_drops_lost_frames(tmp_path, has_headings, separator):
    names = ["X", "Y", "Z", "Roll", "Pitch", "Yaw", "Residual"] + [f"Rot[{i}]" for i in range(9)]
    lines = [["NO_OF_BODIES", 2], ["FREQUENCY", 50], ["BODY_NAMES", "Spar", "Float"]]
    if has_headings:
        lines += [[], ["Frame", "Time", "Spar X", *names[1:], "", "Float X", *names[1:]]]
    for frame, z in enumerate(HEAVE):
        body = [1, 2, 500 + 1000 * z, 0, 10, 0, 0.3, *np.eye(3).ravel()]
        leading = [frame + 1, frame / 50] if has_headings else []
        lines.append([*leading, *[1.0] * 16, "", *([0.0] * 16 if frame == 60 else body)])
    (tmp_path / "6d.tsv").write_text("\n".join(separator.join(map(str, row)) for row in lines))
    assert_reads_heave(tmp_path / "6d.tsv", {"source": "Float Z", "offset": 500})
    assert open_record(tmp_path / "6d.tsv").read(["Float.Pitch"])[0].unit == "deg"


def test_deeply_nested_mat_data_are_refused(tmp_path):
    content = {"z": HEAVE}
    for _ in range(40):
        content = {"inner": content}
    savemat(tmp_path / "deep.mat", content)
    with pytest.raises(InputError, match=r"deep.mat: nested deeper than the limit of 32"):
        open_record(tmp_path / "deep.mat")


def test_a_mat_file_that_unpacks_past_the_limit_is_refused_unread(tmp_path):
    savemat(tmp_path / "big.mat", {})
    packed = zlib.compress(struct.pack("<II", 14, 3_000_000_000) + bytes(1000))
    with (tmp_path / "big.mat").open("ab") as file:
        file.write(struct.pack("<II", 15, len(packed)) + packed)
    with pytest.raises(InputError, match="over the limit of 1 GB"):
        open_record(tmp_path / "big.mat")


def test_hdf5_that_contains_itself_or_is_too_long_is_refused(tmp_path):
    with h5py.File(tmp_path / "loop.h5", "w") as file:
        file["a/again"] = file.create_group("a")
    with pytest.raises(InputError, match="nested deeper"):
        open_record(tmp_path / "loop.h5")
    with h5py.File(tmp_path / "long.h5", "w") as file:
        file.create_dataset("z", (10**12,), "f8", chunks=(1000,))
    with pytest.raises(InputError, match="over the limit of 20,000,000 samples"):
        open_record(tmp_path / "long.h5").read(["z"])


def test_hdf5_links_to_other_files_are_not_followed(tmp_path):
    with h5py.File(tmp_path / "other.h5", "w") as file:
        file["z"] = HEAVE
    with h5py.File(tmp_path / "run.h5", "w") as file:
        file["time"], file["z"] = TIME, h5py.ExternalLink("other.h5", "z")
    assert open_record(tmp_path / "run.h5").sources() == ["time"]


@pytest.mark.parametrize("protocol", [0, 4])
def test_a_pickle_is_refused_and_not_run(tmp_path, protocol):
    class Toucher:
        def __reduce__(self):
            return (tmp_path / "touched").touch, ()

    (tmp_path / "run.mat").write_bytes(pickle.dumps(Toucher(), protocol))
    with pytest.raises(InputError):
        read_heave(tmp_path / "run.mat", position="z")
    assert not (tmp_path / "touched").exists()
