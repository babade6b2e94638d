"""Find the unit in a heading, wherever it stands and however a program has rewritten it.

MATLAB turns `Heave (cm)` into `Heave_cm_`, and R into `Heave..cm.`. Without brackets, a word such
as `g`, `in` or `rad` may mean something else, so it counts only if it is a unit of the kind that
the channel needs.
"""

import re
from collections.abc import Iterator

from wec_core.records.units import EITHER, is_unit, parse_unit

_BRACKETS = re.compile(r"\[([^\[\]]*)\]|\(([^()]*)\)|\{([^{}]*)\}|<([^<>]*)>")
_WIDE_BRACKETS = str.maketrans("（）［］【】", "()[][]")
_REWRITTEN = re.compile(r"(.+?)(?:\.\.(\w[\w.]*?)\.(?:\..*)?|_([^\W_]+)_)")
_TOKEN = re.compile(r"[A-Za-zµμ°]+|[^\W\d_²]+|\d+|²")
# Where heaveCm and heavemm are split. daN and comm are one word.
_HUMP = re.compile(r"(?<=[a-z]{2})(?=[A-Z])(?<![^a-zA-Z]da)|(?<=[a-z])(?<!co)(?=(mm|deg)$)")
_NUMBER_BEFORE = re.compile(
    r"(?<![^\W_])\d+[ _.]?$"
)  # As in "probe 50 cm upstream", but not "Ch3".
_LONGEST_RUN = 5  # Of tokens, as in "mm per sec per sec".
# Units that are also words, symbols or abbreviations in names.
_ALSO_WORDS = {
    *("m", "n", "s", "g", "in", "h", "d", "rad", "rads", "min", "mins", "ms", "us", "ns", "sec"),
    *("secs", "second", "seconds", "hr", "hrs", "hour", "hours", "day", "days", "minute", "kg"),
    *("minutes", "ft", "foot", "lb", "rev", "revs", "turn", "turns", "dm", "km", "um", "yd", "mg"),
    *("gal", "gf", "tf", "kp", "kt", "ips", "nm", "mn", "dan", "meter", "yard", "pound", "ncm"),
    *("nin", "nft", "degree"),
}
_RAW_OUTPUTS = ("mv", "volt", "volts", "counts", "px", "pixels", "psi", "kpa", "tons")
# What round brackets hold, when it is short enough to be a unit that we do not know.
_LABELS = {
    *("raw", "avg", "mean", "rms", "abs", "rel", "sim", "exp", "ref", "est", "meas", "filt", "new"),
    *("old", "top", "aft", "fwd", "bow", "port", "stbd", "left", "up", "down", "cog", "cg", "imu"),
    *("pto", "wec", "buoy", "body", "spar", "lvdt", "qtm", "true", "utc", "gmt", "x", "y", "z"),
}


def split_heading(text: str) -> tuple[str, str]:
    """Return a heading's name without its unit, and the unit if there is plainly one.

    >>> split_heading("Heave (cm) filtered"), split_heading("Vel..mm.s."), split_heading("F_rad")
    (('Heave filtered', 'cm'), ('Vel', 'mm/s'), ('F_rad', ''))
    """
    text = text.translate(_WIDE_BRACKETS)
    groups = list(_BRACKETS.finditer(text))
    known = [(group, unit) for group in groups if (unit := _bracketed_unit(_inside(group)))]
    # Beside a unit that converts, "(A)" or "(t)" is a label.
    known = [pair for pair in known if parse_unit(pair[1])] or known
    if known:
        group, unit = known[-1]
        rivals = {parse_unit(other): other for _, other in known if _kind(other) == _kind(unit)}
        return _without(text, *group.span()), EITHER.join(rivals.values())
    bare = _BRACKETS.sub(lambda group: " " * len(group[0]), text)
    for start, end, unit, _ in _runs(bare):
        if _is_plain(unit, bare, start, end):
            return _without(text, start, end), unit
    if found := _REWRITTEN.fullmatch(text):
        unit = found[2] or found[3]
        if parse_unit(unit) or (is_unit(unit) and unit not in ("t", "a", "w")):
            return found[1], unit
    if groups and groups[-1].end() == len(text):
        inside = _inside(groups[-1])
        is_short = re.fullmatch(r"[^\W\d]{1,4}([/*·^-]\S+)?", inside) is not None
        is_label = inside.lower() in (*_LABELS, "t") or inside.isdecimal()
        is_marked = (groups[-1][1] or is_short) and not is_label
        return _without(text, *groups[-1].span()), inside if is_marked else ""
    return text, ""


def unit_for(name: str, stated: str, wanted: str) -> str:
    """Return the unit of a signal that should be of the kind of the SI unit `wanted`.

    That is the `stated` one, or else a word of its name that is a unit of this kind. Where the word
    may as well be something else, both readings are returned, for `gain` to refuse.

    >>> unit_for("acc_z_g", "", "m/s²"), unit_for("z_g", "", "m"), unit_for("eta_in", "", "m")
    ('g', '', 'in or m')
    """
    if stated:  # "Force in lbf" is not in inch-pounds.
        rest = re.sub(r"^in[ ._]", "", stated)
        return rest if _kind(rest) == wanted else stated
    bare = _BRACKETS.sub(" ", name)
    for start, end, unit, follows_number in _runs(bare):
        parsed = parse_unit(unit)
        if unit == "V" and end == len(bare) and start:
            return "V?"  # Volts, or the vertical: worth a warning.
        is_name = not start and (end == len(bare) or unit.lower() in _ALSO_WORDS)
        if not parsed or parsed[0] != wanted or is_name or unit in ("min", "Min", "rev"):
            continue
        if unit.lower() == "in" and end < len(bare.rstrip("_. ")):
            continue  # As in "heave in waves".
        if bare[end : end + 1].isdecimal() or bare[start - 1 : start].isdecimal():
            continue  # As in "acc_g1" or "probe_2ft".
        is_ambiguous = unit.lower() in ("in", "cm", "mm") or (follows_number and end < len(bare))
        return f"{unit}{EITHER}{wanted}" if is_ambiguous and parsed[1] != 1 else unit
    return ""


