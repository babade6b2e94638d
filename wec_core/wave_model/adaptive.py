"""A Kalman filter that learns the sea and its sensors from its own innovations.

bench/constants.py measures what the constants of this package are worth.
"""

from array import array
from collections.abc import Iterator
from contextlib import suppress

import numpy as np
from scipy.fft import next_fast_len

from wec_core.arrays import Matrix, Vector
from wec_core.numerics.kalman_design import design_filter
from wec_core.numerics.kalman_filter import LinearFilter
from wec_core.numerics.slices import Sliced, finish
from wec_core.wave_model.evidence import Evidence
from wec_core.wave_model.prior import Prior
from wec_core.wave_model.shaping import ORDER, most_likely
from wec_core.wave_model.symptoms import disagreement, is_coloured, is_lull
from wec_core.wave_model.unknowns import SHORTEST_STRETCH, Unknowns

# In wave periods: a fit uses a stretch that doubles from the shortest to the longest, and is
# short again after a change. Changes are looked for twice in each shortest stretch.
_SHORTEST, _LONGEST = SHORTEST_STRETCH, 32
_PERIOD_RANGE = 5.0  # How far the period that sets this pace may depart from the nominal.
# The most that the pace slows in one fit. A period that is far too long would put off its own cure.
_SLOWING = 1.5
# These bound a stretch, and with it the memory and the time of a slice.
_PERIOD_SAMPLES, _MOST_VALUES = (8, 8192), 250_000
# Gains in log-likelihood: the least for which a fit takes another step, and that by which a new
# shape must beat the old one, or may trail it if the waves' frequency has plainly moved.
_WORTHWHILE, _NEW_SEA = 0.3, 10.0
_UNSETTLING = 5.0  # The gain for each period of a stretch that shows the model was far off.
# Once the loop has rung, the residual is kept above a share of the waves' density in this range.
_RESIDUAL_FLOOR = (1e-3, 1e-1)
_FLOOR_HALF_LIFE = 200  # periods


