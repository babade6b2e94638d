"""What each tuning constant of `mpc` and of learning is worth.

Usage: python bench/control_constants.py [mpc | learning] [NAME ...]. Each plain number is halved
and doubled in turn. The table gives the change in power, in points of the offline optimum.
The two parts take about three and five minutes.
"""

import sys
from collections.abc import Iterator
from types import ModuleType
from unittest.mock import patch

import numpy as np
from learning import ROWS, measure

from wec_core.controllers.mpc import forecast, horizon, limits, loss, planner, tuning
from wec_core.identification.running import belief, learner, probe
from wec_core.runtime import learning

SHORT = {"learning": False, "rate": 25, "sea.tp": 3.5, "duration": 120, "warmup": 50}
LONG = {"rate": 25, "sea.tp": 3.5, "duration": 280, "warmup": 140}
PARTS = {
    "mpc": (
        (forecast, horizon, limits, loss, planner, tuning),
        {
            "Tight limits": ("wavebot", SHORT | {"pto.stroke_limit": 0.25, "pto.force_limit": 5e3}),
            "Light, stiff": (
                "wavebot",
                SHORT | {"plant.mass_scale": 0.9, "plant.stiffness_scale": 1.05},
            ),
            "Heavy, soft": (
                "wavebot",
                SHORT | {"plant.mass_scale": 1.1, "plant.stiffness_scale": 0.95},
            ),
            "Lossy": ("wavestar", {"learning": False, "rate": 50, "duration": 45, "warmup": 20}),
        },
    ),
    "learning": (
        (belief, learner, probe, learning),
        {name: ("wavebot", LONG | ROWS[name]) for name in ("cubic", "mixed")},
    ),
}


def numbers(modules: tuple[ModuleType, ...]) -> Iterator[tuple[ModuleType, str, float]]:
    """Yield each module's own plain numbers, but for sizes and the limits on input."""
    for module in modules:
        for name, value in vars(module).items():
            is_tuning = not any(word in name for word in ("SIZE", "NO_LIMIT", "ABSURD", "SLICE"))
            if name[0] == "_" and name.isupper() and isinstance(value, int | float) and is_tuning:
                yield module, name, value


def main(words: list[str]) -> None:
    """Print a table for each part."""
    names = set(words) - set(PARTS)
    for part in [each for each in PARTS if each in words] or PARTS:
        modules, cases = PARTS[part]

        def shares(cases: dict = cases) -> np.ndarray:
            return np.array([measure(("", *case))[1]["% of optimum"] for case in cases.values()])

        usual = shares()
        print(f"| {part} | {' | '.join(cases)} |\n|{'---|' * (len(cases) + 1)}")
        print(f"| As it is | {' | '.join(f'{each:.1f}' for each in usual)} |")
        for module, name, value in numbers(modules):
            for factor in (0.5, 2) if not names or name in names else ():
                trial = type(value)(value * factor)
                with patch.object(module, name, trial):
                    cells = " | ".join(f"{each:+.1f}" for each in shares() - usual)
                place = module.__name__.rpartition(".")[2]
                print(f"| `{place}.{name}`, {value:g} to {trial:g} | {cells} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
