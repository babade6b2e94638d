"""Subscribes to every topic of a run, and writes the run folder."""

import math
import os
import sys
import time
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from rclpy.serialization import serialize_message
from std_msgs.msg import String, UInt64
from wec_control import msg

from wec_core.assembly import Assembly
from wec_core.errors import InputError, RunError
from wec_core.identification.running.model import BodyModel
from wec_core.metrics.summary import summarise
from wec_core.optimum import requested_optimum
from wec_core.runtime.events import with_events
from wec_core.runtime.series import Recording, Series
from wec_recorder_node.account import Account
from wec_recorder_node.bag import Bag
from wec_recorder_node.controller_topics import ControllerTopics
from wec_recorder_node.rows import STREAMS, Rows
from wec_recorder_node.tank_topics import TankTopics
from wec_report.folder import RunFolder
from wec_report.timeseries import TimeseriesWriter
from wec_ros import qos, topics
from wec_ros.body_model import read_model
from wec_ros.cdr import read_stamp
from wec_ros.conversions import MessageError, Reader, stamp_of
from wec_ros.keys import ros_wording
from wec_ros.members import SOURCE, WAITING, Member, with_role
from wec_ros.node import WecNode, run_node
from wec_ros.parameters import given_keys
from wec_ros.scheduling import stand_back

_BATCH_PERIOD = 0.05  # s. Working in batches keeps the recorder out of the loop's way.
_LAST_WAIT = 1.5  # s without a message, once the run is over, before the rest is given up.
_ROSTER_WAIT = 3.0  # s for the announcements of a run that had begun before this node.


