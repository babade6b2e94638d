"""Simulate a sea once for all the estimators and predictors that are compared in it.

A controller that needs only the motion moves the body in the same way whatever watches it.
"""

import copy
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from wec_core.arrays import Matrix
from wec_core.context import Needs
from wec_core.errors import collect_warnings, warn
from wec_core.loop import Loop
from wec_core.runtime.hosts import Chain
from wec_core.runtime.latency import Latencies
from wec_core.runtime.series import Forecasts, Recording, Series
from wec_core.scenario import Scenario
from wec_core.signals import Motion, Status, Truth
from wec_studies.later_forecasts import as_whole_record_predictor, forecast_afterwards

_MOST_VALUES = 10_000_000  # 80 MB; a longer simulation is repeated.


@dataclass(frozen=True, eq=False)
class _Simulation:
    """A finished simulation: the loop that made it, and a row of `table` for each sample.

    A row holds time, elevation, status and the controller's seconds, then seven values a mode,
    then any gauges.
    """

    key: str
    loop: Loop
    table: Matrix

    def samples(self, n: int) -> Iterator[tuple[Motion, Truth, float]]:
        table = self.table.copy()  # An estimator may write to what it is given.
        signals, gauges = table[:, 4 : 4 + 7 * n].reshape(-1, 7, n), table[:, 4 + 7 * n :]
        for head, own, read in zip(table[:, :4].tolist(), signals, gauges, strict=True):
            now, elevation, status, seconds = head
            z, v, a, force, position, velocity, excitation = own
            motion = Motion(now, z, v, a, force, Status(int(status)), read if len(read) else None)
            yield motion, Truth(now, position, velocity, excitation, elevation), seconds


_latest: list[_Simulation] = []  # At most one. A process carries out one job at a time.


class SharingLoop(Loop):
    """A loop that reuses the last simulation if it had the same `key`; an empty key never does."""

    def __init__(self, scenario: Scenario, key: str) -> None:
        if _latest and _latest[0].key == key and not _latest[0].loop.warnings:
            self._build_on(_latest[0].loop, scenario)
        else:
            super().__init__(scenario)
        host, modes = self.chain.host, len(self.assembly.device.modes)
        is_independent = (host is None or host.needs is Needs.MOTION) and not (
            scenario.learning or scenario.changes
        )
        self._later_predictor = None
        if is_independent and self.chain.estimator and self.chain.predictor:
            self._later_predictor = as_whole_record_predictor(self.chain.predictor.algorithm)
        if self._later_predictor:
            self.chain.predictor = None
        is_small = self.source.steps * (4 + 7 * modes) < _MOST_VALUES
        self._key = key if is_independent and is_small and not scenario.record else ""

    def _build_on(self, earlier: Loop, scenario: Scenario) -> None:
        """Build only the estimator and the predictor, and take the rest from the earlier loop."""
        self.assembly = copy.copy(earlier.assembly)
        self.assembly.scenario = scenario
        with collect_warnings() as self.warnings:
            self.chain = Chain(self.assembly, with_controller=False)
        for message in self.warnings:
            warn(message)
        self.tuned = self.chain.describe()
        self.tuned |= {role: each for role, each in earlier.tuned.items() if role == "controller"}
        self.source, self.chain.host = earlier.source, earlier.chain.host
        self.optimum_power, self._stop_requested = earlier.optimum_power, False

    def _finish(self, recording: Recording) -> tuple[Series, Forecasts | None]:
        series, forecasts = recording.finish()
        if predictor := self._later_predictor:
            context = self.assembly.context
            forecasts = forecast_afterwards(predictor, context, series, series["estimate"])
        return series, forecasts

    def _iterate(
        self, recording: Recording, latencies: Latencies, progress: Callable[[int], None] | None
    ) -> None:
        if not self._key:
            super()._iterate(recording, latencies, progress)
            return
        chain = self.chain
        if _latest and _latest[0].key == self._key:
            self.source, chain.host = _latest[0].loop.source, _latest[0].loop.chain.host
            samples = _latest[0].samples(len(self.assembly.device.modes))
        else:
            samples = self._simulate()
        for motion, truth, seconds in samples:
            sent = time.perf_counter()
            estimate = chain.estimator.step(motion) if chain.estimator else None
            forecast = chain.predictor.step(estimate) if chain.predictor and estimate else None
            latencies.add(time.perf_counter() - sent + seconds)
            recording.add(motion, truth, estimate, forecast)

    def _simulate(self) -> Iterator[tuple[Motion, Truth, float]]:
        """Yield each sample with the controller's time, and keep them if the run ends well."""
        source, host, table = self.source, self.chain.host, None
        _latest.clear()
        for index in range(source.steps):
            motion, truth = source.sample()
            assert truth is not None
            sent = time.perf_counter()
            command = host.step(motion, None, None) if host else None
            seconds = time.perf_counter() - sent
            if command is not None:
                source.submit(command)
            source.advance()
            row = np.concatenate(
                [
                    (motion.time, truth.elevation, motion.pto_status, seconds),
                    *(motion.position, motion.velocity, motion.acceleration, motion.pto_force),
                    *(truth.position, truth.velocity, truth.excitation),
                    () if motion.gauges is None else motion.gauges,
                ]
            )
            table = np.empty((source.steps, len(row))) if table is None else table
            table[index] = row
            yield motion, truth, seconds
        if table is not None:
            _latest.append(_Simulation(self._key, self, table))
