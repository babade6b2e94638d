"""Start real processes on a DDS domain of their own, and take part in it as a user's node would."""

import json
import os
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager, suppress
from importlib.util import find_spec

import numpy as np
import psutil
import pytest

from wec_ros import topics

HAS_ROS = find_spec("rclpy") is not None and find_spec("wec_control") is not None
needs_ros = pytest.mark.skipif(not HAS_ROS, reason="there are no ROS wheels for this platform")


@contextmanager
def private_domain():
    """Yield a domain number that no other test is using."""
    import fcntl

    for domain in np.random.default_rng().permutation(np.arange(20, 60)):
        path = f"{tempfile.gettempdir()}/wec_control-test-{os.getuid()}-{domain}.lock"
        with open(path, "a") as lock:  # noqa: PTH123
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                continue
            yield int(domain)
            return
    raise RuntimeError("no free DDS domain")


class Process:
    """A process tree in a session of its own, which is ended on leaving the block."""

    def __init__(self, command, domain=None, cwd=None, env=None):
        environment = {**os.environ, "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST", **(env or {})}
        environment.pop("ROS_DOMAIN_ID", None)
        if domain is not None:
            environment["ROS_DOMAIN_ID"] = str(domain)
        self._log = tempfile.TemporaryFile("a+")  # noqa: SIM115
        self._process = subprocess.Popen(
            [str(word) for word in command],
            env=environment,
            cwd=cwd,
            stdout=self._log,
            stderr=subprocess.STDOUT,
            start_new_session=True,
        )
        self.pid = self._process.pid

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.signal_all(signal.SIGTERM)  # A killed node would leave its shared memory behind.
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(10)
        self.signal_all(signal.SIGKILL)
        self._process.wait()
        self._log.close()

    @property
    def output(self):
        self._log.seek(0)
        return self._log.read()

    def wait(self, timeout=180):
        return self._process.wait(timeout)

    def signal_all(self, number):
        """Signal the whole tree, as a terminal does on Ctrl-C."""
        with suppress(ProcessLookupError):
            os.killpg(self.pid, number)

    def survivors(self):
        found = []
        for process in psutil.process_iter():
            with suppress(psutil.Error, ProcessLookupError):
                if os.getsid(process.pid) == self.pid and process.status() != "zombie":
                    found.append(process)
        return found

    def node(self, name):
        """Return the child that runs a node, waiting for it to be started."""

        def find():
            for child in psutil.Process(self.pid).children():
                with suppress(psutil.Error):
                    if any(word.startswith(name) for word in child.cmdline()[:3]):
                        return child
            return None

        return wait_for(find)


def wec(*words, **options):
    return Process([sys.executable, "-m", "wec_cli", *words], **options)


def node_process(name, domain, **parameters):
    """Start one node by hand; `a__b=1` is the parameter `a.b`."""
    parameters.setdefault("join_wait", 0)
    words = [f"{key.replace('__', '.')}:={json.dumps(value)}" for key, value in parameters.items()]
    arguments = [part for word in words for part in ("-p", word)]
    return Process([sys.executable, "-m", f"{name}.node", "--ros-args", *arguments], domain)


def wait_for(condition, timeout=90, pause=lambda: time.sleep(0.02)):
    deadline = time.monotonic() + timeout
    while not (result := condition()):
        assert time.monotonic() < deadline, "timed out"
        pause()
    return result


class Peer:
    """A user's own rclpy node in the test's process."""

    def __init__(self, domain):
        import rclpy
        from rclpy.executors import SingleThreadedExecutor

        self._context = rclpy.Context()
        self._context.init(domain_id=domain)
        self.node = rclpy.create_node("test_peer", context=self._context)
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self.node)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._executor.shutdown()
        self.node.destroy_node()
        self._context.shutdown()

    def listen(self, kind, topic):
        """Return a list that fills with the topic's messages while the peer spins."""
        received = []
        self.node.create_subscription(kind, topic, received.append, topics.QUEUE_DEPTH)
        return received

    def spin_until(self, condition, timeout=90):
        return wait_for(condition, timeout, lambda: self._executor.spin_once(0.01))

    def spin_for(self, seconds):
        deadline = time.monotonic() + seconds
        self.spin_until(lambda: time.monotonic() > deadline, seconds + 60)


def read_table(folder):
    """Return a run's timeseries.csv as columns by name."""
    return np.genfromtxt(folder / "timeseries.csv", delimiter=",", names=True, deletechars="")


def read_summary(folder):
    return json.loads((folder / "summary.json").read_text())


def read_bag(folder, topic):
    from rosbags.highlevel import AnyReader

    with AnyReader([folder / "bag"]) as bag:
        chosen = [each for each in bag.connections if each.topic == topic]
        assert chosen, f"no {topic} in the bag"
        return [bag.deserialize(data, each.msgtype) for each, _, data in bag.messages(chosen)]
