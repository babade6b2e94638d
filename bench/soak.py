"""Long runs: a simulated day in one process, and the real-time graph. Exits 1 if a check fails.

Usage: python bench/soak.py [day [HOURS] | graph [MINUTES]]. Without arguments, 24 h and 20 min.
"""

import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import numpy as np
import psutil

from wec_core.loop import Loop
from wec_core.runtime.series import Recording
from wec_core.scenario import load_scenario
from wec_core.signals import Motion

WEATHER = [
    {"hs": 1.5, "tp": 8},
    {"kind": "calm"},
    {"hs": 0.3, "tp": 5},
    {"hs": 6, "tp": 11},
    {"kind": "bimodal", "swell": {"hs": 1.5, "tp": 13}, "wind": {"hs": 1, "tp": 5}},
    {"hs": 1.5, "tp": 8},
]
FAULT_EVERY = 600.0  # s
MOST_GROWTH = 5.0  # % of the memory in use after the first tenth of the run.


def spoil(motion: Motion, before: Motion) -> None:
    """Give the sensors a blackout, a spike, a frozen spell or a lost channel, in turn."""
    count, elapsed = divmod(motion.time, FAULT_EVERY)
    kind = int(count) % 5
    if kind == 1 and elapsed < 20:
        motion.position = motion.velocity = motion.position * np.nan
    elif kind == 2 and elapsed == 0:
        motion.position = motion.position + 10
    elif kind == 3 and elapsed < 3:
        motion.position, motion.velocity = before.position, before.velocity
    elif kind == 4 and elapsed < 60:
        motion.velocity = motion.velocity * np.nan


def growth(memory: list[int]) -> float:
    """Return the percentage by which memory grew after the first tenth of the readings."""
    settled = memory[len(memory) // 10 :]
    return 100 * (max(settled) / settled[0] - 1)


def simulated_day(hours: float = 24) -> bool:
    """Take `cylinder` and the default algorithms through calm, storm and sensor faults."""
    duration = 3600 * hours
    stages = [{**sea, "start": duration * n / len(WEATHER)} for n, sea in enumerate(WEATHER)]
    sea = {"kind": "changing", "stages": stages, "transition": 300}
    loop = Loop(
        load_scenario("cylinder", {"sea": sea, "duration": duration, "sensors.dropout": 0.002})
    )
    recording, memory, non_finite, before = Recording(loop.assembly.context), [], 0, None
    for index in range(loop.source.steps):
        motion, truth = loop.source.sample()
        spoil(motion, before or motion)
        estimate, forecast, command = loop.chain.step(motion)
        loop.source.submit(command)
        loop.source.advance()
        recording.add(motion, truth, estimate, forecast)
        outputs = (estimate.force, estimate.std, forecast.force, forecast.std, motion.pto_force)
        non_finite += not np.isfinite(np.concatenate(outputs, axis=None)).all()
        before = motion
        if index % 2000 == 0:
            memory.append(psutil.Process().memory_info().rss)
    series, _ = recording.finish()
    power = (
        -series["pto_force"][:-1, 0] * np.diff(series["position"][:, 0]) / loop.assembly.scenario.dt
    )
    by_stage = ", ".join(f"{part.mean() / 1e3:.1f}" for part in np.array_split(power, len(WEATHER)))
    largest = np.abs(series["pto_force"]).max() / loop.assembly.pto.force_limit[0]
    print(
        f"{hours:g} h, {len(series)} samples: {non_finite} with a non-finite value; memory grew by "
        f"{growth(memory):.1f} %; force up to {100 * largest:.0f} % of its limit; travel up to "
        f"{np.abs(series['position']).max():.2f} m; kW by stage: {by_stage}"
    )
    for when, text in loop.chain.host.watching.events:
        print(f"  At {when / 3600:.2f} h, {text}")
    return non_finite == 0 and largest <= 1 and growth(memory) <= MOST_GROWTH


def realtime_graph(minutes: float = 20) -> bool:
    """Run the default graph against the wall clock, then count what its bag holds."""
    from rosbags.highlevel import AnyReader

    memory: dict[str, list[int]] = {}
    with tempfile.TemporaryDirectory() as folder:
        words = ["run", "pace:=realtime", f"duration:={60 * minutes}", "--out", folder]
        run = subprocess.Popen([sys.executable, "-m", "wec_cli", *words])
        end = time.monotonic() + 60 * minutes  # Before the recorder loads the run to score it.
        while time.monotonic() < end and run.poll() is None:
            for node in psutil.Process(run.pid).children():
                memory.setdefault(node.cmdline()[2], []).append(node.memory_info().rss)
            time.sleep(2)
        run.wait()
        with AnyReader([Path(folder, "bag")]) as bag:
            counts = Counter({each.topic: each.msgcount for each in bag.connections})
        table = np.genfromtxt(Path(folder, "timeseries.csv"), delimiter=",", skip_header=1)
    streams = ("/motion", "/truth", "/excitation/estimate", "/excitation/forecast", "/pto/command")
    lost = {topic: round(6000 * minutes) - counts[topic] for topic in streams}
    grown = {name: round(growth(readings), 1) for name, readings in memory.items()}
    non_finite = int((~np.isfinite(table)).sum())
    print(f"{minutes:g} min: {non_finite} non-finite values; lost {lost}; memory grew by {grown} %")
    is_whole = run.returncode == 0 and not non_finite and not any(lost.values())
    return is_whole and max(grown.values()) <= MOST_GROWTH


if __name__ == "__main__":
    parts = {"day": simulated_day, "graph": realtime_graph}
    results = [parts[name](*map(float, sys.argv[2:])) for name in sys.argv[1:2] or parts]
    sys.exit(0 if all(results) else 1)
