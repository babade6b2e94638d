"""The hosts that stand between the loop and each algorithm, and check what it returns.

The nodes and the in-process loop use the same hosts, which is why their runs are equal.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from wec_core.arrays import Vector
from wec_core.assembly import Assembly
from wec_core.context import ControlInputs, Controller, Estimator, Needs, Predictor
from wec_core.errors import RunError
from wec_core.identification.running.model import BodyModel
from wec_core.runtime.learning import Learning
from wec_core.runtime.new_laws import needs_of
from wec_core.runtime.switching import Switching
from wec_core.runtime.watching import Watching
from wec_core.scenario.kinds import STAGES
from wec_core.signals import Command, Estimate, Forecast, Motion, Status

_BRIDGED_PERIODS = 0.05  # The share of a wave period for which lost motion is extrapolated.


class EstimatorHost:
    """Runs an estimator, and checks the shapes of what it returns.

    A node calls `answer`, publishes, and then calls `learn`, so that no answer waits for a refit.
    """

    def __init__(self, assembly: Assembly) -> None:
        self.algorithm: Estimator = assembly.build("estimator")
        self._kind, self._shape = assembly.scenario.estimator.kind, (len(assembly.device.modes),)
        self._context = assembly.context
        self._model_std: Vector | None = None
        learn_later = getattr(self.algorithm, "learn_later", None)
        self.learn: Callable[[], None] = learn_later() if learn_later else lambda: None

    def adopt(self, model: BodyModel) -> None:
        """Give the estimator a learned model if it takes one, and widen its band to match."""
        if retune := getattr(self.algorithm, "retune", None):
            retune(model.context(self._context))
            if not getattr(self.algorithm, "sees_truth", False):
                self._model_std = np.zeros(self._shape)
                self._model_std[list(self._context.pto.indices)] = model.force_std

    def step(self, motion: Motion) -> Estimate:
        """Return the estimate for the next sample, and learn from it."""
        estimate = self.answer(motion)
        self.learn()
        return estimate

    def answer(self, motion: Motion) -> Estimate:
        """Return the estimate for the next sample."""
        answer = self.algorithm.step(motion)
        try:
            is_whole = answer.force.shape == answer.std.shape == self._shape
            is_whole = is_whole and answer.state.ndim == 1
        except AttributeError:
            is_whole = False
        if is_whole and isinstance(answer, Estimate):
            answer.gauges = motion.gauges
            if self._model_std is not None:
                answer.std = np.hypot(answer.std, self._model_std)
            return answer
        wanted = f"an Estimate whose force and std are arrays of shape {self._shape}, with a state"
        raise RunError(f'estimator "{self._kind}" should return {wanted}; not {_outline(answer)}')


class PredictorHost:
    """Runs a predictor, and checks the shapes of what it returns."""

    def __init__(self, assembly: Assembly) -> None:
        self.algorithm: Predictor = assembly.build("predictor")
        self._kind, self._n = assembly.scenario.predictor.kind, len(assembly.device.modes)

    def step(self, estimate: Estimate) -> Forecast:
        """Return the forecast from the next estimate."""
        answer = self.algorithm.step(estimate)
        try:
            is_whole = answer.force.shape == answer.std.shape == (len(answer.force), self._n)
        except (AttributeError, TypeError):
            is_whole = False
        if is_whole and isinstance(answer, Forecast):
            return answer
        wanted = f"a Forecast whose force and std are arrays of shape (steps, {self._n})"
        raise RunError(f'predictor "{self._kind}" should return {wanted}; not {_outline(answer)}')


def _outline(answer: object) -> str:
    if not isinstance(answer, Estimate | Forecast):
        return f"a {type(answer).__name__}"
    parts = {
        name: getattr(answer, name) for name in ("force", "std", "state") if hasattr(answer, name)
    }
    return ", ".join(f"{k} {getattr(v, 'shape', type(v).__name__)}" for k, v in parts.items())


class ControllerHost:
    """Gives a controller finite motion, and turns whatever it returns into a Command."""

    _position: Vector
    velocity: Vector

    def __init__(self, assembly: Assembly) -> None:
        context, scenario = assembly.context, assembly.scenario
        self.algorithm: Controller = assembly.build("controller")
        self._kind, self._dt = scenario.controller.kind, context.dt
        self._n = len(context.device.modes)
        self._driven = list(context.pto.indices)
        self._mask = np.isin(np.arange(self._n), self._driven).astype(float)
        self._longest_gap = max(
            3, round(_BRIDGED_PERIODS * context.force_spectrum.peak_period / context.dt)
        )
        self.context, self.needs = context, needs_of(self.algorithm, scenario, context)
        self.switching = Switching(assembly, self)
        self.watching = Watching(assembly, self, self.switching)
        self._forget_motion()

    def step(self, motion: Motion, estimate: Estimate | None, forecast: Forecast | None) -> Command:
        """Return the answer to one sample. A NaN force tells the guard to take over."""
        estimate = estimate if self.needs >= Needs.ESTIMATE else None
        forecast = forecast if self.needs is Needs.FORECAST else None
        position, velocity = motion.position, motion.velocity
        if math.isfinite(position.dot(velocity)):
            self._gap = 0
        else:
            position, velocity = self._complete(motion, estimate)
        self._position, self.velocity = position, velocity
        inputs = ControlInputs(motion.time, position, velocity, motion, estimate, forecast)
        answer = self.algorithm.step(inputs)
        force, status = (
            (answer.force, answer.status)
            if isinstance(answer, Command)
            else (answer, Status.NOMINAL)
        )
        if np.asarray(force).shape != (self._n,):
            raise RunError(
                f'controller "{self._kind}" should return {self._n} forces, not {force!r}'
            )
        force = self._mask * force
        self.switching.after(motion.time)
        if self._gap > self._longest_gap or not math.isfinite(sum(force.tolist())):
            return Command(motion.time, np.full(self._n, np.nan), Status.FALLBACK)
        return self.watching.command(inputs, force, status, self._gap == 0)

    def planned_forecast(self) -> Forecast | None:
        """Return the forecast that the law has just planned on, if it has a new one to show."""
        law = getattr(self.algorithm, "new", self.algorithm)  # The one that a handover leads to.
        forecast: Forecast | None = getattr(law, "planned_forecast", None)
        return forecast

    def reset(self) -> None:
        """Start afresh."""
        self.algorithm.reset()
        self.watching.reset()
        self._forget_motion()

    def _forget_motion(self) -> None:
        self._position = np.zeros(self._n)
        self.velocity = np.zeros(self._n)
        self._gap = 0

    def _complete(self, motion: Motion, estimate: Estimate | None) -> tuple[Vector, Vector]:
        n, position, velocity = self._n, motion.position, motion.velocity
        has_position, has_velocity = np.isfinite(position), np.isfinite(velocity)
        if (
            estimate is not None
            and len(estimate.state) >= 2 * n
            and np.isfinite(estimate.state[: 2 * n]).all()
        ):
            other_position, other_velocity = estimate.state[:n], estimate.state[n : 2 * n]
        else:
            other_position, other_velocity = (
                self._position + self.velocity * self._dt,
                self.velocity,
            )
        if estimate is None:
            is_seen = (has_position & has_velocity)[self._driven].all()
        else:
            is_seen = (has_position | has_velocity | np.isfinite(motion.acceleration)).any()
        self._gap = 0 if is_seen else self._gap + 1
        return np.where(has_position, position, other_position), np.where(
            has_velocity, velocity, other_velocity
        )


class Chain:
    """Estimator, predictor and controller in one process. Building it checks that they fit."""

    def __init__(self, assembly: Assembly, with_controller: bool = True) -> None:
        scenario = assembly.scenario
        self.estimator = EstimatorHost(assembly) if scenario.estimator.is_ours else None
        self.predictor = PredictorHost(assembly) if scenario.predictor.is_ours else None
        is_wanted = with_controller and scenario.controller.is_ours
        self.host = ControllerHost(assembly) if is_wanted else None
        self.learning = Learning(assembly, self.host) if scenario.learning else None
        self.model: BodyModel | None = None  # What the last step gave out, if anything.

    def step(
        self, motion: Motion, send: Callable[[Command], None] | None = None
    ) -> tuple[Estimate | None, Forecast | None, Command | None]:
        """Pass one sample through every stage that is on. `send` is called before any learning."""
        estimator, learning = self.estimator, self.learning
        estimate = estimator.answer(motion) if estimator else None
        forecast = self.predictor.step(estimate) if self.predictor and estimate else None
        command = self.host.step(motion, estimate, forecast) if self.host else None
        if learning and command:
            command = learning.shape(motion, command)
        if send and command:
            send(command)
        if estimator:
            estimator.learn()
        if learning:
            self.model = learning.learn(motion, command)
            if self.model and estimator:
                estimator.adopt(self.model)
        return estimate, forecast, command

    def describe(self) -> dict[str, dict[str, Any]]:
        """Return the values to which each algorithm has tuned itself."""
        hosts = (self.estimator, self.predictor, self.host)
        tuned = {
            role: host.algorithm.describe()
            for role, host in zip(STAGES, hosts, strict=True)
            if host and hasattr(host.algorithm, "describe")
        }
        later = self.host.switching.tuned if self.host else {}
        return tuned | {"changes": later} if later else tuned
