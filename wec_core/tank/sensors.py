"""All of a tank's sensors: aligned to the loop's clock, tared, and watched for faults."""

import math
from collections import deque
from collections.abc import Sequence
from itertools import product

import numpy as np

from wec_core.arrays import Matrix, Vector
from wec_core.context import Context
from wec_core.records.angles import Unwrapper
from wec_core.records.units import si_unit
from wec_core.safety.health import Agreement, ChangeWatch, Response, largest_reading
from wec_core.safety.problems import Problem, Severity
from wec_core.scenario.tank import TankSettings
from wec_core.tank.alignment import SensorClock, Track
from wec_core.tank.layout import Layout
from wec_core.tank.wiring import QUANTITIES, Input

_STILL = 0.02  # The most that a body at rest moves, as a share of its travel.
_OFF_CENTRE = 0.1  # The same, for how far from zero it may rest and still be armed.
_FEWEST_READINGS = 12  # In a period. With fewer, a line through them overshoots badly.


class Sensor:
    """One input. `offset` is its SI value at rest, or None until that has been measured."""

    def __init__(self, wired: Input, layout: Layout, context: Context, tank: TankSettings) -> None:
        self.mode = layout.names.index(wired.mode)
        scale = layout.scales[self.mode]
        self.wired, self.scale, self.offset = wired, scale, wired.offset
        self.row = QUANTITIES.index(wired.quantity)
        is_force = wired.quantity == "pto_force"
        self.noise = 0.0 if is_force else float(layout.noise[self.row, self.mode])
        shares = [layout.gain(self.row, mode)[self.mode] for mode in context.pto.indices]
        self.is_vital = any(shares) and self.row < 2
        # Old readings may pass for a new clock only once a fault is sure to have latched.
        self.clock = SensorClock(tank.max_latency, 1 + tank.stale + scale.period / 4)
        self.track = Track(context.dt, scale.period / 4)
        self.changes = ChangeWatch(wired.quantity, scale, self.noise, context.dt)
        self.history: deque[float] = deque(maxlen=math.ceil(scale.period / context.dt))
        self._unit = si_unit(wired.quantity, wired.mode)
        self._unwrap = Unwrapper(wired.offset) if self._unit == "rad" else float
        self._stale = tank.stale
        self.lookback = context.dt / 2 if is_force else 0.0  # For the mean over the last sample.
        self._impossible, self._impossible_until = "", -math.inf
        self._is_nan = False

    def receive(self, reading: float, stamp: float | None, arrival: float) -> None:
        """Take a reading in the source's own unit. NaN is a reading that is missing."""
        self._is_nan = math.isnan(reading)
        time = None if self._is_nan else self.clock.place(stamp, arrival)
        if time is None:
            return
        value, impossible = self._unwrap(reading * self.wired.gain), ""
        if abs(value) < 1e30:
            if jump := self.changes.add(time, value, self.track.interval):
                impossible = f"jumped by {jump:.3g} {self._unit}"
            self.track.add(time, value)
        size = value if self.offset is None else value - self.offset
        limit = 1e30 if self.offset is None else largest_reading(self.wired.quantity, self.scale)
        if abs(size) >= limit:
            impossible = f"read {size:.3g} {self._unit}"
        if impossible:  # It lasts until no line is drawn through this reading any more.
            self._impossible, self._impossible_until = impossible, arrival + self.track.hold

    def is_silent(self, now: float) -> bool:
        """Whether the latest reading is too old to tell the value now."""
        return self._silence(now) > self.track.hold

    def read(self, now: float) -> tuple[float, Problem | None]:
        """Return the tared value at the sample's time, or NaN and what is wrong."""
        is_known = not self.is_silent(now)
        value = self.track.at(now - self.lookback) if is_known else math.nan
        self.history.append(value)
        label, severity = self.wired.label, Severity.RELEASE if self.is_vital else Severity.DAMP
        if now <= self._impossible_until:
            return math.nan, Problem(severity, f"impossible sensor: {label} {self._impossible}")
        if not is_known:
            cause = "no number" if self._is_nan else "no fresh reading"
            reason = f"stale sensor: {cause} from {label}"
            if self._silence(now) > self._stale:
                return math.nan, Problem(severity, reason)
            return math.nan, Problem(Severity.PAUSE, reason) if self.is_vital else None
        if self.changes.is_frozen:
            return math.nan, Problem(severity, f"frozen sensor: {label} repeats one value")
        return (math.nan if self.offset is None else value - self.offset), None

    def why_not_at_rest(self) -> str:
        """Return why the last period's readings give no value at rest; empty if they do."""
        known = [value for value in self.history if math.isfinite(value)]
        if len(self.history) != self.history.maxlen or len(known) < len(self.history) / 2:
            return f"too few readings of {self.wired.label}"
        spread = max(known) - min(known)
        if (
            self.row < 2
            and spread > _STILL * self.scale.full(self.wired.quantity) + 16 * self.noise
        ):
            return f"the body is moving: {self.wired.label} varies by {spread:.3g} {self._unit}"
        return ""

    def tare(self) -> None:
        """Take the mean of the last period as the value at rest."""
        self.offset = float(np.nanmean(self.history))

    def describe(self) -> str:
        """Return its rate and timing, for the diagnostics."""
        if self.track.time == -math.inf:
            return "silent"
        clock, timing = self.clock, "no stamps"
        if clock.is_shared:
            timing = f"latency {clock.latency * 1e3:.1f} ms"
        elif math.isfinite(clock.least_age):
            timing = f"a clock of its own, {clock.least_age:.3f} s behind"
        rate = 1 / max(self.track.interval, 1e-6)
        return f"{rate:.0f} Hz, {timing}, {clock.dropped} late or repeated"

    def _silence(self, now: float) -> float:
        return now - self.track.time - self.clock.latency


