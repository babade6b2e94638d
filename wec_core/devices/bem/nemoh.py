"""The project folder of NEMOH 2 or 3: Tecplot results, Nemoh.cal and the mesher's hydrostatics."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from wec_core.arrays import Matrix, Vector
from wec_core.devices.bem.data import (
    BemData,
    FrequencyUnit,
    Request,
    finite_depth,
    from_polar,
    rigid_mass,
    rigid_part,
    to_omega,
)
from wec_core.devices.bem.text import (
    cut_short,
    find,
    number_after,
    numbers,
    numeric_rows,
    read_text,
)
from wec_core.devices.model import GRAVITY, RIGID_MODES
from wec_core.errors import InputError, warn

RESULTS = ("Results/RadiationCoefficients.tec", "RadiationCoefficients.tec")
_UNITS: dict[str, FrequencyUnit] = {"rad/s": "rad/s", "hz": "Hz", "s": "s"}


@dataclass(frozen=True)
class _Axis:
    """A motion or a force: the mode that it stands for, its direction, and its pivot."""

    body: int
    mode: str
    sign: float = 1.0
    pivot: tuple[float, ...] | None = None


@dataclass(frozen=True, eq=False)
class _Tecplot:
    """Zones of a pair of values for each force: `values` is (zones, omega, forces, 2)."""

    omega: Vector
    titles: list[str]
    bodies: list[int]
    values: Matrix


def read(folder: Path, request: Request) -> BemData:
    """Read the project in `folder`."""
    radiation_file = find(folder, *RESULTS)
    if radiation_file is None:
        raise InputError(f"{folder}: no {RESULTS[0]}; run NEMOH's postprocessor first")
    radiation = _read_tecplot(radiation_file, "added mass and damping", request)
    water, motions, forces = _read_case(folder, radiation.bodies)
    if len(forces) != len(radiation.bodies):
        raise InputError(f"{radiation_file}: its forces are not those that Nemoh.cal lists")
    if len(radiation.titles) != len(motions):
        raise cut_short(
            radiation_file,
            f"added mass and damping of motion {len(radiation.titles) + 1}",
            radiation.omega[0],
        )
    body_count = max(axis.body for axis in forces)
    request.check_body(body_count, folder)
    by_mode = {axis.mode: row for row, axis in enumerate(forces) if axis.body == request.body}
    zones = [k for k, a in enumerate(motions) if a.body == request.body and a.mode in by_mode]
    modes = tuple(motions[zone].mode for zone in zones)
    rows = [by_mode[mode] for mode in modes]
    force_signs = np.array([forces[row].sign for row in rows])
    signs = np.outer(force_signs, [motions[zone].sign for zone in zones])
    added_mass, damping = radiation.values[zones][:, :, rows].transpose(3, 1, 2, 0) * signs

    headings, excitation = np.zeros(0), np.zeros((len(radiation.omega), 0, len(modes)), complex)
    if path := find(radiation_file.parent, "ExcitationForce.tec"):
        waves = _read_tecplot(path, "excitation", request)
        if waves.values.shape[1:] != radiation.values.shape[1:] or not np.allclose(
            waves.omega, radiation.omega, rtol=1e-4
        ):
            raise InputError(
                f"{path}: its frequencies or forces differ from {radiation_file.name}'s"
            )
        headings = np.array([number_after("beta *=", title) or 0.0 for title in waves.titles])
        size, phase = waves.values.transpose(3, 1, 0, 2)
        excitation = from_polar(size, phase, degrees=False, source=path)[..., rows] * force_signs

    data = BemData(
        source=radiation_file,
        excitation_source=path,
        solver="NEMOH",
        body_count=body_count,
        modes=modes,
        omega=radiation.omega,
        added_mass=added_mass,
        damping=damping,
        headings=headings,
        excitation=excitation,
        time_sign=-1,
        density=water[0] if water else None,
        depth=finite_depth(water[2]) if water else None,
    )
    pivot = next((motions[zone].pivot for zone in zones if motions[zone].pivot), None)
    return with_hydrostatics(data, folder, request.body, pivot)


def with_hydrostatics(
    data: BemData, folder: Path, body: int, pivot: tuple[float, ...] | None = None
) -> BemData:
    """Fill gaps from KH.dat, Hydrostatics.dat and Mechanics/, which Capytaine can write too."""
    suffixes = [f"_{body - 1}"] if data.body_count > 1 else ["", "_0"]

    def in_mesh(name: str) -> Path | None:
        return find(folder, *(f"{at}{name}{end}.dat" for end in suffixes for at in ("Mesh/", "")))

    def matrix(path: Path | None) -> Matrix | None:
        values = numbers(read_text(path)) if path else []
        side = 6 * data.body_count
        if len(values) == side**2:
            return np.reshape(values, (side, side))[
                6 * body - 6 : 6 * body, 6 * body - 6 : 6 * body
            ]
        if path and len(values) != 36:
            raise InputError(f"{path}: {len(values)} numbers, not 6 × 6; is the file cut short?")
        return np.reshape(values, (6, 6)) if path and path.parent.name != "Mechanics" else None

    statics = read_text(path) if (path := in_mesh("Hydrostatics")) else ""
    mass, stiffness, mooring, damping = (
        matrix(find(folder, f"Mechanics/{name}.dat")) for name in ("Inertia", "Kh", "Km", "Badd")
    )
    if stiffness is None:
        stiffness = _in_this_water(matrix(in_mesh("KH")), statics, data)
    if stiffness is not None and mooring is not None:
        stiffness = stiffness + mooring
    centre = [float(x) for x in re.findall(r"[XYZ]G *= *(-?\d+\.?\d*)", statics)]
    lever = np.subtract(centre, pivot) if pivot and len(centre) == 3 else None
    if mass is not None and lever is not None and not mass[:3, 3:].any():
        # NEMOH writes the inertia about the centre of gravity, wherever the body turns.
        shift = mass[0, 0] * (lever @ lever * np.eye(3) - np.outer(lever, lever))
        mass = rigid_mass(mass[0, 0], mass[3:, 3:] + shift, lever)
    return replace(
        data,
        volume=data.volume or number_after("Displacement *=", statics),
        centre_of_gravity=lever,
        mass=rigid_part(mass, data.modes) if data.mass is None else data.mass,
        stiffness=rigid_part(stiffness, data.modes) if data.stiffness is None else data.stiffness,
        extra_damping=data.extra_damping if damping is None else rigid_part(damping, data.modes),
    )


def _in_this_water(stiffness: Matrix | None, statics: str, data: BemData) -> Matrix | None:
    """Mend a stiffness that the mesher worked out for another density than the solver's."""
    area = number_after("Waterplane area *=", statics)
    if stiffness is None or not area or not data.density or data.stiffness is not None:
        return stiffness
    density = stiffness[2, 2] / (GRAVITY * area)
    if 0.005 < abs(density / data.density - 1) < 0.05:
        warn(f"{data.source}: KH.dat is for {density:.0f} kg/m³, so it is scaled to the solver's")
        return np.asarray(stiffness * data.density / density)
    return stiffness


