"""Capytaine's NetCDF datasets, including those that WecOptTool writes."""

import re
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wec_core.devices.bem.containers import Variable, read_netcdf
from wec_core.devices.bem.data import BemData, FrequencyUnit, Request, finite_depth, to_omega
from wec_core.devices.bem.nemoh import with_hydrostatics
from wec_core.errors import InputError

_FREQUENCIES: dict[str, FrequencyUnit] = {
    "omega": "rad/s",
    "freq": "Hz",
    "period": "s",
    "wavenumber": "rad/m",
}
_DOFS = ("influenced_dof", "radiating_dof")
_NAMES = {
    *_FREQUENCIES,
    *_DOFS,
    *("added_mass", "radiation_damping", "inertia_matrix", "mass", "hydrostatic_stiffness"),
    *("excitation_force", "diffraction_force", "Froude_Krylov_force", "wave_direction", "complex"),
    *("friction", "rho", "water_depth", "forward_speed", "disp_mass"),
}


class _Dataset:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.variables = read_netcdf(path, _NAMES)

    def __contains__(self, name: str) -> bool:
        return name in self.variables

    def variable(self, name: str) -> Variable:
        if name not in self:
            raise InputError(f"{self.path}: no variable {name}; is it a Capytaine dataset?")
        return self.variables[name]

    def array(self, name: str, *wanted: str) -> NDArray[Any]:
        """Return a variable with the `wanted` axes in order, each of length one if it lacks it."""
        dimensions, values = self.variable(name).dimensions, self.variable(name).values
        if "complex" in dimensions:
            labels = self.variable("complex").values.tolist() if "complex" in self else []
            real, imaginary = np.moveaxis(values, dimensions.index("complex"), 0)
            values = imaginary + 1j * real if labels == ["im", "re"] else real + 1j * imaginary
            dimensions = tuple(each for each in dimensions if each != "complex")
        lengths = dict(zip(dimensions, values.shape, strict=True))
        for dimension in set(dimensions) - set(wanted):
            if lengths[dimension] != 1:
                raise InputError(
                    f"{self.path}: {name} has {lengths[dimension]} values of {dimension}; "
                    "select one before saving the dataset"
                )
        order = sorted(dimensions, key=lambda each: wanted.index(each) if each in wanted else -1)
        values = values.transpose([dimensions.index(each) for each in order])
        values = values.reshape([lengths.get(each, 1) for each in wanted])
        return values.astype(float) if values.dtype.kind in "fiu" else values

    def scalar(self, name: str) -> float | None:
        is_single = name in self and self.variable(name).values.size == 1
        return float(self.array(name)) if is_single else None


def read(path: Path, request: Request) -> BemData:
    """Read a dataset, and the hydrostatics files beside it if it lacks their content."""
    dataset = _Dataset(path)
    dataset.variable("added_mass")
    if dataset.scalar("forward_speed"):
        raise InputError(f"{path}: forward_speed is not zero; a moored device needs a run at rest")
    depth = finite_depth(dataset.scalar("water_depth") or 0)
    frequency = next((name for name in _FREQUENCIES if name in dataset), "omega")
    along = (*dataset.variable(frequency).dimensions, frequency)[0]
    unit = request.frequency_unit or _FREQUENCIES[frequency]
    omega = to_omega(dataset.array(frequency, along), unit, depth)

    forces, motions = (dataset.variable(name).values.astype(str).ravel().tolist() for name in _DOFS)
    # The modes of several bodies are named like "float__Heave".
    bodies = list(dict.fromkeys(name.rpartition("__")[0] for name in motions))
    request.check_body(len(bodies), path)
    own = [n for n in motions if n.rpartition("__")[0] == bodies[request.body - 1] and n in forces]
    rows, columns = [forces.index(name) for name in own], [motions.index(name) for name in own]

    def matrices(name: str, *leading: str) -> NDArray[Any]:
        return dataset.array(name, *leading, *_DOFS)[..., rows, :][..., columns]

    def optional(*names: str) -> NDArray[Any] | None:
        for name in names:
            if name in dataset and dataset.variable(name).values.size == len(forces) * len(motions):
                return matrices(name)
        return None

    axes = (along, "wave_direction", "influenced_dof")
    if "excitation_force" in dataset:
        excitation = dataset.array("excitation_force", *axes)
    elif "diffraction_force" in dataset:
        excitation = dataset.array("diffraction_force", *axes)
        excitation = excitation + dataset.array("Froude_Krylov_force", *axes)
    else:
        excitation = np.zeros((len(omega), 0, len(forces)), dtype=complex)
    headings = np.zeros(excitation.shape[1])
    if "wave_direction" in dataset and len(headings):
        headings = np.degrees(dataset.array("wave_direction", "wave_direction"))
    density, displaced = dataset.scalar("rho"), dataset.scalar("disp_mass")
    data = BemData(
        source=path,
        solver="Capytaine",
        body_count=len(bodies),
        modes=tuple(_mode_name(name) for name in own),
        omega=omega,
        added_mass=matrices("added_mass", along),
        damping=matrices("radiation_damping", along),
        headings=headings,
        excitation=excitation[..., rows],
        time_sign=+1 if "friction" in dataset else -1,  # Only WecOptTool adds friction.
        density=density,
        depth=depth,
        volume=displaced / density if displaced and density and len(bodies) == 1 else None,
        mass=optional("inertia_matrix", "mass"),
        stiffness=optional("hydrostatic_stiffness"),
        extra_damping=optional("friction"),
    )
    if data.mass is not None and data.stiffness is not None:
        return data
    return with_hydrostatics(data, path.parent, request.body)


def _mode_name(label: str) -> str:
    name = re.sub(r"[^a-z0-9]+", "_", label.rpartition("__")[2].lower()).strip("_")
    return (name if name[:1].isalpha() else f"mode_{name}")[:32]
