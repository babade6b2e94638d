"""CPU time and peak memory of `wec replay --no-ros` against the length of a 100 Hz record.

Usage: python bench/replay.py [HOURS ...]
"""

import os
import sys
import tempfile
from pathlib import Path

import numpy as np

from wec_core.assembly import Assembly
from wec_core.scenario import load_scenario

RATE = 100  # Hz
DAMPING = 2000.0  # N s/m
COLUMNS = ("position", "velocity", "pto_force", "excitation")


def write_record(path: Path, hours: float) -> None:
    """Write the WaveBot's response to its default sea, under a damper, ten minutes at a time."""
    assembly = Assembly(load_scenario("wavebot", {"duration": 600, "warmup": 0}))
    time = np.arange(600 * RATE) / RATE  # The sea repeats after this, so the blocks join up.
    force = assembly.waves(time)[1][:, 0]
    omega = np.maximum(2 * np.pi * np.fft.rfftfreq(len(time), 1 / RATE), 1e-6)
    lines = np.fft.rfft(force) / (assembly.device.impedance(omega)[:, 0, 0] + DAMPING)
    position, velocity = np.fft.irfft(lines / (1j * omega)), np.fft.irfft(lines)
    random = np.random.default_rng(0)
    with path.open("w") as file:
        file.write(",".join(("time", *COLUMNS)) + "\n")
        for block in range(round(6 * hours)):
            table = np.column_stack(
                [time + 600 * block, position, velocity, -DAMPING * velocity, force]
            )
            table[:, 1:3] += random.normal(0, (1e-4, 1e-3), (len(time), 2))
            np.savetxt(file, table, ("%.2f", "%.6f", "%.5f", "%.2f", "%.2f"), ",")


def replay(record: Path, out: Path) -> tuple[float, float]:
    """Return the command's CPU time in s and its peak memory in MB."""
    words = ["replay", str(record), "device:=wavebot", "--no-ros", "--out", str(out)]
    words += [f"channels.heave.{name}:={name}" for name in COLUMNS]
    quiet = [(os.POSIX_SPAWN_OPEN, 1, os.devnull, os.O_WRONLY, 0)]
    command = [sys.executable, "-m", "wec_cli", *words]
    _, status, usage = os.wait4(
        os.posix_spawn(sys.executable, command, os.environ, file_actions=quiet), 0
    )
    if status:
        sys.exit("the replay failed")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1e3


def main() -> None:
    """Print the table."""
    print("| Hours | Samples | CPU s | µs a sample | Peak memory MB |\n|---|---|---|---|---|")
    for hours in map(float, sys.argv[1:] or (1, 10)):
        with tempfile.TemporaryDirectory() as folder:
            write_record(Path(folder) / "record.csv", hours)
            seconds, memory = replay(Path(folder) / "record.csv", Path(folder) / "run")
        count = round(6 * hours) * 600 * RATE
        pace = 1e6 * seconds / count
        print(
            f"| {hours:g} | {count:,} | {seconds:.0f} | {pace:.0f} | {memory:.0f} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
