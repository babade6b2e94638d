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

COMPOSED = ["compose:=true"]
GRAPHS = {
    "full, composed": (COMPOSED, (1000, 700, 500)),
    "full, separate": ([], (500, 300, 200)),
    "`fbr` alone": (["controller:=fbr", "estimator:=none"], (1000, 500)),
}
MOST_LATE = 0.002  # The share of late samples that a graph may have above a bare echo's.
ROUNDS, RATE_ROUNDS = 5, 3


def bare_ring(size: int, rate: int, seconds: float) -> list[float]:
    """Return the round trip's median and 99th percentile in ms, and the share of late samples."""
    environment = {
        **os.environ,
        "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST",
        "ROS_DOMAIN_ID": "59",
    }

    def command(place: int) -> list[str]:
        script = Path(__file__).with_name("bare_ring.py")
        return [sys.executable, str(script), *map(str, (place, size, rate, round(rate * seconds)))]

    relays = [
        subprocess.Popen(command(place), env=environment, stderr=subprocess.DEVNULL)
        for place in range(1, size)
    ]
    try:
        output = subprocess.check_output(command(0), env=environment, timeout=seconds + 60)
    finally:
        for relay in relays:
            relay.terminate()
            relay.wait()
    return [float(word) for word in output.split()]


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


def print_latencies(seconds: float) -> None:
    """Time graphs and ring in turns, so that a slow spell of the machine falls on all."""
    rounds = []
    for _ in range(ROUNDS):
        latencies = [run_graph(keys, 100, seconds)["latency_ms"] for keys in (COMPOSED, [])]
        ring = bare_ring(4, 100, seconds)[:2]
        rounds.append([*((each["median"], each["p99"]) for each in latencies), ring])
    print("| Round trip at 100 Hz | Composed, ms | Separate, ms | Bare ring, ms | Ratios |")
    print("|---|---|---|---|---|")
    for name, one, four, floor in zip(("median", "p99"), *np.median(rounds, axis=0), strict=True):
        ratios = f"{one / floor:.2f} and {four / floor:.2f}"
        print(f"| {name} | {one:.2f} | {four:.2f} | {floor:.2f} | {ratios} |", flush=True)


def late_shares(keys: list[str], rate: int, seconds: float) -> tuple[float, float]:
    """Return the median share of late samples of a graph, and of a bare echo in turns with it."""
    rounds = []
    for _ in range(RATE_ROUNDS):
        summary = run_graph(keys, rate, seconds)
        rounds.append((summary["late_steps"] / summary["steps"], bare_ring(2, rate, seconds)[2]))
    graph, echo = np.median(rounds, axis=0)
    return graph, echo


def print_rates(seconds: float) -> None:
    """Lower each graph's rate until it is hardly later than an echo between two bare nodes."""
    print("\n| Graph | Late samples at each rate (a bare echo's) | Highest rate that holds |")
    print("|---|---|---|")
    for name, (keys, rates) in GRAPHS.items():
        shares, held = [], "none of these"
        for rate in rates:
            late, echo = late_shares(keys, rate, seconds)
            shares.append(f"{rate} Hz: {100 * late:.2f} % ({100 * echo:.2f} %)")
            if late - echo <= MOST_LATE:
                held = f"{rate} Hz"
                break
        print(f"| {name} | {', '.join(shares)} | {held} |", flush=True)


def main(seconds: float) -> None:
    """Print both tables."""
    before = psutil.cpu_times()
    print_latencies(seconds)
    print_rates(seconds)
    after = psutil.cpu_times()
    stolen = (after.steal - before.steal) / (sum(after) - sum(before))
    print(f"\nA virtual machine's host took {100 * stolen:.1f} % of the cores' time.")


if __name__ == "__main__":
    main(float(sys.argv[1]) if len(sys.argv) > 1 else 10.0)
