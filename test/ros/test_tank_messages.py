import math

import pytest
from support.ros import needs_ros

from wec_core.assembly import Assembly
from wec_core.errors import InputError
from wec_core.records.fields import parse_path, read_field
from wec_core.tank.bridge import Bridge
from wec_core.tank.resolve import tank_scenario
from wec_core.tank.rig import Reading, Rig

pytestmark = needs_ros


def rehearsed_topic(**sources):
    keys = {"rehearse": True, "channels.heave": sources, "sensors.acceleration": 0.01}
    [topic] = Rig(Assembly(tank_scenario("wavebot", keys)), 0.0).topics
    return topic


@pytest.mark.parametrize(
    ("name", "sources"),
    [
        ("JointState", ["/s.position[2]", "/s.velocity[slider]", "/s.effort[0]"]),
        ("Imu", ["/s.orientation.pitch", "/s.angular_velocity.y", "/s.linear_acceleration.z"]),
        ("Odometry", ["/s.pose.pose.position.z", "/s.twist.twist.linear.z"]),
        ("PoseStamped", [f"/s.pose.orientation.{angle}" for angle in ("yaw", "roll", "pitch")]),
        ("WrenchStamped", ["/s.wrench.force.z", "/s.wrench.torque.x"]),
        ("TwistStamped", ["/s.twist.linear.x"]),
        ("AccelStamped", ["/s.accel.angular.z"]),
        ("PointStamped", ["/s.point.y"]),
        ("Vector3Stamped", ["/s.vector.z"]),
        ("Range", ["/s.range"]),
        ("Float64", ["/s"]),
        ("Float64MultiArray", ["/s.data[3]", "/s[0]"]),
    ],
)
def test_a_rehearsal_puts_each_value_where_its_channel_reads_it(name, sources):
    from rclpy.serialization import deserialize_message, serialize_message

    from wec_ros.interfaces import message_class
    from wec_tank_node.messages import fill_sensor_message

    topic = rehearsed_topic(
        **dict(zip(("position", "velocity", "acceleration"), sources, strict=False))
    )
    kind, values = message_class(topic.type), [0.25, -0.5, 0.75][: len(sources)]
    sent = fill_sensor_message(kind(), Reading(topic, 12.5, values))
    message = deserialize_message(serialize_message(sent), kind)
    assert kind.__name__ == name
    assert [read_field(message, each.steps) for each in topic.inputs] == pytest.approx(values)
    assert name.startswith("Float64") or read_field(message, ("header", "stamp")) == 12.5


def test_a_pitch_is_a_turn_about_y():
    from wec_ros.interfaces import message_class
    from wec_tank_node.messages import fill_sensor_message

    topic = rehearsed_topic(position="/s.pose.orientation.pitch")
    turn = fill_sensor_message(
        message_class(topic.type)(), Reading(topic, 1, [0.6])
    ).pose.orientation
    assert [turn.x, turn.y, turn.z, turn.w] == pytest.approx([0, math.sin(0.3), 0, math.cos(0.3)])


def drive_message(modes=("heave",), **actuator):
    from wec_ros.drive_message import DriveMessage

    keys = {"rehearse": True, "pto.modes": list(modes), "tank.actuator": actuator}
    assembly = Assembly(tank_scenario("l10", keys))
    wired = Bridge(assembly).actuator
    form = DriveMessage(wired.describe_message())
    form.check_range(wired.largest(assembly.pto.force_limit))
    return form


@pytest.mark.parametrize(
    ("actuator", "expected"),
    [
        ({"type": "std_msgs/Float32MultiArray"}, {"data[0]": 2.25, "data[1]": -7}),
        ({"type": "std_msgs/msg/Int32MultiArray", "scale": 1e-3}, {"data[0]": 2, "data[1]": -7}),
        (
            {"type": "geometry_msgs/Twist", "field": {"pitch": "angular.y", "heave": "linear.z"}},
            {"linear.z": 2.25, "angular.y": -7, "linear.x": 0},
        ),
        (
            {
                "type": "sensor_msgs/JointState",
                "field": "effort",
                "constants": {"name": ["a", "b"]},
            },
            {"effort[a]": 2.25, "effort[b]": -7, "header.stamp": 12.5},
        ),
        (
            {
                "type": "geometry_msgs/PoseArray",
                "field": ["poses[1].position.x", "poses[0].position.x"],
                "constants": {"poses[0].position.y": 3},
            },
            {"poses[1].position.x": 2.25, "poses[0].position.x": -7, "poses[0].position.y": 3},
        ),
    ],
)
def test_the_forces_go_to_the_named_fields_of_any_type(actuator, expected):
    from rclpy.serialization import deserialize_message, serialize_message

    form = drive_message(("heave", "pitch"), **actuator)
    message = deserialize_message(serialize_message(form.fill([2.25, -7.0], 12.5)), form.kind)
    assert {path: read_field(message, parse_path(path)) for path in expected} == expected
    assert form.read(form.zero(13.0)) == [0, 0]


