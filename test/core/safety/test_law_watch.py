import sys
from dataclasses import replace

import numpy as np
import pytest
from support.runs import bare_scenario

from wec_core import load_scenario, run
from wec_core.context import ControlInputs
from wec_core.loop import Loop
from wec_core.safety.law_watch import LawWatch
from wec_core.signals import Motion, Status

LONG_WAVES = {"sea.tp": 3.5, "rate": 50, "duration": 130, "warmup": 60, "estimator": "none"}


def wavebot(controller, keys):
    return run(load_scenario("wavebot", LONG_WAVES | {"controller": controller} | keys)).summary


@pytest.fixture
def law(tmp_path, monkeypatch):
    """Return a function that makes a plug-in from an expression in z and v."""
    monkeypatch.syspath_prepend(tmp_path)

    def make(force, more=""):
        (tmp_path / "own_law.py").write_text(
            "from wec_core.settings import Settings\n"
            f"class Law:\n    {more}\n"
            "    def __init__(self, settings: Settings, context): pass\n"
            "    def reset(self): pass\n"
            "    def step(self, inputs):\n"
            "        z, v = inputs.position, inputs.velocity\n"
            f"        return {force}\n"
        )
        return "own_law:Law"

    yield make
    sys.modules.pop("own_law", None)


@pytest.mark.parametrize(
    ("controller", "body", "symptom"),
    [
        ("fbr", {"plant.mass_scale": 0.8}, "keeps feeding energy in"),
        ("fbr", {"plant.stiffness_scale": 0.85}, "holds the body far from rest"),
        ("lqg", {"plant.stiffness_scale": 0.85}, "in heave"),
        ("lqg", {"sensors.latency": 3}, "far faster than the waves"),
    ],
)
def test_a_law_that_the_body_makes_unstable_is_named_and_ends_near_a_damper_or_above(
    controller, body, symptom
):
    body = body | {"duration": 180, "warmup": 110}
    summary = wavebot(controller, body)
    assert f'controller "{controller}" is unstable' in summary["events"][0]
    assert symptom in summary["events"][0]
    assert summary["mean_power_w"] > 0.75 * wavebot("p", body)["mean_power_w"]


@pytest.mark.parametrize("force", ["3000 * v", "1e5 * z"])
def test_a_plug_in_that_would_run_away_without_limits_ends_as_a_damper(law, force):
    free = {"pto.force_limit": None, "pto.stroke_limit": None, "warmup": 95}
    summary = wavebot(law(force), free)
    assert summary["events"][-1].endswith("replaced by damping")
    assert summary["fallback_steps"] > 50 * 30
    assert summary["mean_power_w"] == pytest.approx(wavebot("p", free)["mean_power_w"], rel=0.1)


def test_a_damper_that_a_long_delay_makes_unstable_is_weakened():
    summary = wavebot("p", {"sensors.latency": 16, "warmup": 110, "pto.stroke_limit": None})
    assert 'controller "p" is unstable' in summary["events"][0]
    assert summary["peak_position"]["heave"] < 0.3
    assert summary["mean_power_w"] > 0


GROWS_AND_STOPS = [{"hs": 0.25, "tp": 3.5}, {"start": 30, "hs": 0.8}, {"start": 90, "kind": "calm"}]


@pytest.mark.parametrize(
    ("controller", "keys"),
    [
        ("fbr", {"sea": {"kind": "changing", "stages": GROWS_AND_STOPS}}),
        ("pi", {"sea": {"kind": "regular", "height": 0.8, "period": 4}}),
        ("multisine", {"sea": {"kind": "calm"}}),
        ({"kind": "p", "gain": 10}, {"sea": {"kind": "jonswap", "tp": 1.6}}),
    ],
)
def test_on_an_exact_model_it_stays_silent(controller, keys):
    given = {"controller": controller, "estimator": "none", "rate": 50, "duration": 130}
    assert run(load_scenario("wavebot", given | keys)).summary["events"] == []


