"""Units as labs spell them, and their factors to SI."""

import math
import re

from wec_core.devices.model import mode_units
from wec_core.errors import InputError, suggest, warn
from wec_core.scenario.channels import Channel

STANDARD_GRAVITY = 9.80665  # m/s²; defines g, kgf and lbf.
_POUND = 0.45359237 * STANDARD_GRAVITY

_PREFIXES = {"nano": 1e-9, "micro": 1e-6, "milli": 1e-3, "centi": 1e-2, "deci": 0.1, "kilo": 1e3}


def _spelt(factor: float, *symbols: str, word: str = "") -> dict[str, float]:
    """Return a unit's symbols, and its `word` in the plural and with each prefix."""
    prefixes = {"": 1.0, **_PREFIXES, "mega": 1e6} if word else {}
    words = {
        f"{name}{word}{s}": factor * size for name, size in prefixes.items() for s in ("", "s")
    }
    return {**dict.fromkeys(symbols, factor), **words}


_TIMES = {
    **_spelt(1.0, "s", "sec", "secs", word="second"),
    **_spelt(1e-3, "ms", "msec", "msecs", "millis", "millisec"),
    **_spelt(1e-6, "us", "usec", "usecs", "micros", "microsec"),
    **_spelt(1e-9, "ns", "nsec", "nanos", "nanosec"),
    **_spelt(60.0, "min", "mins", "minute", "minutes"),
    **_spelt(3600.0, "h", "hr", "hrs", "hour", "hours"),
    **_spelt(86400.0, "d", "day", "days"),
}
_LENGTHS = {
    **_spelt(1.0, "m", word="metre"),
    **_spelt(1.0, word="meter"),
    **_spelt(0.0254, "in", "inch", "inches", '"', "″"),
    **_spelt(0.3048, "ft", "foot", "feet"),
    **_spelt(0.9144, "yd", "yard", "yards"),
    **_spelt(1e-6, "um", "micron", "microns"),
    "mm": 1e-3,
    "cm": 1e-2,
    "dm": 0.1,
    "km": 1e3,
}
_ANGLES = {
    **_spelt(1.0, "rad", "rads", word="radian"),
    **_spelt(math.pi / 180, "deg", "degs", "degree", "degrees", "°"),
    **_spelt(2 * math.pi, "rev", "revs", "turn", "turns"),
    "mrad": 1e-3,
    "urad": 1e-6,
    "mdeg": math.pi / 180e3,
    "arcmin": math.pi / 180 / 60,
}
_FORCES = {
    **_spelt(1.0, "N", word="newton"),
    **_spelt(_POUND, "lbf", "lb", "lbs", "pound", "pounds"),
    **_spelt(1e3 * _POUND, "kip", "kips", "klbf", "klb"),
    **_spelt(STANDARD_GRAVITY, "kgf", "kg", "kp"),  # As load cells are marked.
    **_spelt(1e3 * STANDARD_GRAVITY, "tf", "tonne", "tonnes"),
    "gf": STANDARD_GRAVITY / 1e3,
    "ozf": _POUND / 16,
    "mN": 1e-3,
    "daN": 10.0,
    "kN": 1e3,
    "MN": 1e6,
}
_MOMENTS = {
    spelling: force * _LENGTHS[arm]
    for name, force in _FORCES.items()
    for arm in ("m", "cm", "mm", "ft", "in", "metre", "metres", "meter", "meters")
    for spelling in (name + arm, arm + name)[: 1 + (arm in ("ft", "in") and "N" not in name)]
}
# Units that no factor turns into one of ours: a sensor's raw output, another quantity, or a ton,
# of which there are three.
_FOREIGN = {
    *("v", "mv", "kv", "uv", "volt", "volts", "millivolts", "a", "ma", "amps", "mv/v", "v/v"),
    *("count", "counts", "px", "pixel", "pixels", "bit", "bits", "lsb", "adc", "pulses", "steps"),
    *("ticks", "samples", "frames", "%", "percent", "strain", "ue", "microstrain", "°c", "degc"),
    *("pa", "hpa", "kpa", "mpa", "bar", "mbar", "dbar", "psi", "psig", "psia", "w", "kw", "mw"),
    *("hz", "t", "ton", "tons", "mil", "mils", "grad"),
}
EITHER = " or "  # Joins the readings of a heading whose unit is ambiguous.
SHORT_CLOCK = "h:mm or m:ss"  # The unit of stamps such as 10:05.
_POWER_OF_TEN = re.compile(
    r"[x×*]?\s*(?:10\s*\^\s*\{?|1e|10(?=-))([+-]?\d{1,2})\}?\s*[x×*]?\s*(.+)|[x×]\s*1(0+)\s*(.+)"
)


def _per(units: dict[str, float], suffix: str) -> dict[str, float]:
    return {name + suffix: factor for name, factor in units.items()}


