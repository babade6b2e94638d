import os
from pathlib import Path

import pytest

os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
os.environ["OPENBLAS_NUM_THREADS"] = "1"


@pytest.fixture(scope="session")
def data():
    """The folder of outside data, read in place."""
    folder = Path(os.environ.get("WEC_DATA", Path(__file__).parents[2] / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip(f"no outside data in {folder}; set WEC_DATA")
    return folder.resolve()


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """In CI a skip would hide a missing tool or file. Only launch_ros cannot be installed."""
    report = yield
    if (
        report.skipped
        and os.environ.get("WEC_FORBID_SKIPS")
        and "launch_ros" not in str(report.longrepr)
    ):
        report.outcome = "failed"
    return report
