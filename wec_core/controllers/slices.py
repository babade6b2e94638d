"""Long calculations, cut into slices so that a running controller can do one a sample."""

from collections.abc import Generator
from typing import TypeAlias, TypeVar

ResultT = TypeVar("ResultT")

# Yields after each slice of work, and returns its result.
Sliced: TypeAlias = Generator[None, None, ResultT]


def finish(work: Sliced[ResultT]) -> ResultT:
    """Do all the slices at once."""
    while True:
        try:
            next(work)
        except StopIteration as done:
            result: ResultT = done.value
            return result
