"""Lets an operator change the limits at the source, and the law at the controller, during a run.

Each of the two keeps its settings and its record of changes on `run/settings`, as JSON.
"""

import json
import time
from collections.abc import Callable, Iterator
from typing import Any

from std_msgs.msg import String

from wec_core.context import Needs
from wec_core.errors import InputError
from wec_core.files.yaml_io import nan_to_null, plain
from wec_core.runtime.hosts import ControllerHost
from wec_core.safety.limits import Limits
from wec_core.scenario.changes import LIMITS, check_keys, is_limit
from wec_ros import qos, topics
from wec_ros.builder import Build, import_controllers
from wec_ros.node import WecNode
from wec_ros.parameters import list_settings, show
from wec_ros.publishing import try_publish
from wec_ros.requests import Requests, Work
from wec_ros.standing import CONTROLLER, GUARD, Standing, describe_settings

_INPUT_WAIT = 10.0  # s for the first estimate or forecast that a new law needs, or for a sample
_RAMP_WAIT = 5.0  # s at most, after which a new force limit is reported while it still comes in


class _Steering:
    """What both sides share: requests, and the message on `run/settings`."""

    def __init__(self, node: WecNode) -> None:
        self._node = node
        self._told: object = None
        self._publisher = node.ros.create_publisher(String, topics.SETTINGS, qos.LATCHED)
        self.requests = Requests(node.ros, self.tell)
        node.listen(String, topics.SETTINGS, self._on_message, qos.ALL_LATCHED)

    def tell(self) -> None:
        """Publish the standing, if it has changed."""
        if (revision := self._revision()) != self._told:
            text = json.dumps(nan_to_null(plain(vars(self._standing()))))
            if try_publish(self._publisher, String(data=text), 0.0):
                self._told = revision

    def close(self) -> None:
        """Refuse whatever is waiting."""
        self.requests.close()

    def _revision(self) -> object:
        raise NotImplementedError

    def _standing(self) -> Standing:
        raise NotImplementedError

    def _on_new_standing(self, standing: Standing) -> None:
        raise NotImplementedError

    def _on_message(self, message: Any) -> None:
        if standing := Standing.parse(message.data):
            self._on_new_standing(standing)


class LimitSteering(_Steering):
    """The source's side. `may_raise` says whether there is no force, and `origin` is in ns.

    `on_laws` is told which kinds of controller have a say in the commands.
    """

    def __init__(
        self,
        node: WecNode,
        limits: Limits,
        origin: Callable[[], int],
        may_raise: Callable[[], bool] = lambda: True,
        on_laws: Callable[[list[str]], None] = lambda _: None,
    ) -> None:
        super().__init__(node)
        self._limits, self._origin = limits, origin
        self._may_raise, self._on_laws = may_raise, on_laws
        self._asked: dict[str, Any] = {}
        self._shown = self._asked_revision = -1
        self.requests.offer(topics.SET_LIMITS, self._change)
        self.requests.offer(topics.CHECK_LIMITS, self._check)
        self.requests.take_over_parameters(self._change, is_limit)
        self.tell()

    def tell(self) -> None:
        """Keep the parameters up to date too."""
        super().tell()
        if self._shown != self._limits.revision:
            self._shown = self._limits.revision
            for name, value, description in self._rows():
                show(self._node.ros, name, value, description, is_writable=True)

    def _rows(self) -> list[tuple[str, Any, str]]:
        return [row for row in list_settings("pto", self._limits.settings) if is_limit(row[0])]

    def _check(self, overrides: dict[str, Any]) -> Work:
        check_keys(overrides)
        for key in overrides:
            if not is_limit(key):
                raise InputError(f"{key}: the controller's node takes this key")
        self._limits.check(overrides, self._may_raise())
        yield
        return ""

    def _change(self, overrides: dict[str, Any]) -> Work:
        yield from self._check(overrides)
        change = self._limits.submit(overrides, self._may_raise())
        stored = self._limits.settings.model_dump(mode="json")
        names = {key.split(".")[1] for key in overrides}
        self._asked = {f"pto.{name}": stored[name] for name in LIMITS if name in names}
        self._asked_revision, deadline = self._limits.revision, time.monotonic() + _RAMP_WAIT
        yield
        while not self._limits.has_new_force_limit and time.monotonic() < deadline:
            yield
        return f"from {change.time:.2f} s the guard keeps {describe_settings(self._asked)}"

    def _revision(self) -> object:
        return self._limits.revision, self._origin()

    def _standing(self) -> Standing:
        limits, target = self._limits, self._limits.target
        return Standing(
            GUARD,
            [each.to_dict() for each in (*limits.changes, *limits.pending)],
            {name: [value, description] for name, value, description in self._rows()},
            origin=self._origin(),
            asked=self._asked if self._asked_revision == limits.revision else {},
            by_mode={
                name: dict(zip(target.pto_modes, getattr(target.pto, name), strict=True))
                for name in LIMITS
            },
        )

    def _on_new_standing(self, standing: Standing) -> None:
        if standing.side == CONTROLLER:
            self._on_laws(standing.driving)


