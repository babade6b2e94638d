import re

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.signal import lfilter
from support.virtual_tank import VirtualTank

from wec_cli.main import main
from wec_core.assembly import Assembly
from wec_core.devices import load_device
from wec_core.devices.validity import growth_rate, least_resistance
from wec_core.errors import InputError, WecWarning
from wec_core.identification import identify
from wec_core.loop import run
from wec_core.runtime.hosts import Chain
from wec_core.scenario import load_scenario
from wec_core.simulation.source import Simulator

BAND = 2 * np.pi * np.linspace(0.25, 1, 76)
SHAKE = {"sea": "calm", "controller": "multisine", "estimator": "none"}
MAP = ["channels.time:=Time", "channels.heave.position:=Heave", "channels.heave.pto_force:=Load"]


def shake(source="wavebot", **keys):
    """Return the force from each sample to the next, and what the noisy sensors read."""
    assembly = Assembly(load_scenario(source, SHAKE | keys))
    simulator, chain, motions = Simulator(assembly), Chain(assembly), []
    for _ in range(simulator.steps):
        motions.append(simulator.sample()[0])
        simulator.submit(chain.step(motions[-1])[2])
        simulator.advance()
    force, position, velocity = (
        np.array([getattr(motion, name) for motion in motions])
        for name in ("pto_force", "position", "velocity")
    )
    return force[1:], position[:-1], velocity[:-1]


def impedance_error(found, true, omega=BAND):
    return np.abs(found.impedance(omega) / true.impedance(omega) - 1).max()


@pytest.fixture(scope="module")
def shaken():
    return shake(duration=100)


@pytest.fixture(scope="module")
def lab_file(shaken, tmp_path_factory):
    """The test as a lab's logger has it: millimetres from a datum, and a noisy load cell."""
    force, position, _ = (each[:, 0] for each in shaken)
    load = (force[1:] + force[:-1]) / 2 + np.random.default_rng(0).normal(0, 5, len(force) - 1)
    table = np.column_stack([np.arange(len(load)) / 100, 412 + 1000 * position[1:], load])
    path = tmp_path_factory.mktemp("lab") / "shake.csv"
    np.savetxt(path, table, "%.3f", ",", header="Time [s],Heave [mm],Load [N]", comments="")
    return path


@pytest.fixture(scope="module")
def found_file(lab_file):
    path = lab_file.parent / "devices" / "found.yaml"
    assert main(["identify", str(lab_file), *MAP, "-o", str(path)]) == 0
    return path


def test_the_noisy_wavebot_is_identified_within_three_percent(found_file):
    assert impedance_error(load_device(found_file), load_device("wavebot")) < 0.03
    assert load_device(found_file).nonlinear is None
    assert "Coherence" in found_file.with_suffix(".html").read_text()


def test_pi_tuned_on_the_identified_model_gets_98_percent_of_the_power(found_file):
    keys = {"controller": "pi", "estimator": "none", "duration": 100, "warmup": 10}
    true = run(load_scenario("wavebot", keys))
    found = run(
        load_scenario("wavebot", keys | {"device": str(found_file), "plant.device": "wavebot"})
    )
    assert found.summary["mean_power_w"] >= 0.98 * true.summary["mean_power_w"]


def test_the_tanks_alignment_of_late_sensors_does_not_bias_the_model():
    tank = VirtualTank(rate=50, **SHAKE).arm()
    tank.run(50)
    force, position = (
        np.array([getattr(motion, name) for motion in tank.motions])
        for name in ("pto_force", "position")
    )
    result = identify(["heave"], force[1:], position[:-1], tank.dt)
    assert impedance_error(result.device, load_device("wavebot")) < 0.03


@pytest.mark.parametrize(("rate", "is_too_slow"), [(25, True), (50, False)])
def test_a_tank_that_was_too_slow_for_its_test_is_warned_of(tmp_path, capsys, rate, is_too_slow):
    keys = [f"{key}:={value}" for key, value in (SHAKE | {"duration": 50, "rate": rate}).items()]
    assert main(["run", *keys, "--no-ros", "--out", str(tmp_path)]) == 0
    identify_run = ["identify", str(tmp_path), "--force", "-o", str(tmp_path / "found.yaml")]
    assert main(identify_run) == 0
    assert "extrapolation" not in capsys.readouterr().err  # A simulation has none.
    with (tmp_path / "scenario.yaml").open("a") as file:
        file.write("tank: {rehearse: true}\n")
    assert main(identify_run) == 0
    assert ("may overstate the motion" in capsys.readouterr().err) == is_too_slow


