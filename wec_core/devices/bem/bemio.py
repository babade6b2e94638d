"""The HDF5 files that BEMIO writes for WEC-Sim, from any solver, in WAMIT's time convention."""

from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from wec_core.devices.bem.containers import hdf5_array, open_hdf5
from wec_core.devices.bem.data import BemData, Request, finite_depth, mode_name, to_omega
from wec_core.devices.model import GRAVITY, SEA_WATER
from wec_core.errors import InputError


def is_bemio(path: Path) -> bool:
    """Tell a BEMIO file from the other HDF5 files, such as NetCDF 4."""
    with open_hdf5(path) as file:
        return "simulation_parameters" in file


def read(path: Path, request: Request) -> BemData:
    """Read one body's group."""
    with open_hdf5(path) as file:
        return _read_body(file, path, request)


def _read_body(file: Any, path: Path, request: Request) -> BemData:
    def array(name: str, *shape: int) -> NDArray[Any]:
        values = hdf5_array(file, name, path)
        if values.dtype.kind not in "fiu":
            raise InputError(f"{path}: {name} does not hold numbers")
        # MATLAB drops trailing axes of length one.
        if shape and values.squeeze().shape != tuple(size for size in shape if size != 1):
            raise InputError(f"{path}: {name} has the shape {values.shape}, not {shape}")
        return values.astype(float).reshape(shape or -1)

    def scalar(name: str, default: float) -> float:
        is_number = name in file and hdf5_array(file, name, path).dtype.kind in "fiub"
        return float(hdf5_array(file, name, path).flat[0]) if is_number else default

    body_count = sum(name.removeprefix("body").isdecimal() for name in file)
    request.check_body(body_count, path)
    sizes = [int(scalar(f"body{k + 1}/properties/dof", 6)) for k in range(body_count)]
    n, start = sizes[request.body - 1], sum(sizes[: request.body - 1])
    own, group = slice(start, start + n), f"body{request.body}/hydro_coeffs"
    omega = to_omega(array("simulation_parameters/w"), request.frequency_unit or "rad/s")
    headings = array("simulation_parameters/wave_dir")
    density = scalar("simulation_parameters/rho", SEA_WATER)
    gravity = scalar("simulation_parameters/g", GRAVITY)
    is_dimensional = scalar("simulation_parameters/scaled", 0)
    per_mass, per_force = (1.0, 1.0) if is_dimensional else (density, density * gravity)

    added_mass, damping = (
        per_mass
        * array(f"{group}/{name}/all", n, sum(sizes), len(omega))[:, own].transpose(2, 0, 1)
        for name in ("added_mass", "radiation_damping")
    )
    real, imaginary = (
        array(f"{group}/excitation/{part}", n, len(headings), len(omega)).T for part in ("re", "im")
    )
    if not is_dimensional:
        damping = damping * omega[:, None, None]
    # The stored added mass at infinite frequency is often just the last value, so it is refitted.
    return BemData(
        source=path,
        solver="BEMIO",
        body_count=body_count,
        modes=tuple(mode_name(index) for index in range(n)),
        omega=omega,
        added_mass=added_mass,
        damping=damping,
        headings=headings,
        excitation=per_force * (real + 1j * imaginary),
        time_sign=+1,
        density=density,
        depth=finite_depth(scalar("simulation_parameters/water_depth", 0)),
        volume=scalar(f"body{request.body}/properties/disp_vol", 0) or None,
        stiffness=per_force * array(f"{group}/linear_restoring_stiffness", n, n),
    )
