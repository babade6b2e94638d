"""Make an even stream of samples out of stamps that may repeat, arrive late, skip or loop."""

from dataclasses import dataclass
from typing import Generic, TypeVar

Item = TypeVar("Item")

_TRUSTED_GAP = 10  # Samples: a longer jump ahead might be one bad stamp, so it must be confirmed.
_LATE_WINDOW = 50  # Samples: a shorter jump back is a late or repeated sample, not a new start.
_CONFIRMATIONS = 5  # Samples in a row that prove a jump in time.


@dataclass(slots=True)
class Accepted(Generic[Item]):
    """A sample to process, after a reset or after `missed` lost samples."""

    stamp: int
    item: Item
    missed: int = 0
    is_restart: bool = False


class Timeline(Generic[Item]):
    """Decides from stamps alone, so the speed of playback and /clock make no difference.

    A gap of up to `longest_gap` samples is bridged. After a longer one, or a jump back, the
    stream starts afresh. The samples that prove a jump are held back and then passed on whole.
    """

    def __init__(self, dt: float, longest_gap: int) -> None:
        self._step, self._longest_gap = dt * 1e9, max(longest_gap, _TRUSTED_GAP)
        self._first = self._last = 0
        self._has_started = False
        self._held: list[Accepted[Item]] = []
        self.dropped = self.lost = self.restarts = 0

    def accept(self, stamp: int, item: Item) -> list[Accepted[Item]]:
        """Return what to process now: usually just this sample."""
        if not self._has_started:
            self._has_started, self._first, self._last = True, stamp, stamp
            return [Accepted(stamp, item)]
        missed = self._missed(self._last, stamp)
        if 0 <= missed <= _TRUSTED_GAP:
            self._drop_held()
            self._last = stamp
            self.lost += missed
            return [Accepted(stamp, item, missed)]
        return self._hold(stamp, item)

    def _missed(self, earlier: int, later: int) -> int:
        """Return the samples lost between two stamps, or -1 if they are out of order."""
        if later <= earlier:
            return -1
        return max(int((later - earlier) / self._step + 0.25) - 1, 0)  # Allows for jitter.

    def _hold(self, stamp: int, item: Item) -> list[Accepted[Item]]:
        held = self._held
        missed = self._missed(held[-1].stamp, stamp) if held else -1
        if not 0 <= missed <= _TRUSTED_GAP:
            is_late = any(
                0 <= newest - stamp <= _LATE_WINDOW * self._step
                for newest in (self._last, *(each.stamp for each in held[-1:]))
            )
            if is_late and (stamp != self._first or held):
                self.dropped += 1
                return []
            self._drop_held()
            missed = 0
        self._held.append(Accepted(stamp, item, missed))
        return self._confirm() if len(self._held) >= _CONFIRMATIONS else []

    def _confirm(self) -> list[Accepted[Item]]:
        held, self._held = self._held, []
        gap = self._missed(self._last, held[0].stamp)
        if 0 <= gap <= self._longest_gap:
            held[0].missed = gap
        else:
            held[0].is_restart, self._first = True, held[0].stamp
            self.restarts += 1
        self.lost += sum(each.missed for each in held)
        self._last = held[-1].stamp
        return held

    def _drop_held(self) -> None:
        if self._held:
            self.dropped += len(self._held)
            self._held = []
