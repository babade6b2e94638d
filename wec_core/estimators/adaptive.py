"""A Kalman filter that learns the sea and its sensors from its own innovations."""

from array import array
from collections.abc import Iterator

import numpy as np
from scipy.fft import next_fast_len

from wec_core.arrays import Matrix, Vector
from wec_core.estimators.design import design_filter
from wec_core.estimators.evidence import Evidence, fourier
from wec_core.estimators.filtering import LinearFilter
from wec_core.estimators.unknowns import Unknowns
from wec_core.shaping import ORDER, most_likely
from wec_core.slices import Sliced, finish

# In wave periods: a fit uses a stretch that doubles from the shortest to the longest, and is
# short again after a surprise. Surprises are looked for twice in each shortest stretch.
_SHORTEST, _LONGEST = 4, 32
_PERIOD_SAMPLES = (8, 8192)  # Bounds the stretches, and with them memory and a slice's time.
_OCTAVES = np.array([0, 2, 4, 8, 16, 32, 64, 128])
_SURPRISE = 15.0  # The log-likelihood by which an octave must exceed its expected power.
_SHOCK = 300.0  # A surprise so great that the old filter's state cannot be trusted either.
_LULL = 6.0  # The factor by which the power among the waves must fall.
# The least damping ratio, times the stretch's periods. A sharper peak could hide between two bins.
_RESOLUTION = 0.7
# Once the loop has rung, the residual is kept above a share of the waves' density in this range.
_CAUTION = (1e-3, 1e-1)
_CAUTION_HALF_LIFE = 200  # periods
_NEW_SEA = 10.0
_WORTHWHILE = 0.3  # The least gain in log-likelihood for which another step of a fit is taken.


