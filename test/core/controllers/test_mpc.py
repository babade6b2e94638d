"""MPC in the loop. These are short forms of bench/mpc.py."""

import csv

import numpy as np
import pytest
from support.runs import bare_scenario

from wec_core.assembly import Assembly
from wec_core.loop import Loop, run
from wec_core.optimum import offline_optimum
from wec_core.signals import Status

TIGHT = {"pto__stroke_limit": 0.25, "pto__force_limit": 5000}
IDEAL = {"pto__delay": 0, "sensors__position": 0, "sensors__velocity": 0}
SEA_2 = {"tp": 1.58, "hs": 0.127, "gamma": 3.3}
SEA_7 = {"tp": 3.5, "hs": 0.127, "gamma": 1}
SEA_10 = {"tp": 3.5, "hs": 0.254, "gamma": 3.3}


def scenario(name="wavebot", **keys):
    return bare_scenario(name, **{"estimator": "spectral", "controller": "mpc", **keys})


def in_sea(sea, rate=25, **keys):
    """Score 32 peak periods, the fewest that hold a random sea's whole spectrum."""
    times = {"warmup": 10 * sea["tp"], "duration": 42 * sea["tp"]}
    return scenario(sea={"kind": "jonswap", **sea}, rate=rate, **times, **keys)


def share_of_optimum(case, result):
    return result.summary["electrical_power_w"] / offline_optimum(Assembly(case)).electrical_power