@pytest.mark.parametrize(
    ("actuator", "message"),
    [
        ({"type": "Double"}, "type: should be Float64, "),
        ({"type": "no_such_msgs/msg/Force"}, "type: its type no_such_msgs/msg/Force is not inst"),
        ({"type": "sensor_msgs/JointState"}, 'field: no field "data"'),
        ({"type": "sensor_msgs/JointState", "field": "efort"}, 'did you mean "effort"'),
        ({"type": "sensor_msgs/JointState", "field": "effort[99999]"}, "has room for 1024"),
        ({"type": "geometry_msgs/Twist", "field": "linear"}, "should lead to a number"),
        ({"type": "std_msgs/String"}, "should lead to a number"),
        ({"type": "std_msgs/Int16"}, "int16 cannot hold"),
        ({"type": "std_msgs/UInt64"}, "uint64 cannot hold"),
        ({"type": "std_msgs/Int16", "scale": 1e-9}, "takes whole numbers"),
        ({"type": "Float64MultiArray", "constants": {"layout.data_offset": -1}}, "cannot hold -1"),
        ({"type": "Float64MultiArray", "constants": {"layout": "flat"}}, "cannot hold flat"),
        ({"service": "/set"}, "a service needs its type"),
        ({"type": "std_srvs/srv/SetBool"}, "needs its name in `service`"),
    ],
)
def test_an_actuator_that_cannot_carry_the_force_is_refused(actuator, message):
    with pytest.raises(InputError, match=message):
        drive_message(**actuator)


def test_a_bag_holds_a_type_that_rosbags_does_not_know(tmp_path):
    from rclpy.serialization import serialize_message
    from rosbags.highlevel import AnyReader
    from sensor_msgs.msg import Imu, JointState

    from wec_recorder_node.bag import Bag

    bag = Bag(tmp_path / "bag")
    for name in ("sensor_msgs/msg/JointState", "sensor_msgs/msg/Imu", "geometry_msgs/msg/Vector3"):
        del bag._types.types[name], bag._types.fielddefs[name]
    imu = Imu(orientation_covariance=list(map(float, range(9))))
    joints = JointState(name=["a"], position=[2.0], velocity=[3.0], effort=[4.0])
    imu.linear_acceleration.z = 9.5
    for topic, message in (("imu", imu), ("joints", joints)):
        bag.write_raw(topic, type(message), serialize_message(message), 10**18, 0)
    bag.close()
    with AnyReader([tmp_path / "bag"]) as reader:
        read = {c.topic: reader.deserialize(data, c.msgtype) for c, _, data in reader.messages()}
    assert (read["/imu"].linear_acceleration.z, read["/imu"].orientation_covariance[8]) == (9.5, 8)
    assert read_field(read["/joints"], ("effort", "a")) == 4


@pytest.mark.ros
def test_a_body_on_tf_is_read_with_its_own_stamp_among_other_bodies(peer):
    from support.ros import wait_for
    from tf2_msgs.msg import TFMessage

    from wec_core.tank.bridge import Bridge
    from wec_tank_node.listener import SensorListener
    from wec_tank_node.messages import fill_sensor_message

    source = "/tf.transforms[{}].transform.translation.z".format
    keys = {"channels.heave.position": source("float"), "tank.actuator.topic": "/f"}
    [sensor] = Bridge(Assembly(tank_scenario("wavebot", keys))).bank.sensors
    listener = SensorListener(peer.node, [sensor], lambda: 12.51)
    publisher = peer.node.create_publisher(TFMessage, "/tf", 10)

    def send(frame, height):
        reading = Reading(rehearsed_topic(position=source(frame)), 12.5, [height])
        message, before = fill_sensor_message(TFMessage(), reading), listener.received

        def repeat():
            listener.subscribe()
            publisher.publish(message)
            peer.spin_for(0.02)

        wait_for(lambda: listener.received > before + 1, pause=repeat)

    send("spar", -0.4)
    assert "its topic has spar" in listener.silent_topics()[0]
    send("float", 0.25)
    send("spar", -0.4)
    assert listener.silent_topics() == []
    assert sensor.read(12.51)[0] == 0.25
    assert sensor.clock.latency == pytest.approx(0.01, abs=1e-3)
