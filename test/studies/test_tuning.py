import numpy as np
import pytest
from support.studies import DAMPER, read_results

from wec_core.devices import load_device
from wec_core.scenario import load_scenario

SCALED = [
    *("estimator:=support.studies:Scaled", "predictor:=none", "controller:=none"),
    *("rate:=5", "duration:=4", "warmup:=0"),
]
SEEDS = ["--training", "sea.seed:=1", "--validation", "sea.seed:=2"]


def test_the_tuned_damper_in_a_regular_wave_is_the_magnitude_of_the_impedance(wec, tmp_path):
    words = [*DAMPER, "sea:=regular", "sea.period:=2", "rate:=100", "duration:=10", "warmup:=6"]
    seas = ["--training", "sea.height:=0.1", "--validation", "sea.height:=0.2"]

    status, _ = wec("tune", *words, "pto.delay:=0", "--setting", "controller.gain", *seas)

    impedance = load_device("wavebot").impedance(np.array([np.pi]))[0, 0, 0]
    assert status == 0
    tuned = load_scenario(tmp_path / "tuned.yaml")
    assert tuned.controller.settings.gain == pytest.approx(abs(impedance), rel=0.05)
    assert tuned.sea.settings.period == 2


def test_a_real_and_a_whole_number_are_tuned_together_within_their_bounds(wec, tmp_path):
    keys = ["--setting", "estimator.scale", "--setting", "estimator.lag"]

    wec("tune", *SCALED, "estimator.scale:=6", "estimator.lag:=1", *keys, *SEEDS)

    settings = load_scenario(tmp_path / "tuned.yaml").estimator.settings
    assert (settings.scale, settings.lag) == (pytest.approx(1, abs=0.05), 0)


def test_validation_stops_the_search_short_of_what_suits_only_the_training_sea(wec, tmp_path):
    # The best scale is 1 + 0.5 Tp: 4 in training, but 1.5 in validation.
    words = [*SCALED, "estimator.per_second:=0.5", "estimator.scale:=0.5"]
    seas = ["--training", "sea.tp:=6", "--validation", "sea.tp:=1"]

    _, printed = wec("tune", *words, "--setting", "estimator.scale", *seas, "--patience", "4")

    assert load_scenario(tmp_path / "tuned.yaml").estimator.settings.scale == pytest.approx(1.5)
    assert "validation stopped improving after 6 trials" in printed


def test_a_kalman_filter_that_starts_far_off_is_tuned_to_match_its_own_design(wec, tmp_path):
    words = ["cylinder", "estimator:=kalman", "predictor:=none", "controller:=none"]
    words += ["rate:=4", "duration:=150", "warmup:=50"]
    noise = "estimator.process_noise"

    wec("tune", *words, f"{noise}:=1000", "--setting", noise, *SEEDS, "--evaluations", "12")

    tuned = load_scenario(tmp_path / "tuned.yaml").estimator.settings.process_noise
    wec("sweep", *words, "sea.seed:=3", f"{noise}:=[1000, {tuned}, none]", "--out", "out")
    start, after, own = (float(row["estimate_fit.heave"]) for row in read_results(tmp_path / "out"))
    assert start + 3 < after
    assert after > own - 0.7


def test_a_study_tunes_each_method_once_before_comparing_it(wec, tmp_path):
    (tmp_path / "study.yaml").write_text(
        "methods: {a: {estimator.per_second: 0}, b: {estimator.per_second: 0.2}}\n"
        "tune: {settings: [estimator.scale],\n"
        "  training: [{sea.seed: 8}], validation: [{sea.seed: 9}]}"
    )
    _, first = wec("sweep", "study.yaml", *SCALED, "sea.seed:=[1]", "--out", "out")

    _, second = wec("sweep", "study.yaml", *SCALED, "sea.seed:=[1,2]", "--out", "out")

    fits = [float(row["estimate_fit.heave"]) for row in read_results(tmp_path / "out")]
    assert fits == pytest.approx([100] * 4, abs=3)
    assert "Tuning b" in first
    assert "Tuning b" not in second


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--setting", "estimator.scael"], 'estimator.scael: unknown key; did you mean "scale"?'),
        (["--setting", "estimator.kind"], "only numbers can be tuned"),
        (["--setting", "pto.slew_limit"], "give a value to start from"),
        (["--training", "sea.seed:=[1,2]", "--validation", "sea.seed:=2"], "also a training sea"),
        (["sea:=regular"], "give both training and validation seas"),
        (["--score", "forecast"], "no forecast score"),
        (["-o", f"{__file__}/tuned.yaml"], "test_tuning.py is not a folder"),
    ],
)
def test_what_cannot_be_tuned_is_refused(wec, tmp_path, words, message):
    status, printed = wec("tune", *SCALED, *words)

    assert status == 2
    assert message in printed
    assert not (tmp_path / "tuned.yaml").exists()


def test_a_scenario_file_is_not_overwritten_without_force(wec, tmp_path):
    (tmp_path / "tuned.yaml").write_text("mine")

    assert wec("tune", *SCALED)[0] == 2
    assert (tmp_path / "tuned.yaml").read_text() == "mine"
