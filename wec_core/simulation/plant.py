"""The simulated body: the Cummins equation, discretised exactly where it is linear."""

import math
from collections.abc import Callable
from functools import reduce

import numpy as np

from wec_core.arrays import Matrix, Vector
from wec_core.devices.model import Device
from wec_core.numerics.discrete import discretise, with_pto_lag
from wec_core.scenario.blocks import PlantSettings
from wec_core.settings import per_mode
from wec_core.simulation.body_exact import BodyExactForce
from wec_core.simulation.nonlinear import NonlinearForces

RUNAWAY = 1e6  # m or rad: no model is meant to move this far.
_BLOCK = 512  # Samples for which the waves are worked out at once.
_MAX_SUBSTEPS = 64


class Plant:
    """Advances the true state one sample at a time, with the PTO's command held between samples.

    Within a step the wave force follows a parabola through three of its values. Nonlinear forces
    enter through a second-order exponential integrator. `waves` maps times to elevation and force.
    """

    def __init__(
        self,
        device: Device,
        settings: PlantSettings,
        waves: Callable[[Vector], tuple[Vector, Matrix]],
        dt: float,
        peak_omega: float,
        pto_lag: float = 0.0,
    ) -> None:
        n = self._n = len(device.modes)
        self._waves, self._dt = waves, dt
        self._offset = device.nonlinear_terms.offset
        self._nonlinear = NonlinearForces(settings, device, peak_omega)
        self._hull = BodyExactForce(device, waves, peak_omega) if settings.body_exact else None
        self._is_nonlinear = self._nonlinear.is_present or settings.body_exact
        self._lag = settings.pto_lag or pto_lag
        A, B, B_pto = with_pto_lag(*device.state_matrices(), self._lag)
        self._acceleration_rows = A[n : 2 * n], B[n : 2 * n], B_pto[n : 2 * n]

        # In radians a step: 0.25 for the parabola, and less for the second-order part.
        turn = dt * peak_omega / 0.25
        if self._is_nonlinear:
            natural = math.sqrt(np.abs(np.diag(device.stiffness) / np.diag(device.inertia)).max())
            turn = dt * max(max(peak_omega, natural) / 0.05, self._nonlinear.fastest_omega / 0.15)
        self._substeps = min(max(math.ceil(turn), 1), _MAX_SUBSTEPS)
        self._phi, self._gammas = discretise(A, B, dt / self._substeps, 2)
        # A linear body needs substeps only for the waves, whose effects are summed in advance.
        self._step_phi, (self._gamma_pto,) = discretise(
            A, B_pto, dt / self._substeps if self._is_nonlinear else dt
        )

        self.state: Vector = np.zeros(len(A))
        self.state[:n] = per_mode(settings.initial_position, device.modes, "plant.initial_position")
        self.state[n : 2 * n] = per_mode(
            settings.initial_velocity, device.modes, "plant.initial_velocity"
        )
        self.pto_force: Vector = np.zeros(n)  # The mean over the last step.
        self._command: Vector = np.zeros(n)
        self._last_friction: Vector = np.zeros(n)
        self._index = 0
        self._load_waves()

    @property
    def elevation(self) -> float:
        """The wave elevation now."""
        return self._elevation[self._index % _BLOCK]

    @property
    def excitation(self) -> Vector:
        """The wave force now."""
        force: Vector = self._excitation[self._index % _BLOCK]
        return force

    def acceleration(self) -> Vector:
        """Return the acceleration now, with the last command still acting."""
        A, B, B_pto = self._acceleration_rows
        force = self.excitation + self._offset
        if self._is_nonlinear:
            force += self._smooth(self.state, self._index % _BLOCK * self._substeps)
            force += self._last_friction
        return np.asarray(A @ self.state + B @ force + B_pto @ self._command)

    def step(self, command: Vector) -> None:
        """Advance by one sample."""
        state, row = self.state, self._index % _BLOCK
        pushed = self._gamma_pto.dot(command)
        if self._is_nonlinear:
            for substep in range(row * self._substeps, (row + 1) * self._substeps):
                linear = self._phi.dot(state) + pushed + self._wave_input[substep]
                state = self._add_nonlinear(state, linear, substep)
        else:
            state = self._step_phi.dot(state) + pushed + self._wave_input[row]
        self.pto_force = self._command = command
        if self._lag:  # The mean of a first-order lag follows from how far it moved.
            moved = state[-self._n :] - self.state[-self._n :]
            self.pto_force = command - moved * self._lag / self._dt
        self.state = state
        self._index += 1
        if self._index % _BLOCK == 0:
            self._load_waves()

    def _smooth(self, state: Vector, substep: int) -> Vector:
        """Return all the nonlinear forces but friction, at the start of a substep of this block."""
        n, forces, hull = self._n, self._nonlinear, self._hull
        force = forces.smooth(state[:n], state[n : 2 * n]) if forces.is_present else np.zeros(n)
        if hull is not None:
            force[hull.mode] += hull(substep, state.item(hull.mode))
        return force

    def _add_nonlinear(self, state: Vector, linear: Vector, substep: int) -> Vector:
        n, forces = self._n, self._nonlinear
        held, ramped, _ = self._gammas
        start = self._smooth(state, substep)
        result = linear + held.dot(start)
        if forces.has_friction:
            self._last_friction = forces.friction(result[n : 2 * n], self._dt / self._substeps)
            result += held.dot(self._last_friction)
        return np.asarray(result + ramped.dot(self._smooth(result, substep + 1) - start))

    def _load_waves(self) -> None:
        per_sample = 2 * self._substeps
        times = (self._index + np.arange(_BLOCK * per_sample + 1) / per_sample) * self._dt
        elevation, force = self._waves(times)
        if self._hull is not None:
            self._hull.load(times[::2])
        self._elevation: list[float] = elevation[::per_sample].tolist()
        self._excitation = force[::per_sample]
        start, middle, end = force[:-1:2], force[1::2], force[2::2]
        parabola = (
            start + self._offset,
            4 * middle - 3 * start - end,
            2 * (start + end) - 4 * middle,
        )
        self._wave_input: Matrix = np.hstack(parabola) @ np.hstack(self._gammas).T
        if not self._is_nonlinear:
            parts = self._wave_input.reshape(_BLOCK, self._substeps, -1).swapaxes(0, 1)
            self._wave_input = reduce(lambda so_far, part: so_far @ self._phi.T + part, parts)
