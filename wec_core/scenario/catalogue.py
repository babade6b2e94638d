"""Every key of a scenario and every kind, read from their declarations."""

import inspect
import json
import typing
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from wec_core.files.yaml_io import plain
from wec_core.scenario.channels import ChannelMap, ModeChannels
from wec_core.scenario.kinds import find_class, settings_class
from wec_core.settings import nested_model

_BOUNDS = {"gt": ">", "ge": "≥", "lt": "<", "le": "≤"}


@dataclass(frozen=True)
class Key:
    """One setting, in words."""

    name: str
    default: str
    unit: str
    allowed: str
    description: str


def keys_of(model: type[BaseModel], prefix: str = "") -> Iterator[Key]:
    """Yield the settings of a block under their dotted names, those of inner blocks included.

    N stands for a place in a list, MODE for the name of a mode, and NAME for a name of the user's.
    A block that is off by default is a setting itself.
    """
    for name, field in model.model_fields.items():
        inner, entry = nested_model(field.annotation), _entry_name(field.annotation)
        if entry or not inner or field.default is None:
            yield _key(prefix + name, field)
        if inner:
            yield from keys_of(inner, f"{prefix}{name}.{entry}")
    if model is ChannelMap:
        for name, field in ModeChannels.model_fields.items():
            yield _key(f"{prefix}MODE.{name}", field)


def keys_of_kind(role: str, kind: str) -> Iterator[Key]:
    """Yield the settings of one kind of sea or algorithm."""
    return keys_of(settings_class(find_class(role, kind)), f"{role}.")


def summary_of_kind(role: str, kind: str) -> str:
    """Return the first paragraph of the kind's documentation."""
    return " ".join((inspect.getdoc(find_class(role, kind)) or "").split("\n\n")[0].split())


def _key(name: str, field: FieldInfo) -> Key:
    extra = field.json_schema_extra
    unit = str(extra.get("unit", "")) if isinstance(extra, dict) else ""
    return Key(name, _default(field), unit, _allowed(field), field.description or "")


def _entry_name(annotation: Any) -> str:
    """Return what stands for an entry of a list or a mapping in a key; empty for anything else."""
    origins = set(map(typing.get_origin, (annotation, *typing.get_args(annotation))))
    return "N." if origins & {list, tuple} else "NAME." if origins & {dict} else ""


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    default = field.get_default(call_default_factory=True)
    return "none" if default is None else json.dumps(plain(default), default=dict).replace('"', "")


def _allowed(field: FieldInfo) -> str:
    parts = (field.annotation, *typing.get_args(field.annotation))
    words = [
        str(word)
        for part in parts
        if typing.get_origin(part) is typing.Literal
        for word in typing.get_args(part)
    ]
    words += [
        f"{sign} {getattr(rule, name):g}"
        for rule in field.metadata
        for name, sign in _BOUNDS.items()
        if hasattr(rule, name)
    ]
    return ", ".join(words)
