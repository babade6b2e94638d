"""Motion to command over DDS against a ring of bare nodes, and the highest rate that holds.

Usage: python bench/latency.py [SECONDS]. Run it on an otherwise idle machine.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import psutil

GRAPHS = {
    "full (`spectral`, `rls`, `mpc`)": ([], (200, 300, 400, 500, 700)),
    "`fbr`": (["controller:=fbr", "estimator:=none"], (200, 300, 400, 500, 700, 1000)),
}
MOST_LATE = 0.001
ROUNDS = 5


def bare_ring(seconds: float) -> tuple[float, float]:
    """Return the ring's median and 99th percentile at 100 Hz, in ms."""
    environment = {
        **os.environ,
        "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST",
        "ROS_DOMAIN_ID": "59",
    }

    def command(place: int) -> list[str]:
        script = Path(__file__).with_name("bare_ring.py")
        return [sys.executable, str(script), str(place), "100", str(round(100 * seconds))]

    relays = [
        subprocess.Popen(command(place), env=environment, stderr=subprocess.DEVNULL)
        for place in (1, 2, 3)
    ]
    try:
        output = subprocess.check_output(command(0), env=environment, timeout=seconds + 60)
    finally:
        for relay in relays:
            relay.terminate()
            relay.wait()
    median, p99 = map(float, output.split())
    return median, p99


def run_graph(keys: list[str], rate: int, seconds: float) -> dict:
    """Return the summary of a real-time run."""
    with tempfile.TemporaryDirectory() as folder:
        words = ["run", "pace:=realtime", f"rate:={rate}", f"duration:={seconds}", *keys]
        subprocess.run(
            [sys.executable, "-m", "wec_cli", *words, "--out", folder],
            check=True,
            stdout=subprocess.DEVNULL,
        )
        return json.loads(Path(folder, "summary.json").read_text())


def main(seconds: float) -> None:
    """Print both tables."""
    before = psutil.cpu_times()
    # In turns, so that a slow spell of the machine falls on both.
    rounds = []
    for _ in range(ROUNDS):
        latency = run_graph([], 100, seconds)["latency_ms"]
        rounds.append([(latency["median"], latency["p99"]), bare_ring(seconds)])
    print("| Round trip at 100 Hz | Full graph, ms | Bare ring, ms | Ratio |\n|---|---|---|---|")
    for name, ours, floor in zip(("median", "p99"), *np.median(rounds, axis=0), strict=True):
        print(f"| {name} | {ours:.2f} | {floor:.2f} | {ours / floor:.2f} |")
    print("\n| Graph | Late samples at each rate | Highest rate that holds |\n|---|---|---|")
    for name, (keys, rates) in GRAPHS.items():
        late = {}
        for rate in rates:
            summary = run_graph(keys, rate, seconds)
            late[rate] = summary["late_steps"] / summary["steps"]
            if late[rate] > 10 * MOST_LATE:
                break
        held = max((rate for rate, share in late.items() if share < MOST_LATE), default=0)
        shares = ", ".join(f"{rate} Hz: {100 * share:.2f} %" for rate, share in late.items())
        print(f"| {name} | {shares} | {held} Hz |", flush=True)
    after = psutil.cpu_times()
    stolen = (after.steal - before.steal) / (sum(after) - sum(before))
    print(f"\nA virtual machine's host took {100 * stolen:.1f} % of the cores' time.")


if __name__ == "__main__":
    main(float(sys.argv[1]) if len(sys.argv) > 1 else 20.0)
