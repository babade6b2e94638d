"""Ways to import BEM output, to spoil a copy of it, and to write some from a known model."""

import shutil

import numpy as np

from wec_core.devices.importing import ImportOptions, import_device
from wec_core.errors import collect_warnings

RHO, G = 1025.0, 9.81


def imported(path, modes="heave", **options):
    """The device, and all its warnings as one text."""
    with collect_warnings() as warnings:
        device = import_device(path, modes.split(","), ImportOptions(**options))
    return device, "\n".join(warnings)


def copy_of(source, folder, only="*"):
    """A writable copy of the files in `source` that match."""
    for path in source.rglob(only):
        if path.is_file():
            target = folder / path.relative_to(source)
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, target)
    return folder


def edit_rows(path, change):
    """Pass each line of numbers through `change`, which returns the new numbers or None to drop."""
    lines = []
    for line in path.read_text().splitlines():
        try:
            row = [float(word) for word in line.split()]
        except ValueError:
            row = []
        if not row:
            lines.append(line)
        elif (changed := change(row)) is not None:
            lines.append(" ".join(f"{value:.8g}" for value in changed))
    path.write_text("\n".join(lines) + "\n")


def bump(omega, peak=5e4, centre=1.0):
    """The response of a passive two-pole model, whose damping has this peak at this frequency."""
    s = 1j * omega / centre
    return peak * s / (s**2 + s + 1)


def write_heave_files(stem, omega, column=None, headings=(0,), length=1.0):
    """Write WAMIT's .1, .3 and .hst for `bump`, an added mass of 200 t and 700 kN/m of stiffness.

    The force obeys Haskind's relation. Returns it for the first heading; each next is 10 % larger.
    """
    response = bump(omega)
    added_mass, damping = 2e5 + response.imag / omega, response.real
    size = np.sqrt(2 * RHO * G**3 * damping / omega**3)
    force = size * np.exp(1j * np.arcsin(np.minimum(omega * damping / size, 1)))
    column = 2 * np.pi / omega if column is None else column
    mass_unit, force_unit = RHO * length**3, RHO * G * length**2
    three = np.full(len(omega), 3)
    table = [column, three, three, added_mass / mass_unit, damping / omega / mass_unit]
    np.savetxt(stem.with_suffix(".1"), np.transpose(table), "%.7E")
    rows = [
        [key, heading, 3, abs(x), np.degrees(np.angle(x)), x.real, x.imag]
        for key, value in zip(column, force / force_unit, strict=True)
        for heading, x in zip(headings, value * 1.1 ** np.arange(len(headings)), strict=True)
    ]
    np.savetxt(stem.with_suffix(".3"), rows, "%.7E")
    stem.with_suffix(".hst").write_text(f"3 3 {7e5 / force_unit:.7E}\n")
    return force