def test_a_sensors_latency_is_found_as_delay_and_not_as_damping():
    force, _, velocity = shake(duration=60, **{"sensors.latency": 4, "sensors.dropout": 0.02})
    result = identify(["heave"], force, velocity, 0.01, "velocity")
    assert result.delay == pytest.approx(0.04, abs=0.002)
    assert impedance_error(result.device, load_device("wavebot")) < 0.03


def test_a_record_that_starts_in_mid_swing_and_drifts_gives_the_same_body(shaken):
    force, position, _ = (each[2345:6789] for each in shaken)
    drift = np.linspace(0, 0.02, len(force))[:, None]
    result = identify(["heave"], force, position + drift, 0.01)
    assert impedance_error(result.device, load_device("wavebot")) < 0.03
    measured = result.impedance / load_device("wavebot").impedance(result.omega)
    assert np.abs(measured - 1).max() < 0.03


def test_a_very_noisy_test_shows_in_the_coherence_and_still_gives_a_passive_body(shaken):
    force, position, _ = shaken
    noisy = position + np.random.default_rng(0).normal(0, 0.04, position.shape)
    with pytest.warns(WecWarning) as warned:
        result = identify(["heave"], force, noisy, 0.01)
    assert any("coherence is only" in str(each.message) for each in warned)
    assert least_resistance(result.device)[1] >= 0
    assert growth_rate(result.device) == 0


def test_two_coupled_modes_are_identified_from_one_run():
    body = {
        "modes": ["heave", "pitch"],
        "pto_modes": ["heave", "pitch"],
        "mass": [[80, 3], [3, 2]],
        "damping": [[100, 4], [4, 1.5]],
        "stiffness": [[2300, -60], [-60, 90]],
    }
    keys = {"device": body, "rate": 50, "duration": 80, "pto.stroke_limit": 0.2}
    force, position, _ = shake({}, **keys)
    found = identify(body["modes"], force, position, 0.02).device
    np.testing.assert_allclose(found.inertia, body["mass"], rtol=0.02)
    np.testing.assert_allclose(found.stiffness, body["stiffness"], rtol=0.02)
    np.testing.assert_allclose(found.damping, body["damping"], rtol=0.05)


def test_three_modes_of_a_hull_are_identified_within_three_percent():
    modes = ["surge", "heave", "pitch"]
    force, position, _ = shake("l10", **{"pto.modes": modes})
    result = identify(modes, force, position, 0.05)
    ratio = result.device.impedance(result.omega) / (
        load_device("l10").impedance(result.omega) + 1e-30
    )
    assert np.abs(np.diagonal(ratio, axis1=1, axis2=2) - 1).max() < 0.03
    assert least_resistance(result.device)[1] >= 0


@pytest.mark.filterwarnings("ignore:no force acted", "ignore:.*no resonance")
def test_two_bodies_give_the_device_that_their_pto_meets(tmp_path):
    keys = [f"{key}:={value}" for key, value in SHAKE.items()]
    assert main(["run", "rm3", *keys, "rate:=5", "--no-ros", "--out", str(tmp_path)]) == 0
    assert main(["identify", str(tmp_path), "-o", str(tmp_path / "found.yaml")]) == 0
    found, whole = load_device(tmp_path / "found.yaml"), load_device("rm3")
    assert found.modes == ("stroke",)
    omega = np.linspace(0.65, 1.5, 20)
    damper = np.diag([1.2e6, 0])  # Both must give the same stroke under WEC-Sim's damper.
    true = np.linalg.solve(whole.impedance(omega) + damper, whole.excitation(omega)[:, :, None])
    stroke = found.excitation(omega)[:, 0] / (found.impedance(omega)[:, 0, 0] + damper[0, 0])
    np.testing.assert_allclose(stroke, true[:, 0, 0], rtol=0.03)


