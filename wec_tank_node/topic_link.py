"""A rig that speaks ROS: sensors on topics, and a drive on a topic or a service."""

from collections.abc import Callable
from typing import Any

from wec_core.arrays import Vector
from wec_core.safety.problems import Problem, Severity
from wec_core.scenario.schema import tank_settings
from wec_core.tank.bridge import Bridge
from wec_ros.drive_message import DriveMessage, find_receivers
from wec_ros.source import SourceNode
from wec_tank_node.drives import Feedback, ServiceDrive, TopicDrive
from wec_tank_node.link import Link
from wec_tank_node.listener import GaugeListener, SensorListener


class TopicLink(Link):
    """Samples follow the node's own clock, since each sensor has a rate of its own."""

    def __init__(self, node: SourceNode, bridge: Bridge, clock: Callable[[], float]) -> None:
        self._node, self._clock = node, clock
        self._listener = SensorListener(node.ros, bridge.bank.sensors, clock)
        self._gauges = [GaugeListener(node.ros, each, clock) for each in bridge.gauges.sensors]
        actuator = self._actuator = bridge.actuator
        dt, stale = node.scenario.dt, tank_settings(node.scenario).stale
        form = self._form = DriveMessage(actuator.describe_message())
        bridge.supervisor.limits.require(
            lambda pto: form.check_range(actuator.largest(pto.force_limit))
        )
        self._drive: ServiceDrive | TopicDrive = (
            ServiceDrive(node, form, actuator, clock)
            if form.is_service
            else TopicDrive(node, form, actuator, clock)
        )
        self._feedback = (
            Feedback(node.ros, actuator.feedback, dt, stale, clock) if actuator.feedback else None
        )
        self.destination = self._drive.name

    def now(self) -> float:
        """Return the node's time."""
        return self._clock()

    def connect(self) -> None:
        """Subscribe to the topics that have appeared."""
        for listener in (self._listener, *self._gauges):
            listener.subscribe()
        if self._feedback:
            self._feedback.subscribe()

    def silences(self) -> list[str]:
        """Name the topics on which nothing has arrived."""
        return self._listener.silent_topics()

    def wait(self, due: float) -> float:
        """Spin until the sample is due, and then through any readings that are already waiting."""
        node, clock = self._node, self._clock
        while (remaining := due - clock()) > 0 and not node.stop_requested:
            node.spin(remaining)
        # A flood of messages must not hold the force back.
        deadline, idle = clock() + node.scenario.dt / 4, 0
        while idle < 2 and clock() < deadline:
            received = self._received()
            node.spin(0.0)
            idle = idle + 1 if received == self._received() else 0
        return 0.0

    def _received(self) -> tuple[int, int]:
        listeners = (self._listener, *self._gauges)
        return sum(each.received for each in listeners), self._node.last_answer

    def send(self, force: Vector) -> None:
        """Publish the force, or call the service with it."""
        self._drive.send(self._actuator.encode(force))

    def finish(self) -> None:
        """Wait a moment for the drive to acknowledge the last force."""
        self._drive.finish()

    def describe_zero(self) -> dict[str, Any]:
        """Give the full name, since the watchdog does not see this node's remappings."""
        names = {"name": self._drive.name, "namespace": self._node.ros.get_namespace()}
        return self._actuator.describe_message() | names

    def check_drive(self, is_slack: bool) -> str:
        """Look for the drive, and for anyone else who commands it, in the ROS graph."""
        for gauge in self._gauges:  # One may be switched on during the run.
            gauge.subscribe()
        if self._feedback:
            self._feedback.subscribe()
        return self._drive.check(is_slack)

    def drives(self) -> set[str]:
        """Identify the subscribers or servers that may be the drive."""
        return self._drive.receivers

    def receivers(self) -> set[str]:
        """Identify the onlookers too, since a subscriber's name is discovered after it is."""
        return find_receivers(self._node.ros, self._form, self._drive.name)

    def problem(self) -> Problem | None:
        """Report a drive that has stopped answering."""
        reason = self._drive.silence() or (self._feedback and self._feedback.silence())
        return Problem(Severity.RELEASE, reason) if reason else None

    def advice(self) -> str:
        """Say what was taken for the drive, if the scenario does not tell."""
        if self._actuator.is_service or self._actuator.node or self._feedback:
            return ""
        return (
            f"{' or '.join(sorted(self._drive.nodes))} is taken to be the drive; name it in "
            "tank.actuator.node, or give tank.actuator.feedback"
        )

    def describe(self) -> dict[str, object]:
        """Name the drive."""
        return {"drive": ", ".join(sorted(self._drive.nodes)) or "none"}
