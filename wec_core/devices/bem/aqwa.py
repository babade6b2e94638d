"""AQWA's hydrodynamic database in text (.AH1) and its listing (.LIS). Its phases are lags."""

import re
from collections import defaultdict
from pathlib import Path

import numpy as np

from wec_core.arrays import Matrix
from wec_core.devices.bem.data import (
    BemData,
    Request,
    finite_depth,
    from_polar,
    rigid_mass,
    to_omega,
)
from wec_core.devices.bem.text import (
    cut_short,
    matrix_after,
    number_after,
    numbers,
    numeric_rows,
    read_text,
)
from wec_core.devices.model import GRAVITY, RIGID_MODES
from wec_core.errors import InputError

_PAGE_TITLE = re.compile(r"^ *(?:\* ){3,}\*? *((?:\S {1,3}){8,}).*$", re.MULTILINE)
_STRUCTURE = re.compile(r"S T R U C T U R E +((?:\d ?)+)")
_MATRIX_ROW = re.compile(r"^ +R?[XYZ] +([-\d*N].*)$", re.MULTILINE)


def read_database(path: Path, request: Request) -> BemData:
    """Read a .AH1 file: blocks under a word in capitals, whose records start with indices."""
    head, *parts = re.split(r"(?m)^([A-Z][A-Z_0-9]+) *$", read_text(path))
    blocks = {name: numeric_rows(text) for name, text in zip(parts[::2], parts[1::2], strict=True)}
    if not blocks.get("COG") or not blocks.get("GENERAL"):
        raise InputError(f"{path}: no GENERAL and COG blocks; is the file cut short?")
    body, body_count = request.body, len(blocks["COG"])
    request.check_body(body_count, path)
    headings, omega = _grid(head, body, body_count, path)
    general = blocks["GENERAL"][0]
    if len(general) < 3:
        raise InputError(f"{path}: GENERAL: should give depth, density and gravity")
    # From version 18.2 the line starts with the number of the structure.
    depth, density, gravity = general[1:4] if len(general) > 5 else general[:3]
    _check_units(gravity, path)

    def records(name: str, keys: int, size: int) -> dict[tuple[float, ...], Matrix]:
        values = np.array([value for row in blocks.get(name, []) for value in row])
        table = values[: len(values) - len(values) % (keys + size)].reshape(-1, keys + size)
        return {tuple(row[:keys]): row[keys:].reshape(-1, 6) for row in table}

    def series(name: str, field: str, size: int, second_keys: range) -> Matrix:
        found = records(name, 3, size)
        keys = [(body, second, k + 1) for k in range(len(omega)) for second in second_keys]
        for key in keys:
            if key not in found:
                raise cut_short(path, field, omega[key[2] - 1])
        return np.array([found[key] for key in keys]).reshape(len(omega), len(second_keys), -1, 6)

    added_mass = series("ADDEDMASS", "added mass", 36, range(body, body + 1))[:, 0]
    damping = series("DAMPING", "damping", 36, range(body, body + 1))[:, 0]
    forces = series("FORCERAO", "excitation", 12, range(1, len(headings) + 1))
    volumes = {row[0]: row[-1] for row in blocks.get("DISPLACEMENT", [])}
    # The added mass at "high frequency" is from one ill-resolved solution, so it is refitted.
    return BemData(
        source=path,
        solver="AQWA",
        body_count=body_count,
        modes=RIGID_MODES,
        omega=to_omega(np.array(omega), request.frequency_unit or "rad/s"),
        added_mass=added_mass,
        damping=damping,
        headings=np.array(headings),
        excitation=from_polar(forces[:, :, 0], forces[:, :, 1], degrees=True, source=path),
        time_sign=-1,
        density=density,
        depth=finite_depth(depth),
        volume=volumes.get(body),
        mass=records("MASS", 1, 36).get((body,)),
        stiffness=records("HYDSTIFFNESS", 1, 36).get((body,)),
    )