@pytest.mark.parametrize("friction", [30, 150])  # With 150 N the body often sticks.
def test_drag_and_friction_are_told_from_the_linear_damping(friction):
    plant = {"plant.drag": 3000, "plant.friction": friction, "plant.cubic_stiffness": -3e5}
    force, position, _ = shake(duration=100, rate=50, **plant)
    found = identify(["heave"], force, position, 0.02).device
    assert found.nonlinear.friction == pytest.approx([friction], rel=0.05)
    assert found.nonlinear.drag == pytest.approx([3000], rel=0.15)
    assert found.nonlinear.cubic_stiffness == pytest.approx([-3e5], rel=0.2)
    assert impedance_error(found, load_device("wavebot")) < 0.03


def test_an_uneven_spring_is_stated_about_the_rest_position():
    time = np.arange(3000) / 50
    omega = np.linspace(1.5, 12, 40)
    phases = np.random.default_rng(0).uniform(0, 7, 40)

    def push(t):
        return 6 * np.sin(np.multiply.outer(t, omega) + phases).sum(axis=-1)

    def slope(t, x):
        return x[1], (push(t) - 100 * x[1] - 2300 * x[0] + 6000 * x[0] ** 2) / 80

    position = solve_ivp(slope, time[[0, -1]], [0, 0], t_eval=time, rtol=1e-7, atol=1e-9).y[0]
    found = identify(["heave"], push(time + 0.01)[:, None], 0.4 + position[:, None], 0.02).device
    assert found.nonlinear.quadratic_stiffness == pytest.approx([-6000], rel=0.02)
    assert found.stiffness.item() == pytest.approx(2300, rel=0.003)


def test_a_recorded_command_shows_the_ptos_lag(shaken):
    pole = np.exp(-0.01 / 0.05)
    command = lfilter([1, -pole], [1 - pole], shaken[0], axis=0)
    result = identify(["heave"], command, shaken[1], 0.01)
    assert result.timing_keys == {"pto.lag": pytest.approx(0.05, rel=0.1)}
    assert impedance_error(result.device, load_device("wavebot")) < 0.03


def test_a_pto_bench_is_refused_for_its_slowness_and_not_for_its_signs(data, tmp_path, capsys):
    record = next((data / "tank/pto-bench").glob("*.exp"))
    words = [
        "identify",
        str(record),
        "channels.heave.position:=Pos",
        "-o",
        str(tmp_path / "x.yaml"),
    ]
    assert main([*words, "channels.heave.pto_force:=TestMachineForce"]) == 2
    assert "too slow to show any mass" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda force: -force, "check the signs"),
        (lambda force: np.sin(0.03 * np.arange(len(force)))[:, None], "too few frequencies"),
        (lambda force: force[::-1], "passive body|check the signs"),
        (lambda force: force * np.nan, "only 0 samples"),
    ],
)
def test_a_record_that_identifies_nothing_is_refused(shaken, spoil, message):
    with pytest.raises(InputError, match=message):
        identify(["heave"], spoil(shaken[0]), shaken[1], 0.01)


def test_a_run_folder_gives_the_whole_loops_delay_and_lends_its_excitation(tmp_path, capsys):
    keys = [f"{key}:={value}" for key, value in SHAKE.items()]
    keys += ["duration:=50", "rate:=50", "pto.delay:=2", "plant.pto_lag:=0.02"]
    assert main(["run", *keys, "plant.mass_scale:=1.2", "--no-ros", "--out", str(tmp_path)]) == 0
    assert main(["identify", str(tmp_path), "-o", str(tmp_path / "found.yaml")]) == 0
    printed = capsys.readouterr().out
    assert "pto.delay:=3 at 50 Hz" in printed
    lag = re.search(r"pto.delay:=2 pto.lag:=(\S+) at 50 Hz", printed)[1]
    assert float(lag) == pytest.approx(0.02, rel=0.1)
    found, known = load_device(tmp_path / "found.yaml"), load_device("wavebot")
    assert impedance_error(found, known.scaled(mass_scale=1.2)) < 0.03
    assert found.mass == known.mass
    np.testing.assert_allclose(found.excitation(BAND), known.excitation(BAND), rtol=1e-5)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (MAP, "add --force"),
        ([*MAP[:2], "--force"], "holds no PTO force"),
        ([*MAP, "chanels.time:=0", "--force"], 'did you mean "channels"'),
    ],
)
def test_a_refusal_leaves_the_earlier_device_file_alone(
    lab_file, found_file, capsys, words, message
):
    before = found_file.read_bytes()
    assert main(["identify", str(lab_file), *words, "-o", str(found_file)]) == 2
    assert message in capsys.readouterr().err
    assert found_file.read_bytes() == before
