"""The wave gauges of a record, on the grid of its motion."""

from collections.abc import Mapping

import numpy as np

from wec_core.arrays import Vector
from wec_core.errors import InputError, warn
from wec_core.records.record import Record
from wec_core.records.trace import (
    BRIDGED_STEPS,
    describe_gaps,
    read_traces,
    tapered_mean,
    without_spikes,
)
from wec_core.scenario.channels import Channel
from wec_core.scenario.probes import GaugeSettings

HIGHEST_SEA = 20.0  # m; a greater significant height suggests millimetres.


def read_gauges(
    record: Record,
    probes: Mapping[str, GaugeSettings],
    clock: Channel | None,
    grid: tuple[float, float, int],
) -> dict[str, Vector]:
    """Return the elevation in m of each gauge that has readings; `grid` is start, rate and count.

    A wrong name or unit is refused. A gauge that merely recorded nothing gets a warning.
    """
    start, rate, count = grid
    channels = {name: probe.channel for name, probe in probes.items() if probe.channel}
    for name in probes:
        if name not in channels:
            warn(f"probes.{name}.source: none is given, so this gauge is not used")
    if not channels:
        return {}
    keys = ("channels.time", "rate")
    try:
        traces = read_traces(record, channels, clock, rate, keys)
    except InputError:
        signals = record.read([channel.source for channel in channels.values()])
        for name, signal in zip(list(channels), signals, strict=True):
            if np.isfinite(signal.values).sum() < 2:
                warn(f'probes.{name}: "{signal.name}" holds no readings, so it is not used')
                del channels[name]
        traces = read_traces(record, channels, clock, rate, keys) if channels else {}
    columns = {}
    for name, raw in traces.items():
        trace, channel, key = without_spikes(raw), channels[name], f"probes.{name}"
        level = channel.offset if isinstance(channel.offset, float) else tapered_mean(trace.values)
        longest = BRIDGED_STEPS * trace.step
        values = trace.resample(start, 1 / rate, count, longest)
        values = columns[name] = (values - level) * trace.gain(channel, "m", key)
        gaps = trace.gaps() - start
        if np.isnan(values).all():
            warn(f"{key}: none of its readings falls within the motion's; its clock is another")
        elif (height := 4 * float(np.nanstd(values))) > HIGHEST_SEA:
            warn(f"{key}: gives waves of {height:.3g} m; if that is wrong, give its unit")
        elif len(long := gaps[gaps[:, 1] - gaps[:, 0] > longest]):
            warn(f"{key}: no readings from {describe_gaps(long)}")
    return columns
