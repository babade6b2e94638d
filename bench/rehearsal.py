"""The power of a rehearsal over real DDS, beside that of the plain simulation.

Run `python bench/rehearsal.py [KEY:=VALUE ...]` on an idle machine. It takes three minutes.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

RUNS = {
    "Simulation": ["run", "wavebot", "--no-ros"],
    "Rehearsal": ["tank", "wavebot", "rehearse:=true", "tank.auto_arm:=true"],
}


def summary_of(words: list[str]) -> Any:
    """Run `wec` with `pi`, and return the run's summary."""
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "wec_cli", *words, "controller:=pi", *sys.argv[1:]]
        if status := subprocess.call([*command, "--out", folder], stdout=subprocess.DEVNULL):
            sys.exit(status)  # `wec` has said why, such as a latched fault.
        return json.loads(Path(folder, "summary.json").read_text())


def main() -> None:
    """Print a Markdown table."""
    summaries = {name: summary_of(words) for name, words in RUNS.items()}
    plain = summaries["Simulation"]["mean_power_w"]
    print("| Run | Power (W) | Of the simulation | Late samples | Fallback samples |")
    print("|---|---|---|---|---|")
    for name, summary in summaries.items():
        power = summary["mean_power_w"]
        print(
            f"| {name} | {power:.2f} | {100 * power / plain:.1f} % "
            f"| {summary['late_steps']} | {summary['fallback_steps']} |"
        )


if __name__ == "__main__":
    main()