def test_a_plug_in_may_say_that_it_drives_the_body(law):
    summary = wavebot(law("3000 * v", "drives_body = True"), {"duration": 70})
    assert summary["events"] == []
    assert summary["mean_power_w"] < 0


def pump(watch, seconds, status=Status.NOMINAL, start=0.0):
    """Show the watch a PTO that drives a steady motion, and return the last command."""
    for time in start + np.arange(0, seconds, 0.01):
        z, v = np.array([[0.1 * np.sin(3 * time)], [0.3 * np.cos(3 * time)]])
        motion = Motion(time, z, v, z * np.nan, 2000 * v, status)
        force = watch.step("law", ControlInputs(time, z, v, motion), np.ones(1), True)
    return force


@pytest.fixture
def watch():
    scenario = bare_scenario()
    return LawWatch(Loop(scenario).assembly.context, scenario.pto)


def test_a_force_that_is_not_the_laws_as_in_a_disarmed_tank_is_no_evidence(watch):
    pump(watch, 20, Status.FALLBACK)
    assert watch.events == []
    pump(watch, 20, start=20)
    assert "keeps feeding energy in" in watch.events[0][1]


@pytest.mark.parametrize("spike", [-10.0, -1.0, 1.0, 10.0])
def test_a_spike_of_the_position_sensor_is_not_taken_for_a_runaway(watch, spike):
    for index, time in enumerate(np.arange(0, 20, 0.01)):
        z, v = np.array([[0.1 * np.sin(3 * time)], [0.3 * np.cos(3 * time)]])
        z = z + spike * (index % 333 == 332)
        motion = Motion(time, z, v, z * np.nan, -10_000 * v)
        watch.step("law", ControlInputs(time, z, v, motion), np.ones(1), True)
    assert watch.events == []


def test_a_new_model_gives_the_law_another_chance(watch):
    pump(watch, 6)
    assert pump(watch, 20, Status.FALLBACK, 6) != 1
    watch.follow(replace(watch.context, device=watch.context.device.scaled(0.9)))
    assert pump(watch, 3, Status.FALLBACK, 26) == 1
    assert "whole force again" in watch.events[-1][1]


def test_an_alarm_expires_a_stage_at_a_time_and_a_relapse_doubles_the_wait():
    scenario = bare_scenario(rate=10)
    watch = LawWatch(Loop(scenario).assembly.context, scenario.pto)
    period, time = watch.context.force_spectrum.peak_period, 0.0

    def until_event(damping):
        """Return the periods until the next event under a PTO that damps or drives, and its end."""
        nonlocal time
        count, start = len(watch.events), time
        while len(watch.events) == count:
            assert time - start < 2000 * period
            time += 0.1
            z, v = np.array([[0.1 * np.sin(3 * time)], [0.3 * np.cos(3 * time)]])
            motion = Motion(time, z, v, z * np.nan, -damping * v)
            watch.step("law", ControlInputs(time, z, v, motion), np.ones(1), True)
        return round((time - start) / period), watch.events[-1][1]

    def wait_after_alarm():
        assert "feeding energy in" in until_event(-2000)[1]
        return until_event(3500)

    assert "detuned to 80 %" in until_event(-2000)[1]
    why = "after a long time without an alarm"
    assert wait_after_alarm() == (400, f'controller "law" is back at 80 %, {why}')
    assert wait_after_alarm()[0] == 800
    assert until_event(3500) == (800, f'controller "law" has the whole force again, {why}')


@pytest.mark.filterwarnings("ignore::wec_core.errors.WecWarning")
def test_a_slow_swell_in_a_measured_sea_is_no_instability(data):
    sea = {"kind": "elevation", "file": str(data / "sea/spotter/0026_FLT_first9000.CSV")}
    keys = {"sea": sea, "controller": "fbr", "estimator": "none", "duration": 300}
    summary = run(load_scenario("cylinder", keys | {"sea.column": "outz", "warmup": 0})).summary
    assert summary["peak_position"]["heave"] > 2
    assert summary["events"] == []
