"""The standard messages of a tank's sensors, and the clock that stamps them."""

import math
import time
from collections.abc import Callable, Sequence
from typing import Any

from geometry_msgs.msg import TransformStamped
from rclpy.qos import QoSProfile, ReliabilityPolicy

from wec_core.records.fields import ANGLES, Steps
from wec_core.scenario.schema import tank_settings
from wec_core.tank.rig import Reading
from wec_ros.conversions import set_stamp
from wec_ros.node import WecNode

# Best-effort matches any publisher, and never holds a fresh reading back for a lost one.
SENSOR_QOS = QoSProfile(depth=20, reliability=ReliabilityPolicy.BEST_EFFORT)


class SteadyClock:
    """The system's time in s, but unaffected by any later setting of the system's clock."""

    def __init__(self) -> None:
        self._offset = time.time() - time.monotonic()

    def __call__(self) -> float:
        """Return the time now."""
        return self._offset + time.monotonic()


def rig_clock(node: WecNode) -> Callable[[], float]:
    """Return the clock that stamps the readings. A UDP link brings its own time, and no /clock."""
    is_simulated = node.follows_clock and not tank_settings(node.scenario).udp
    return node.now if is_simulated else SteadyClock()


def fill_sensor_message(message: Any, reading: Reading) -> Any:
    """Put each value where its channel will look for it, and return the message."""
    topic = reading.topic
    fields = [(each.steps, value) for each, value in zip(topic.inputs, reading.values, strict=True)]
    if topic.type.endswith("TFMessage"):
        frames = dict.fromkeys(steps[1] for steps, _ in fields)
        message.transforms = [_transform(str(frame), fields, reading.stamp) for frame in frames]
        return message
    if topic.type.endswith("JointState"):
        _fill_joints(message, fields)
    elif topic.type.endswith("MultiArray"):
        entries = {int(steps[-1]): value for steps, value in fields}
        message.data = [entries.get(index, 0.0) for index in range(max(entries) + 1)]
    else:
        _fill_fields(message, fields)
    return set_stamp(message, round(reading.stamp * 1e9)) if topic.is_stamped else message


def _transform(frame: str, fields: Sequence[tuple[Steps, float]], stamp: float) -> Any:
    transform = TransformStamped(child_frame_id=frame)
    _fill_fields(transform, [(steps[2:], value) for steps, value in fields if steps[1] == frame])
    return set_stamp(transform, round(stamp * 1e9))


def _fill_joints(message: Any, fields: Sequence[tuple[Steps, float]]) -> None:
    joints = [steps[1] if len(steps) > 1 else 0 for steps, _ in fields]
    numbered = max((joint + 1 for joint in joints if isinstance(joint, int)), default=0)
    names = [f"joint{index}" for index in range(numbered)]
    names += dict.fromkeys(each for each in joints if isinstance(each, str) and each not in names)
    arrays: dict[str, list[float]] = {}
    for (steps, value), joint in zip(fields, joints, strict=True):
        array = arrays.setdefault(str(steps[0]), [0.0] * len(names))
        array[joint if isinstance(joint, int) else names.index(joint)] = value
    message.name = names
    for field, array in arrays.items():
        setattr(message, field, array)


def _fill_fields(message: Any, fields: Sequence[tuple[Steps, float]]) -> None:
    angles, orientation = dict.fromkeys(ANGLES, 0.0), None
    for steps, value in fields:
        *parents, name = map(str, steps or ("data",))
        holder = message
        for parent in parents:
            holder = getattr(holder, parent)
        if name in ANGLES:
            angles[name], orientation = value, holder
        else:
            setattr(holder, name, value)
    if orientation is not None:  # About the fixed axes x, y and z, in that order (REP 103).
        (cr, sr), (cp, sp), (cy, sy) = ((math.cos(a / 2), math.sin(a / 2)) for a in angles.values())
        orientation.w, orientation.x = cr * cp * cy + sr * sp * sy, sr * cp * cy - cr * sp * sy
        orientation.y, orientation.z = cr * sp * cy + sr * cp * sy, cr * cp * sy - sr * sp * cy
