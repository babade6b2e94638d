"""Sends the force to a drive on a topic or a service, and tells whether the drive is there."""

import math
import re
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from rclpy.duration import Duration
from rclpy.qos import DurabilityPolicy

from wec_core.errors import InputError
from wec_core.scenario.schema import tank_settings
from wec_core.tank.alignment import Track
from wec_core.tank.wiring import Actuator
from wec_ros import watchdog
from wec_ros.drive_message import ACTUATOR_QOS, DriveMessage, find_receivers, identify
from wec_ros.interfaces import message_class
from wec_ros.node import WecNode
from wec_ros.publishing import try_publish
from wec_tank_node.messages import SENSOR_QOS

_LAST_ZERO_WAIT = 1.0  # s for the drive to acknowledge the last message.
_SLOWEST_FEEDBACK = 5.0  # s of silence that is a fault however slow the topic is.
_PARTICIPANT_BYTES = 12  # The GUID prefix of RTPS, which all of a process's endpoints share.
_UNKNOWN = "_NODE_NAME_UNKNOWN_"  # What rmw calls a node whose name has not been discovered yet.
# The default node names of recorders and viewers, ours among them.
_ONLOOKERS = re.compile(
    rf"wec_(recorder|watch|operator).*|_ros2cli.*|rosbag2.*|rqt.*|rviz.*|.*plot.*|foxglove.*"
    rf"|rosbridge.*|{_UNKNOWN}",
    re.IGNORECASE,
)


def _full_name(namespace: str, name: str) -> str:
    return f"{namespace.rstrip('/')}/{name}"


def _is_named(full_name: str, given: str) -> bool:
    """Whether a node is the one given, by its full name or by the end of that."""
    return full_name == given if given.startswith("/") else full_name.endswith(f"/{given}")


class TopicDrive:
    """A drive that subscribes to a topic.

    `nodes` names the subscribers that may be the drive, and `receivers` identifies them.
    """

    def __init__(
        self, node: WecNode, form: DriveMessage, actuator: Actuator, clock: Callable[[], float]
    ) -> None:
        self._ros, self._form, self._actuator, self._clock = node.ros, form, actuator, clock
        self._publisher = node.ros.create_publisher(form.kind, form.name, ACTUATOR_QOS)
        self.name: str = self._publisher.topic_name
        self.nodes: set[str] = set()
        self.receivers: set[str] = set()
        self._processes: set[tuple[str, bytes]] = set()

    def send(self, values: list[float]) -> None:
        """Publish the numbers. If the middleware refuses them, the next sample's follow."""
        try_publish(self._publisher, self._form.fill(values, self._clock()), 0.0)

    def finish(self) -> None:
        """Wait for the last message to be acknowledged."""
        self._publisher.wait_for_all_acked(Duration(seconds=_LAST_ZERO_WAIT))

    def silence(self) -> str:
        """Return nothing, since a subscriber does not answer."""
        return ""

    def check(self, is_slack: bool) -> str:
        """Return what is wrong. A subscriber that came after arming cannot replace the drive."""
        publishers = self._ros.get_publishers_info_by_topic(self.name)
        senders = [each.node_name for each in publishers if each.node_name != watchdog.NODE]
        if len(senders) - (_UNKNOWN in senders) > 1:  # An unknown one may be the watchdog.
            return f"another node publishes on {self.name} too"
        subscribers = [
            each
            for each in self._ros.get_subscriptions_info_by_topic(self.name)
            if each.topic_type == self._form.type
            and each.qos_profile.durability != DurabilityPolicy.TRANSIENT_LOCAL
        ]
        names = {_full_name(each.node_namespace, each.node_name) for each in subscribers}
        if given := self._actuator.node:
            found = {name for name in names if _is_named(name, given)}
        else:
            found = {name for name in names if not _ONLOOKERS.fullmatch(name.rpartition("/")[2])}
        self.nodes = found if is_slack else found & self.nodes
        candidates = [
            (name, each)
            for each in subscribers
            if (name := _full_name(each.node_namespace, each.node_name)) in self.nodes
        ]
        self.receivers = {identify(each) for _, each in candidates}
        processes = {
            (name, bytes(each.endpoint_gid[:_PARTICIPANT_BYTES])) for name, each in candidates
        }
        # DDS lists a killed node for a long time, so its successor may be the first sign.
        restarted = set() if is_slack else processes - self._processes
        self._processes |= processes  # One that discovery loses and finds again is no newcomer.
        if self.nodes:
            return f"the drive {min(restarted)[0]} has started again" if restarted else ""
        reason = f"no drive takes a {self._actuator.type} on {self.name}"
        if given:
            reason += f": {given} does not subscribe"
        others = sorted(name for name in names if "/wec_" not in name and _UNKNOWN not in name)
        if others:
            reason += f" (if the drive is {' or '.join(others)}, name it in tank.actuator.node)"
        return reason


