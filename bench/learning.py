"""Learning on bodies that differ from their model: the tables of docs/measurements/learning.md.

Usage: python bench/learning.py TABLE [--seeds 3] [--jobs 2] [--only NAME ...] [KEY:=VALUE ...]
TABLE is rows, random, buoy or steps. Power is scored from 120 peak periods on, against the offline
optimum of the real body, and counts the change in the energy that the body stores.
"""

import argparse
import os
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from wec_core import load_scenario
from wec_core.errors import collect_warnings
from wec_core.loop import Loop
from wec_core.optimum import offline_optimum
from wec_core.scenario import parse_overrides
from wec_core.signals import MOTIONS

PERIOD = 3.5
SEA = {"sea.tp": PERIOD, "rate": 50, "warmup": 120 * PERIOD, "duration": 160 * PERIOD}
MIXED = {"plant.drag": 1200, "plant.friction": 150, "plant.pto_lag": 0.03, "sensors.latency": 1}
ROWS = {
    "exact": {},
    "drag": {"plant.drag": 1200},
    "light": {"plant.mass_scale": 0.8},
    "soft": {"plant.stiffness_scale": 0.85},
    "stiff": {"plant.stiffness_scale": 1.15},
    "cubic": {"plant.cubic_stiffness": -20000},
    "late": {"sensors.latency": 3},
    "mixed": MIXED | {"plant.mass_scale": 1.15, "plant.stiffness_scale": 0.9},
}
BUOY = Path(os.environ.get("WEC_DATA", "../shared/data"), "sea/spotter/0026_FLT_first9000.CSV")


def random_body(number):
    """Draw a body from the ranges that the manual states."""
    mass, stiffness, drag, friction, lag, latency = np.random.default_rng(number).uniform(
        [0.75, 0.85, 0, 0, 0, 0], [1.25, 1.15, 2000, 150, 0.04, 0.04 * SEA["rate"]]
    )
    plant = {"mass_scale": mass, "stiffness_scale": stiffness, "drag": drag, "friction": friction}
    return {f"plant.{key}": value for key, value in plant.items()} | {
        "plant.pto_lag": lag,
        "sensors.latency": latency,
    }


def measure(case):
    """Return one run's figures."""
    name, source, keys = case
    with collect_warnings():
        loop = Loop(load_scenario(source, {"learning": True} | keys))
        result = loop.run()
        best = offline_optimum(loop.assembly).electrical_power
    summary, series, pto = result.summary, result.series, loop.assembly.pto
    position, force = (series[each][:, pto.indices] for each in ("position", "pto_force"))
    energy = np.cumsum(-(force[:-1] * np.diff(position, axis=0)).sum(axis=1))
    window = round(20 * summary["peak_period_s"] * loop.assembly.scenario.rate)
    mode = summary["pto_modes"][0]
    body, scenario = loop.assembly.true_device, loop.assembly.scenario
    z, v = (series[each][[round(scenario.warmup * scenario.rate), -1]] for each in MOTIONS[:2])
    stored = (z @ body.stiffness * z + v @ body.inertia * v) / 2
    stored = (stored + body.nonlinear_terms.cubic_stiffness * z**4 / 4).sum(axis=1)
    power = summary["electrical_power_w"] + (stored[1] - stored[0]) / (
        scenario.duration - scenario.warmup
    )
    return name, {
        "% of optimum": 100 * power / best,
        "fit": summary["estimate_fit"][mode] or np.nan,
        "% in band": summary["estimate_coverage"][mode] or np.nan,
        "% of stroke": 100 * (np.abs(position) / pto.stroke_limit).max(),
        "% of force": 100 * (np.abs(force) / pto.force_limit).max(),
        "worst 20 periods, %": 100
        * (energy[window:] - energy[:-window]).min()
        / (window * loop.assembly.scenario.dt * best),
        "events": len(summary["events"]),
    }


def cases(table, seeds):
    """Yield the runs of a table."""
    for seed in range(1, seeds + 1):
        if table == "rows":
            for name, body in ROWS.items():
                yield name, "wavebot", SEA | body | {"sea.seed": seed}
        elif table == "random":
            for number in range(20):
                yield str(number), "wavebot", SEA | random_body(number) | {"sea.seed": seed}
        else:
            sea = {"kind": "elevation", "file": str(BUOY), "column": "outz"}
            yield (
                "buoy",
                "cylinder",
                {"sea": sea, "duration": 1790, "warmup": 1000, "sensors.seed": seed},
            )


def time_steps(keys):
    """Print the quantiles of a step's time on the mixed body at 100 Hz."""
    loop = Loop(load_scenario("wavebot", ROWS["mixed"] | {"learning": True} | keys))
    times, source = [], loop.source
    for _ in range(source.steps):
        motion, _ = source.sample()
        started = time.perf_counter()
        command = loop.chain.step(motion)[2]
        times.append(1e3 * (time.perf_counter() - started))
        source.submit(command)
        source.advance()
    print("median, p99, p99.9 and most, ms:", np.percentile(times, [50, 99, 99.9, 100]).round(2))


def main():
    """Print each row's mean, least and most over the seeds."""
    parser = argparse.ArgumentParser()
    parser.add_argument("table", choices=["rows", "random", "buoy", "steps"])
    parser.add_argument("keys", nargs="*")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--only", nargs="*")
    given = parser.parse_intermixed_args()
    keys = parse_overrides(given.keys)
    if given.table == "steps":
        return time_steps(keys)
    chosen = [
        (name, source, own | keys)
        for name, source, own in cases(given.table, given.seeds)
        if not given.only or name in given.only
    ]
    rows = {}
    with ProcessPoolExecutor(given.jobs) as pool:
        for name, figures in pool.map(measure, chosen):
            rows.setdefault(name, []).append(list(figures.values()))
    print(f"{'':8}" + "".join(f"{heading:>21}" for heading in figures))
    for name, values in rows.items():
        spans = zip(np.mean(values, 0), np.min(values, 0), np.max(values, 0), strict=True)
        print(f"{name:8}" + "".join(f"{f'{a:.1f} ({b:.1f}-{c:.1f})':>21}" for a, b, c in spans))
    shares = [run[0] for values in rows.values() for run in values]
    return print(f"All runs: median {np.median(shares):.1f} %, worst {min(shares):.1f} %")


if __name__ == "__main__":
    main()
