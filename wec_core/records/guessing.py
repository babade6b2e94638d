"""A guess at a record's channel map, which is right or absent.

A signal is chosen only if its name says what it is and its unit agrees. Beside a position, a
velocity or an acceleration must also be that position's derivative in the data.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import takewhile
from typing import Any

import numpy as np

from wec_core.devices.model import RIGID_MODES
from wec_core.errors import InputError, collect_warnings
from wec_core.records import spectra
from wec_core.records.heading_units import split_heading
from wec_core.records.listing import Entry
from wec_core.records.names import own_name, time_likeness, words
from wec_core.records.record import Record
from wec_core.records.trace import Trace, read_traces
from wec_core.records.units import is_unit, parse_unit, si_unit
from wec_core.scenario.channels import Channel
from wec_core.signals import MOTIONS

_QUANTITY_WORDS = {
    "acceleration": {"acceleration", "accel", "acc", "accelerometer", "az", "ddot"},
    "velocity": {"velocity", "vel", "speed", "spd", "twist", "rate", "vz", "dot"},
    "position": {"position", "pos", "displacement", "disp", "stroke", "translation", "angle"},
    "excitation": {"excitation", "exc", "fex", "fexc", "fe"},
    "pto_force": {"pto", "effort", "actuator", "mechanics", "fpto", "loadcell", "cell"},
}
_MODE_WORDS = {
    **{mode: mode for mode in RIGID_MODES},
    **dict.fromkeys(("z", "vertical", "up", "az", "vz"), "heave"),
    **{"phi": "roll", "theta": "pitch", "psi": "yaw"},
}
_LOAD_WORDS = {"force", "moment", "torque", "load", "wrench", "f", "tension"}
# Words that may end a motion's name without changing what it is. Any other may, as in heave_period.
_NEUTRAL_WORDS = {
    *("filtered", "filt", "raw", "meas", "measured", "data", "value", "sensor", "signal", "in"),
    *("body", "float", "buoy", "model", "cog", "cg", "motion", "response", "linear", "internal"),
    *("slider", "laser", "lvdt", "encoder", "camera", "qualisys", "imu", "pto", "actuator"),
}
# A signal with one of these in its name is of something else, or is no measurement.
_OTHER_THINGS = {
    *("x", "y", "wave", "waves", "wm", "wavemaker", "paddle", "carriage", "elevation", "eta"),
    *("probe", "gauge", "wind", "water", "period", "frequency", "std", "rms", "max", "mean"),
    *("status", "error", "target", "setpoint", "demand", "desired", "reference", "ref", "cmd"),
    *("peak", "command", "estimate", "predicted", "power", "energy", "mag", "magnetic", "gyro"),
    *("delta", "angular", "gps", "mooring", "valve", "rudder", "wheel", "sample", "significant"),
    "blade",
}
_MOST_COMPARED = 8
_SAMPLES_COMPARED = 200_000
_AGREEMENT = 0.3  # As in a replay, which warns of two sensors that differ by more.


@dataclass(frozen=True)
class _Candidate:
    source: str
    mode: str
    quantity: str
    names_mode: bool  # If not, as for "Position", the mode is taken from the unit.
    is_vague: bool  # As "rate" is: only the data can confirm it.


def guess_channels(record: Record, entries: list[Entry]) -> dict[str, Any]:
    """Return a `channels` block for the user to check. It has no mode if no name is plain."""
    longest = max(entry.count for entry in entries)
    sources = {entry.source for entry in entries}
    signals = [
        entry
        for entry in entries
        if entry.count > longest / 100
        and entry.most > entry.least
        and not time_likeness(own_name(record, entry.source))
    ]
    found = [each for entry in signals if (each := _meaning(record, entry, sources))]
    found.sort(key=lambda each: (not each.names_mode, each.mode not in words(each.source)))
    block: dict[str, Any] = {}
    first = entries[0].source
    if lead := _leading_motion(found):
        first, block[lead.mode] = lead.source, _with_companions(record, lead, found)
    clocks = {record.time_source(each) for each in ([first] if lead else list(sources)[:100])}
    time = clocks.pop() if len(clocks) == 1 else None
    return {**({"time": time} if time else {}), **block}


def _leading_motion(found: list[_Candidate]) -> _Candidate | None:
    for quantity in MOTIONS:
        own = [each for each in found if each.quantity == quantity and not each.is_vague]
        for mode in ("heave", "pitch", *RIGID_MODES):
            if named := [each for each in own if each.mode == mode and each.names_mode]:
                return named[0]
        if own:
            return own[0] if len(own) == 1 else None
    return None


def _with_companions(record: Record, lead: _Candidate, found: list[_Candidate]) -> dict[str, str]:
    """Return the leading motion, and those other signals that are plainly of the same mode."""

    def nearness(each: _Candidate) -> int:
        """Count the steps of its path that it shares with the leading motion."""
        paths = (re.split(r"[./]", source)[:-1] for source in (lead.source, each.source))
        return len(list(takewhile(lambda pair: pair[0] == pair[1], zip(*paths, strict=False))))

    block = {lead.quantity: lead.source}
    for quantity in (*MOTIONS[MOTIONS.index(lead.quantity) + 1 :], "pto_force", "excitation"):
        own = [
            each
            for each in found
            if each.quantity == quantity and (each.mode == lead.mode or not each.names_mode)
        ]
        own.sort(key=nearness, reverse=True)
        if quantity in MOTIONS:
            own = _derivatives(record, lead, own[:_MOST_COMPARED])
        # Of several that are as near, such as two accelerometers, neither is the mode's own.
        if own and (len(own) == 1 or nearness(own[0]) > nearness(own[1])):
            block[quantity] = own[0].source
    return block


def _meaning(record: Record, entry: Entry, sources: set[str]) -> _Candidate | None:
    """Return what a signal's name says that it is, if its unit agrees."""
    ordered = _name_words(record, entry, sources)
    own = set(ordered)
    kind = (parse_unit(entry.unit) or ("",))[0]
    mode = next((_MODE_WORDS[word] for word in ordered if word in RIGID_MODES), None)
    mode = mode or next((_MODE_WORDS[word] for word in ordered if word in _MODE_WORDS), None)
    quantities = [name for name, hints in _QUANTITY_WORDS.items() if own & hints]
    if own & _LOAD_WORDS or kind in ("N", "N m"):
        quantities = [name for name in quantities if name not in MOTIONS]
    elif mode and not quantities:
        if not (kind or own & set(RIGID_MODES) or own <= {*_MODE_WORDS, *_NEUTRAL_WORDS}):
            return None  # The z of anything at all.
        quantities = [next((each for each in MOTIONS if si_unit(each, mode) == kind), "position")]
    elif quantities == ["pto_force"] and not own & {"effort", "fpto", "loadcell"}:
        return None  # Of the PTO, but perhaps not its force.
    if not quantities or own & (
        _OTHER_THINGS - ({"wave"} if "excitation" in quantities else set())
    ):
        return None
    known = (*_QUANTITY_WORDS.values(), _MODE_WORDS, _NEUTRAL_WORDS, _LOAD_WORDS)
    if not any(ordered[-1] in each for each in known) or (is_unit(entry.unit) and not kind):
        return None
    is_angular = bool(own & {"angle", "orientation", "rotation"}) or kind.startswith(("rad", "N m"))
    quantity, taken = quantities[0], mode or ("pitch" if is_angular else "heave")
    if (kind and kind != si_unit(quantity, taken)) or (
        is_angular and si_unit("position", taken) == "m"
    ):
        return None
    is_vague = bool(own & {"rate", "speed", "spd", "dot", "ddot"}) and not mode
    return _Candidate(entry.source, taken, quantity, mode is not None, is_vague)


