"""Choose where jobs run."""

from collections.abc import Iterator
from contextlib import closing, contextmanager

from wec_core.errors import InputError
from wec_studies.cluster import ClusterEngine
from wec_studies.job import Engine
from wec_studies.local import LocalEngine


@contextmanager
def open_engine(workers: int | None = None, scheduler: str | None = None) -> Iterator[Engine]:
    """Yield the Dask scheduler at an address, or else local processes; by default one a core."""
    if scheduler and workers:
        raise InputError("--workers counts local processes, so it does not go with --scheduler")
    engine = ClusterEngine(scheduler) if scheduler else LocalEngine(workers)
    with closing(engine):
        yield engine
