"""How `wec sweep` scales: its speed with two workers, and its memory with the number of runs.

python bench/sweep.py [speed] [memory]. The speed needs two idle cores.
python bench/sweep.py against CHECKOUT compares CPU time and results with another version.
"""

import csv
import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil

ROOT = Path(__file__).resolve().parents[1]
SPEED = ["cylinder", "estimator:=[kalman,spectral]", "controller:=pi", "sea.tp:=[6,8,10]"]
SPEED_SEEDS = 4
MEMORY = [
    "estimator:=perfect",
    "predictor:=perfect",
    "controller:=none",
    "rate:=10",
    "duration:=10",
]
MEMORY_SEEDS = (100, 1000)
L10 = ["l10", "rate:=2", "duration:=1800"]
SIDE_BY_SIDE = {
    "40 seas, default methods": ["sea.seed:=[1..40]"],
    "10 estimators in 4 seas": [
        *("estimator:=kalman", "predictor:=none", "estimator.process_noise:=0.1"),
        *("estimator.radiation_order:=[2,4]", "estimator.oscillators:=[1..5]", "sea.seed:=[1..4]"),
    ],
}
ROUNDS = 3
SCORES = ["mean_power_w", *(f"estimate_fit.{mode}" for mode in ("surge", "heave", "pitch"))]


def measure(words: list[str], seeds: int, workers: int) -> tuple[float, float, float]:
    """Return the whole command's seconds, and the peak MB of its process and of any worker."""
    parent_bytes = worker_bytes = 0
    with tempfile.TemporaryDirectory() as out, tempfile.TemporaryFile("w+") as log:
        command = [sys.executable, "-m", "wec_cli", "sweep", *words, f"sea.seed:=[1..{seeds}]"]
        start = time.perf_counter()
        sweep = psutil.Popen(
            [*command, "--workers", str(workers), "--out", out],
            stdout=subprocess.DEVNULL,
            stderr=log,
        )
        while sweep.poll() is None:
            with suppress(psutil.Error):
                parent_bytes = max(parent_bytes, peak_bytes(sweep))
                worker_bytes = max([worker_bytes, *map(peak_bytes, sweep.children())])
            time.sleep(0.1)
        seconds = time.perf_counter() - start
        if sweep.returncode:
            log.seek(0)
            sys.exit(log.read())
    return seconds, parent_bytes / 1e6, worker_bytes / 1e6


def peak_bytes(process: psutil.Process) -> int:
    """Return the high-water mark where the system keeps one, since polling can miss a peak."""
    with suppress(OSError), open(f"/proc/{process.pid}/status") as status:  # noqa: PTH123
        for line in status:
            if line.startswith("VmHWM:"):
                return 1024 * int(line.split()[1])
    return int(process.memory_info().rss)


def against(other: str) -> None:
    """Time sweeps in another checkout and in this one, in turns, and compare their scores."""
    print("| Sweep | There (CPU s) | Here (CPU s) | Speed-up | Change of power | Change of fits |")
    print("|---|---|---|---|---|---|")
    for name, words in SIDE_BY_SIDE.items():
        turns = [cpu_and_scores(each, words) for each in (other, str(ROOT)) * ROUNDS]
        before, after = (np.median([turn[0] for turn in turns[side::2]]) for side in (0, 1))
        old, new = turns[0][1], turns[1][1]
        power = np.abs(new[:, 0] / old[:, 0] - 1).max()
        fits = ", ".join(f"{each:+.2f}" for each in (new - old)[:, 1:].mean(axis=0))
        times = f"{before:.1f} | {after:.1f} | {before / after:.2f}"
        print(f"| {name} | {times} | {power:.0e} | {fits} |", flush=True)


def cpu_and_scores(checkout: str, words: list[str]) -> tuple[float, np.ndarray]:
    """Return the CPU time of a sweep with its workers, and each run's fits and power."""
    with tempfile.TemporaryDirectory() as out:
        start = sum(os.times()[2:4])
        subprocess.run(
            [sys.executable, "-m", "wec_cli", "sweep", *L10, *words, "--out", out],
            cwd=checkout,
            env=os.environ | {"PYTHONPATH": checkout},
            capture_output=True,
            check=True,
        )
        seconds = sum(os.times()[2:4]) - start
        with Path(out, "results.csv").open() as file:
            rows = [[float(row[key]) for key in SCORES] for row in csv.DictReader(file)]
    return seconds, np.array(rows)


def main(parts: list[str]) -> None:
    """Print a Markdown table for each part."""
    if parts[0] == "against":
        against(str(Path(parts[1]).resolve()))
        return
    if "speed" in parts:
        print("| Workers | Whole command (s) | Speed-up |\n|---|---|---|")
        times = [measure(SPEED, SPEED_SEEDS, workers)[0] for workers in (1, 2)]
        for workers, seconds in enumerate(times, 1):
            print(f"| {workers} | {seconds:.1f} | {times[0] / seconds:.2f} |")
        print()
    if "memory" in parts:
        print("| Runs | Peak of the sweep (MB) | Peak of a worker (MB) |\n|---|---|---|")
        for seeds in MEMORY_SEEDS:
            _, parent, worker = measure(MEMORY, seeds, workers=1)
            print(f"| {seeds} | {parent:.1f} | {worker:.1f} |")


if __name__ == "__main__":
    main(sys.argv[1:] or ["speed", "memory"])
