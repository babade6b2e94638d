"""What really ran and how it ended, from what the nodes say, whoever has started them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from wec_core.assembly import Assembly
from wec_core.errors import InputError, collect_warnings, one_line
from wec_core.files.yaml_io import read_yaml
from wec_core.metrics.summary import Outcome
from wec_core.safety.supervisor import latched_fault
from wec_core.scenario import Scenario
from wec_core.scenario.kinds import STAGES, Choice
from wec_recorder_node.rows import Rows
from wec_report.folder import RunFolder
from wec_ros import topics
from wec_ros.members import (
    FAILED,
    SOURCE,
    Member,
    outline_device,
    same_device,
    true_scenario,
    with_role,
)
from wec_ros.standing import CONTROLLER, Standing, with_changes

# s of motion at the end of a run that a stage may leave unanswered. Ctrl-C reaches the nodes in no
# order, and the last messages may be on their way.
_LONGEST_SILENCE = 1.0


class Account:
    """Starts from the recorder's own scenario, and corrects it when the first sample comes."""

    def __init__(self, folder: RunFolder, scenario: Scenario) -> None:
        stored = read_yaml(folder.scenario)
        self.scenario, self._folder = scenario, folder
        self._tuned: dict[str, Any] = stored.get("tuned", {})
        self._warnings: list[str] = stored.get("warnings", [])
        self._members: dict[str, Member] = {}
        self._standings: dict[str, Standing] = {}
        self._has_begun = False

    def add_member(self, member: Member) -> bool:
        """Take an announcement, and return whether it tells more than who has discovered whom."""
        before = self._members.get(member.token)
        self._members[member.token] = member
        if self._has_begun and before is None:
            for role in set(member.roles) & set(STAGES):
                block = member.scenario[role]
                if block != getattr(self.scenario, role).to_dict():
                    self._warnings.append(
                        f"{member.name} joined during the run with a {role} of the kind "
                        f"{block['kind']}, whose settings are in the bag and not in scenario.yaml"
                    )
        return before is None or replace(before, linked=member.linked) != member

    def add_settings(self, text: str) -> None:
        """Take a message from `run/settings`, and store any change that an operator has made."""
        if standing := Standing.parse(text):
            self._standings[standing.side] = standing
            if self._has_begun:
                self._store_changes()

    def begin(self, members: Sequence[Member], own: Assembly) -> None:
        """Settle `scenario`, and store it if it is not what the folder holds."""
        self._has_begun = True
        members = list(self._latest(members).values())
        source = next(iter(with_role(members, SOURCE)), None)
        if source is None:  # Such as a bag player. The recorder's own settings stand in for it.
            source = Member("", "this recorder", [], scenario=self.scenario.to_dict())
        content, warnings = true_scenario(source, members)
        if not source.device or same_device(source.device, outline_device(own.device)):
            content["device"] = self.scenario.device  # The source's path may be another computer's.
        if self.scenario.plant.device and content["plant"]["device"]:
            content["plant"] = {**content["plant"], "device": self.scenario.plant.device}
        warnings = [*self._warnings, *(w for member in members for w in member.warnings), *warnings]
        tuned = self._tuned | {k: v for member in members for k, v in member.tuned.items()}
        try:
            scenario = self._load(content)
        except InputError as error:
            scenario = self.scenario
            kinds = ", ".join(f"{role} {content[role]['kind']}" for role in STAGES)
            warnings.append(
                f"the nodes run {kinds}, but their scenario cannot be loaded here, so this folder "
                f"holds the recorder's own and the bag holds theirs: {one_line(error)}"
            )
            tuned = {
                role: {"kind": content[role]["kind"], **tuned.get(role, {})} for role in STAGES
            }
        warnings = list(dict.fromkeys(warnings))
        is_new = (scenario, warnings) != (self.scenario, self._warnings) or not self._tuned
        self.scenario, self._warnings, self._tuned = scenario, warnings, tuned
        if is_new:
            self._folder.store_scenario(scenario, tuned, warnings)
        self._store_changes()

    def outcome(
        self, status: Any, vanished: Sequence[Member], rows: Rows, source_is_gone: bool
    ) -> Outcome:
        """Return how the run ended. `status` is the source's last RunStatus, if there was any."""
        outcome = Outcome("interrupted", tuned=self._tuned, warnings=self._warnings)
        has_ended = status is not None and status.state != "running"
        if status is not None:
            outcome = replace(
                outcome,
                late_steps=status.late_steps,
                latency_median_ms=status.latency_median_ms,
                latency_p99_ms=status.latency_p99_ms,
                events=list(status.events),
            )
        if has_ended:
            outcome = replace(outcome, status=status.state, error=status.error)
        if outcome.status == "failed":
            return outcome
        failures = self._failures({member.token for member in vanished}, rows)
        if source_is_gone and not has_ended and not self._members:
            failures.append("the source of motion vanished")
        if self.scenario.tank and (fault := latched_fault(outcome.events)):
            failures.append(f"a fault was still latched at the end: {fault}")
        if has_ended and rows.count < status.steps:
            failures.append(f"the recorder got only {rows.count} of the {status.steps} samples")
        return replace(outcome, status="failed", error="; ".join(failures)) if failures else outcome

    def _store_changes(self) -> None:
        try:
            scenario = with_changes(self.scenario, self._standings.values())
        except InputError as error:
            self._warnings += [] if str(error) in self._warnings else [str(error)]
            return
        law = self._standings.get(CONTROLLER)
        tuned = self._tuned | ({"changes": law.tuned} if law and law.tuned else {})
        if (scenario, tuned) != (self.scenario, self._tuned):
            self.scenario, self._tuned = scenario, tuned
            self._folder.store_scenario(scenario, tuned, self._warnings)

    def _failures(self, vanished: set[str], rows: Rows) -> list[str]:
        """Describe each node that ended before the run did, and has not been started again."""
        failures = []
        for member in self._latest(list(self._members.values())).values():
            outputs = [topics.OUTPUT_OF[role] for role in member.roles if role in STAGES]
            silence = min(map(rows.silence, outputs), default=0.0)
            is_silent = silence > max(_LONGEST_SILENCE, 3 * self.scenario.dt)
            if member.token in vanished and SOURCE in member.roles:
                failures.append(f"the source of motion vanished: {member.describe_end()}")
            elif member.token in vanished or member.state == FAILED:
                failures.append(member.describe_end())
            elif is_silent and self.scenario.pace != "lockstep":
                what = member.describe_end() if member.has_left else f"{member.name} fell silent"
                failures.append(f"{what} {silence:.1f} s before the end")
        # A node's failure is often the cause of the others' silence.
        return [each for each in failures if "fell silent" not in each] or failures

    def _load(self, content: dict[str, Any]) -> Scenario:
        with collect_warnings():
            scenario = Scenario.from_dict(content)
            # A predictor's node runs even if the source expected no estimator.
            scenario = replace(scenario, predictor=Choice.parse("predictor", content["predictor"]))
            if scenario != self.scenario:
                Assembly(scenario).context  # noqa: B018  (Its files must be within reach.)
        return scenario

    @staticmethod
    def _latest(members: Sequence[Member]) -> dict[str, Member]:
        return {member.name: member for member in members}
