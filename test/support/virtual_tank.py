"""A rehearsal on a virtual clock: the tank's own classes, with no ROS and no waiting."""

import numpy as np

from wec_core.assembly import Assembly
from wec_core.metrics.summary import Outcome, summarise
from wec_core.runtime.hosts import Chain
from wec_core.runtime.series import Recording
from wec_core.tank.bridge import Bridge
from wec_core.tank.resolve import tank_scenario
from wec_core.tank.rig import Rig

EPOCH = 1.8e9


class VirtualTank:
    def __init__(self, source="wavebot", **overrides):
        keys = {"rehearse": True, "controller": "pi", "estimator": "none"}
        keys |= {key.replace("__", "."): value for key, value in overrides.items()}
        self.assembly = Assembly(tank_scenario(source, keys))
        self.dt = self.assembly.scenario.dt
        self.chain, self.bridge = Chain(self.assembly), Bridge(self.assembly)
        self.supervisor = self.bridge.supervisor
        self.rig = Rig(self.assembly, EPOCH)
        self.sensors = {each.wired.key: each for each in self.bridge.bank.sensors}
        self.sensors |= {each.wired.key: each for each in self.bridge.gauges.sensors}
        self.forces, self.motions, self.truths, self.estimates = [], [], [], []
        self.answer = lambda command: command
        self.now = EPOCH
        for _ in range(1000):
            self._wait_one_sample()
            if not self.bridge.settle(self.now):
                break
        self.rig.start(self.now + self.dt)
        self.run(self.dt)

    def run(self, seconds, until_fault=False):
        """Return the forces sent meanwhile, in the first mode."""
        first = len(self.forces)
        for _ in range(round(seconds / self.dt)):
            self.step()
            if until_fault and self.supervisor.fault:
                break
        return np.array(self.forces[first:])[:, 0]

    def step(self, missed=0):
        for _ in range(missed + 1):
            self._wait_one_sample()
        force, motions = self.bridge.step(self.bridge.index + 1 + missed, self.now)
        self.rig.drive.receive(
            self.rig.actuator.decode(self.bridge.actuator.encode(force)), self.now
        )
        self.forces.append(force)
        for motion in motions:
            estimate, _, command = self.chain.step(motion)
            self.motions.append(motion)
            self.estimates.append(estimate)
            if command is not None and (command := self.answer(command)) is not None:
                self.bridge.submit(command)

    def arm(self):
        assert self.bridge.arm() == ""
        return self

    def summary(self):
        recording = Recording(self.assembly.context)
        for motion, truth, estimate in zip(self.motions, self.truths, self.estimates, strict=False):
            recording.add(motion, truth, estimate, None)
        return summarise(*recording.finish(), self.assembly, Outcome())

    def _wait_one_sample(self):
        for _ in range(2):
            self.now += self.dt / 2
            readings, truths = self.rig.advance(self.now)
            self.truths += truths
            for reading in readings:
                stamp = reading.stamp if reading.topic.is_stamped else None
                for wired, value in zip(reading.topic.inputs, reading.values, strict=True):
                    self.sensors[wired.key].receive(value, stamp, self.now)
