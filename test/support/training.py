"""A cylinder with forces that its linear model lacks, and a model learned from it."""

from functools import cache

from support.runs import simulate

from wec_core.devices import load_device
from wec_core.estimators.sindy.training import train

DRAG, CUBIC, OFFSET = 1.5e5, 2e5, 5e4
NONLINEAR = {
    "controller": "p",
    "plant__drag": DRAG,
    "plant__cubic_stiffness": CUBIC,
    "plant__offset": OFFSET,
}


@cache
def training_arrays(name="cylinder", **keys):
    """Position, PTO force and excitation of a 20 Hz run; by default the nonlinear cylinder's."""
    series = simulate(name, duration=400, warmup=0, **(keys or NONLINEAR)).series
    return series["position"], series["pto_force"], series["excitation"]


@cache
def trained_model():
    return train(load_device("cylinder"), 0.05, *training_arrays())
