"""Which topics a tank reads and drives, and what the numbers on them mean."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from wec_core.arrays import Vector
from wec_core.devices.model import RIGID_MODES
from wec_core.errors import InputError, suggest
from wec_core.records.fields import Steps, split_topic
from wec_core.records.units import gain, si_unit
from wec_core.scenario import Scenario
from wec_core.scenario.channels import Channel
from wec_core.scenario.schema import tank_settings
from wec_core.scenario.tank import STANDARD_TYPES
from wec_core.settings import per_mode
from wec_core.signals import MOTIONS

ELEVATION = "elevation"  # The quantity of an input that is a wave gauge; its `mode` is its name.
QUANTITIES = (*MOTIONS, "pto_force")
REHEARSAL_NODE = "wec_rehearsal_node"
UDP = "udp"
_TOPIC = re.compile(r"/?[A-Za-z_][A-Za-z0-9_]*(/[A-Za-z_][A-Za-z0-9_]*)*")


def _live_topic(topic: str, key: str, scenario: Scenario) -> str:
    """Return the name on which a node really subscribes or publishes.

    A rehearsal keeps to `rehearsal/` below its namespace, and the hardware keeps out of it. So
    neither receives the other's messages, whatever else is running.
    """
    if not _TOPIC.fullmatch(topic) or len(topic) > 200:
        raise InputError(f'{key}: "{topic[:200]}" is not the name of a ROS topic')
    if tank_settings(scenario).rehearse:
        return f"rehearsal/{topic.lstrip('/')}"
    if "rehearsal" in f"{scenario.namespace}/{topic}".split("/"):
        raise InputError(f'{key}: names below "rehearsal/" are kept for rehearsals')
    return topic


def locate(source: str, key: str, scenario: Scenario) -> tuple[str, Steps]:
    """Return a source's topic and field. A datagram counts as the topic `udp`, with one array."""
    if tank_settings(scenario).udp:
        if not re.fullmatch(r"[0-9]{1,3}", source):
            raise InputError(
                f"{key}: over UDP a source is a reading's number, from 0 to 999, "
                f'not "{source[:100]}"'
            )
        return _live_topic(UDP, key, scenario), (int(source),)
    try:
        topic, steps = split_topic(source)
    except InputError as error:
        raise InputError(f"{key}: {error}") from None
    return _live_topic(topic, key, scenario), steps


def _with_known_offset(channel: Channel, key: str) -> Channel:
    if channel.offset == "auto":
        raise InputError(f"{key}.offset: a simulator does not wait at rest; give the number")
    return channel.model_copy(update={"offset": channel.offset or 0.0})


@dataclass(frozen=True)
class Input:
    """One number of one topic. Its SI value is `gain` times the reading less its offset."""

    mode: str
    quantity: str
    channel: Channel
    topic: str
    steps: Steps
    gain: float

    @property
    def key(self) -> str:
        """Its place in the scenario."""
        if self.quantity == ELEVATION:
            return f"probes.{self.mode}"
        return f"channels.{self.mode}.{self.quantity}"

    @property
    def label(self) -> str:
        """How messages name it."""
        source = self.channel.source
        return f"{self.mode} {self.quantity} ({'reading ' * source.isdigit()}{source})"

    @property
    def offset(self) -> float | None:
        """The SI value at rest; None if it is to be measured, as gravity is by default."""
        offset = self.channel.offset
        if offset == "auto" or (offset is None and self.quantity == "acceleration"):
            return None
        return float(offset or 0.0) * self.gain


def inputs(scenario: Scenario, modes: Sequence[str]) -> list[Input]:
    """Return the signals of the channel map that a tank listens to."""
    found = []
    for mode, quantity, channel in scenario.channels.signals(modes) if scenario.channels else ():
        if quantity not in QUANTITIES:
            continue
        key = f"channels.{mode}.{quantity}"
        topic, steps = locate(channel.source, key, scenario)
        if scenario.pace == "lockstep" and tank_settings(scenario).udp:
            channel = _with_known_offset(channel, key)
        factor = gain(channel, si_unit(quantity, mode), key)
        found.append(Input(mode, quantity, channel, topic, steps, factor))
    return found