_BY_SI_UNIT = {
    "s": _TIMES,
    "m": _LENGTHS,
    "rad": _ANGLES,
    "m/s": {
        **_per(_LENGTHS, "/s"),
        **{name + "/min": _LENGTHS[name] / 60 for name in ("m", "cm", "mm", "in", "ft")},
        **_spelt(1852 / 3600, "kt", "kts", "knot", "knots"),
        **{"km/h": 1 / 3.6, "mps": 1.0, "mmps": 1e-3, "cmps": 1e-2, "ips": 0.0254},
    },
    "rad/s": {
        **_per(_ANGLES, "/s"),
        **_spelt(math.pi / 30, "rpm", "rev/min"),
        "dps": math.pi / 180,
    },
    "m/s²": {
        **_per(_LENGTHS, "/s2"),
        "g": STANDARD_GRAVITY,
        "mg": STANDARD_GRAVITY / 1000,
        "gal": 0.01,
        "mps2": 1.0,
    },
    "rad/s²": _per(_ANGLES, "/s2"),
    "N": _FORCES,
    "N m": _MOMENTS,
}
_EXACT = {name: (si, factor) for si, units in _BY_SI_UNIT.items() for name, factor in units.items()}
# Milli and mega differ only by case, so those must be spelt exactly.
_ANY_CASE = {name.lower(): found for name, found in _EXACT.items() if name[:2].lower() != "mn"}


def si_unit(quantity: str, mode: str = "") -> str:
    """Return the unit in which the suite holds a quantity of a mode, or the "elevation"."""
    position, force = mode_units(mode)
    return {
        "elevation": "m",
        "position": position,
        "velocity": f"{position}/s",
        "acceleration": f"{position}/s²",
    }.get(quantity, force)


def parse_unit(text: str) -> tuple[str, float] | None:
    """Return the SI unit of the same kind and the factor to it; None for an unknown unit.

    >>> parse_unit("kN-m"), parse_unit("mm/sec^2"), parse_unit("psi")
    (('N m', 1000.0), ('m/s²', 0.001), None)
    """
    name = text.translate(str.maketrans("²µμ⁻¹³⁶º˚−", "2uu-136°°-")).strip()
    if scaled := _POWER_OF_TEN.fullmatch(name):
        parsed = parse_unit(scaled[2] or scaled[4])
        return parsed and (parsed[0], parsed[1] * 10.0 ** int(scaled[1] or len(scaled[3])))
    name = re.sub(r"[\s_.]+per[\s_.]+", "/", name, flags=re.IGNORECASE)
    name = re.sub(r"[\s^*·⋅._{}]", "", name).replace("squared", "2")
    name = re.sub(r"(?<=.)(/sec(onds?)?|s(ec)?-1$)", "/s", name, flags=re.IGNORECASE)
    name = re.sub(r"(/s/s|s(ec)?-2)$", "/s2", name).replace("-", "")
    return _EXACT.get(name) or _ANY_CASE.get(name.lower())


def is_unit(text: str) -> bool:
    """Whether `text` is a unit, even one that cannot be converted, such as volts."""
    return parse_unit(text) is not None or text.lower().replace("µ", "u") in _FOREIGN


def gain(channel: Channel, wanted: str, key: str, file_unit: str = "") -> float:
    """Return what turns a reading, less its offset, into the SI unit `wanted`.

    `key` names the channel in messages. A unit of another kind, such as a drum's angle for a
    travel, needs a `scale`.

    >>> gain(Channel(source="z", unit="mm", scale=-1), "m", "channels.heave.position")
    -0.001
    """
    unit = channel.unit or file_unit
    parsed = parse_unit(unit)
    if parsed is None:
        is_modified = re.match(r"([^\W\d]+)\s*[*/x×]\s*\d", unit)  # As in mm/10.
        is_known = is_unit(unit) or EITHER in unit or (is_modified and is_unit(is_modified[1]))
        if not channel.unit and abs(channel.scale) == 1 and is_known:
            advice = (
                "its unit" if EITHER in unit else f"a scale, or the unit {wanted} if that is wrong"
            )
            raise InputError(f'{key}: "{channel.source}" is in {unit}; give {advice}')
        if channel.unit and not is_unit(unit):
            raise InputError(f'{key}: unknown unit "{unit}"{suggest(unit, _BY_SI_UNIT[wanted])}')
        if unit.strip("-1 ") and abs(channel.scale) == 1:
            warn(
                f'{key}: "{channel.source}" is marked "{unit}" and taken as {wanted}; '
                "if that is wrong, give its unit or a scale"
            )
        return channel.scale
    kind, factor = parsed
    if kind != wanted and abs(channel.scale) == 1:
        raise InputError(
            f'{key}: "{channel.source}" is in {unit}, but {wanted} is needed; '
            "choose another source, or give its true unit or a scale"
        )
    if not channel.unit and factor != 1 and math.isclose(abs(channel.scale), factor, rel_tol=1e-3):
        warn(f"{key}: the scale repeats the file's unit ({unit}), so it is applied only once")
        return channel.scale
    return factor * channel.scale
