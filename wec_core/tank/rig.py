"""The simulated hardware of a rehearsal: body, sensors at their own rates, and a drive."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from wec_core.arrays import Vector
from wec_core.assembly import Assembly
from wec_core.errors import InputError, RunError, suggest
from wec_core.records.units import STANDARD_GRAVITY
from wec_core.scenario.schema import tank_settings
from wec_core.scenario.tank import SENSOR_FAULTS, InjectedFault
from wec_core.signals import Truth, sample_time
from wec_core.simulation.gauges import SimulatedGauges
from wec_core.simulation.plant import RUNAWAY, Plant
from wec_core.simulation.sensors import SimulatedSensors
from wec_core.tank.gauges import gauge_inputs
from wec_core.tank.layout import Layout
from wec_core.tank.standard_topics import SensorTopic, sensor_topics
from wec_core.tank.wiring import ELEVATION, QUANTITIES, Actuator, Input, inputs

_FEWEST_SUBSTEPS = 4  # So that readings and forces fall between the loop's samples.
_SHOVE_PERIODS = 3  # Over which a shove builds up, so that it sets nothing swinging.


@dataclass(frozen=True)
class Reading:
    """One message: when it was measured, and a number in the source's unit for each input."""

    topic: SensorTopic
    stamp: float
    values: list[float]
    number: int = 0  # Counts the topic's messages, lost ones included.


class Drive:
    """Holds the last force that it was sent, for ever or for `watchdog` s."""

    def __init__(self, mode_count: int, delay: float, watchdog: float) -> None:
        self._zero: Vector = np.zeros(mode_count)
        self._force: Vector = self._zero
        self._delay, self._watchdog = delay, watchdog
        self._received = -math.inf
        self._waiting: deque[tuple[float, Vector]] = deque()

    def receive(self, force: Vector, now: float) -> None:
        """Take a force."""
        self._waiting.append((now + self._delay, force))

    def force(self, now: float) -> Vector:
        """Return the force that acts. Times never go back."""
        while self._waiting and self._waiting[0][0] <= now:
            self._received, self._force = self._waiting.popleft()
        return self._force if now - self._received <= self._watchdog else self._zero


