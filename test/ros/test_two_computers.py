"""The source and the other nodes in two network namespaces, joined by a link that fails."""

import os
import shutil
import subprocess
import sys
import time

import numpy as np
import pytest
from support.ros import Process, needs_ros, read_summary, read_table, wait_for

from wec_core.signals import Status

can_make_networks = os.geteuid() == 0 and shutil.which("ip") and shutil.which("nft")
pytestmark = [
    pytest.mark.ros,
    pytest.mark.realtime,
    needs_ros,
    pytest.mark.skipif(not can_make_networks, reason="needs root, iproute2 and nftables"),
]
KEYS = [
    "pace:=realtime",
    "controller:=pi",
    "estimator:=none",
    "duration:=12",
    "pto.force_limit:=1500",
]


class Computer:
    def __init__(self, part, address, peer):
        self.part, self.name, self.address, self.peer = (
            part,
            f"wec-{part}-{os.getpid()}",
            address,
            peer,
        )

    def run(self, *command):
        subprocess.run(["ip", "netns", "exec", self.name, *command], check=True)

    def lose_packets(self, percent):
        rule = "" if percent == 0 else f"numgen random mod 100 <= {percent - 1} drop"
        self.run("nft", "flush chain inet link arriving")
        if rule:
            self.run("nft", f"add rule inet link arriving iifname cable meta l4proto udp {rule}")

    def start(self, folder):
        # Its own shared memory too, through which DDS would otherwise bypass the link.
        script = 'mount -t tmpfs none /dev/shm && exec "$@"'
        wec = [sys.executable, "-m", "wec_cli", "run", *KEYS, f"part:={self.part}", "--out", folder]
        command = ["ip", "netns", "exec", self.name, "sh", "-c", script, "sh", *wec]
        return Process(command, env={"ROS_STATIC_PEERS": self.peer})


@pytest.fixture
def computers():
    pair = (
        Computer("source", "10.77.0.1", "10.77.0.2"),
        Computer("control", "10.77.0.2", "10.77.0.1"),
    )
    try:
        for each in pair:
            subprocess.run(["ip", "netns", "add", each.name], check=True)
        pair[0].run(*f"ip link add cable type veth peer name cable netns {pair[1].name}".split())
        for each in pair:
            each.run(*f"ip address add {each.address}/30 dev cable".split())
            for device in ("lo", "cable"):
                each.run("ip", "link", "set", device, "up")
            each.run("nft", "add table inet link")
            each.run("nft", "add chain inet link arriving { type filter hook input priority 0; }")
        yield pair
    finally:
        for each in pair:
            subprocess.run(["ip", "netns", "delete", each.name], check=False)


def test_the_guard_holds_through_packet_loss_and_a_cut_link(tmp_path, computers):
    daq, control = computers
    table = tmp_path / "run/timeseries.csv"
    with daq.start(tmp_path / "daq") as source, control.start(tmp_path / "run") as rest:
        wait_for(lambda: table.exists() and table.read_bytes().count(b"\n") > 50)
        for percent, seconds in ((5, 3.0), (100, 1.0), (0, 0.0)):
            for each in computers:
                each.lose_packets(percent)
            time.sleep(seconds)
        assert source.wait() == 0, source.output
        assert rest.wait() == 0, rest.output
    rows, summary = read_table(tmp_path / "run"), read_summary(tmp_path / "run")
    force, fallback = rows["heave.pto_force"], rows["pto_status"] == Status.FALLBACK
    assert len(rows) == 1200
    assert np.abs(force).max() <= 1500
    assert summary["late_steps"] > summary["fallback_steps"] >= 90
    cut = np.convolve(fallback, np.ones(90), "valid").argmax()
    assert fallback[cut : cut + 90].all()
    assert fallback[cut - 250 : cut - 20].mean() < 0.25  # Control went on while packets were lost.
    assert fallback[-200:].mean() < 0.25
    moving = fallback & (np.abs(rows["heave.velocity"]) > 0.01)
    assert (force * rows["heave.velocity"] < 0)[:-1][moving[:-1]].all()
