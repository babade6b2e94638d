"""The whole graph of a real tank, recorder included, with the test as its sensors and its drive.

The drive holds its last command, as ros2_control's forward controllers do.
"""

import json
import signal
import sys
import time

import numpy as np
import psutil
import pytest
from rosbags.highlevel import AnyReader
from support.ros import Peer, Process, needs_ros, read_summary, wec

pytestmark = [needs_ros, pytest.mark.ros, pytest.mark.realtime]

DT = 0.05
KEYS = {
    "rate": 1 / DT,
    "duration": 600,
    "estimator": "none",
    "controller": "p",
    "controller.gain": 1000,
    "channels.heave.position": "/joints.position[0]",
    "channels.heave.velocity": "/joints.velocity[0]",
    "tank.stale": 3,
    "tank.ramp": DT,
    "tank.oscillation": False,
}


class Lab:
    """A body that swings whatever the force, and nodes that come and go."""

    def __init__(self, peer):
        from sensor_msgs.msg import JointState
        from std_msgs.msg import String
        from std_srvs.srv import SetBool
        from wec_control.msg import Motion

        self.peer, self.forces = peer, []
        self.states, self.motions = peer.listen(String, "tank/state"), peer.listen(Motion, "motion")
        self._client, self._request = peer.node.create_client(SetBool, "arm"), SetBool.Request
        joints = peer.node.create_publisher(JointState, "/joints", 10)

        def measure():
            now = time.time()
            message = JointState(
                position=[0.05 * np.sin(2 * now)], velocity=[0.1 * np.cos(2 * now)]
            )
            message.header.stamp.sec, message.header.stamp.nanosec = divmod(int(now * 1e9), 10**9)
            joints.publish(message)

        peer.node.create_timer(DT / 3, measure)

    @staticmethod
    def node_of(peer, name):
        import rclpy

        node = rclpy.create_node(name, context=peer.node.context)
        peer.node.executor.add_node(node)
        return node

    def node(self, name):
        return self.node_of(self.peer, name)

    def take(self, force):
        self.forces.append((time.monotonic(), force))

    def arm(self):
        self.peer.spin_until(lambda: self.motions and self._client.service_is_ready())
        call = self._client.call_async(self._request(data=True))
        self.peer.spin_until(call.done)
        return call.result()

    def take_control(self):
        self.peer.spin_until(lambda: self.arm().success)
        self.peer.spin_until(lambda: self.states and self.states[-1].data.startswith("armed"))
        count = len(self.forces)
        self.peer.spin_until(lambda: len(self.forces) > count + 3 and self.forces[-1][1] != 0)

    def wait_for_fault(self, words):
        self.peer.spin_until(lambda: self.states[-1].data.startswith("fault"), 30)
        assert words in self.states[-1].data

    def check_zero_within_ten_samples(self):
        deadline = time.monotonic() + 10 * DT
        self.peer.spin_for(14 * DT)
        held = [force for when, force in self.forces if when <= deadline][-1]
        assert {held, *(force for when, force in self.forces if when > deadline)} == {0}


def words(**keys):
    given = KEYS | {key.replace("__", "."): value for key, value in keys.items()}
    return [f"{key}:={json.dumps(value)}" for key, value in given.items()]


def watchdog_of(tank):
    return next((each for each in tank.children() if each.status() != "zombie"), None)


def test_only_a_drive_allows_arming_and_its_force_ends_with_the_tank_node(peer, domain, tmp_path):
    from std_msgs.msg import Float64

    lab = Lab(peer)

    def start_drive():
        drive = lab.node("amplifier")
        return drive, drive.create_subscription(Float64, "/force", lambda m: lab.take(m.data), 10)

    keys = words(tank__actuator__topic="/force")
    with wec("tank", "wavebot", *keys, "--out", tmp_path, domain=domain) as run:
        lab.node("plotjuggler").create_subscription(Float64, "/force", lambda _: None, 10)
        peer.spin_until(lambda: peer.node.count_subscribers("/force") == 2)  # And our recorder.
        refusal = lab.arm()
        assert (refusal.success, "no drive takes a Float64" in refusal.message) == (False, True)

        watchdog = watchdog_of(run.node("wec_tank_node.node"))
        watchdog.suspend()  # As if DDS were slow to introduce it to the drive.
        drive, subscription = start_drive()
        peer.spin_until(lambda: "no drive" not in lab.arm().message)
        peer.spin_for(2.0)
        assert "the watchdog has not discovered the drive" in lab.arm().message
        watchdog.resume()
        lab.take_control()
        latecomer = lab.node("latecomer")
        listening = latecomer.create_subscription(Float64, "/force", lambda _: None, 10)
        drive.destroy_subscription(subscription)
        lab.wait_for_fault("no drive")
        latecomer.destroy_subscription(listening)
        peer.spin_for(1.0)

        drive.create_subscription(Float64, "/force", lambda message: lab.take(message.data), 10)
        lab.take_control()
        with Peer(domain) as other:  # The drive again, from another DDS participant.
            Lab.node_of(other, "amplifier").create_subscription(
                Float64, "/force", lambda _: None, 10
            )
            lab.wait_for_fault("/amplifier has started again")

        lab.take_control()
        tank = run.node("wec_tank_node.node")
        watchdog_of(tank).kill()
        lab.wait_for_fault("watchdog")

        lab.take_control()
        tank.suspend()
        lab.check_zero_within_ten_samples()
        tank.resume()

        lab.take_control()
        watchdog = watchdog_of(tank)
        tank.kill()
        lab.check_zero_within_ten_samples()
        peer.spin_until(lambda: not run.survivors())
        peer.spin_until(lambda: not watchdog.is_running() or watchdog.status() == "zombie")
        assert run.wait() == 1

    with AnyReader([tmp_path / "bag"]) as bag:
        assert "/force" not in bag.topics
        assert bag.topics["/recorded/force"].msgcount > 50
        joints = [each for each in bag.connections if each.topic == "/joints"]
        for connection, logged, data in bag.messages(joints):
            stamp = bag.deserialize(data, connection.msgtype).header.stamp
            assert logged == stamp.sec * 10**9 + stamp.nanosec
        assert joints[0].msgcount > 100
        sent = [t for each, t, _ in bag.messages() if each.topic == "/recorded/force"]
        assert np.median(np.diff(sent)) / 1e9 == pytest.approx(DT, rel=0.2)


