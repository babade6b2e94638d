"""The base of the nodes that publish motion: simulator, replay and tank."""

import time
from abc import ABC, abstractmethod
from collections import OrderedDict
from collections.abc import Iterator
from typing import Any

from std_msgs.msg import UInt64
from wec_control import msg

from wec_core.errors import RunError, one_line
from wec_core.runtime.events import EventLog
from wec_core.runtime.latency import Latencies
from wec_core.signals import Command, Motion, Truth
from wec_ros import qos, topics
from wec_ros.conversions import MessageError, set_stamp, stamp_of
from wec_ros.gathering import Gathering
from wec_ros.gauges import GaugeOutput
from wec_ros.members import RUNNING, SOURCE
from wec_ros.node import WecNode

_LAST_WORDS = 3.0  # s for the final status to reach the recorder.
_ANSWER_TYPES = {topics.ESTIMATE: msg.ExcitationEstimate, topics.FORECAST: msg.ExcitationForecast}


class SourceNode(WecNode, ABC):
    """Waits for the graph, calls `stream`, and tells the recorder how the run ended.

    Stamps are `origin` (ns) plus a signal's time. A subclass keeps `late_steps` up to date, and
    adds anything that the summary should tell to `events`.
    """

    def __init__(self, name: str, has_truth: bool) -> None:
        super().__init__(name, roles=[SOURCE])
        self.origin = 0
        self.steps = self.late_steps = self.recorded_steps = 0
        self.events = EventLog()
        self.last_answer = self.last_stamp = -1
        self._latencies = Latencies()
        self._sent: OrderedDict[int, float] = OrderedDict()
        self._steps_reported = 0
        self._is_streaming = False
        self._motion = self.ros.create_publisher(msg.Motion, topics.MOTION, qos.STREAM)
        self._truth = None
        if has_truth:
            publisher = self.ros.create_publisher(msg.Truth, topics.TRUTH, qos.STREAM)
            self._truth = self.outbox(publisher, self.writer.truth)
        self._gauges = GaugeOutput(self) if self.scenario.probes else None
        self._status = self.ros.create_publisher(msg.RunStatus, topics.STATUS, qos.LATCHED)
        self.listen(UInt64, topics.RECORDED, self._on_recorded, qos.LATCHED)
        self.answer_topic = topics.answer_topic(self.scenario)
        if self.answer_topic == topics.COMMAND:
            self.listen(msg.PtoCommand, topics.COMMAND, self._on_command_message)
        elif self.answer_topic:
            self.listen(_ANSWER_TYPES[self.answer_topic], self.answer_topic, self._on_answer)

    @abstractmethod
    def stream(self) -> None:
        """Call `send` for each sample, until the run is over or `stop_requested`."""

    @abstractmethod
    def on_command(self, command: Command) -> None:
        """Take a command, whose time is that of the sample which it answers."""

    def on_second_source(self, problem: str) -> None:
        """React to another node publishing motion; by default the run fails."""
        raise RunError(problem)

    def run(self) -> None:
        """Run from start to end, and report any way out in the final status."""
        try:
            self._wait_for_graph()
            self._is_streaming = True
            if not self.stop_requested:
                self.stream()
        except Exception as error:
            self._finish("failed", one_line(error))
            raise
        self._finish("interrupted" if self.stop_requested else "done", "")

    def send(self, motion: Motion) -> None:
        """Publish the next sample."""
        stamp = self.last_stamp = self.origin + round(motion.time * 1e9)
        self._sent[stamp] = time.perf_counter()
        if self._gauges:
            self._gauges.send(motion.gauges, stamp)
        self.publish(self._motion, self.writer.motion(motion, stamp))
        self.hold_checks(self.scenario.dt / 2)
        self.steps += 1
        if len(self._sent) > topics.QUEUE_DEPTH:
            self._sent.popitem(last=False)

    def send_truth(self, truth: Truth) -> None:
        """Publish the truth of a sample that has been sent."""
        assert self._truth is not None
        self._truth.put(truth, self.origin + round(truth.time * 1e9))

    def every_second(self) -> dict[str, object]:
        """Check for a second source, and report the rate and the latency."""
        if self._is_streaming and (problem := self.second_source()):
            self.on_second_source(problem)
        rate, self._steps_reported = self.steps - self._steps_reported, self.steps
        return {
            "rate_hz": rate,
            "late_samples": self.late_steps,
            "latency_median_ms": f"{self._latencies.milliseconds(50):.3f}",
            "latency_p99_ms": f"{self._latencies.milliseconds(99):.3f}",
            "last_event": "".join(self.events.lines[-1:]),
        }

    def _periodic_checks(self) -> Iterator[bool]:
        yield from super()._periodic_checks()
        yield True
        if self._is_streaming:
            self._publish_status("running", "")

    def _wait_for_graph(self) -> None:
        Gathering(self).wait()
        if problem := self.second_source():
            raise RunError(problem)
        if not self.stop_requested:
            self.announce(state=RUNNING)

    def _finish(self, state: str, error: str) -> None:
        self._is_streaming = False
        self.flush()
        self._publish_status(state, error)
        deadline = time.monotonic() + _LAST_WORDS
        # The recorder takes its publisher away once it has all that it needs.
        topic = self.ros.resolve_topic_name(topics.RECORDED)
        while self.ros.count_publishers(topic) and time.monotonic() < deadline:
            self.spin(0.02)

    def _publish_status(self, state: str, error: str) -> None:
        status = msg.RunStatus(
            modes=self.modes,
            state=state,
            error=error,
            steps=self.steps,
            late_steps=self.late_steps,
            latency_median_ms=self._latencies.milliseconds(50),
            latency_p99_ms=self._latencies.milliseconds(99),
            events=self.events.lines,
        )
        self.publish(self._status, set_stamp(status, max(self.last_stamp, 0)))

    def _on_answer(self, message: Any) -> int:
        stamp = stamp_of(message)
        sent = self._sent.pop(stamp, None)
        if sent is not None:
            self._latencies.add(time.perf_counter() - sent)
            self.last_answer = max(self.last_answer, stamp)
        return stamp

    def _on_command_message(self, message: Any) -> None:
        stamp = self._on_answer(message)
        try:
            command = self.reader.command(message, (stamp - self.origin) / 1e9)
        except MessageError as error:
            self.complain(f"dropped a command: {error}")
        else:
            self.on_command(command)

    def _on_recorded(self, message: Any) -> None:
        self.recorded_steps = message.data
