"""Measure MPC: python bench/mpc.py [TABLE ...] [--periods N] [--cases N ...] [--data DIR].

Each table is printed as Markdown. All of them take about twenty minutes.
"""

import argparse
import itertools
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from linear_control import IDEAL, SEAS, UNLIMITED, WAVESTAR_PERIODS, Keys, Table, in_sea, share

from wec_core.assembly import Assembly
from wec_core.loop import Loop, Result, run
from wec_core.optimum import offline_optimum
from wec_core.scenario import load_scenario

TIGHT = {"pto.stroke_limit": 0.25, "pto.force_limit": 5000}
BLIND = {"estimator": "none", "predictor": "none"}


def simulate(keys: Keys, scenario: str = "wavebot") -> Result:
    """Run MPC with the default estimator and predictor, unless the keys name others."""
    return run(load_scenario(scenario, {"controller": "mpc"} | keys))


def optimum(keys: Keys, scenario: str = "wavebot") -> float:
    """Return the offline optimum's electrical power in W."""
    return offline_optimum(Assembly(load_scenario(scenario, keys))).electrical_power


def predictors(options: argparse.Namespace) -> Table:
    """Per cent of the bound without noise, delay or limits."""
    kinds = ["perfect", "ar", "arma", "rls"]
    yield ["Sea", *kinds]
    for case in options.cases:
        keys = in_sea(case, options.periods) | IDEAL
        yield [str(case), *(f"{share(simulate(keys | {'predictor': k})):.1f}" for k in kinds)]


def nominal(options: argparse.Namespace) -> Table:
    """Per cent of the bound with the default noise and delay, and no limits."""
    yield ["Sea", "Exact model"]
    for case in options.cases:
        yield [str(case), f"{share(simulate(in_sea(case, options.periods) | UNLIMITED)):.1f}"]


def corners(options: argparse.Namespace) -> Table:
    """Per cent of the real plant's bound, when its mass and stiffness are off by these factors."""
    scales = list(itertools.product((0.9, 1.1), (0.95, 1.05)))
    yield ["Sea", *(f"{mass}, {stiffness}" for mass, stiffness in scales)]
    for case in options.cases:
        keys = in_sea(case, options.periods) | UNLIMITED
        plants = [{"plant.mass_scale": m, "plant.stiffness_scale": k} for m, k in scales]
        yield [str(case), *(f"{share(simulate(keys | plant)):.1f}" for plant in plants)]


def limits(options: argparse.Namespace) -> Table:
    """Sea 10 with a stroke of 0.25 m and a force of 5 kN."""
    keys = in_sea(10, options.periods) | TIGHT
    best = optimum(keys)
    yield ["Controller", "Power, W", "% of the optimum", "Peak stroke, m"]
    for kind in ("mpc", "lqg", "fbr", "pi", "p"):
        summary = simulate(keys | {"controller": kind} | ({} if kind == "mpc" else BLIND)).summary
        power, stroke = summary["mean_power_w"], summary["peak_position"]["heave"]
        yield [kind, f"{power:.1f}", f"{100 * power / best:.1f}", f"{stroke:.4f}"]


def wavestar(options: argparse.Namespace) -> Table:
    """Electrical power in W on the competition's moments, at 70 % efficiency."""
    yield ["Sea", "pi", "mpc", "Optimum"]
    for case, period in enumerate(WAVESTAR_PERIODS, 1):
        file = options.data / "peers" / "wavestar" / f"SS{case}_excM_stored.mat"
        keys = {"sea": {"kind": "force", "file": str(file)}, "duration": round(100 * period, 2)}
        runs = [simulate(keys | own, "wavestar") for own in ({"controller": "pi", **BLIND}, {})]
        powers = [*(each.summary["electrical_power_w"] for each in runs), optimum(keys, "wavestar")]
        yield [str(case), *(f"{power:.4f}" for power in powers)]


