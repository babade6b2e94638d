import json

import numpy as np
import pytest
from support.studies import DAMPER, GATE, SHORT, read_results

from wec_core.loop import run
from wec_core.scenario import load_scenario
from wec_report.sweep_folder import SweepFolder, table_row

BASE = "set: {estimator: none, controller: 'support.studies:Damper', rate: 20, duration: 10}\n"


def write_record(path, amplitude):
    time = np.arange(0, 30, 0.05)
    position = amplitude * np.sin(2.5 * time) + 1e-5 * np.random.default_rng(0).normal(size=600)
    np.savetxt(path, np.column_stack([time, position]), delimiter=",", header="t,z", comments="")


def test_each_combination_is_a_row_with_the_scores_of_that_run_alone(wec, tmp_path):
    status, _ = wec("sweep", *DAMPER, "sea.tp:=[2,3]", "sea.seed:=[1..2]", "--out", "out")

    rows = read_results(tmp_path / "out")
    assert status == 0
    assert [row["sea.tp"] + row["sea.seed"] for row in rows] == ["21", "22", "31", "32"]
    alone = run(load_scenario(None, [*DAMPER, "sea.tp:=3", "sea.seed:=1"])).summary
    assert float(rows[2]["mean_power_w"]) == alone["mean_power_w"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["sea.tpp:=[2,3]"], 'sea.tpp: unknown key; did you mean "tp"?'),
        (["estimator:=[kalman,kalmann]"], 'unknown kind "kalmann"'),
        (["sea.tp:=[2,-3]"], "in the run with sea.tp -3"),
        (["sea.tp:=[]"], "sea.tp: the list of values is empty"),
        (["sea.tp:=[2,2]"], "sea.tp: a value is listed twice"),
        (["device:=[wavebot,absent.yaml]"], "absent.yaml: No such file"),
        (["controller:=[p,external]"], "an external node needs ROS"),
        (["sea.seed:=[1..999999999999]"], "limit of 100,000 runs"),
        (["sea.seed:=[1..1000]", "sensors.seed:=[1..1000]"], "1,000,000 runs are more than"),
        (["record:=*.csv"], 'nothing matches "*.csv"'),
        (["cylindr"], 'did you mean "cylinder"?'),
        (["--hours", "3"], "needs --ndbc"),
    ],
)
def test_bad_input_is_refused_in_one_line_before_any_run(wec, tmp_path, words, message):
    status, printed = wec("sweep", *words, "--out", "out")

    assert (status, printed.count("\n")) == (2, 1)
    assert message in printed
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("format: 2\nvary: {sea.tp: [2]}", "format 2 is newer"),
        ("vary: {sea.tp: [2]}\nmetods: {}", 'metods: unknown key; did you mean "methods"?'),
        ("cases: [{name: a}, {name: a}]", "a name is given twice"),
        ("cases: {calm: {}}\nonly: {case: [clam]}", 'did you mean "calm"?'),
    ],
)
def test_a_wrong_study_file_is_refused(wec, tmp_path, text, message):
    (tmp_path / "study.yaml").write_text(text)

    status, printed = wec("sweep", "study.yaml")

    assert status == 2
    assert message in printed


def test_cases_change_keys_together_and_typed_words_win_over_the_file(wec, tmp_path):
    (tmp_path / "study.yaml").write_text(
        BASE + "cases: [{name: small, sea.hs: 0.1, sea.tp: 2}, {sea.hs: 0.2, sea.tp: 3}]\n"
        "vary: {sea.seed: [1, 2, 3]}"
    )

    wec("sweep", "study.yaml", "sea.seed:=7", "--out", "out")

    rows = read_results(tmp_path / "out")
    assert [(row["case"], row["hs_m"], row["tp_s"]) for row in rows] == [
        ("small", "0.1", "2.0"),
        ("2", "0.2", "3.0"),
    ]


def test_records_are_found_beside_the_study_and_their_names_are_no_formulas(wec, tmp_path):
    (tmp_path / "tank").mkdir()
    write_record(tmp_path / "tank" / "=SUM(1).csv", 0.1)
    write_record(tmp_path / "tank" / "run [2].csv", 0.2)
    (tmp_path / "tank" / "study.yaml").write_text(
        "records: '*.csv'\n"
        "set: {device: wavebot, estimator: kalman, predictor: none}\n"
        "scenario: {channels: {time: t, heave: {position: {source: z, unit: m}}}}"
    )

    wec("sweep", "tank/study.yaml", "--out", "out")

    rows = read_results(tmp_path / "out")
    assert [row["record"] for row in rows] == ["'=SUM(1).csv", "run [2].csv"]
    assert [float(row["peak_position.heave"]) for row in rows] == pytest.approx([0.1, 0.2], 0.01)


