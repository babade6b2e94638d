import json
import signal

import pytest

from wec_cli.main import main
from wec_core.scenario.kinds import KINDS
from wec_ros import graph

QUICK = ["duration:=5", "controller:=pi", "estimator:=kalman", "--no-ros"]
DEVICE = "modes: [heave]\nmass: 46.8\nadded_mass: 31.8\ndamping: 101\nstiffness: 2299\n"


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    handlers = {
        number: signal.getsignal(number)
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
    }
    yield
    for number, handler in handlers.items():
        signal.signal(number, handler)


def test_a_run_folder_holds_the_promised_files_columns_and_keys(tmp_path):
    assert main(["run", *QUICK]) == 0
    (folder,) = (tmp_path / "runs").iterdir()
    assert {path.name for path in folder.iterdir()} == {
        "scenario.yaml",
        "timeseries.csv",
        "summary.json",
        "report.html",
    }
    lines = (folder / "timeseries.csv").read_text().splitlines()
    assert lines[0].startswith(
        "time,elevation,heave.position,heave.velocity,heave.pto_force,heave.excitation,heave.estimate,heave.estimate_std"
    )
    summary = json.loads((folder / "summary.json").read_text())
    assert len(lines) - 1 == summary["steps"] == 500
    for key in (
        "mean_power_w",
        "electrical_power_w",
        "limit_power_w",
        "late_steps",
        "fallback_steps",
    ):
        assert isinstance(summary[key], int | float)
    assert set(summary["latency_ms"]) == {"median", "p99"}
    assert set(summary["estimate_fit"]) == set(summary["forecast_fit"]) == {"heave"}


def test_a_moved_run_folder_repeats_its_run_without_the_original_device(tmp_path):
    (tmp_path / "hull.yaml").write_text(DEVICE)
    assert main(["run", "device:=hull.yaml", "sea.hs:=0.05", *QUICK, "--out", "a"]) == 0
    (tmp_path / "hull.yaml").unlink()
    (tmp_path / "a").rename(tmp_path / "moved")
    assert main(["run", "moved/scenario.yaml", "--no-ros", "--out", "b"]) == 0
    assert (tmp_path / "b/timeseries.csv").read_text() == (
        tmp_path / "moved/timeseries.csv"
    ).read_text()


def test_a_run_is_overwritten_only_by_force_and_never_by_bad_input(tmp_path):
    assert main(["run", *QUICK, "--out", "a"]) == 0
    (tmp_path / "a/notes.txt").write_text("mine")
    first = (tmp_path / "a/timeseries.csv").read_text()
    assert main(["run", *QUICK, "sea.seed:=2", "--out", "a"]) == 2
    assert main(["run", *QUICK, "sea.seed:=x", "--out", "a", "--force"]) == 2
    assert main(["replay", "a", "--no-ros", "--out", "a", "--force"]) == 2
    assert (tmp_path / "a/timeseries.csv").read_text() == first
    assert main(["run", *QUICK, "sea.seed:=2", "--out", "a", "--force"]) == 0
    assert (tmp_path / "a/timeseries.csv").read_text() != first
    assert (tmp_path / "a/notes.txt").read_text() == "mine"


@pytest.mark.parametrize(
    ("words", "named"),
    [
        (["sea.hz:=1"], "sea.hz"),
        (["--duration", "5"], "did you mean duration:=5?"),
        (["--stroke-limit=0.2"], "did you mean pto.stroke_limit:=0.2?"),
        (["controller:=pid"], "pid"),
        (["missing.yaml"], "missing.yaml"),
        (["device:=missing.yaml"], "missing.yaml"),
        (["sea:=elevation", "sea.file:=missing.csv"], "missing.csv"),
        (["rate:=fast"], "rate"),
        (["wavebot", "cylinder"], "cylinder"),
        (["--no-such-flag"], "--no-such-flag"),
        (["estimator:=external", "--no-ros"], "external"),
    ],
)
def test_bad_input_gives_one_line_and_status_two_and_leaves_nothing(tmp_path, capsys, words, named):
    assert main(["run", *words]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert named in line
    assert list(tmp_path.iterdir()) == []


def test_without_ros_the_command_says_what_is_missing(monkeypatch, capsys):
    monkeypatch.setattr(graph, "find_spec", lambda name: None)
    assert main(["run", "controller:=p"]) == 2
    assert "--no-ros" in capsys.readouterr().err


def test_list_names_every_kind_and_shows_settings_with_units(capsys):
    assert main(["list"]) == 0
    shown = capsys.readouterr().out.split()
    assert all(kind in shown for kinds in KINDS.values() for kind in kinds)
    assert main(["list", "jonswap"]) == 0
    assert "0.254 m" in capsys.readouterr().out


@pytest.mark.parametrize(
    "key",
    [
        "train.threshold",
        "channels.MODE.position",
        "tank.rehearsal.faults.N.kind",
        "learning.probe",
        "probes.NAME.x",
        "changes.N.time",
    ],
)
def test_list_shows_the_keys_of_a_block_by_the_blocks_name(capsys, key):
    assert main(["list", key.partition(".")[0]]) == 0
    assert key in capsys.readouterr().out


def test_help_names_every_command(capsys):
    assert main(["--help"]) == 0
    shown = capsys.readouterr().out.split()
    commands = "run replay tank device identify train tune sweep reproduce report channels list"
    assert set(commands.split()) <= set(shown)
