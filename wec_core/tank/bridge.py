"""The tank's side of the loop, without ROS: readings and commands in, motion and force out."""

import math
from collections import deque

import numpy as np

from wec_core.arrays import Matrix, Vector
from wec_core.assembly import Assembly
from wec_core.numerics.lag import FirstOrderLag
from wec_core.safety.problems import Problem, Severity
from wec_core.safety.supervisor import Supervisor
from wec_core.scenario.schema import tank_settings
from wec_core.signals import Command, Motion, Status, sample_time
from wec_core.tank.gauges import GaugeBank
from wec_core.tank.layout import Layout
from wec_core.tank.sensors import SensorBank
from wec_core.tank.wiring import Actuator, inputs

_BRIDGED_SAMPLES = 3  # That the loop itself may miss, as a sensor may.
_MOST_LOST_SAMPLES = 200  # Of a longer stall, only these last ones are reported.
_SETTLING_SAMPLES = 8  # In a row with every sensor well, before the first sample.


class Bridge:
    """Call `settle` once a sample until all is ready, and `step` from then on.

    A command is sent at the sample after the one that it answers. Any more of `pto.delay` is
    taken to lie in the hardware; in lockstep there is none, and commands wait out the delay here.
    Times called `now` are in s on the clock of the sensors' `receive`.
    """

    def __init__(self, assembly: Assembly) -> None:
        scenario, context = assembly.scenario, assembly.context
        modes, tank = context.device.modes, tank_settings(scenario)
        self.actuator = Actuator(scenario, modes, context.pto.indices)
        layout = Layout(context, scenario)
        self.bank = SensorBank(inputs(scenario, layout.names), layout, context, tank)
        self.gauges = GaugeBank(scenario, context)
        self.supervisor = Supervisor(scenario, context)
        self.late_steps = 0
        self.is_late = False
        self.index = -1  # Of the latest sample.
        self._rate, self._stale = scenario.rate, tank.stale
        self._is_controlled = scenario.controller.is_on
        self._last_armed = scenario.steps - 2 - math.ceil(self.supervisor.quick_ramp * self._rate)
        self._zero: Vector = np.zeros(len(modes))
        self._unknown = np.full((4, len(modes)), np.nan)
        delay, self._wait, self._settling = max(context.pto.delay, 1), 1, _SETTLING_SAMPLES
        if scenario.pace == "lockstep":  # As in a simulation, from its first sample to its last.
            delay, self._wait, self._settling, self._last_armed = 1, delay, 1, scenario.steps
            for sensor in self.bank.sensors:
                sensor.lookback = 0.0  # A simulator reports the force of its last step.
        self._lag = FirstOrderLag(context.pto.lag, context.dt, self._zero)
        self._in_transit: deque[tuple[Vector, Status]] = deque(maxlen=delay)
        self._in_transit.extend([(self._zero, Status.FALLBACK)] * delay)
        self._command = (-1, Command(0.0, self._zero))
        self._commands: deque[tuple[int, Command]] = deque()
        self._settled = 0

    @property
    def status(self) -> Status:
        """The guard's status for the latest force."""
        return self._in_transit[-1][1]

    def settle(self, now: float) -> list[str]:
        """Return what the run is still waiting for. Offsets marked `auto` are measured here."""
        _, problems = self.bank.read(now, self._zero)
        is_silent = [each.is_silent(now) for each in self.bank.sensors]
        # Other problems do not stop a run: they stop its arming, and a tare may mend them.
        self._settled = 0 if any(is_silent) else self._settled + 1
        if self._settled < self._settling:
            return [problem.reason for problem in problems] or ["readings come and go"]
        reason = self.bank.tare(only_unknown=True)
        return [f"cannot find the offsets at rest: {reason}"] if reason else []

    def arm(self) -> str:
        """Ramp the force in. Return why not, or nothing if done."""
        if self.index >= self._last_armed:
            return "the run is ending"
        if self.supervisor.is_slack and not self.supervisor.problems:
            return self.bank.why_unfit() or self.supervisor.arm()
        return self.supervisor.arm()

    def tare(self) -> str:
        """Zero the sensors. Return why not, or nothing if done."""
        return self.bank.tare() if self.supervisor.is_slack else "disarm first"

    def submit(self, command: Command) -> None:
        """Take a command; one that is out of order or for a sample not yet sent is dropped."""
        place = command.time * self._rate
        newest = self._commands[-1] if self._commands else self._command
        if newest[0] + 0.5 < place < self.index + 0.5:
            self._commands.append((round(place), command))

    def step(
        self, index: int, now: float, outside: Problem | None = None
    ) -> tuple[Vector, list[Motion]]:
        """Take sample `index`. Return the force to send, and the motion since the last call.

        `outside` is anything else that is known to be wrong.
        """
        missed, problems = index - self.index - 1, [outside] if outside else []
        motions = []
        self.supervisor.follow_limits(index)
        if missed > _BRIDGED_SAMPLES:
            severity = Severity.RELEASE if missed / self._rate > self._stale else Severity.PAUSE
            problems.append(Problem(severity, f"the loop stalled for {missed / self._rate:.3g} s"))
            self.bank.restart_agreements()
            for past in range(index - min(missed, _MOST_LOST_SAMPLES), index):
                motions.append(self._motion(past, self._unknown))
                self._in_transit.append((self._zero, Status.FALLBACK))  # The drive's watchdog.
        else:
            for past in range(index - missed, index):
                held = self._in_transit[-1]
                values, found = self.bank.read(now - (index - past) / self._rate, held[0])
                motions.append(self._motion(past, values))
                self.supervisor.pass_over(motions[-1], found)
                self._in_transit.append(held)
        if index >= self._last_armed:
            self.supervisor.disarm(quickly=True)
        self.index = index
        values, found = self.bank.read(now, self._in_transit[0][0])
        motions.append(self._motion(index, values))
        motions[-1].gauges = self.gauges.read(now)
        while self._commands and self._commands[0][0] <= index - self._wait:
            self._command = self._commands.popleft()
        answered, command = self._command
        lateness = max(index - self._wait - answered, 0) if self._is_controlled else 0
        self.is_late = lateness > 0
        self.late_steps += self.is_late + max(missed - 1, 0)
        sent = self.supervisor.step(command, lateness, motions[-1], problems + found)
        self._in_transit.append(sent)
        return sent[0], motions

    def _motion(self, index: int, values: Matrix) -> Motion:
        position, velocity, acceleration, measured = values
        sent, status = self._in_transit[0]
        sent = self._lag.step(sent)
        force = np.where(np.isfinite(measured), measured, sent)
        time = sample_time(index, self._rate)
        return Motion(time, position, velocity, acceleration, force, status)
