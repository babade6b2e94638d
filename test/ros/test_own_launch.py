"""Nodes that are started one by one, as a user's own launch file does."""

import os
import signal
import sys
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import psutil
import pytest
import yaml
from support.ros import Process, needs_ros, read_bag, read_summary, read_table, wait_for

from wec_core import load_scenario, run

pytestmark = [pytest.mark.ros, needs_ros]


class System:
    """Starts nodes in the namespace /rig, each with a parameter file of its own."""

    def __init__(self, folder, domain):
        self.folder, self.out, self._domain = folder, folder / "run", domain
        self._stack = ExitStack()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._stack.close()

    def start(self, kind, **parameters):
        file = self.folder / f"{kind}.yaml"
        parameters["robot_name"] = "buoy"  # The surrounding system's, given to every node.
        file.write_text(yaml.safe_dump({"/**": {"ros__parameters": parameters}}))
        arguments = ["--ros-args", "-r", "__ns:=/rig", "--params-file", file]
        command = [sys.executable, "-m", f"wec_{kind}_node.node", *arguments]
        return self._stack.enter_context(Process(command, self._domain))

    def rows(self):
        table = self.out / "timeseries.csv"
        return table.read_bytes().count(b"\n") - 1 if table.exists() else 0


@pytest.fixture
def system(tmp_path, domain):
    with System(tmp_path, domain) as started:
        yield started


def call(peer, node, service, kind, **request):
    client = peer.node.create_client(kind, f"/rig/{node}/{service}")
    peer.spin_until(client.service_is_ready)
    answer = client.call_async(kind.Request(**request))
    peer.spin_until(answer.done, 20)
    return answer.result()


def dump(peer, node):
    from rcl_interfaces.srv import GetParameters, ListParameters
    from rclpy.parameter import parameter_value_to_python

    names = call(peer, node, "list_parameters", ListParameters).result.names
    values = call(peer, node, "get_parameters", GetParameters, names=names).values
    return dict(zip(names, map(parameter_value_to_python, values), strict=True))


def test_late_nodes_with_their_own_settings_are_awaited_and_truly_recorded(system, peer):
    from rcl_interfaces.srv import SetParameters
    from rclpy.parameter import Parameter

    source = system.start("sim", rate=50, duration=6, join_wait=1)
    recorder = system.start("recorder", out=str(system.out))
    system.start("estimator", rate=50, estimator="moment")
    assert dump(peer, "wec_recorder_node")["out"] == str(system.out)
    assert dump(peer, "wec_estimator_node")["estimator.kind"] == "moment"
    wait_for(lambda: "waiting for wec_controller_node" in source.output)
    system.start("controller", scenario="wavebot", rate=50, controller="pi")
    assert (source.wait(), recorder.wait()) == (0, 0), source.output + recorder.output

    keys = {"rate": 50, "duration": 6, "estimator": "moment", "controller": "pi"}
    expected = run(load_scenario("wavebot", {**keys, "predictor": "none"}))
    summary, table = read_summary(system.out), read_table(system.out)
    assert summary["status"] == "done"
    for role in ("estimator", "predictor", "controller"):
        assert summary[role] == expected.summary[role]
    for name, column in expected.series.columns().items():
        np.testing.assert_allclose(table[name], column, rtol=0, atol=1e-9, err_msg=name)
    repeated = run(load_scenario(system.out))
    np.testing.assert_array_equal(repeated.series.table, expected.series.table)
    assert "kind: moment" in read_bag(system.out, "/run/scenario")[0].data

    shown = dump(peer, "wec_controller_node")
    assert shown["controller.kind"] == "pi"
    assert np.ravel(shown["controller.kp"]) == pytest.approx(np.ravel(summary["controller"]["kp"]))
    change = [Parameter("scenario", value="cylinder").to_parameter_msg()]
    answer = call(peer, "wec_controller_node", "set_parameters", SetParameters, parameters=change)
    assert not answer.results[0].successful


@pytest.mark.parametrize(
    ("keys", "complaint"),
    [
        ({"rate": 50}, "rate: wec_sim_node runs at 100 Hz, but wec_controller_node at 50 Hz"),
        ({"device": "cylinder", "rate": 100}, "device: wec_sim_node has"),
    ],
)
def test_nodes_that_disagree_are_an_error(system, keys, complaint):
    source = system.start("sim", estimator="none", controller="p")
    controller = system.start("controller", controller="p", **keys)
    for node in (source, controller):
        assert node.wait() == 2
        assert complaint in node.output


