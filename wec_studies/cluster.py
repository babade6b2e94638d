"""Carry out jobs on a Dask scheduler. Input files travel with them; no shared disk is needed."""

import itertools
import json
import logging
import queue
import tempfile
import warnings
from collections.abc import Iterable, Iterator
from concurrent.futures import CancelledError
from pathlib import Path
from typing import Any

from wec_core import __version__
from wec_core.errors import InputError, RunError, one_line, warn
from wec_studies import inputs
from wec_studies.job import Job, Outcome, execute, failure

_CONNECT_SECONDS = 20
_POLL_SECONDS = 2  # How soon workers that join are given work.
_QUEUED_PER_THREAD = 2


class ClusterEngine:
    """A client of the scheduler at `address`, whose workers must have this release installed."""

    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError(
                "--scheduler needs Dask; install it with `pip install 'dask[distributed]'`"
            ) from None
        for name in ("distributed", "distributed.client"):  # They log tracebacks as they retry.
            logging.getLogger(name).setLevel(logging.CRITICAL)
        self._killed_worker, self._address = distributed.KilledWorker, address
        self._sent: dict[str, Any] = {}
        try:
            self._client = distributed.Client(
                address, timeout=_CONNECT_SECONDS, set_as_default=False
            )
        except (OSError, ValueError, ImportError) as error:
            raise InputError(f"--scheduler {address}: {one_line(error)}") from None
        if not self._client.nthreads():
            warn(f"{address} has no workers yet; waiting for them")

    def map(self, jobs: Iterable[Job]) -> Iterator[tuple[Job, Outcome]]:
        """Yield each job with its outcome as it ends. Dask repeats the runs of a lost worker."""
        waiting = iter(jobs)
        running: dict[Any, Job] = {}
        ended: queue.SimpleQueue[Any] = queue.SimpleQueue()
        try:
            while True:
                room = _QUEUED_PER_THREAD * max(1, sum(self._client.nthreads().values()))
                for job in itertools.islice(waiting, max(0, room - len(running))):
                    future = self._submit(job)
                    running[future] = job
                    future.add_done_callback(ended.put)
                if not running:
                    return
                self._forget_files_but_of(running.values())
                try:
                    future = ended.get(timeout=_POLL_SECONDS)
                except queue.Empty:
                    continue
                yield running.pop(future), self._outcome(future)
        except (OSError, CancelledError, AttributeError) as error:
            # A client that is reconnecting has None for its scheduler.
            if isinstance(error, AttributeError) and self._client.status == "running":
                raise
            raise RunError(
                f"lost the scheduler at {self._address}; finished runs are kept"
            ) from None

    def close(self) -> None:
        """Withdraw whatever is still queued, and leave the cluster running."""
        self._client.close()

    def _submit(self, job: Job) -> Any:
        paths = inputs.paths_of(job)
        for path in paths:
            if path not in self._sent:
                inputs.check_size(path)
                # As a task, since scattered data would be lost with the worker that held them.
                with warnings.catch_warnings():
                    warnings.filterwarnings("ignore", "Sending large graph")
                    parcel = _Sealed(inputs.pack(path))
                    self._sent[path] = self._client.submit(_Sealed.open, parcel, pure=False)
        bundles = [self._sent[path] for path in paths]
        return self._client.submit(
            _execute_shipped, _Sealed(job), __version__, *bundles, pure=False
        )

    def _forget_files_but_of(self, jobs: Iterable[Job]) -> None:
        needed = {path for job in jobs for path in inputs.paths_of(job)}
        self._sent = {path: future for path, future in self._sent.items() if path in needed}

    def _outcome(self, future: Any) -> Outcome:
        if future.status != "error":
            outcome: Outcome = future.result()
            return outcome
        error = future.exception()
        if isinstance(error, self._killed_worker):
            return failure("its worker process died each time it was tried")
        raise RunError(f"a worker of {self._address} cannot run the study: {one_line(error)}")


class _Sealed:
    """Keeps Dask from searching a value for keys of other tasks, and from rebuilding it."""

    def __init__(self, content: Any) -> None:
        self._content = content

    def open(self) -> Any:
        return self._content


def _execute_shipped(sealed: _Sealed, version: str, *bundles: inputs.Bundle) -> Outcome:
    if version != __version__:
        raise RunError(f"it has wec_control {__version__}, and this machine has {version}")
    job: Job = sealed.open()
    with tempfile.TemporaryDirectory(prefix="wec-") as scratch:
        moved = {}
        for index, (path, bundle) in enumerate(zip(inputs.paths_of(job), bundles, strict=True)):
            moved[path] = inputs.unpack(path, bundle, Path(scratch) / str(index))
        text = json.dumps(execute(inputs.map_paths(job, moved.__getitem__)))
    for original, copy in moved.items():  # Messages should name the user's files.
        text = text.replace(json.dumps(copy)[1:-1], json.dumps(original)[1:-1])
    outcome: Outcome = json.loads(text)
    return outcome
