"""Seas from a record of the elevation or of the excitation force."""

import math
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from pydantic import field_validator
from scipy import fft

from wec_core.arrays import Matrix, Vector
from wec_core.devices.model import Device, mode_units
from wec_core.errors import InputError, suggest, warn
from wec_core.records import spectra
from wec_core.records.gauges import HIGHEST_SEA
from wec_core.records.names import time_likeness
from wec_core.records.opening import open_record
from wec_core.records.record import Record, check_sample_count
from wec_core.records.trace import (
    Trace,
    describe_gaps,
    is_plain_offset,
    read_traces,
    tapered_mean,
    without_spikes,
)
from wec_core.scenario.channels import Channel
from wec_core.scenario.sea import Span
from wec_core.seas.base import SeaSettings, SmoothSignal
from wec_core.seas.continuation import fill_in
from wec_core.seas.synthesis import warn_of_energy_left_out
from wec_core.settings import setting
from wec_core.spectrum import ForceSpectrum

_LONGEST_GAP = 2.0  # In peak periods.
_MARGIN = 8.0  # Peak periods added at each end, for the excitation's response before and after.
_MOST_SAMPLES_PER_PERIOD = 128
_FEWEST_SAMPLES = 16
_PLAIN_OFFSET = 0.1  # Of the standard deviation.


class RecordSettings(SeaSettings):
    """Where a sea's record is, and how to read it."""

    file: str = setting(..., "", "Any file that `wec channels` can read")
    time: str | None = setting(None, "", "The column of times; default: found in the file")
    time_unit: str | None = setting(None, "", "Such as ms; default: the file's own, or s")
    rate: float | None = setting(None, "Hz", "For a file without times", gt=0, le=1e6)
    unit: str | None = setting(None, "", "Such as mm or kN; default: the file's own, or SI")
    scale: float = setting(1.0, "", "Gain and sign, applied after the unit")
    offset: float | None = setting(
        None, "the file's", "The reading in still water; default: the mean, if plainly not zero"
    )
    start: float = setting(0.0, "s", "Time to skip at the start of the record, unscaled", ge=0)
    froude_scale: float = setting(
        1.0, "", "Factor on lengths: 0.05 shrinks a sea to a 1:20 model", ge=1e-4, le=1e4
    )


class ElevationSettings(RecordSettings):
    """A record of the waves at the body's place, without the body."""

    column: str | None = setting(None, "", "The elevation; default: the file's only signal")


class ForceSettings(RecordSettings):
    """A record of the force on the held body."""

    column: str | list[str | None] | dict[str, str | None] | None = setting(
        None, "", "The force, or one column for each mode; default: the file's only signal"
    )

    @field_validator("column", mode="before")
    @classmethod
    def _numbers_as_text(cls, given: Any) -> Any:
        if isinstance(given, dict):
            return {mode: cls._numbers_as_text(source) for mode, source in given.items()}
        if isinstance(given, list):
            return [cls._numbers_as_text(source) for source in given]
        return str(given) if isinstance(given, int) else given


class _RecordedSea:
    """Reads columns onto an even grid, mends them, and continues them past both ends.

    `wanted` holds each column's source, SI unit, and power of the Froude scale.
    """

    def __init__(
        self,
        settings: RecordSettings,
        record: Record,
        wanted: list[tuple[str, str, int]],
        span: Span,
    ) -> None:
        traces = _read(settings, record, wanted)
        stretch = math.sqrt(settings.froude_scale)
        origin = min(trace.start for trace in traces)
        step = min(trace.step for trace in traces)
        end = min(trace.time[-1] for trace in traces)
        if end - origin - settings.start < _FEWEST_SAMPLES * step:
            raise InputError(
                f"{record.path}: its {end - origin:.6g} s hold fewer than {_FEWEST_SAMPLES} "
                f"samples after sea.start ({settings.start:g} s)"
            )
        self.length = float(round((end + step - origin - settings.start) * stretch, 6))
        values = _on_grid(traces, origin, step, end)
        skipped = int(settings.start / step)
        omega, lines = spectra.tapered_lines(values[skipped:], step)
        power = np.abs(lines) ** 2
        if not power.any():
            raise InputError(f"{traces[0].place}: is constant; for still water use sea:=calm")
        shares = power / np.maximum(power.sum(axis=0), 1e-300)
        peak = spectra.peak_omega(omega, shares.sum(axis=1))
        period = 2 * np.pi / peak
        for trace in traces:
            used = (settings.start, settings.start + span.duration / stretch)
            _report_gaps(trace, origin, used, _LONGEST_GAP * period)
        if (stride := int(period / step / _MOST_SAMPLES_PER_PERIOD)) > 1:
            step *= stride
            values = _on_grid(traces, origin, step, end)
        margin = round(_MARGIN * period / step)
        self._padded = np.pad(values, ((margin, margin), (0, 0)), constant_values=np.nan)
        self._samples_per_period = period / step
        self._step = step * stretch
        self._start = -(margin * step + settings.start) * stretch
        self._peak_period = period * stretch
        grid = spectra.wave_band(peak, omega)
        lines = lines[omega < 1.2 * grid[-1]]
        products = lines[:, :, None] * lines[:, None, :].conj()
        self._omega = grid / stretch
        self._density = spectra.smooth(omega[: len(lines)], products, grid) * stretch

    def _filled(self) -> Matrix:
        return np.column_stack([fill_in(each, self._samples_per_period) for each in self._padded.T])


