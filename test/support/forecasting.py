"""Feed a predictor a given force, and collect what it forecasts."""

import numpy as np
from support.runs import assemble

from wec_core.signals import Estimate


def build_predictor(kind, name="cylinder", rate=2, **settings):
    """A predictor and its assembly. At 2 Hz, each sample of `cylinder` is one forecast step."""
    assembly = assemble(name, estimator="external", predictor={"kind": kind, **settings}, rate=rate)
    return assembly.build("predictor"), assembly


def noisy_force(assembly, seconds, noise=0.02):
    """The true force (samples, modes), and a copy with white noise of this share of its std."""
    force = assembly.waves(np.arange(0, seconds, assembly.context.dt))[1]
    random = np.random.default_rng(0)
    return force, force + noise * force.std(axis=0) * random.standard_normal(force.shape)


def forecast_all(predictor, estimates, dt=0.5):
    """Every forecast's force and std, each (samples, rows, modes)."""
    std = np.zeros(estimates.shape[1])
    issued = [predictor.step(Estimate(k * dt, each, std, std)) for k, each in enumerate(estimates)]
    return np.array([each.force for each in issued]), np.array([each.std for each in issued])
