"""Your own controller in one file: a damper that engages only on the way up, like a winch.

wec run controller:=examples.one_way_damper:OneWayDamper controller.gain:=6000
"""

import numpy as np

from wec_core.arrays import Vector
from wec_core.context import Context, ControlInputs, Needs
from wec_core.settings import Settings, setting


class OneWayDamperSettings(Settings):
    """Declared once: validation, ROS parameters and scenario.yaml all follow from this."""

    gain: float | None = setting(None, "N s/m", "Default: twice the body's impedance", gt=0)


class OneWayDamper:
    """Resist upward motion, and let the body fall freely."""

    needs = Needs.MOTION

    def __init__(self, settings: OneWayDamperSettings, context: Context) -> None:
        peak = np.array([context.force_spectrum.peak_omega])
        impedance = np.abs(np.diag(context.device.impedance(peak)[0]))
        self._gain = settings.gain or 2 * impedance

    def step(self, inputs: ControlInputs) -> Vector:
        """Return a force for every mode; the host keeps those on which the PTO acts."""
        return -self._gain * np.maximum(inputs.velocity, 0)

    def reset(self) -> None:
        """Do nothing, since this law has no memory."""
