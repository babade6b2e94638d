"""Our nodes among other people's: a bag player, a user's controller, a second source."""

import subprocess
import sys

import numpy as np
import psutil
import pytest
from support.ros import needs_ros, node_process, read_table, wec
from support.runs import assemble

from wec_core.simulation.source import Simulator

pytestmark = [pytest.mark.ros, needs_ros]
EPOCH = 1_750_000_000 * 10**9


class Player:
    """Publishes simulated motion, as `ros2 bag play` would."""

    def __init__(self, peer, profile=400):
        from diagnostic_msgs.msg import DiagnosticArray
        from wec_control import msg

        from wec_ros.conversions import Writer

        self.peer, self.writer = peer, Writer(["heave"])
        self.publisher = peer.node.create_publisher(msg.Motion, "motion", profile)
        self.estimates = peer.listen(msg.ExcitationEstimate, "excitation/estimate")
        self.forecasts = peer.listen(msg.ExcitationForecast, "excitation/forecast")
        self._reports = peer.listen(DiagnosticArray, "/diagnostics")
        source, self.motions = Simulator(assemble()), []
        for _ in range(200):
            self.motions.append(source.sample()[0])
            source.advance()

    def play(self, samples, pause=0.0):
        for sample in samples:
            self.publisher.publish(self.writer.motion(self.motions[sample], EPOCH + sample * 10**7))
            self.peer.spin_for(pause)

    def report(self, name="wec_estimator_node"):
        """Return the node's next diagnostics."""
        self._reports.clear()
        found = self.peer.spin_until(
            lambda: [s for r in self._reports for s in r.status if s.name == name]
        )
        return {"message": found[-1].message} | {each.key: each.value for each in found[-1].values}


def test_estimator_and_predictor_follow_a_looping_player_at_any_speed(domain, peer):
    from rosgraph_msgs.msg import Clock

    player = Player(peer)
    clock = peer.node.create_publisher(Clock, "/clock", 10)
    with (
        node_process("wec_estimator_node", domain, use_sim_time=True, estimator="kalman"),
        node_process("wec_predictor_node", domain, use_sim_time=True, predictor__horizon=2),
    ):
        player.report("wec_predictor_node")
        player.report()
        peer.spin_until(player.publisher.get_subscription_count)
        peer.spin_for(1)
        player.play(range(200), pause=0.01)
        player.play([0, 1, 199, 2, 2, *range(3, 200)])
        peer.spin_until(lambda: len(player.forecasts) == len(player.estimates) == 400)
        report = player.report()
        assert clock.get_subscription_count() == 0  # So a fast /clock cannot cost any CPU.
    for messages in (player.estimates, player.forecasts):
        forces = [list(each.force) for each in messages]
        assert forces[:200] == forces[200:]
        assert np.abs(forces).max() > 100
    assert player.estimates[3].header.stamp.nanosec == 30_000_000
    assert (report["resets"], report["late_samples"]) == ("1", "2")


def test_a_best_effort_source_is_received_and_a_second_source_is_an_error(domain, peer):
    from rclpy.qos import qos_profile_sensor_data
    from wec_control.msg import Motion

    player = Player(peer, qos_profile_sensor_data)
    with node_process("wec_estimator_node", domain, estimator="kalman") as estimator:
        peer.spin_until(player.publisher.get_subscription_count)
        player.play(range(100), pause=0.01)
        peer.spin_until(lambda: player.estimates)
        peer.node.create_publisher(Motion, "motion", 10)
        peer.spin_until(lambda: "two sources publish on /motion" in player.report()["message"])
        assert "two sources" in estimator.output


def test_a_simulation_refuses_to_be_the_second_source(tmp_path, domain, peer):
    Player(peer)
    with wec("run", "estimator:=none", "controller:=none", "--out", tmp_path, domain=domain) as run:
        assert run.wait() == 1
        assert "two sources publish on /motion" in run.output


def test_a_users_own_node_closes_the_loop(tmp_path, domain, peer):
    from wec_control.msg import Motion, PtoCommand

    keys = ["estimator:=none", "duration:=3"]
    publisher = peer.node.create_publisher(PtoCommand, "pto/command", 10)

    def answer(motion):
        publisher.publish(PtoCommand(header=motion.header, force=[-3000 * motion.velocity[0]]))

    peer.node.create_subscription(Motion, "motion", answer, 10)
    with wec("run", *keys, "controller:=external", "--out", tmp_path / "own", domain=domain) as run:
        peer.spin_until(lambda: psutil.Process(run.pid).status() == "zombie")
        assert run.wait() == 0, run.output
    damper = [*keys, "controller:=p", "controller.gain:=3000", "--no-ros", "--out", tmp_path / "p"]
    subprocess.run([sys.executable, "-m", "wec_cli", "run", *damper], check=True)
    own, built_in = (read_table(tmp_path / name)["heave.position"] for name in ("own", "p"))
    np.testing.assert_allclose(own, built_in, atol=1e-12)
