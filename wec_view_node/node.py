"""Turns `motion` into `joint_states`, /tf and /clock, and publishes the device's URDF."""

import json
import re
import sys
import time
from typing import Any

import numpy as np
from geometry_msgs.msg import TransformStamped
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import JointState
from std_msgs.msg import String
from tf2_msgs.msg import TFMessage
from wec_control import msg

from wec_ros import qos, topics
from wec_ros.conversions import MessageError, set_stamp, stamp_of
from wec_ros.graph import VIEW
from wec_ros.members import SOURCE, Member
from wec_ros.node import WecNode, run_node
from wec_ros.publishing import try_publish
from wec_view_node.skeleton import Skeleton

_FRAME_TIME = 16_000_000  # ns of the run between two pictures: a screen shows no more.
_SOURCE_WAIT = 3.0  # s of motion, after which its source is taken to be another program.


class ViewNode(WecNode):
    """Shows the measured position, or the estimated one in a mode that has no sensor."""

    def __init__(self) -> None:
        super().__init__(VIEW)
        namespace = self.ros.get_namespace().strip("/")
        self._skeleton = Skeleton(self.assembly.device, f"{namespace}/" if namespace else "")
        self._weights = np.array([joint.weights for joint in self._skeleton.joints])
        self._state = np.zeros(2 * len(self.modes))  # Positions, then velocities.
        self._last_shown = -_FRAME_TIME
        self._first_seen: float | None = None
        self._joints = self._tf = self._clock = None
        self._description = self.ros.create_publisher(String, "robot_description", qos.LATCHED)
        self._description.publish(String(data=self._skeleton.urdf()))
        self.listen(msg.Motion, topics.MOTION, self._on_motion, qos.BEST_EFFORT)
        sensors = self.assembly.context.sensors
        self._unsensed = ~np.isfinite(np.concatenate([sensors.position, sensors.velocity]))
        if self._unsensed.any():
            self.listen(msg.ExcitationEstimate, topics.ESTIMATE, self._on_estimate, qos.BEST_EFFORT)

    def on_member(self, member: Member) -> None:
        """Advertise once it is known what the source is."""
        if SOURCE in member.roles and self._joints is None:
            self._advertise(member.scenario, is_own_time=not member.scenario.get("tank"))

    def _advertise(self, scenario: dict[str, Any], is_own_time: bool) -> None:
        """Keep off the topics that a tank may read as its sensors, and off another's /clock."""
        ros, is_tank = self.ros, bool(scenario.get("tank"))
        joints = "view/joint_states" if is_tank else "joint_states"
        self._joints = ros.create_publisher(JointState, joints, 10)
        if is_tank and re.search(r'["/]tf\b', json.dumps(scenario.get("channels"))):
            ros.get_logger().warning("a channel reads /tf, so the device is not published there")
        else:
            self._tf = ros.create_publisher(TFMessage, "/tf", 100)
        source = self.roster.source
        follows = source is not None and source.follows_clock
        if is_own_time and not follows and not ros.count_publishers("/clock"):
            self._clock = ros.create_publisher(Clock, "/clock", 10)

    def _on_estimate(self, message: Any) -> None:
        state = np.array(message.state[: len(self._state)])
        if len(state) == len(self._state):
            self._state = np.where(self._unsensed & np.isfinite(state), state, self._state)

    def _on_motion(self, message: Any) -> None:
        if self._joints is None:
            self._first_seen = self._first_seen or time.monotonic()
            if time.monotonic() > self._first_seen + _SOURCE_WAIT:
                self._advertise(self.scenario.to_dict(), is_own_time=False)
            return
        stamp = stamp_of(message)
        if 0 <= stamp - self._last_shown < _FRAME_TIME:
            return
        try:
            motion = self.reader.motion(message, 0.0)
        except MessageError as error:
            self.complain(f"dropped a message: {error}")
            return
        measured = np.concatenate([motion.position, motion.velocity])
        self._state = np.where(np.isfinite(measured), measured, self._state)
        self._last_shown = stamp
        self._show(stamp, *(self._weights @ half for half in np.split(self._state, 2)))

    def _show(self, stamp: int, positions: Any, velocities: Any) -> None:
        joints = self._skeleton.joints
        state = JointState(
            name=[joint.name for joint in joints],
            position=positions.tolist(),
            velocity=velocities.tolist(),
        )
        set_stamp(state, stamp)
        if self._clock:
            try_publish(self._clock, Clock(clock=state.header.stamp), 0.0)
        try_publish(self._joints, state, 0.0)
        if self._tf is None:
            return
        transforms = []
        for joint, position in zip(joints, state.position, strict=True):
            each = set_stamp(TransformStamped(child_frame_id=joint.child), stamp)
            each.header.frame_id = joint.parent
            shift, turn = each.transform.translation, each.transform.rotation
            translation, (turn.x, turn.y, turn.z, turn.w) = joint.pose(position)
            shift.x, shift.y, shift.z = map(float, translation)
            transforms.append(each)
        try_publish(self._tf, TFMessage(transforms=transforms), 0.0)


def main() -> int:
    """Run the node."""
    return run_node(ViewNode, is_in_loop=False)


if __name__ == "__main__":
    sys.exit(main())
