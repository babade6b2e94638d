"""Between the core's signals and ROS messages. Stamps are whole nanoseconds."""

import struct
from collections.abc import Sequence
from types import SimpleNamespace
from typing import Any

import numpy as np
from rclpy.serialization import deserialize_message
from wec_control import msg

from wec_core.arrays import Matrix, Vector
from wec_core.signals import Command, Estimate, Forecast, Motion, Status, Truth, WaveModel
from wec_ros.cdr import Layout, write_modes

_STATUSES = tuple(Status)
_EMPTY = np.zeros(0)
# The messages that are sent at every sample.
LAYOUTS = {
    kind: Layout(kind)
    for kind in (
        msg.Motion,
        msg.Truth,
        msg.ExcitationEstimate,
        msg.ExcitationForecast,
        msg.PtoCommand,
    )
}
_MOTION, _TRUTH, _ESTIMATE, _FORECAST, _COMMAND = LAYOUTS.values()


class MessageError(ValueError):
    """A message is malformed, or does not fit the device."""


def read_message(kind: Any, data: bytes) -> Any:
    """Return a serialised message, or an object with the same fields that `stamp_of` can read."""
    try:
        layout = LAYOUTS.get(kind)
        return (layout and layout.read(data)) or deserialize_message(data, kind)
    except (ValueError, struct.error, RuntimeError):
        raise MessageError(f"its bytes are not a {kind.__name__}") from None


def stamp_of(message: Any) -> int:
    """Return the stamp in a message's header, in nanoseconds."""
    if type(message) is SimpleNamespace:  # As a Layout reads it.
        return int(message.stamp_ns)
    stamp = message.header.stamp
    return int(stamp.sec * 1_000_000_000 + stamp.nanosec)


def set_stamp(message: Any, stamp: int) -> Any:
    """Put a stamp in nanoseconds into a message's header, and return the message."""
    message.header.stamp.sec, message.header.stamp.nanosec = divmod(stamp, 1_000_000_000)
    return message


class Writer:
    """Writes the messages of one device, as bytes that a publisher of their type takes."""

    def __init__(self, modes: Sequence[str]) -> None:
        self._modes = write_modes(modes)

    def motion(self, motion: Motion, stamp: int) -> bytes:
        """Return a Motion message."""
        arrays = (motion.position, motion.velocity, motion.acceleration, motion.pto_force)
        return _MOTION.write(stamp, self._modes, *map(_packed, arrays), motion.pto_status)

    def truth(self, truth: Truth, stamp: int) -> bytes:
        """Return a Truth message."""
        arrays = (truth.position, truth.velocity, truth.excitation)
        return _TRUTH.write(stamp, self._modes, *map(_packed, arrays), truth.elevation)

    def estimate(self, estimate: Estimate, stamp: int) -> bytes:
        """Return an ExcitationEstimate message."""
        model = estimate.wave_model
        arrays = (
            *(estimate.force, estimate.std, estimate.state, estimate.offset, estimate.wave_state),
            *((model.A, model.C, model.Q) if model else (None, None, None)),
        )
        return _ESTIMATE.write(stamp, self._modes, *map(_packed, arrays))

    def forecast(self, forecast: Forecast, stamp: int) -> bytes:
        """Return an ExcitationForecast message."""
        force, std = _packed(forecast.force), _packed(forecast.std)
        return _FORECAST.write(stamp, self._modes, forecast.step, force, std, forecast.ready)

    def command(self, command: Command, stamp: int) -> bytes:
        """Return a PtoCommand message."""
        return _COMMAND.write(stamp, self._modes, _packed(command.force), command.status)


class Reader:
    """Reads messages for one device, giving each signal the `time` in s that it is told.

    Another program's node may leave optional arrays empty. Anything else that does not fit
    raises MessageError.
    """

    def __init__(self, modes: Sequence[str]) -> None:
        self._modes, self._n = list(modes), len(modes)
        self._unknown, self._zero = np.full(self._n, np.nan), np.zeros(self._n)
        self._wave_arrays: tuple[Any, ...] = ()
        self._wave_model: WaveModel | None = None

    def motion(self, message: Any, time: float) -> Motion:
        """Read a Motion message."""
        self._check_modes(message)
        return Motion(
            time,
            self._by_mode(message.position, self._unknown),
            self._by_mode(message.velocity, self._unknown),
            self._by_mode(message.acceleration, self._unknown),
            self._by_mode(message.pto_force, self._zero),
            _status(message.pto_status),
        )

    def truth(self, message: Any, time: float) -> Truth:
        """Read a Truth message."""
        self._check_modes(message)
        arrays = (message.position, message.velocity, message.excitation)
        position, velocity, excitation = (self._by_mode(each, self._unknown) for each in arrays)
        return Truth(time, position, velocity, excitation, message.elevation)

    def estimate(self, message: Any, time: float) -> Estimate:
        """Read an ExcitationEstimate message."""
        self._check_modes(message)
        estimate = Estimate(
            time,
            self._by_mode(message.force),
            self._by_mode(message.force_std, self._zero),
            np.frombuffer(message.state) if message.state else _EMPTY,
            offset=self._by_mode(message.offset) if message.offset else None,
        )
        if message.wave_state:
            try:
                estimate.wave_state = np.frombuffer(message.wave_state).reshape(self._n, -1)
                estimate.wave_model = self._read_wave_model(message, estimate.wave_state.shape[1])
            except ValueError:
                raise MessageError("the sizes of the wave model's arrays do not agree") from None
        return estimate

    def forecast(self, message: Any, time: float) -> Forecast:
        """Read an ExcitationForecast message."""
        self._check_modes(message)
        size = len(message.force)
        if size % self._n or len(message.force_std) not in (0, size):
            raise MessageError(f"force and force_std should hold {self._n} values a step")
        force = np.array(message.force).reshape(-1, self._n)
        std = (
            np.frombuffer(message.force_std).reshape(force.shape)
            if message.force_std
            else 0 * force
        )
        return Forecast(
            time, message.step, force, std, message.ready and size > 0 and message.step > 0
        )

    def command(self, message: Any, time: float) -> Command:
        """Read a PtoCommand message."""
        self._check_modes(message)
        return Command(time, self._by_mode(message.force), _status(message.status))

    def _check_modes(self, message: Any) -> None:
        if message.modes != self._modes and message.modes:
            raise MessageError(f"its modes are {message.modes}, but the device's are {self._modes}")

    def _by_mode(self, values: Any, if_empty: Vector | None = None) -> Vector:
        if len(values) == self._n:
            return np.frombuffer(values)
        if values or if_empty is None:
            raise MessageError(f"an array holds {len(values)} values, for {self._n} modes")
        return if_empty

    def _read_wave_model(self, message: Any, order: int) -> WaveModel | None:
        arrays = (message.wave_a, message.wave_c, message.wave_q)
        if arrays != self._wave_arrays:  # The same object until it changes, as in one process.
            A, C, Q = (np.array(each) for each in arrays)
            square = (self._n, order, order)
            self._wave_model = WaveModel(
                A.reshape(square), C.reshape(square[:2]), Q.reshape(square)
            )
            self._wave_arrays = arrays
        return self._wave_model


def _packed(values: Matrix | None) -> bytes:
    return b"" if values is None else np.asarray(values, dtype=float).tobytes()


def _status(code: int) -> Status:
    return _STATUSES[code] if code < len(_STATUSES) else Status.FALLBACK
