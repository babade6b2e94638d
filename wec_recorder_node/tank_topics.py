"""Bags the tank node's other topics: raw sensors, the force sent and its state."""

from dataclasses import dataclass
from typing import Any

from rclpy.qos import DurabilityPolicy, QoSProfile

from wec_core.errors import InputError
from wec_recorder_node.bag import Bag
from wec_recorder_node.rows import STREAMS
from wec_ros import qos, topics
from wec_ros.cdr import read_stamp
from wec_ros.interfaces import message_class

_TANK = "wec_tank_node"
_HARMLESS = (topics.TANK_STATE, topics.TANK_READINGS)
# Played back under its real name, the force would reach the drive past arming and the guard.
_RENAMED = "recorded/"
_NO_STAMP = -(2**63)
_EVERY_STATE = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
_NOT_THE_RIGS = (topics.DIAGNOSTICS, "/rosout", "/parameter_events")


@dataclass(frozen=True)
class _Followed:
    stored_as: str
    subscription: Any
    has_stamp: bool


class TankTopics:
    """Call `follow` now and then to find the topics, and `write` to bag what has come."""

    def __init__(self, ros: Any, bag: Bag) -> None:
        self._ros, self._bag = ros, bag
        self._seen = {ros.resolve_topic_name(topic) for topic in (*STREAMS, *_NOT_THE_RIGS)}
        self._followed: list[_Followed] = []

    def follow(self) -> None:
        """Subscribe to each topic that the tank node has gained."""
        ros, namespace = self._ros, self._ros.get_namespace()
        try:
            subscribed = dict(ros.get_subscriber_names_and_types_by_node(_TANK, namespace))
            published = dict(ros.get_publisher_names_and_types_by_node(_TANK, namespace))
        except RuntimeError:  # It is not there yet, or no longer.
            return
        for topic, (type_name, *_) in (subscribed | published).items():
            name = topic.removeprefix(namespace.rstrip("/") + "/").lstrip("/")
            if topic in self._seen or name.startswith("run/"):
                continue
            self._seen.add(topic)
            try:
                kind = message_class(type_name)
            except InputError:  # The sensor's package is on the other computer only.
                continue
            is_own = name in _HARMLESS
            profile = _EVERY_STATE if name == topics.TANK_STATE else qos.BEST_EFFORT
            self._followed.append(
                _Followed(
                    _RENAMED + name if topic in published and not is_own else name,
                    ros.create_subscription(kind, topic, lambda _: None, profile, raw=True),
                    next(iter(kind.get_fields_and_field_types().values()), "") == "std_msgs/Header",
                )
            )

    def write(self) -> None:
        """Bag each message at its own time."""
        for each in self._followed:
            handle, kind = each.subscription.handle, each.subscription.msg_type
            for _ in range(topics.QUEUE_DEPTH):
                with handle:
                    taken = handle.take_message(kind, True)
                if taken is None:
                    break
                data, info = taken
                arrival = info["received_timestamp"] or info["source_timestamp"]
                stamp = read_stamp(data) if each.has_stamp else _NO_STAMP
                self._bag.write_raw(each.stored_as, kind, data, arrival, stamp)
