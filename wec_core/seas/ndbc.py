"""Hourly wave spectra, as the National Data Buoy Center publishes them."""

import re
from dataclasses import dataclass
from datetime import datetime, timedelta, timezone
from pathlib import Path

import numpy as np

from wec_core.arrays import Matrix, Vector
from wec_core.devices.model import Device
from wec_core.errors import InputError, warn
from wec_core.files.unpacking import unpacked
from wec_core.records.record import reading
from wec_core.records.text.cells import parse_number
from wec_core.records.text.lines import is_comment, read_blocks
from wec_core.scenario.sea import Span
from wec_core.seas.tabulated import TabulatedSea, TabulatedSettings
from wec_core.settings import setting

MAX_BYTES = 100_000_000  # Over thirty years of hours.
_MISSING = 999.0
_DATE_HEADINGS = ("yy", "yyyy", "mm", "dd", "hh", "mn")
# The name of a file of densities has a w in place of d, i, j or k.
_DIRECTIONAL_NAME = re.compile(r"([a-z0-9]{4}[0-9])[dijk](?:19|20)[0-9]{2}\.")
_DIRECTIONAL_HEADING = re.compile(r"(alpha|r)[12]_1")
_PHILLIPS = 5.0e-4  # m² Hz⁴, with α = 0.0081.
_MOST_SATURATION = 6.0
_FEWEST_BANDS = 20  # NDBC's files have 38 or 47.
_NEAR = timedelta(minutes=59)
_DATE = re.compile(
    r"(\d{4})[-/ ]?(\d\d?)[-/ ]?(\d\d?)"
    r"(?:[T _-]*(\d\d?)(?:[: ]?(\d\d))?(?::\d\d)?)? ?(?:Z|UTC|\+00:00)?"
)


@dataclass(frozen=True, eq=False)
class BuoySpectra:
    """A file's valid hours: `density` (times, frequency) in m²/Hz. Times are in UTC."""

    times: list[datetime]
    frequency: Vector
    density: Matrix
    missing: list[datetime]


class NdbcSettings(TabulatedSettings):
    """One hour of a spectral wave density file."""

    date: str | None = setting(None, "UTC", "Such as 2018-01-05T12:40; default: the first hour")


class Ndbc(TabulatedSea):
    """The spectrum that a buoy measured at one time."""

    def __init__(self, settings: NdbcSettings, device: Device, span: Span) -> None:
        spectra = read_ndbc(Path(settings.file))
        density = spectra.density[_choose_hour(spectra, settings)]
        omega = 2 * np.pi * spectra.frequency
        # Each value stands for a band, so the first and last reach half a band further.
        low, high = max(1.5 * omega[0] - omega[1] / 2, 0), 1.5 * omega[-1] - omega[-2] / 2
        omega = np.concatenate([[low], omega, [high]])
        super().__init__(omega, np.pad(density, 1, "edge") / (2 * np.pi), settings, device, span)


def read_ndbc(path: Path) -> BuoySpectra:
    """Read a historical file, whose header lists the frequencies, or a real-time .data_spec."""
    with reading(path, "an NDBC spectral file"):
        if unpacked(path).stat().st_size > MAX_BYTES:
            raise InputError(f"{path}: over the limit of {MAX_BYTES / 1e6:g} MB")
        lines = [line for block in read_blocks(path) for line in block]
    dates, frequency = 0, list[float]()
    rows: dict[datetime, list[float]] = {}
    for number, line in enumerate(lines, 1):
        cells = re.split(r"[\s;]+" if "." not in line else r"[\s;,]+", line.strip(" \t;,"))
        cells = [cell.strip('#"') for cell in cells if cell != "#"]
        if cells and cells[0].lower() in ("yy", "yyyy"):
            if any(_DIRECTIONAL_HEADING.fullmatch(cell) for cell in cells):
                raise _not_densities(path)
            dates = sum(cell.lower() in _DATE_HEADINGS for cell in cells)
            listed = [value for cell in cells[dates:] if (value := parse_number(cell, "."))]
        elif dates and cells and cells[0] and not is_comment(line):
            time, own, density = _read_row(cells, dates, listed, f"{path}: line {number}")
            if frequency and own != frequency:
                raise InputError(f"{path}: line {number}: the frequencies change; split the file")
            frequency, rows[time] = own, density
    if len(frequency) < 2 or frequency[0] <= 0 or (np.diff(frequency) <= 0).any():
        raise InputError(
            f"{path}: not an NDBC spectral file: it needs a header such as "
            '"#YY MM DD hh mm .0200 .0325 ..." and rows of densities'
        )
    if _DIRECTIONAL_NAME.match(path.name) or _is_directional(frequency, list(rows.values())):
        raise _not_densities(path)
    valid = sorted(time for time, row in rows.items() if min(row) >= 0 and 0 < max(row) != _MISSING)
    if not valid:
        raise InputError(f"{path}: every hour is marked as missing")
    densities = np.array([rows[time] for time in valid])
    return BuoySpectra(valid, np.array(frequency), densities, sorted(set(rows) - set(valid)))