class ElevationRecord(_RecordedSea):
    """Measured waves, turned into force by the device's non-causal excitation response."""

    def __init__(self, settings: ElevationSettings, device: Device, span: Span) -> None:
        record = open_record(settings.file)
        is_run = "elevation" in record.sources()
        source = settings.column or ("elevation" if is_run else _only_signal(record, settings))
        super().__init__(settings, record, [(source, "m", 1)], span)
        self._device = device
        warn_of_energy_left_out(device, self._omega, self._density[:, 0, 0].real)

    def sample(self, times: Vector) -> tuple[Vector, Matrix]:
        """Return the elevation and the force (times, modes)."""
        values = self._signal(times)
        return values[:, 0], values[:, 1:]

    def force_spectrum(self) -> ForceSpectrum:
        """Return the record's smoothed spectrum, through the excitation response."""
        excitation = self._device.excitation(self._omega)
        return ForceSpectrum.from_waves(
            self._omega, self._density[:, 0, 0].real, excitation, self._peak_period
        )

    @cached_property
    def _signal(self) -> SmoothSignal:
        elevation = self._filled()[:, 0]
        size = fft.next_fast_len(len(elevation), real=True)
        lines = fft.rfft(elevation, size)
        excitation = self._device.excitation(2 * np.pi * fft.rfftfreq(size, self._step))
        force = [fft.irfft(lines * each, size)[: len(elevation)] for each in excitation.T]
        return SmoothSignal(self._start, self._step, np.column_stack([elevation, *force]))


class ForceRecord(_RecordedSea):
    """A measured or computed excitation force; modes without a column feel none."""

    def __init__(self, settings: ForceSettings, device: Device, span: Span) -> None:
        record = open_record(settings.file)
        sources = _force_sources(settings, record, device)
        units = [mode_units(mode)[1] for mode in sources]
        powers = [3 if unit == "N" else 4 for unit in units]
        wanted = list(zip(sources.values(), units, powers, strict=True))
        super().__init__(settings, record, wanted, span)
        self._to_modes = np.eye(len(device.modes))[[device.modes.index(mode) for mode in sources]]

    def sample(self, times: Vector) -> tuple[Vector, Matrix]:
        """Return NaN for the elevation, and the force (times, modes)."""
        return np.full(len(times), np.nan), self._signal(times) @ self._to_modes

    def force_spectrum(self) -> ForceSpectrum:
        """Return the record's smoothed spectrum."""
        density = self._to_modes.T @ self._density @ self._to_modes
        return ForceSpectrum(self._omega, np.asarray(density, dtype=complex), self._peak_period)

    @cached_property
    def _signal(self) -> SmoothSignal:
        return SmoothSignal(self._start, self._step, self._filled())