class SensorBank:
    """Call a sensor's `receive` for each message, and `read` once a sample."""

    def __init__(
        self, wiring: Sequence[Input], layout: Layout, context: Context, tank: TankSettings
    ) -> None:
        self._context, self._layout = context, layout
        self._scales = layout.scales[: len(context.device.modes)]
        self.sensors = [Sensor(each, layout, context, tank) for each in wiring]
        # The sensors behind each mode's position and velocity, with their shares in it.
        self._parts: dict[tuple[int, int], dict[Sensor, float]] = {}
        for row, mode in product(range(2), range(len(self._scales))):
            gain = layout.gain(row, mode).tolist()
            parts = {s: gain[s.mode] for s in self.sensors if s.row == row and gain[s.mode]}
            self._parts |= {(row, mode): parts} if parts else {}
        self._responses = {mode: Response(self._scales[mode]) for mode in context.pto.indices}
        self.restart_agreements()

    def read(self, now: float, force: Vector) -> tuple[Matrix, list[Problem]]:
        """Return a row for each of QUANTITIES and a column for each mode, and what is wrong.

        `force` is the one that has been acting.
        """
        values = np.full((len(QUANTITIES), len(self._layout.names)), np.nan)
        problems = []
        for sensor in self.sensors:
            values[sensor.row, sensor.mode], problem = sensor.read(now)
            if problem:
                problems.append(problem)
        values = self._layout.to_modes(values)
        for mode, agreement in self._agreements.items():
            if not agreement.step(float(values[0, mode]), float(values[1, mode])):
                self._disagree_until[mode] = now + self._scales[mode].period
            if now <= self._disagree_until[mode]:
                reason = (
                    f"impossible sensor: {self._label(0, mode)} and {self._label(1, mode)} "
                    "disagree; check their signs and units"
                )
                severity = Severity.RELEASE if mode in self._responses else Severity.DAMP
                problems.append(Problem(severity, reason))
        for mode, response in self._responses.items():
            changed_at = max(each.changes.changed_at for each in self._parts[0, mode])
            if not response.step(now, changed_at, float(force[mode])):
                reason = f"frozen sensor: {self._label(0, mode)} does not answer to the force"
                problems.append(Problem(Severity.RELEASE, f"{reason}, or the drive is off"))
        return values, problems

    def tare(self, only_unknown: bool = False) -> str:
        """Zero the sensors, or those without an offset. Return why not, or nothing if done."""
        chosen = [each for each in self.sensors if each.offset is None or not only_unknown]
        for sensor in self.sensors if chosen else ():
            if reason := sensor.why_not_at_rest():
                return reason
        for sensor in chosen:
            sensor.tare()
        if chosen:
            self.restart_agreements()
        return ""

    def why_unfit(self) -> str:
        """Return why sensors that work should still not steer a force; empty if they may."""
        for sensor in self.sensors:
            longest = max(sensor.scale.period / _FEWEST_READINGS, 1.5 * self._context.dt)
            if sensor.is_vital and sensor.track.interval > longest:
                return (
                    f"{sensor.wired.label} comes at {1 / sensor.track.interval:.2g} Hz; "
                    f"this body needs {1 / longest:.2g} Hz or more"
                )
        for mode in self._context.pto.indices:
            history = sum(
                share * (np.array(sensor.history) - (sensor.offset or 0.0))
                for sensor, share in self._parts[0, mode].items()
            )
            known = [value for value in np.ravel(history).tolist() if math.isfinite(value)]
            rest = float(np.mean(known)) if known else 0.0
            if abs(rest) > _OFF_CENTRE * self._scales[mode].travel + np.ptp(known or 0):
                return f"{self._label(0, mode)} rests at {rest:.3g}; tare it, or give its offset"
        return ""

    def describe_offsets(self) -> str:
        """Return the offsets in each source's own unit, as keys that would set them."""
        return " ".join(
            f"{each.wired.key}.offset:={(each.offset or 0.0) / each.wired.gain:.6g}"
            for each in self.sensors
        )

    def restart_agreements(self) -> None:
        """Forget the recent motion, as after samples that were never read."""
        noise, dt = self._context.sensors, self._context.dt
        self._agreements = {
            mode: Agreement(scale, float(noise.position[mode]), float(noise.velocity[mode]), dt)
            for mode, scale in enumerate(self._scales)
            if (0, mode) in self._parts and (1, mode) in self._parts
        }
        self._disagree_until = dict.fromkeys(self._agreements, -math.inf)

    def _label(self, row: int, mode: int) -> str:
        return " with ".join(sensor.wired.label for sensor in self._parts[row, mode])
