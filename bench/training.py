"""Train `sindy_gp` in one sea, and compare it with the other estimators in a larger one."""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from wec_core.devices import load_device
from wec_core.estimators.sindy.file import save_model
from wec_core.estimators.sindy.training import train
from wec_core.loop import run
from wec_core.metrics.fit import band_coverage, fit
from wec_core.scenario import load_scenario

PLANT = {
    "plant": {"drag": 1.5e5, "cubic_stiffness": 2e5, "offset": 5e4},
    "controller": "p",
    "predictor": "none",
}
LARGER_SEA = {"sea.hs": 3, "sea.tp": 9}
SEEDS = range(1, 6)


def learn(seed: int, path: Path) -> None:
    """Save a model of a run in the cylinder's own sea, as its noisy sensor would record it."""
    scenario = load_scenario("cylinder", {**PLANT, "estimator": "none", "sea.seed": 100 + seed})
    series = run(scenario).series
    position = np.random.default_rng(seed).normal(series["position"], 1e-3)
    device = load_device(scenario.device)
    model = train(device, scenario.dt, position, series["pto_force"], series["excitation"])
    save_model(model, path)


def score(estimator: dict[str, Any], seed: int) -> tuple[float, float]:
    """Return the fit and the band's coverage in the larger sea, after the warm-up."""
    keys = {**PLANT, **LARGER_SEA, "estimator": estimator, "sea.seed": seed}
    scenario = load_scenario("cylinder", keys)
    series = run(scenario).series
    scored = series.time >= scenario.warmup
    true, estimate, std = (
        series[quantity][scored, 0] for quantity in ("excitation", "estimate", "estimate_std")
    )
    return fit(true, estimate), band_coverage(true, estimate, std)


def main() -> None:
    """Print a Markdown table of means over the seeds."""
    print("| Estimator | Mean fit | Worst seed | 95 % band covers |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "model.json"
        for kind in ("sindy_gp", "spectral", "kalman", "ekf", "moment"):
            scores = []
            for seed in SEEDS:
                estimator = {"kind": kind}
                if kind == "sindy_gp":
                    learn(seed, path)
                    estimator["model"] = str(path)
                scores.append(score(estimator, seed))
            fits, coverage = np.transpose(scores)
            row = f"| `{kind}` | {fits.mean():.1f} | {fits.min():.1f} | {coverage.mean():.0f} % |"
            print(row, flush=True)


if __name__ == "__main__":
    main()
