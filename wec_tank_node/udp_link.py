"""A rig that sends its readings and takes its force in UDP datagrams, in real time."""

import math
from array import array
from collections import deque
from collections.abc import Callable
from typing import Any

from std_msgs.msg import Float64MultiArray, UInt16

from wec_core.arrays import Vector
from wec_core.safety.problems import Problem, Severity
from wec_core.safety.supervisor import State
from wec_core.scenario.schema import tank_settings
from wec_core.tank.alignment import SensorClock
from wec_core.tank.bridge import Bridge
from wec_core.tank.datagrams import STATE_CODES, Datagram, Inbox, rig_interval
from wec_core.tank.gauges import GaugeSensor
from wec_core.tank.sensors import Sensor
from wec_core.tank.udp import UdpPort
from wec_ros import qos, topics
from wec_ros.publishing import try_publish
from wec_ros.source import SourceNode
from wec_tank_node.link import Link

REHEARSAL_PORT_TOPIC = "rehearsal/udp_port"
_BURST = 256  # Datagrams read at once, so that a flood cannot hold the force back.
_BACKLOG = 16  # Of the datagrams that have piled up, only the latest are answered.
_MISSED_DATAGRAMS = 3.5  # As for any sensor.
_SLEW = 2e-3  # Of a sample, at each sample: twice the drift that SensorClock follows.
_SERVICE_PERIOD = 0.02  # s for which a ROS request may wait while the socket is watched.
_LAST_ZEROS = 3
_SLOWEST_RIG = 5.0  # s between datagrams; a longer step is a jump of its clock.