def _name_words(record: Record, entry: Entry, sources: set[str]) -> list[str]:
    """Return the words of a name without its unit and numbers, with short forms spelt out."""
    source = entry.source
    if column := re.fullmatch(r"([^/].*)\[(\d+)\]", source):  # Of a matrix: x, y, z and so on.
        is_rigid = f"{column[1]}[2]" in sources and f"{column[1]}[6]" not in sources
        source = f"{column[1]}.{'z' if is_rigid and column[2] == '2' else 'x'}"
    elif own_name(record, source) == source:
        source = split_heading(source)[0] or source
    has_axes = {entry.source.replace("z", axis, 1) for axis in "xy"} <= sources - {entry.source}
    if has_axes and ((parse_unit(entry.unit) or ("",))[0] == "m" or source.startswith("pos")):
        source = re.sub(r"z$", " z", source)  # As in outx, outy and outz.
    ordered = []
    for word in re.findall(r"[^\W\d_]+", " ".join(words(source))):
        stem = "|".join(_MODE_WORDS)
        if short := re.fullmatch(rf"(d{{1,2}})({stem})|({stem})(d{{1,2}})ot", word):
            ordered += [short[2] or short[3], (short[1] or short[4]) + "ot"]
        else:
            ordered.append(word)
    while len(ordered) > 1 and ordered[-1] not in _MODE_WORDS and parse_unit(ordered[-1]):
        ordered.pop()
    return ordered


def _derivatives(
    record: Record, lead: _Candidate, others: Sequence[_Candidate]
) -> list[_Candidate]:
    """Return those signals that the data show to be the leading motion's derivative."""
    channels = {each.source: Channel(source=each.source) for each in (lead, *others)}
    try:
        with collect_warnings():
            traces = read_traces(record, channels, None, None, ("", "")) if others else {}
            gains = {
                each.source: traces[each.source].gain(
                    channels[each.source], si_unit(each.quantity, lead.mode), ""
                )
                for each in (lead, *others)
                if others
            }
    except InputError:
        return []
    agreeing = []
    for each in others:
        order = MOTIONS.index(each.quantity) - MOTIONS.index(lead.quantity)
        ratio = _ratio(traces[lead.source], traces[each.source], order)
        if abs(ratio * gains[each.source] / gains[lead.source] - 1) < _AGREEMENT:
            agreeing.append(each)
    return agreeing


def _ratio(motion: Trace, other: Trace, order: int) -> complex:
    """Return `other` over the derivative of `motion`, near the motion's peak; 0 if unrelated."""
    count = min(len(motion.time), _SAMPLES_COMPARED)
    if count < 16:
        return 0
    implied, found = (
        each.resample(motion.time[0], motion.step, count, 4 * each.step) for each in (motion, other)
    )
    columns = [implied]
    for _ in range(order):
        implied = np.gradient(implied, motion.step)
    omega, lines = spectra.tapered_lines(np.column_stack([*columns, implied, found]), motion.step)
    peak = spectra.peak_omega(omega, np.abs(lines[:, 0]) ** 2)
    implied_lines, found_lines = lines[np.abs(np.log(omega / peak)) < 0.4, 1:].T
    shared = np.vdot(implied_lines, found_lines)
    if not abs(shared) > 0.9 * np.linalg.norm(implied_lines) * np.linalg.norm(found_lines):
        return 0
    return complex(shared / np.vdot(implied_lines, implied_lines))
