"""Publishes one of the core's sources, in lockstep with the answers or with the clock."""

from collections.abc import Callable

from wec_core.errors import RunError
from wec_core.loop import Source
from wec_core.scenario.kinds import STAGES
from wec_core.signals import Command
from wec_ros import topics
from wec_ros.body_model import DelayInput
from wec_ros.members import RECORDER, with_role
from wec_ros.source import SourceNode

_LONGEST_ANSWER = 60.0  # s
# In lockstep the source stays this close to the recorder, so that no queue can overflow.
_LEAD = topics.QUEUE_DEPTH * 3 // 4


class WaitingSourceNode(SourceNode):
    """A source that can run in lockstep: call `watch_members`, and then `wait_for_answer`."""

    _is_recorded = False
    _delays: DelayInput | None = None
    _awaited: frozenset[str] = frozenset()
    _gone: frozenset[str] = frozenset()

    def every_second(self) -> dict[str, object]:
        """End a lockstep run at once if a node that it waits for is gone."""
        roster = self.roster
        present = {member.token for member in roster.present}
        # A node is given until the next check to announce why it has ended.
        gone, self._gone = self._gone, self._awaited - present
        for token in () if self.stop_requested else gone & self._gone:
            self._awaited = frozenset()
            raise RunError(roster.members[token].describe_end())
        return super().every_second()

    def follow_delays(self, allow_for: Callable[[float, float], None]) -> None:
        """Pass on the delays that the controller learns, if it does."""
        if self.scenario.learning and self.scenario.controller.is_ours:
            self._delays = DelayInput(self, allow_for)

    def watch_members(self) -> None:
        """Note the nodes that the run cannot go on without."""
        members = [m for role in (*STAGES, RECORDER) for m in with_role(self.roster.present, role)]
        self._awaited = frozenset(member.token for member in members)
        self._is_recorded = bool(with_role(members, RECORDER))

    def release_members(self) -> None:
        """Let those nodes end, since the samples are over."""
        self._awaited = frozenset()

    def wait_for_answer(self) -> None:
        """Wait for the answer to the latest sample, and for the recorder to keep up."""

        def is_answered() -> bool:
            return self.last_answer == self.last_stamp or not self.answer_topic

        def is_recorded() -> bool:
            return self.steps - self.recorded_steps <= _LEAD or not self._is_recorded

        def has_model() -> bool:
            return not self._delays or self._delays.is_up_to_date(self.steps - 1, self.last_stamp)

        for condition, topic in (
            (is_answered, self.answer_topic),
            (has_model, topics.BODY_MODEL),
            (is_recorded, topics.RECORDED),
        ):
            if not self.spin_until(condition, _LONGEST_ANSWER) and not self.stop_requested:
                raise RunError(
                    f"nothing came on {topic} for the sample at {self.last_stamp / 1e9:g} s "
                    f"within {_LONGEST_ANSWER:g} s"
                )


class PacedSourceNode(WaitingSourceNode):
    """The simulator's and the replay's node, which set `source`."""

    source: Source

    def on_command(self, command: Command) -> None:
        """Hand the command to the source."""
        self.source.submit(command)

    def stream(self) -> None:
        """Send every sample of the source."""
        is_lockstep = self.scenario.pace == "lockstep"
        if is_lockstep:
            self.watch_members()
        elif self.follows_clock:
            self.wait_for_clock()
            self.origin = self.ros.get_clock().now().nanoseconds
        try:
            self._send_samples(is_lockstep)
        finally:
            self.release_members()

    def _send_samples(self, is_lockstep: bool) -> None:
        source, dt = self.source, self.scenario.dt
        due, was_late = self.now(), False
        for _ in range(0 if self.stop_requested else source.steps):
            motion, truth = source.sample()
            self.send(motion)
            self.events.watch_guard(motion.time - dt, motion.pto_status, was_late)
            if is_lockstep:
                self.wait_for_answer()
            else:
                due = min(due, self.now()) + dt  # A simulator's clock may be set back.
                # Even while catching up after a hiccup, half a sample is left for the answer.
                self.spin_until(lambda: self.last_answer == self.last_stamp, dt / 2)
                self._spin_to(due, until_answer=True)
            if truth is not None:
                self.send_truth(truth)  # After the answer, so that it cannot delay it.
            if not is_lockstep:
                self._spin_to(due, until_answer=False)
            if self.stop_requested:
                return
            source.advance()
            was_late, self.late_steps = source.late_steps > self.late_steps, source.late_steps

    def _spin_to(self, deadline: float, until_answer: bool) -> None:
        while (remaining := deadline - self.now()) > 0 and not self.stop_requested:
            if until_answer and self.last_answer == self.last_stamp:
                return
            self.spin(remaining)