class UdpLink(Link):
    """A datagram that brings a sample is answered at once, so the loop runs in the rig's phase.

    If it is half a sample overdue, the sample is taken without it. Datagrams between samples are
    answered with the force that stands. Nothing but a zero is sent unasked, since more answers than
    datagrams would queue up in a rig that reads one at each step.
    """

    def __init__(self, node: SourceNode, bridge: Bridge, clock: Callable[[], float]) -> None:
        tank = tank_settings(node.scenario)
        assert tank.udp is not None
        self._node, self._bridge, self._clock = node, bridge, clock
        self._dt, self._stale = node.scenario.dt, tank.stale
        sensors: list[Sensor | GaugeSensor] = [*bridge.bank.sensors, *bridge.gauges.sensors]
        self._sensors = [(each, int(each.wired.steps[0])) for each in sensors]
        self.inbox = Inbox(max(place for _, place in self._sensors) + 1)
        self.port = UdpPort(tank.udp, self.inbox, tank.rehearse)
        self.destination = "the rehearsal, by UDP" if tank.rehearse else f"{tank.udp.drive} by UDP"
        self._listen = "the rehearsal's port" if tank.rehearse else tank.udp.listen
        self._rig_clock = SensorClock(0.0, 1 + tank.stale)
        self._interval = self._dt  # The rig's, between datagrams.
        self._newest_due = (
            self._due
        ) = -math.inf  # When the newest datagram was due, and the sample.
        self._arrival = -math.inf
        self._forces = [0.0] * bridge.actuator.size
        self._unpublished: list[Datagram] = []
        self._unanswered: deque[int] = deque(maxlen=_BACKLOG)
        self._raw = Float64MultiArray()
        self._readings = node.ros.create_publisher(
            Float64MultiArray, topics.TANK_READINGS, qos.STREAM
        )
        if tank.rehearse:
            self._port_topic = node.ros.create_publisher(UInt16, REHEARSAL_PORT_TOPIC, qos.LATCHED)
            self._port_topic.publish(UInt16(data=self.port.socket.getsockname()[1]))

    def now(self) -> float:
        """Return the time of day."""
        return self._clock()

    def connect(self) -> None:
        """Do nothing, since the socket has been open from the start."""

    def silences(self) -> list[str]:
        """Say if no datagram has come, or why those that came were of no use."""
        if self.inbox.newest is not None:
            return [self._lag()] if self._lag() else []
        cause = f" ({self.inbox.complaint})" if self.inbox.complaint else ""
        return [f"no valid datagram arrives on {self._listen}{cause}"]

    def first_sample_time(self) -> float:
        """Return a time at which a datagram is due, and count from here on."""
        self.inbox.counts = dict.fromkeys(self.inbox.counts, 0)
        waited = max(self._clock() - self._newest_due, 0.0)
        return self._newest_due + (waited // self._interval + 1) * self._interval

    def wait(self, due: float) -> float:
        """Wait for the sample's datagram, and meanwhile for the command; follow the rig's phase."""
        node, early, has_spun = self._node, due - min(self._interval, self._dt) / 2, False
        self._due, latest = due, due + self._dt / 2
        while not node.stop_requested:
            is_fresh, now = self._take(), self._clock()
            if (is_fresh and self._newest_due >= early) or now >= latest:
                break
            if is_fresh:
                self._answer()
            if node.answer_topic and node.last_answer != node.last_stamp and now < due:
                node.spin(min(due - now, self._interval))
            elif not has_spun or not self.port.wait(min(latest - now, _SERVICE_PERIOD)):
                node.spin(0.0)
            has_spun = True
        if node.last_answer != node.last_stamp or not has_spun:
            node.spin(0.0)
        if self._newest_due < early:
            return 0.0
        error = math.remainder(self._newest_due - due, self._interval)
        return min(max(error, -_SLEW * self._dt), _SLEW * self._dt)

    def send(self, force: Vector) -> None:
        """Answer the new datagrams. Without one, repeat the last number if the force must go."""
        earlier, self._forces = self._forces, self._bridge.actuator.encode(force)
        if not any(self._forces) and (any(earlier) or self.problem()):
            self._owe_again()
        self._answer()

    def tidy(self) -> None:
        """Publish the datagrams for the bag, now that the sample is on its way."""
        for each in self._unpublished:
            self._raw.data = array("d", (each.sequence, each.time, *each.readings))
            try_publish(self._readings, self._raw, 0.0)
        self._unpublished.clear()
        self._node.check_now(2 * self._dt)  # The next datagram is now as far off as it ever is.

    def finish(self) -> None:
        """Send the last zero several times, in case it is lost, and note the counts."""
        for _ in range(_LAST_ZEROS):
            self._owe_again()
            self._answer()
        self._note_counts()

    def describe_zero(self) -> dict[str, Any]:
        """Share the socket with the watchdog."""
        size = self._bridge.actuator.size
        return {"socket": self.port.socket.fileno(), "host": self.port.drive[0], "size": size}

    def check_drive(self, is_slack: bool) -> str:
        """Report what the counts alone would not explain, and an unreachable drive."""
        for complaint in (self.inbox.complaint, self._lag()):
            if complaint and self.problem():
                self._node.complain(complaint)
        self.inbox.complaint = self.inbox.complaint if self.inbox.newest is None else ""
        return self.port.send_error

    def problem(self) -> Problem | None:
        """Report a link that has fallen silent."""
        silence = self._due - self._newest_due
        if silence <= _MISSED_DATAGRAMS * max(self._interval, self._dt):
            return None
        severity = Severity.RELEASE if silence > self._stale else Severity.PAUSE
        return Problem(severity, f"stale link: no fresh datagram arrives on {self._listen}")

    def describe(self) -> dict[str, object]:
        """Return the counts."""
        return {f"udp_{name}": count for name, count in self.inbox.counts.items()}

    def _take(self) -> bool:
        """Hand the waiting datagrams to the sensors, and return whether any was fresh."""
        is_fresh = False
        for datagram in self.port.receive(_BURST):
            earlier, arrival = self.inbox.newest, self._clock()
            if not self.inbox.is_fresh(datagram):
                continue
            self._unpublished.append(datagram)
            self._unanswered.append(datagram.sequence)
            if self._rig_clock.place(datagram.time, arrival) is None:
                self.inbox.refuse("late", "the time in the datagrams does not advance")
                continue
            if (interval := rig_interval(earlier, datagram)) < _SLOWEST_RIG:
                share = max(1 / max(self.inbox.counts["received"] - 1, 1), 0.02)
                self._interval += share * (interval - self._interval)
            self._newest_due, is_fresh = datagram.time + self._rig_clock.least_age, True
            self._arrival = arrival
            for sensor, place in self._sensors:
                sensor.receive(datagram.readings[place], datagram.time, arrival)
        return is_fresh

    def _lag(self) -> str:
        if self._arrival <= self._newest_due + _MISSED_DATAGRAMS * self._dt:
            return ""
        return "the rig's time falls behind the wall clock; a simulator needs pace:=lockstep"

    def _reply(self, sequence: int) -> list[float]:
        supervisor = self._bridge.supervisor
        state = State.FAULT if supervisor.fault else supervisor.state
        return [sequence, STATE_CODES[state], *self._forces]

    def _owe_again(self) -> None:
        if self.inbox.newest and not self._unanswered:
            self._unanswered.append(self.inbox.newest.sequence)

    def _answer(self) -> None:
        while self._unanswered:
            self.last_answered = (self._unanswered[0], self.port.drive[1])
            self.port.send(self._reply(self._unanswered.popleft()))

    def _note_counts(self) -> None:
        time = max(self._bridge.index, 0) * self._dt
        self._node.events.add(time, f"datagrams: {self.inbox.describe()}")
