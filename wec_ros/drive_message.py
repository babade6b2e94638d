"""Puts forces into a message or service request of any installed type, and reads them back."""

import struct
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.serialization import serialize_message
from rosidl_parser import definition as idl

from wec_core.errors import InputError, suggest
from wec_core.records.fields import Steps, field_names, parse_path
from wec_ros.interfaces import message_class

# Reliable suits any subscriber, and a depth of 1 means that no old force is ever sent again.
ACTUATOR_QOS = QoSProfile(depth=1, reliability=ReliabilityPolicy.RELIABLE)
_NAME_LISTS = ("name", "joint_names")  # Fields that name the entries of a message's arrays.
_LONGEST_ARRAY = 1024


class DriveMessage:
    """The form of what the drive is sent, built from `Actuator.describe_message`."""

    def __init__(self, description: Mapping[str, Any]) -> None:
        self.name: str = description["name"]
        self.type: str = description["type"]
        self.is_service = "/srv/" in self.type
        with _about("type"):
            self.kind = message_class(self.type)
        self._message = self.kind.Request() if self.is_service else self.kind()
        self._header = getattr(self._message, "header", None)
        if hasattr(self._header, "stamp"):
            self._message.header.frame_id = description["frame"]
        for path, value in _by_path(description["constants"]):
            with _about(f"constants.{path}"):
                _Place(self._message, parse_path(path)).assign(value)
        with _about("field"):
            self._places = self._find_places(description["fields"], description["size"])
        self._reply = self._find_reply(description["reply"]) if self.is_service else []
        with _about("constants"):
            serialize_message(self.zero(0.0))

    def fill(self, values: Sequence[float], now: float) -> Any:
        """Return the message for these numbers. It is reused, so send it before the next call."""
        for place, value in zip(self._places, values, strict=True):
            place.put(self._message, round(value) if place.is_whole else value)
        if stamp := getattr(self._header, "stamp", None):
            stamp.sec, stamp.nanosec = divmod(round(now * 1e9), 1_000_000_000)
        return self._message

    def zero(self, now: float) -> Any:
        """Return the message for no force."""
        return self.fill([0.0] * len(self._places), now)

    def read(self, message: Any) -> list[float]:
        """Return the numbers in a message for the drive."""
        return [float(place.get(message)) for place in self._places]

    def check_range(self, largest: Sequence[float]) -> None:
        """Refuse a field that cannot hold these numbers with either sign, or too coarsely."""
        for place, value in zip(self._places, largest, strict=True):
            if value and not (place.holds(value) and place.holds(-value)):
                raise InputError(
                    f"tank.actuator.field: {place.type.typename} cannot hold ±{abs(value):g}, "
                    "which is pto.force_limit times tank.actuator.scale"
                )
            if place.is_whole and 0 < abs(value) < 1:
                raise InputError(
                    "tank.actuator.scale: the field takes whole numbers, and the force limit "
                    f"gives only {abs(value):g}"
                )

    def refusal(self, response: Any) -> str:
        """Return how a service's response differs from acceptance; empty if it does not."""
        for path, place, expected in self._reply:
            if (found := place.get(response)) != expected:
                return f"{path} is {str(found)[:100]}"
        return ""

    def accept(self, response: Any) -> Any:
        """Fill in the response of a drive that accepts the force, and return it."""
        for path, _, expected in self._reply:
            _Place(response, parse_path(path)).assign(expected)
        return response

    def _find_places(self, fields: Sequence[str], size: int) -> list["_Place"]:
        places = [_Place(self._message, parse_path(field)) for field in fields]
        if len(places) == 1 and isinstance(places[0].type, idl.AbstractNestedType):
            places = [_Place(self._message, (*places[0].steps, index)) for index in range(size)]
        if len(places) != size:
            raise InputError(f'"{fields[0]}" has room for 1, not {size} forces; name one for each')
        for place in places:
            if not (place.is_whole or place.is_real):
                inner = place.get(self._message)
                raise InputError(f"should lead to a number{suggest('', field_names(inner))}")
        if len({place.steps for place in places}) < size:
            raise InputError("two forces would go to one place")
        return places

    def _find_reply(self, given: Mapping[str, Any] | None) -> list[tuple[str, "_Place", Any]]:
        response, reply = self.kind.Response(), []
        if given is None:
            given = {"success": True} if getattr(response, "success", None) is False else {}
        for path, expected in _by_path(given):
            with _about(f"reply.{path}"):
                place = _Place(response, parse_path(path))
                place.assign(expected)
                reply.append((path, place, place.get(response)))
        return reply


