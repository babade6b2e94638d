import pytest

from wec_studies import engines
from wec_studies.job import execute


class InProcess:
    """Saves starting a worker where the test is not about workers."""

    def __init__(self, workers=None):
        pass

    def map(self, jobs):
        return ((job, execute(job)) for job in jobs)

    def close(self):
        pass


@pytest.fixture
def wec(monkeypatch, capsys, tmp_path):
    """Run `wec` in this process, in an empty folder; return its status and all that it printed."""
    from wec_cli.main import main

    monkeypatch.setattr(engines, "LocalEngine", InProcess)
    monkeypatch.setattr("signal.signal", lambda *_: None)
    monkeypatch.chdir(tmp_path)

    def run(*words):
        status = main([str(word) for word in words])
        return status, "".join(capsys.readouterr())

    return run