def _inside(group: re.Match[str]) -> str:
    return next(part for part in group.groups() if part is not None).strip()


def _kind(unit: str) -> str:
    return (parse_unit(unit) or (unit,))[0]


def _bracketed_unit(inside: str) -> str:
    """Return the unit in "mm", "in mm", "unit: mm", "mm, filtered" or "filtered mm"."""
    if is_unit(inside):
        return "" if inside == "t" else inside  # As in z(t).
    if re.match(r"(0[.,]0*1|1/10+)\s*\D", inside) and parse_unit(inside.lstrip("01.,/ ")):
        return f"{inside}{EITHER}{inside.lstrip('01.,/ ')}"  # A resolution, or a gauge's place.
    for part in re.split(r"[,;:=]|^in\s", inside):
        if parse_unit(part) and ":" not in inside.replace(": ", ""):
            return part.strip()
    datum = re.fullmatch(r"(\S+)( [^\W\d]+)+", inside)  # As in "ft above MSL".
    if datum and _kind(datum[1]) in ("m", "rad") and datum[1] != "in":
        return datum[1]
    units = (run for run in _runs(inside) if not run[3] and ":" not in inside)
    return next((unit for *span, unit, _ in units if _is_plain(unit, inside, *span)), "")


def _runs(text: str) -> Iterator[tuple[int, int, str, bool]]:
    """Yield the runs of words that spell a unit, from the last one back, each at its longest.

    With each come its start and end, and whether a number stands before it.
    """
    humps = {found.start() for found in _HUMP.finditer(text)}
    spans: list[tuple[int, int]] = []
    for token in _TOKEN.finditer(text):
        cuts = [token.start(), *sorted(at for at in humps if token.start() < at < token.end())]
        spans += zip(cuts, [*cuts[1:], token.end()], strict=True)
    tokens, found, first = [text[start:end] for start, end in spans], [], 0
    while first < len(tokens):
        length = 1
        for size in range(min(_LONGEST_RUN, len(tokens) - first), 0, -1):
            if unit := _spell(tokens[first : first + size], text):
                follows_number = _NUMBER_BEFORE.search(text, 0, spans[first][0]) is not None
                found.append((spans[first][0], spans[first + size - 1][1], unit, follows_number))
                length = size
                break
        first += length
    yield from reversed(found)


def _spell(tokens: list[str], text: str) -> str:
    """Return the unit that these words were before their punctuation was lost, if any."""
    if len(tokens) == 1:
        return tokens[0] if is_unit(tokens[0]) else ""
    if tokens[0].lower() == "in" and tokens[1].lower() not in ("s", "sec", "per", "lb", "lbf"):
        return ""  # As in "force in N".
    head, *rest = (token for token in tokens if token.lower() != "per")
    if not rest or tokens[-1].lower() == "per" or tokens[0].lower() == "per":
        return ""
    tail = re.sub(r"sec(onds?)?", "s", " ".join(rest).lower())
    is_rate = re.search(r"vel|speed|rate", text, re.IGNORECASE)  # Then a 2 numbers the sensor.
    if tail in ("s", "s 1") or (tail in ("s 2", "s ²", "s s", "s squared") and not is_rate):
        unit = head + ("/s" if tail in ("s", "s 1") else "/s2")
    elif [head, rest[0].lower()] == ["k", "n"]:  # As R's janitor writes kN.
        unit = " ".join(["kN", *rest[1:]])
    else:
        unit = f"{head} {rest[0]}" if len(rest) == 1 else ""
        unit = unit if _kind(unit) == "N m" and all(map(parse_unit, (head, rest[0]))) else ""
    return unit if parse_unit(unit) else ""


def _is_plain(unit: str, text: str, start: int, end: int) -> bool:
    """Whether a run of words can be nothing but the signal's unit."""
    before, after = text[:start], text[end:].strip("_. ")
    if not before or not (parse_unit(unit) or unit.lower() in _RAW_OUTPUTS):
        return False
    if before[-1].isdecimal() or (after and _NUMBER_BEFORE.search(before)):
        return False
    if unit.lower() == "cm" and after.lower() in ("x", "y", "z"):  # The centre of mass.
        return False
    is_stated = re.search(r"(/|,|\sin\s)\s*$", before) and not after and unit != "in"
    return unit == "MN" or unit.lower() not in (*_ALSO_WORDS, "psi") or bool(is_stated)


def _without(text: str, start: int, end: int) -> str:
    before = re.sub(r"(\sin)?[\s_./,:-]*$", "", text[:start])
    return f"{before} {text[end:].strip(' _.')}".strip()
