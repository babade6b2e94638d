"""Wave gauges: carrying a long-crested linear wave from one place to another, and to the force."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from wec_core.arrays import ComplexArray, Matrix, Vector
from wec_core.devices.dispersion import group_speed, wave_number
from wec_core.devices.model import Device

DEFAULT_NOISE = 0.04  # Of the waves' standard deviation, which is 1 % of the significant height.
_RESPONSE_PERIODS = 1.0  # The excitation's impulse response lasts about this long to each side.
_LONGEST_BRIDGE = 0.125  # Periods. A straight line over such a gap misses a crest by 8 %.


@dataclass(frozen=True)
class Gauge:
    """A gauge `x` m down-wave of the body. `noise` is in m; None stands for DEFAULT_NOISE."""

    name: str
    x: float
    noise: float | None = None
    may_forecast: bool = True

    @property
    def forecasts(self) -> bool:
        """Whether predictors use it. Nearer the body, it would measure the body's own waves."""
        return self.may_forecast and self.x < 0


def travel(omega: Vector, x: Sequence[float], depth: float | None) -> ComplexArray:
    """Return the elevation (omega, places) at each `x`, for a unit wave at the body."""
    return np.exp(-1j * np.outer(wave_number(np.maximum(omega, 1e-9), depth), x))


def travel_time(x: float, omega: float, depth: float | None) -> float:
    """Return the time in s that wave groups of this frequency take between a gauge and the body."""
    return abs(x) / float(group_speed(np.array([omega]), depth)[0])


def filtered(
    signal: Vector, dt: float, response: Callable[[Vector], ComplexArray], padding: float
) -> Matrix:
    """Pass a signal through a non-causal response (omega, outputs) that lasts `padding` s."""
    size = fft.next_fast_len(len(signal) + min(math.ceil(padding / dt), len(signal)), real=True)
    lines, gains = fft.rfft(signal, size), response(2 * np.pi * fft.rfftfreq(size, dt))
    return np.column_stack([fft.irfft(lines * each, size)[: len(signal)] for each in gains.T])


def reference_force(
    device: Device, gauges: Sequence[Gauge], readings: Matrix, dt: float, peak_period: float
) -> tuple[Gauge, Matrix] | None:
    """Return the gauge that is used, and the force (samples, modes) that its waves would exert.

    This is for scoring and training after a run, since each value depends on later readings. The
    gauge is the nearest one that is not in the body's lee and that covers most of the run. The
    force is NaN where the waves passed the gauge before, after or between its readings.
    """
    data = device.frequency_data
    if data is None or data.excitation is None or len(readings) * dt < peak_period:
        return None
    found = []
    for gauge, column in zip(gauges, readings.T, strict=True):
        bridged = _bridged(column, dt, peak_period)
        found.append((gauge, bridged, _covered(bridged, gauge, device, dt, peak_period)))
    most = max((covered.sum() for *_, covered in found), default=0)
    if most == 0:
        return None
    gauge, elevation, covered = min(
        (each for each in found if each[2].sum() > most / 2),
        key=lambda each: (each[0].x > 0, abs(each[0].x)),
    )
    depth = device.water_depth
    force = filtered(
        np.nan_to_num(elevation - np.nanmean(elevation)),
        dt,
        lambda omega: device.excitation(omega) * travel(omega, [-gauge.x], depth),
        8 * peak_period + travel_time(gauge.x, 8 * np.pi / peak_period, depth),
    )
    force[~covered] = np.nan
    return gauge, force


def _bridged(readings: Vector, dt: float, period: float) -> Vector:
    """Draw lines over short gaps. A gauge that repeats one value for half a period is dead."""
    rows = np.arange(len(readings))
    changes = np.flatnonzero(np.diff(readings, prepend=np.nan, append=np.nan) != 0)
    held = np.repeat(np.diff(changes), np.diff(changes)) * dt
    known = np.flatnonzero(np.isfinite(readings) & (held <= max(period / 2, dt)))
    if len(known) < 2:
        return np.full(len(readings), np.nan)
    gap = known[np.searchsorted(known, rows).clip(max=len(known) - 1)]
    gap = gap - known[(np.searchsorted(known, rows, "right") - 1).clip(0)]
    line = np.interp(rows, known, readings[known], np.nan, np.nan)
    return np.where(gap * dt <= _LONGEST_BRIDGE * period, line, np.nan)


def _covered(
    elevation: Vector, gauge: Gauge, device: Device, dt: float, period: float
) -> NDArray[np.bool_]:
    """Return whether the gauge saw the waves, up to twice the peak frequency, of each sample."""
    reach = _RESPONSE_PERIODS * period
    lag = travel_time(gauge.x, 4 * np.pi / period, device.water_depth)
    before, after = (round((reach + lag * side) / dt) for side in (gauge.x < 0, gauge.x > 0))
    before, after = min(before, len(elevation)), min(after, len(elevation))
    missing = np.cumsum(np.pad(np.isnan(elevation), (before + 1, after), constant_values=True))
    return np.asarray(missing[before + after + 1 :] == missing[: len(elevation)])
