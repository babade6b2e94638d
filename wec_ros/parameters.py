"""A node's ROS parameters: `scenario`, and any dotted key that overrides a part of it."""

from collections.abc import Iterator
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor

from wec_core.scenario import Scenario, load_scenario
from wec_core.settings import Settings

# Parameters that say how a node is wired, and are not keys of the scenario.
_WIRING = ("use_sim_time", "start_type_description_service", "links", "out", "progress")


def read_scenario_parameters(node: Any) -> Scenario:
    """Return the scenario that the node was started with."""
    given = {name: each.value for name, each in node.get_parameters_by_prefix("").items()}
    overrides = {
        name: list(value) if hasattr(value, "tolist") else value
        for name, value in given.items()
        if name not in _WIRING and not name.startswith("qos_overrides.")
    }
    return load_scenario(None, overrides)


def declare_settings(node: Any, block: str, settings: Settings) -> None:
    """Show a block of settings as read-only parameters, with their units and descriptions."""
    for name, value, description in _flatten(block, settings):
        if node.has_parameter(name):
            node.undeclare_parameter(name)
        descriptor = ParameterDescriptor(description=description, read_only=True)
        shown = value if isinstance(value, bool | int | float | str) else str(value).lower()
        node.declare_parameter(name, shown, descriptor, ignore_override=True)


def _flatten(prefix: str, settings: Settings) -> Iterator[tuple[str, Any, str]]:
    for key, field in type(settings).model_fields.items():
        value = getattr(settings, key)
        if isinstance(value, Settings):
            yield from _flatten(f"{prefix}.{key}", value)
            continue
        extra = field.json_schema_extra
        unit = extra.get("unit") if isinstance(extra, dict) else None
        yield f"{prefix}.{key}", value, (field.description or "") + (f" [{unit}]" if unit else "")