def _read_tecplot(path: Path, field: str, request: Request) -> _Tecplot:
    head, *parts = re.split(r"(?im)^ *zone(.*)$", read_text(path))
    bodies = [int(body) for body in re.findall(r'"(?:A|abs\(F) *(\d+) +\d+\)?"', head)]
    label = re.search(r'VARIABLES *= *"[^"(]*\((rad/s|Hz|s)\)', head, re.IGNORECASE)
    unit = request.frequency_unit or (label and _UNITS[label[1].lower()])
    if not bodies or not parts:
        raise InputError(f"{path}: {field}: no columns or zones; is the file cut short?")
    if not unit:
        raise InputError(f"{path}: the first column's unit is not stated; give --frequency-unit")
    width = 1 + 2 * len(bodies)
    zones: list[Matrix] = []
    for title, text in zip(parts[::2], parts[1::2], strict=True):
        # Rows of more than 80 values run on over several lines.
        values = np.array([value for row in numeric_rows(text) for value in row])
        count = len(zones[0]) if zones else int(number_after(r"\bI *=", title) or 0)
        if not len(values) or len(values) != (count or len(values) // width) * width:
            reached = to_omega(np.abs(values[::width][-1:]), unit) if len(values) else [0.0]
            raise cut_short(path, field, reached[0])
        zones.append(values.reshape(-1, width))
    table = np.array(zones)
    omega = to_omega(table[0, :, 0], unit)
    return _Tecplot(omega, parts[::2], bodies, table[..., 1:].reshape(*table.shape[:2], -1, 2))


def _read_case(folder: Path, bodies: list[int]) -> tuple[list[float], list[_Axis], list[_Axis]]:
    """Return density, gravity and depth, then the motions and the forces of every body."""
    path = find(folder, "Nemoh.cal")
    if path is None:
        if bodies != [index // 6 + 1 for index in range(6 * bodies[-1])]:
            raise InputError(f"{folder}: no Nemoh.cal, which is needed to name the modes")
        warn(f"{folder}: no Nemoh.cal, so the modes are taken to be surge to yaw in that order")
        axes = [_Axis(body, RIGID_MODES[index % 6]) for index, body in enumerate(bodies)]
        return [], axes, axes
    lines = (numbers(line) for line in read_text(path).split("\n") if line.strip())
    motions: list[_Axis] = []
    forces: list[_Axis] = []
    try:
        _, density, gravity, depth, _, _, body_count = (next(lines) for _ in range(7))
        for body in range(1, int(body_count[0]) + 1):
            for _ in ("title", "mesh file", "mesh size"):
                next(lines)
            for axes in (motions, forces):
                axes += [_axis(body, k, next(lines)) for k in range(int(next(lines)[0]))]
            for _ in range(int(next(lines)[0])):
                next(lines)
        return [density[0], gravity[0], depth[0]], motions, forces
    except (StopIteration, RuntimeError, IndexError, ValueError, OverflowError):
        raise InputError(f"{path}: the list of bodies is incomplete or malformed") from None


def _axis(body: int, index: int, line: list[float]) -> _Axis:
    kind, direction = line[0], np.array(line[1:4])
    along = int(np.abs(direction).argmax())
    if kind not in (1, 2) or np.count_nonzero(direction) != 1:
        return _Axis(body, f"mode{index + 1}")
    pivot = tuple(line[4:7]) if kind == 2 and len(line) >= 7 else None
    return _Axis(body, RIGID_MODES[along + 3 * (kind == 2)], 1 / direction[along], pivot)
