"""The whole loop in one process: for `--no-ros`, sweeps and notebooks."""

import json
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from wec_core.arrays import Vector
from wec_core.assembly import Assembly
from wec_core.errors import InputError, RunError, collect_warnings, optional_module, warn
from wec_core.metrics.summary import Outcome, summarise
from wec_core.numerics.lag import FirstOrderLag
from wec_core.optimum import requested_optimum
from wec_core.runtime.events import with_events
from wec_core.runtime.hosts import Chain
from wec_core.runtime.latency import Latencies
from wec_core.runtime.series import SERIES_NAMES, Forecasts, Recording, Series
from wec_core.safety.actuation import Actuation
from wec_core.scenario import Scenario, load_scenario
from wec_core.scenario.kinds import EXTERNAL, STAGES
from wec_core.signals import MOTIONS, Command, Motion, Truth, sample_time
from wec_core.simulation.source import Simulator

_PROGRESS_EVERY = 256  # samples


class Source(Protocol):
    """Where motion comes from. Times are seconds from the start, in whole nanoseconds."""

    steps: int

    @property
    def late_steps(self) -> int:
        """The number of samples whose command came late."""

    def sample(self) -> tuple[Motion, Truth | None]:
        """Return the present sample; called once before each `advance`."""

    def submit(self, command: Command) -> None:
        """Take the answer to this or an earlier sample."""

    def advance(self) -> None:
        """Move on by one sample."""


def open_source(assembly: Assembly) -> Source:
    """Return the replay of the scenario's record if it has one, else the simulator."""
    if assembly.scenario.record is None:
        return Simulator(assembly)
    from wec_core.records.replay import Replay

    return Replay(assembly)


@dataclass(frozen=True, eq=False)
class Result:
    """A finished run; `summary` is what summary.json holds."""

    series: Series
    forecasts: Forecasts | None
    summary: dict[str, Any]

    def to_pandas(self) -> Any:
        """Return the columns of timeseries.csv as a DataFrame, with the time as its index."""
        frame = optional_module("pandas").DataFrame(self.series.columns()).set_index("time")
        frame.attrs = dict(self.summary)
        return frame

    def to_xarray(self) -> Any:
        """Return a Dataset over `time` and `mode`; its `summary` attribute is JSON."""
        series, axes = self.series, ("time", "mode")
        gauges = zip(series.gauge_names, series.gauges.T, strict=True)
        return optional_module("xarray").Dataset(
            {name: (axes[: series[name].ndim], series[name]) for name in SERIES_NAMES[1:]}
            | {f"probes.{name}": (axes[:1], values) for name, values in gauges},
            {"time": series.time, "mode": list(series.modes)},
            {"summary": json.dumps(self.summary)},
        )


class Loop:
    """A run that has been checked and built, but not started. Bad input raises InputError here."""

    def __init__(self, scenario: Scenario) -> None:
        with collect_warnings() as self.warnings:
            self.assembly = Assembly(scenario)
            self.source = open_source(self.assembly)
            self.chain = Chain(self.assembly)
            self.optimum_power = requested_optimum(self.assembly)  # Refuses before the run.
        for message in self.warnings:
            warn(message)
        self.tuned = self.chain.describe()
        self._stop_requested = False

    def stop(self) -> None:
        """End the run after the present sample; safe to call from a signal handler."""
        self._stop_requested = True

    def check_in_process(self) -> None:
        """Refuse a scenario that cannot run without ROS."""
        _check_in_process(self.assembly.scenario)

    def run(
        self, recording: Recording | None = None, progress: Callable[[int], None] | None = None
    ) -> Result:
        """Run to the end. A failure is told in the summary's `status` and `error`."""
        self.check_in_process()
        recording = recording or Recording(self.assembly.context)
        latencies, error = Latencies(), ""
        try:
            self._iterate(recording, latencies, progress)
        except RunError as failure:
            error = str(failure)
        outcome = Outcome(
            status="failed" if error else "interrupted" if self._stop_requested else "done",
            error=error,
            late_steps=self.source.late_steps,
            latency_median_ms=latencies.milliseconds(50),
            latency_p99_ms=latencies.milliseconds(99),
            warnings=self.warnings,
            events=with_events([], self.chain.host.watching.events if self.chain.host else ()),
            tuned=self.tuned,
            optimum_power=self.optimum_power,
            models=self.chain.learning.models if self.chain.learning else (),
        )
        series, forecasts = self._finish(recording)
        summary = summarise(series, forecasts, self.assembly, outcome)
        for message in summary["warnings"]:
            if message not in self.warnings:
                warn(message)
        return Result(series, forecasts, summary)

    def _finish(self, recording: Recording) -> tuple[Series, Forecasts | None]:
        return recording.finish()

    def _iterate(
        self, recording: Recording, latencies: Latencies, progress: Callable[[int], None] | None
    ) -> None:
        source, chain, scenario = self.source, self.chain, self.assembly.scenario
        is_realtime, start = scenario.pace == "realtime", time.perf_counter()
        for index in range(source.steps):
            if self._stop_requested:
                return
            if progress and index % _PROGRESS_EVERY == 0:
                progress(index)
            if is_realtime:
                time.sleep(max(start + index * scenario.dt - time.perf_counter(), 0))
            motion, truth = source.sample()
            sent = time.perf_counter()
            estimate, forecast, command = chain.step(motion)
            latencies.add(time.perf_counter() - sent)
            if command is not None:
                source.submit(command)
                if chain.model and isinstance(source, Simulator):
                    source.allow_for(*chain.model.delays)
            source.advance()
            recording.add(motion, truth, estimate, forecast)
            if chain.host:
                recording.add_planned(chain.host.planned_forecast())


