"""How nodes find each other: each keeps an announcement on `run/nodes`, and reads the others'.

DDS drops a sample that is sent before both ends have discovered each other. So a node also
announces whose topics it has discovered, and the source starts when everybody has everybody's.
"""

import time
import uuid
from collections.abc import Callable
from typing import Any

from rclpy.duration import Duration
from std_msgs.msg import String

from wec_ros import qos, topics
from wec_ros.members import FAILED, SOURCE, STOPPED, Member, with_role
from wec_ros.publishing import try_publish

_LOOK_PERIOD = 0.05  # s between looks at the graph, while a node is not yet linked.
_FAREWELL = 0.5  # s for the others to acknowledge the last announcement.
_SHARED_BY_ALL = (topics.DIAGNOSTICS, "/rosout", "/parameter_events", "/clock", "/tf")
_NOT_LISTED: tuple[int, set[str]] = (-1, set())


class Roster:
    """This node's announcement, `own`, and the latest of every other node in the namespace."""

    def __init__(self, ros: Any, roles: list[str], inputs: Callable[[], list[str]]) -> None:
        self._ros, self._inputs = ros, inputs
        self.own = Member(uuid.uuid4().hex, ros.get_name(), roles)
        self.members: dict[str, Member] = {}
        self._publisher = ros.create_publisher(String, topics.NODES, qos.LATCHED)
        self._seen: set[str] = set()
        self._vanished: set[str] = set()
        self._is_announced = self._is_settled = False
        self._next_look, self._announcers = 0.0, _NOT_LISTED

    @property
    def present(self) -> list[Member]:
        """The other nodes, without those that have left or were found to be gone."""
        return [
            m for m in self.members.values() if not m.has_left and m.token not in self._vanished
        ]

    @property
    def vanished(self) -> list[Member]:
        """The nodes that `check` found gone, though they have not said so."""
        return [m for m in self.members.values() if not m.has_left and m.token in self._vanished]

    @property
    def source(self) -> Member | None:
        """The source of motion, if it is one of this suite's and is still there."""
        return next(iter(with_role(self.present, SOURCE)), None)

    def receive(self, message: Any) -> Member | None:
        """Take a message from `run/nodes`, and return the member if it is another node."""
        member = Member.parse(message.data)
        if member is None or member.token == self.own.token:
            return None
        self.members[member.token] = member
        self._is_settled, self._announcers = False, _NOT_LISTED
        return member

    def announce(self, **changes: Any) -> None:
        """Change fields of this node's announcement, and publish it."""
        outputs = [publisher.topic_name for publisher in self._ros.publishers]
        vars(self.own).update(changes, inputs=self._own(self._inputs()), outputs=self._own(outputs))
        self._is_announced = True
        try_publish(self._publisher, String(data=self.own.to_json()), 0.0)

    def leave(self, error: str) -> None:
        """Say that this node is ending, so that the others do not take it to have died."""
        self.announce(state=FAILED if error else STOPPED, error=error)
        self._publisher.wait_for_all_acked(Duration(seconds=_FAREWELL))

    def link(self) -> None:
        """Announce any nodes whose topics have been discovered since the last call."""
        if self._is_settled or not self._is_announced or time.monotonic() < self._next_look:
            return
        self._next_look = time.monotonic() + _LOOK_PERIOD
        waiting = [member for member in self.present if member.token not in self.own.linked]
        found = [member.token for member in waiting if self._sees(member)]
        self._is_settled = len(found) == len(waiting)
        if found:
            kept = [member.token for member in self.present if member.token in self.own.linked]
            self.announce(linked=kept + found)

    def unlinked(self) -> list[str]:
        """Return the names of the nodes that have yet to discover another, or to be discovered."""
        members = [self.own, *self.present]
        pairs = [(a, b) for a in members for b in members if a is not b and b.token not in a.linked]
        return sorted({each.name for pair in pairs for each in pair if each is not self.own})

    def check(self) -> None:
        """Look for nodes that are gone. One that comes back into reach is present again."""
        names = self.announcers()
        self._seen |= {token for token, member in self.members.items() if member.name in names}
        self._vanished = {
            token
            for token, member in self.members.items()
            if not member.has_left
            and (member.is_dead() or (token in self._seen and member.name not in names))
        }

    def announcers(self) -> set[str]:
        """Return the names of the nodes that publish announcements, received yet or not."""
        topic, (count, names) = self._publisher.topic_name, self._announcers
        # Listing them takes half a millisecond, so it is done only if they may have changed.
        is_known = names <= {self.own.name, *(member.name for member in self.members.values())}
        if not is_known or count != self._ros.count_publishers(topic):
            found = self._ros.get_publishers_info_by_topic(topic)
            self._announcers = len(found), {each.node_name for each in found}
        return self._announcers[1]

    def _own(self, names: list[str]) -> list[str]:
        return sorted(set(names) - {*_SHARED_BY_ALL, self._publisher.topic_name})

    def _sees(self, member: Member) -> bool:
        ros, own = self._ros, self.own
        ends = [ros.get_subscriptions_info_by_topic(t) for t in own.outputs if t in member.inputs]
        ends += [ros.get_publishers_info_by_topic(t) for t in own.inputs if t in member.outputs]
        return all(any(each.node_name == member.name for each in found) for found in ends)
