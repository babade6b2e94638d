"""A tank's wave gauges. None of them can hold up a run, stop its arming or latch a fault."""

import math
from dataclasses import replace

import numpy as np

from wec_core.arrays import Vector
from wec_core.context import Context
from wec_core.errors import warn
from wec_core.records.units import gain
from wec_core.scenario import Scenario
from wec_core.scenario.schema import tank_settings
from wec_core.tank.alignment import SensorClock, Track
from wec_core.tank.wiring import ELEVATION, Input, locate

_LARGEST_READING = 1e6  # m


def gauge_inputs(scenario: Scenario) -> list[Input]:
    """Return the gauges that have a source."""
    found = []
    for name, probe in (scenario.probes or {}).items():
        if channel := probe.channel:
            key = f"probes.{name}"
            topic, steps = locate(channel.source, key, scenario)
            found.append(Input(name, ELEVATION, channel, topic, steps, gain(channel, "m", key)))
    return found


def with_gauge_sources(scenario: Scenario, others: list[Input]) -> Scenario:
    """Give a rehearsal's gauges standard sources; in a real tank, name those that have none."""
    tank, probes = tank_settings(scenario), dict(scenario.probes or {})
    used = [each.steps[0] for each in (*others, *gauge_inputs(scenario))] if tank.udp else [0]
    for place, (name, probe) in enumerate(probes.items()):
        if probe.source is None and tank.rehearse:
            used.append(max(map(int, used)) + 1)
            source = str(used[-1]) if tank.udp else f"wave_gauge_{place + 1}.range"
            probes[name] = probe.model_copy(update={"source": source})
        elif probe.source is None:
            warn(f"probes.{name}.source: none is given, so this gauge is not used")
    return replace(scenario, probes=probes or None)


class GaugeSensor:
    """One gauge, brought to the loop's clock as the body's sensors are."""

    def __init__(self, wired: Input, scenario: Scenario, period: float) -> None:
        self.wired, self.error = wired, ""
        self._clock = SensorClock(tank_settings(scenario).max_latency, 1 + period / 4)
        self._track = Track(scenario.dt, period / 4)

    def receive(self, reading: float, stamp: float | None, arrival: float) -> None:
        """Take a reading in the source's own unit."""
        value = reading * self.wired.gain
        if (
            abs(value) < _LARGEST_READING
            and (time := self._clock.place(stamp, arrival)) is not None
        ):
            self._track.add(time, value - (self.wired.offset or 0.0))

    def read(self, now: float) -> float:
        """Return the elevation in m; NaN if the last reading is too old."""
        is_fresh = now - self._track.time - self._clock.latency <= self._track.hold
        return self._track.at(now) if is_fresh else math.nan

    def describe(self, now: float) -> str:
        """Return its rate, or what is wrong, for the diagnostics."""
        if self.error or math.isnan(self.read(now)):
            return self.error or "silent"
        return f"{1 / max(self._track.interval, 1e-6):.0f} Hz"


class GaugeBank:
    """Call a sensor's `receive` for each message, and `read` once a sample."""

    def __init__(self, scenario: Scenario, context: Context) -> None:
        period = context.force_spectrum.peak_period
        self.sensors = [GaugeSensor(each, scenario, period) for each in gauge_inputs(scenario)]
        by_name = {sensor.wired.mode: sensor for sensor in self.sensors}
        self._in_order = [by_name.get(gauge.name) for gauge in context.gauges]

    def read(self, now: float) -> Vector | None:
        """Return the elevation at each of the context's gauges; None if it has none."""
        if not self._in_order:
            return None
        return np.array([each.read(now) if each else math.nan for each in self._in_order])
