"""Mass and stiffness for an imported device: from the user, from the files, or derived."""

from collections.abc import Mapping

import numpy as np

from wec_core.arrays import Matrix, Vector
from wec_core.devices.bem.data import BemData, rigid_mass, rigid_part
from wec_core.devices.dispersion import wave_number
from wec_core.devices.model import GRAVITY, RIGID_MODES, SEA_WATER
from wec_core.errors import InputError, warn

_TRANSLATIONS = RIGID_MODES[:3]
_UNRESTORED = ("surge", "sway", "yaw")


def mass_matrix(
    data: BemData, modes: tuple[str, ...], mass: float | None, inertia: Mapping[str, float]
) -> Matrix:
    """Return the mass matrix of `modes`. `inertia` replaces entries of its diagonal.

    A body whose mass is not stated floats freely, and one without inertia is a solid cylinder.
    """
    stated = _known(data.mass, data, modes)
    own_mass = _stated_mass(data)
    if mass and own_mass:
        stated = stated * mass / own_mass
    elif own_mass and data.volume and abs(own_mass / _floating_mass(data) - 1) > 0.1:
        warn(
            f"{data.source}: its mass of {own_mass:.5g} kg is used, though the hull displaces "
            f"{_floating_mass(data):.5g} kg; --mass overrides"
        )
    lacking = [m for m, x in zip(modes, np.diag(stated), strict=True) if not x > 0]
    lacking = [mode for mode in lacking if mode not in inertia]
    if unknown := [mode for mode in lacking if mode not in RIGID_MODES]:
        raise InputError(f"{data.source}: no inertia for {unknown[0]}; give it with --inertia")
    matrix = np.nan_to_num(stated)
    if lacking or (mass and not own_mass):
        guess = _solid_cylinder(data, modes, mass or own_mass or _floating_mass(data), lacking)
        is_guessed = ~(np.diag(stated) > 0)
        matrix = np.where(np.logical_or.outer(is_guessed, is_guessed), guess, matrix)
    for mode, value in inertia.items():
        matrix[modes.index(mode), modes.index(mode)] = value
    return np.asarray(matrix + matrix.T) / 2


def stiffness_matrix(
    data: BemData, modes: tuple[str, ...], inertia: Matrix, given: Mapping[str, float]
) -> Matrix:
    """Return a symmetric stiffness under which the body is stable; `given` replaces entries."""
    matrix = _known(data.stiffness, data, modes)
    for index, mode in enumerate(modes):
        if mode in given:
            matrix[index, index] = given[mode]
        elif np.isnan(matrix[index, index]):
            matrix[index, index] = _derived_stiffness(data, mode)
        elif mode == "heave":
            _check_heave_stiffness(data, matrix[index, index])
    matrix = np.nan_to_num(matrix + matrix.T) / 2
    # Solvers leave rounding errors, of either sign, where nothing restores the body.
    squared_frequency = np.diag(matrix) / np.diag(inertia) / np.median(data.omega) ** 2
    is_free = (squared_frequency > -1e-4) & (squared_frequency < 1e-10)
    matrix[is_free] = matrix[:, is_free] = 0.0
    weight = np.diag(inertia) ** -0.5
    values, shapes = np.linalg.eigh(matrix * np.outer(weight, weight))
    if values[0] < -1e-12 * abs(values[-1]):
        index = int(np.abs(shapes[:, 0]).argmax())
        raise InputError(
            f"{data.source}: the body is unstable in {modes[index]}, whose stiffness is "
            f"{matrix[index, index]:.4g}; check the centre of gravity, give the stiffness with "
            f"its mooring as --stiffness {modes[index]}=VALUE, or leave the mode out"
        )
    return matrix


def waterplane_radius(data: BemData) -> float | None:
    """Return the radius of the circle that has the body's waterplane area, if that is known."""
    stiffness = _known(data.stiffness, data, ("heave",)).item()
    weight = (data.density or SEA_WATER) * GRAVITY
    return float(np.sqrt(stiffness / weight / np.pi)) if stiffness > 0 else None