def identify(endpoint: Any) -> str:
    """Return a word for a subscription, which is the same in every process that discovers it."""
    return bytes(endpoint.endpoint_gid).hex()


def find_receivers(node: Any, form: DriveMessage, name: str) -> set[str]:
    """Return a word for each subscriber that a node has discovered. Servers are only counted."""
    if form.is_service:
        return {str(number) for number in range(node.count_services(name))}
    return {identify(each) for each in node.get_subscriptions_info_by_topic(name)}


class _Place:
    """One field of a message. Finding it lengthens the arrays on the way as far as needed."""

    def __init__(self, message: Any, path: Steps) -> None:
        self._message, self.steps = message, Steps()
        self.type: Any = None
        value, names = message, None
        for step in path:
            if isinstance(self.type, idl.AbstractNestedType):
                step = _index(step, names)
                self._lengthen(value, step + 1)
                value, self.type = value[step], self.type.value_type
            else:
                fields = field_names(value)
                if step not in fields:
                    raise InputError(f'no field "{step}"{suggest(str(step), fields)}')
                names = next((getattr(value, n) for n in _NAME_LISTS if n in fields), names)
                value, self.type = getattr(value, str(step)), value.SLOT_TYPES[fields.index(step)]
            self.steps += (step,)
        name = getattr(self.type, "typename", "")
        self.is_real, self.is_whole = name in idl.FLOATING_POINT_TYPES, name in idl.INTEGER_TYPES

    def get(self, message: Any, steps: Steps | None = None) -> Any:
        """Return the value here, in any message of the same type."""
        for step in self.steps if steps is None else steps:
            message = message[step] if isinstance(step, int) else getattr(message, step)
        return message

    def put(self, message: Any, value: Any) -> None:
        """Store a value that is known to fit."""
        holder, last = self.get(message, self.steps[:-1]), self.steps[-1]
        if isinstance(last, int):
            holder[last] = value
        else:
            setattr(holder, last, value)

    def assign(self, value: Any) -> None:
        """Store a user's value, or refuse it: rclpy would abort the process on a wrong type."""
        if isinstance(self.type, idl.AbstractGenericString):
            self.put(self._message, str(value))
        elif getattr(self.type, "typename", "") == "boolean" and isinstance(value, bool):
            self.put(self._message, value)
        elif isinstance(value, int | float) and self.holds(value):
            self.put(self._message, float(value) if self.is_real else round(value))
        else:
            raise InputError(f"the field cannot hold {str(value)[:100]}")

    def holds(self, value: float) -> bool:
        """Whether the field is a number with room for this one."""
        name = getattr(self.type, "typename", "")
        if self.is_whole:
            bits = int(name.rpartition("int")[2])
            least = 0 if name.startswith("u") else -(2 ** (bits - 1))
            return bool(least - 0.5 < value < least + 2**bits - 0.5)
        try:
            struct.pack("<f" if name == "float" else "<d", value)
        except OverflowError:
            return False
        return self.is_real

    def _lengthen(self, array: Any, length: int) -> None:
        room = getattr(self.type, "size", getattr(self.type, "maximum_size", _LONGEST_ARRAY))
        if length > room:
            raise InputError(f"the array has room for {room}, not {length} entries")
        entry = self.type.value_type
        while len(array) < length:
            if isinstance(entry, idl.NamespacedType):
                array.append(message_class("/".join(entry.namespaced_name()))())
            elif isinstance(entry, idl.AbstractGenericString):
                array.append("")
            else:
                array.append({"boolean": False, "octet": b"\0"}.get(entry.typename, 0))


def _by_path(given: Any, path: str = "") -> Iterator[tuple[str, Any]]:
    """Yield each plain value inside nested blocks and lists, with its whole path."""
    if isinstance(given, Mapping):
        for key, inner in given.items():
            yield from _by_path(inner, f"{path}.{key}".lstrip("."))
    elif isinstance(given, list):
        for index, inner in enumerate(given):
            yield from _by_path(inner, f"{path}[{index}]")
    else:
        yield path, given


def _index(step: str | int, names: Any) -> int:
    """Return an entry's number. A name that the message does not list yet is added to it."""
    if isinstance(step, str) and isinstance(names, list):
        if step not in names:
            names.append(step)
        return names.index(step)
    if isinstance(step, str) or step < 0:
        raise InputError(f'"{step}" follows an array, which needs an index such as [0]')
    return step


@contextmanager
def _about(key: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"tank.actuator.{key}: {error}") from None