def _force_sources(settings: ForceSettings, record: Record, device: Device) -> dict[str, str]:
    column, modes = settings.column, device.modes
    if column is None:
        of_a_run = {mode: f"{mode}.excitation" for mode in modes}
        is_run = set(of_a_run.values()) <= set(record.sources())
        column = dict(of_a_run) if is_run else _only_signal(record, settings)
    if isinstance(column, str):
        mode = device.default_pto_modes[0]
        if len(modes) > 1:
            warn(f"sea.column: one column, so only {mode} is excited")
        return {mode: column}
    if isinstance(column, list):
        if len(column) != len(modes):
            raise InputError(f"sea.column: {len(column)} given for the modes {', '.join(modes)}")
        column = dict(zip(modes, column, strict=True))
    for mode in column:
        if mode not in modes:
            raise InputError(f'sea.column: the device has no mode "{mode}"{suggest(mode, modes)}')
    if not any(column.values()):
        raise InputError("sea.column: name the column of at least one mode")
    return {mode: source for mode, source in column.items() if source}


def _only_signal(record: Record, settings: RecordSettings) -> str:
    sources = record.sources()
    clocks = {settings.time, *map(record.time_source, sources[:100])}
    signals = [source for source in sources if source not in clocks and time_likeness(source) < 2]
    if len(signals) == len(sources) == 2 and settings.rate is None:
        return sources[1]
    if len(signals) == 2 and signals[0] == "0" and not signals[1].isdecimal():
        return signals[1]  # The first is an index without a heading, as pandas writes it.
    if len(signals) != 1:
        raise InputError(f"{record.path}: name the signal with sea.column:={suggest('', signals)}")
    return signals[0]


def _read(
    settings: RecordSettings, record: Record, wanted: list[tuple[str, str, int]]
) -> list[Trace]:
    """Return each column in SI units, without spikes or offset, and with its size scaled."""
    if settings.scale == 0 or any(not source for source, _, _ in wanted):
        raise InputError("sea: a scale of 0 or an empty column name leaves no signal")
    channels = {
        source: Channel(source=source[:1000], unit=settings.unit, scale=settings.scale)
        for source, _, _ in wanted
    }
    clock, sources = settings.time or record.time_source(wanted[0][0]), record.sources()
    if clock is None and settings.rate is None and len(sources) == 2 and not record.has_clock:
        clock = sources[0]
    time = Channel(source=clock[:1000], unit=settings.time_unit) if clock else None
    traces = read_traces(record, channels, time, settings.rate, ("sea.time", "sea.rate"))
    scaled = []
    for source, unit, power in wanted:
        trace, offset = without_spikes(traces[source]), settings.offset
        if offset is None:
            offset = tapered_mean(trace.values)
            if is_plain_offset(offset, trace.values, _PLAIN_OFFSET):
                warn(f"{trace.place}: removed its mean of {offset:.4g}; sea.offset:=0 keeps it")
            else:
                offset = 0.0
        factor = trace.gain(channels[source], unit, "sea") * settings.froude_scale**power
        spread = trace.values.std() * abs(factor) / settings.froude_scale**power
        if unit == "m" and 4 * spread > HIGHEST_SEA:
            warn(f"{trace.place}: gives waves of {4 * spread:.3g} m; if not, give sea.unit")
        scaled.append(replace(trace, values=(trace.values - offset) * factor))
    return scaled


def _on_grid(traces: list[Trace], origin: float, step: float, end: float) -> Matrix:
    """Return the traces on one grid; all but the shortest gaps are left as NaN."""
    count = int((end - origin) / step + 0.01) + 1
    check_sample_count(count, f"{traces[0].place}, with its gaps")
    return np.column_stack([each.resample(origin, step, count, 2.5 * each.step) for each in traces])


def _report_gaps(trace: Trace, origin: float, used: tuple[float, float], longest: float) -> None:
    """Count the short gaps within the part that is `used`, and refuse long ones."""
    gaps = trace.gaps() - origin
    if trace.time[0] - origin > trace.step / 2:
        gaps = np.vstack([[0, trace.time[0] - origin], gaps])
    gaps = gaps[(gaps[:, 1] > used[0] + trace.step) & (gaps[:, 0] < used[1] - trace.step)]
    is_long = gaps[:, 1] - gaps[:, 0] > longest
    if is_long.any():
        raise InputError(
            f"{trace.place}: no readings from {describe_gaps(gaps[is_long])}, too long to bridge; "
            "choose sea.start and duration to avoid that"
        )
    if len(gaps):
        warn(f"{trace.place}: bridged {len(gaps)} short gap(s), from {describe_gaps(gaps)}")