def run(scenario: Scenario) -> Result:
    """Run a scenario in this process, and raise RunError if it fails.

    >>> result = run(load_scenario("wavebot", {"controller": "pi", "duration": 10}))
    >>> result.summary["steps"], result.series["position"].shape
    (1000, (1000, 1))
    """
    result = Loop(scenario).run()
    if result.summary["status"] == "failed":
        raise RunError(result.summary["error"])
    return result


class ControlLoop:
    """The stages, `pto.delay` and the guard, for someone else's simulator to step at `dt` s.

    A kind of reading that the first call leaves out is taken to have no sensor.

    >>> loop = ControlLoop(load_scenario("wavebot", {"controller": "p", "controller.gain": 100}))
    >>> [loop.step(position=0, velocity=0.5).tolist() for _ in range(2)]
    [[0.0], [-50.0]]
    """

    _applied: Vector

    def __init__(self, scenario: Scenario | str) -> None:
        self._build(scenario if isinstance(scenario, Scenario) else load_scenario(scenario))

    def step(
        self,
        position: ArrayLike | None = None,
        velocity: ArrayLike | None = None,
        acceleration: ArrayLike | None = None,
        pto_force: ArrayLike | None = None,
        gauges: ArrayLike | None = None,
    ) -> Vector:
        """Return each mode's force until the next call.

        `pto_force` is the mean force applied since the last call; by default, what that returned,
        after `pto.lag`.
        `gauges` is the elevation at each of the scenario's `probes`.
        """
        given = dict(zip(MOTIONS, (position, velocity, acceleration), strict=True))
        if self._actuation.index == 0:
            absent = {kind: None for kind, reading in given.items() if reading is None}
            sensors = self._scenario.sensors.model_copy(update=absent)
            if sensors != self._scenario.sensors and len(absent) < len(given):
                self._build(replace(self._scenario, sensors=sensors))
        position, velocity, acceleration = (self._reading(*each) for each in given.items())
        applied = self._applied if pto_force is None else self._reading("pto_force", pto_force)
        now = sample_time(self._actuation.index, self._scenario.rate)
        motion = Motion(now, position, velocity, acceleration, applied, self._actuation.status)
        if gauges is not None:
            motion.gauges, names = np.array(gauges, float).ravel(), self._scenario.probes or {}
            if len(motion.gauges) != len(names):
                raise InputError(f"gauges: {len(motion.gauges)} values for {len(names)} probes")
        self.estimate, self.forecast, command = self.chain.step(motion)
        if command is not None:
            self._actuation.submit(command)
            if self.chain.model:
                self._actuation.allow_for(*self.chain.model.delays)
        force = self._actuation.step(motion)
        self._applied = self._lag.step(force)
        return force.copy()

    def _build(self, scenario: Scenario) -> None:
        _check_in_process(scenario)
        assembly = Assembly(scenario)
        self._scenario, self.dt, self.modes = scenario, scenario.dt, assembly.device.modes
        self.chain, self._actuation = Chain(assembly), Actuation(assembly)
        self._applied = np.zeros(len(self.modes))
        self._lag = FirstOrderLag(assembly.pto.lag, self.dt, self._applied)

    def _reading(self, name: str, given: ArrayLike | None) -> Vector:
        values = np.array([np.nan] * len(self.modes) if given is None else given, float).ravel()
        if len(values) != len(self.modes):
            raise InputError(f"{name}: {len(values)} values for the modes {', '.join(self.modes)}")
        return values


def _check_in_process(scenario: Scenario) -> None:
    for role in STAGES:
        if getattr(scenario, role).kind == EXTERNAL:
            raise InputError(f"{role}: an external node needs ROS; drop --no-ros")