class Actuator:
    """Turns the force on each of the device's modes into the numbers of a message, and back."""

    def __init__(self, scenario: Scenario, modes: Sequence[str], driven: Sequence[int]) -> None:
        settings, names = tank_settings(scenario).actuator, [modes[index] for index in driven]
        name = "udp/drive" if tank_settings(scenario).udp else settings.service or settings.topic
        if not name:
            raise InputError(
                "tank.actuator.topic: a value is required; name the drive's topic, or try the "
                "scenario with rehearse:=true"
            )
        self.is_service = bool(settings.service)
        key = "tank.actuator.service" if self.is_service else "tank.actuator.topic"
        self.topic = _live_topic(name, key, scenario)
        self.type = settings.type or ("Float64" if len(names) == 1 else "Float64MultiArray")
        self.frame, self._settings = settings.frame, settings
        self.node, self.feedback = _drive_of(scenario)
        self._scale = per_mode(settings.scale, names, "tank.actuator.scale", math.nan)
        if not all(1e-12 < abs(scale) < 1e12 for scale in self._scale):
            raise InputError(
                f"tank.actuator.scale: give a number other than 0 for {' and '.join(names)}"
            )
        slots = self._check_slots(settings.slots, names)
        self._places = [slots.index(name) for name in names]
        self.size, self._driven, self._mode_count = len(slots), list(driven), len(modes)
        self._fields = self._check_fields(slots)

    def describe_message(self) -> dict[str, Any]:
        """Return plain data from which `wec_ros.drive_message` builds the drive's messages."""
        package, *_, name = STANDARD_TYPES.get(self.type, self.type).split("/")
        return {
            "name": self.topic,
            "type": f"{package}/{'srv' if self.is_service else 'msg'}/{name}",
            "fields": self._fields,
            "size": self.size,
            "constants": self._settings.constants or {},
            "reply": self._settings.reply,
            "frame": self.frame,
        }

    def encode(self, force: Vector) -> list[float]:
        """Return the numbers to send."""
        values, forces = [0.0] * self.size, force.tolist()
        for place, mode, scale in zip(
            self._places, self._driven, self._scale.tolist(), strict=True
        ):
            values[place] += forces[mode] * scale  # Adding keeps a zero from being negative.
        return values

    def largest(self, force_limit: Vector) -> list[float]:
        """Return the numbers that are sent at the limit of each PTO mode."""
        force = np.zeros(self._mode_count)
        force[self._driven] = force_limit
        return self.encode(force)

    def decode(self, values: Sequence[float]) -> Vector:
        """Return the force that a drive makes of these numbers."""
        force = np.zeros(self._mode_count)
        force[self._driven] = np.asarray(values)[self._places] / self._scale
        return force

    def _check_slots(self, given: list[str | None] | None, names: list[str]) -> list[str | None]:
        key = "tank.actuator.slots"
        slots: list[str | None] = list(names)
        if given is not None:
            slots = [None if str(slot).lower() == "none" else slot for slot in given]
        elif self.type == "WrenchStamped" and self._settings.field is None:
            slots = [axis if axis in names else None for axis in RIGID_MODES]
        for slot in slots:
            if slot is not None and slot not in names:
                raise InputError(f'{key}: the PTO has no mode "{slot}"{suggest(slot, names)}')
        for name in names:
            if slots.count(name) != 1:
                raise InputError(f'{key}: should name "{name}" once')
        size = {"Float64": 1, "WrenchStamped": len(RIGID_MODES)}.get(self.type, len(slots))
        if len(slots) != size and self._settings.field is None:
            raise InputError(
                f"tank.actuator.type: a {self.type} has room for {size}, not {len(slots)} forces"
            )
        return slots

    def _check_fields(self, slots: list[str | None]) -> list[str]:
        """Return the path of each number that is sent, or of the one array that takes them all."""
        given, key = self._settings.field, "tank.actuator.field"
        if given is None and self.type == "WrenchStamped":
            return [f"wrench.{vector}.{axis}" for vector in ("force", "torque") for axis in "xyz"]
        if given is None or isinstance(given, str):
            return [given or "data"]
        if isinstance(given, dict):
            if set(given) != set(slots):
                raise InputError(f"{key}: should name a field for {' and '.join(map(str, slots))}")
            given = [given[str(slot)] for slot in slots]
        if len(given) != len(slots) or len(set(given)) < len(given):
            raise InputError(f"{key}: should name {len(slots)} different fields")
        return given


def _drive_of(scenario: Scenario) -> tuple[str | None, str | None]:
    """Return the name of the drive's node and its feedback topic, as far as they are known."""
    tank = tank_settings(scenario)
    node, feedback = tank.actuator.node, tank.actuator.feedback
    if node and not _TOPIC.fullmatch(node):
        raise InputError(f'tank.actuator.node: "{node[:200]}" is not the name of a ROS node')
    if feedback:
        if feedback.lstrip("/") == str(tank.actuator.topic).lstrip("/"):
            raise InputError("tank.actuator.feedback: this is the actuator's own topic")
        feedback = _live_topic(feedback, "tank.actuator.feedback", scenario)
    return (REHEARSAL_NODE, None) if tank.rehearse else (node, feedback)
