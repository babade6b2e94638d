"""Model predictive control for the most electrical energy (Sandia 2018, section 1.5.1)."""

import math
from typing import Any

import numpy as np

from wec_core.arrays import Matrix, Vector
from wec_core.context import Context, ControlInputs, Needs
from wec_core.controllers.feedback import by_mode
from wec_core.controllers.mpc_planner import design_planner
from wec_core.controllers.mpc_program import QuadraticProgram
from wec_core.controllers.mpc_retuning import Retuning
from wec_core.controllers.mpc_settings import MpcSettings
from wec_core.controllers.mpc_tuning import check_size
from wec_core.errors import RunError
from wec_core.signals import Command, Estimate, Forecast, Status
from wec_core.slices import finish

_LARGEST_INPUT = 1e30  # For a sum of squares; no force or motion comes near it.
_HANDOVER_PERIODS = 0.25
_STOPPING_SHARE = 0.8  # Of the velocity, the most that a passive PTO takes away in a sample.


class MpcController:
    """At each sample, plan the force that takes the most energy within the limits; use its start.

    Until the forecast is ready, and whenever there is no plan, it damps the motion.
    """

    needs = Needs.FORECAST

    def __init__(self, settings: MpcSettings, context: Context) -> None:
        check_size(settings, context)
        self._settings, self._context = settings, context
        self._driven = np.array(context.pto.indices)
        self._nominal = finish(design_planner(settings, context))
        pto, modes = context.pto, len(context.device.modes)
        self._no_offset = np.zeros(modes)
        self._largest_change = pto.slew_limit * context.dt
        self._has_slew_limit = bool(np.isfinite(pto.slew_limit).any())
        # A sampled damper much stronger than this would overshoot, the more so with delay.
        inertia = 1 / np.diag(np.linalg.inv(context.device.inertia))[self._driven]
        strongest = 0.3 * inertia / (context.dt * (1 + pto.delay))
        self._damping = np.minimum(self._nominal.tuning.impedance, strongest)
        self._strongest_damping = _STOPPING_SHARE * inertia / context.dt
        self._fading = math.exp(
            -context.dt / (_HANDOVER_PERIODS * context.force_spectrum.peak_period)
        )
        self.reset()

    @property
    def program(self) -> QuadraticProgram:
        """The programme in use, which holds the last problem in which a limit was active."""
        return self._planner.program

    def reset(self) -> None:
        """Go back to the nominal sea, with the PTO at rest."""
        self._planner = self._nominal
        self._planner.reset()
        # The last command to have acted, then those under way.
        self._sent: Matrix = np.zeros((self._context.pto.delay + 1, len(self._driven)))
        self._retuning = Retuning(self._settings, self._context) if self._settings.adapt else None
        self._jump: Vector = np.zeros(len(self._driven))

    def describe(self) -> dict[str, Any]:
        """Return the horizon in s, the moves, and the prices in W per squared SI unit."""
        tuning, context = self._planner.tuning, self._context
        prices = {
            "effort_weight": tuning.force_weight - context.pto.copper_loss,
            "position_weight": tuning.position_weight,
            "acceleration_weight": tuning.acceleration_weight,
            "fallback_damping": self._damping,
        }
        return {
            "horizon": tuning.horizon,
            "moves": tuning.moves,
            **{name: by_mode(values, context) for name, values in prices.items()},
        }

    def step(self, inputs: ControlInputs) -> Command:
        """Return the first move of the best plan, marked LIMITED if a limit shaped the plan."""
        estimate, forecast = inputs.estimate, inputs.forecast
        answer = None
        if estimate is not None and forecast is not None and self._is_sound(estimate, forecast):
            answer = self._answer(estimate, forecast)
        force, status = answer or (-self._damping * inputs.velocity[self._driven], Status.FALLBACK)
        force = self._within_limits(force)
        self._sent[:-1] = self._sent[1:]
        self._sent[-1] = force
        command = np.zeros(len(self._no_offset))
        command[self._driven] = force
        return Command(inputs.time, command, status)

    def _is_sound(self, estimate: Estimate, forecast: Forecast) -> bool:
        size = self._context.device.state_size
        if len(estimate.state) != size:
            raise RunError(
                f'controller "mpc" needs the estimate\'s state: {size} values for position, '
                f"velocity and radiation, not {len(estimate.state)}"
            )
        if not (forecast.step > 0 and len(forecast.force)):
            return False
        offset = self._no_offset if estimate.offset is None else estimate.offset
        given = np.concatenate((estimate.state, estimate.force, offset, forecast.force.ravel()))
        return bool(np.abs(given).max() < _LARGEST_INPUT)  # False for NaN.

    def _answer(self, estimate: Estimate, forecast: Forecast) -> tuple[Vector, Status] | None:
        answer = self._first_move(estimate, forecast)
        if self._retuning:
            answer = answer and (answer[0] + self._jump, answer[1])
            self._jump = self._fading * self._jump
            if successor := self._retuning.step(estimate, forecast):
                self._planner = successor
                own = self._first_move(estimate, forecast)
                if answer and own:  # The new planner's force is reached gradually.
                    self._jump = answer[0] - own[0]
        if answer and not self._settings.reactive:
            # The plan only pays dearly for motoring; here it is ruled out. Merely dropping a force
            # of the wrong sign would chatter while the body is held still.
            brake = -self._strongest_damping * self._planner.start_velocity.dot(self._known)
            return np.clip(answer[0], np.minimum(brake, 0), np.maximum(brake, 0)), answer[1]
        return answer

    def _first_move(self, estimate: Estimate, forecast: Forecast) -> tuple[Vector, Status] | None:
        waves = self._planner.waves.step(estimate, forecast)
        if not forecast.ready:
            return None
        self._known = np.concatenate((estimate.state, self._sent[1:].ravel(), waves.ravel()))
        return self._planner.first_move(self._known, self._sent[-1], forecast)

    def _within_limits(self, force: Vector) -> Vector:
        if self._has_slew_limit:
            last = self._sent[-1]
            force = np.minimum(
                np.maximum(force, last - self._largest_change), last + self._largest_change
            )
        limit = self._context.pto.force_limit
        return np.minimum(np.maximum(force, -limit), limit)