def test_the_summary_tells_of_a_dead_controller_and_of_missed_samples(system, peer):
    from std_msgs.msg import String
    from wec_control.msg import Motion

    from wec_ros import qos
    from wec_ros.members import Member

    keys = {"estimator": "none", "controller": "p", "rate": 20, "pace": "realtime"}
    motions = peer.listen(Motion, "/rig/motion")
    source = system.start("sim", **keys, duration=600, join_wait=0)
    controller = system.start("controller", **keys)
    peer.spin_until(lambda: motions)
    recorder = system.start("recorder", out=str(system.out))
    wait_for(lambda: system.rows() > 10)
    # A recorder that joins late may have rows before it has discovered the controller.
    announced = []
    peer.node.create_subscription(String, "/rig/run/nodes", announced.append, qos.ALL_LATCHED)

    def has_found_both_others():
        members = (Member.parse(each.data) for each in announced)
        return any(each.name == "wec_recorder_node" and len(each.linked) == 2 for each in members)

    peer.spin_until(has_found_both_others)
    controller.signal_all(signal.SIGKILL)
    controller.wait()
    for node in (source, recorder):  # As a launch file does when a required node exits.
        node.signal_all(signal.SIGINT)
    assert recorder.wait() == 0, recorder.output
    summary = read_summary(system.out)
    assert (summary["status"], summary["controller"]["kind"]) == ("failed", "p")
    assert "wec_controller_node died" in summary["error"]
    assert "the recorder got only" in summary["error"]


def test_a_real_time_source_keeps_the_time_of_the_clock_topic(system, peer):
    from rclpy.time import Time
    from rosgraph_msgs.msg import Clock
    from wec_control.msg import Motion

    motions, clock = (
        peer.listen(Motion, "/rig/motion"),
        peer.node.create_publisher(Clock, "/clock", 1),
    )
    keys = {"estimator": "none", "controller": "none", "pace": "realtime", "rate": 10}
    source = system.start("sim", **keys, use_sim_time=True, join_wait=0)
    peer.spin_until(lambda: "waiting for /clock" in source.output)
    assert motions == []
    peer.spin_until(lambda: peer.node.count_publishers("/rig/motion"))
    peer.spin_for(1.0)  # For the source to find our subscription too.

    def is_answered(now, samples):
        clock.publish(Clock(clock=Time(seconds=now).to_msg()))  # Again, as it is best effort.
        return len(motions) >= samples

    for now, samples in ((500.0, 1), (503.05, 31)):
        peer.spin_until(partial(is_answered, now, samples))
        peer.spin_for(0.5)
        assert len(motions) == samples
    assert (motions[-1].header.stamp.sec, motions[-1].header.stamp.nanosec) == (503, 0)


def test_an_executable_heeds_a_ctrl_c_that_comes_while_python_starts(tmp_path, domain):
    executable = tmp_path / "lib/wec_control/wec_recorder_node"
    executable.parent.mkdir(parents=True)
    executable.symlink_to(Path(__file__).parents[2] / "scripts/start")
    path = {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    with Process(["sh", executable], domain, cwd=tmp_path, env=path) as node:
        wait_for(lambda: "python" in psutil.Process(node.pid).name())
        node.signal_all(signal.SIGINT)
        assert (node.wait(60), node.output) == (0, "")


def test_fast_dds_reads_the_profile(domain):
    """A bad profile is reported, which shows that this variable and this spelling are the ones."""
    program = """if True:
        import os, pathlib, sys, rclpy
        from wec_ros.dds_profile import use_own_dds_profile
        use_own_dds_profile()
        name = next(name for name in os.environ if name.endswith("_DEFAULT_PROFILES_FILE"))
        text = pathlib.Path(os.environ[name]).read_text().replace("nanosec", sys.argv[1])
        pathlib.Path("profile.xml").write_text(text)
        os.environ[name] = "profile.xml"
        rclpy.init()
        rclpy.create_node("probe").destroy_node()
        rclpy.shutdown()
    """
    for spelling, is_refused in (("nanosec", False), ("nanosek", True)):
        command = [sys.executable, "-c", program, spelling]
        with TemporaryDirectory() as folder, Process(command, domain, cwd=folder) as probe:
            probe.wait()
            assert ("XMLPARSER" in probe.output) == is_refused, probe.output


def test_a_users_node_takes_the_place_of_ours_without_being_declared(system, peer):
    from wec_control.msg import Motion, PtoCommand

    commands = peer.node.create_publisher(PtoCommand, "/rig/pto/command", 10)

    def answer(motion):
        commands.publish(PtoCommand(header=motion.header, force=[100.0]))

    peer.node.create_subscription(Motion, "/rig/motion", answer, 10)
    source = system.start("sim", estimator="none", duration=1, join_wait=120)
    recorder = system.start("recorder", out=str(system.out))
    peer.spin_until(lambda: psutil.Process(source.pid).status() == "zombie")
    assert recorder.wait() == 0, recorder.output
    summary = read_summary(system.out)
    assert (summary["status"], summary["controller"]["kind"]) == ("done", "external")
    assert read_table(system.out)["heave.pto_force"][50] == 100
