"""Start a graph's nodes as processes, watch them, and leave none behind."""

import ctypes
import json
import os
import select
import signal
import subprocess
import sys
import time
from collections.abc import Callable

from wec_core.errors import warn
from wec_ros.graph import RECORDER, NodeSpec

_POLL = 0.05  # s
_TIME_TO_STOP = 10.0  # s between asking a node to stop and killing it.
_TIME_TO_WRITE = 900.0  # s for the recorder, whose report of a long run takes a while.
_PR_SET_PDEATHSIG = 1


class Runner:
    """Runs the nodes until the source and the recorder have finished."""

    def __init__(self, nodes: list[NodeSpec], namespace: str, environment: dict[str, str]) -> None:
        self._nodes, self._namespace = nodes, namespace
        # A file such as signal.py in the user's folder must not hide a library from the nodes.
        self._environment = {**os.environ, **environment, "PYTHONSAFEPATH": "1"}
        self._processes: dict[str, subprocess.Popen[bytes]] = {}
        self._stop_requested = False
        self._has_begun = all(node.name != RECORDER for node in nodes)  # Only it can tell.
        self._failures: dict[str, str] = {}

    def stop(self) -> None:
        """End the run in good order; safe to call from a signal handler."""
        self._stop_requested = True

    def run(self, progress: Callable[[int], None]) -> list[str]:
        """Return a line for each node that failed. `progress` is given the samples recorded."""
        # The source comes first, so that an actuator is safe before anything else is waited for.
        awaited = [node.name for node in self._nodes if node.ends_by_itself]
        try:
            for node in self._nodes:
                self._processes[node.name] = self._start(node)
            leader = self._processes[awaited[0]]
            while leader.poll() is None and not self._stop_requested and self._check():
                self._read_progress(progress)
            self._check()
        finally:
            for name in awaited:
                self._end(name, _TIME_TO_WRITE if name == RECORDER else _TIME_TO_STOP)
            for process in self._processes.values():
                process.terminate()
            for name in self._processes:
                self._end(name, _TIME_TO_STOP)
        return list(self._failures.values())

    def _start(self, node: NodeSpec) -> subprocess.Popen[bytes]:
        parameters = {**node.parameters, **({"progress": True} if node.name == RECORDER else {})}
        command = [
            sys.executable,
            "-m",
            node.module,
            "--ros-args",
            "-r",
            f"__ns:={self._namespace}",
        ]
        for name, value in parameters.items():
            command += ["-p", f"{name}:={json.dumps(value, ensure_ascii=False)}"]
        return subprocess.Popen(
            command,
            env=self._environment,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE if node.name == RECORDER else None,
            preexec_fn=_prepare_child,
        )

    def _check(self) -> bool:
        """Note the nodes that have died, and return whether the run can go on."""
        can_go_on = True
        for node in self._nodes:
            status = self._processes[node.name].poll()
            is_vital = node.is_vital or not self._has_begun
            if status is None or self._stop_requested:
                continue
            if (status != 0 or not node.ends_by_itself) and node.name not in self._failures:
                self._failures[node.name] = _describe_end(node.name, status)
                if not is_vital:
                    warn(f"{self._failures[node.name]}; the run goes on under the guard")
            can_go_on &= not is_vital
        return can_go_on

    def _read_progress(self, progress: Callable[[int], None]) -> None:
        pipe = self._processes[RECORDER].stdout if RECORDER in self._processes else None
        if pipe and select.select([pipe], [], [], _POLL)[0]:
            lines = os.read(pipe.fileno(), 65536).split()
            if lines and lines[-1].isdigit():
                self._has_begun = True
                progress(int(lines[-1]))
        time.sleep(_POLL)

    def _end(self, name: str, patience: float) -> None:
        process = self._processes.get(name)
        if process is None or process.returncode is not None:
            return
        process.terminate()
        process.send_signal(signal.SIGCONT)  # A stopped process cannot act on the request.
        try:
            process.communicate(timeout=patience)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()
            if not any(node.ends_by_itself for node in self._nodes if node.name == name):
                # The source and the recorder have ended, so the run has lost nothing by this.
                warn(f"{name} did not stop within {patience:g} s of the run's end, and was killed")
                return
        if process.returncode not in (0, -signal.SIGTERM):
            self._failures.setdefault(name, _describe_end(name, process.returncode or 0))


def _describe_end(name: str, status: int) -> str:
    if status < 0:
        return f"{name} was killed by {signal.Signals(-status).name}"
    return f"{name} ended with status {status}" if status else f"{name} was stopped"


def _prepare_child() -> None:
    # A terminal sends Ctrl-C to every process, which in one still importing is a traceback.
    # Blocked, it waits until the node has a handler.
    signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    if sys.platform == "linux":  # Even `kill -9` of the runner then ends the nodes in good order.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)
