"""What a source waits for before its first sample."""

import math
import time
from dataclasses import replace

from wec_core.errors import InputError, RunError
from wec_core.scenario.kinds import EXTERNAL, OFF, STAGES, Choice
from wec_ros import topics
from wec_ros.members import RECORDER, REHEARSAL, VIEW, disagreement, with_role
from wec_ros.node import WecNode

JOIN_WAIT = 20.0  # s for the nodes that a run can do without.
_LONGEST_START = 180.0  # s for nodes that a launcher has started. Others are awaited without end.
_FIRST_NOTICE, _NOTICE_PERIOD = 5.0, 20.0  # s
_EXTERNAL_GRACE = 1.5  # s for a user's node to discover ours, which cannot be seen from here.


class Gathering:
    """Waits for the stages that the loop needs, and for a while for the other nodes.

    A stage is filled by one of this suite's nodes, which announces itself, or by any other node
    that publishes its topic.
    """

    def __init__(self, node: WecNode) -> None:
        self._node, self._roster = node, node.roster
        self._started = time.monotonic()
        self._join_wait = math.inf if node.is_launched else node.seconds("join_wait", JOIN_WAIT)
        self._strangers_since: dict[str, float] = {}
        self._wanted = [role for role in STAGES if getattr(node.scenario, role).is_on]
        self._wanted.append(RECORDER)
        if node.scenario.tank and node.scenario.tank.rehearse:
            self._wanted.append(REHEARSAL)
        if node.parameter("visualize", False) is True:
            self._wanted.append(VIEW)

    def wait(self) -> None:
        """Return when the run can start, with the node's scenario saying who fills each stage."""
        node, next_notice = self._node, _FIRST_NOTICE
        while not node.stop_requested and (awaited := self._awaited()):
            waited = time.monotonic() - self._started
            ours = [what for what in awaited if not what.startswith("your ")]
            if node.is_launched and ours and waited > _LONGEST_START:
                raise RunError(f"{', '.join(ours)} did not start within {_LONGEST_START:g} s")
            if waited > next_notice or (not ours and next_notice == _FIRST_NOTICE):
                next_notice += _NOTICE_PERIOD
                node.ros.get_logger().info(f"waiting for {', '.join(awaited)}")
            node.spin_until(lambda: False, 0.05)
        if not node.stop_requested:
            self._settle_stages()

    def _awaited(self) -> list[str]:
        self._roster.check()
        self._check_members()
        is_patient = time.monotonic() - self._started < self._join_wait
        needed = self._needed()
        absent = [role for role in dict.fromkeys(needed + self._wanted) if not self._has(role)]
        return [
            self._describe(role, role in needed) for role in absent if role in needed or is_patient
        ] or self._roster.unlinked()

    def _needed(self) -> list[str]:
        """Return the last stage, the user's own, and those that another stage listens to."""
        node = self._node
        stages = [member for member in self._roster.present if set(member.roles) & set(STAGES)]
        subscribed = {topic for member in stages for topic in member.inputs}
        return [
            role
            for role, topic in topics.OUTPUT_OF.items()
            if topic == topics.answer_topic(node.scenario)
            or node.ros.resolve_topic_name(topic) in subscribed
            or getattr(node.scenario, role).kind == EXTERNAL
        ]

    def _has(self, role: str) -> bool:
        if with_role(self._roster.present, role):
            return True
        if role not in STAGES:
            return False
        ros = self._node.ros
        found = ros.get_publishers_info_by_topic(ros.resolve_topic_name(topics.OUTPUT_OF[role]))
        # Until DDS has told whose publisher it is, it could be that of one of our own nodes.
        names = {each.node_name for each in found} - self._roster.announcers()
        is_expected = getattr(self._node.scenario, role).kind == EXTERNAL
        if not (found if is_expected else names - {"_NODE_NAME_UNKNOWN_"}):
            self._strangers_since.pop(role, None)
            return False
        since = self._strangers_since.setdefault(role, time.monotonic())
        return time.monotonic() - since > _EXTERNAL_GRACE

    def _describe(self, role: str, is_needed: bool) -> str:
        node = self._node
        if role in STAGES and getattr(node.scenario, role).kind == EXTERNAL:
            topic = node.ros.resolve_topic_name(topics.OUTPUT_OF[role])
            return f"your {role} node to publish {topic}"
        if node.is_launched:
            return f"wec_{role}_node"
        if is_needed:
            return f"wec_{role}_node (or give this node {role}:=none)"
        return f"wec_{role}_node (for up to {self._join_wait:g} s, the parameter join_wait)"

    def _check_members(self) -> None:
        roster = self._roster
        for member in roster.members.values():
            if problem := disagreement(roster.own, member):
                if member.error or member in roster.present:
                    raise InputError(problem)
            elif member.error and self._node.is_launched:
                raise RunError(f"{member.name} failed: {member.error}")
        for role in STAGES:
            if len(twins := with_role(roster.present, role)) > 1:
                names = " and ".join(member.name for member in twins)
                raise RunError(f"two nodes run the {role} ({names}); stop one of them")

    def _settle_stages(self) -> None:
        node = self._node
        for role in self._wanted:
            if not self._has(role):
                node.ros.get_logger().warning(f"starting without wec_{role}_node")
        for role in STAGES:
            if not with_role(self._roster.present, role):
                choice = Choice.parse(role, EXTERNAL if self._has(role) else OFF)
                node.scenario = replace(node.scenario, **{role: choice})  # type: ignore[arg-type]