class Rig:
    """Follows any clock, in s, from `now`. The water is calm and the body still until `start`."""

    def __init__(self, assembly: Assembly, now: float) -> None:
        scenario, context = assembly.scenario, assembly.context
        self._settings, self._modes = tank_settings(scenario).rehearsal, context.device.modes
        self._is_lockstep = scenario.pace == "lockstep"
        if self._is_lockstep:  # A simulator's link is instant, and loses nothing.
            self._settings = self._settings.model_copy(update={"latency": 0.0, "dropout": 0.0})
        layout = self._layout = Layout(context, scenario)
        self._scales, wiring = layout.scales, inputs(scenario, layout.names)
        self.topics = sensor_topics(scenario, [*wiring, *gauge_inputs(scenario)])
        self.actuator = Actuator(scenario, self._modes, context.pto.indices)
        self.drive = Drive(
            len(self._modes),
            0.0 if self._is_lockstep else max(context.pto.delay - 1, 0) * context.dt,
            (self._settings.watchdog or math.inf) * context.dt,
        )
        self._faults = _place_faults(self._settings.faults, wiring, assembly)
        fastest = max(topic.rate for topic in self.topics) * context.dt
        substeps = self._substeps = max(_FEWEST_SUBSTEPS, math.ceil(fastest - 1e-9))
        self.step = context.dt / substeps
        peak_omega = context.force_spectrum.peak_omega
        self._plant = Plant(
            assembly.true_device,
            scenario.plant,
            assembly.waves,
            self.step,
            peak_omega,
            context.pto.lag,
        )
        sensors = scenario.sensors
        in_substeps = {
            "latency": (sensors.latency or sensors.known_latency) * substeps,
            "dropout_length": sensors.dropout_length * substeps,
        }
        seed = getattr(scenario.sea.settings, "seed", 0)
        position, velocity, acceleration = layout.noise
        noise = replace(
            context.sensors, position=position, velocity=velocity, acceleration=acceleration
        )
        self._sensors = SimulatedSensors(
            sensors.model_copy(update=in_substeps), noise, layout.names, seed
        )
        self._gauges = SimulatedGauges(assembly, self.step) if context.gauges else None
        # Where each input is found in the table of `_measure`.
        self._places = {
            each.key: QUANTITIES.index(each.quantity) * len(layout.names)
            + layout.names.index(each.mode)
            for each in wiring
        }
        count = len(context.gauges)
        self._places |= {f"probes.{each.name}": i - count for i, each in enumerate(context.gauges)}
        self._still_water = [0.0] * count
        self._random = np.random.default_rng([sensors.seed, seed, 4])
        self.has_started = False
        self._origin, self._index, self._rate = now, 0, scenario.rate
        self._due = {topic.name: now for topic in self.topics}
        self._was_lost = dict.fromkeys(self._due, False)
        self._numbers = dict.fromkeys(self._due, -1)
        self._is_measured = False
        self._last_values: dict[str, float] = {}
        self._shove: Vector = np.zeros(len(self._modes))
        self._outbox: deque[Reading] = deque()

    def start(self, origin: float) -> None:
        """Let the waves begin at `origin`, the time of the loop's first sample."""
        self.has_started, self._origin, self._index = True, origin, 0
        self._is_measured = False

    def skip_to(self, now: float) -> None:
        """Before the start, jump to the time on a clock that has only now sent its first tick."""
        self._origin, self._index = now, 0

    def advance(self, now: float) -> tuple[list[Reading], list[Truth]]:
        """Run up to `now`; return the messages that are due, and the truth at each loop sample."""
        truths = []
        while (time := self._origin + self._index * self.step) <= now:
            if not self._is_measured:
                self._is_measured = True
                self._measure(time)
                if self.has_started and self._index % self._substeps == 0:
                    truths.append(self._truth())
            if time + self.step / 2 > now:  # The force of a substep is the one at its middle.
                break
            if self.has_started:
                self._plant.step(self._force(time + self.step / 2))
            self._index, self._is_measured = self._index + 1, False
        readings = []
        while self._outbox and self._outbox[0].stamp + self._settings.latency <= now:
            readings.append(self._outbox.popleft())
        return readings, truths

    def _truth(self) -> Truth:
        plant, n = self._plant, len(self._modes)
        time = sample_time(self._index // self._substeps, self._rate)
        if not np.abs(plant.state[:n]).max() < RUNAWAY:
            raise RunError(f"the simulated motion ran away at {time:.2f} s")
        state = plant.state
        return Truth(time, state[:n], state[n : 2 * n], plant.excitation, plant.elevation)

    def _active_faults(self) -> list[InjectedFault]:
        elapsed = self._index * self.step if self.has_started else -1.0
        return [f for f in self._faults if 0 <= elapsed - f.start < (f.length or math.inf)]

    def _force(self, now: float) -> Vector:
        force, self._shove = self.drive.force(now).copy(), np.zeros(len(self._modes))
        for fault in self._active_faults():
            mode = self._layout.names.index(str(fault.mode))
            scale = self._scales[mode]
            if fault.kind == "reversed_drive":
                force[mode] *= -1
            elif fault.kind == "shove":
                elapsed = self._index * self.step - fault.start
                growth = min(elapsed / (_SHOVE_PERIODS * scale.period), 1.0)
                strongest = 1.2 * scale.stiffness * scale.travel + scale.force_limit
                self._shove[mode] += growth * strongest
        return force + self._shove

    def _measure(self, time: float) -> None:
        plant, n = self._plant, len(self._modes)
        acceleration = plant.acceleration() if self.has_started else np.zeros(n)
        true = np.concatenate([plant.state[: 2 * n], acceleration]).reshape(3, n)
        read = self._sensors.read(true.dot(self._layout.rows.T).ravel())
        waves = self._still_water
        if self._gauges and self.has_started:
            waves = np.nan_to_num(self._gauges.read()).tolist()
        table = [*read.tolist(), *(plant.pto_force - self._shove).tolist(), *waves]
        for topic in self.topics:
            if time + self.step / 2 < self._due[topic.name]:
                continue
            self._due[topic.name] = max(self._due[topic.name] + 1 / topic.rate, time)
            self._numbers[topic.name] += 1
            share = self._settings.dropout
            is_lost = not self._was_lost[topic.name] and self._random.random() < share / (1 - share)
            self._was_lost[topic.name] = is_lost
            values = [table[self._places[each.key]] for each in topic.inputs]
            if self._is_lockstep or not (is_lost or math.isnan(sum(values))):
                self._post(topic, time, values)

    def _post(self, topic: SensorTopic, time: float, values: Sequence[float]) -> None:
        faults, readings = self._active_faults(), []
        for wired, value in zip(topic.inputs, values, strict=True):
            if wired.quantity == ELEVATION:
                readings.append((value + (wired.offset or 0.0)) / wired.gain)
                continue
            scale = self._scales[self._layout.names.index(wired.mode)]
            kinds = [f.kind for f in faults if (f.mode, f.quantity) == (wired.mode, wired.quantity)]
            if "silent" in kinds and not self._is_lockstep:
                return
            value *= -1 if "reversed" in kinds else 1
            value += 4 * scale.full(wired.quantity) if "jump" in kinds else 0
            if "frozen" in kinds:
                value = self._last_values.get(wired.key, value)
            self._last_values[wired.key] = value
            rest = _rest_value(wired, scale.travel)
            readings.append(
                math.nan if {"nan", "silent"} & set(kinds) else (value + rest) / wired.gain
            )
        self._outbox.append(Reading(topic, time, readings, self._numbers[topic.name]))


def _rest_value(wired: Input, travel: float) -> float:
    """Return what a sensor shows at rest: where the map leaves that open, something to find."""
    if wired.offset is not None:
        return wired.offset
    if wired.steps == ("linear_acceleration", "z"):
        return math.copysign(STANDARD_GRAVITY, wired.gain)
    return travel / 4 if wired.quantity == "position" else 0.0


def _place_faults(
    faults: Sequence[InjectedFault], wiring: Sequence[Input], assembly: Assembly
) -> list[InjectedFault]:
    modes, placed = assembly.device.modes, []
    for number, fault in enumerate(faults):
        key, mode = f"tank.rehearsal.faults.{number}", fault.mode or modes[assembly.pto.indices[0]]
        is_sensed = fault.kind in SENSOR_FAULTS and any(each.mode == mode for each in wiring)
        if mode not in modes and not is_sensed:
            raise InputError(f'{key}.mode: the device has no "{mode}"{suggest(mode, modes)}')
        if fault.kind in SENSOR_FAULTS and not any(
            (each.mode, each.quantity) == (mode, fault.quantity) for each in wiring
        ):
            raise InputError(f"{key}: no channel gives the {fault.quantity} of {mode}")
        placed.append(fault.model_copy(update={"mode": mode}))
    return placed
