"""The simulator as a source of motion: sea, plant, sensors, command delay and guard."""

import math

import numpy as np

from wec_core.assembly import Assembly
from wec_core.errors import RunError
from wec_core.safety.actuation import Actuation
from wec_core.signals import Motion, Truth, sample_time
from wec_core.simulation.combined_sensors import simulated_sensors
from wec_core.simulation.gauges import SimulatedGauges
from wec_core.simulation.plant import RUNAWAY, Plant


class Simulator:
    """Call `sample`, then `submit` for any commands that have come in, then `advance`."""

    def __init__(self, assembly: Assembly) -> None:
        scenario, context = assembly.scenario, assembly.context
        self.steps = scenario.steps
        self.plant = Plant(
            assembly.true_device,
            scenario.plant,
            assembly.waves,
            context.dt,
            context.force_spectrum.peak_omega,
            context.pto.lag,
        )
        seed = getattr(scenario.sea.settings, "seed", 0)
        self._sensors = simulated_sensors(scenario, context, seed)
        self._gauges = SimulatedGauges(assembly, context.dt) if context.gauges else None
        self._actuation = Actuation(assembly)
        self.submit, self.limits = self._actuation.submit, self._actuation.limits
        self.allow_for = self._actuation.allow_for
        self._n, self._rate = len(context.device.modes), scenario.rate
        self._has_accelerometer = bool(np.isfinite(context.sensors.acceleration).any())
        self._true = np.zeros(3 * self._n)

    @property
    def late_steps(self) -> int:
        """The number of samples whose command came late."""
        return self._actuation.late_steps

    def sample(self) -> tuple[Motion, Truth]:
        """Return what the sensors read now, and the truth."""
        n, plant = self._n, self.plant
        time = sample_time(self._actuation.index, self._rate)
        position, velocity = plant.state[:n], plant.state[n : 2 * n]
        if not math.hypot(*position.tolist()) < RUNAWAY:
            raise RunError(f"the simulated motion ran away at {time:.2f} s: the loop is unstable")
        self._true[: 2 * n] = plant.state[: 2 * n]
        if self._has_accelerometer:
            self._true[2 * n :] = plant.acceleration()
        read = self._sensors.read(self._true)
        self._motion = Motion(
            time, read[:n], read[n : 2 * n], read[2 * n :], plant.pto_force, self._actuation.status
        )
        if self._gauges:
            self._motion.gauges = self._gauges.read()
        return self._motion, Truth(time, position, velocity, plant.excitation, plant.elevation)

    def advance(self) -> None:
        """Apply the command that is due, through the guard, for one sample."""
        self.plant.step(self._actuation.step(self._motion))
