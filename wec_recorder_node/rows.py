"""Join the messages of each sample by their stamp, into the rows of a recording."""

from collections.abc import Callable
from typing import Any

from wec_control import msg

from wec_core.runtime.series import Recording
from wec_core.scenario import Scenario
from wec_ros import topics
from wec_ros.conversions import MessageError, Reader, read_message
from wec_ros.gauges import message_type, read_gauges

STREAMS = {
    topics.MOTION: msg.Motion,
    topics.TRUTH: msg.Truth,
    topics.ESTIMATE: msg.ExcitationEstimate,
    topics.FORECAST: msg.ExcitationForecast,
    topics.COMMAND: msg.PtoCommand,
    topics.GAUGES: message_type(),
}
_PATIENCE = 1.0  # s of later motion, in real time, after which a row goes without a missing part.


class Rows:
    """Holds each sample until all its parts are in, or until they clearly will not come."""

    def __init__(
        self,
        scenario: Scenario,
        reader: Reader,
        recording: Recording,
        complain: Callable[[str], None],
        between_rows: Callable[[], None],
    ) -> None:
        self._reader, self._recording, self._complain = reader, recording, complain
        self._between_rows = between_rows
        self._expected = [
            topic for role, topic in topics.OUTPUT_OF.items() if getattr(scenario, role).is_on
        ]
        if scenario.tank is None or scenario.tank.rehearse:
            self._expected.append(topics.TRUTH)
        self._gauges = list(scenario.probes or ())
        if self._gauges:
            self._expected.append(topics.GAUGES)
        self._patience = None if scenario.pace == "lockstep" else round(_PATIENCE * 1e9)
        self._parts: dict[str, dict[int, bytes]] = {topic: {} for topic in STREAMS}
        self._newest = dict.fromkeys(STREAMS, -1)
        self.origin: int | None = None
        self._written = -1
        self.count = self.incomplete = 0

    def add(self, topic: str, stamp: int, data: bytes) -> None:
        """Take a serialised message."""
        if stamp > self._written:
            self._parts[topic][stamp] = data
            self._newest[topic] = max(self._newest[topic], stamp)

    def silence(self, topic: str) -> float:
        """Return for how many seconds motion has gone on since the topic's last message."""
        last = max(self._newest[topic], self.origin or 0)
        return max(self._newest[topics.MOTION] - last, 0) / 1e9

    def complete(self, is_last: bool = False) -> None:
        """Record every row that is ready; at the end, all that are left."""
        ready = min(self._newest[topic] for topic in (topics.MOTION, *self._expected))
        if self._patience is not None:
            ready = max(ready, self._newest[topics.MOTION] - self._patience)
        for stamp in sorted(self._parts[topics.MOTION]):
            if stamp > ready and not is_last:
                break
            try:
                self._record(
                    stamp, {topic: held.pop(stamp, None) for topic, held in self._parts.items()}
                )
            except MessageError as error:
                self._complain(f"left out a sample: {error}")
            self._written = stamp
            self.count += 1
            self._between_rows()
        for held in self._parts.values():  # Parts whose motion never came.
            for stamp in [stamp for stamp in held if stamp <= self._written]:
                del held[stamp]

    def _record(self, stamp: int, parts: dict[str, bytes | None]) -> None:
        self.origin = stamp if self.origin is None else self.origin
        time, reader = (stamp - self.origin) / 1e9, self._reader
        self.incomplete += not all(parts[topic] for topic in self._expected)

        def read(topic: str, convert: Callable[[Any, float], Any]) -> Any:
            data = parts[topic]
            return convert(read_message(STREAMS[topic], data), time) if data else None

        motion = read(topics.MOTION, reader.motion)
        motion.gauges = read(topics.GAUGES, lambda message, _: read_gauges(message, self._gauges))
        self._recording.add(
            motion,
            read(topics.TRUTH, reader.truth),
            read(topics.ESTIMATE, reader.estimate),
            read(topics.FORECAST, reader.forecast) if self._recording.wants_forecast else None,
        )
