import time

import numpy as np
import psutil
import pytest
from support.ros import needs_ros, read_bag, read_summary, read_table, wait_for, wec

from wec_core.records.samples import read_samples
from wec_core.signals import Status

pytestmark = [pytest.mark.ros, pytest.mark.realtime, needs_ros]
KEYS = ["pace:=realtime", "controller:=pi", "estimator:=none", "duration:=8"]


def wait_for_samples(folder):
    table = folder / "timeseries.csv"
    wait_for(lambda: table.exists() and table.read_bytes().count(b"\n") > 50)


def test_the_guard_covers_a_stalled_and_then_a_killed_controller(tmp_path):
    with wec("run", *KEYS, "--out", tmp_path) as run:
        wait_for_samples(tmp_path)
        controller = run.node("wec_controller_node")
        controller.suspend()
        time.sleep(0.2)
        controller.resume()
        time.sleep(1.5)
        controller.kill()
        assert run.wait() == 1
        assert "passive damping" in run.output
        assert "wec_controller_node was killed" in run.output
    table, summary = read_table(tmp_path), read_summary(tmp_path)
    last = read_bag(tmp_path, "/pto/command")[-1].header.stamp
    last = round(last.sec * 100 + last.nanosec / 1e7)
    before, after = table[:last], table[last + 5 : -1]
    assert summary["steps"] == 800
    assert (before["pto_status"] == Status.FALLBACK).sum() >= 10
    assert np.mean(before["pto_status"][-100:] == Status.NOMINAL) > 0.5
    assert (after["pto_status"] == Status.FALLBACK).all()
    moving = np.abs(after["heave.velocity"]) > 0.01
    assert (after["heave.pto_force"] * after["heave.velocity"] < 0)[moving].all()
    assert summary["fallback_steps"] >= len(after) > 100
    assert any("control resumed" in event for event in summary["events"])


def refuse_more_bytes(recorder):
    """Make every further write fail, as on a full disk."""
    recorder.rlimit(psutil.RLIMIT_FSIZE, (100, 100))


@pytest.mark.parametrize("fault", [psutil.Process.kill, refuse_more_bytes])
def test_control_goes_on_without_the_recorder_and_its_files_stay_readable(
    tmp_path, domain, peer, fault
):
    from wec_control.msg import Motion

    motions = peer.listen(Motion, "motion")
    with wec("run", *KEYS, "--out", tmp_path, domain=domain) as run:
        peer.spin_until(lambda: motions and motions[-1].header.stamp.sec >= 4)
        fault(run.node("wec_recorder_node"))
        peer.spin_until(lambda: motions[-1].header.stamp.sec >= 7)
        assert run.wait() == 1
    assert np.mean([each.pto_status == Motion.NOMINAL for each in motions[-200:]]) > 0.5
    for record in ("bag", "timeseries.csv"):
        assert len(read_samples(tmp_path / record)) >= 200
