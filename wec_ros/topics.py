"""The names of the topics. All but /diagnostics are relative, so a namespace isolates a device."""

from wec_core.scenario import Scenario

MOTION = "motion"
ESTIMATE = "excitation/estimate"
FORECAST = "excitation/forecast"
COMMAND = "pto/command"
GAUGES = "gauges"
TRUTH = "truth"
STATUS = "run/status"
RECORDED = "run/recorded"
SCENARIO = "run/scenario"
NODES = "run/nodes"
SETTINGS = "run/settings"
BODY_MODEL = "body/model"
PLANNED_FORECAST = "controller/forecast"
CONTROLLER_EVENTS = "controller/events"
TANK_STATE = "tank/state"
TANK_READINGS = "tank/readings"
DIAGNOSTICS = "/diagnostics"

# Services
SET_CONTROLLER = "controller/set"
SET_LIMITS = "limits/set"
CHECK_LIMITS = "limits/check"

OUTPUT_OF = {"estimator": ESTIMATE, "predictor": FORECAST, "controller": COMMAND}

# Samples that a publisher keeps for a slow subscriber. Fast DDS allows no more by default.
QUEUE_DEPTH = 400


def answer_topic(scenario: Scenario) -> str | None:
    """Return the output of the last stage that is on: what the source takes for its answer."""
    outputs = [topic for role, topic in OUTPUT_OF.items() if getattr(scenario, role).is_on]
    return outputs[-1] if outputs else None