def _known(matrix: Matrix | None, data: BemData, modes: tuple[str, ...]) -> Matrix:
    """Return the part of a file's matrix for `modes`, with NaN where it is not known."""
    if matrix is None or not set(modes) <= set(data.modes):
        return np.full((len(modes), len(modes)), np.nan)
    chosen = [data.modes.index(mode) for mode in modes]
    return matrix[np.ix_(chosen, chosen)]


def _stated_mass(data: BemData) -> float | None:
    masses = [_known(data.mass, data, (mode,)).item() for mode in _TRANSLATIONS]
    return next((mass for mass in masses if mass > 0), None)


def _floating_mass(data: BemData) -> float:
    if data.volume and data.volume > 0:
        return (data.density or SEA_WATER) * data.volume
    # A long wave accelerates the water at g k, and pushes on the displaced plus the added mass.
    if "surge" in data.modes and len(data.headings):
        i, along = data.modes.index("surge"), abs(np.cos(np.radians(data.headings[0])))
        acceleration = GRAVITY * wave_number(data.omega, data.depth) * max(along, 1e-9)
        masses = np.abs(data.excitation[:, 0, i]) / acceleration - data.added_mass[:, i, i]
        if along > 0.5 and (mass := _long_wave_limit(data.omega, masses)):
            warn(f"{data.source}: no mass, so {mass:.5g} kg is derived from the surge force")
            return mass
    raise InputError(f"{data.source}: neither mass nor displaced volume is given; use --mass")


def _solid_cylinder(
    data: BemData, modes: tuple[str, ...], mass: float, lacking: list[str]
) -> Matrix:
    volume = data.volume or mass / (data.density or SEA_WATER)
    # A hull with little waterplane keeps its volume lower down, and is no needle.
    radius = max(waterplane_radius(data) or 0, 0.35 * volume ** (1 / 3))
    height = volume / (np.pi * radius**2)
    tilt = radius**2 / 4 + height**2 / 12
    centre = np.zeros(3) if data.centre_of_gravity is None else data.centre_of_gravity
    shift = centre @ centre * np.eye(3) - np.outer(centre, centre)
    matrix = rigid_mass(mass, mass * (np.diag([tilt, tilt, radius**2 / 2]) + shift), centre)
    for mode in lacking:
        if mode not in _TRANSLATIONS:
            index = RIGID_MODES.index(mode)
            warn(
                f"{data.source}: no inertia in {mode}, so that of a solid cylinder of the same "
                f"size is assumed, {matrix[index, index]:.4g} kg m²; give --inertia {mode}=VALUE"
            )
    return np.asarray(np.nan_to_num(np.asarray(rigid_part(matrix, modes))))


def _derived_stiffness(data: BemData, mode: str) -> float:
    if mode in _UNRESTORED:
        return 0.0
    if mode == "heave" and (stiffness := _heave_stiffness_shown(data)):
        warn(f"{data.source}: no stiffness, so {stiffness:.5g} N/m is derived from the heave force")
        return stiffness
    raise InputError(f"{data.source}: no stiffness in {mode}; give --stiffness {mode}=VALUE")


def _check_heave_stiffness(data: BemData, stated: float) -> None:
    shown = _heave_stiffness_shown(data)
    if shown and abs(stated / shown - 1) > 0.05:
        warn(
            f"{data.source}: its heave stiffness of {stated:.5g} N/m is used, though long waves "
            f"show {shown:.5g} N/m; --stiffness overrides"
        )


def _heave_stiffness_shown(data: BemData) -> float | None:
    """A very long wave only raises the level, so its force per metre is the stiffness."""
    if not len(data.headings):
        return None
    return _long_wave_limit(data.omega, np.abs(data.excitation[:, 0, data.modes.index("heave")]))


def _long_wave_limit(omega: Vector, values: Vector) -> float | None:
    """Extend values to rest as a line in ω², if they have nearly levelled out."""
    higher = min(int(np.searchsorted(omega, 1.4 * omega[0])), len(omega) - 1)
    change = (values[0] - values[higher]) / ((omega[higher] / omega[0]) ** 2 - 1)
    return float(values[0] + change) if abs(change) < 0.05 * values[0] else None