class RecorderNode(WecNode):
    """Writes into the folder `out`, or a new one under runs/, and exits when the run is over."""

    def __init__(self) -> None:
        super().__init__("wec_recorder_node", is_polled=True)
        out = self.parameter("out", None)
        if self.is_launched:
            self._folder = RunFolder(Path(out))
        else:
            path, force = Path(str(out)) if out else None, self.parameter("force", False) is True
            with ros_wording():
                self._folder = RunFolder.create(path, force, self.scenario)
        self._is_bound = {"scenario", "device", "rate"} & set(given_keys(self.ros))
        self._account = Account(self._folder, self.scenario)
        # Samples that came before it was known what runs; None from then on.
        self._early: list[tuple[str, bytes]] | None = []
        self._early_until = math.inf
        self._write_error = ""
        self._status: Any = None
        self._source_is_gone = False
        self._gives_way_until = 0.0
        try:
            self._bag = Bag(self._folder.bag)
        except OSError as error:
            raise InputError(f"{error.filename}: {error.strerror}") from None
        self._open_table()
        self._tank_topics = TankTopics(self.ros, self._bag)
        self._recorded = self.ros.create_publisher(UInt64, topics.RECORDED, qos.LATCHED)
        self._has_runner = self._shows_progress = self.parameter("progress", False)
        self.listen(msg.RunStatus, topics.STATUS, self._on_status, qos.LATCHED)
        self.listen(String, topics.SETTINGS, self._on_settings, qos.ALL_LATCHED)
        self._controller = ControllerTopics(self, partial(self._guarded, self._bag.write))
        self._models: list[Any] = []
        self.listen(msg.BodyModel, topics.BODY_MODEL, self._on_model, qos.ALL_LATCHED)
        self.listen(DiagnosticArray, topics.DIAGNOSTICS, self._on_diagnostics)
        for topic, kind in STREAMS.items():
            self.listen(kind, topic, partial(self._on_sample, topic), qos.EVERYTHING, raw=True)

    def announce(self, **changes: Any) -> None:
        """Claim a device and a rate only if they were given; otherwise they are the source's."""
        super().announce(**changes, **({} if self._is_bound else {"device": {}}))

    def on_member(self, member: Member) -> None:
        """Keep each node's announcement in the bag."""
        if self._account.add_member(member):
            data = serialize_message(String(data=member.to_json()))
            self._guarded(self._bag.write, topics.NODES, String, data)

    def run(self) -> None:
        """Record until the source has finished and its last samples are in."""
        stand_back()
        last_received = time.monotonic()
        while not (self._has_ended and self._rows.count >= self._status.steps):
            if self._write_error and self.scenario.pace == "lockstep":
                break
            # A source that is still running must not keep a recorder that was told to stop.
            if (self._take_batch() and self._has_ended) or not self._is_stopping:
                last_received = time.monotonic()
            elif time.monotonic() - last_received > _LAST_WAIT:
                break
        self.ros.destroy_publisher(self._recorded)
        self._finish()

    def every_second(self) -> dict[str, object]:
        """Put the bag on disk; the table is written with each batch."""
        self._guarded(self._bag.flush)
        if self._write_error:
            self.complain(self._write_error)
        if self.scenario.tank:
            self._tank_topics.follow()
        sources = with_role(self.roster.members.values(), SOURCE)
        if self._status is not None or sources:
            publishers = self.ros.count_publishers(self.ros.resolve_topic_name(topics.STATUS))
            self._source_is_gone = self.roster.source is None if sources else not publishers
        return {"rows": self._rows.count, "incomplete_rows": self._rows.incomplete}

    @property
    def _has_ended(self) -> bool:
        return self._status is not None and self._status.state != "running"

    @property
    def _is_stopping(self) -> bool:
        return self._has_ended or self.stop_requested or self._source_is_gone

    def _take_batch(self) -> bool:
        time.sleep(_BATCH_PERIOD)
        count = self._rows.count
        if self.scenario.pace != "lockstep":
            self._gives_way_until = time.monotonic() + _BATCH_PERIOD
        self.poll()
        if self.scenario.tank and not count:  # Often, so that the first readings are kept.
            self._tank_topics.follow()
        self._guarded(self._tank_topics.write)
        if self._early and (self._knows_the_run() or time.monotonic() > self._early_until):
            self._begin()
        self._guarded(self._rows.complete)
        self._guarded(self._controller.record, self._recording, self._rows.origin)
        self._guarded(self._recording.flush)
        if self._rows.count == count:
            return False
        self._recorded.publish(UInt64(data=self._rows.count))
        if self._shows_progress:
            self._print_progress(self._rows.count)
        return True

    def _knows_the_run(self) -> bool:
        members = self.roster.members.values()
        has_begun = any(each.state != WAITING for each in with_role(members, SOURCE))
        return has_begun and self.roster.announcers() <= {
            each.name for each in (*members, self.roster.own)
        }

    def _open_table(self) -> None:
        try:
            self._timeseries = TimeseriesWriter(self._folder.timeseries, self.modes)
        except OSError as error:
            raise InputError(f"{error.filename}: {error.strerror}") from None
        self._recording = Recording(self.assembly.context, self._write_rows)
        self._rows = Rows(
            self.scenario, self.reader, self._recording, self.complain, self._give_way
        )

    def _begin(self) -> None:
        """Store the scenario that the nodes say they run, and record it from here on."""
        early, self._early = self._early or [], None
        self._guarded(self._account.begin, list(self.roster.members.values()), self.assembly)
        if self._account.scenario != self.scenario:
            self.scenario = self._account.scenario
            self.assembly = Assembly(self.scenario)
            self.modes = self.assembly.device.modes
            self.reader = Reader(self.modes)
            self._open_table()
        self._bag_scenario()
        for topic, data in early:
            self._on_sample(topic, data)

    def _bag_scenario(self) -> None:
        scenario = String(data=self._folder.scenario.read_text(encoding="utf-8"))
        self._guarded(self._bag.write, topics.SCENARIO, String, serialize_message(scenario))

    def _on_settings(self, message: Any) -> None:
        before = self._account.scenario
        self._guarded(self._account.add_settings, message.data)
        if self._account.scenario is not before:
            self.scenario = self.assembly.scenario = self._account.scenario
            self._bag_scenario()

    def _give_way(self) -> None:
        """Let a node of the loop have this core: however nice, we would keep it for some ms.

        A batch that drags on stops doing so, or a busy computer would starve the recording.
        """
        if time.monotonic() < self._gives_way_until:
            os.sched_yield()

    def _print_progress(self, count: int) -> None:
        try:
            os.write(sys.stdout.fileno(), b"%d\n" % count)
        except OSError:
            self._shows_progress = False

    def _on_sample(self, topic: str, data: bytes) -> None:
        if self._early is not None:
            self._early.append((topic, data))
            self._early_until = min(self._early_until, time.monotonic() + _ROSTER_WAIT)
            return
        self._give_way()
        stamp = read_stamp(data)
        self._guarded(self._bag.write, topic, STREAMS[topic], data, stamp)
        if not self._write_error:
            self._rows.add(topic, stamp, data)

    def _on_status(self, status: Any) -> None:
        self._status = status
        self._guarded(self._bag.write, topics.STATUS, msg.RunStatus, serialize_message(status))

    def _on_model(self, model: Any) -> None:
        self._models.append(model)
        data = serialize_message(model)
        self._guarded(self._bag.write, topics.BODY_MODEL, msg.BodyModel, data, stamp_of(model))

    def _learned_models(self) -> list[BodyModel]:
        """Return the models that were given out, unless they are about another device."""
        try:
            models = [read_model(each, self.assembly.context.pto_modes) for each in self._models]
        except MessageError as error:
            self.complain(f"left the learned model out: {error}")
            return []
        return models

    def _on_diagnostics(self, report: Any) -> None:
        if any(status.hardware_id == self.ros.get_namespace() for status in report.status):
            self._guarded(
                self._bag.write, topics.DIAGNOSTICS, DiagnosticArray, serialize_message(report)
            )

    def _write_rows(self, block: Series) -> None:
        self._guarded(self._timeseries.write, block)

    def _guarded(self, write: Any, *arguments: object) -> None:
        """Write, unless the disk has failed: then what is there is kept, and control goes on."""
        if self._write_error:
            return
        try:
            write(*arguments)
        except OSError as error:
            self._write_error = f"{self._folder.path}: recording stopped: {error.strerror}"

    def _finish(self) -> None:
        from wec_report.run_page import finish_run  # Plotly would slow the start.

        self.roster.check()
        self.poll()  # After the check, so that a node's last announcement is in.
        if self._early is not None:
            self._begin()
        self._guarded(self._rows.complete, True)
        self._guarded(self._controller.record, self._recording, self._rows.origin)
        self._guarded(self._bag.close)
        if self._write_error:
            raise RunError(self._write_error)
        outcome = self._account.outcome(
            self._status, self.roster.vanished, self._rows, self._source_is_gone
        )
        events = with_events(outcome.events, self._controller.events(self._rows.origin))
        outcome = replace(outcome, events=events)
        if outcome.status == "done":
            outcome = replace(outcome, optimum_power=requested_optimum(self.assembly))
        try:
            outcome = replace(outcome, models=self._learned_models())
            summary = summarise(*self._recording.finish(), self.assembly, outcome)
            finish_run(self._folder, summary)
        except OSError as error:
            raise RunError(f"{self._folder.path}: {error.strerror}") from None
        if not self._has_runner:
            self.ros.get_logger().info(f"{summary['status']}; the report is {self._folder.report}")
            if outcome.error:
                self.ros.get_logger().error(outcome.error)


def main() -> int:
    """Run the node."""
    return run_node(RecorderNode, is_in_loop=False)


if __name__ == "__main__":
    sys.exit(main())
