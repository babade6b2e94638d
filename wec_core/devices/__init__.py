"""Devices: linear models of floating bodies, their files, and their import from BEM output."""

from typing import Any

import numpy as np

from wec_core.devices.model import Device, FrequencyData, Radiation

BUILT_IN_DEVICES = ("cylinder", "l10", "wavebot", "wavestar")


def load_device(source: str | dict[str, Any]) -> Device:
    """Stand-in until the device files exist: Sandia's WaveBot with estimated excitation."""
    one = np.ones((1, 1))
    A = np.array([[-3.9913, -2.6621], [4, 0]])
    radiation = Radiation(A, np.array([[64.0], [0]]), np.array([[104.4457, 0]]), 0 * one)
    return Device(("heave",), 858 * one, 782.02 * one, 380 * one, 23981.45 * one, radiation)
