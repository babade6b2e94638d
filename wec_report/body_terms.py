"""The names and units by which the pages show the parameters of a body."""

from wec_core.devices.model import mode_units

# In the order of a BodyModel's values.
_TERMS = {
    "inertia": ("Inertia", "{mass}"),
    "damping": ("Damping", "{force} s/{length}"),
    "stiffness": ("Stiffness", "{force}/{length}"),
    "drag": ("Drag", "{force} s²/{length}²"),
    "friction": ("Friction", "{force}"),
    "quadratic_stiffness": ("Quadratic stiffness", "{force}/{length}²"),
    "cubic_stiffness": ("Cubic stiffness", "{force}/{length}³"),
    "offset": ("Static force", "{force}"),
    "latency": ("Sensor latency", "s"),
    "pto_lag": ("PTO lag", "s"),
}
TITLES = {key: title for key, (title, _) in _TERMS.items()}


def term_unit(key: str, mode: str) -> str:
    """Return the unit of a parameter in a mode.

    >>> term_unit("inertia", "pitch"), term_unit("drag", "heave")
    ('kg m²', 'N s²/m²')
    """
    length, force = mode_units(mode)
    return _TERMS[key][1].format(
        force=force, length=length, mass="kg" if length == "m" else "kg m²"
    )