def test_ndbc_hours_have_the_buoys_heights_and_skip_missing_ones(wec, tmp_path):
    bands = np.arange(0.06, 0.205, 0.01)
    shape = np.exp(-(((bands - 0.125) / 0.02) ** 2))
    shape /= shape.sum() * 0.01 * 16  # So that Hm0 is 1 m.
    hours = [shape, np.full(len(bands), 999.0), 4 * shape]
    lines = [["YY MM DD hh", *(f"{band:.3f}" for band in bands)]]
    lines += [[f"96 01 01 0{n}", *(f"{each:.4f}" for each in hour)] for n, hour in enumerate(hours)]
    (tmp_path / "buoy.txt").write_text("\n".join(map(" ".join, lines)))
    words = ["cylinder", *DAMPER, "rate:=2", "duration:=300", "--ndbc", "buoy.txt"]

    wec("sweep", *words, "--out", "out")

    rows = read_results(tmp_path / "out")
    assert [row["hour"] for row in rows] == ["1996-01-01T00:00", "1996-01-01T02:00"]
    assert [float(row["hs_m"]) for row in rows] == pytest.approx([1, 2], rel=0.02)
    site = json.loads((tmp_path / "out" / "sweep.json").read_text())["site"]
    assert [(hs, count) for hs, _, count in site] == [(1, 1), (2, 1)]


def test_a_larger_sweep_reuses_the_runs_of_a_smaller_one(wec, tmp_path, monkeypatch):
    monkeypatch.setenv(GATE, str(tmp_path))
    wec("sweep", *DAMPER, "controller.gain:=[200]", "--out", "out")

    wec("sweep", *DAMPER, "controller.gain:=[100,200,300]", "--out", "out")

    assert (tmp_path / "started").read_text().split() == ["200", "100", "300"]
    rows = read_results(tmp_path / "out")
    assert [row["run"] + ":" + row["controller.gain"] for row in rows] == [
        "1:100",
        "2:200",
        "3:300",
    ]


def test_runs_of_another_sweep_or_a_changed_file_are_dropped_only_by_force(wec, tmp_path):
    write_record(tmp_path / "waves.csv", 0.1)
    words = ["sweep", *DAMPER, "sea:=elevation", "sea.file:=waves.csv", "--out", "out"]
    wec(*words)
    before = read_results(tmp_path / "out")

    assert wec(*words, "controller.gain:=5")[0] == 2
    write_record(tmp_path / "waves.csv", 0.2)
    assert wec(*words)[0] == 2
    assert read_results(tmp_path / "out") == before
    assert wec(*words, "--force")[0] == 0
    ratio = float(read_results(tmp_path / "out")[0]["mean_power_w"]) / float(
        before[0]["mean_power_w"]
    )
    assert ratio == pytest.approx(4, rel=0.01)


def test_the_table_has_the_learned_values_but_not_their_history():
    summary = run(load_scenario(overrides=[*SHORT, "controller:=p", "learning:=true"])).summary
    columns = table_row({"run": 1, "labels": {}, "summary": summary})
    assert "learning.values.heave.inertia" in columns
    assert [name for name in columns if "history" in name] == []


def test_a_users_own_results_file_is_not_overwritten(wec, tmp_path):
    (tmp_path / "results.csv").write_text("mine")

    assert wec("sweep", *DAMPER, "--out", ".")[0] == 2
    assert (tmp_path / "results.csv").read_text() == "mine"


def test_two_sweeps_cannot_share_a_folder(wec, tmp_path):
    with SweepFolder(tmp_path).locked():
        assert wec("sweep", *DAMPER, "--out", ".") == (
            2,
            "error: .: another sweep is writing here\n",
        )


def test_failed_runs_are_repeated_only_with_retry(wec, tmp_path, monkeypatch):
    monkeypatch.setenv(GATE, str(tmp_path / "log"))  # The damper cannot write there yet.
    words = ["sweep", *DAMPER, "--out", "out"]
    assert wec(*words)[0] == 1
    (tmp_path / "log").mkdir()

    assert wec(*words)[0] == 1
    assert wec(*words, "--retry")[0] == 0


def test_a_table_sets_mean_scores_beside_published_ones(wec, tmp_path):
    (tmp_path / "study.yaml").write_text(
        "set: {estimator: 'support.studies:Scaled', predictor: none, controller: none, rate: 10}\n"
        "vary: {estimator.scale: [0.5, 0.9], sea.seed: [1, 2]}\n"
        "quick: {set: {duration: 5}}\n"
        "tables:\n"
        "- {title: Fits, rows: estimator.scale, columns: {Fit: {score: estimate_fit.heave}},\n"
        "   decimals: 1, paper: {0.5: [49]}, note: Because.}"
    )

    wec("sweep", "study.yaml", "--quick", "--out", "out")

    assert (tmp_path / "out" / "tables.md").read_text() == (
        "### Fits\n\n"
        "| scale | Fit       |\n"
        "| ----- | --------- |\n"
        "| 0.5   | 50.0 (49) |\n"
        "| 0.9   | 90.0      |\n\n"
        "Because.\n"
    )


def test_a_filter_that_sees_the_future_forecasts_better_than_a_live_one(wec, tmp_path):
    words = ["cylinder", *SHORT, "estimator:=kalman", "controller:=none", "predictor:=ar"]
    length = ["rate:=2", "duration:=500", "warmup:=200"]

    wec("sweep", *words, *length, "offline.cutoff:=[none, 1.5]", "--out", "out")

    live, offline = read_results(tmp_path / "out")
    assert offline["estimate_fit.heave"] == live["estimate_fit.heave"]
    assert float(offline["forecast_fit.heave"]) > float(live["forecast_fit.heave"]) + 2
