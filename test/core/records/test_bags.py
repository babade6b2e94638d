import numpy as np
import pytest
from support.records import BagWriter, read_heave

from wec_core.errors import InputError
from wec_core.records.opening import open_record

EPOCH = 1.7e9
JOINT = "/joints.position[slider]"
LIFT = "/lift.vector.z"


def wave(time):
    return 0.1 * np.sin(2 * np.pi * time)


def write_tank_bag(path, storage="mcap", lift_clock=0.0):
    """A joint at 100 Hz, an accelerometer at 40 Hz, and a load cell without a header at 50 Hz."""
    delays = np.random.default_rng(0).uniform(0.001, 0.003, 400)
    with BagWriter(path, storage) as bag:
        for time, delay in zip(np.arange(400) / 100, delays, strict=True):
            position, none = np.array([9.0, wave(time)]), np.empty(0)
            joints = bag.make(
                "sensor_msgs/JointState",
                bag.header(5 + time),
                ["a", "slider"],
                position,
                none,
                none,
            )
            bag.write("/joints", EPOCH + time + delay, joints)
        for time in np.arange(161) / 40:
            vector = bag.make("geometry_msgs/Vector3", 0.0, 0.0, 9.81 - 4 * np.pi**2 * wave(time))
            lift = bag.make(
                "geometry_msgs/Vector3Stamped", bag.header(5 + lift_clock + time), vector
            )
            bag.write("/lift", EPOCH + time + 0.002, lift)
        for time in np.arange(201) / 50:
            bag.write("/load", EPOCH + time + 0.002, bag.make("std_msgs/Float64", wave(time)))
    return path


@pytest.mark.parametrize(
    ("storage", "name"), [("mcap", "bag"), ("sqlite3", "bag"), ("ros1", "run.bag")]
)
def test_topics_at_three_rates_meet_on_one_clock(tmp_path, storage, name):
    path = write_tank_bag(tmp_path / name, storage)
    samples, warnings = read_heave(path, position=JOINT, acceleration=LIFT, excitation="/load")
    true = wave(samples.time)
    assert (samples.rate, len(samples)) == (100, 400)
    np.testing.assert_allclose(samples.position[:, 0], true, atol=1e-12)
    np.testing.assert_allclose(samples.acceleration[:, 0], -4 * np.pi**2 * true, atol=0.01)
    np.testing.assert_allclose(samples.excitation[:, 0], true, atol=2e-4)
    for report in ("removed gravity", "from 40 Hz to 100 Hz", "/load has no usable stamps"):
        assert report in warnings


def test_a_topic_stamped_by_another_clock_is_moved_onto_the_first(tmp_path):
    path = write_tank_bag(tmp_path / "bag", lift_clock=1000.25)
    samples, warnings = read_heave(path, position=JOINT, acceleration=LIFT)
    assert "another clock" in warnings
    np.testing.assert_allclose(samples.acceleration, -4 * np.pi**2 * samples.position, atol=0.02)


def test_log_time_replaces_the_stamps(tmp_path):
    _, warnings = read_heave(write_tank_bag(tmp_path / "bag"), time="log_time", position=JOINT)
    assert "jitter" in warnings


def test_a_bag_whose_recorder_was_killed_is_read_to_its_last_whole_chunk(tmp_path):
    (file,) = write_tank_bag(tmp_path / "bag").glob("*.mcap")
    (tmp_path / "bag" / "metadata.yaml").unlink()
    content = file.read_bytes()
    file.write_bytes(content[: content.index(np.float64(wave(2.63)).tobytes() + bytes(4))])
    for path in (tmp_path / "bag", file):
        samples, warnings = read_heave(path, position=JOINT)
        assert "last whole chunk" in warnings
        np.testing.assert_allclose(samples.position[:, 0], wave(np.arange(200) / 100), atol=1e-12)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("/joint.position[0]", 'did you mean "/joints"'),
        ("/joints.postion[0]", 'did you mean "position"'),
        ("/joints.position[slder]", 'did you mean "slider"'),
        ("/joints.position", "has 2 entries"),
        ("/joints.velocity[0]", "fewer than two readings"),
        ("/lift.vector", "not a number; choose from x, y, z"),
    ],
)
def test_a_wrong_topic_or_field_is_named(tmp_path, source, message):
    with pytest.raises(InputError, match=message):
        read_heave(write_tank_bag(tmp_path / "bag"), position=source)


@pytest.mark.parametrize(
    ("name", "source", "count", "rate"),
    [
        ("abitobot-mcap", "/imu/data.linear_acceleration.z", 4712, 50),
        ("abitobot-mcap/rosbag2_2025_05_09-18_01_02_0.mcap", "/imu/data.orientation.yaw", 4712, 50),
        ("plotjuggler-db3", "/pose.pose.orientation.roll", 1565, 25),
        ("ros1/test2.bag", "/imu/data.linear_acceleration.z", 3061, 50),
    ],
)
def test_bags_written_by_ros_give_every_message(data, name, source, count, rate):
    (signal,) = open_record(data / "ros" / name).read([source])
    assert np.isfinite(signal.values).sum() == count
    assert 1 / np.median(np.diff(signal.time)) == pytest.approx(rate, rel=0.01)
