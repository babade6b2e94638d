"""The base of every node: scenario, diagnostics, waiting for peers, and a clean exit."""

import gc
import signal
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import rclpy
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter
from rclpy.signals import SignalHandlerOptions
from std_msgs.msg import String

from wec_core.assembly import Assembly
from wec_core.errors import InputError, RunError, collect_warnings, one_line
from wec_ros import qos, topics
from wec_ros.conversions import LAYOUTS, MessageError, Reader, Writer, read_message
from wec_ros.dds_profile import use_own_dds_profile
from wec_ros.launcher import Launcher
from wec_ros.members import SOURCE, Member, outline_device
from wec_ros.outbox import Outbox
from wec_ros.parameters import read_scenario_parameters, seal_parameters
from wec_ros.publishing import try_publish
from wec_ros.roster import Roster
from wec_ros.scheduling import step_forward

try:
    from rclpy.experimental import EventsExecutor as Executor  # A third faster, where it exists.
except ImportError:
    Executor = SingleThreadedExecutor

_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
_ALWAYS_PACED = ("wec_tank_node", "wec_rehearsal_node")
_IDLE_WAIT = 0.1  # s: the longest that a signal or a periodic check has to wait.
_COMPLAINT_PERIOD = 5.0  # s
_LONGEST_HOLD = 0.1  # s that the periodic checks wait for a pause between samples.
_LOCKSTEP_PATIENCE = 5.0  # s for the middleware to take a message, where none may be skipped.


class WecNode:
    """Owns one rclpy node, `ros`. A subclass builds its algorithm and may replace `run`.

    Whatever it publishes or `listen`s to by the end of its constructor is announced to the other
    nodes, and is connected before the source sends its first sample.
    """

    def __init__(self, name: str, is_polled: bool = False, roles: Sequence[str] = ()) -> None:
        self.ros = rclpy.create_node(name, automatically_declare_parameters_from_overrides=True)
        self.stop_requested = False
        self.scenario = read_scenario_parameters(self.ros)
        # Only a node that keeps the pace has a use for /clock. The others take time from stamps,
        # and subscribing to it would only cost CPU time.
        is_paced = self.scenario.pace == "realtime" or name in _ALWAYS_PACED
        keeps_pace = is_paced and (SOURCE in roles or name in _ALWAYS_PACED)
        self.follows_clock = keeps_pace and self.parameter("use_sim_time", False) is True
        self.ros.set_parameters([Parameter("use_sim_time", value=self.follows_clock)])
        self.assembly = Assembly(self.scenario)
        self.modes = self.assembly.device.modes
        self.reader, self.writer = Reader(self.modes), Writer(self.modes)
        # A launcher has checked the scenario, shown its warnings, and starts every node it names.
        self.is_launched = bool(self.parameter("launched", False))
        self._launcher = Launcher(self.is_launched)
        self._executor = Executor()
        if not is_polled:
            self._executor.add_node(self.ros)
        self._diagnostics = self.ros.create_publisher(DiagnosticArray, topics.DIAGNOSTICS, 10)
        self._next_report, self._busy_until = time.monotonic() + 1, 0.0
        self._checks: Iterator[bool] | None = None
        self._outboxes: list[Outbox] = []
        self._problems: dict[str, None] = {}
        self._last_complaints: dict[str, float] = {}
        self._subscriptions: dict[str, Any] = {}
        self.roster = Roster(
            self.ros,
            list(roles) or [name.removeprefix("wec_").removesuffix("_node")],
            lambda: [each.topic_name for each in self._subscriptions.values()],
        )
        self.listen(String, topics.NODES, self._on_announcement, qos.ALL_LATCHED)

    def parameter(self, name: str, default: Any) -> Any:
        """Return a parameter that is not part of the scenario."""
        return self.ros.get_parameter(name).value if self.ros.has_parameter(name) else default

    def now(self) -> float:
        """Return the time in s by which to keep pace: that of /clock under `use_sim_time`."""
        if self.follows_clock:
            return float(self.ros.get_clock().now().nanoseconds / 1e9)
        return time.monotonic()

    def wait_for_clock(self) -> None:
        """Under `use_sim_time`, wait for the first message on /clock."""
        patience = 2.0
        while self.follows_clock and not self.stop_requested:
            if self.spin_until(lambda: self.now() > 0, patience):
                return
            self.ros.get_logger().info("waiting for /clock, since use_sim_time is true")
            patience = 20.0

    def seconds(self, name: str, default: float) -> float:
        """Return a parameter that is a length of time."""
        value = self.parameter(name, default)
        if isinstance(value, bool) or not isinstance(value, int | float) or not value >= 0:
            raise InputError(f'{name}: should be a number of seconds, not "{value}"')
        return float(value)

    def announce(self, **changes: Any) -> None:
        """Tell the other nodes what this one runs; call it again if that changes."""
        outline = {
            "device": outline_device(self.assembly.device),
            "follows_clock": self.follows_clock,
        }
        self.roster.announce(**({"scenario": self.scenario.to_dict()} | outline | changes))

    def on_member(self, member: Member) -> None:
        """React to another node's announcement."""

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
        due = self._report_time
        for outbox in self._outboxes:
            if outbox.due <= time.monotonic():
                outbox.flush()
            due = min(due, outbox.due)
        self._executor.spin_once(min(timeout, max(due - time.monotonic(), 0.0), _IDLE_WAIT))
        self.roster.link()
        self._report_if_due()

    def hold_checks(self, seconds: float) -> None:
        """Put the periodic checks off, so that they take no core from a sample on its way."""
        self._busy_until = time.monotonic() + seconds

    def check_now(self, then_hold: float) -> None:
        """Make the periodic checks if they are due, and allow none for the next `then_hold` s."""
        self.hold_checks(0.0)
        self._report_if_due()
        self.hold_checks(then_hold)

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
        for service in self.ros.services:
            with service.handle:
                request, header = service.handle.service_take_request(service.srv_type.Request)
            if request is not None:
                response = service.callback(request, service.srv_type.Response())
                service.send_response(response, header)
        self.roster.link()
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
        if not raw and kind in LAYOUTS:
            callback, raw = partial(self._read_bytes, kind, callback), True
        self._subscriptions[topic] = self.ros.create_subscription(
            kind, topic, callback, profile, raw=raw
        )

    def publish(self, publisher: Any, message: Any) -> None:
        """Publish a message. In real time a refused one is lost; the guard covers it."""
        patience = _LOCKSTEP_PATIENCE if self.scenario.pace == "lockstep" else 0.0
        if not try_publish(publisher, message, patience):
            self.complain(f"lost a message on {publisher.topic_name}; is a subscriber stuck?")

    def outbox(self, publisher: Any, write: Callable[[Any, int], Any]) -> Outbox:
        """Return a way to publish signals that the loop does not wait for."""

        def send(signal: Any, stamp: int) -> None:
            self.publish(publisher, write(signal, stamp))

        self._outboxes.append(Outbox(send, self.scenario.dt, 2 + 3 * len(self._outboxes)))
        return self._outboxes[-1]

    def flush(self) -> None:
        """Publish what the outboxes hold."""
        for outbox in self._outboxes:
            outbox.flush()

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
        """Return the nodes that have not yet discovered each other's topics."""
        return self.roster.unlinked()

    def second_source(self) -> str | None:
        """Return the error to give if more than one node publishes motion."""
        topic = self.ros.resolve_topic_name(topics.MOTION)
        if self.ros.count_publishers(topic) < 2:
            return None
        names = ", ".join(each.node_name for each in self.ros.get_publishers_info_by_topic(topic))
        return f"two sources publish on {topic} ({names}); stop one or give it its own namespace"

    def _read_bytes(self, kind: Any, callback: Callable[[Any], object], data: bytes) -> None:
        try:
            message = read_message(kind, data)
        except MessageError as error:
            self.complain(f"dropped a message: {error}")
        else:
            callback(message)

    def _on_announcement(self, message: Any) -> None:
        if member := self.roster.receive(message):
            self.on_member(member)

    @property
    def _report_time(self) -> float:
        return min(max(self._next_report, self._busy_until), self._next_report + _LONGEST_HOLD)

    def _report_if_due(self) -> None:
        if time.monotonic() >= self._report_time:
            checks, self._checks = self._checks or self._periodic_checks(), None
            if next(checks, False):
                self._checks = checks
            else:
                self._next_report = time.monotonic() + 1

    def _periodic_checks(self) -> Iterator[bool]:
        """Yield between the parts, since at 1 kHz the whole would make a sample late."""
        if self._launcher.is_gone:  # With `|=`, a signal that came meanwhile would be lost.
            self.stop_requested = True
        self._follow_best_effort_publishers()
        yield True
        self.roster.check()
        yield True
        values = self.every_second()
        yield True
        self._publish_diagnostics(values)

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


