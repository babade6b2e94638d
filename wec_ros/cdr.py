"""Read and write the loop's messages as bytes, in plain little-endian CDR (OMG XTypes, XCDR1).

rclpy builds a Python object for a message and for each of its parts. On cold caches that takes
0.2 ms at each end of a trip, which is more than the algorithms take. Other nodes see no difference.
"""

import struct
from array import array
from collections.abc import Sequence
from types import SimpleNamespace
from typing import Any

_PLAIN_LITTLE_ENDIAN = b"\x00\x01\x00\x00"
_ORIGIN = len(_PLAIN_LITTLE_ENDIAN)  # A value starts at a multiple of its size from here.
_STAMP, _LENGTH = struct.Struct("<iI"), struct.Struct("<I")
_DOUBLES = "sequence<double>"
_SCALARS = {"double": "<d", "uint8": "<B", "boolean": "<?"}


class Layout:
    """The bytes of a message that has a header, `modes`, and then numbers and arrays of doubles."""

    def __init__(self, kind: Any) -> None:
        _header, _modes, *rest = kind.get_fields_and_field_types().items()
        self._fields = [
            (name, None if form == _DOUBLES else struct.Struct(_SCALARS[form]))
            for name, form in rest
        ]

    def write(self, stamp: int, modes: bytes, *values: Any) -> bytes:
        """Return a message, given `write_modes` and its other fields in order; arrays as bytes."""
        data = bytearray(_PLAIN_LITTLE_ENDIAN + _STAMP.pack(*divmod(stamp, 1_000_000_000)) + modes)
        for (_, scalar), value in zip(self._fields, values, strict=True):
            if scalar:
                data += bytes((_ORIGIN - len(data)) % scalar.size) + scalar.pack(value)
                continue
            data += bytes(-len(data) % 4) + _LENGTH.pack(len(value) // 8)
            if value:
                data += bytes((_ORIGIN - len(data)) % 8) + value
        return bytes(data)

    def read(self, data: bytes) -> SimpleNamespace | None:
        """Return the message's fields, with `stamp_ns` for its header; None in another encoding.

        Malformed bytes raise ValueError or struct.error.
        """
        if data[:2] != _PLAIN_LITTLE_ENDIAN[:2]:
            return None
        seconds, nanoseconds = _STAMP.unpack_from(data, _ORIGIN)
        _frame, at = _read_run(data, _ORIGIN + _STAMP.size, 1)
        at += -at % 4
        (count,), at, modes = _LENGTH.unpack_from(data, at), at + 4, []
        for _ in range(count):
            name, at = _read_run(data, at, 1)
            modes.append(name[:-1].decode())
        fields = {"stamp_ns": seconds * 1_000_000_000 + nanoseconds, "modes": modes}
        for key, scalar in self._fields:
            if scalar:
                at += (_ORIGIN - at) % scalar.size
                (fields[key],), at = scalar.unpack_from(data, at), at + scalar.size
            else:
                values, at = _read_run(data, at, 8)
                fields[key] = array("d", values)
        return SimpleNamespace(**fields)


def read_stamp(data: bytes) -> int:
    """Return the stamp in ns of any message that starts with a header, in either byte order."""
    seconds, nanoseconds = struct.unpack_from("<iI" if data[1] & 1 else ">iI", data, _ORIGIN)
    return int(seconds * 1_000_000_000 + nanoseconds)


def write_modes(modes: Sequence[str]) -> bytes:
    """Return what follows a stamp: an empty `frame_id`, and the names of the modes."""
    data = _LENGTH.pack(1) + bytes(4) + _LENGTH.pack(len(modes))
    for name in (mode.encode() + b"\0" for mode in modes):
        data += bytes(-len(data) % 4) + _LENGTH.pack(len(name)) + name
    return data


def _read_run(data: bytes, at: int, item_size: int) -> tuple[bytes, int]:
    """Return the bytes of the string or the sequence that comes next, and where they end."""
    at += -at % 4
    size = item_size * _LENGTH.unpack_from(data, at)[0]
    at += 4
    if size:
        at += (_ORIGIN - at) % item_size
    if at + size > len(data):
        raise ValueError("cut short")
    return data[at : at + size], at + size
