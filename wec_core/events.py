"""A short list of what went wrong in a run, for its summary."""

from wec_core.signals import Status

_MOST_EVENTS = 100


class EventLog:
    """Keeps the first events of a run and counts the rest."""

    def __init__(self) -> None:
        self._lines: list[str] = []
        self._left_out = 0
        self._is_late = False

    @property
    def lines(self) -> list[str]:
        """The events, each with its time."""
        return self._lines + ([f"and {self._left_out} more"] if self._left_out else [])

    def add(self, time: float, text: str) -> None:
        """Note an event at `time`, in s from the start."""
        if len(self._lines) < _MOST_EVENTS:
            self._lines.append(f"{time:.2f} s: {text}")
        else:
            self._left_out += 1

    def watch_guard(self, time: float, status: Status, is_late: bool) -> None:
        """Note when the guard takes over for want of commands, and when it hands back."""
        if not self._is_late and is_late and status is Status.FALLBACK:
            self._is_late = True
            self.add(time, "no command came, so the guard fell back to passive damping")
        elif self._is_late and not (is_late and status is Status.FALLBACK):
            self._is_late = False
            self.add(time, "commands came again, and control resumed")
