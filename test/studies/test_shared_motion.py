import pytest

from wec_core.simulation.source import Simulator
from wec_studies import local
from wec_studies.engines import open_engine
from wec_studies.job import execute
from wec_studies.plan import SweepPlan
from wec_studies.study import load_study
from wec_studies.sweep import run_sweep

SHORT = ["rate:=4", "duration:=60", "warmup:=10", "probes.bow.x:=-50", "sensors.dropout:=0.01"]


class HereAndAlone:
    """Carries out each job twice in this process: as it is, and with a simulation of its own."""

    def __init__(self, steps):
        self.steps, self.simulated = steps, 0

    def map(self, jobs):
        for job in jobs:
            self.steps.clear()
            shared = execute(job)
            self.simulated += bool(self.steps)
            alone = execute(type(job)(job.source, job.overrides))
            assert shared["status"] == "done", shared
            for key in shared.keys() - {"latency_ms"}:
                assert repr(shared[key]) == repr(alone[key]), key
            yield job, shared


@pytest.mark.parametrize(("sensors", "simulations"), [([], 2), (["sensors.velocity:=none"], 4)])
def test_a_sea_is_simulated_once_unless_the_controller_needs_the_estimate(
    tmp_path, monkeypatch, sensors, simulations
):
    steps, advance = [], Simulator.advance
    monkeypatch.setattr(Simulator, "advance", lambda self: steps.append(advance(self)))
    words = [*SHORT, *sensors, "controller:=p", "estimator:=[spectral,perfect]", "sea.seed:=[1,2]"]
    engine = HereAndAlone(steps)
    run_sweep(SweepPlan(load_study("cylinder", words)), engine, tmp_path)
    assert engine.simulated == simulations


def test_two_workers_do_not_both_simulate_every_sea(tmp_path, monkeypatch):
    given, send = set(), local._Worker.send

    def note(worker, job):
        given.add((worker, job.motion_key))
        send(worker, job)

    monkeypatch.setattr(local._Worker, "send", note)
    words = [*SHORT, "controller:=p", "estimator:=[spectral,perfect]", "sea.seed:=[1..6]"]
    with open_engine(2) as engine:
        _, tally = run_sweep(SweepPlan(load_study("cylinder", words)), engine, tmp_path)
    assert (tally.ended, tally.failed) == (12, 0)
    assert len(given) <= 6 + 1  # The last sea may be split, so that neither worker is idle.
