"""Scenarios: what to run, from a built-in name or a YAML file plus `KEY:=VALUE` overrides."""

from wec_core.scenario.loading import BUILT_IN_SCENARIOS, load_scenario, read_scenario
from wec_core.scenario.overrides import parse_overrides
from wec_core.scenario.schema import Scenario

__all__ = ["BUILT_IN_SCENARIOS", "Scenario", "load_scenario", "parse_overrides", "read_scenario"]
