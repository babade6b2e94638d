"""Wave gauges and sensors of sums of modes, in a rehearsal on a virtual clock."""

import numpy as np
import pytest
from support.virtual_tank import VirtualTank

from wec_core.errors import InputError
from wec_core.metrics.summary import Outcome, summarise
from wec_core.runtime.series import Recording
from wec_core.tank.resolve import tank_scenario

CAMERAS = {
    "body1_heave": {"position": "/float.pose.position.z", "velocity": "/float_rate"},
    "plate": {
        "reads": "body2_heave",
        "position": "/spar.pose.position.z",
        "velocity": "/spar_rate",
    },
}


def test_a_tank_without_a_load_cell_is_scored_by_its_gauge_until_that_dies():
    probe = {"x": -3, "source": "/wave_probe", "unit": "mm", "offset": 700}
    tank = VirtualTank(rate=50, estimator="spectral", predictor="none", warmup=15, probes__up=probe)
    tank.arm().run(45)
    recording = Recording(tank.assembly.context)
    for motion, estimate in zip(tank.motions, tank.estimates, strict=True):
        recording.add(motion, None, estimate, None)
    summary = summarise(*recording.finish(), tank.assembly, Outcome())
    assert summary["reference_force"]["gauge"] == "up"
    assert summary["estimate_fit"]["heave"] > 90

    tank.sensors["probes.up"].receive = lambda *_: None
    assert np.abs(tank.run(3)[-50:]).max() > 100
    assert np.isnan(tank.motions[-1].gauges).all()
    assert not tank.supervisor.fault
    assert not tank.supervisor.problems


def test_a_rehearsal_gives_its_gauges_sources():
    keys = {"rehearse": True, "probes.up.x": -3}
    assert tank_scenario("wavebot", keys).probes["up"].source == "wave_gauge_1.range"
    udp = {"tank.udp": {"listen": "127.0.0.1:5001", "drive": "127.0.0.1:5002"}}
    assert tank_scenario("wavebot", keys | udp).probes["up"].source == "2"


def cameras(**keys):
    return VirtualTank("rm3", rate=20, controller="p", channels=CAMERAS, sea__ramp=10, **keys).arm()


def test_a_camera_on_each_body_gives_the_stroke():
    tank = cameras()
    tank.run(30)
    read, true = (
        np.array([each.position for each in s[:590]]) for s in (tank.motions, tank.truths)
    )
    assert not tank.supervisor.fault
    assert true[:, 0].std() > 0.1
    assert np.abs(read - true).max() < 0.02


@pytest.mark.parametrize("kind", ["silent", "reversed"])
def test_either_camera_is_vital(kind):
    fault = {"kind": kind, "mode": "body1_heave" if kind == "reversed" else "plate", "start": 20}
    tank = cameras(tank__rehearsal__faults=[fault])
    tank.run(30, until_fault=True)
    assert f"{fault['mode']} position" in tank.supervisor.fault.reason
    assert not tank.run(1)[-1]


def test_one_camera_cannot_keep_the_stroke():
    with pytest.raises(InputError, match=r"channels\.stroke\.position: a tank needs this sensor"):
        tank_scenario(
            "rm3", {"rehearse": True, "channels": {"body1_heave": CAMERAS["body1_heave"]}}
        )
