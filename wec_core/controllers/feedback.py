"""What the linear controllers share: their settings for tuning, and how they run."""

from typing import Any

from wec_core.context import Context
from wec_core.controllers.theory import Robustness
from wec_core.settings import Settings, setting


class FeedbackSettings(Settings):
    """How a law tunes itself. Gains that are given are used as they are."""

    adapt: bool = setting(False, "", "Retune from the estimated force as the sea changes")
    mass_tolerance: float = setting(
        0.1, "", "Relative error in mass plus added mass that tuning allows for", ge=0, le=0.5
    )
    stiffness_tolerance: float = setting(
        0.05, "", "Relative error in stiffness that tuning allows for", ge=0, le=0.5
    )
    delay_tolerance: float | None = setting(
        None,
        "s",
        "Further delay that tuning allows for; default: a sample, or 1/400 of the peak period",
        ge=0,
        le=100,
    )

    def robustness(self, context: Context, weight: float = 0.0) -> Robustness:
        """Return the tolerances, with `weight` the share of the score earned at their corners."""
        delay = self.delay_tolerance
        if delay is None:
            delay = max(context.dt, context.force_spectrum.peak_period / 400)
        return Robustness(self.mass_tolerance, self.stiffness_tolerance, delay, weight)


def by_mode(values: Any, context: Context) -> Any:
    """Return values for the PTO's modes as a setting takes them: alone, or by the modes' names."""
    names = [context.device.modes[index] for index in context.pto.indices]
    return values[0] if len(names) == 1 else dict(zip(names, values, strict=True))
