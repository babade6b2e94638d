"""The tank node alone, with the test standing in for the sensors, the drive and the controller."""

import signal
import time

import pytest
from support.ros import needs_ros, node_process, wait_for, wec

pytestmark = [needs_ros, pytest.mark.ros, pytest.mark.realtime]

REAL = {
    "scenario": "wavebot",
    "controller": "external",
    "estimator": "none",
    "rate": 20,
    "channels__heave__position__source": "/camera.pose.position.z",
    "channels__heave__position__unit": "mm",
    "channels__heave__velocity": "/tacho",
    "tank__actuator__topic": "/commands",
    "tank__actuator__type": "Float64MultiArray",
    "tank__actuator__slots": ["none", "heave"],
    "tank__actuator__scale": -0.01,
    "tank__stale": 5,
    "tank__ramp": 0.5,
}


class Hardware:
    """A best-effort camera on its own clock, a reliable tachometer, and a constant command."""

    def __init__(self, peer):
        from geometry_msgs.msg import PoseStamped
        from rclpy.qos import qos_profile_sensor_data
        from std_msgs.msg import Float64, Float64MultiArray
        from wec_control.msg import Motion, PtoCommand

        node, self.motions, self.has_tacho = peer.node, [], True
        self.sent = peer.listen(Float64MultiArray, "/commands")
        camera = node.create_publisher(PoseStamped, "/camera", qos_profile_sensor_data)
        tacho = node.create_publisher(Float64, "/tacho", 10)
        commands = node.create_publisher(PtoCommand, "pto/command", 10)

        def measure():
            pose, now = PoseStamped(), time.monotonic_ns()
            pose.header.stamp.sec, pose.header.stamp.nanosec = divmod(now, 10**9)
            pose.pose.position.z = 250.0
            camera.publish(pose)
            if self.has_tacho:
                tacho.publish(Float64(data=0.0))

        def answer(motion):
            self.motions.append(motion)
            commands.publish(PtoCommand(header=motion.header, force=[300.0]))

        node.create_timer(0.02, measure)
        node.create_subscription(Motion, "motion", answer, 10)

    @property
    def last(self):
        return list(self.sent[-1].data)


def operate(peer, domain, *words):
    with wec(*words, domain=domain) as command:
        peer.spin_until(lambda: not command.survivors())
        return command.wait(), command.output


def test_best_effort_sensors_are_read_and_a_silent_topic_is_named(peer, domain):
    hardware = Hardware(peer)
    hardware.has_tacho = False
    keys = REAL | {"channels__heave__acceleration": "/camra.pose.position.x", "tank__wait": 4}
    with node_process("wec_tank_node", domain, **keys) as tank:
        peer.spin_until(lambda: not tank.survivors())
        assert tank.wait() == 1, tank.output
        error = tank.output.splitlines()[-1]
    assert "nothing arrives on /tacho (its publisher is silent)" in error
    assert "nothing arrives on /camra (it has no publisher" in error
    assert "on /camera" not in error
    assert {tuple(message.data) for message in hardware.sent} == {(0, 0)}


def test_an_operator_tares_and_arms_and_the_last_message_is_zero(peer, domain):
    hardware = Hardware(peer)
    with node_process("wec_tank_node", domain, **REAL) as tank:
        peer.spin_until(lambda: len(hardware.motions) > 40)
        assert hardware.motions[-1].position[0] == pytest.approx(0.25)
        status, output = operate(peer, domain, "tare")
        assert (status, "channels.heave.position.offset:=250 " in output) == (0, True)
        peer.spin_until(lambda: hardware.motions[-1].position[0] == pytest.approx(0))
        assert {tuple(message.data) for message in hardware.sent} == {(0, 0)}

        assert operate(peer, domain, "arm") == (0, "armed\n")
        peer.spin_until(lambda: hardware.last == [0, -3])
        assert any(-3 < message.data[1] < 0 for message in hardware.sent)
        tank.signal_all(signal.SIGTERM)
        peer.spin_until(lambda: not tank.survivors())
        peer.spin_for(0.3)
        assert (tank.wait(), hardware.last) == (0, [0, 0])
        assert "Traceback" not in tank.output


def test_a_second_source_of_motion_latches_a_fault(peer, domain):
    from std_msgs.msg import String
    from std_srvs.srv import SetBool
    from wec_control.msg import Motion

    hardware, states = Hardware(peer), peer.listen(String, "tank/state")
    client = peer.node.create_client(SetBool, "arm")

    def arm():
        call = client.call_async(SetBool.Request(data=True))
        peer.spin_until(call.done)
        return call.result()

    with node_process("wec_tank_node", domain, **REAL, channels__heave__position__offset=250):
        peer.spin_until(lambda: hardware.motions and client.service_is_ready())
        wait_for(lambda: arm().success)
        peer.spin_until(lambda: hardware.last == [0, -3])
        peer.node.create_publisher(Motion, "motion", 10)
        peer.spin_until(lambda: states and states[-1].data.startswith("fault: two sources"))
        peer.spin_until(lambda: hardware.last == [0, 0])
        assert "two sources" in arm().message
