"""The UDP bridge at 1 kHz, beside a bare Python echo in the same run.

Usage: python bench/udp.py [SECONDS [RATE]]. Run it on an otherwise idle machine. This process is
the rig. A datagram is late if its answer has not come when the next one is due. A command is late
if the controller had not answered the previous sample by then, so that an older one was held.
"""

import json
import math
import os
import select
import socket
import struct
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from rosbags.highlevel import AnyReader

SECONDS = float(sys.argv[1]) if len(sys.argv) > 1 else 10.0
RATE = float(sys.argv[2]) if len(sys.argv) > 2 else 1000.0
ROUNDS = int(os.environ.get("ROUNDS", "3"))
SETTLING = 3.0  # s armed, before the count begins.
GRAPHS = {
    "`pi`": ["controller:=pi", "estimator:=none"],
    "`spectral`, `rls`, `mpc`, composed": ["compose:=true"],
}
ECHO = """
import socket, struct, sys
link = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
link.bind(("127.0.0.1", int(sys.argv[1])))
while True:
    data, sender = link.recvfrom(100)
    link.sendto(data[:8] + struct.pack("<2d", 1, 0), sender)
"""
ENVIRONMENT = {**os.environ, "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST", "ROS_DOMAIN_ID": "58"}
WEC = [sys.executable, "-m", "wec_cli"]


class Rig:
    """WaveBot in a regular wave, with constant coefficients, on the wall clock."""

    def __init__(self) -> None:
        self.link = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self.link.bind(("127.0.0.1", 0))
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as spare:
            spare.bind(("127.0.0.1", 0))
            self.other = spare.getsockname()
        self.step, self.start = 0, time.perf_counter()
        self.z = self.v = self.force = 0.0
        self.state = -1.0

    def run(self, seconds: float) -> list[float]:
        """Return the time from each datagram to its answer, in s; infinite if it was late."""
        trips, dt = [], 1 / RATE
        for _ in range(round(seconds * RATE)):
            t, trip, sent = self.step * dt, math.inf, time.perf_counter()
            self.link.sendto(struct.pack("<4d", self.step, t, self.z, self.v), self.other)
            due = self.start + t + dt
            while select.select([self.link], [], [], max(due - time.perf_counter(), 0))[0]:
                answered, self.state, self.force = struct.unpack("<3d", self.link.recv(100))
                if answered == self.step:
                    trip = min(trip, time.perf_counter() - sent)
            trips.append(trip)
            wave = 1000 * math.sin(2.5 * t)
            self.v += dt * (wave + self.force - 1400 * self.v - 23_981 * self.z) / 1900
            self.z += dt * self.v
            self.step += 1
        return trips


def echo() -> list[float]:
    """Return the round trips of the bare echo."""
    rig = Rig()
    with subprocess.Popen([sys.executable, "-c", ECHO, str(rig.other[1])]) as process:
        rig.run(SETTLING)
        trips = rig.run(SECONDS)
        process.kill()
    return trips


def bridge(words: list[str]) -> tuple[list[float], float]:
    """Return the round trips of an armed tank with its recorder, and its share of late commands."""
    rig = Rig()
    keys = [
        f"tank.udp.listen:=127.0.0.1:{rig.other[1]}",
        f"tank.udp.drive:=127.0.0.1:{rig.link.getsockname()[1]}",
        *("channels.heave.position:=0", "channels.heave.velocity:=1", "pto.delay:=2"),
        *(f"rate:={RATE}", f"duration:={SECONDS + 120}", "warmup:=0", "tank.stale:=1"),
    ]
    quiet = {"env": ENVIRONMENT, "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with tempfile.TemporaryDirectory() as out:
        with subprocess.Popen(
            [*WEC, "tank", "wavebot", *keys, *words, "--out", out], **quiet
        ) as tank:
            try:
                while rig.state != 1 and tank.poll() is None:
                    rig.run(1.0)
                    if rig.state >= 0:
                        with subprocess.Popen([*WEC, "arm"], **quiet) as arming:
                            while arming.poll() is None:
                                rig.run(0.1)
                rig.run(SETTLING)
                trips, state = rig.run(SECONDS), rig.state
            finally:
                tank.terminate()
        summary = json.loads(Path(out, "summary.json").read_text())
        with AnyReader([Path(out, "bag")]) as bag:  # The status comes once a second.
            chosen = [each for each in bag.connections if each.topic == "/run/status"]
            statuses = [bag.deserialize(data, c.msgtype) for c, _, data in bag.messages(chosen)]
    end = statuses[-1].steps
    steps, late = np.array([(0, 0)] + [(each.steps, each.late_steps) for each in statuses]).T
    first, last = np.interp([end - SECONDS * RATE, end], steps, late)
    if state != 1:
        sys.exit(f"the tank did not stay armed: {summary['events']}")
    return trips, (last - first) / (SECONDS * RATE)


def main() -> None:
    """Print a Markdown table of the rounds together."""
    trips: dict[str, list[float]] = {name: [] for name in ("Bare echo", *GRAPHS)}
    commands: dict[str, list[float]] = {name: [] for name in GRAPHS}
    for _ in range(ROUNDS):
        trips["Bare echo"] += echo()
        for name, words in GRAPHS.items():
            found, late = bridge(words)
            trips[name] += found
            commands[name].append(late)
    print(f"| At {RATE:g} Hz | Late answers | Median answer (ms) | Late commands |")
    print("|---|---|---|---|")
    for name, found in trips.items():
        late = f"{100 * np.mean(commands[name]):.2f} %" if name in commands else ""
        share, median = 100 * np.isinf(found).mean(), 1e3 * np.median(found)
        print(f"| {name} | {share:.2f} % | {median:.3f} | {late} |")


if __name__ == "__main__":
    main()
