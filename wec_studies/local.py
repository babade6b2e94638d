"""Carry out jobs on this machine's cores.

Each worker is a process of its own. A pool from `multiprocessing` would run the caller's script
again in every worker, and would fail all the runs in flight when one of them killed its process.
"""

import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import IO, Any

from wec_core.files.unpacking import discard_copies
from wec_studies.job import Job, Outcome, execute, failure

_ATTEMPTS = 2  # A worker may be killed through no fault of its run.
_START = "import sys; sys.path[:] = sys.argv[1:]; from wec_studies.local import serve; serve()"


class LocalEngine:
    """Starts up to `workers` processes as they are needed; by default, one for each core."""

    def __init__(self, workers: int | None = None) -> None:
        self._size = workers or _usable_cores()
        self._answers: queue.SimpleQueue[tuple[_Worker, Outcome | None]] = queue.SimpleQueue()
        self._idle: list[_Worker] = []
        self._busy: dict[_Worker, tuple[Job, int]] = {}
        self._passed: list[Job] = []  # Left for the worker that holds their simulation.

    def map(self, jobs: Iterable[Job]) -> Iterator[tuple[Job, Outcome]]:
        """Yield each job with its outcome as it ends."""
        waiting = iter(jobs)
        self._fill(waiting)
        while self._busy:
            worker, outcome = self._answers.get()
            if worker not in self._busy:  # It died between two jobs.
                self._idle.remove(worker)
                worker.end()
                continue
            job, attempt = self._busy.pop(worker)
            if outcome is not None:
                self._idle.append(worker)
            else:
                outcome = failure(f"its worker process died (exit code {worker.end()})")
                if attempt < _ATTEMPTS:
                    self._start(job, attempt + 1)
                    continue
            self._fill(waiting)
            yield job, outcome

    def close(self) -> None:
        """End the workers, busy or not."""
        for worker in (*self._idle, *self._busy):
            worker.end()

    def _fill(self, waiting: Iterator[Job]) -> None:
        while len(self._busy) < self._size and (job := self._choose(waiting)) is not None:
            self._start(job, 1)

    def _choose(self, waiting: Iterator[Job]) -> Job | None:
        """Return the first job whose simulation no busy worker holds; at the end, any job."""
        taken = {job.motion_key for job, _ in self._busy.values()} - {""}
        for job in self._passed:
            if job.motion_key not in taken:
                self._passed.remove(job)
                return job
        for job in waiting:
            if job.motion_key not in taken:
                return job
            self._passed.append(job)
        return self._passed.pop() if self._passed else None

    def _start(self, job: Job, attempt: int) -> None:
        worker = self._idle.pop() if self._idle else _Worker(self._answers)
        self._busy[worker] = job, attempt
        worker.send(job)


class _Worker:
    """Puts each outcome into `answers`, and None once its process has gone."""

    def __init__(self, answers: "queue.SimpleQueue[tuple[_Worker, Outcome | None]]") -> None:
        self._answers = answers
        self._process: Any = subprocess.Popen(
            [sys.executable, "-c", _START, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            start_new_session=True,  # Ctrl-C is for the parent to handle.
        )
        threading.Thread(target=self._listen, daemon=True).start()

    def send(self, job: Job) -> None:
        with suppress(OSError):  # `_listen` tells of its death.
            _write(job, self._process.stdin)

    def end(self) -> int:
        with suppress(OSError):
            self._process.stdin.close()
        self._process.kill()
        return int(self._process.wait())

    def _listen(self) -> None:
        with self._process.stdout as pipe:
            for outcome in _read(pipe):
                self._answers.put((self, outcome))
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(5)  # So that its own exit code is told, and not that of `end`.
        self._answers.put((self, None))


def serve() -> None:
    """Be a worker: answer jobs from standard input, and exit at once when the parent has gone."""
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # A user's algorithm may print.
    jobs: queue.SimpleQueue[Job] = queue.SimpleQueue()

    def listen() -> None:
        try:
            for job in _read(requests):
                jobs.put(job)
        finally:
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    with suppress(BrokenPipeError):
        while True:
            outcome = execute(jobs.get())
            discard_copies()
            sys.stdout.flush()
            _write(outcome, answers)


def _write(message: object, pipe: IO[bytes]) -> None:
    pickle.dump(message, pipe)
    pipe.flush()


def _read(pipe: IO[bytes]) -> Iterator[Any]:
    """Both ends of the pipe are this program, so nothing from outside is unpickled."""
    with suppress(EOFError, pickle.UnpicklingError):
        while True:
            yield pickle.load(pipe)


def _usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
