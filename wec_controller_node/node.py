"""Turns motion, and the estimate and forecast if the law needs them, into `pto/command`."""

import sys
from collections.abc import Callable
from functools import partial
from typing import Any

from wec_control import msg

from wec_core.context import Needs
from wec_core.runtime.hosts import ControllerHost
from wec_core.runtime.learning import Learning
from wec_ros import topics
from wec_ros.body_model import ModelOutput
from wec_ros.conversions import stamp_of
from wec_ros.node import run_node
from wec_ros.stage import StageNode

_INPUTS = {
    Needs.MOTION: (msg.Motion, topics.MOTION),
    Needs.ESTIMATE: (msg.ExcitationEstimate, topics.ESTIMATE),
    Needs.FORECAST: (msg.ExcitationForecast, topics.FORECAST),
}


class ControllerNode(StageNode):
    """Hosts any controller. It answers a sample once all that the law needs of it is in."""

    def __init__(self) -> None:
        self._incomplete: dict[int, dict[Needs, Any]] = {}
        self._received: dict[Needs, int] = {}  # The messages from each stage that it listens to.
        super().__init__("wec_controller_node", ["controller"])

    def build(self) -> None:
        """Build the controller."""
        self._host = ControllerHost(self.assembly)
        self._learning = Learning(self.assembly, self._host) if self.scenario.learning else None
        self.steer(self._host)

    def algorithms(self) -> dict[str, Any]:
        """Return the controller."""
        return {"controller": self._host.algorithm}

    def subscribe(self) -> None:
        """Listen to each stage up to the last that the law, or any that is planned, needs."""
        self._models = ModelOutput(self) if self.scenario.learning else None
        self.await_inputs(self._host.switching.most_needs)

    def await_inputs(self, needs: Needs) -> Callable[[], bool]:
        """Listen to each stage up to `needs`; the function says whether each has published."""
        for stage, (kind, topic) in _INPUTS.items():
            if stage <= needs and stage not in self._received:
                self._received[stage] = 0
                self.listen(kind, topic, partial(self._collect, stage))
        before = {
            stage: self._received[stage] for stage in _INPUTS if Needs.MOTION < stage <= needs
        }
        return lambda: all(self._received[stage] > count for stage, count in before.items())

    def reset(self) -> None:
        """Reset the controller."""
        self._host.reset()

    def step(self, stamp: int, sample: Any, missed: int) -> None:
        """Decide the force."""
        time, reader = stamp / 1e9, self.reader
        motion = reader.motion(sample[Needs.MOTION], time)
        estimate = reader.estimate(sample[Needs.ESTIMATE], time) if len(sample) > 1 else None
        forecast = reader.forecast(sample[Needs.FORECAST], time) if len(sample) > 2 else None
        command = self._host.step(motion, estimate, forecast)
        if self._learning:
            command = self._learning.shape(motion, command)
        self.publish(self.outputs["controller"], self.writer.command(command, stamp))
        if self._learning and self._models and (model := self._learning.learn(motion, command)):
            self._models.publish(model, stamp)

    def _collect(self, stage: Needs, message: Any) -> None:
        stamp = stamp_of(message)
        sample = self._incomplete.setdefault(stamp, {})
        sample[stage] = message
        self._received[stage] += 1
        needed = {each: sample.get(each) for each in _INPUTS if each <= self._host.needs}
        if all(each is not None for each in needed.values()):
            del self._incomplete[stamp]
            self.take(stamp, needed)
        elif len(self._incomplete) > topics.QUEUE_DEPTH:
            del self._incomplete[next(iter(self._incomplete))]


def main() -> int:
    """Run the node."""
    return run_node(ControllerNode)


if __name__ == "__main__":
    sys.exit(main())
