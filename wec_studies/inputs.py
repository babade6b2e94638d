"""The files that a job reads: where they stand, what they hold, and how they reach a cluster."""

import hashlib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

from wec_core.errors import InputError
from wec_core.scenario.overrides import PATH_KEYS
from wec_studies.job import Job

MAX_SHIPPED_BYTES = 1_000_000_000
_BLOCK_BYTES = 1 << 20
_NOT_INPUT = ("report.html",)  # A run folder is a record too, but its page is never read.
_OF_ITS_RUN = ("scenario.yaml", "run-*device.yaml")  # Read when a part of a run is replayed.

Bundle = dict[str, bytes]


def map_paths(job: Job, change: Callable[[str], str]) -> Job:
    """Return the job with `change` applied to every path in it."""

    def walk(content: Any, key: str = "") -> Any:
        if isinstance(content, Mapping):
            return {name: walk(value, name) for name, value in content.items()}
        if isinstance(content, list):
            return [walk(each) for each in content]
        is_path = key.rpartition(".")[2] in PATH_KEYS and isinstance(content, str)
        return change(content) if is_path and Path(content).is_absolute() else content

    return replace(job, source=walk(job.source), overrides=walk(job.overrides))


def paths_of(job: Job) -> list[str]:
    """Return the files and folders that the job names, each once."""
    found: dict[str, str] = {}
    map_paths(job, lambda path: found.setdefault(path, path))
    return list(found)


def digest(path: str) -> str:
    """Return a hash of a file's or a folder's contents, so that a resumed sweep sees a change."""
    try:
        hashes = [_hash_file(file, file.stat().st_mtime_ns) for file in _members(Path(path))]
    except OSError as error:
        raise InputError(f"{error.filename or path}: {error.strerror}") from None
    return hashlib.sha256("".join(hashes).encode()).hexdigest()


def check_size(path: str) -> None:
    """Refuse an input that is too large to send with a task."""
    if sum(file.stat().st_size for file in _members(Path(path))) > MAX_SHIPPED_BYTES:
        raise InputError(
            f"{path}: larger than the limit of {MAX_SHIPPED_BYTES // 10**9} GB for a cluster"
        )


def pack(path: str) -> Bundle:
    """Return the contents of an input's files, by names that keep them in their places."""
    root = _root(Path(path))
    return {file.relative_to(root).as_posix(): file.read_bytes() for file in _members(Path(path))}


def unpack(path: str, bundle: Bundle, folder: Path) -> str:
    """Write what `pack(path)` returned into `folder`, and return the path of the copy."""
    for name, content in bundle.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
    return str(folder / Path(path).relative_to(_root(Path(path))))


def _root(path: Path) -> Path:
    is_in_bag = path.parent.name == "bag" or path.name == "metadata.yaml"
    return path.parent.parent if is_in_bag else path.parent


def _members(path: Path) -> Iterator[Path]:
    if path.name == "metadata.yaml":  # It stands for the bag that it describes.
        path = path.parent
    if path.name in ("bag", "timeseries.csv") or path.parent.name == "bag":
        for pattern in _OF_ITS_RUN:
            yield from sorted(_root(path).glob(pattern))
    if path.is_dir():
        yield from (f for f in sorted(path.rglob("*")) if f.is_file() and f.name not in _NOT_INPUT)
    elif path.exists() and not path.is_file():
        raise InputError(f"{path}: a study reads each input many times, so it must be a plain file")
    else:
        yield path


@lru_cache(maxsize=4096)
def _hash_file(path: Path, modified: int) -> str:
    hashed = hashlib.sha256()
    with path.open("rb") as file:
        while block := file.read(_BLOCK_BYTES):
            hashed.update(block)
    return hashed.hexdigest()
