"""The `[NAME] [KEY:=VALUE ...]` words that several commands take."""

from pathlib import Path

from wec_core.errors import InputError


def split_words(words: list[str] | None) -> tuple[str | None, list[str]]:
    """Separate the one name or path from the overrides."""
    words = words or []
    names = [
        word for word in words if ":=" not in word and ("=" not in word or Path(word).exists())
    ]
    if len(names) > 1:
        raise InputError(f'"{names[1]}": expected KEY:=VALUE after "{names[0]}"')
    return (names[0] if names else None), [word for word in words if word not in names]
