"""A scenario: everything that decides a run, checked and immutable."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

from wec_core import __version__
from wec_core.errors import InputError
from wec_core.scenario.blocks import LearningSettings, PlantSettings, PtoSettings, SensorSettings
from wec_core.scenario.changes import Change, checked_changes
from wec_core.scenario.channels import ChannelMap
from wec_core.scenario.kinds import KINDS, Choice
from wec_core.scenario.probes import GaugeSettings, checked_probes
from wec_core.scenario.tank import TankSettings, needs_format_2, without_unused_keys
from wec_core.settings import Settings, setting, validate

FORMAT = 2  # The newest that can be read.
_FORMAT_2_KEYS = ("probes", "changes", "learning")
# Keys of format 2 inside older blocks. They are written only when set, which keeps format 1 true.
_FORMAT_2_BLOCK_KEYS = (("plant", "body_exact"), ("pto", "lag"), ("sensors", "known_latency"))
_SWITCH: dict[str, Any] = {"true": {}, "on": {}, "yes": {}, "false": None, "off": None, "no": None}
MAX_STEPS = 100_000_000
# Written into a run folder for the reader's benefit, and passed over when it is loaded.
INFORMATIVE_KEYS = ("format", "version", "tuned", "warnings")
DEFAULT_KINDS = {"sea": "jonswap", "estimator": "spectral", "predictor": "rls", "controller": "mpc"}


class ScenarioSettings(Settings):
    """The keys of a scenario. A sea or an algorithm is a block whose `kind` decides its keys."""

    device: str | dict[str, Any] = setting("wavebot", "", "Built-in name, device file or block")
    sea: Any = setting(DEFAULT_KINDS["sea"], "", "The waves")
    nominal_sea: Any = setting(None, "", "The sea that algorithms are tuned for; default: `sea`")
    plant: PlantSettings = setting(PlantSettings(), "", "Errors unknown to the algorithms")
    sensors: SensorSettings = setting(SensorSettings(), "", "What is measured, and how well")
    pto: PtoSettings = setting(PtoSettings(), "", "The power take-off and its limits")
    estimator: Any = setting(DEFAULT_KINDS["estimator"], "", "Estimates the wave force")
    predictor: Any = setting(DEFAULT_KINDS["predictor"], "", "Forecasts the wave force")
    controller: Any = setting(DEFAULT_KINDS["controller"], "", "Decides the PTO force")
    learning: LearningSettings | None = setting(
        None, "", "true: learn the body while running, from a small probing force"
    )
    rate: float = setting(100.0, "Hz", "Sample rate of the loop", ge=0.01, le=100_000)
    duration: float = setting(180.0, "s", "Length of the run", gt=0)
    warmup: float | None = setting(
        None, "s", "Time left out of the scores; default: a third of the run, at most 60 s", ge=0
    )
    pace: Literal["lockstep", "realtime"] = setting(
        "lockstep", "", "lockstep waits for every answer; realtime keeps to the wall clock"
    )
    optimum: bool = setting(False, "", "Also find the offline optimum, as a yardstick for power")
    namespace: str | None = setting(
        None, "", "ROS namespace of every node", pattern=r"^/?([A-Za-z]\w*(/[A-Za-z]\w*)*)?$"
    )
    record: str | None = setting(None, "", "The recording to replay")
    channels: ChannelMap | None = setting(None, "", "Outside signals by mode, for replay and tank")
    tank: TankSettings | None = setting(None, "", "The actuator and the safety checks of a tank")
    probes: dict[str, GaugeSettings | None] | None = setting(None, "", "Wave gauges, by name")
    changes: list[Change] | None = setting(None, "", "New controllers and limits during the run")


@dataclass(frozen=True)
class Scenario:
    """A checked scenario. Make one with `load_scenario`; `ScenarioSettings` explains the keys."""

    device: str | dict[str, Any]
    sea: Choice
    nominal_sea: Choice | None
    plant: PlantSettings
    sensors: SensorSettings
    pto: PtoSettings
    estimator: Choice
    predictor: Choice
    controller: Choice
    rate: float
    duration: float
    warmup: float
    pace: str
    optimum: bool
    namespace: str | None
    record: str | None
    channels: ChannelMap | None
    tank: TankSettings | None
    changes: tuple[Change, ...] = ()
    probes: dict[str, GaugeSettings] | None = None
    learning: LearningSettings | None = None

    @classmethod
    def from_dict(cls, content: Mapping[str, Any]) -> "Scenario":
        """Check plain data, such as `read_scenario` and `to_dict` return."""
        given = {key: value for key, value in content.items() if key not in INFORMATIVE_KEYS}
        for block in ("plant", "sensors", "pto"):
            if given.get(block) is None:
                given.pop(block, None)
        if isinstance(learning := given.get("learning"), bool | str):
            given["learning"] = _SWITCH.get(str(learning).lower(), learning)
        values = dict(validate(ScenarioSettings, given))
        for role in KINDS:
            values[role] = _choose(role, values[role], role)
        if values["nominal_sea"] is not None:
            values["nominal_sea"] = _choose("sea", values["nominal_sea"], "nominal_sea")
        if not values["estimator"].is_on and values["predictor"].is_ours:
            values["predictor"] = Choice.parse("predictor", None)  # It would have no input.
        if values["warmup"] is None:
            values["warmup"] = min(values["duration"] / 3, 60.0)
        values["changes"] = checked_changes(values["changes"], values["controller"], values["pto"])
        values["probes"] = checked_probes(values["probes"])
        scenario = cls(**values)
        scenario._check_length()
        if scenario.learning and not (scenario.controller.is_ours or scenario.estimator.is_ours):
            raise InputError("learning: it needs one of this suite's controllers or estimators")
        return scenario

    @property
    def dt(self) -> float:
        """The sample time in s."""
        return 1 / self.rate

    @property
    def steps(self) -> int:
        """The number of samples in the run."""
        return round(self.duration * self.rate)

    def to_dict(self) -> dict[str, Any]:
        """Return plain data with every default filled in."""
        content: dict[str, Any] = {"format": FORMAT, "version": __version__}
        for key, value in vars(self).items():
            if isinstance(value, Choice):
                content[key] = value.to_dict()
            elif isinstance(value, Settings):
                content[key] = value.model_dump(mode="json")
            elif value is not None and key != "changes":
                content[key] = value
        for block, key in _FORMAT_2_BLOCK_KEYS:
            if not content[block][key]:
                del content[block][key]
        if self.tank:
            content["tank"] = without_unused_keys(content["tank"])
        if self.probes:
            content["probes"] = {k: each.model_dump(mode="json") for k, each in self.probes.items()}
        if self.changes:
            content["changes"] = [each.to_dict() for each in self.changes]
        return content | {"format": format_of(content)}

    def _check_length(self) -> None:
        if not 2 <= self.duration * self.rate <= MAX_STEPS:
            raise InputError(
                f"duration: {self.duration:g} s at {self.rate:g} Hz should give between 2 and "
                f"{MAX_STEPS:,} samples"
            )
        if self.warmup >= self.duration:
            raise InputError(
                f"warmup: {self.warmup:g} s leaves nothing of the {self.duration:g} s run to score"
            )


def format_of(content: Mapping[str, Any]) -> int:
    """Return the oldest format that has every key of a scenario's plain data."""
    if needs_format_2(content.get("tank") or {}):
        return 2
    if any(key in (content.get(block) or {}) for block, key in _FORMAT_2_BLOCK_KEYS):
        return 2
    if ((content.get("sensors") or {}).get("latency") or 0) % 1:
        return 2
    blocks = (content.get("channels") or {}).values()
    if any(isinstance(block, dict) and "reads" in block for block in blocks):
        return 2
    return 2 if any(key in content for key in _FORMAT_2_KEYS) else 1


def _choose(role: str, block: Any, key: str) -> Choice:
    if isinstance(block, dict):
        block = {"kind": DEFAULT_KINDS[role], **block}
    return Choice.parse(role, block, key)


def tank_settings(scenario: Scenario) -> TankSettings:
    """Return the scenario's `tank` block, or the defaults."""
    return scenario.tank or TankSettings()
