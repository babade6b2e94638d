"""The `probes` block: wave gauges by name."""

import re
from collections.abc import Mapping
from typing import Literal

from wec_core.errors import InputError
from wec_core.scenario.channels import Channel, SignalSettings
from wec_core.settings import setting

MAX_PROBES = 16
_NAME = re.compile(r"\w[\w-]{0,63}")


class GaugeSettings(SignalSettings):
    """One wave gauge. `source`, `unit`, `scale` and `offset` are those of a channel."""

    x: float = setting(
        ..., "m", "Distance down-wave from the body; up-wave is negative", ge=-1e5, le=1e5
    )
    source: str | None = setting(
        None,
        "",
        "The signal, as for a channel; a simulation needs none",
        min_length=1,
        max_length=1000,
    )
    unit: str | None = setting(None, "", "Such as mm; default: the file's own, or m")
    scale: float = setting(1.0, "", "Gain and sign, applied after the unit")
    offset: float | Literal["auto"] | None = setting(
        None, "the source's", "The reading in still water; by default it is found"
    )
    noise: float | None = setting(
        None, "m", "Noise std; default: 1 % of the significant wave height", ge=0
    )
    forecast: bool = setting(True, "", "Whether the predictor may use it, if it is up-wave")

    @property
    def channel(self) -> Channel | None:
        """Where a record or a tank holds the readings; None if that is not said."""
        if self.source is None:
            return None
        return Channel(source=self.source, unit=self.unit, scale=self.scale, offset=self.offset)


def checked_probes(
    given: Mapping[str, GaugeSettings | None] | None,
) -> dict[str, GaugeSettings] | None:
    """Return the gauges that are not switched off; None if there are none."""
    probes = {name: probe for name, probe in (given or {}).items() if probe is not None}
    if len(probes) > MAX_PROBES:
        raise InputError(f"probes: {len(probes)} gauges; the limit is {MAX_PROBES}")
    for name in probes:
        if not _NAME.fullmatch(name):
            raise InputError(f'probes: "{name[:80]}" should be a name of letters, digits, _ and -')
    return probes or None
