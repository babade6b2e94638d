"""Passive damping: the baseline that every other controller must beat.

It is the PI law of Sandia 2018, equation 1.7, without the spring.
"""

from typing import Any

from wec_core.context import Context
from wec_core.controllers.linear.feedback import FeedbackSettings, given_gains
from wec_core.controllers.linear.pi import PiController, PiSettings
from wec_core.settings import NonNegativePerMode, setting


class DamperSettings(FeedbackSettings):
    """pto_force = -gain velocity."""

    gain: NonNegativePerMode | None = setting(
        None, "N s/m", "Damping; default: the best for the nominal sea"
    )


class Damper(PiController):
    """Resist the motion in proportion to velocity (Sandia 2018, section 1.4.1)."""

    def __init__(self, settings: DamperSettings, context: Context) -> None:
        given_gains(settings.gain, context, "gain")  # So that a wrong mode is blamed on this key.
        shared = settings.model_dump(exclude={"gain"})
        given = [] if settings.gain is None else ["gain"]
        super().__init__(PiSettings(kp=settings.gain, ki=0, **shared), context, given)
        self._reports_tolerance_cost = False  # A damper is stable on any mass and stiffness.

    def describe(self) -> dict[str, Any]:
        """Return the gain in use and the loop's margins."""
        tuned = super().describe()
        return {"gain": tuned["kp"], "margins": tuned["margins"]}
