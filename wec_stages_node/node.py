"""Turns `motion` into `pto/command` in one call, and publishes the other stages' topics after."""

import sys
from typing import Any

from wec_control import msg

from wec_core.errors import InputError
from wec_core.runtime.hosts import Chain
from wec_core.scenario.kinds import STAGES
from wec_ros import topics
from wec_ros.body_model import ModelOutput
from wec_ros.gauges import GaugeInput
from wec_ros.graph import COMPOSED, composition_obstacle
from wec_ros.node import run_node
from wec_ros.stage import StageNode


class StagesNode(StageNode):
    """Steps the same Chain as a run without ROS, so a sample makes two trips instead of four."""

    def __init__(self) -> None:
        super().__init__(COMPOSED, STAGES)

    def build(self) -> None:
        """Build every stage that is this suite's."""
        if obstacle := composition_obstacle(self.scenario):
            raise InputError(f"compose: {obstacle}; start the stages as separate nodes")
        self._chain = Chain(self.assembly)
        self.steer(self._chain.host)

    def algorithms(self) -> dict[str, Any]:
        """Return the stages that are on."""
        hosts = (self._chain.estimator, self._chain.predictor, self._chain.host)
        return {role: host.algorithm for role, host in zip(STAGES, hosts, strict=True) if host}

    def subscribe(self) -> None:
        """Listen to motion, and to any up-wave gauges."""
        self._models = ModelOutput(self) if self.scenario.learning else None
        # Without a controller here, the estimate and the forecast are what the loop waits for.
        writers: dict[str, Any] = {
            "estimator": self.writer.estimate,
            "predictor": self.writer.forecast,
        }
        self._later = {
            role: self.outbox(self.outputs[role], write)
            for role, write in writers.items()
            if role in self.outputs and self._chain.host
        }
        self._gauges = GaugeInput(self, self.take)
        self.listen(msg.Motion, topics.MOTION, self._gauges.on_sample)

    def reset(self) -> None:
        """Reset every stage."""
        chain = self._chain
        for host in (chain.estimator, chain.predictor, chain.host):
            if host:
                getattr(host, "reset", host.algorithm.reset)()

    def step(self, stamp: int, sample: Any, missed: int) -> None:
        """Coast through lost samples, then answer first."""
        chain, writer, outputs = self._chain, self.writer, self.outputs
        motion = self.reader.motion(sample, stamp / 1e9)
        motion.gauges = self._gauges.at(stamp)
        if missed and chain.estimator:
            for lost in self.lost_motions(motion, missed):
                coasted = chain.estimator.step(lost)
                if chain.predictor:
                    chain.predictor.step(coasted)
        estimate, forecast, _ = chain.step(
            motion, lambda each: self.publish(outputs["controller"], writer.command(each, stamp))
        )
        if chain.model and self._models:
            self._models.publish(chain.model, stamp)
        for role, signal, write in (
            ("predictor", forecast, writer.forecast),
            ("estimator", estimate, writer.estimate),
        ):
            if role in self._later:
                self._later[role].put(signal, stamp)
            elif signal:
                self.publish(outputs[role], write(signal, stamp))  # type: ignore[arg-type]


def main() -> int:
    """Run the node."""
    return run_node(StagesNode)


if __name__ == "__main__":
    sys.exit(main())
