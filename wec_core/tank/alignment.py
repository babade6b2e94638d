"""Bring readings that come at their own rates, late and on their own clocks, to the loop's."""

import math
from collections import deque

_DRIFT = 1e-3  # s/s: more than any two crystals differ by.
_MISSED_READINGS = 3.5
_KEPT_READINGS = 256


class SensorClock:
    """Turns a sensor's stamps into times on the loop's clock.

    The least age that any message had on arrival is the latency, if it is small and positive.
    Otherwise the sensor has a clock of its own, and that age is the offset between the two.
    After `patience` s of useless stamps, the sensor's clock is learned afresh.
    """

    def __init__(self, max_latency: float, patience: float = 1.0) -> None:
        self.least_age = math.inf
        self.is_shared = False
        self.dropped = 0
        self._max_latency, self._patience = max_latency, patience
        self._stamp = self._arrival = -math.inf

    @property
    def latency(self) -> float:
        """The known part of the time from a reading to its arrival, in s."""
        return max(self.least_age, 0.0) if self.is_shared else 0.0

    def place(self, stamp: float | None, arrival: float) -> float | None:
        """Return when a reading was taken, or None for a stamp that repeats or goes back."""
        if stamp is None:
            return arrival
        age, silence = arrival - stamp, arrival - self._arrival
        if stamp <= self._stamp and silence < self._patience:
            self.dropped += 1
            return None
        if age - self.least_age > self._patience:
            self.least_age = age
        # The offset may only creep up, so that a growing backlog shows as stale readings.
        self.least_age = min(age, self.least_age + _DRIFT * silence)
        slack = 2 if self.is_shared else 1  # Keeps the verdict from flapping at the limit.
        self.is_shared = -1e-3 * slack <= self.least_age <= self._max_latency * slack
        self._stamp, self._arrival = stamp, arrival
        return min(stamp if self.is_shared else stamp + self.least_age, arrival)


class Track:
    """The latest readings of one signal, from which its value at a sample's time is worked out.

    `dt` is the loop's sample time, and `longest_hold` the most, in s, that a slow sensor's last
    reading may be stretched.
    """

    def __init__(self, dt: float, longest_hold: float) -> None:
        self.time = -math.inf
        self._dt, self._longest_hold = dt, longest_hold
        self._readings: deque[tuple[float, float]] = deque(maxlen=_KEPT_READINGS)
        self._count = 0
        self._interval = dt

    @property
    def interval(self) -> float:
        """The usual time between readings, in s."""
        return self._interval

    @property
    def hold(self) -> float:
        """The silence, in s, after which the value is no longer known."""
        slow = min(_MISSED_READINGS * self._interval, self._longest_hold)
        return max(_MISSED_READINGS * self._dt, slow)

    def add(self, time: float, value: float) -> None:
        """Take a finite reading."""
        if self._readings:
            time = max(time, self.time)
            self._count += 1
            # An outage says nothing of the rate, so a long gap counts for little.
            gap = min(time - self.time, self.hold if self._count > 3 else self._longest_hold)
            self._interval += (gap - self._interval) / min(self._count, 50)
        self.time = time
        self._readings.append((time, value))

    def at(self, time: float) -> float:
        """Return the value on the least-squares line through the latest readings.

        They span at least a sample, which averages a fast sensor, and at least the distance to be
        bridged, which keeps the noise from growing.
        """
        wanted = max(self._dt, abs(time - self.time), self._interval)
        newest = self._readings[-1][1]
        count = sum_t = sum_y = sum_tt = sum_ty = t = 0.0
        for then, value in reversed(self._readings):
            if self.time - then > 2 * wanted + self.hold:
                break
            t, y = then - self.time, value - newest
            count, sum_t, sum_y = count + 1, sum_t + t, sum_y + y
            sum_tt, sum_ty = sum_tt + t * t, sum_ty + t * y
            if -t >= 0.9 * wanted:
                break
        if -t < 0.25 * wanted:  # A lone reading or a burst has no slope to trust.
            return newest
        slope = (count * sum_ty - sum_t * sum_y) / (count * sum_tt - sum_t * sum_t)
        return newest + (sum_y - slope * sum_t) / count + slope * (time - self.time)
