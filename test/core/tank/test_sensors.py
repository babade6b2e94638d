import math

import numpy as np
import pytest

from wec_core.assembly import Assembly
from wec_core.safety.problems import Severity
from wec_core.tank.bridge import Bridge
from wec_core.tank.resolve import tank_scenario

DT = 0.01


def bank_of(**channels):
    keys = {"channels.heave": channels, "tank.actuator.topic": "/f", "sensors.acceleration": 0.01}
    return Bridge(Assembly(tank_scenario("wavebot", keys))).bank


def feed(bank, signals, seconds, start=0.0):
    """Return the last values and each problem with its time."""
    found = []
    for now in start + np.arange(round(seconds / DT)) * DT:
        for sensor, signal in zip(bank.sensors, signals, strict=True):
            sensor.receive(float(signal(now)), None, now)
        values, problems = bank.read(now, np.zeros(1))
        found += [(now, problem) for problem in problems]
    return values[:, 0], found


def counted(signal, count, noise=0.0):
    random = np.random.default_rng(1)
    return lambda t: count * round((signal(t) + noise * random.standard_normal()) / count)


def test_units_sign_and_offset_give_si_values_from_rest():
    bank = bank_of(position={"source": "/z", "unit": "mm", "scale": -1, "offset": 400})
    values, problems = feed(bank, [lambda t: 350], 0.1)
    assert (values[0], problems) == (pytest.approx(0.05), [])


def test_gravity_and_an_automatic_offset_are_found_at_rest():
    bank = bank_of(position={"source": "/z", "offset": "auto"}, acceleration="/a")
    values, _ = feed(bank, [lambda t: 7.3, lambda t: 9.83], 2)
    assert np.isnan(values[0])
    assert bank.tare(only_unknown=True) == ""
    values, problems = feed(bank, [lambda t: 7.305, lambda t: 10.33], 0.1, start=2)
    assert (values[[0, 2]], problems) == (pytest.approx([0.005, 0.5]), [])


def test_a_tare_mends_a_sensor_that_reads_far_out_of_range():
    bank = bank_of(position="/z")
    assert "read 7.3 m" in feed(bank, [lambda t: 7.3], 2)[1][-1][1].reason
    assert bank.tare() == ""
    values, problems = feed(bank, [lambda t: 7.3], 0.1, start=2.1)
    assert (values[0], problems) == (pytest.approx(0), [])


def test_a_backlog_is_not_taken_for_fresh_readings_before_a_fault_has_latched():
    keys = {"channels.heave.position": "/z", "tank.actuator.topic": "/f", "tank.stale": 2}
    [sensor] = Bridge(Assembly(tank_scenario("wavebot", keys))).bank.sensors
    sensor.receive(0.0, 100.0, 100.001)
    sensor.receive(0.0, 100.01, 101.5)
    assert math.isnan(sensor.read(101.5)[0])


def test_a_moving_body_is_not_tared():
    bank = bank_of(position="/z")
    feed(bank, [lambda t: 0.02 * math.sin(2.5 * t)], 3)
    assert "the body is moving" in bank.tare()
    assert bank.sensors[0].offset == 0


@pytest.mark.parametrize("noise", [0, 0.3, 1, 5, 30])
def test_a_counting_sensor_in_calm_water_is_not_frozen(noise):
    signal = counted(lambda t: 0.0, 1e-5, noise * 1e-5)
    assert feed(bank_of(position="/z"), [signal], 60)[1] == []


@pytest.mark.parametrize("count", [1e-6, 1e-4, 1e-3])
def test_counting_sensors_on_a_motion_that_dies_away_are_not_frozen(count):
    position = counted(lambda t: 0.3 * math.exp(-t / 2) * math.sin(3 * t), count)
    velocity = counted(
        lambda t: 0.3 * math.exp(-t / 2) * (3 * math.cos(3 * t) - math.sin(3 * t) / 2), 10 * count
    )
    assert feed(bank_of(position="/z", velocity="/v"), [position, velocity], 30)[1] == []


def test_a_camera_whose_frames_are_sent_five_times_is_not_frozen():
    signal = counted(lambda t: 0.1 * math.sin(5 * (t // 0.05) * 0.05), 9e-4)
    assert feed(bank_of(position="/z"), [signal], 20)[1] == []


def test_an_encoder_that_stops_in_mid_swing_is_frozen_within_three_samples():
    signal = counted(lambda t: 0.1 * math.sin(2.5 * min(t, 5.0)), 1e-4)
    time, problem = feed(bank_of(position="/z"), [signal], 6)[1][0]
    assert 5.0 < time < 5.035
    assert problem.reason.startswith("frozen sensor: heave position (/z)")


def test_an_encoder_that_stops_at_a_crest_is_found_by_the_velocity():
    crest = 2.5 * math.pi / 2.5
    position = counted(lambda t: 0.1 * math.sin(2.5 * min(t, crest)), 1e-3)
    bank = bank_of(position="/z", velocity="/v")
    time, problem = feed(bank, [position, lambda t: 0.25 * math.cos(2.5 * t)], 6)[1][0]
    assert crest < time < crest + 1
    assert "disagree" in problem.reason


@pytest.mark.parametrize(("gain", "agrees"), [(-1, False), (0, False), (3, False), (1.15, True)])
def test_a_velocity_with_the_wrong_sign_or_unit_is_found(gain, agrees):
    signals = [lambda t: 0.1 * math.sin(2.5 * t), lambda t: gain * 0.25 * math.cos(2.5 * t - 0.17)]
    _, problems = feed(bank_of(position="/z", velocity="/v"), signals, 5)
    assert (problems == []) == agrees


@pytest.mark.parametrize("wrong", [0.04, -1.0, 1e300, math.inf])
def test_one_impossible_reading_is_found_at_once_and_never_passed_on(wrong):
    bank = bank_of(position="/z")
    feed(bank, [lambda t: 0.1 * math.sin(2.5 * t)], 2)
    values, [(_, problem)] = feed(bank, [lambda t: 0.1 * math.sin(2.5 * t) + wrong], DT, start=2)
    assert np.isnan(values[0])
    assert (problem.severity, problem.reason[:17]) == (Severity.RELEASE, "impossible sensor")


@pytest.mark.parametrize("offset", [math.pi, -math.pi])
def test_an_angle_that_rests_at_pi_does_not_jump(offset):
    channel = {"source": "/pose.pose.orientation.roll", "offset": offset}
    keys = {
        "channels.pitch.position": channel,
        "tank.actuator.topic": "/f",
        "pto.stroke_limit": 0.3,
    }
    bank = Bridge(Assembly(tank_scenario("wavestar", keys))).bank
    values, problems = feed(bank, [lambda t: 0.02 * math.sin(5 * t) % (2 * math.pi) - math.pi], 2.3)
    assert (values[0], problems) == (pytest.approx(0.02 * math.sin(5 * 2.29), abs=1e-4), [])
