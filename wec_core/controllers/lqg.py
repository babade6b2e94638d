"""The causal optimum for the force spectrum: a Kalman filter and a linear-quadratic regulator.

The plain optimum cancels nearly all of the body's mass and stiffness, so a small error in either
makes it unstable. A few weights and fictitious noises hold it back. They are searched for by the
same merit and the same test of robust stability as the other laws' gains.
"""

import math
from functools import partial

import numpy as np

from wec_core.arrays import ComplexArray, Matrix, Vector
from wec_core.context import Context
from wec_core.controllers.feedback import Design, FeedbackController, FeedbackSettings
from wec_core.controllers.lqg_synthesis import LqgProblem, Weights
from wec_core.controllers.merit import crest_factor, law_moments, merit
from wec_core.controllers.search import maximise
from wec_core.controllers.theory import SampledLoop, return_difference, turning
from wec_core.controllers.tuning import gentle_damping, spread
from wec_core.errors import InputError
from wec_core.shaping import fit_wave_model
from wec_core.slices import Sliced
from wec_core.spectrum import ForceSpectrum

_CORNER_WEIGHT = 0.2
_FIRST_GUESS = Weights(
    force=3e-3, velocity=3e-3, position=1e-2, acceleration=1e-2, white=1e-2, drift=1e-2, noise=1e-2
)
_RETREATS = 14  # Each makes force dearer, until the law is gentle enough to be robust.
_POPULATION, _GENERATIONS = 8, 16


class LqgSettings(FeedbackSettings):
    """The law follows from the model, the sea, the sensors and these tolerances."""


class LqgController(FeedbackController):
    """Estimates the body's and the waves' state, and feeds back both.

    Its filter is told the force that really acted, so it does not wind up against the guard.
    """

    def __init__(self, settings: LqgSettings, context: Context) -> None:
        self._loop = loop = SampledLoop(context, settings.robustness(context, _CORNER_WEIGHT))
        # A damper's return difference, as a divisor, takes out the device's sharp resonances.
        damper = spread(np.outer(gentle_damping(context), [0, -1]), context)
        self._smoothing = 1 / return_difference(damper, loop.stressed)
        super().__init__(settings, context, "controller")

    def design(self, spectrum: ForceSpectrum, last: Design | None) -> Sliced[Design]:
        """Search for the weights of the highest merit."""
        waves = fit_wave_model(spectrum)
        yield
        problem = LqgProblem(self._context, spectrum, waves)
        score = partial(self._score, problem, self._loop.lump(spectrum), crest_factor(spectrum))
        start = last.coordinates[0] if last else np.log(_FIRST_GUESS)
        for _ in range(_RETREATS):
            if (yield from score(start[None]))[0] > -math.inf:
                break
            start = start + Weights(force=1, velocity=0.5, position=0.5, acceleration=0.5)
        else:
            if last is not None:
                return last
            raise InputError(
                f"controller: no lqg law keeps {self._context.device.name} stable over its "
                "tolerances; lower controller.mass_tolerance or stiffness_tolerance"
            )
        best, _ = yield from maximise(score, start, 1.0, _GENERATIONS, _POPULATION)
        weights = Weights(*np.exp(best).tolist())
        law = yield from problem.solve(weights)
        return Design(law, {"order": len(law.A), "weights": weights._asdict()}, best[None])

    def _score(
        self, problem: LqgProblem, force: ComplexArray, crest: float, points: Matrix
    ) -> Sliced[Vector]:
        loop, scores = self._loop, np.full(len(points), -np.inf)
        for index, point in enumerate(points):
            try:
                law = yield from problem.solve(Weights(*np.exp(point).tolist()))
            except np.linalg.LinAlgError:
                continue
            yield
            response = law.response(loop.omega, self._context.dt)
            yield
            if self._is_robust(response):
                yield
                scores[index] = merit(law_moments(loop, response, force), loop, crest)[0]
            yield
        return scores

    def _is_robust(self, response: ComplexArray) -> bool:
        """Return whether no erroneous plant has more unstable poles than the model, with none."""
        law = response * self._loop.lag[:, None, None]
        differences = return_difference(law, self._loop.stressed) * self._smoothing
        return bool((turning(differences[1:] / differences[0]) > -np.pi / 4).all())
