"""What each tuning constant of `spectral` is worth, on seas that each stress another part of it.

Usage: python bench/constants.py [off] [scaled] [NAME ...]. `off` switches each safeguard off in
turn, and `scaled` halves and doubles each number. The tables give the change of the fit.
"""

import sys
import warnings
from collections.abc import Iterator
from unittest.mock import patch

import numpy as np
from estimation import BUOY, BUOY_FILE, Case, show

from wec_core.errors import WecWarning
from wec_core.estimators import spectral
from wec_core.metrics.fit import fit
from wec_core.wave_model import adaptive, evidence, prior, symptoms, unknowns

SEA = {"kind": "jonswap", "hs": 1.5, "tp": 8}
SHORT = {"rate": 5, "duration": 480, "warmup": 160, "sensors.velocity": None}
SEEDS = (1, 2)
MODULES = (adaptive, evidence, prior, symptoms, unknowns, spectral)
# The value at which a safeguard does nothing.
OFF = [
    (unknowns.Unknowns, "least_drift", lambda self, _: np.zeros(len(self.is_excited))),
    (adaptive, "_NEW_SEA", 0.0),
    (adaptive, "_UNSETTLING", np.inf),
    (adaptive, "_SLOWING", np.inf),
    (evidence, "_FAR_ABOVE", np.inf),
    (evidence, "_HEAVIEST_BAND", 10**6),
    (evidence, "_LEAKAGE", 0.0),
    (prior, "_RESOLUTION", 0.01),
    (prior, "_REACH", 10.0),
    (prior, "_APART", np.inf),
    (prior, "_STEEPEST_FALL", 100.0),
    (prior, "_MOST_RESIDUAL", 1e9),
    (prior, "_MINOR", 0.0),
    (symptoms, "_LULL", 0.0),
    (symptoms, "_BUILDING", np.inf),
]


def step(first: dict, second: dict) -> dict:
    """Return a sea that changes after 160 s, and is scored from 60 s later."""
    stages = [first, second | {"start": 160}]
    return {"sea": {"kind": "changing", "stages": stages, "transition": 1}, "warmup": 220}


CASES = {
    "1 mm": {},
    "5 mm": {"sensors.position": 0.005},
    "Shorter": step(SEA | {"tp": 10}, SEA | {"tp": 5}),
    "Longer": step(SEA | {"tp": 5}, SEA | {"tp": 10}),
    "Smaller": step(SEA | {"hs": 4}, SEA | {"hs": 0.2, "tp": 7}),
    "Lull": {
        "sea": {
            "kind": "changing",
            "stages": [SEA, {"kind": "calm", "start": 80}, SEA | {"start": 380}],
            "transition": 1,
        },
        "warmup": 380,
    },
    "Ramp": {"sea": SEA | {"ramp": 250}},
    "Wrong sea": {"nominal_sea": {"kind": "jonswap", "hs": 20, "tp": 16}},
    **({"Buoy": {"sea": BUOY}} if BUOY_FILE.exists() else {}),
}


def camera(seed: int) -> Case:
    """Return a case with a camera: a fifth of the rate, coarse pixels, jitter, a shifting zero."""
    case = Case("cylinder", SHORT | {"rate": 10, "sensors.position": 0.03}, seed)
    random, rows = np.random.default_rng(seed), np.arange(len(case.motions))
    exact = Case("cylinder", SHORT | {"rate": 10, "sensors.position": 0}, seed).motions
    frames = rows[::5] + random.normal(0, 0.3, len(rows[::5]))
    seen = np.interp(frames, rows, [each.position[0] for each in exact]) + 0.04 * (frames > 2000)
    for motion, value in zip(case.motions, np.interp(rows, rows[::5], seen.round(2)), strict=True):
        motion.position = np.array([value])
    return case


def scaled() -> Iterator[tuple[object, str, float]]:
    """Yield half and twice each module's plain numbers."""
    for module in MODULES:
        for name, value in vars(module).items():
            if name.startswith("_") and name.isupper() and isinstance(value, int | float):
                yield from ((module, name, type(value)(value * factor)) for factor in (0.5, 2))


def main(words: list[str]) -> None:
    """Print a table for each part."""
    cases = {
        name: [Case("cylinder", SHORT | keys, seed) for seed in SEEDS]
        for name, keys in CASES.items()
    } | {"Camera": [camera(seed) for seed in SEEDS]}
    assemblies = {case: case.assemble(estimator="spectral") for c in cases.values() for case in c}

    def score(case: Case) -> float:
        estimator = assemblies[case].build("estimator")
        force = np.array([estimator.step(motion).force[0] for motion in case.motions])
        return fit(case.force[case.start :, 0], force[case.start :])

    def scores() -> np.ndarray:
        return np.array([np.mean([*map(score, each)]) for each in cases.values()])

    usual, names = scores(), set(words) - {"off", "scaled"}
    for part, changes in (("off", OFF), ("scaled", [*scaled()])):
        if part in words or not {"off", "scaled"} & set(words):
            show([part.capitalize(), *cases], {"Fit as it is": usual})
            for owner, name, value in changes:
                if not names or name in names:
                    with patch.object(owner, name, value):
                        cells = " | ".join(f"{each:+.1f}" for each in scores() - usual)
                    label = f"`{name}`" + (f" = {value:.3g}" if part == "scaled" else "")
                    print(f"| {label} | {cells} |", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", WecWarning)
    main(sys.argv[1:])
