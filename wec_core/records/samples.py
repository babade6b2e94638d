"""Any record as evenly spaced samples of each mode, in SI units."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from wec_core.arrays import Matrix, Vector
from wec_core.errors import InputError, warn
from wec_core.records.clock import put_in_order, usual_step
from wec_core.records.gauges import read_gauges
from wec_core.records.record import Record, check_sample_count
from wec_core.records.runs import Run, as_run, open_for_replay
from wec_core.records.trace import (
    BRIDGED_STEPS,
    Trace,
    describe_gaps,
    is_plain_offset,
    read_traces,
    tapered_mean,
    without_holds,
    without_spikes,
    without_wraps,
)
from wec_core.records.units import STANDARD_GRAVITY, si_unit
from wec_core.scenario import Scenario
from wec_core.scenario.channels import Channel, ChannelMap
from wec_core.scenario.probes import GaugeSettings
from wec_core.signals import MOTIONS, Motion, Status, sample_time

_PLAIN_OFFSET = 0.2  # Of the standard deviation.
_LARGEST_SPREAD = {"m": 5.0, "rad": 1.0}  # More suggests millimetres or degrees.
_BY_MODE = (*MOTIONS, "pto_force", "excitation", "true_position", "true_velocity")

Columns = dict[tuple[str, str], Vector]  # By quantity and mode.


@dataclass(frozen=True, eq=False)
class Samples:
    """Matrices are (samples, modes) and read-only; NaN where nothing was measured.

    As in `Motion`, `pto_force[k]` is the mean force from sample k - 1 to k. The true motion and
    the guard's status are known only in the bag of a simulation. `gauges` has a column a probe.
    """

    modes: tuple[str, ...]
    rate: float
    position: Matrix
    velocity: Matrix
    acceleration: Matrix
    pto_force: Matrix
    excitation: Matrix
    true_position: Matrix
    true_velocity: Matrix
    elevation: Vector
    pto_status: Vector
    gauges: Matrix | None = None

    def __len__(self) -> int:
        return len(self.position)

    @property
    def dt(self) -> float:
        """The sample time in s."""
        return 1 / self.rate

    @property
    def time(self) -> Vector:
        """In s from the first sample."""
        return np.arange(len(self)) / self.rate

    def is_measured(self, quantity: str) -> list[bool]:
        """Whether each mode has any reading of a quantity."""
        return list(np.isfinite(getattr(self, quantity)).any(axis=0).tolist())

    def motion(self, index: int) -> Motion:
        """Return one sample."""
        status = self.pto_status[index]
        return Motion(
            sample_time(index, self.rate),
            self.position[index],
            self.velocity[index],
            self.acceleration[index],
            self.pto_force[index],
            Status(int(status)) if status in (1, 2) else Status.NOMINAL,
            None if self.gauges is None else self.gauges[index],
        )


def read_samples(
    record: str | Path | Record,
    modes: Sequence[str] | None = None,
    channels: ChannelMap | None = None,
    rate: float | None = None,
    probes: Mapping[str, GaugeSettings] | None = None,
) -> Samples:
    """Read a record through a channel map, or one of the suite's own runs without one.

    `modes` default to those of the map or the run, and `rate` to that of the fastest motion.
    """
    if isinstance(record, str | Path):
        record = open_for_replay(Path(record))
    if channels is not None and channels.modes:
        modes = tuple(modes or channels.modes)
        rate, columns = _read_mapped(record, modes, channels, rate, probes or {})
    elif run := as_run(record):
        modes = tuple(modes or run.modes)
        if not set(modes) <= set(run.modes):
            raise InputError(
                f"{record.path}: the run has the modes {', '.join(run.modes)}, but the device has "
                + ", ".join(modes)
            )
        rate, columns = _read_run(run, rate)
    else:
        raise InputError(
            f"{record.path}: say which signal is which, as in channels.heave.position:=NAME; "
            "`wec channels` lists the file's signals and prints a map"
        )
    count = len(next(iter(columns.values())))
    matrices = {quantity: _gather(columns, quantity, modes, count) for quantity in _BY_MODE}
    elevation, status = (_gather(columns, key, [""], count) for key in ("elevation", "pto_status"))
    gauges = _gather(columns, "probes", list(probes), count) if probes else None
    return Samples(
        modes, rate, **matrices, elevation=elevation[:, 0], pto_status=status[:, 0], gauges=gauges
    )


def scenario_samples(scenario: Scenario, modes: Sequence[str]) -> Samples:
    """Return the samples of a scenario's record, at its rate."""
    if scenario.record is None:
        raise InputError("record: name the recording, as in record:=run12.csv")
    return read_samples(scenario.record, modes, scenario.channels, scenario.rate, scenario.probes)


