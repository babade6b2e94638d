"""Turns `motion` into `excitation/estimate`."""

import sys
from typing import Any

from wec_control import msg

from wec_core.runtime.hosts import EstimatorHost
from wec_core.runtime.learning import Learning, learning_role
from wec_ros import topics
from wec_ros.body_model import ModelInput, ModelOutput
from wec_ros.conversions import stamp_of
from wec_ros.node import run_node
from wec_ros.stage import StageNode


class EstimatorNode(StageNode):
    """Hosts any estimator."""

    def __init__(self) -> None:
        super().__init__("wec_estimator_node", ["estimator"])

    def build(self) -> None:
        """Build the estimator."""
        self._estimator = EstimatorHost(self.assembly)
        learns = learning_role(self.scenario) == "estimator"
        self._learning = Learning(self.assembly, None) if learns else None

    def algorithms(self) -> dict[str, Any]:
        """Return the estimator."""
        return {"estimator": self._estimator.algorithm}

    def subscribe(self) -> None:
        """Listen to motion, and to the models of a controller that learns."""
        self._models = ModelOutput(self) if self._learning else None
        if learning_role(self.scenario) == "controller":
            models = ModelInput(self, self.take, lambda model: self._estimator.adopt(model))
            self.listen(msg.Motion, topics.MOTION, models.on_sample)
        else:
            self.listen(msg.Motion, topics.MOTION, lambda each: self.take(stamp_of(each), each))

    def reset(self) -> None:
        """Reset the estimator."""
        self._estimator.algorithm.reset()

    def step(self, stamp: int, sample: Any, missed: int) -> None:
        """Coast through lost samples, then estimate."""
        motion = self.reader.motion(sample, stamp / 1e9)
        for lost in self.lost_motions(motion, missed) if missed else ():
            self._estimator.step(lost)
        estimate = self._estimator.answer(motion)
        self.publish(self.outputs["estimator"], self.writer.estimate(estimate, stamp))
        self._estimator.learn()
        if self._learning and self._models and (model := self._learning.learn(motion, None)):
            self._estimator.adopt(model)
            self._models.publish(model, stamp)


def main() -> int:
    """Run the node."""
    return run_node(EstimatorNode)


if __name__ == "__main__":
    sys.exit(main())
