"""Publishes the motion in a recording."""

import sys

from wec_core.errors import InputError
from wec_core.records.replay import Replay
from wec_ros.node import run_node
from wec_ros.paced_source import PacedSourceNode


class ReplayNode(PacedSourceNode):
    """Plays the scenario's `record` through its channel map. Commands have no effect."""

    def __init__(self) -> None:
        super().__init__("wec_replay_node", has_truth=True)
        if self.scenario.record is None:
            raise InputError("record: name the recording to replay")
        self.source = Replay(self.assembly)


def main() -> int:
    """Run the node."""
    return run_node(ReplayNode)


if __name__ == "__main__":
    sys.exit(main())
