"""Compute the built-in devices: `python tools/build_devices.py [NAME ...]`. Needs Capytaine."""

import sys
from pathlib import Path

import numpy as np
from hulls import floating_body, solve

from wec_core.devices import Device, FrequencyData, Radiation, save_device
from wec_core.devices.model import GRAVITY

FOLDER = Path(__file__).parents[1] / "wec_core" / "devices" / "built_in"


def wavebot() -> Device:
    """Sandia's model (SAND2018-10945, equations 1.14 to 1.17), which lacks only the excitation."""
    density, depth = 1000.0, 6.1
    hull = [(0, -0.53), (0.35, -0.53), (0.88, -0.16), (0.88, 0)]
    omega = np.concatenate([np.arange(0.3, 8, 0.15), np.arange(8.2, 16.1, 0.3)])
    data = solve(floating_body(hull, 0.035, 72, (0, 0, 0)), ["heave"], omega, density, depth)
    return Device(
        modes=("heave",),
        mass=np.array([[858.0]]),
        added_mass=np.array([[782.02]]),
        damping=np.array([[380.0]]),
        stiffness=np.array([[23981.45]]),
        radiation=Radiation(
            A=np.array([[-3.9913, -2.6621], [4, 0]]),
            B=np.array([[64.0], [0]]),
            C=np.array([[104.4457, 0]]),
            D=np.zeros((1, 1)),
        ),
        frequency_data=FrequencyData(omega, excitation=data.excitation),
        name="wavebot",
        water_density=density,
        water_depth=depth,
        width=1.76,
        notes=("Sandia's WaveBot (SAND2018-10945), with excitation from Capytaine.",),
    )


def wavestar() -> Device:
    """The WEC Control Competition's model, with the excitation of a spherical cap on its arm."""
    density, depth = 1000.0, 0.65
    radius, draft, hinge = 0.129, 0.11, (-0.438, 0, 0.302)
    angles = np.linspace(0, np.arccos(1 - draft / radius), 21)
    hull = list(zip(radius * np.sin(angles), radius * (1 - np.cos(angles)) - draft, strict=True))
    hull[-1] = (hull[-1][0], 0)
    omega = np.concatenate([np.arange(1, 12, 0.4), np.arange(12.5, 30.1, 0.7)])
    data = solve(floating_body(hull, 0.01, 48, hinge), ["pitch"], omega, density, depth)
    return Device(
        modes=("pitch",),
        mass=np.array([[1.04]]),
        added_mass=np.array([[0.4805]]),
        damping=np.array([[1.8]]),
        stiffness=np.array([[92.33]]),
        radiation=Radiation(
            A=np.array([[-13.59, -13.35], [8, 0]]),
            B=np.array([[8.0], [0]]),
            C=np.array([[4.739, 0.5]]),
            D=np.array([[-0.1586]]),
        ),
        frequency_data=FrequencyData(omega, excitation=data.excitation),
        name="wavestar",
        water_density=density,
        water_depth=depth,
        width=0.256,
        notes=("The WaveStar arm of the WEC Control Competition, with excitation from Capytaine.",),
    )


BUILDERS = {builder.__name__: builder for builder in (wavebot, wavestar)}

if __name__ == "__main__":
    for name in sys.argv[1:] or BUILDERS:
        save_device(BUILDERS[name](), FOLDER / f"{name}.yaml")
        print(f"wrote {name}")
