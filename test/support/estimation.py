"""Simulate once without control, then give the motion, spoilt at will, to any estimator."""

from dataclasses import replace

import numpy as np
from support.runs import assemble

from wec_core.metrics.fit import band_coverage, fit
from wec_core.simulation.source import Simulator


class Trial:
    """By default the cylinder for 40 periods, of which the last 25 are scored."""

    def __init__(self, name="cylinder", **keys):
        self._name, self._keys = name, {"duration": 320, "warmup": 120} | keys
        assembly = self.assemble()
        source, self.motions, forces = Simulator(assembly), [], []
        for _ in range(source.steps):
            motion, truth = source.sample()
            self.motions.append(motion)
            forces.append(truth.excitation)
            source.advance()
        self.force = np.array(forces)
        self.scored = slice(round(assembly.scenario.warmup * assembly.scenario.rate), None)

    def assemble(self, **keys):
        return assemble(self._name, **self._keys | keys)

    def build(self, kind, **settings):
        return self.assemble(estimator={"kind": kind, **settings}).build("estimator")

    def spoil(self, rows, **changes):
        """Replace each named signal by a function of it, in these rows."""
        for row in rows:
            motion = self.motions[row]
            new = {name: change(getattr(motion, name)) for name, change in changes.items()}
            self.motions[row] = replace(motion, **new)

    def run(self, estimator):
        return [estimator.step(motion) for motion in self.motions]

    def score(self, estimates, rows=None):
        """The fit and the band's coverage, each by mode."""
        rows = rows or self.scored
        force, std = np.array([(each.force, each.std) for each in estimates[rows]]).transpose(
            1, 2, 0
        )
        true = self.force[rows].T
        return np.array([*map(fit, true, force)]), np.array([*map(band_coverage, true, force, std)])

    def fit(self, kind, **settings):
        """The fit in the worst mode."""
        return self.score(self.run(self.build(kind, **settings)))[0].min()
