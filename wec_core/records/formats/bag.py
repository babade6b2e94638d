"""The numeric fields of a bag's topics, on one clock."""

import math
from array import array
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from wec_core.arrays import Vector
from wec_core.errors import InputError, suggest, warn
from wec_core.records import fields
from wec_core.records.formats.bag_files import KIND, BagFiles
from wec_core.records.record import MAX_DEPTH, Signal, check_sample_count

LOG_TIME = "log_time"  # As `channels.time`, it puts the time of recording in place of the stamps.
_SAME_CLOCK = 0.5  # s; topics whose delays differ by more are stamped by different clocks.
_LONGEST_ARRAY_LISTED = 24
_MOST_FIELDS_LISTED = 200


@dataclass
class _Topic:
    """What has been read of one topic. Times are in ns; a message without a header has stamp 0."""

    paths: dict[str, fields.Steps] = field(default_factory=dict)
    values: dict[str, "array[float]"] = field(default_factory=dict)
    logged: "array[int]" = field(default_factory=lambda: array("q"))
    stamps: "array[int]" = field(default_factory=lambda: array("q"))


class Bag:
    """A source is a topic and a field, such as `/imu.linear_acceleration.z`.

    Times are the headers' stamps, or the times of recording for a topic that has none.
    """

    kind = KIND
    has_clock = True

    def __init__(self, path: Path) -> None:
        self.path = path
        self._files = BagFiles(path)
        self.types = self._files.types

    def first_message(self, topic: str) -> Any:
        """Return a topic's first message."""
        return next((message for _, _, message in self._files.messages([topic])), None)

    def sources(self) -> list[str]:
        """Return the numeric fields that each topic's first message has."""
        sources: list[str] = []
        for topic in sorted(self.types):
            try:
                paths = _numeric_paths(topic, self.first_message(topic), None, 0)
                sources += islice(paths, _MOST_FIELDS_LISTED)
            except InputError as error:
                warn(str(error))
        return sources

    def time_source(self, source: str) -> str | None:
        """Return nothing, since messages come with their times."""
        return None

    def read(self, sources: Sequence[str]) -> list[Signal]:
        """Return the fields. With LOG_TIME among the sources, the stamps are not used."""
        topics: dict[str, _Topic] = {}
        topic_of = {}
        for source in sources:
            if source != LOG_TIME:
                name, steps = fields.split_topic(source)
                topic_of[source] = self._find_topic(name)
                topic = topics.setdefault(topic_of[source], _Topic())
                topic.paths[source], topic.values[source] = steps, array("d")
        self._collect(topics)
        times = self._common_times(topics, use_stamps=LOG_TIME not in sources)
        signals = {LOG_TIME: Signal(LOG_TIME, np.empty(0))}
        for source, name in topic_of.items():
            topic, time = topics[name], times[name]
            values = np.frombuffer(topic.values[source])
            values[np.isinf(values)] = np.nan
            is_stamp = topic.paths[source][:2] == ("header", "stamp")
            signals[source] = Signal(source, np.empty(0) if is_stamp else values, "", time)
        return [signals[source] for source in sources]

    def _find_topic(self, name: str) -> str:
        for topic in self.types:
            if topic.lstrip("/") == name.lstrip("/"):
                return topic
        raise InputError(f'{self.path}: no messages on "{name}"{suggest(name, self.types)}')

    def _collect(self, topics: dict[str, _Topic]) -> None:
        for name, logged, message in self._files.messages(topics):
            topic = topics[name]
            stamp = getattr(getattr(message, "header", None), "stamp", None)
            topic.stamps.append(stamp.sec * 10**9 + stamp.nanosec if stamp else 0)
            topic.logged.append(min(logged, 2**63 - 1))
            check_sample_count(len(topic.logged), self.path)
            for source, steps in topic.paths.items():
                try:
                    topic.values[source].append(fields.read_field(message, steps))
                except InputError as error:
                    raise InputError(f"{self.path}: {source}: {error}") from None
        for name, topic in topics.items():
            if not topic.logged:
                raise InputError(f'{self.path}: no messages on "{name}"')
            for source, steps in topic.paths.items():
                if steps and isinstance(steps[-1], str) and math.isnan(topic.values[source][0]):
                    self._check_entry(name, source, steps[-1], topic.values[source])

    def _check_entry(self, topic: str, source: str, entry: str, values: "array[float]") -> None:
        names = fields.entry_names(self.first_message(topic))
        if names and source.endswith("]") and entry not in names and np.isnan(values).all():
            raise InputError(f'{self.path}: {topic} has no "{entry}"{suggest(entry, names)}')

    def _common_times(self, topics: dict[str, _Topic], use_stamps: bool) -> dict[str, Vector]:
        """Return each topic's times in s, on the clock of the first topic that has stamps."""
        origin = min((topic.logged[0] for topic in topics.values()), default=0)
        times = {name: _seconds(topic.logged, origin) for name, topic in topics.items()}
        stamped = [name for name in topics if use_stamps and _advances(topics[name].stamps)]
        if not stamped:
            return times
        first, logged = stamped[0], dict(times)
        zero = topics[first].stamps[0]
        lead = _seconds(topics[first].stamps, zero) - logged[first]
        # The stamps' lead over the recorder's clock drifts, if they are in simulated time.
        blocks = np.array_split(np.column_stack([logged[first], lead]), len(lead) // 200 + 1)
        knots = np.array([np.median(block, axis=0) for block in blocks])
        if len(knots) > 1 and knots[-1, 0] > knots[0, 0]:
            slope = (knots[-1] - knots[0]) / (knots[-1, 0] - knots[0, 0])
            knots = np.vstack([knots[0] - 1e5 * slope, knots, knots[-1] + 1e5 * slope])
        for name, topic in topics.items():
            times[name] = logged[name] + np.interp(logged[name], *knots.T)
            if name not in stamped:
                warn(f"{self.path}: {name} has no usable stamps, so its times of arrival are used")
                continue
            own = _seconds(topic.stamps, zero)
            shift = float(np.median(times[name] - own))
            if name != first and abs(shift) > _SAME_CLOCK:
                warn(
                    f"{self.path}: {name} is on another clock than {first}; moved by {shift:.3f} s"
                )
                own = own + shift
            times[name] = own
        return times


def _seconds(nanoseconds: "array[int]", origin: int) -> Vector:
    return np.asarray((np.frombuffer(nanoseconds, dtype=np.int64) - origin) / 1e9)


def _advances(stamps: "array[int]") -> bool:
    return bool(np.count_nonzero(np.diff(stamps)) >= max(len(stamps) / 10, 1))


def _numeric_paths(path: str, value: Any, names: list[str] | None, depth: int) -> Iterator[str]:
    if isinstance(value, int | float | np.number):
        yield path
    elif depth > MAX_DEPTH or isinstance(value, str):
        return
    elif fields.is_array(value):
        if len(value) <= _LONGEST_ARRAY_LISTED:
            is_named = names is not None and len(names) == len(value)
            for index, entry in enumerate(value):
                label = names[index] if names and is_named else index
                yield from _numeric_paths(f"{path}[{label}]", entry, None, depth + 1)
    elif fields.is_quaternion(value):
        yield from (f"{path}.{angle}" for angle in fields.ANGLES)
    else:
        for name in fields.field_names(value):
            if name not in ("header", "layout", "stamp") and not name.endswith("covariance"):
                inner = getattr(value, name)
                yield from _numeric_paths(
                    f"{path}.{name}", inner, fields.entry_names(value), depth + 1
                )