def scored(result, column):
    """Return the second half of a column; the last row's force is unknown."""
    return result.series[column][len(result.series) // 2 : -1]


def energy_gained(result, first):
    """Return what the PTO took from a row on, plus what the WaveBot's mass and spring gained."""
    z, v, u = (result.series[name][first:, 0] for name in ("position", "velocity", "pto_force"))
    stored = (23981 * z**2 + 1640 * v**2) / 2
    return stored[-1] - stored[0] - u[:-1] @ np.diff(z)


def roughness(force):
    return np.diff(force, axis=0).std() / force.std()


def test_the_default_run_takes_most_of_the_bound_from_a_good_estimate():
    summary = run(scenario(warmup=25, duration=105, pto__stroke_limit=0.6)).summary
    assert summary["estimate_fit"]["heave"] > 90
    assert 0.92 < summary["power_ratio"] < 1.01


def test_a_regular_wave_gives_force_squared_over_eight_times_resistance():
    case = scenario(sea="regular", rate=50, warmup=30, duration=50)
    device, omega = Assembly(case).device, np.array([2 * np.pi / 2.5])
    force, resistance = 0.127 * abs(device.excitation(omega).item()), device.impedance(omega).real
    expected = force**2 / (8 * resistance.item())
    assert run(case).summary["mean_power_w"] == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize("predictor", ["perfect", "ar", "arma", "rls"])
def test_each_predictor_reaches_the_share_in_sandias_report(predictor, data):
    with (data.parent / "reference" / "sandia-tables.csv").open() as file:
        row = list(csv.DictReader(file))[9]
    summary = run(in_sea(SEA_10, predictor=predictor, **IDEAL)).summary
    assert summary["power_ratio"] > float(row[f"mpc_{predictor}_w"]) / float(row["limit_w"])


@pytest.mark.parametrize("mass", [0.9, 1.1])
@pytest.mark.parametrize("stiffness", [0.95, 1.05])
def test_a_wrong_mass_and_stiffness_leave_four_fifths_of_the_bound(mass, stiffness):
    result = run(in_sea(SEA_7, 50, plant__mass_scale=mass, plant__stiffness_scale=stiffness))
    assert result.summary["power_ratio"] > 0.8
    assert np.abs(result.series["position"]).max() < 0.4  # No burst, even at the start.


def test_within_tight_limits_it_nears_the_optimum_and_beats_the_linear_laws():
    case = in_sea(SEA_10, 50, **TIGHT)
    result = run(case)
    assert 0.9 < share_of_optimum(case, result) < 1
    assert result.summary["peak_position"]["heave"] < 0.255
    assert result.summary["limited_steps"] > 0
    for kind in ("pi", "lqg"):
        linear = run(in_sea(SEA_10, 50, controller=kind, estimator="none", **TIGHT))
        assert result.summary["mean_power_w"] > linear.summary["mean_power_w"]


def test_a_slew_limit_is_planned_for():
    case = in_sea(SEA_10, pto__slew_limit=5000)
    assert 0.9 < share_of_optimum(case, run(case)) < 1


def test_a_slow_pto_may_use_its_whole_stroke_and_no_more():
    case = in_sea(SEA_10, 50, pto__slew_limit=6000, **TIGHT)
    result = run(case)
    assert share_of_optimum(case, result) > 0.8
    assert 0.24 < result.summary["peak_position"]["heave"] < 0.255


def test_a_long_delay_is_compensated():
    assert run(in_sea(SEA_10, pto__delay=5)).summary["power_ratio"] > 0.9


@pytest.mark.parametrize(("sea", "period", "best_pi"), [(1, 0.988, 0.0212), (2, 1.412, 0.2529)])
def test_a_lossy_wavestar_makes_a_tenth_more_than_the_best_pi(sea, period, best_pi, data):
    record = {"kind": "force", "file": str(data / f"peers/wavestar/SS{sea}_excM_stored.mat")}
    case = scenario("wavestar", sea=record, duration=100 * period, rate=50, pto__force_limit=12)
    assert run(case).summary["electrical_power_w"] > 1.1 * best_pi


def test_copper_loss_is_weighed_against_power():
    case = in_sea(SEA_10, pto__copper_loss=2e-5)
    assert 0.9 < share_of_optimum(case, run(case)) < 1


def test_without_reactive_power_it_never_drives_the_body_yet_beats_any_damper():
    result = run(in_sea(SEA_10, 50, controller__reactive=False))
    power = -scored(result, "pto_force")[:-1] * np.diff(scored(result, "position"), axis=0)
    assert -power.clip(max=0).sum() < 0.002 * power.sum()
    assert result.summary["mean_power_w"] > 1.5 * 48.73  # The best damper, by linear theory.


def test_no_effort_weight_gives_no_chatter():
    force = scored(run(scenario(controller__effort_weight=0, duration=40, warmup=20)), "pto_force")
    assert roughness(force) < 2 * (2 * np.pi / 2.5 * 0.01)  # Twice that of a sine at the peak.


@pytest.mark.parametrize("estimator", ["spectral", "kalman"])
def test_a_constant_force_moves_the_mean_position_no_further_than_the_spring_allows(estimator):
    result = run(in_sea(SEA_10, estimator=estimator, plant__offset=1500))
    for half in np.array_split(scored(result, "position"), 2):
        assert -0.02 < half.mean() < 1500 / 23981 + 0.02
    assert result.summary["power_ratio"] > 0.9


def test_adapting_from_short_to_long_waves_ends_as_if_tuned_for_them_and_has_no_bump():
    sea = {"kind": "changing", "stages": [SEA_2, SEA_10 | {"start": 20}]}
    keys = {"sea": sea, "rate": 25, "warmup": 180, "duration": 292}
    tuned = run(scenario(nominal_sea=SEA_10, **keys))
    loop = Loop(scenario(controller__adapt=True, **keys))
    adapted = loop.run()
    assert loop.chain.describe()["controller"]["horizon"] == pytest.approx(1.5 * 3.5, rel=0.1)
    assert energy_gained(adapted, 180 * 25) > 0.97 * energy_gained(tuned, 180 * 25)
    # From 42 s, shortly before the first new planner takes over.
    jumps = [
        np.abs(np.diff(each.series["pto_force"][1050:-1, 0])).max() for each in (tuned, adapted)
    ]
    assert jumps[1] < 1.5 * jumps[0]


def test_the_cylinder_takes_more_than_the_best_damper_in_a_measured_sea(data):
    sea = {"kind": "elevation", "file": str(data / "sea/spotter/0026_FLT_first9000.CSV")}
    keys = {"sea": sea | {"column": "outz"}, "duration": 300, "warmup": 100}
    damper = run(scenario("cylinder", controller="p", estimator="none", **keys))
    assert (
        run(scenario("cylinder", **keys)).summary["mean_power_w"] > damper.summary["mean_power_w"]
    )


def test_three_pto_modes_near_their_joint_optimum():
    limits = {"pto__force_limit": [5e5, 5e5, 5e6], "pto__stroke_limit": [3, 2.5, 0.3]}
    case = scenario(
        "l10", pto__modes="surge,heave,pitch", rate=10, warmup=80, duration=336, **limits
    )
    result = run(case)
    assert 0.85 < share_of_optimum(case, result) < 1
    assert (np.abs(scored(result, "position")) < 1.02 * np.array([3, 2.5, 0.3])).all()
    assert Status.FALLBACK not in result.series.status[200:-1]