def buoy(options: argparse.Namespace) -> Table:
    """Power in W of `cylinder` in a measured sea."""
    file = options.data / "sea" / "spotter" / "0026_FLT_first9000.CSV"
    keys: Keys = {"sea": {"kind": "elevation", "file": str(file), "column": "outz"}}
    keys["duration"] = 240 + 5 * options.periods
    runs = [simulate(keys | own, "cylinder") for own in ({"controller": "p", **BLIND}, {})]
    powers = [*(each.summary["mean_power_w"] for each in runs), optimum(keys, "cylinder")]
    yield ["p", "mpc", "Optimum"]
    yield [f"{power:.0f}" for power in powers]


def adaptation(options: argparse.Namespace) -> Table:
    """Power in W in sea 10, from 60 peak periods after it has followed sea 2."""
    stages = [SEAS[1] | {"start": 0}, SEAS[9] | {"start": 50}]
    keys = {
        "sea": {"kind": "changing", "stages": stages},
        "warmup": 260,
        "duration": 260 + 3.5 * options.periods,
    }
    yield ["Tuned for sea 10", "Tuned for sea 2", "From sea 2, adapt"]
    tunings: list[Keys] = [{"nominal_sea": SEAS[9]}, {}, {"controller.adapt": True}]
    yield [f"{simulate(keys | tuning).summary['mean_power_w']:.1f}" for tuning in tunings]


def step_times(_: argparse.Namespace) -> Table:
    """Processor time of the controller's step, in µs."""
    sea = in_sea(10, 5) | TIGHT
    three = {"pto.modes": "surge,heave,pitch", "pto.force_limit": 5e5, "duration": 300}
    uses: dict[str, tuple[str, Keys]] = {
        "No limits": ("wavebot", sea | UNLIMITED),
        "Limits active": ("wavebot", sea),
        "Limits active, 60 moves": ("wavebot", sea | {"controller.moves": 60}),
        "Limits active, adapt": ("wavebot", sea | {"controller.adapt": True, "duration": 100}),
        "Limits active, lossy": ("wavebot", sea | {"pto.efficiency": 0.8}),
        "Three PTO modes": ("l10", three),
        "Three PTO modes, lossy": ("l10", three | {"pto.efficiency": 0.8}),
    }
    yield ["Use", "Median", "p99"]
    for name, (scenario, keys) in uses.items():
        times = list(_timed_steps(Loop(load_scenario(scenario, {"controller": "mpc"} | keys))))
        yield [name, *(f"{1e6 * each:.0f}" for each in np.percentile(times, [50, 99]))]


def _timed_steps(loop: Loop) -> Iterator[float]:
    source, chain = loop.source, loop.chain
    assert chain.host is not None
    for _ in range(source.steps):
        motion = source.sample()[0]
        estimate = chain.estimator.step(motion)
        forecast = chain.predictor.step(estimate)
        start = time.thread_time()
        command = chain.host.step(motion, estimate, forecast)
        yield time.thread_time() - start
        source.submit(command)
        source.advance()


def main() -> None:
    """Print the tables that the command line names, or all."""
    every = (predictors, nominal, corners, limits, wavestar, buoy, adaptation, step_times)
    tables = {table.__name__: table for table in every}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", help=", ".join(tables))
    parser.add_argument("--periods", type=int, default=200, help="peak periods that are scored")
    parser.add_argument("--cases", type=int, nargs="+", default=range(1, 11), choices=range(1, 11))
    parser.add_argument("--data", type=Path, help="the folder with peers/wavestar and sea/spotter")
    options = parser.parse_args()
    for name in options.tables or tables:
        if name not in tables:
            parser.error(f"no table {name}; choose from {', '.join(tables)}")
        print(f"\n{name}: {tables[name].__doc__}\n")
        if name in ("wavestar", "buoy") and options.data is None:
            print("Needs --data.")
            continue
        for index, row in enumerate(tables[name](options)):
            print(f"| {' | '.join(row)} |", flush=True)
            if index == 0:
                print("|---" * len(row) + "|")


if __name__ == "__main__":
    main()
