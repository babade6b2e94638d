"""Short ways to build and run scenarios. In keyword arguments, `a__b` is the key `a.b`."""

from wec_core.assembly import Assembly
from wec_core.loop import run
from wec_core.scenario import load_scenario

BARE = {
    "estimator": "none",
    "controller": "none",
    "pto.force_limit": None,
    "pto.stroke_limit": None,
}


def bare_scenario(name="wavebot", **keys):
    """A scenario without algorithms or limits, unless the keys ask for them."""
    return load_scenario(
        name, BARE | {key.replace("__", "."): value for key, value in keys.items()}
    )


def assemble(name="wavebot", **keys):
    return Assembly(bare_scenario(name, **keys))


def simulate(name="wavebot", **keys):
    return run(bare_scenario(name, **keys))
