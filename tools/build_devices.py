"""Compute the built-in devices: `python tools/build_devices.py [NAME ...]`. Needs Capytaine."""

import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from hulls import floating_body, solve
from machines import array, flap, rm3

from wec_core.arrays import Vector
from wec_core.devices import Device, FrequencyData, Radiation, save_device
from wec_core.devices.model import GRAVITY
from wec_core.devices.profile import Profile
from wec_core.devices.radiation import RadiationFit, fit_radiation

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
        profile=Profile(np.array([*hull[1:3], (0.88, 0.2)])),  # The report gives no freeboard.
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


def cylinder() -> Device:
    """The heaving cylinder of Garcia-Abril and of Cunningham, in deep water and without losses."""
    radius, draft = 5.0, 5.0
    body = floating_body([(0, -draft), (radius, -draft), (radius, 0)], 0.25, 64, (0, 0, 0))
    return replace(
        _heaving_hull(body, np.linspace(0.05, 4, 80), radius, mass=4e5, density=1025.0),
        name="cylinder",
        profile=Profile(np.array([(radius, -draft), (radius, draft)])),
        notes=("A cylinder of radius 5 m and draft 5 m in deep water, from Capytaine.",),
    )


def sphere() -> Device:
    """The heaving sphere of IEA OES Task 10: half submerged in deep water, without losses."""
    radius, angles = 5.0, np.linspace(0, np.pi, 61)
    hull = (radius * np.column_stack([np.sin(angles), -np.cos(angles)])).round(4) + 0.0
    body = floating_body([(r, z) for r, z in hull[:31]], 0.27, 64, (0, 0, 0))
    return replace(
        _heaving_hull(body, np.linspace(0.05, 5, 100), radius, mass=261.8e3, density=1000.0),
        name="sphere",
        profile=Profile(hull),
        notes=("The sphere of IEA OES Task 10, of radius 5 m, from Capytaine.",),
    )


def l10() -> Device:
    """Ling's float and spar (2015, section 3.2): both surge and pitch, and the float heaves.

    The masses, depth and centre of gravity are those of his table 3.2. He gives no geometry,
    pitch inertia or viscous damping, so those are chosen here.
    """
    density, depth, float_mass, spar_mass, centre = 1025.0, 50.0, 67773.0, 14227.0, 0.42
    radius, spar_radius, spar_draft, gyration = 4.0, 1.0, 10.0, 3.2
    ring_area = np.pi * (radius**2 - spar_radius**2)
    draft = float_mass / density / ring_area
    hull = [(0, -spar_draft), (spar_radius, -spar_draft), (spar_radius, -draft)]
    body = floating_body([*hull, (radius, -draft), (radius, 0)], 0.25, 48, (0, 0, centre))
    on_float = body.mesh.faces_centers[:, 2] > -1.01 * draft
    body.dofs["Heave"] = np.outer(on_float, [0.0, 0.0, 1.0])
    modes = ("surge", "heave", "pitch")
    omega = np.concatenate([np.linspace(0.15, 5.1, 67), np.linspace(5.3, 6.3, 6)])
    data = solve(body, modes, omega, density, depth)

    spar_volume = np.pi * spar_radius**2 * spar_draft
    waterplane_moment = np.pi * radius**4 / 4
    volume_moment = ring_area * draft * (draft / 2 + centre)
    volume_moment += spar_volume * (spar_draft / 2 + centre)
    hydrostatic = density * GRAVITY * np.diag([0, ring_area, waterplane_moment - volume_moment])
    # The spar's spare buoyancy tensions a vertical line at its foot, which moves by
    # surge - arm × pitch. The line leans with the foot, and its pull also rights the spar.
    tension, arm = GRAVITY * (density * spar_volume - spar_mass), spar_draft + centre
    foot = np.array([1, 0, -arm])
    mooring = tension * (np.outer(foot, foot) / (depth - spar_draft) + np.diag([0, 0, arm]))
    total_mass = float_mass + spar_mass
    fit = _fit(data, tolerance=0.02)
    return Device(
        modes=modes,
        mass=np.diag([total_mass, float_mass, total_mass * gyration**2]),
        added_mass=fit.added_mass,
        damping=np.diag([5e3, 2e3, 4e5]),
        stiffness=hydrostatic + mooring,
        radiation=fit.radiation,
        frequency_data=data,
        name="l10",
        pto_modes=("heave",),
        water_density=density,
        water_depth=depth,
        width=2 * radius,
        notes=(
            "Ling's float and taut-moored spar (2015), from Capytaine.",
            "The geometry is chosen: a float of radius 4 m and draft 1.4 m, on a spar of radius "
            "1 m and draft 10 m.",
        ),
    )


def _heaving_hull(body: Any, omega: Vector, radius: float, mass: float, density: float) -> Device:
    """Return a round hull with this radius at the waterline, in deep water and without losses."""
    data = solve(body, ["heave"], omega, density, np.inf)
    fit = _fit(data, tolerance=0.01)
    return Device(
        modes=("heave",),
        mass=np.array([[mass]]),
        added_mass=fit.added_mass,
        damping=np.zeros((1, 1)),
        stiffness=np.array([[density * GRAVITY * np.pi * radius**2]]),
        radiation=fit.radiation,
        frequency_data=data,
        water_density=density,
        width=2 * radius,
    )


def _fit(data: FrequencyData, tolerance: float) -> RadiationFit:
    assert data.added_mass is not None
    assert data.radiation_damping is not None
    return fit_radiation(data.omega, data.added_mass, data.radiation_damping, tolerance=tolerance)


BUILDERS = {
    builder.__name__: builder
    for builder in (array, cylinder, flap, l10, rm3, sphere, wavebot, wavestar)
}

if __name__ == "__main__":
    for name in sys.argv[1:] or BUILDERS:
        save_device(BUILDERS[name](), FOLDER / f"{name}.yaml")
        print(f"wrote {name}")