def _gather(columns: Columns, quantity: str, modes: Sequence[str], count: int) -> Matrix:
    """Move a quantity's columns into one matrix; a quantity that is absent takes no memory."""
    row = np.full(len(modes), 0.0 if quantity == "pto_force" else np.nan)
    present = [mode for mode in modes if (quantity, mode) in columns]
    if not present:
        return np.broadcast_to(row, (count, len(modes)))
    matrix = np.tile(row, (count, 1))
    for mode in present:
        matrix[:, modes.index(mode)] = columns.pop((quantity, mode))
    matrix.flags.writeable = False
    return matrix


def _read_mapped(
    record: Record,
    modes: Sequence[str],
    channels: ChannelMap,
    rate: float | None,
    probes: Mapping[str, GaugeSettings],
) -> tuple[float, Columns]:
    signals = list(channels.signals(modes))
    if not any(quantity in MOTIONS for _, quantity, _ in signals):
        raise InputError("channels: name at least one position, velocity or acceleration")
    if channels.elevation:
        signals.append(("", "elevation", channels.elevation))
    keys = [".".join(filter(None, ("channels", mode, quantity))) for mode, quantity, _ in signals]
    by_key = {key: channel for key, (_, _, channel) in zip(keys, signals, strict=True)}
    raw = read_traces(record, by_key, channels.time, rate, ("channels.time", "rate"))
    traces = {
        (quantity, mode): _calibrate(raw.pop(key), channel, quantity, mode, key)
        for key, (mode, quantity, channel) in zip(keys, signals, strict=True)
    }
    motions = [trace for (quantity, _), trace in traces.items() if quantity in MOTIONS]
    fastest = min(motions, key=lambda trace: round(np.log(trace.step), 2))
    # The grid runs through the fastest signal's samples, so that they are used as they are.
    earlier = int((fastest.start - min(trace.start for trace in motions)) / fastest.step)
    start = fastest.start - earlier * fastest.step
    end = max(fastest.end, *(trace.end - trace.step for trace in motions))
    rate = rate or _round_rate(fastest.step, end - start if fastest.is_even else 0)
    count = int((end - start + min(fastest.step, 1 / rate) / 2) * rate) + 1
    widest = max(fastest.gaps() - start, key=np.ptp, default=None)
    cause = "" if widest is None else f" with its gap from {describe_gaps(widest[None])}"
    check_sample_count(count, f"{record.path}, at {rate:g} Hz{cause}")
    columns = {}
    for quantity, mode in list(traces):
        trace = traces.pop((quantity, mode))
        _report_timing(trace, start, end, rate)
        values = trace.resample(start, 1 / rate, count, BRIDGED_STEPS * trace.step)
        if quantity == "pto_force":
            values = _mean_since_previous(values, channels.modes[mode].pto_force, mode, record)
        columns[quantity, mode] = values
    gauges = read_gauges(record, probes, channels.time, (start, rate, count))
    return rate, columns | {("probes", name): values for name, values in gauges.items()}


def _calibrate(trace: Trace, channel: Channel, quantity: str, mode: str, key: str) -> Trace:
    """Return a trace in SI units from its rest value, without spikes or repeated readings."""
    unit = si_unit(quantity, mode)
    factor = trace.gain(channel, unit, key)
    if quantity == "position":
        trace = without_wraps(trace, channel, unit, factor)
    if quantity != "pto_force":  # A command may really jump, or be held.
        trace = without_spikes(trace)
    if quantity in MOTIONS:
        trace = without_holds(trace)
    offset = channel.offset
    if not isinstance(offset, float):
        mean = tapered_mean(trace.values)
        if offset is None and not is_plain_offset(mean, trace.values, _PLAIN_OFFSET):
            mean = 0.0
        elif unit == "m/s²" and abs(abs(mean * factor) / STANDARD_GRAVITY - 1) < 0.1:
            sign = "" if mean * factor > 0 else "; if its axis points down, give scale: -1"
            warn(f"{key}: removed gravity and bias, {mean * factor:.4g} {unit}{sign}")
        else:
            advice = "; offset: 0 keeps it" if offset is None else ""
            warn(f"{key}: removed a rest value of {mean * factor:.4g} {unit}{advice}")
        offset = mean
    values = (trace.values - offset) * factor
    if quantity == "position" and values.std() > _LARGEST_SPREAD[unit]:
        warn(f"{key}: swings by {np.ptp(values):.3g} {unit}; if that is wrong, give its unit")
    return replace(trace, values=values)


