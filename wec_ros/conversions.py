"""Between the core's signals and ROS messages. Stamps are whole nanoseconds."""

from array import array
from collections.abc import Sequence
from typing import Any

import numpy as np
from wec_control import msg

from wec_core.arrays import Matrix, Vector
from wec_core.signals import Command, Estimate, Forecast, Motion, Status, Truth, WaveModel

_STATUSES = tuple(Status)
_EMPTY = np.zeros(0)


class MessageError(ValueError):
    """A message does not fit the device."""


def stamp_of(message: Any) -> int:
    """Return the stamp in a message's header, in nanoseconds."""
    stamp = message.header.stamp
    return int(stamp.sec * 1_000_000_000 + stamp.nanosec)


def set_stamp(message: Any, stamp: int) -> Any:
    """Put a stamp in nanoseconds into a message's header, and return the message."""
    message.header.stamp.sec, message.header.stamp.nanosec = divmod(stamp, 1_000_000_000)
    return message


class Writer:
    """Fills messages for one device. Each is reused, so publish it before asking for the next."""

    def __init__(self, modes: Sequence[str]) -> None:
        self._motion = msg.Motion(modes=modes)
        self._truth = msg.Truth(modes=modes)
        self._estimate = msg.ExcitationEstimate(modes=modes)
        self._forecast = msg.ExcitationForecast(modes=modes)
        self._command = msg.PtoCommand(modes=modes)
        self._wave_model: WaveModel | None = None

    def motion(self, motion: Motion, stamp: int) -> Any:
        """Return a Motion message."""
        message = self._motion
        message.position = _packed(motion.position)
        message.velocity = _packed(motion.velocity)
        message.acceleration = _packed(motion.acceleration)
        message.pto_force = _packed(motion.pto_force)
        message.pto_status = int(motion.pto_status)
        return set_stamp(message, stamp)

    def truth(self, truth: Truth, stamp: int) -> Any:
        """Return a Truth message."""
        message = self._truth
        message.position = _packed(truth.position)
        message.velocity = _packed(truth.velocity)
        message.excitation = _packed(truth.excitation)
        message.elevation = float(truth.elevation)
        return set_stamp(message, stamp)

    def estimate(self, estimate: Estimate, stamp: int) -> Any:
        """Return an ExcitationEstimate message."""
        message, model = self._estimate, estimate.wave_model
        message.force = _packed(estimate.force)
        message.force_std = _packed(estimate.std)
        message.state = _packed(estimate.state)
        message.offset = _packed(estimate.offset)
        message.wave_state = _packed(estimate.wave_state)
        if model is not self._wave_model:
            self._wave_model = model
            matrices = (model.A, model.C, model.Q) if model else (None, None, None)
            message.wave_a, message.wave_c, message.wave_q = map(_packed, matrices)
        return set_stamp(message, stamp)

    def forecast(self, forecast: Forecast, stamp: int) -> Any:
        """Return an ExcitationForecast message."""
        message = self._forecast
        message.step = float(forecast.step)
        message.force = _packed(forecast.force)
        message.force_std = _packed(forecast.std)
        message.ready = bool(forecast.ready)
        return set_stamp(message, stamp)

    def command(self, command: Command, stamp: int) -> Any:
        """Return a PtoCommand message."""
        self._command.force = _packed(command.force)
        self._command.status = int(command.status)
        return set_stamp(self._command, stamp)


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


def _packed(values: Matrix | None) -> "array[float]":
    return array("d", b"" if values is None else np.asarray(values, dtype=float).tobytes())


def _status(code: int) -> Status:
    return _STATUSES[code] if code < len(_STATUSES) else Status.FALLBACK
