"""Fits of every estimator and predictor with default settings, as means over five seeds.

Usage: python bench/estimation.py [estimators] [predictors] [sandia] [step]. Default: all four.
The buoy record is read from WEC_DATA, and left out if it is not there.
"""

import os
import sys
import tempfile
import warnings
from collections import defaultdict
from itertools import pairwise
from pathlib import Path

import numpy as np

from wec_core.assembly import Assembly
from wec_core.errors import WecWarning
from wec_core.estimators.sindy.file import save_model
from wec_core.estimators.sindy.training import train
from wec_core.loop import run
from wec_core.metrics.fit import band_coverage, fit
from wec_core.scenario import load_scenario
from wec_core.simulation.source import Simulator

SEEDS = range(1, 6)
TRAINING_SEED = 99
DATA = Path(os.environ.get("WEC_DATA", Path(__file__).parents[2] / "shared" / "data"))
BUOY_FILE = DATA / "sea" / "spotter" / "0026_FLT_first9000.CSV"
BUOY = {"kind": "elevation", "file": str(BUOY_FILE), "time": "GPS_Epoch_Time", "column": "outz"}
ESTIMATORS = {
    "`spectral`": {"kind": "spectral"},
    "`kalman`": {"kind": "kalman"},
    "`kalman`, one oscillator": {"kind": "kalman", "oscillators": 1},
    "`kalman`, random walk": {"kind": "kalman", "disturbance": "random_walk"},
    "`kalman`, radiation order 2": {"kind": "kalman", "radiation_order": 2},
    "`kalman`, radiation order 0": {"kind": "kalman", "radiation_order": 0},
    "`ekf`": {"kind": "ekf"},
    "`moment`": {"kind": "moment"},
    "`sindy_gp`": {"kind": "sindy_gp"},
}
SLOW = ("ekf", "sindy_gp")  # These get the first seed only, or they would take most of the time.
# Tp in s and Hs in m, each with γ of 1 and 3.3 (SAND2018-10945, table 1.2).
SANDIA = [(1.58, 0.127), (2.5, 0.127), (2.5, 0.254), (3.5, 0.127), (3.5, 0.254)]


class Case:
    """One simulation without control, whose motion every method is given in turn."""

    def __init__(self, scenario: str, keys: dict, seed: int) -> None:
        # A measured sea has no seed, so other seeds take later parts of it.
        is_measured = keys.get("sea") is BUOY
        varied = {"sea.start": 500 * (seed % 6)} if is_measured else {"sea.seed": seed}
        self._name = scenario
        self._keys = {"estimator": "none", "controller": "none", **keys, **varied}
        self.assembly = self.assemble()
        source, self.motions, forces = Simulator(self.assembly), [], []
        for _ in range(source.steps):
            motion, truth = source.sample()
            self.motions.append(motion)
            forces.append(truth.excitation)
            source.advance()
        self.force = np.array(forces)
        self.start = round(self.assembly.scenario.warmup * self.assembly.scenario.rate)

    def assemble(self, **keys) -> Assembly:
        """Return the case's assembly with other algorithms."""
        return Assembly(load_scenario(self._name, self._keys | keys))

    def estimates(self, block: dict) -> list:
        """Run an estimator."""
        estimator = self.assemble(estimator=block).build("estimator")
        return [estimator.step(motion) for motion in self.motions]

    def score(self, block: dict) -> np.ndarray:
        """Return the fit and the band's coverage, a row a mode."""
        estimates = self.estimates(block)[self.start :]
        force, std = np.array([(each.force, each.std) for each in estimates]).transpose(1, 2, 0)
        return np.array(
            [
                (fit(true, found), band_coverage(true, found, spread))
                for true, found, spread in zip(self.force[self.start :].T, force, std, strict=True)
            ]
        )


def position_only(noise: float) -> tuple[str, dict]:
    """Return the cylinder with nothing but a position sensor."""
    return "cylinder", {"sensors.position": noise, "sensors.velocity": None}


def show(header: list[str], rows: dict[str, list]) -> None:
    """Print a Markdown table."""
    print("\n| " + " | ".join(header) + " |\n|---|" + "---:|" * (len(header) - 1))
    for name, cells in rows.items():
        texts = (cell if isinstance(cell, str) else f"{cell:.1f}" for cell in cells)
        print(f"| {name} | " + " | ".join(texts) + " |", flush=True)


def trained_model(scenario: str, folder: str) -> str:
    """Train `sindy_gp` in the scenario's own sea, with a seed that is not scored."""
    keys = {"estimator": "none", "controller": "none", "sea.seed": TRAINING_SEED}
    assembly = Assembly(load_scenario(scenario, keys))
    series, path = run(assembly.scenario).series, f"{folder}/{scenario}.yaml"
    signals = (series[name] for name in ("position", "pto_force", "excitation"))
    save_model(train(assembly.device, assembly.scenario.dt, *signals), path)
    return path