def _round_rate(step: float, length: float) -> float:
    """Return the roundest rate that stays within a small part of a sample for `length` s."""
    tolerance = min(0.005 * step / length, 1e-3) if length else 2e-3
    rates = (float(f"{1 / step:.{digits}g}") for digits in range(1, 18))
    return next(rate for rate in rates if abs(rate * step - 1) <= tolerance)


def _report_timing(trace: Trace, start: float, end: float, rate: float) -> None:
    first, last = trace.time[0] - start, trace.time[-1] - start
    if first > end - start or last < 0:
        raise InputError(
            f"{trace.place}: runs from {first:.6g} to {last:.6g} s, outside the motion's "
            f"{end - start:.6g} s; its clock must be another"
        )
    if abs(trace.step * rate - 1) > 0.01:
        warn(f"{trace.place}: resampled from {1 / trace.step:.4g} Hz to {rate:g} Hz")
    gaps = trace.gaps() - start
    is_long = gaps[:, 1] - gaps[:, 0] > BRIDGED_STEPS * trace.step
    if not is_long.all():
        short = gaps[~is_long]
        warn(f"{trace.place}: bridged {len(short)} short gap(s), from {describe_gaps(short)}")
    outside = np.array([[0, first], [last, end - start]])
    outside = outside[outside[:, 1] - outside[:, 0] > BRIDGED_STEPS * trace.step]
    if len(long := np.sort(np.vstack([gaps[is_long], outside]), axis=0)):
        warn(f"{trace.place}: no readings from {describe_gaps(long)}")


def _mean_since_previous(
    force: Vector, channel: Channel | None, mode: str, record: Record
) -> Vector:
    """Turn readings of a force into its mean over each step; the suite's own are means already."""
    previous = np.concatenate([force[:1], force[:-1]])
    source = channel.source if channel else ""
    if source == f"{mode}.pto_force" and not record.has_clock:
        return previous
    return force if "motion.pto_force" in source else (previous + force) / 2


def _read_run(run: Run, rate: float | None) -> tuple[float, Columns]:
    """Put a run's values back on their grid untouched, so that a replay repeats it exactly."""
    place = str(run.record.path)
    signals = dict(zip(run.sources, run.record.read(list(run.sources.values())), strict=True))
    clock = signals.pop(("time", ""), None)
    columns: Columns = {}
    start = own_rate = 0.0
    for key in list(signals):  # The first is a position, whose stamps set the grid.
        signal = signals.pop(key)
        stamps = clock.values if clock else signal.time
        assert stamps is not None
        if columns and (len(stamps) < 2 or np.isnan(signal.values).all()):
            continue
        time, values = put_in_order(stamps, signal.values, place)
        if not columns:
            start, length = float(time[0]), float(time[-1] - time[0])
            own_rate = _round_rate(length / round(length / usual_step(time)), length)
            own_rate = rate if rate and abs(rate - own_rate) * length < 0.01 else own_rate
            count = round(length * own_rate) + 1
            check_sample_count(count, place)
            if count > len(time):
                warn(f"{place}: {count - len(time)} sample(s) are missing")
        rows = np.round((time - start) * own_rate).clip(-1, count).astype(int)
        inside = (rows >= 0) & (rows < count)
        column = columns[key] = np.full(count, np.nan)
        column[rows[inside]] = values[inside]
        if clock and key[0] in ("pto_force", "pto_status"):  # There, it acts until the next row.
            column[1:], column[0] = column[:-1].copy(), 0.0
    if rate is None or rate == own_rate:
        return own_rate, columns
    warn(f"{place}: resampled from {own_rate:g} Hz to {rate:g} Hz")
    columns.pop(("pto_status", ""), None)
    return rate, {key: _change_rate(columns[key], own_rate, rate, key[0]) for key in columns}


def _change_rate(values: Vector, old: float, new: float, quantity: str) -> Vector:
    count = int((len(values) - 1) * new / old) + 1
    check_sample_count(count, "rate")
    known = np.flatnonzero(np.isfinite(values))
    if len(known) < 2:
        return np.full(count, np.nan)
    trace = Trace("", "", known / old, values[known], 1 / old, True, 0.0, len(values) / old)
    start = (1 / old - 1 / new) / 2 if quantity == "pto_force" else 0.0  # The middle of a step.
    return trace.resample(start, 1 / new, count, BRIDGED_STEPS / old)
