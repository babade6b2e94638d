"""The errors and warnings that users see, each a single line."""

import difflib
import importlib
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any


class InputError(ValueError):
    """A file, key or value cannot be used. The command ends with status 2."""


class UnknownNameError(InputError, KeyError):
    """A look-up by a name that does not exist."""

    __str__ = InputError.__str__  # A KeyError would put the message in quotes.


class RunError(RuntimeError):
    """The input was acceptable but the run failed. The command ends with status 1."""


class WecWarning(UserWarning):
    """Something was mended, assumed or left out, and the user should know."""


def warn(message: str) -> None:
    """Tell the user in one line. Warnings raised while a run is set up go into its summary."""
    warnings.warn(message, WecWarning, stacklevel=2)


@contextmanager
def collect_warnings(tell: Callable[[str], None] | None = None) -> Iterator[list[str]]:
    """Gather the distinct messages given to `warn` inside the block, instead of showing them.

    `tell` is called with each of them as it comes.
    """
    messages: list[str] = []
    show_other = warnings.showwarning

    def keep(message: Warning | str, category: type[Warning], *place: object) -> None:
        if not issubclass(category, WecWarning):
            show_other(message, category, *place)  # type: ignore[arg-type]
        elif str(message) not in messages:
            messages.append(str(message))
            if tell:
                tell(str(message))

    with warnings.catch_warnings():
        warnings.simplefilter("always", WecWarning)
        warnings.showwarning = keep  # type: ignore[assignment]
        yield messages


def suggest(name: str, choices: Iterable[str]) -> str:
    """Return the tail of a message about an unknown name: the nearest choice, or the list.

    >>> suggest("kalmann", ["kalman", "moment"])
    '; did you mean "kalman"?'
    """
    by_lowercase = {choice.lower(): choice for choice in choices}
    cutoff = 0.5 if len(name) == 2 else 0.6  # One wrong letter of two is still a near miss.
    nearest = difflib.get_close_matches(name[:200].lower(), by_lowercase, n=1, cutoff=cutoff)
    if nearest:
        return f'; did you mean "{by_lowercase[nearest[0]]}"?'
    names = list(by_lowercase.values())
    if not names:
        return ""
    return "; choose from " + ", ".join(names[:16]) + (", ..." if len(names) > 16 else "")


def one_line(error: object) -> str:
    """Flatten any message to one line of printable text."""
    return "".join(c if c.isprintable() else "?" for c in " ".join(str(error).split()))


def optional_module(name: str) -> Any:
    """Import a library that only some uses need, or say how to install it."""
    try:
        return importlib.import_module(name)
    except ImportError:
        raise ImportError(f"this needs {name}; install it with `pip install {name}`") from None
