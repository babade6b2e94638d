"""Find the free swings in a record that also holds the wait, the push and what came after."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wec_core.arrays import Vector
from wec_core.errors import InputError

_FAINTEST = 0.01  # Of the largest displacement.
_ABOVE_NOISE = 5.0  # Standard deviations, which noise alone passes once in a million samples.
_MOST_SWINGS = 120
# A swing that is this much larger than the last but one, or this much longer, is not free.
_GROWTH, _UNEVEN = 1.15, 1.5
_CONVINCING = 10  # So many falling swings in a row do not happen in waves.


@dataclass(frozen=True, eq=False)
class Swings:
    """The `rows` of a decay, its first `amplitude` about `rest`, and its mean period in s.

    `noise` is the standard deviation of the sensor's white noise.
    """

    rows: NDArray[np.intp]
    rest: float
    amplitude: float
    period: float
    damping_ratio: float
    noise: float


def find_swings(motion: Vector, dt: float) -> Swings:
    """Return the half cycles after the largest displacement, by when the body has been let go."""
    rows = np.flatnonzero(np.isfinite(motion))
    values = motion[rows]
    if len(values) < 16 or not np.ptp(values):
        raise InputError("the motion is constant, or too short for a free decay")
    tail = values[len(values) * 2 // 3 :]
    rest = float(np.average(tail, weights=np.hanning(len(tail))))
    values = values - rest
    # The fourth difference of white noise has 70 times its variance, and a median of 0.67 sigma.
    noise = np.median(np.abs(np.diff(values, 4))) / (0.67 * math.sqrt(70))
    largest = int(np.abs(values).argmax())
    least = max(_FAINTEST * abs(values[largest]), _ABOVE_NOISE * noise)
    clear = largest + np.flatnonzero(np.abs(values[largest:]) > least)
    halves = np.split(clear, np.flatnonzero(np.diff(np.sign(values[clear]))) + 1)[1:]
    halves = [half for half in halves if half[-1] < len(values) - 1][:_MOST_SWINGS]
    peaks = np.array([np.abs(values[half]).max() for half in halves])
    times = np.array([np.average(rows[half], weights=values[half] ** 2) for half in halves]) * dt
    count = min(len(halves), 2)
    while count < len(halves):
        pace = (times[count] - times[count - 1]) / (times[1] - times[0])
        if peaks[count] > _GROWTH * peaks[count - 2] + noise or not 1 / _UNEVEN < pace < _UNEVEN:
            break
        count += 1
    if count < 2:
        raise InputError(
            f"after its largest displacement, at {rows[largest] * dt:.3g} s, the body does not "
            "swing through a whole cycle; a free decay needs one"
        )
    is_disturbed = count < min(_CONVINCING, len(halves)) and peaks[count - 1] > 0.1 * peaks[0]
    decrement = -np.polyfit(np.arange(count), np.log(peaks[:count]), 1)[0]
    if is_disturbed or decrement * count < 0.05:
        raise InputError(
            f"the motion does not die away after its largest swing, at {rows[largest] * dt:.3g} s; "
            "a free decay needs calm water and no force"
        )
    return Swings(
        rows[halves[0][0] : halves[count - 1][-1] + 1],
        rest,
        float(peaks[0]),
        float(2 * np.polyfit(np.arange(count), times[:count], 1)[0]),
        float(decrement / math.hypot(math.pi, decrement)),
        float(noise),
    )
