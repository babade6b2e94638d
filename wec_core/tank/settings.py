"""The actuator and the safety checks of a tank."""

from wec_core.settings import Settings


class TankSettings(Settings):
    """The `tank` block of a scenario."""
