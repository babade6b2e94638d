"""The base of every node: scenario, diagnostics, waiting for peers, and a clean exit."""

import gc
import os
import signal
import sys
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import rclpy
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter
from rclpy.signals import SignalHandlerOptions

from wec_core.assembly import Assembly
from wec_core.errors import InputError, RunError, WecWarning, one_line
from wec_ros import qos, topics
from wec_ros.conversions import Reader, Writer
from wec_ros.parameters import read_scenario_parameters
from wec_ros.publishing import try_publish

try:
    from rclpy.experimental import EventsExecutor as Executor  # A third faster, where it exists.
except ImportError:
    Executor = SingleThreadedExecutor

_FAST_DDS_PROFILE = Path(__file__).with_name("fastdds.xml")
_IDLE_WAIT = 0.1  # s: the longest that a signal or a periodic check has to wait.
_COMPLAINT_PERIOD = 5.0  # s
_LONGEST_HOLD = 0.1  # s that the periodic checks wait for a pause between samples.
_LOCKSTEP_PATIENCE = 5.0  # s for the middleware to take a message, where none may be skipped.


class WecNode:
    """Owns one rclpy node, `ros`. A subclass builds its algorithm and may replace `run`.

    The parameter `links` lists `topic=node` pairs: the subscriptions that must exist before this
    node starts work, so that no first sample is lost.
    """

    def __init__(self, name: str, is_polled: bool = False) -> None:
        self.ros = rclpy.create_node(
            name,
            start_parameter_services=not is_polled,  # Only an executor could answer them.
            automatically_declare_parameters_from_overrides=True,
            # Time comes from stamps. Following /clock would only burn CPU.
            parameter_overrides=[Parameter("use_sim_time", value=False)],
        )
        self.stop_requested = False
        self.scenario = read_scenario_parameters(self.ros)
        self.assembly = Assembly(self.scenario)
        self.modes = self.assembly.device.modes
        self.reader, self.writer = Reader(self.modes), Writer(self.modes)
        self._links = [link.split("=") for link in self.parameter("links", "").split()]
        self.is_launched = bool(self._links)  # As part of a whole graph, not by hand.
        if self.is_launched:  # The launcher has shown the same warnings already.
            warnings.simplefilter("ignore", WecWarning)
        self._executor = Executor()
        if not is_polled:
            self._executor.add_node(self.ros)
        self._diagnostics = self.ros.create_publisher(DiagnosticArray, topics.DIAGNOSTICS, 10)
        self._next_report, self._busy_until = time.monotonic() + 1, 0.0
        self._problems: dict[str, None] = {}
        self._last_complaints: dict[str, float] = {}
        self._subscriptions: dict[str, Any] = {}

    def parameter(self, name: str, default: Any) -> Any:
        """Return a parameter that is not part of the scenario."""
        return self.ros.get_parameter(name).value if self.ros.has_parameter(name) else default

    def run(self) -> None:
        """Work until told to stop."""
        while not self.stop_requested:
            self.spin(_IDLE_WAIT)

    def close(self) -> None:
        """Release the node; called on every way out."""
        self._executor.shutdown()
        self.ros.destroy_node()

    def spin(self, timeout: float) -> None:
        """Handle at most one message, waiting up to `timeout` s, and anything that is due."""
        # Never without a timeout: the EventsExecutor of rclpy 9.1 then spins at full CPU.
        until_report = max(self._report_time - time.monotonic(), 0.0)
        self._executor.spin_once(min(timeout, until_report, _IDLE_WAIT))
        self._report_if_due()

    def hold_checks(self, seconds: float) -> None:
        """Put the periodic checks off, so that they take no core from a sample on its way."""
        self._busy_until = time.monotonic() + seconds

    def poll(self) -> None:
        """Handle every message that has come, in place of `spin`, without being woken by each."""
        for subscription in list(self._subscriptions.values()):
            handle, kind, raw = subscription.handle, subscription.msg_type, subscription.raw
            for _ in range(topics.QUEUE_DEPTH):
                with handle:
                    taken = handle.take_message(kind, raw)
                if taken is None:
                    break
                subscription.callback(taken[0])
        self._report_if_due()

    def spin_until(self, is_done: Callable[[], bool], timeout: float) -> bool:
        """Spin until `is_done`, a stop request or the timeout; return whether it is done."""
        deadline = time.monotonic() + timeout
        while not is_done():
            remaining = deadline - time.monotonic()
            if remaining <= 0 or self.stop_requested:
                return False
            self.spin(remaining)
        return True

    def every_second(self) -> dict[str, object]:
        """Make the periodic checks, and return the values to show in /diagnostics."""
        return {}

    def listen(
        self,
        kind: Any,
        topic: str,
        callback: Callable[[Any], object],
        profile: Any = None,
        raw: bool = False,
    ) -> None:
        """Subscribe; reliably in lockstep, unless a publisher turns out to be best-effort.

        In real time a lost sample is better skipped than awaited while newer ones queue behind it.
        """
        profile = profile or (qos.STREAM if self.scenario.pace == "lockstep" else qos.BEST_EFFORT)
        self._subscriptions[topic] = self.ros.create_subscription(
            kind, topic, callback, profile, raw=raw
        )

    def publish(self, publisher: Any, message: Any) -> None:
        """Publish a message. In real time a refused one is lost; the guard covers it."""
        patience = _LOCKSTEP_PATIENCE if self.scenario.pace == "lockstep" else 0.0
        if not try_publish(publisher, message, patience):
            self.complain(f"lost a message on {publisher.topic_name}; is a subscriber stuck?")

    def complain(self, problem: str) -> None:
        """Log an error now and then, and show it in the next diagnostics."""
        self._problems[problem] = None
        now = time.monotonic()
        if now - self._last_complaints.get(problem, -_COMPLAINT_PERIOD) >= _COMPLAINT_PERIOD:
            if len(self._last_complaints) > 100:
                self._last_complaints.clear()
            self._last_complaints[problem] = now
            self.ros.get_logger().error(problem)

    def missing_links(self) -> list[str]:
        """Return the nodes that should subscribe before work starts, and have not yet."""
        missing = []
        namespace = self.ros.get_namespace()
        for topic, node in self._links:
            found = self.ros.get_subscriptions_info_by_topic(self.ros.resolve_topic_name(topic))
            if not any(
                each.node_name == node and each.node_namespace == namespace for each in found
            ):
                missing.append(node)
        return sorted(set(missing))

    def second_source(self) -> str | None:
        """Return the error to give if more than one node publishes motion."""
        topic = self.ros.resolve_topic_name(topics.MOTION)
        if self.ros.count_publishers(topic) < 2:
            return None
        names = ", ".join(each.node_name for each in self.ros.get_publishers_info_by_topic(topic))
        return f"two sources publish on {topic} ({names}); stop one or give it its own namespace"

    @property
    def _report_time(self) -> float:
        return min(max(self._next_report, self._busy_until), self._next_report + _LONGEST_HOLD)

    def _report_if_due(self) -> None:
        if time.monotonic() >= self._report_time:
            self._next_report = time.monotonic() + 1
            self._follow_best_effort_publishers()
            self._publish_diagnostics(self.every_second())

    def _follow_best_effort_publishers(self) -> None:
        for topic, old in self._subscriptions.items():
            reliability = qos.BEST_EFFORT.reliability
            if old.qos_profile.reliability == reliability or old.get_publisher_count():
                continue
            offers = self.ros.get_publishers_info_by_topic(old.topic_name)
            if any(offer.qos_profile.reliability == reliability for offer in offers):
                self.listen(old.msg_type, topic, old.callback, qos.BEST_EFFORT, old.raw)
                self.ros.destroy_subscription(old)

    def _publish_diagnostics(self, values: dict[str, object]) -> None:
        status = DiagnosticStatus(
            level=DiagnosticStatus.ERROR if self._problems else DiagnosticStatus.OK,
            name=self.ros.get_name(),
            message="; ".join(self._problems) or "ok",
            hardware_id=self.ros.get_namespace(),
            values=[KeyValue(key=key, value=str(value)) for key, value in values.items()],
        )
        self._problems = {}
        report = DiagnosticArray(status=[status])
        report.header.stamp = self.ros.get_clock().now().to_msg()
        try_publish(self._diagnostics, report, 0.0)


def run_node(build: Callable[[], WecNode]) -> int:
    """Be a node's `main`: SIGINT, SIGTERM and SIGHUP ask it to stop, and errors are one line."""
    node: WecNode | None = None
    signalled = False

    def request_stop(*_: object) -> None:
        nonlocal signalled
        signalled = True
        if node:
            node.stop_requested = True

    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, request_stop)
    if "FASTRTPS_DEFAULT_PROFILES_FILE" not in os.environ:
        os.environ.setdefault("FASTDDS_DEFAULT_PROFILES_FILE", str(_FAST_DDS_PROFILE))
    # rclpy's own handler would shut down first, and leave no way to send a last message.
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    try:
        node = build()
        node.stop_requested = signalled
        gc.collect()
        gc.freeze()  # Later collections then skip everything imported, and stay short.
        node.run()
    except (InputError, RunError) as error:
        print(f"error: {one_line(error)}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    finally:
        if node:
            node.close()
        rclpy.try_shutdown()
    return 0
