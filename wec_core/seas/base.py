"""What every kind of sea provides. A sea is built as `Kind(settings, device, span)`."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
import scipy  # Loads ndimage on first use; a node that needs only the spectrum is spared it.

from wec_core.arrays import Matrix, Vector
from wec_core.settings import Settings, setting
from wec_core.spectrum import ForceSpectrum

DEFAULT_HEIGHT, DEFAULT_PERIOD = 0.254, 2.5  # m and s: WaveBot's sixth sea in SAND2018-10945.


class SeaSettings(Settings):
    """The settings that all seas share."""

    ramp: float = setting(0.0, "s", "Time over which the waves grow from nothing", ge=0)


@dataclass(frozen=True)
class Span:
    """The run's length and the time at which its scores start, in s."""

    duration: float
    warmup: float = 0.0


class Sea(Protocol):
    """Waves and the force that they put on one device. The simulator applies the ramp.

    A sea that comes from a record also has `length`, the seconds that it can supply.
    """

    def sample(self, times: Vector) -> tuple[Vector, Matrix]:
        """Return the elevation (NaN if unknown) and the force (times, modes).

        Times may lie a little outside the run; the result must be finite there too.
        """

    def force_spectrum(self) -> ForceSpectrum:
        """Return the nominal spectrum that algorithms may tune themselves to."""


class SmoothSignal:
    """Evenly sampled columns, read at any time through a quintic spline."""

    def __init__(self, start: float, step: float, values: Matrix, periodic: bool = False) -> None:
        self._start, self._step = start, step
        self._mode = "grid-wrap" if periodic else "mirror"
        self._columns = scipy.ndimage.spline_filter1d(values.T, 5, mode=self._mode)

    def __call__(self, times: Vector) -> Matrix:
        """Return the values, of shape (times, columns)."""
        places = ((times - self._start) / self._step)[None]
        read = scipy.ndimage.map_coordinates
        columns = [
            read(each, places, order=5, mode=self._mode, prefilter=False) for each in self._columns
        ]
        return np.column_stack(columns)