def estimators() -> None:
    """Every estimator on three devices."""
    cases = {f"Cylinder, {mm} mm": position_only(mm / 1000) for mm in (0, 1, 5)}
    cases |= {"WaveBot": ("wavebot", {}), "L10": ("l10", {})}
    if BUOY_FILE.exists():
        cases["Buoy"] = ("cylinder", {"sea": BUOY})
    header, rows, coverages = ["Estimator"], defaultdict(list), defaultdict(list)
    with tempfile.TemporaryDirectory() as folder:
        models = {name: trained_model(name, folder) for name in ("cylinder", "wavebot", "l10")}
        for title, (scenario, keys) in cases.items():
            scores = defaultdict(list)
            for seed in SEEDS:
                case = Case(scenario, keys, seed)
                for name, block in ESTIMATORS.items():
                    model = {"model": models[scenario]} if block["kind"] == "sindy_gp" else {}
                    if seed == SEEDS[0] or block["kind"] not in SLOW:
                        scores[name].append(case.score(block | model))
            modes = case.assembly.device.modes
            header += [f"{title} {mode}" for mode in modes] if len(modes) > 1 else [title]
            for name, each in scores.items():
                fits, covered = np.mean(each, axis=0).T
                rows[name] += list(fits)
                coverages[name] += list(covered)
    for name, each in coverages.items():
        rows[name].append(f"{min(each):.1f} to {max(each):.1f}")
    show([*header, "In the band, %"], rows)


def predictors() -> None:
    """Every predictor on the cylinder with 1 mm of noise."""
    leads, scores = np.array([1, 2, 4, 8]), defaultdict(list)
    pairs = {"spectral": ("spectral", "rls", "ar", "arma"), "kalman": ("spectral", "rls")}
    for seed in SEEDS:
        case = Case(*position_only(0.001), seed)
        ahead = leads * round(case.assembly.scenario.rate)
        origins = np.arange(case.start, len(case.force) - ahead.max(), 7)
        true = case.force[origins[:, None] + ahead, 0]
        for estimator, kinds in pairs.items():
            estimates = case.estimates({"kind": estimator})
            for kind in kinds:
                predictor = case.assemble(estimator=estimator, predictor=kind).build("predictor")
                forecasts = [predictor.step(estimate) for estimate in estimates]
                rows = np.round(leads / forecasts[0].step).astype(int)
                force, std = np.array(
                    [(forecasts[k].force[rows, 0], forecasts[k].std[rows, 0]) for k in origins]
                ).transpose(1, 0, 2)
                scores[f"`{kind}` on `{estimator}`"].append(
                    [*map(fit, true.T, force.T), band_coverage(true, force, std)]
                )
    header = ["Predictor and estimator", *(f"{lead} s" for lead in leads), "In the band, %"]
    show(header, {name: np.mean(each, axis=0) for name, each in scores.items()})


def sandia() -> None:
    """The WaveBot in Sandia's ten seas."""
    kinds, rows = ("spectral", "kalman", "moment"), {}
    for tp, hs in SANDIA:
        for gamma in (1, 3.3):
            keys = {"sea.tp": tp, "sea.hs": hs, "sea.gamma": gamma}
            cases = (Case("wavebot", keys, seed) for seed in SEEDS)
            scores = [[case.score({"kind": kind})[0] for kind in kinds] for case in cases]
            fits, covered = np.mean(scores, axis=0).T
            rows[f"{tp} s, {hs} m, γ {gamma}"] = [*fits, covered[0]]
    show(["Sea", *(f"`{kind}`" for kind in kinds), "In the band of `spectral`, %"], rows)


def step() -> None:
    """`spectral` after a step in Tp, beside one that has been in the new sea from the start."""
    change, edges, rows = 400.0, (0, 5, 10, 15, 20, 30), {}
    for before, after in ((8, 12), (12, 8), (10, 5), (5, 10)):
        stages = [{"hs": 1.5, "tp": before}, {"hs": 1.5, "tp": after, "start": change}]
        fits = []
        for seed in SEEDS:
            scenario, keys = position_only(0.001)
            sea = {"kind": "changing", "stages": stages, "transition": 1}
            case = Case(scenario, keys | {"sea": sea, "duration": change + 30 * after}, seed)
            cuts = [round((change + each * after) * case.assembly.scenario.rate) for each in edges]
            found = np.array([each.force for each in case.estimates({"kind": "spectral"})])
            steady = Case(scenario, keys | {"sea.tp": after}, seed).score({"kind": "spectral"})
            parts = (np.split(each[:, 0], cuts)[1:-1] for each in (case.force, found))
            fits.append([*map(fit, *parts), steady[0, 0]])
        rows[f"{before} s to {after} s"] = np.mean(fits, axis=0)
    spans = (f"{first} to {last}" for first, last in pairwise(edges))
    show(["Tp; periods after the step:", *spans, "No step"], rows)


if __name__ == "__main__":
    warnings.simplefilter("ignore", WecWarning)
    tables = {table.__name__: table for table in (estimators, predictors, sandia, step)}
    if not set(sys.argv[1:]) <= set(tables):
        sys.exit(__doc__)
    for title in sys.argv[1:] or tables:
        tables[title]()
