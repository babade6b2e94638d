import numpy as np
import pytest
from support.records import box_in_waves, read_heave, write_table

TIME = np.arange(3000) / 100
POSITION, VELOCITY, ACCELERATION, FORCE = box_in_waves(TIME)


def assert_close(values, true, share):
    np.testing.assert_allclose(values[:, 0], true, atol=share * np.std(true), rtol=0)


@pytest.fixture
def read(tmp_path):
    def read(z, time=TIME, **options):
        return read_heave(
            write_table(tmp_path / "run.csv", time=time, z=z), position="z", **options
        )

    return read


def test_a_clean_record_is_passed_on_untouched_and_without_remarks(read):
    samples, warnings = read(POSITION, TIME + 1234.5)
    assert (samples.position[:, 0] == POSITION).all()
    assert (samples.pto_force == 0).all()
    assert np.isnan(samples.velocity).all()
    assert warnings == ""


def test_jitter_of_the_stamps_alone_is_removed(read):
    samples, warnings = read(POSITION, TIME + np.random.default_rng(0).uniform(0, 0.008, 3000))
    assert "made even" in warnings
    assert samples.rate == pytest.approx(100, rel=1e-4)
    assert_close(samples.position, POSITION, 0.005)


def test_samples_truly_taken_at_uneven_times_are_interpolated(read):
    time = TIME + np.r_[0, np.random.default_rng(0).uniform(-0.003, 0.003, 2998), 0]
    samples, warnings = read(box_in_waves(time)[0], time)
    assert "uneven" in warnings
    assert_close(samples.position, POSITION, 1e-4)


def test_late_repeated_and_wild_stamps_are_mended_and_counted(read):
    rows = np.r_[0:100, 101, 100, 102:500, 499:3000]
    time = TIME[rows]
    time[2000] = 0.0
    samples, warnings = read(POSITION[rows], time)
    assert "put 1 late sample(s) in order, and dropped 1 with a wrong time" in warnings
    assert "dropped 1 sample(s) with a repeated time" in warnings
    assert_close(samples.position, POSITION, 1e-6)


def test_short_gaps_are_bridged_and_long_ones_left_and_named(read):
    rows = np.r_[0:500, 502:1000, 1200:3000]
    samples, warnings = read(POSITION[rows], TIME[rows])
    assert "bridged 1 short gap(s), from 4.99 to 5.02 s" in warnings
    assert "no readings from 9.99 to 12 s" in warnings
    assert np.isnan(samples.position[1000:1200]).all()
    assert_close(samples.position[:1000], POSITION[:1000], 1e-6)


def test_spikes_and_marks_for_no_data_are_removed(read):
    z = POSITION.copy()
    z[[700, 1500, 1501]] += 0.05
    z[2000:2002] = -9999
    samples, warnings = read(z)
    assert "removed 3 spike sample(s), the first at 7 s" in warnings
    assert_close(samples.position, POSITION, 1e-6)


def test_a_slow_sensor_that_the_logger_repeats_loses_its_staircase(read):
    samples, warnings = read(np.repeat(POSITION[::5], 5))
    assert "changes only at 20 Hz" in warnings
    assert_close(samples.position[10:-10], POSITION[10:-10], 0.002)


def test_a_coarse_sensor_is_not_taken_for_a_slow_or_spiky_one(read):
    counts = np.round(POSITION / 0.002) * 0.002
    samples, warnings = read(counts)
    assert (samples.position[:, 0] == counts).all()
    assert warnings == ""


def test_a_lower_rate_does_not_fold_vibration_into_the_waves(read):
    samples, _ = read(POSITION + POSITION.std() * np.sin(2 * np.pi * 19.3 * TIME), rate=20)
    assert_close(samples.position[8:590], POSITION[::5][8:590], 0.005)


@pytest.mark.parametrize(("offset", "left"), [(None, 0), ("auto", 0), (-0.72, 0), (0, -0.72)])
def test_the_rest_value_is_removed_unless_the_offset_says_otherwise(tmp_path, offset, left):
    path = write_table(tmp_path / "run.csv", time=TIME, z=POSITION - 0.72)
    samples, _ = read_heave(path, position={"source": "z", "offset": offset})
    assert_close(samples.position, POSITION + left, 0.002)


def test_a_column_filled_in_every_fourth_row_is_a_slower_channel(tmp_path):
    slow = np.where(np.arange(3000) % 4, np.nan, ACCELERATION)
    path = write_table(tmp_path / "run.csv", time=TIME, z=POSITION, a=slow)
    samples, warnings = read_heave(path, position="z", acceleration="a")
    assert "resampled from 25 Hz to 100 Hz" in warnings
    assert "gap" not in warnings
    assert_close(samples.acceleration[:-4], ACCELERATION[:-4], 1e-4)


def test_a_load_cell_becomes_the_mean_force_since_the_previous_sample(tmp_path):
    path = write_table(tmp_path / "run.csv", time=TIME, z=POSITION, load=VELOCITY)
    samples, _ = read_heave(path, position="z", pto_force={"source": "load", "scale": -50})
    assert_close(samples.pto_force[1:], -50 * np.diff(POSITION) / 0.01, 1e-3)