def _is_directional(frequency: list[float], rows: list[list[float]]) -> bool:
    """Whether values are angles or directional moments, whose files have the same header.

    Those are whole numbers, or lie between 0 and 1, and unlike waves they do not die away at high
    frequencies: a sea's tail stays near Phillips's limit, α g² (2π)⁻⁴ f⁻⁵.
    """
    values = np.array(rows)
    values[values == _MISSING] = np.nan
    known = values[np.isfinite(values)]
    if len(frequency) < _FEWEST_BANDS or not ((known % 1 == 0).all() or (known <= 1).all()):
        return False
    tail = (values * np.array(frequency) ** 5 / _PHILLIPS)[:, -5:]
    return bool(np.isfinite(tail).any() and np.nanmedian(tail) > _MOST_SATURATION)


def _not_densities(path: Path) -> InputError:
    found = _DIRECTIONAL_NAME.match(path.name)
    name = f"{found[1]}w{path.name[6:]}" if found else "STATIONwYEAR.txt or STATION.data_spec"
    return InputError(
        f"{path}: holds the waves' directions, not their spectral density; use NDBC's {name}"
    )


def _read_row(
    cells: list[str], dates: int, frequency: list[float], place: str
) -> tuple[datetime, list[float], list[float]]:
    """Return a row's time, frequencies and densities."""
    values = cells[dates:]
    try:
        year, month, day, hour, minute = [*map(int, cells[:dates]), 0][:5]
        time = datetime(year + 1900 * (year < 100), month, day, hour, minute, tzinfo=timezone.utc)
        if not frequency:  # A separation frequency, then pairs of "density (frequency)".
            frequency = [float(cell.strip("()")) for cell in values[2::2]]
            values = values[1::2]
        density = [_MISSING if cell == "MM" else float(cell.replace(",", ".")) for cell in values]
    except (ValueError, OverflowError):
        raise InputError(f"{place}: expected a date and then densities") from None
    if len(density) != len(frequency) or not np.isfinite(density).all():
        raise InputError(f"{place}: expected {len(frequency)} densities, one for each frequency")
    return time, frequency, density


def _choose_hour(spectra: BuoySpectra, settings: NdbcSettings) -> int:
    times = spectra.times
    if settings.date is None:
        if len(times) > 1:
            warn(f"{settings.file}: took its first spectrum, {_show(times[0])}; see sea.date")
        return 0
    found = _DATE.fullmatch(settings.date.strip())
    try:
        year, month, day, hour, minute = map(int, found.groups("0") if found else ())
        wanted = datetime(year, month, day, hour, minute, tzinfo=timezone.utc)
    except ValueError:
        raise InputError(f'sea.date: "{settings.date}" should be like 2018-01-05T12:40') from None

    def distance(time: datetime) -> tuple[bool, timedelta]:
        """Prefer the named hour itself, since many buoys report at 40 or 50 minutes past."""
        return time.replace(minute=0) != wanted.replace(minute=0), abs(time - wanted)

    nearest, valid = min([*times, *spectra.missing], key=distance), min(times, key=distance)
    if nearest != valid or abs(valid - wanted) > _NEAR:
        cause = "is marked as missing" if abs(nearest - wanted) <= _NEAR else "is not in the file"
        raise InputError(
            f"{settings.file}: {_show(wanted)} {cause}; the nearest spectrum is of {_show(valid)}, "
            f"and they run from {_show(times[0])} to {_show(times[-1])}"
        )
    return times.index(valid)


def _show(time: datetime) -> str:
    return time.strftime("%Y-%m-%dT%H:%M")
