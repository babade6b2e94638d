"""Arrays out of NetCDF 3, NetCDF 4 and HDF5 files, with a damaged file reported in one line."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wec_core.devices.bem.data import MAX_VALUES
from wec_core.devices.bem.text import check_size
from wec_core.errors import InputError, one_line

NETCDF3_MARK, HDF5_MARK = b"CDF", b"\x89HDF"


@dataclass(frozen=True, eq=False)
class Variable:
    """A NetCDF variable. Text is an array of `str`."""

    dimensions: tuple[str, ...]
    values: NDArray[Any]


@contextmanager
def open_hdf5(path: Path) -> Iterator[Any]:
    """Open an HDF5 file for reading."""
    import h5py

    try:
        with h5py.File(path, "r") as file:
            yield file
    except (OSError, RuntimeError) as error:
        raise _damaged(path, error) from None


def hdf5_array(file: Any, name: str, path: Path) -> NDArray[Any]:
    """Return a dataset's values."""
    dataset = file.get(name)
    if getattr(dataset, "shape", None) is None:
        raise InputError(f"{path}: {name} is missing")
    if dataset.size > MAX_VALUES:
        raise InputError(f"{path}: {name} is larger than the limit of {MAX_VALUES} values")
    return np.asarray(dataset[()])


def read_netcdf(path: Path, names: set[str]) -> dict[str, Variable]:
    """Return those of the named variables that the file has."""
    with path.open("rb") as file:
        is_classic = file.read(3) == NETCDF3_MARK
    variables = _read_classic(path, names) if is_classic else _read_version_4(path, names)
    return {name: _with_text_decoded(variable) for name, variable in variables.items()}


def _read_classic(path: Path, names: set[str]) -> dict[str, Variable]:
    from scipy.io import netcdf_file

    check_size(path)
    try:
        with path.open("rb") as raw, netcdf_file(raw, mmap=False) as file:
            found = {name: file.variables[name] for name in names & file.variables.keys()}
            return {name: Variable(v.dimensions, np.array(v.data)) for name, v in found.items()}
    except (ValueError, TypeError, LookupError, OverflowError, MemoryError, OSError) as error:
        raise _damaged(path, error) from None


def _read_version_4(path: Path, names: set[str]) -> dict[str, Variable]:
    variables = {}
    with open_hdf5(path) as file:
        for name in names & set(file):
            values = hdf5_array(file, name, path)
            # NetCDF 4 names a dimension by attaching a dataset; a coordinate is its own.
            dimensions = [axis[0].name[1:] if len(axis) else name for axis in file[name].dims]
            variables[name] = Variable(tuple(dimensions), values)
    return variables


def _with_text_decoded(variable: Variable) -> Variable:
    dimensions, values = variable.dimensions, variable.values
    if values.dtype == "S1" and values.ndim:  # The last axis runs along each string.
        dimensions, values = dimensions[:-1], values.view(f"S{values.shape[-1]}")[..., 0]
    if values.dtype.kind in "SO":
        words = [bytes(word).decode(errors="replace") for word in values.flat]
        values = np.reshape(words, values.shape)
    return Variable(dimensions, values)


def _damaged(path: Path, error: Exception) -> InputError:
    return InputError(f"{path}: damaged or cut short ({one_line(error)[:120]})")
