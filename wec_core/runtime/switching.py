"""Changes of the control law during a run, each at a stated sample."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

from wec_core.assembly import Assembly
from wec_core.context import Context, Controller, Needs
from wec_core.errors import InputError, RunError, warn
from wec_core.runtime.handover import Handover
from wec_core.runtime.new_laws import NewLaw, Order, after_change
from wec_core.safety.limits import with_limits
from wec_core.scenario import Scenario
from wec_core.scenario.changes import MOST_CHANGES, Change, check_keys, for_controller
from wec_core.signals import sample_time


class Host(Protocol):
    """What runs the law."""

    algorithm: Controller
    needs: Needs
    context: Context


@dataclass(eq=False)
class _Planned:
    """A change, with its law and the context of its design once it has been built."""

    change: Change
    scenario: Scenario
    law: NewLaw | None = None
    context: Context | None = None


class Switching:
    """Replaces a host's `algorithm` and `needs` between samples. Call `after` for each sample.

    The scenario's `changes` are built before the run. For an operator's change, take an `order`,
    build it anywhere and for however long, and `submit` the result. `changes` then holds what
    makes another run do the same.
    """

    def __init__(self, assembly: Assembly, host: Host) -> None:
        self.scenario = scenario = assembly.scenario  # With the newest law and limits.
        self.origin: float | None = None  # The time of sample 0; by default, of the first seen.
        self.revision = 0  # Counts the changes that are published.
        self._host, self._rate = host, scenario.rate
        self._nominal = self._context = assembly.context
        self._next = 0
        self._begun: list[_Planned] = []
        self._planned: list[_Planned] = []
        self._submitted: _Planned | None = None
        self._driving = [(scenario.controller.kind, host.needs)]
        for change in for_controller(scenario.changes):
            scenario = after_change(scenario, change)
            self._planned.append(_Planned(change, scenario))
        for planned in self._planned:
            # Only a repeat of a simulation can stop to design for a model that it has learned.
            if planned.change.designed is None or scenario.tank:
                self._build(planned, InputError)
        self._advance()

    @property
    def changes(self) -> list[Change]:
        """The controller's changes, made and planned."""
        return for_controller(each.change for each in (*self._begun, *self._planned))

    @property
    def tuned(self) -> dict[str, dict[str, Any]]:
        """The values to which each new law tuned itself, by the time of its change."""
        known = (each for each in (*self._begun, *self._planned) if each.law)
        return {str(each.change.time): each.law.tuned for each in known if each.law}

    @property
    def present(self) -> NewLaw | None:
        """The newest law to have begun; None while it is the scenario's own."""
        return self._begun[-1].law if self._begun else None

    @property
    def driving(self) -> list[str]:
        """The kinds of law that have a say in the force, oldest first: several in a handover."""
        return [kind for kind, _ in self._driving]

    @property
    def is_about_to_change(self) -> bool:
        """Whether a change that was submitted waits for a sample."""
        return self._submitted in self._planned[:1]

    @property
    def most_needs(self) -> Needs:
        """The last stage that any law, now or as planned, may wait for."""
        scenario = self.scenario
        most = Needs(scenario.estimator.is_on + scenario.predictor.is_on)
        planned = (each.law.needs if each.law else most for each in self._planned)
        return max([self._host.needs, *planned])

    def order(self, overrides: Mapping[str, Any]) -> Order:
        """Return what must be built for a change: its law, and those planned to follow it."""
        check_keys(overrides)
        if self.is_about_to_change:
            raise InputError("the last change has not begun, since no samples are coming")
        if len(self._begun) + len(self._planned) >= MOST_CHANGES // 2:
            raise InputError(f"a run takes at most {MOST_CHANGES // 2} changes of its controller")
        now = sample_time(self._next, self._rate)
        designed = None if self._context is self._nominal else now
        changes = (Change(time=now, set=dict(overrides)), *(each.change for each in self._planned))
        dated = (each.model_copy(update={"designed": designed}) for each in changes)
        return Order(self.scenario, self._context, tuple(dated))

    def submit(self, order: Order, laws: Sequence[NewLaw]) -> Change:
        """Plan the handover for the sample after the next, and return the change with that time.

        It then begins in `after`, as it will in a repeat of the run.
        """
        if order.scenario is not self.scenario:
            raise InputError("a planned change came first; try again")
        time = sample_time(self._next and self._next + 1, self._rate)
        now = order.changes[0].model_copy(update={"time": time})
        self._planned = [
            _Planned(change, law.scenario, law, order.context)
            for change, law in zip((now, *order.changes[1:]), laws, strict=True)
        ]
        self._submitted = self._planned[0]
        self._advance()
        return now

    def after(self, time: float) -> None:
        """Prepare for the sample that follows the one at `time`."""
        if self.origin is None:
            self.origin = time
        self._next = max(round((time - self.origin) * self._rate) + 1, 0)
        self._context = self._host.context
        if self._planned or len(self._driving) > 1:
            self._advance()

    def _advance(self) -> None:
        host = self._host
        if isinstance(host.algorithm, Handover) and host.algorithm.remaining == 0:
            host.algorithm, self._driving = host.algorithm.new, self._driving[-1:]
            host.needs = self._driving[0][1]
            self.revision += 1
        for planned in self._planned:
            if planned.law is None and self._has_come(planned.change.designed or 0.0):
                self._build(planned, RunError)
        while self._planned and self._has_come(self._planned[0].change.time):
            self._begin(self._planned.pop(0))

    def _has_come(self, time: float) -> bool:
        return round(time * self._rate) <= self._next

    def _build(self, planned: _Planned, refusal: type[Exception]) -> None:
        time = planned.change.time
        try:
            order = Order(planned.scenario, self._context, (Change(time=time, set={}),))
            (planned.law,), planned.context = order.build_here(), self._context
        except InputError as error:
            raise refusal(f"changes: at {time:g} s, {error}") from None
        for message in planned.law.warnings:
            warn(f"changes: at {time:g} s, {message}")

    def _begin(self, planned: _Planned) -> None:
        host, law = self._host, planned.law
        assert law is not None
        if planned.context is not self._context and hasattr(law.algorithm, "retune"):
            law.algorithm.retune(with_limits(self._context, law.scenario.pto))  # A newer model.
        handover = Handover(host.algorithm, law.algorithm, self._nominal)
        self.scenario = law.scenario
        self._driving.append((law.scenario.controller.kind, law.needs))
        host.algorithm, host.needs = handover, max(host.needs, law.needs)
        self._begun.append(planned)
        self.revision += 1