class ServiceDrive:
    """A drive that takes each force as a request, which is never waited for.

    While a request is unanswered, later forces are skipped, so that none queues up at a slow drive.
    A change to zero is sent regardless.
    """

    def __init__(
        self, node: WecNode, form: DriveMessage, actuator: Actuator, clock: Callable[[], float]
    ) -> None:
        self._node, self._form, self._given, self._clock = node, form, actuator.node, clock
        self._client = node.ros.create_client(form.kind, form.name)
        self.name: str = node.ros.resolve_service_name(form.name)
        self.nodes: set[str] = set()
        self.receivers: set[str] = set()
        self._patience = max(tank_settings(node.scenario).stale, 3.5 * node.scenario.dt)
        self._call: Any = None
        self._called_at, self._was_zero = -math.inf, False
        self._trouble = f"no drive answers on {self.name}"

    def send(self, values: list[float]) -> None:
        """Call the service, unless it is still busy with an earlier force."""
        now, is_zero = self._clock(), not any(values)
        if self._call is not None and self._call.done():
            refusal = self._form.refusal(self._call.result())
            self._trouble = refusal and f"the drive on {self.name} refuses the force: {refusal}"
        elif self._call is not None:
            if now - self._called_at > self._patience:
                self._trouble = (
                    f"no drive answers on {self.name} within {self._patience:g} s (tank.stale)"
                )
            elif self._was_zero or not is_zero:
                return
            self._client.remove_pending_request(self._call)
        self._call, self._called_at, self._was_zero = None, now, is_zero
        with suppress(RuntimeError):  # The middleware refused it; the next sample tries again.
            self._call = self._client.call_async(self._form.fill(values, now))

    def finish(self) -> None:
        """Wait for the answer to the last request."""
        deadline = self._clock() + _LAST_ZERO_WAIT
        while self._call is not None and not self._call.done() and self._clock() < deadline:
            self._node.spin(0.01)

    def silence(self) -> str:
        """Return why the latest request did not succeed; empty if it did."""
        return self._trouble

    def check(self, is_slack: bool) -> str:
        """Return what is wrong with the server or its node."""
        ros = self._node.ros
        self.nodes = {self.name} if self._client.service_is_ready() else set()
        self.receivers = find_receivers(ros, self._form, self.name)
        if not self.nodes:
            return f"no drive serves a {self._form.type} on {self.name}"
        if self._given and not any(
            _is_named(_full_name(namespace, name), self._given)
            for name, namespace in ros.get_node_names_and_namespaces()
        ):
            return f"no drive: the node {self._given} is not running"
        return ""


class Feedback:
    """Any topic of the drive's. It is silent after 3.5 of its usual intervals, or `stale` s."""

    def __init__(
        self, ros: Any, topic: str, dt: float, stale: float, clock: Callable[[], float]
    ) -> None:
        self._ros, self._topic, self._clock = ros, ros.resolve_topic_name(topic), clock
        self._arrivals, self._stale = Track(dt, _SLOWEST_FEEDBACK), stale
        self._subscription: Any = None

    def subscribe(self) -> None:
        """Subscribe, once a publisher tells the type."""
        if self._subscription is None:
            for publisher in self._ros.get_publishers_info_by_topic(self._topic)[:1]:
                try:
                    kind = message_class(publisher.topic_type)
                except InputError as error:
                    raise InputError(f"tank.actuator.feedback: {self._topic}: {error}") from None
                self._subscription = self._ros.create_subscription(
                    kind, self._topic, self._on_message, SENSOR_QOS, raw=True
                )

    def silence(self) -> str:
        """Return why the drive seems to be gone; empty if its messages arrive."""
        is_fresh = self._clock() - self._arrivals.time <= max(self._arrivals.hold, self._stale)
        return "" if is_fresh else f"no drive: nothing arrives on {self._topic}"

    def _on_message(self, _: bytes) -> None:
        self._arrivals.add(self._clock(), 0.0)
