import math

import numpy as np
import pytest

from wec_core.tank.alignment import SensorClock, Track

DT = 0.01


def aligned(rate, latency, signal, clock_offset=0.0, seconds=4.0):
    """Return the loop's times and a sensor's values at them."""
    clock, track = SensorClock(0.05), Track(DT, 0.4)
    readings = list(np.arange(0.003, seconds, 1 / rate))
    times, values = np.arange(0.5, seconds, DT), []
    for now in times:
        while readings and readings[0] + latency <= now:
            taken = readings.pop(0)
            track.add(clock.place(taken + clock_offset, taken + latency), signal(taken))
        values.append(track.at(now))
    return times, np.array(values)


@pytest.mark.parametrize(("rate", "tolerance"), [(1000, 0.002), (120, 0.005), (20, 0.05)])
def test_a_late_sensor_at_any_rate_gives_the_value_at_the_loops_own_time(rate, tolerance):
    times, values = aligned(rate, 0.015, lambda t: math.sin(2.5 * t))
    held_error = 2.5 * (0.015 + 1 / rate)
    assert np.abs(values - np.sin(2.5 * times)).max() < tolerance < held_error / 3


@pytest.mark.parametrize("offset", [-1.7e9, -3.0, 0.2, 3600.0])
def test_a_sensor_on_another_clock_is_late_by_its_latency_only(offset):
    times, values = aligned(120, 0.015, lambda t: t, clock_offset=offset)
    np.testing.assert_allclose(values, times - 0.015, atol=1e-4)


def test_a_fast_sensor_is_not_noisier_for_being_aligned():
    random = np.random.default_rng(0)
    _, values = aligned(1000, 0.001, lambda t: random.standard_normal())
    assert values.std() < 1


def test_a_burst_of_unstamped_readings_gives_no_wild_slope():
    track = Track(DT, 0.4)
    for index in range(5):
        track.add(1.0 + index * 1e-6, 0.1 + index * 0.003)
    assert track.at(1.01) == pytest.approx(0.112)


def test_repeated_and_backward_stamps_are_dropped_and_counted():
    clock = SensorClock(0.05)
    placed = [clock.place(stamp, 10.05) for stamp in (10.02, 10.02, 10.01, 10.03)]
    assert (placed, clock.dropped) == ([10.02, None, None, 10.03], 2)


def test_a_growing_backlog_shows_as_old_readings():
    clock = SensorClock(0.05)
    for index in range(100):
        placed = clock.place(500 + index * 0.005, index * DT)
    assert 99 * DT - placed == pytest.approx(0.495, abs=0.002)


def test_a_sensor_whose_clock_restarts_is_read_again_after_a_second():
    clock = SensorClock(0.05)
    clock.place(900.0, 0.0)
    placed = [clock.place(index * 0.1, 0.05 + index * 0.1) for index in range(13)]
    assert placed[:10] == [None] * 10
    assert placed[10:] == pytest.approx([1.05, 1.15, 1.25])