class LawSteering(_Steering):
    """The controller's side. It also designs the law anew when the guard is given new limits.

    `await_inputs` subscribes to the stages up to the one it is given, and returns a function that
    says whether each has published since.
    """

    _host: ControllerHost

    def __init__(self, node: WecNode, await_inputs: Callable[[Needs], Callable[[], bool]]) -> None:
        super().__init__(node)
        import_controllers()
        self._await_inputs = await_inputs
        self._shown: set[str] = set()
        self._showing: Iterator[None] = iter(())
        self._shown_law: object = None
        self.requests.offer(topics.SET_CONTROLLER, self._change)
        self.requests.take_over_parameters(
            self._change, lambda key: key.partition(".")[0] == "controller"
        )

    def steer(self, host: ControllerHost) -> None:
        """Take the host, once the node has built it or built it anew."""
        self._host, law = host, host.algorithm
        self._first_tuned = dict(law.describe()) if hasattr(law, "describe") else {}
        self._told = self._shown_law = None
        for _ in self._show():
            pass

    def tell(self) -> None:
        """Keep the parameters up to date too, one at each tick."""
        super().tell()
        if self._shown_law is not self._host.switching.present:
            self._shown_law, self._showing = self._host.switching.present, self._show()
        next(self._showing, None)

    @property
    def _tuned(self) -> dict[str, Any]:
        present = self._host.switching.present
        return present.tuned if present else self._first_tuned

    def _change(self, overrides: dict[str, Any]) -> Work:
        switching = self._host.switching
        order = switching.order(overrides)
        build = Build(order)
        try:
            while not build.is_done:
                yield
        finally:
            build.cancel()
        laws = build.laws()
        needs = max(law.needs for law in laws)
        have_published, deadline = self._await_inputs(needs), time.monotonic() + _INPUT_WAIT
        while not have_published():
            if time.monotonic() > deadline:
                raise InputError(
                    f"controller: the {needs.name.lower()} that it needs is not coming"
                )
            yield
        if switching is not self._host.switching:
            raise InputError("controller: the node has started afresh meanwhile; try again")
        change, law = switching.submit(order, laws), laws[0]
        deadline = time.monotonic() + _INPUT_WAIT
        while switching.is_about_to_change and time.monotonic() < deadline:
            yield
        yield
        yield from self._showing
        values = {key: value for key, value in law.tuned.items() if key != "margins"}
        detail = f" with {describe_settings(values)}" if values else ""
        lines = [f"from {change.time:.2f} s {law.scenario.controller.kind} is faded in{detail}"]
        return "\n".join([*lines, *(f"warning: {each}" for each in law.warnings)])

    def _follow(self, asked: dict[str, Any]) -> Work:
        own = self._host.switching.scenario.pto.model_dump(mode="json")
        new = {k: v for k, v in asked.items() if is_limit(k) and own.get(k[len("pto.") :]) != v}
        return (yield from self._change(new)) if new else ""

    def _after_following(self, succeeded: bool, text: str) -> None:
        if not succeeded and not self._node.stop_requested:
            self._node.complain(f"the guard has new limits, but the law is as it was: {text}")

    def _rows(self) -> list[tuple[str, Any, str]]:
        choice = self._host.switching.scenario.controller
        kind = ("controller.kind", choice.kind, "The controller that runs")
        return [kind, *list_settings("controller", choice.settings, self._tuned)]

    def _show(self) -> Iterator[None]:
        ros, rows = self._node.ros, self._rows()
        for name in self._shown - {name for name, *_ in rows}:
            self._shown.remove(name)
            ros.undeclare_parameter(name)
        for name, value, description in rows:
            show(ros, name, value, description, is_writable=True)
            self._shown.add(name)
            yield

    def _revision(self) -> object:
        return self._host.switching.revision

    def _standing(self) -> Standing:
        switching = self._host.switching
        return Standing(
            CONTROLLER,
            [each.to_dict() for each in switching.changes],
            {name: [value, description] for name, value, description in self._rows()},
            tuned=switching.tuned,
            driving=switching.driving,
        )

    def _on_new_standing(self, standing: Standing) -> None:
        if standing.side != GUARD:
            return
        # A tank's origin is 0 until its first sample.
        if standing.origin or not self._node.scenario.tank:
            self._host.switching.origin = standing.origin / 1e9
        if standing.asked:
            self.requests.add(self._follow(standing.asked), self._after_following)