class AdaptiveFilter(LinearFilter):
    """Call `learn` after each `step`. `waves` and `offsets` are slices of the step's result."""

    def __init__(self, unknowns: Unknowns) -> None:
        self._unknowns, self.parameters = unknowns, unknowns.nominal
        body, disturbance, self.wave_model, self.period = unknowns.realise(self.parameters)
        super().__init__(
            finish(design_filter(body, disturbance, unknowns.dt)), self.period / unknowns.dt
        )
        n = len(body.force_scale)
        self.waves = slice(len(body.A), len(body.A) + n * ORDER)
        self.offsets = slice(self.waves.stop, self.waves.stop + n)
        self._caution = np.zeros(n)
        self._history = array("d")
        self._usual_power = self._last_surprise = 0.0
        # Small models do several slices at once, so that fewer samples carry any.
        self._slices_per_sample = max(1, 80 // len(self.design.P))
        self._schedule = self._fit_for_ever()
        self._wait = 1

    def learn(self) -> None:
        """Keep the last innovations, and do a slice of work if one is due."""
        self._history.fromlist(self.log)
        self._wait -= 1
        if not self._wait:
            with np.errstate(all="ignore"):  # A fit that overflows is dropped.
                self._wait = next(self._schedule)

    def _fit_for_ever(self) -> Iterator[int]:
        """Yield the number of samples to let pass before the next piece of work."""
        periods = _SHORTEST
        while True:
            samples = np.clip(self.period / self._unknowns.dt, *_PERIOD_SAMPLES)
            interval = next_fast_len(round(samples * _SHORTEST / 2), real=True)
            yield interval // 2  # The last change of filter leaves a transient.
            del self._history[:]
            yield interval
            for _ in range(2 * periods // _SHORTEST - 1):
                yield interval
                surprise = self._surprise(self._latest(2 * interval)[:, : self._count])
                if is_surprised := surprise >= _SURPRISE:
                    periods, self._usual_power = _SHORTEST, 0.0
                    break
            yield 1
            stretch = self._latest(2 * interval * periods // _SHORTEST)
            try:
                for count, _ in enumerate(self._refit(stretch, periods, surprise), 1):
                    if count % self._slices_per_sample == 0:
                        yield 1
            except np.linalg.LinAlgError:
                is_surprised = True  # The old filter serves on, and the next try comes soon.
            periods = _SHORTEST if is_surprised else min(2 * periods, _LONGEST)

    def _latest(self, samples: int) -> Matrix:
        count = len(self.log)
        return np.frombuffer(self._history[-samples * count :]).reshape(samples, count)

    def _surprise(self, whitened: Matrix) -> float:
        power = np.abs(fourier(whitened)[0][: _OCTAVES[-1]]) ** 2
        starts = _OCTAVES[_OCTAVES < len(power)]
        counts = np.minimum(np.maximum(starts, 2), len(power) - starts)[:, None]
        ratios = np.maximum(np.add.reduceat(power, starts) / counts, 1.0)
        excess = np.minimum(counts, 8) * (ratios - 1 - np.log(ratios))
        among_waves, usual = power[2 : 4 * _SHORTEST].sum(), self._usual_power
        self._usual_power += 0.2 * (among_waves - usual)
        return max(float(excess.max()), _SURPRISE * (0 < among_waves < usual / _LULL))

    def _refit(self, stretch: Matrix, periods: int, surprise: float) -> Sliced[None]:
        unknowns, parameters = self._unknowns, self.parameters
        whitened, pto_force, readings = np.hsplit(stretch, [self._count, -self._count])
        if unknowns.is_lull(parameters, readings):
            return  # Still water teaches nothing; the model stays ready for the waves to come.
        evidence = Evidence(unknowns, whitened, periods)
        yield
        yield from evidence.trace(self.design)
        yield from evidence.survey(parameters)
        is_ringing = surprise >= _SURPRISE and self._back_off(evidence, pto_force)
        if not is_ringing:
            self._caution = self._caution * 0.5 ** (periods / _CAUTION_HALF_LIFE)
            parameters = yield from self._fit(evidence, periods, surprise)
        if not np.isfinite(parameters).all():
            return
        parameters = unknowns.tempered(parameters, self.parameters, self._caution)
        body, disturbance, wave_model, period = unknowns.realise(parameters)
        yield
        design = yield from design_filter(body, disturbance, unknowns.dt)
        if np.isfinite(design.P.sum()):
            self.parameters, self.wave_model, self.period = parameters, wave_model, period
            self.adopt(design, doubt_state=surprise > _SHOCK and not is_ringing)

    def _back_off(self, evidence: Evidence, pto_force: Matrix) -> bool:
        """Slow the filter if the control loop rings; return whether that was done."""
        ringing = evidence.ringing(pto_force, 2 * np.pi / self.period)
        least, most = _CAUTION
        raised = np.maximum(self._caution, ringing * np.clip(10 * self._caution, least, most))
        was_raised, self._caution = bool((raised > 2 * self._caution).any()), raised
        return was_raised

    def _fit(self, evidence: Evidence, periods: int, surprise: float) -> Sliced[Vector]:
        # A poor filter blurs the evidence, so the fit after a surprise is unsettled too.
        is_settled, self._last_surprise = max(surprise, self._last_surprise) < _SURPRISE, surprise
        same_sea = self._unknowns.belief(self.parameters, _RESOLUTION / periods, is_settled=True)
        best, cost = yield from most_likely(
            evidence.misfit, same_sea, self.parameters, 6 if is_settled else 15, _WORTHWHILE
        )
        if is_settled:
            return best
        cost = (yield from evidence.misfit(best))[0] - _NEW_SEA
        for start in (best, evidence.fresh_start(self.parameters)):
            belief = self._unknowns.belief(start, _RESOLUTION / periods, is_settled=False)
            found = (yield from most_likely(evidence.misfit, belief, start, 20, _WORTHWHILE))[0]
            found_cost = (yield from evidence.misfit(found))[0]
            if found_cost < cost:
                best, cost = found, found_cost
        return best
