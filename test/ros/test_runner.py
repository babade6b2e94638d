"""How the runner ends processes. Plain Python modules stand where the nodes would."""

import pytest
from support.ros import needs_ros

from wec_core.errors import WecWarning

pytestmark = [needs_ros, pytest.mark.ros]

MODULES = {
    "source": "import pathlib, time\nwhile not pathlib.Path('deaf').exists(): time.sleep(0.01)",
    "stage": "from signal import *\nsignal(SIGTERM, SIG_IGN)\nopen('deaf', 'w')\npause()",
}


def test_a_stage_that_will_not_stop_is_killed_without_failing_a_whole_run(tmp_path, monkeypatch):
    from wec_ros import runner
    from wec_ros.graph import NodeSpec

    class PlainNode(NodeSpec):
        @property
        def module(self):
            return "source" if self.is_source else "stage"

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(runner, "_TIME_TO_STOP", 0.2)
    for name, text in MODULES.items():
        (tmp_path / f"{name}.py").write_text(text)
    nodes = [PlainNode(name, {}, True) for name in ("wec_sim_node", "wec_estimator_node")]
    with pytest.warns(WecWarning, match="wec_estimator_node did not stop"):
        failures = runner.Runner(nodes, "/", {"PYTHONPATH": str(tmp_path)}).run(print)
    assert failures == []