class AdaptiveFilter(LinearFilter):
    """Call `learn` after each `step`. `waves` and `offsets` are slices of the step's result.

    `period` is the mean period of the wave force in s, as now believed.
    """

    def __init__(self, unknowns: Unknowns, prior: Prior) -> None:
        self._unknowns, self._prior, self.parameters = unknowns, prior, prior.nominal
        body, disturbance, self.wave_model = unknowns.realise(self.parameters)
        self.period = self._period_of(self.parameters)
        design = finish(design_filter(body, disturbance, unknowns.dt))
        super().__init__(design, self.period / unknowns.dt)
        n = len(body.force_scale)
        self.waves = slice(len(body.A), len(body.A) + n * ORDER)
        self.offsets = slice(self.waves.stop, self.waves.stop + n)
        self._history = array("d")
        self._residual_floor: Vector = np.zeros(n)
        self._least_noise: Vector = np.zeros(len(body.noise))
        self._is_settled = self._is_lull = True  # A run may start in still water.
        # A small model does several slices at once, so that fewer samples carry any.
        self._slices_per_sample = max(1, 34 // len(design.P))
        self._schedule, self._wait = self._fit_for_ever(), 1

    def learn(self) -> None:
        """Keep the last sample, and do a slice of work if one is due."""
        self._history.fromlist(self.log)
        self._wait -= 1
        if not self._wait:
            with np.errstate(all="ignore"):  # A fit that overflows is dropped.
                self._wait = next(self._schedule)

    def relax(self) -> None:
        """Undo one step of backing off, since the model that made the loop ring is gone."""
        self._residual_floor = self._residual_floor / 10

    def _fit_for_ever(self) -> Iterator[int]:
        """Yield the number of samples to let pass before the next piece of work."""
        periods, pace = _SHORTEST, self.period
        while True:
            pace = min(self.period, _SLOWING * pace)
            samples = np.clip(pace / self._unknowns.dt, *_PERIOD_SAMPLES)
            interval = next_fast_len(round(samples * _SHORTEST / 2), real=True)
            yield interval // 2  # The last change of filter leaves a transient.
            del self._history[:]
            yield interval
            for _ in range(2 * periods // _SHORTEST - 1):
                yield interval
                if has_changed := is_coloured(self._latest(2 * interval)[0]):
                    periods = _SHORTEST
                    break
            stretch = self._latest(2 * interval * periods // _SHORTEST)
            with suppress(np.linalg.LinAlgError):  # The old filter serves on.
                for count, _ in enumerate(self._refit(stretch, periods, has_changed)):
                    if count % self._slices_per_sample == 0:
                        yield 1
            if has_changed or not self._is_settled:
                periods = _SHORTEST
            elif 2 * len(self._history) < _MOST_VALUES:
                periods = min(2 * periods, _LONGEST)

    def _latest(self, samples: int) -> list[Matrix]:
        """Return the last whitened innovations, PTO forces and readings."""
        width, count = len(self.log), len(self._unknowns.kinds)
        rows = np.frombuffer(self._history[-samples * width :]).reshape(samples, width)
        return [rows[:, :count], rows[:, count:-count], rows[:, -count:]]

    def _refit(self, stretch: list[Matrix], periods: int, has_changed: bool) -> Sliced[None]:
        unknowns, last = self._unknowns, self.parameters
        whitened, pto_force, readings = stretch
        self._is_lull = is_lull(unknowns, last, readings, self._is_lull)
        if self._is_lull:
            return  # A lull teaches nothing; the model stays ready for the waves to come.
        yield
        evidence = Evidence(unknowns, whitened, periods)
        yield
        if has_changed or self._least_noise.any():
            self._least_noise = disagreement(unknowns, last, readings, periods)
            yield
        yield from evidence.trace(self.design)
        fit = last
        if not (has_changed and self._back_off(evidence, pto_force)):
            self._residual_floor = self._residual_floor * 0.5 ** (periods / _FLOOR_HALF_LIFE)
            fit = yield from self._fit(evidence, periods, has_changed)
        parameters = self._prior.tempered(fit, last, self._least_noise, self._residual_floor)
        if not np.isfinite(parameters).all():
            return
        body, disturbance, wave_model = unknowns.realise(parameters)
        yield
        design = yield from design_filter(body, disturbance, unknowns.dt)
        if np.isfinite(design.P.sum()):
            self.parameters, self.wave_model = parameters, wave_model
            self.period = self._period_of(parameters)
            self.adopt(design)

    def _back_off(self, evidence: Evidence, pto_force: Matrix) -> bool:
        """Slow the filter if the control loop rings; return whether that was done."""
        raised = np.clip(10 * self._residual_floor, *_RESIDUAL_FLOOR)
        is_raised = evidence.ringing(self.parameters, pto_force) & (
            raised > 2 * self._residual_floor
        )
        self._residual_floor = np.where(is_raised, raised, self._residual_floor)
        return bool(is_raised.any())

    def _fit(self, evidence: Evidence, periods: int, has_changed: bool) -> Sliced[Vector]:
        def search(
            seen: Evidence, start: Vector, steps: int, is_new_sea: bool = False
        ) -> Sliced[tuple[Vector, float]]:
            belief = self._prior.belief(start, periods, self._least_noise, is_new_sea)
            return most_likely(seen.misfit, belief, steps, _WORTHWHILE)

        last = self.parameters
        before = (yield from evidence.misfit(last))[0]
        same, cost = yield from search(evidence, last, 15 if has_changed else 6)
        # A model far above the sea shows no excess, but gains much from a fit. A poor filter blurs
        # the evidence, so the fit after one that was unsettled looks widely too.
        was_settled = self._is_settled
        self._is_settled = not has_changed and before - cost < _UNSETTLING * periods
        if was_settled and self._is_settled:
            return same
        fits = [(same, cost - _NEW_SEA)]
        sound = evidence.without_leakage(last)
        fresh = self._prior.fresh_start(last, sound.omega, *sound.clear_energy(last))
        yield
        if self._prior.are_apart(fresh, same):
            moved, moved_cost = yield from search(sound, fresh, 15)
            if moved_cost - _NEW_SEA < (yield from sound.misfit(same))[0]:
                return moved
        for start in (same, fresh):
            fits.append((yield from search(evidence, start, 20, is_new_sea=True)))
        return min(fits, key=lambda fit: fit[1])[0]

    def _period_of(self, parameters: Vector) -> float:
        nominal, omega = self._unknowns.reference, self._unknowns.mean_omega(parameters)
        return 2 * np.pi / min(max(omega, nominal / _PERIOD_RANGE), nominal * _PERIOD_RANGE)
