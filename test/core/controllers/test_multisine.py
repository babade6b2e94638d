import numpy as np
import pytest

from wec_core.assembly import Assembly
from wec_core.errors import InputError
from wec_core.loop import run
from wec_core.scenario import load_scenario

SHAKE = {"sea": "calm", "controller": "multisine", "estimator": "none"}


def build(source="wavebot", **keys):
    return Assembly(load_scenario(source, SHAKE | keys)).build("controller")


def test_each_mode_gets_its_own_harmonics_of_the_band_and_the_peak_asked_for():
    settings = {"kind": "multisine", "lowest": 0.1, "highest": 0.3, "period": 50, "amplitude": 900}
    multisine = build("l10", controller=settings, **{"pto.modes": ["heave", "pitch"]})
    force = multisine.force(100 + np.arange(5000) / 100)
    lines = [np.flatnonzero(np.abs(np.fft.rfft(each)) > 1).tolist() for each in force.T]
    assert lines == [[], [5, 7, 9, 11, 13, 15], [6, 8, 10, 12, 14]]
    assert np.abs(force).max(axis=0) == pytest.approx([0, 900, 900], rel=0.002)


@pytest.mark.parametrize("name", ["wavebot", "cylinder"])
def test_by_default_it_fades_in_and_keeps_far_from_the_limits(name):
    scenario = load_scenario(name, SHAKE | {"rate": 10, "duration": 200, "warmup": 0})
    series = run(scenario).series
    force, travel = np.abs(series["pto_force"]), np.abs(series["position"]).max()
    assert force[:3].max() < 0.01 * force.max() < 0.005 * scenario.pto.force_limit
    assert 0.1 < travel / scenario.pto.stroke_limit < 0.2


@pytest.mark.parametrize(
    ("key", "value"),
    [("highest", 45), ("lowest", 5), ("period", 0.1), ("period", 1e9), ("amplitude", 2e4)],
)
def test_an_impossible_multisine_is_refused_by_its_key(key, value):
    with pytest.raises(InputError, match=f"controller.{key}"):
        build(**{f"controller.{key}": value})