def read_listing(path: Path, request: Request) -> BemData:
    """Read a .LIS file, whose forces have only three digits."""
    text = read_text(path)
    _, *parts = _PAGE_TITLE.split(text)
    pages: dict[int, list[tuple[str, str]]] = defaultdict(list)
    structure = 1
    for title, page in zip(parts[::2], parts[1::2], strict=True):
        if named := _STRUCTURE.search(title + page[:600]):
            structure = int(named[1].replace(" ", ""))
        pages[structure].append((title.replace(" ", ""), page))
    body_count = max(pages, default=1)
    request.check_body(body_count, path)
    own = pages[request.body]
    results = [page for title, page in own if title.startswith("HYDRODYNAMICPARAMETERSFOR")]
    _check_units(number_after(r"DUE +TO +GRAVITY[ .]*=", text) or GRAVITY, path)

    matrices = {}
    for page in results:
        if frequency := number_after(r"WAVE PERIOD *=.*WAVE FREQUENCY *=", page):
            matrices[frequency] = [
                _matrix(page, label, path, frequency) for label in ("ADDED +MASS", "DAMPING")
            ]
    if not matrices:
        raise InputError(f"{path}: added mass and damping: none listed; is the file cut short?")
    omega = list(matrices)
    forces = _listed_forces(results, path, omega)
    added_mass, damping = np.array(list(matrices.values())).swapaxes(0, 1)
    table = np.array(list(forces.values())).swapaxes(0, 1)
    everything = "".join(page for _, page in own)
    mass = number_after(r"T O T A L +\d+ ", everything)
    inertia = matrix_after("INERTIA MATRIX", everything, 3)
    statics = next((page for page in results if "STIFFNESS MATRIX" in page), None)
    return BemData(
        source=path,
        solver="AQWA",
        body_count=body_count,
        modes=RIGID_MODES,
        omega=to_omega(np.array(omega), request.frequency_unit or "rad/s"),
        added_mass=added_mass,
        damping=damping,
        headings=np.array(list(forces)),
        excitation=from_polar(table[..., ::2], table[..., 1::2], degrees=True, source=path),
        time_sign=-1,
        density=number_after(r"DENSITY +OF +WATER[ .]*=", text),
        depth=finite_depth(number_after(r"WATER +DEPTH[ .]*=", text) or 0),
        volume=number_after(r"MESH BASED DISPLACEMENT[ .]*=", everything),
        mass=rigid_mass(mass, inertia, np.zeros(3)) if mass and inertia is not None else None,
        stiffness=_matrix(statics, "STIFFNESS MATRIX", path, 0) if statics else None,
    )


def _grid(head: str, body: int, body_count: int, path: Path) -> tuple[list[float], list[float]]:
    """Each structure lists its number, two counts, its headings and its frequencies."""
    rows = numeric_rows(re.sub(r"(?m)^\*.*$", "", head))
    values = [value for row in rows for value in row]
    while len(values) > 3 and np.isfinite(values[:3]).all() and min(values[:3]) >= 1:
        number, heading_count, frequency_count = map(int, values[:3])
        end = 3 + heading_count + frequency_count
        # Older versions have one list, which starts with the count of structures.
        if len(values) == end or (number == body <= body_count and len(values) > end):
            return values[3 : 3 + heading_count], values[3 + heading_count : end]
        values = values[end:]
    raise InputError(f"{path}: the list of headings and frequencies is incomplete")


def _matrix(page: str, label: str, path: Path, omega: float) -> Matrix:
    tail = re.split(label, page, maxsplit=1)[1:]
    rows = [numbers(row) for row in _MATRIX_ROW.findall("".join(tail))[:6]]
    if [len(row) for row in rows] != [6] * 6:
        raise cut_short(path, label.replace(" +", " ").lower(), omega)
    return np.array(rows)


def _listed_forces(
    pages: list[str], path: Path, omega: list[float]
) -> dict[float, list[list[float]]]:
    """Return six pairs of size and phase for each heading and frequency."""
    forces: dict[float, list[list[float]]] = {}
    rows: list[list[float]] = []
    for page in pages:
        if re.search(r"FROUDE KRYLOV \+ DIFFRACTION FORCES *- *VARIATION WITH WAVE PERIOD", page):
            for row in numeric_rows(page):
                if len(row) == 15:  # The heading stands in its first row only.
                    rows = forces.setdefault(row[2], [])
                if len(row) in (14, 15) and len(rows) < len(omega):
                    rows.append(row[-12:])
    if (count := min(map(len, forces.values()), default=0)) < len(omega):
        raise cut_short(path, "excitation", omega[count])
    return forces


def _check_units(gravity: float, path: Path) -> None:
    if not abs(gravity / GRAVITY - 1) < 0.03:
        raise InputError(f"{path}: gravity is {gravity:g}; run AQWA with lengths in metres")
