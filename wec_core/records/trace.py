"""One signal on its own clock, with its faults mended and counted, ready to be resampled."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from wec_core.arrays import Matrix, Vector
from wec_core.errors import InputError, warn
from wec_core.records.angles import TURN, unwrapped
from wec_core.records.clock import even_out, is_too_coarse, put_in_order, to_seconds
from wec_core.records.heading_units import unit_for
from wec_core.records.names import own_name
from wec_core.records.record import Record, Signal
from wec_core.records.units import gain, parse_unit
from wec_core.scenario.channels import Channel

BRIDGED_STEPS = 4.5  # Up to three lost samples are interpolated; the estimator coasts over more.
_BLOCK = 200_000
_NO_DATA_MARKS = (999.0, 9999.0, 99999.0, 999.9, 999.99, 9999.9, 9999.99)
_LARGEST_READING = 1e30  # Instruments write 9.9e37 for an overload.
_SPIKE_WINDOW = 7  # Finds spikes of up to three samples.
_SPIKE_STEPS = 4.0  # A spike stands out by this many of the large steps round it.
_STEPS_BLOCK = 200
_FEWEST_SWINGS = 5


@dataclass(frozen=True, eq=False)
class Trace:
    """Finite `values` at increasing `time`, usually `step` s apart.

    `start` and `end` are the first and last stamps, even if their readings are missing.
    """

    place: str
    unit: str
    time: Vector
    values: Vector
    step: float
    is_even: bool
    start: float
    end: float
    name: str = ""  # The signal's own, in which a unit may stand.

    def gain(self, channel: Channel, wanted: str, key: str) -> float:
        """Return what turns a reading, less its offset, into the SI unit `wanted`."""
        unit = self.unit
        if not channel.unit and abs(channel.scale) == 1:
            unit = unit_for(self.name, self.unit, wanted)
            if unit != self.unit and (parse_unit(unit) or (wanted, 1))[1] != 1:
                warn(f"{self.place}: taken to be in {unit}, from its name")
        return gain(channel, wanted, key, unit)

    def gaps(self) -> Matrix:
        """Return the times before and after each gap, of shape (gaps, 2)."""
        before = np.flatnonzero(np.diff(self.time) > (1.5 if self.is_even else 2.5) * self.step)
        return np.column_stack([self.time[before], self.time[before + 1]])

    def resample(self, start: float, step: float, count: int, longest_gap: float) -> Vector:
        """Return values on an even grid; NaN outside the trace and in gaps over `longest_gap` s."""
        trace = self if step < 1.5 * self.step else self._without_aliases(step, longest_gap)
        result = np.empty(count)
        for first in range(0, count, _BLOCK):
            times = start + step * np.arange(first, min(first + _BLOCK, count))
            result[first : first + _BLOCK] = trace._interpolate(times, longest_gap)
        return result

    def _interpolate(self, times: Vector, longest_gap: float) -> Vector:
        """Use the polynomial through the nearest samples, or a sample that is on time as it is."""
        time, order = self.time, min(6 if self.is_even else 4, len(self.time))
        after = np.clip(np.searchsorted(time, times), 1, len(time) - 1)
        nodes = np.clip(after - order // 2, 0, len(time) - order) + np.arange(order)[:, None]
        offsets = time[nodes] - np.clip(times, time[0], time[-1])
        weights = np.ones(nodes.shape)
        for own in range(order):
            for other in set(range(order)) - {own}:
                weights[own] *= offsets[other] / (offsets[other] - offsets[own])
        result = (weights * self.values[nodes]).sum(axis=0)
        # Samples that nearly coincide would make the polynomial amplify their noise.
        wild = np.abs(weights).sum(axis=0) > 8
        if wild.any():
            result[wild] = np.interp(times[wild], time, self.values)
        result[time[after] - time[after - 1] > longest_gap] = np.nan
        result[(times < time[0] - 1.01 * self.step) | (times > time[-1] + 1.01 * self.step)] = (
            np.nan
        )
        nearest = np.where(times - time[after - 1] < time[after] - times, after - 1, after)
        on_time = np.abs(time[nearest] - times) < (0.01 if self.is_even else 1e-6) * self.step
        return np.where(on_time, self.values[nearest], result)

    def _without_aliases(self, step: float, longest_gap: float) -> "Trace":
        """Filter out, without delay, what samples `step` s apart cannot hold."""
        from scipy.signal import firwin, oaconvolve

        parts = []
        breaks = np.flatnonzero(np.diff(self.time) > longest_gap) + 1
        half = min(round(6 * step / self.step), len(self.time))
        taps = firwin(2 * half + 1, 0.8 * self.step / step, window=("kaiser", 7))
        for time, values in zip(
            np.split(self.time, breaks), np.split(self.values, breaks), strict=True
        ):
            if len(time) > 1:
                grid = np.linspace(time[0], time[-1], max(round(np.ptp(time) / self.step), 1) + 1)
                spacing = min(float(np.ptp(grid)) / (len(grid) - 1), 1.499 * self.step)
                even = self.resample(grid[0], spacing, len(grid), np.inf)
                padded = np.pad(even, half, "reflect", reflect_type="odd")
                values = np.interp(time, grid, oaconvolve(padded, taps, "valid"))
            parts.append(values)
        return replace(self, values=np.concatenate(parts))


def read_traces(
    record: Record,
    channels: Mapping[str, Channel],
    time: Channel | None,
    rate: float | None,
    keys: tuple[str, str],
) -> dict[str, Trace]:
    """Return the trace of each channel, still in the file's unit.

    Times come from `time`, else from the record itself, else from `rate`. `keys` are the names
    of those two settings, for messages.
    """
    own_clocks = {key: record.time_source(channel.source) for key, channel in channels.items()}
    wanted = [channel.source for channel in (*channels.values(), time) if channel]
    wanted = list(dict.fromkeys([*wanted, *filter(None, own_clocks.values())]))
    signals = dict(zip(wanted, record.read(wanted), strict=True))
    seconds: dict[str, Vector] = {}
    traces = {}
    for key, channel in channels.items():
        signal, own_clock = signals[channel.source], own_clocks[key]
        count, stamps = len(signal.values), signal.time
        clock = Channel(source=own_clock) if own_clock else None
        if time and len(signals[time.source].values) == count:
            clock = time
        elif time and not clock and stamps is None:
            raise InputError(
                f'{record.path}: "{signal.name}" has {count} samples, but the time '
                f'"{time.source}" has {len(signals[time.source].values)}'
            )
        if clock:
            if clock.source not in seconds:
                column = signals[clock.source]
                seconds[clock.source] = to_seconds(column, clock, keys[0], record.path)
            stamps = seconds[clock.source]
        place = f'{record.path}: "{signal.name}"'
        if stamps is None or is_too_coarse(stamps):
            if rate is None:
                cause = f"no times found; name their column with {keys[0]}:=, or"
                cause = cause if stamps is None else "its stamps are too coarse to tell the rate;"
                raise InputError(f"{place}: {cause} give {keys[1]}:= in Hz")
            if stamps is not None:
                warn(f"{place}: its stamps are too coarse, so it is taken to be at {rate:g} Hz")
            stamps = np.arange(count) / rate
        traces[key] = replace(
            _make_trace(signal, stamps, place), name=own_name(record, signal.name)
        )
    return traces


def _make_trace(signal: Signal, stamps: Vector, place: str) -> Trace:
    time, values = put_in_order(stamps, signal.values, place)
    start, end = float(time[0]), float(time[-1])
    is_known = np.abs(values) < _LARGEST_READING
    is_marked = np.isin(np.abs(values), _NO_DATA_MARKS)
    if is_marked.any():
        others = np.abs(values[is_known & ~is_marked]).max(initial=0)
        is_known &= ~is_marked | (np.abs(values) < 1.5 * others)
    if not is_known.all():
        time, values = time[is_known], values[is_known]
    if len(time) < 2:
        raise InputError(f"{place}: holds fewer than two readings")
    time, step, is_even = even_out(time, values, place)
    start = float(time[0] - step * np.floor((time[0] - start) / step + 0.5))
    return Trace(place, signal.unit, time, values, step, is_even, start, max(end, time[-1]))


def without_wraps(trace: Trace, channel: Channel, wanted: str, factor: float) -> Trace:
    """Let an angle run on where it wraps round. `factor` turns its readings into `wanted`."""
    kind, size = parse_unit(channel.unit or trace.unit) or (wanted, 1.0)
    if kind != "rad":
        return trace
    rest = channel.offset if isinstance(channel.offset, float) else None
    for turn in (TURN / size, TURN / abs(factor)):  # A scale may stand in for the unit.
        values = unwrapped(trace.values, turn, rest)
        if values is not trace.values:
            warn(f"{trace.place}: the angle wraps round, and was made continuous")
            return replace(trace, values=values)
    return trace


def without_spikes(trace: Trace) -> Trace:
    """Drop readings that leap away and back far faster than the signal round them ever moves."""
    values = trace.values
    if len(values) < 4 * _SPIKE_WINDOW:
        return trace
    smooth = ndimage.median_filter(values, _SPIKE_WINDOW, mode="mirror")
    steps = np.abs(np.diff(values))
    blocks = np.pad(steps, (0, -len(values) % _STEPS_BLOCK + 1), "reflect")
    large = np.quantile(blocks.reshape(-1, _STEPS_BLOCK), 0.9, axis=1)
    large = np.repeat(ndimage.maximum_filter1d(large, 3), _STEPS_BLOCK)[: len(values)]
    if steps.any():  # A coarse sensor is still for long, and then flickers by one count.
        large = np.maximum(large, np.quantile(steps[steps > 0], 0.25))
    is_spike = np.abs(values - smooth) > np.maximum(_SPIKE_STEPS * large, 0.3 * smooth.std())
    if not is_spike.any() or smooth.std() == 0 or is_spike.mean() > 0.2:
        return trace
    first = trace.time[is_spike][0] - trace.start
    warn(f"{trace.place}: removed {is_spike.sum()} spike sample(s), the first at {first:.6g} s")
    return replace(trace, time=trace.time[~is_spike], values=values[~is_spike])


def without_holds(trace: Trace) -> Trace:
    """Interpolate between the readings of a slow sensor that a faster logger has repeated."""
    changes = np.flatnonzero(np.diff(trace.values)) + 1
    if len(changes) < 20:
        return trace
    runs, jumps = np.diff(changes), np.abs(trace.values[changes] - trace.values[changes - 1])
    usual = np.median(runs)
    is_regular = np.mean(np.abs(runs - usual) <= 1) > 0.7 and np.mean(runs == 1) < 0.1
    # A coarse sensor also repeats itself, but then moves by one count at a time.
    if usual < 2 or not is_regular or np.median(jumps) < 1.5 * jumps.min():
        return trace
    step = float(runs[runs <= usual + 1].mean()) * trace.step
    warn(f"{trace.place}: changes only at {1 / step:.3g} Hz, so it was interpolated in between")
    fresh = replace(trace, time=trace.time[changes], values=trace.values[changes], step=step)
    values = fresh._interpolate(trace.time, 4 * step)
    return replace(trace, values=np.where(np.isnan(values), trace.values, values))


def tapered_mean(values: Vector) -> float:
    """Return a mean that a part of a wave at either end does not bias."""
    weights = np.hanning(len(values) + 2)[1:-1]
    return float(weights @ values / weights.sum())


def is_plain_offset(mean: float, values: Vector, share: float) -> bool:
    """Whether a mean is over `share` of the spread, and not just part of a single swing."""
    spread = values.std()
    sides = np.sign(values[np.abs(values - mean) > spread / 2] - mean)
    has_waves = np.count_nonzero(np.diff(sides)) >= _FEWEST_SWINGS
    return bool(abs(mean) > (share if has_waves else 1.5) * spread)


def describe_gaps(gaps: Matrix) -> str:
    """Name the first few gaps by their times in s."""
    spans = ", ".join(f"{before:.6g} to {after:.6g} s" for before, after in gaps[:5])
    return spans + (f" and {len(gaps) - 5} more" if len(gaps) > 5 else "")
