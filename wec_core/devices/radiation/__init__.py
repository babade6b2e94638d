"""Radiation identification: from added mass and damping to a small, stable, passive model."""

from wec_core.devices.radiation.fit import RadiationFit, fit_radiation

__all__ = ["RadiationFit", "fit_radiation"]
