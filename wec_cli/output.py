"""The one rule for a file that a command writes."""

import os
from pathlib import Path

from wec_core.errors import InputError


def check_output(path: Path, force: bool, record: Path | None = None) -> None:
    """Refuse, before any work is done, a file that cannot or may not be written.

    Its folder may be missing: the caller makes that last, so that bad input leaves nothing behind.
    Not even `force` replaces `record`, the command's input.
    """
    if path.is_dir():
        raise InputError(f"{path}: is a folder; name a file")
    if record and path.exists() and record.exists() and path.samefile(record):
        raise InputError(f"{path}: is the record itself; choose another name")
    if os.path.lexists(path) and not force:
        raise InputError(f"{path}: already exists; choose another name or add --force")
    folder = next(parent for parent in path.parents if os.path.lexists(parent))
    if not (folder.is_dir() and os.access(folder, os.W_OK)):
        raise InputError(f"{path}: {folder} is not a folder that can be written to")
