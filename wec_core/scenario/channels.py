"""The `channels` block: which outside signal is which quantity of which mode."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Literal

from pydantic import ConfigDict, SerializerFunctionWrapHandler, model_serializer, model_validator

from wec_core.arrays import Vector
from wec_core.devices.model import Device
from wec_core.devices.sensing import weights_of
from wec_core.errors import InputError, suggest
from wec_core.settings import Settings, setting


class SignalSettings(Settings):
    """Base of the blocks that describe signals.

    They stand under names of the user's choice, where `validate` cannot tell which keys to suggest.
    """

    @model_validator(mode="before")
    @classmethod
    def _check_keys(cls, given: Any) -> Any:
        for key in given if isinstance(given, Mapping) else ():
            if key not in cls.model_fields:
                raise ValueError(f'unknown key "{key}"{suggest(str(key), cls.model_fields)}')
        return given

    @model_validator(mode="after")
    def _check_scale(self) -> "SignalSettings":
        if getattr(self, "scale", None) == 0:
            raise ValueError("a scale of 0 would erase the signal")
        return self


class Channel(SignalSettings):
    """One outside signal. Its value is (reading - offset), converted to SI, times `scale`."""

    source: str = setting(
        ...,
        "",
        "Column name, column number from 0, MAT or HDF5 path, or topic and field",
        min_length=1,
        max_length=1000,
    )
    unit: str | None = setting(None, "", "Such as mm, deg or lbf; default: the file's own, or SI")
    scale: float = setting(1.0, "", "Gain and sign, applied after the unit")
    offset: float | Literal["auto"] | None = setting(
        None,
        "the source's",
        "The reading at rest; auto finds it. Default in a replay: removed if plainly not zero",
    )

    @model_validator(mode="before")
    @classmethod
    def _read_short_form(cls, given: Any) -> Any:
        if isinstance(given, str | int | float):
            return {"source": getattr(given, "text", str(given))}
        return given


class ModeChannels(SignalSettings):
    """The signals of one mode; each is a source, or a block with a source."""

    position: Channel | None = setting(None, "", "Displacement or angle")
    velocity: Channel | None = setting(None, "", "Velocity or angular velocity")
    acceleration: Channel | None = setting(None, "", "Acceleration, which may include gravity")
    pto_force: Channel | None = setting(None, "", "The PTO's force on the body; default: zero")
    excitation: Channel | None = setting(None, "", "The true wave force, for scoring and training")
    reads: str | None = setting(
        None, "", "The sum of modes that these signals measure, such as heave - 0.4*pitch"
    )

    @model_serializer(mode="wrap")
    def _keep_to_format_1(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        return {k: v for k, v in dump(self).items() if k != "reads" or v is not None}


class ChannelMap(Settings):
    """Where each signal is found. Every other key is the name of a mode, and holds its signals.

    The mode may be a body's, and with `reads` the name is free.

    >>> channels = ChannelMap.model_validate({"time": 0, "heave": {"position": "Heave"}})
    >>> [(mode, name, channel.source) for mode, name, channel in channels.signals(["heave"])]
    [('heave', 'position', 'Heave')]
    """

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, ModeChannels | None]

    time: Channel | None = setting(
        None, "", "The times; default: the file's own clock, else `rate`"
    )
    elevation: Channel | None = setting(None, "", "The wave at the body, for the report")

    @model_validator(mode="before")
    @classmethod
    def _check_modes(cls, given: Any) -> Any:
        for key, value in given.items() if isinstance(given, Mapping) else ():
            if key in ModeChannels.model_fields:
                raise ValueError(f'"{key}" belongs under a mode, as in channels.heave.{key}')
            if key not in cls.model_fields and isinstance(value, str) and value.lower() != "none":
                hint = suggest(str(key), cls.model_fields)
                raise ValueError(
                    f'unknown key "{key}"{hint}'
                    if "did you mean" in hint
                    else f"say which quantity this is, as in channels.{key}.position"
                )
        if isinstance(given, Mapping):
            return {key: None if value == "none" else value for key, value in given.items()}
        return given

    @property
    def modes(self) -> dict[str, ModeChannels]:
        """The signals of each mode that is named."""
        return {mode: block for mode, block in self.__pydantic_extra__.items() if block}

    def signals(self, modes: Sequence[str]) -> Iterator[tuple[str, str, Channel]]:
        """Yield mode, quantity and channel; a mode that is not among `modes` is an error."""
        for mode, block in self.modes.items():
            if mode not in modes:
                raise InputError(
                    f'channels.{mode}: the device has no mode "{mode}"{suggest(mode, modes)}'
                )
            for quantity, channel in block:
                if isinstance(channel, Channel):
                    yield mode, quantity, channel

    def weights(self, device: Device) -> dict[str, Vector]:
        """Return the weights of the device's modes in what each block reads."""
        weights = {}
        for name, block in self.modes.items():
            key, known = f"channels.{name}", device.combinations
            if block.reads and name in known:
                raise InputError(f'{key}.reads: "{name}" is a mode; give the sensor another name')
            if not (block.reads or name in known or set(name) & set("+-*")):
                raise InputError(f'{key}: the device has no mode "{name}"{suggest(name, known)}')
            weights[name] = weights_of(device, block.reads or name, key)
        return weights


def named_sums(channels: ChannelMap | None) -> dict[str, str]:
    """Return what each block with `reads` reads, by its name."""
    blocks = channels.modes.items() if channels else ()
    return {name: block.reads for name, block in blocks if block.reads}
