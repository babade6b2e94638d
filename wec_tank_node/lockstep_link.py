"""Co-simulation over UDP: the simulator's time is the loop's, and each side waits for the other."""

import time
from collections import OrderedDict
from collections.abc import Callable

from wec_core.arrays import Vector
from wec_core.errors import RunError
from wec_core.safety.problems import Problem
from wec_core.scenario.schema import tank_settings
from wec_core.tank.bridge import Bridge
from wec_core.tank.datagrams import MOST_OUT_OF_ORDER, Datagram, rig_interval
from wec_ros.source import SourceNode
from wec_tank_node.udp_link import UdpLink

_ON_TIME = 1e-3  # Of a sample: the rounding that a simulator's time may have.
_LONGEST_STEP = 1.5  # samples
_SERVICE_PERIOD = 0.02  # s
_LINGER = (0.5, 3.0)  # s of silence, and s in all, for which a finished run still answers.


class LockstepLink(UdpLink):
    """Each datagram gets one answer, and a repeated one the same."""

    def __init__(self, node: SourceNode, bridge: Bridge, clock: Callable[[], float]) -> None:
        super().__init__(node, bridge, clock)
        self._patience = tank_settings(node.scenario).wait
        self._answers: OrderedDict[int, list[float]] = OrderedDict()
        self._time = 0.0
        self._owed: Datagram | None = None  # The datagram whose answer is this sample's force.

    def now(self) -> float:
        """Return the simulator's time, rounded up to a sample that it has all but reached."""
        return self._time + _ON_TIME * self._dt

    def first_sample_time(self) -> float:
        """Return the simulator's time."""
        return self._time

    def wait(self, due: float) -> float:
        """Answer datagrams with the force that stands, until one has reached the time `due`."""
        node, last_received = self._node, time.monotonic()
        while self._owed is None and not node.stop_requested:
            if self.port.wait(_SERVICE_PERIOD):
                for datagram in self.port.receive(1):
                    last_received = time.monotonic()
                    self._take_one(datagram, due)
            else:
                node.spin(0.0)
            if self.inbox.newest and time.monotonic() - last_received > self._patience:
                raise RunError(
                    f"the simulator fell silent at its time {self._time:g} s; gave up after "
                    f"{self._patience:g} s (tank.wait). `duration` should be no longer than its run"
                )
            if self.inbox.newest is None:
                break
        return 0.0

    def send(self, force: Vector) -> None:
        """Answer the datagram that brought this sample, if there is one."""
        self._forces = self._bridge.actuator.encode(force)
        if self._owed:
            self._answer_once(self._owed)
            self._owed = None

    def finish(self) -> None:
        """Answer a little longer, since a simulator waits for an answer to its last step too."""
        self._note_counts()
        end = time.monotonic() + _LINGER[1]
        while time.monotonic() < end and self.port.wait(_LINGER[0]):
            for datagram in self.port.receive(1):
                self._answer_once(datagram)

    def check_drive(self, is_slack: bool) -> str:
        """Report datagrams that were of no use, since the simulator may be waiting for answers."""
        if self.inbox.complaint:
            self._node.complain(self.inbox.complaint)
            self.inbox.complaint = ""
        return self.port.send_error

    def problem(self) -> Problem | None:
        """Return nothing, since a simulator may take as long as it likes."""
        return None

    def _take_one(self, datagram: Datagram, due: float) -> None:
        earlier = self.inbox.newest
        if earlier and datagram.sequence <= earlier.sequence - MOST_OUT_OF_ORDER:
            if datagram.time < earlier.time:
                raise RunError("the simulator has started again; start a new run for it")
            self.inbox.newest = None  # Its counter has wrapped.
        elif earlier and datagram.sequence > earlier.sequence + MOST_OUT_OF_ORDER:
            self.inbox.newest = None  # It counts in larger steps, and will not send a second.
        if not self.inbox.is_fresh(datagram):
            self._answer_once(datagram)
            return
        if (interval := rig_interval(earlier, datagram)) > _LONGEST_STEP * self._dt:
            raise RunError(
                f"rate: the simulator steps by {interval:g} s, which is longer than a sample; "
                f"give rate:={1 / interval:.6g}"
            )
        self._unpublished.append(datagram)
        self._time = max(self._time, datagram.time) if earlier else datagram.time
        for sensor, place in self._sensors:
            sensor.receive(datagram.readings[place], None, datagram.time)
        if earlier is None or datagram.time >= due - 2 * _ON_TIME * self._dt:
            self._owed = datagram
        else:
            self._answer_once(datagram)

    def _answer_once(self, datagram: Datagram) -> None:
        number = datagram.sequence
        self.port.send(self._answers.setdefault(number, self._reply(number)))
        if len(self._answers) > MOST_OUT_OF_ORDER:
            self._answers.popitem(last=False)
