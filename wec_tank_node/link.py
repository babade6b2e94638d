"""What the tank node needs of its connection to a rig, whether ROS or UDP."""

from abc import ABC, abstractmethod
from typing import Any

from wec_core.arrays import Vector
from wec_core.safety.problems import Problem


class Link(ABC):
    """Hands readings to the bridge's sensors, and carries the force to the drive.

    `destination` names the drive in messages. `last_answered` is what the watchdog needs to go on
    from the latest force.
    """

    destination: str
    last_answered: tuple[float, int] = (0.0, 0)

    @abstractmethod
    def now(self) -> float:
        """Return the loop's time in s."""

    @abstractmethod
    def connect(self) -> None:
        """Look for the rig; called once a sample until every sensor has reported."""

    @abstractmethod
    def silences(self) -> list[str]:
        """Return a line for each source of readings that has sent nothing yet."""

    def first_sample_time(self) -> float:
        """Return the time at which to take the first sample."""
        return self.now()

    @abstractmethod
    def wait(self, due: float) -> float:
        """Take readings and commands until a sample is due; return the s to shift later ones by."""

    @abstractmethod
    def send(self, force: Vector) -> None:
        """Send a force without waiting for the drive."""

    @abstractmethod
    def finish(self) -> None:
        """See the last force, which is zero, through to the drive."""

    @abstractmethod
    def describe_zero(self) -> dict[str, Any]:
        """Return plain data that tells the watchdog how to send no force."""

    def tidy(self) -> None:  # noqa: B027
        """Do what could wait until the sample was on its way."""

    def check_drive(self, is_slack: bool) -> str:
        """Return what is wrong with the drive, if anything. It may be too slow for each sample."""
        return ""

    def drives(self) -> set[str]:
        """Identify what the last `check_drive` took for the drive, as the watchdog does."""
        return set()

    def receivers(self) -> set[str]:
        """Identify everything that has been discovered to take the force, as the watchdog does."""
        return set()

    def problem(self) -> Problem | None:
        """Return what is wrong with the drive at this sample."""
        return None

    def advice(self) -> str:
        """Return what the operator should know on arming."""
        return ""

    def describe(self) -> dict[str, object]:
        """Return values for the diagnostics."""
        return {}