def run_node(build: Callable[[], WecNode], is_in_loop: bool = True) -> int:
    """Be a node's `main`: SIGINT, SIGTERM and SIGHUP ask it to stop, and errors are one line."""
    node: WecNode | None = None
    signalled = False

    def request_stop(*_: object) -> None:
        nonlocal signalled
        signalled = True
        if node:
            node.stop_requested = True

    for number in _STOP_SIGNALS:
        signal.signal(number, request_stop)
    # A launcher blocks them while Python starts, so that an early one waits and is not lost.
    signal.pthread_sigmask(signal.SIG_UNBLOCK, _STOP_SIGNALS)
    if signalled:
        return 0
    use_own_dds_profile()
    if is_in_loop:
        step_forward()
    # rclpy's own handler would shut down first, and leave no way to send a last message.
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    problem = ""
    try:
        with collect_warnings() as warnings:
            node = build()
        for message in () if node.is_launched else warnings:
            node.ros.get_logger().warning(message)
        if signalled:
            node.stop_requested = True
        seal_parameters(node.ros)
        node.announce(warnings=warnings)
        gc.collect()
        gc.freeze()  # Later collections then skip everything imported, and stay short.
        node.run()
        node.flush()
    except (InputError, RunError) as error:
        problem = one_line(error)
        print(f"error: {problem}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except Exception as error:
        problem = f"{type(error).__name__}: {one_line(error)}"
        raise
    finally:
        if node:
            try:
                node.roster.leave(problem)
            finally:
                node.close()
        rclpy.try_shutdown()
        for number in _STOP_SIGNALS:  # Python drops the handler as it exits.
            signal.signal(number, signal.SIG_IGN)
    return 0