LAUNCHER = """
import subprocess, sys
from pathlib import Path
from wec_ros.plan import plan_run
with plan_run("tank", "wavebot", sys.argv[2:], Path(sys.argv[1]), False) as plan:
    for node in plan.nodes:
        pairs = [("-p", f"{key}:={value!r}") for key, value in node.parameters.items()]
        words = [word for pair in pairs for word in pair]
        last = subprocess.Popen([sys.executable, "-m", node.module, "--ros-args", *words])
    last.wait()
"""


def test_a_named_drive_must_be_there_and_a_tank_ends_with_its_launcher(peer, domain, tmp_path):
    from sensor_msgs.msg import JointState
    from std_msgs.msg import Empty

    lab, names = Lab(peer), set()
    keys = words(
        tank__stale=0.5,
        tank__actuator={
            "topic": "/command",
            "type": "sensor_msgs/msg/JointState",
            "field": "effort[slider]",
            "node": "amplifier",
            "feedback": "/alive",
        },
    )

    def take(message):
        names.update(message.name)
        lab.take(message.effort[0])

    peer.listen(JointState, "/command")
    # Like `ros2 launch`, this launcher leaves its nodes behind on SIGTERM.
    with Process([sys.executable, "-c", LAUNCHER, tmp_path, *keys], domain) as run:
        assert "amplifier does not subscribe" in lab.arm().message
        drive = lab.node("amplifier")
        drive.create_subscription(JointState, "/command", take, 10)
        peer.spin_until(lambda: "nothing arrives on /alive" in lab.arm().message)
        alive = drive.create_publisher(Empty, "/alive", 10)
        timer = drive.create_timer(DT, lambda: alive.publish(Empty()))
        lab.take_control()
        timer.cancel()
        lab.wait_for_fault("nothing arrives on /alive")
        lab.check_zero_within_ten_samples()

        timer.reset()
        lab.take_control()
        psutil.Process(run.pid).send_signal(signal.SIGTERM)
        peer.spin_until(lambda: not run.survivors(), 60)
        peer.spin_for(0.2)
    assert (lab.forces[-1][1], names, lab.states[-1].data) == (0, {"slider"}, "disarmed")
    assert read_summary(tmp_path)["status"] == "interrupted"


def test_a_service_that_is_slow_or_refuses_never_holds_the_loop(peer, domain, tmp_path):
    from rcl_interfaces.srv import SetParametersAtomically as Service

    lab, drive = Lab(peer), {"accepts": True}
    actuator = {
        "service": "/winding",
        "type": "rcl_interfaces/srv/SetParametersAtomically",
        "field": "parameters[0].value.double_value",
        "constants": {"parameters[0].name": "current"},
        "reply": {"result.successful": True},
        "scale": 0.01,
    }

    def serve(request, response):
        lab.take(request.parameters[0].value.double_value)
        response.result.successful = drive["accepts"] and request.parameters[0].name == "current"
        return response

    keys = words(tank__stale=0.5, tank__actuator=actuator)
    with wec("tank", "wavebot", *keys, "--out", tmp_path, domain=domain) as run:
        assert "no drive serves" in lab.arm().message
        watchdog = watchdog_of(run.node("wec_tank_node.node"))
        watchdog.suspend()
        server = lab.node("buoy")
        server.create_service(Service, "/winding", serve)
        peer.spin_until(lambda: "no drive" not in lab.arm().message)
        assert "the watchdog has not discovered the drive" in lab.arm().message
        watchdog.resume()
        lab.take_control()
        drive["accepts"] = False
        lab.wait_for_fault("refuses the force: result.successful is False")

        drive["accepts"] = True
        lab.take_control()
        executor, before = peer.node.executor, len(lab.motions)
        executor.remove_node(server)  # It is still there, but answers nothing.
        lab.wait_for_fault("no drive answers on /winding")
        assert np.isfinite([each.position for each in lab.motions[before:]]).sum() >= 8

        executor.add_node(server)
        lab.take_control()
        run.node("wec_tank_node.node").kill()
        lab.check_zero_within_ten_samples()
    assert 0.1 < max(abs(force) for _, force in lab.forces) < 1.2  # 1000 N s/m at 0.1 m/s
