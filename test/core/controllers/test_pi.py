import numpy as np
import pytest
from support.linear import IDEAL, gains, reference_row, sandia_sea, share, short_run
from support.runs import assemble, simulate

from wec_core.errors import InputError, WecWarning

STIFFNESS = 23981.45  # N/m, of the WaveBot


@pytest.mark.parametrize("case", [1, 2, 5, 10])
def test_tuned_gains_are_those_of_linear_theory(data, case):
    row = reference_row(data, "wavebot-linear-theory", case)
    damper, pi = (
        assemble(sea=sandia_sea(case), controller=kind, pto__delay=0).build("controller").describe()
        for kind in ("p", "pi")
    )
    assert damper["gain"] == pytest.approx(row["p_gain"], rel=0.04)
    assert gains(pi) == pytest.approx({"kp": row["pi_kp"], "ki": row["pi_ki"]}, rel=0.04)


@pytest.mark.parametrize(("kind", "case"), [("p", 1), ("p", 10), ("pi", 2), ("pi", 7)])
def test_power_is_that_of_linear_theory_and_no_less_than_the_reports_share(data, kind, case):
    result = short_run(case, kind, **IDEAL)
    theory = reference_row(data, "wavebot-linear-theory", case)
    report = reference_row(data, "sandia-tables", case)
    assert result.summary["mean_power_w"] == pytest.approx(theory[f"{kind}_w"], rel=0.04)
    assert share(result) >= 100 * report[f"{kind}_w"] / report["limit_w"] - 2


def test_matched_pi_absorbs_force_squared_over_eight_times_damping():
    keys = {"sea": {"kind": "regular", "height": 0.2, "period": 2.5}, "controller": "pi"}
    device, omega = assemble(**keys).device, np.array([2 * np.pi / 2.5])
    force, damping = (
        0.1 * abs(device.excitation(omega)[0, 0]),
        device.impedance(omega)[0, 0, 0].real,
    )
    power = simulate(**keys, warmup=15, duration=25).summary["mean_power_w"]
    assert power == pytest.approx(force**2 / (8 * damping), rel=0.003)


def test_given_gains_act_against_the_motion_one_sample_later():
    law = {"kind": "pi", "kp": 2000, "ki": -0.5 * STIFFNESS}
    series = simulate(controller=law, duration=3, **IDEAL | {"pto__delay": 1}).series
    expected = -(law["kp"] * series["velocity"] + law["ki"] * series["position"])
    assert np.abs(expected).max() > 100
    np.testing.assert_allclose(series["pto_force"][1:-1], expected[:-2], atol=1e-9)


@pytest.mark.parametrize("damping", [{}, {"kp": 2000}])
def test_a_spring_stronger_than_buoyancy_is_refused_before_it_runs(damping):
    law = {"kind": "pi", "ki": -1.1 * STIFFNESS, **damping}
    with pytest.raises(InputError, match=r"controller\..*ki: .* would be unstable"):
        assemble(controller=law).build("controller")


def test_a_spring_that_a_small_error_would_make_unstable_gets_a_warning():
    law = {"kind": "pi", "kp": 2000, "ki": -0.97 * STIFFNESS}
    with pytest.warns(WecWarning, match="real stiffness 0.95 times"):
        assemble(controller=law).build("controller")


def test_a_given_spring_is_kept_and_the_damping_matched_to_what_is_left():
    sea, omega = {"kind": "regular", "period": 2.5}, 2 * np.pi / 2.5
    assembly = assemble(sea=sea, controller={"kind": "pi", "ki": -0.2 * STIFFNESS}, pto__delay=0)
    left = assembly.device.impedance(np.array([omega]))[0, 0, 0] - 0.2 * STIFFNESS / (1j * omega)
    tuned = assembly.build("controller").describe()
    assert tuned["ki"] == -0.2 * STIFFNESS
    assert tuned["kp"] == pytest.approx(abs(left), rel=0.01)


def test_a_damper_that_only_the_delay_makes_unstable_is_refused_with_that_cause():
    law = {"kind": "p", "gain": 1e5}
    assemble(controller=law, pto__delay=0).build("controller")
    with pytest.raises(InputError, match=r"controller\.gain: .* lower the gains or pto\.delay"):
        assemble(controller=law, pto__delay=5).build("controller")


def test_a_gain_for_an_unknown_mode_is_blamed_on_its_own_key():
    with pytest.raises(InputError, match=r'controller\.gain: no mode "heav"'):
        assemble(controller={"kind": "p", "gain": {"heav": 1}}).build("controller")


@pytest.mark.parametrize("loss", [{"pto__efficiency": 0.6}, {"pto__copper_loss": 2e-5}])
def test_a_lossy_pto_is_tuned_for_electricity_where_the_mechanical_optimum_would_use_some(loss):
    mechanical = short_run(10, {"kind": "pi", "kp": 1418, "ki": -17623}, rate=25, **loss)
    damper, tuned = (short_run(10, kind, rate=25, **loss) for kind in ("p", "pi"))
    assert mechanical.summary["electrical_power_w"] < 0.5 * tuned.summary["electrical_power_w"]
    assert tuned.summary["electrical_power_w"] > 1.2 * damper.summary["electrical_power_w"]


def test_gains_tuned_for_a_force_limit_beat_the_unlimited_optimum_clipped():
    keys = {"rate": 25, "pto__force_limit": 3500}
    clipped = short_run(
        10, gains(short_run(10, "pi", rate=25).summary["controller"]) | {"kind": "pi"}, **keys
    )
    assert share(short_run(10, "pi", **keys)) > 1.1 * share(clipped)
