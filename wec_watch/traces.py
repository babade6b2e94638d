"""The last waves of a run, thinned for drawing."""

import math
from collections import deque
from typing import Any

import numpy as np

from wec_core.arrays import Vector
from wec_core.metrics.power import absorbed_power
from wec_core.signals import MOTIONS, Estimate, Forecast, Motion

_POINTS = 600  # In the window: about one for every other pixel.
_BAND = 1.96  # Standard deviations, for 95 %.


class Traces:
    """Keeps `window` s of a device's signals. Power counts every sample, kept or not."""

    def __init__(self, modes: list[str], window: float) -> None:
        self.modes, self.window = modes, window
        self.latest: Motion | None = None
        self.forecast: Forecast | None = None
        self._spacing = window / _POINTS
        self._points: deque[tuple[Motion, Vector, int]] = deque()
        self._estimates: deque[Estimate] = deque()
        self._power: list[Vector] = []

    def add_motion(self, motion: Motion) -> None:
        """Take the next sample. Start afresh if time has jumped."""
        last, self.latest = self.latest, motion
        if last is None or not 0 < motion.time - last.time < self.window:
            self._points.clear()
            self._estimates.clear()
            self._power, self.forecast = [], None
            return
        position, velocity = (
            np.array([getattr(last, name), getattr(motion, name)]) for name in MOTIONS[:2]
        )
        force = np.array([motion.pto_force, motion.pto_force])
        self._power.append(absorbed_power(position, velocity, force, motion.time - last.time)[0])
        if not self._points or motion.time - self._points[-1][0].time >= 0.999 * self._spacing:
            self._points.append((motion, np.mean(self._power, axis=0), len(self._power)))
            self._power = []
        while self._points[0][0].time < motion.time - self.window:
            self._points.popleft()

    def add_estimate(self, estimate: Estimate) -> None:
        """Take an estimate, if it is far enough from the last."""
        kept = self._estimates
        if not kept or not 0 <= estimate.time - kept[-1].time < 0.999 * self._spacing:
            kept.append(estimate)
        while abs(kept[0].time - estimate.time) > self.window:
            kept.popleft()

    def mean_power(self) -> float:
        """Return the mean absorbed power over the window, in W."""
        known = [(p.sum(), count) for _, p, count in self._points if math.isfinite(p.sum())]
        if not known:
            return math.nan
        power, counts = zip(*known, strict=True)
        return float(np.average(power, weights=counts))

    def presence(self) -> dict[str, float]:
        """Return the share of the window in which each sensor had a reading, if it had any."""
        shares: dict[str, float] = {}
        for name in MOTIONS if self._points else ():
            is_read = np.isfinite([getattr(motion, name) for motion, *_ in self._points])
            for mode, share in zip(self.modes, is_read.mean(axis=0).tolist(), strict=True):
                shares |= {f"{mode}.{name}": share} if share else {}
        return shares

    def curves(self, mode: str, origin: float) -> dict[str, Any]:
        """Return one mode's curves, with times in s from `origin`."""
        place, forecast = self.modes.index(mode), self.forecast
        motions = [motion for motion, *_ in self._points]
        curves: dict[str, Any] = {
            "time": [each.time - origin for each in motions],
            "position": [each.position[place] for each in motions],
            "force": [each.pto_force[place] for each in motions],
            "power": [power[place] for _, power, _ in self._points],
            "estimate": _band(
                np.array([each.time - origin for each in self._estimates]),
                np.array([each.force[place] for each in self._estimates]),
                np.array([each.std[place] for each in self._estimates]),
            ),
        }
        if forecast and forecast.ready:
            times = forecast.time - origin + forecast.step * np.arange(len(forecast.force))
            curves["forecast"] = _band(times, forecast.force[:, place], forecast.std[:, place])
        return curves


def _band(time: Vector, mean: Vector, std: Vector) -> dict[str, Vector]:
    return {"time": time, "mean": mean, "low": mean - _BAND * std, "high": mean + _BAND * std}
