"""Measure the feedback controllers: python bench/linear_control.py [TABLE ...] [--seas N ...].

Each table is printed as Markdown. All of them take about ten minutes.
"""

import argparse
import itertools
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from scipy.optimize import brentq

from wec_core.loop import Result, run
from wec_core.scenario import load_scenario

Keys = dict[str, Any]
Table = Iterator[list[str]]

# The ten seas of SAND2018-10945: Tp in s, Hs in m, and γ.
SEAS = [
    {"tp": tp, "hs": hs, "gamma": gamma}
    for tp, hs in [(1.58, 0.127), (2.5, 0.127), (2.5, 0.254), (3.5, 0.127), (3.5, 0.254)]
    for gamma in (1.0, 3.3)
]
WAVESTAR_PERIODS = (0.988, 1.412, 1.836) * 2
UNLIMITED = {"pto.force_limit": None, "pto.stroke_limit": None}
IDEAL = {**UNLIMITED, "pto.delay": 0, "sensors.position": 0, "sensors.velocity": 0}


def simulate(controller: str | Keys, keys: Keys, scenario: str = "wavebot") -> Result:
    """Run without estimator or predictor, unless the keys name them."""
    stages = {"estimator": "none", "predictor": "none", "controller": controller}
    return run(load_scenario(scenario, stages | keys))


def in_sea(case: int, periods: int = 200) -> Keys:
    """Return the keys for one of the ten seas, scored over this many peak periods."""
    sea = SEAS[case - 1]
    times = {"warmup": round(10 * sea["tp"], 2), "duration": round((periods + 10) * sea["tp"], 2)}
    return {"sea": {"kind": "jonswap", **sea}, **times}


def share(result: Result) -> float:
    """Return the absorbed power in per cent of the bound."""
    return float(100 * result.summary["mean_power_w"] / result.summary["limit_power_w"])


def gains(result: Result) -> Keys:
    """Return the controller's tuned gains."""
    tuned = result.summary["controller"]
    return {name: value for name, value in tuned.items() if name not in ("kind", "margins")}


def ideal(cases: list[int]) -> Table:
    """Without noise, delay or limits."""
    yield ["Sea", "`p` gain", "W", "`pi` kp", "ki", "W", "%", "`fbr`, phase fit, %"]
    for case in cases:
        keys = in_sea(case) | IDEAL
        damper, pi = simulate("p", keys), simulate("pi", keys)
        yield [
            str(case),
            f"{gains(damper)['gain']:.0f}",
            f"{damper.summary['mean_power_w']:.2f}",
            *(f"{gains(pi)[name]:.0f}" for name in ("kp", "ki")),
            f"{pi.summary['mean_power_w']:.2f}",
            f"{share(pi):.1f}",
            f"{share(simulate({'kind': 'fbr', 'fit': 'phase'}, keys)):.1f}",
        ]


def robust(cases: list[int]) -> Table:
    """With default noise and delay: on the model, and on the worse of two erroneous plants.

    Errors of opposite sign move the resonance furthest, and cost more than the other two corners.
    """
    yield ["Sea", "`fbr`", "worse plant", "`lqg`", "worse plant"]
    plants = [
        {"plant.mass_scale": mass, "plant.stiffness_scale": stiffness}
        for mass, stiffness in ((0.9, 1.05), (1.1, 0.95))
    ]
    for case in cases:
        row, keys = [str(case)], in_sea(case) | UNLIMITED
        for kind in ("fbr", "lqg"):
            worst = min(share(simulate(kind, keys | plant)) for plant in plants)
            row += [f"{share(simulate(kind, keys)):.1f}", f"{worst:.1f}"]
        yield row


def limited(cases: list[int]) -> Table:
    """Under a force limit that costs the clipped law a tenth."""
    yield ["Sea", "Law", "Limit, N", "Clipped, %", "Matched MPC, %", "Largest force / limit"]
    for case, kind in itertools.product(cases, ("pi", "fbr")):
        free = simulate(kind, in_sea(case) | IDEAL)
        law = {"kind": kind, **gains(free)}
        limit = _limit_costing_a_tenth(law, in_sea(case, 32) | IDEAL)
        keys = in_sea(case) | IDEAL | {"pto.force_limit": limit}
        clipped, matched = simulate(law, keys), simulate(law | {"kind": f"mpc_{kind}"}, keys)
        yield [
            str(case),
            f"`{kind}`",
            f"{limit:.0f}",
            *(f"{100 * share(each) / share(free):.1f}" for each in (clipped, matched)),
            f"{np.abs(matched.series['pto_force']).max() / limit:.3f}",
        ]


def _limit_costing_a_tenth(law: Keys, keys: Keys) -> float:
    free = simulate(law, keys)
    usual = float(free.series["pto_force"].std())

    def surplus(limit: float) -> float:
        return share(simulate(law, keys | {"pto.force_limit": limit})) / share(free) - 0.9

    return float(brentq(surplus, 0.5 * usual, 2.5 * usual, xtol=0.04 * usual))


def adapting() -> Table:
    """From sea 2 to sea 10 at 100 s, scored over the last 200 periods."""
    yield ["Controller", "Adapting, W", "Tuned for sea 10, W"]
    stages = [{"start": 0, **SEAS[1]}, {"start": 100, **SEAS[9]}]
    keys = {"sea": {"kind": "changing", "stages": stages}, "warmup": 240, "duration": 940}
    informed = {"nominal_sea": {"kind": "jonswap", **SEAS[9]}}
    adaptive = {"controller.adapt": True, "estimator": "spectral"}
    for kind in ("pi", "fbr", "lqg"):
        runs = (simulate(kind, keys | each) for each in (adaptive, informed))
        yield [f"`{kind}`", *(f"{each.summary['mean_power_w']:.1f}" for each in runs)]


def wavestar(folder: Path) -> Table:
    """Electrical power in W, on the competition's six records of the excitation moment."""
    kinds = ("p", "pi", "fbr", "lqg", "mpc_fbr")
    yield ["Sea", *(f"`{kind}`" for kind in kinds)]
    for case, period in enumerate(WAVESTAR_PERIODS, 1):
        sea = {"kind": "force", "file": str(folder / f"SS{case}_excM_stored.mat")}
        keys = {"sea": sea, "duration": round(100 * period, 2)}
        runs = (simulate(kind, keys, "wavestar") for kind in kinds)
        yield [str(case), *(f"{each.summary['electrical_power_w']:.4f}" for each in runs)]


def main() -> None:
    """Print the tables that are asked for."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", help="ideal, robust, limited, adapting; default: all")
    parser.add_argument("--seas", type=int, nargs="+", choices=range(1, 11), default=range(1, 11))
    parser.add_argument("--wavestar", type=Path, help="the folder of SS1_excM_stored.mat, ...")
    arguments = parser.parse_args()
    tables = {table.__name__: table(arguments.seas) for table in (ideal, robust, limited)}
    tables["adapting"] = adapting()
    if unknown := set(arguments.tables) - set(tables):
        parser.error(f"no table {unknown.pop()}")
    names = arguments.tables or ([] if arguments.wavestar else tables)
    chosen = [tables[name] for name in names]
    for table in chosen + ([wavestar(arguments.wavestar)] if arguments.wavestar else []):
        heading = next(table)
        for row in itertools.chain([heading, ["---"] * len(heading)], table):
            print("| " + " | ".join(row) + " |", flush=True)
        print()


if __name__ == "__main__":
    main()
