"""Keep what the controller tells beside its command: the watch's events and MPC's forecast."""

from collections import deque
from collections.abc import Callable
from typing import Any

from rclpy.serialization import serialize_message
from std_msgs.msg import String
from wec_control import msg

from wec_core.runtime.series import Recording
from wec_ros import qos, topics
from wec_ros.cdr import read_stamp
from wec_ros.controller_outputs import read_event
from wec_ros.conversions import MessageError, read_message
from wec_ros.node import WecNode


class ControllerTopics:
    """Holds the messages until the run's first sample is known. `bag` takes them as Bag.write."""

    def __init__(self, node: WecNode, bag: Callable[..., None]) -> None:
        self._node, self._bag = node, bag
        self._events: list[tuple[int, str]] = []
        self._forecasts: deque[bytes] = deque(maxlen=100_000)
        node.listen(String, topics.CONTROLLER_EVENTS, self._on_event, qos.ALL_LATCHED)
        kind, keep = msg.ExcitationForecast, self._on_forecast
        node.listen(kind, topics.PLANNED_FORECAST, keep, qos.EVERYTHING, raw=True)

    def record(self, recording: Recording, origin: int | None) -> None:
        """Pass on the forecasts so far; `origin` is the first sample's stamp in ns."""
        while self._forecasts and origin is not None:
            data, kind = self._forecasts.popleft(), msg.ExcitationForecast
            stamp = read_stamp(data)
            self._bag(topics.PLANNED_FORECAST, kind, data, stamp)
            try:
                message = read_message(kind, data)
                recording.add_planned(self._node.reader.forecast(message, (stamp - origin) / 1e9))
            except MessageError as error:
                self._node.complain(f"left out a planned forecast: {error}")

    def events(self, origin: int | None) -> list[tuple[float, str]]:
        """Return the events, each with its time in s from the first sample."""
        return [((stamp - (origin or 0)) / 1e9, text) for stamp, text in self._events]

    def _on_forecast(self, data: bytes) -> None:
        self._forecasts.append(data)

    def _on_event(self, message: Any) -> None:
        if event := read_event(message.data):
            self._events.append(event)
            self._bag(topics.CONTROLLER_EVENTS, String, serialize_message(message))
