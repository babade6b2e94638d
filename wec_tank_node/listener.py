"""Subscribes to the sensors' topics, whatever their types turn out to be."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from wec_core.errors import InputError, suggest
from wec_core.records.fields import FieldReader
from wec_core.tank.gauges import GaugeSensor
from wec_core.tank.sensors import Sensor
from wec_ros.interfaces import message_class
from wec_tank_node.messages import SENSOR_QOS


class SensorListener:
    """Hands each message's numbers to the sensors that read them. `received` counts them."""

    def __init__(
        self, ros: Any, sensors: Sequence[Sensor | GaugeSensor], clock: Callable[[], float]
    ) -> None:
        self.received = 0
        self._ros, self._clock = ros, clock
        self._sensors: dict[str, list[Sensor | GaugeSensor]] = {}
        for sensor in sensors:
            self._sensors.setdefault(ros.resolve_topic_name(sensor.wired.topic), []).append(sensor)
        self._readers = {sensor: FieldReader(sensor.wired.steps) for sensor in sensors}
        self._unread = set(sensors)
        self._unknown, self._silent = set(self._sensors), set(self._sensors)

    def subscribe(self) -> None:
        """Subscribe to each topic that has gained a publisher, which tells its type."""
        for topic in sorted(self._unknown):
            kinds = {each.topic_type for each in self._ros.get_publishers_info_by_topic(topic)}
            key = self._sensors[topic][0].wired.key
            if len(kinds) > 1:
                raise InputError(f"{key}: {topic} has two types, {' and '.join(sorted(kinds))}")
            if kinds:
                try:
                    kind = message_class(kinds.pop())
                except InputError as error:
                    raise InputError(f"{key}: {topic}: {error}") from None
                self._ros.create_subscription(
                    kind, topic, partial(self._on_message, topic), SENSOR_QOS
                )
                self._unknown.remove(topic)

    def silent_topics(self) -> list[str]:
        """Return a line for each topic on which nothing has arrived yet."""
        lines = []
        for topic in sorted(self._silent):
            cause = "its publisher is silent"
            if topic in self._unknown:
                others = {name for name, _ in self._ros.get_topic_names_and_types()} - {topic}
                hint = suggest(topic, others - set(self._sensors))
                cause = "it has no publisher" + (hint if "did you mean" in hint else "")
            lines.append(f"nothing arrives on {topic} ({cause})")
        for sensor, reader in self._readers.items():
            if sensor in self._unread and reader.seen:
                names = ", ".join(list(reader.seen)[:8])
                lines.append(f"nothing arrives for {sensor.wired.label} (its topic has {names})")
        return lines

    def _on_message(self, topic: str, message: Any) -> None:
        arrival = self._clock()
        self.received += 1
        self._silent.discard(topic)
        for sensor in self._sensors[topic]:
            try:
                reading = self._readers[sensor].read(message)
            except InputError as error:
                raise InputError(f"{sensor.wired.key}: {topic}: {error}") from None
            if reading is not None:  # Else the message is about another body.
                value, stamp = reading
                seconds = (stamp.sec + stamp.nanosec / 1e9 or None) if stamp else None
                sensor.receive(value, seconds, arrival)
                self._unread.discard(sensor)


class GaugeListener(SensorListener):
    """Reads one wave gauge. What would refuse a sensor only becomes the gauge's `error`."""

    def __init__(self, ros: Any, gauge: GaugeSensor, clock: Callable[[], float]) -> None:
        super().__init__(ros, [gauge], clock)
        self._gauge = gauge

    def subscribe(self) -> None:
        """Subscribe, if the topic has gained a publisher."""
        self._attempt(super().subscribe)

    def _on_message(self, topic: str, message: Any) -> None:
        self._attempt(partial(super()._on_message, topic, message))

    def _attempt(self, work: Callable[[], None]) -> None:
        try:
            work()
        except InputError as error:
            self._gauge.error = str(error)
