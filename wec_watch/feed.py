"""Listens to a run, and says in plain data how it stands."""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from std_msgs.msg import String
from wec_control import msg

from wec_core.devices.model import mode_units
from wec_core.scenario.kinds import KINDS, OFF
from wec_report.page import quantity
from wec_ros import qos, topics
from wec_ros.conversions import MessageError, Reader, stamp_of
from wec_ros.finding import RunningLoop
from wec_ros.members import SOURCE, Member
from wec_ros.standing import CONTROLLER, GUARD, Standing
from wec_watch.tables import model_rows, node_rows, sensor_rows
from wec_watch.traces import Traces

_WINDOW_PERIODS = 12
_WINDOW = 60.0  # s, where the run names no wave period
_STALE = 1.0  # s without a sample, and at least three of them
_EVENTS = 5
_ENDINGS = {"done": "ended", "interrupted": "ended", "failed": "failed"}


class Feed:
    """Call `poll` often. Samples come best-effort, so no publisher ever waits for this process."""

    def __init__(self, loop: RunningLoop) -> None:
        self._loop = loop
        self._subscriptions: list[tuple[Any, bool]] = []
        self._source: Member | None = None
        self._standings: dict[str, Standing] = {}
        self._start_afresh()
        self._listen(String, topics.NODES, self._on_member, qos.ALL_LATCHED)
        self._listen(String, topics.SETTINGS, self._on_standing, qos.ALL_LATCHED)
        self._listen(String, topics.TANK_STATE, self._on_tank_state, qos.LATCHED)
        self._listen(msg.RunStatus, topics.STATUS, self._on_status, qos.LATCHED)
        self._listen(msg.Motion, topics.MOTION, self._on_motion)
        self._listen(msg.ExcitationEstimate, topics.ESTIMATE, self._on_estimate)
        self._listen(msg.ExcitationForecast, topics.FORECAST, self._on_forecast, only_last=True)
        self._listen(msg.BodyModel, topics.BODY_MODEL, self._on_model, qos.LATCHED)
        self._listen(DiagnosticArray, topics.DIAGNOSTICS, self._on_diagnostics)

    def poll(self) -> None:
        """Take every message that has come."""
        for subscription, only_last in self._subscriptions:
            handle, messages = subscription.handle, []
            with handle:
                for _ in range(topics.QUEUE_DEPTH):
                    if (taken := handle.take_message(subscription.msg_type, False)) is None:
                        break
                    messages.append(taken[0])
            for message in messages[-1:] if only_last else messages:
                with suppress(MessageError):  # The nodes of the loop report these.
                    subscription.callback(message)

    def snapshot(self, mode: str) -> dict[str, Any]:
        """Return all that the page shows, with the curves of `mode` or else of the PTO's first."""
        state, reason = self._state()
        traces, status, law = self._traces, self._status, self._standings.get(CONTROLLER)
        driving = law.driving if law else []
        content = {
            "title": self._title(),
            "state": state,
            "reason": reason,
            "is_tank": bool(self._tank_state),
            "controller": " → ".join(driving),
            "kinds": [*KINDS["controller"], OFF],
            "settings": {
                key: row
                for side in (CONTROLLER, GUARD)
                if side in self._standings
                for key, row in self._standings[side].settings.items()
            },
            "sensors": sensor_rows(traces.presence() if traces else {}, self._reports),
            "nodes": node_rows(self._reports),
            "model": model_rows(self._model),
            "events": list(status.events)[::-1][:_EVENTS] if status else [],
            "late": status.late_steps if status else None,
        }
        return content | (self._drawing(traces, mode) if traces and traces.latest else {})

    def _drawing(self, traces: Traces, mode: str) -> dict[str, Any]:
        guard = self._standings.get(GUARD)
        limits = guard.by_mode if guard else {}
        if mode not in traces.modes:
            driven = (each for each in limits.get("force_limit", ()) if each in traces.modes)
            mode = next(driven, traces.modes[0])
        origin = guard.origin / 1e9 if guard else 0.0 if self._source else self._first_time
        assert traces.latest is not None
        return {
            "modes": traces.modes,
            "mode": mode,
            "units": mode_units(mode),
            "now": traces.latest.time - origin,
            "window": traces.window,
            "mean_power": quantity(traces.mean_power(), "W"),
            "guard": traces.latest.pto_status.name.lower(),
            "limits": {name: each.get(mode) for name, each in limits.items()},
            "curves": traces.curves(mode, origin),
        }

    def _state(self) -> tuple[str, str]:
        """Return the word in large letters, and what explains it."""
        state, _, fault = self._tank_state.partition(": ")
        if self._status is not None and self._status.state in _ENDINGS:
            return _ENDINGS[self._status.state], self._status.error or fault
        if self._traces is None:
            return "waiting", "No sample has come yet."
        silence = time.monotonic() - self._received_at
        if silence > max(_STALE, 3 / self._scenario.get("rate", math.inf)):
            last = f" The tank last said: {self._tank_state}." if state else ""
            return "stale", f"No sample has come for {silence:.0f} s.{last}"
        return state or "running", fault

    @property
    def _scenario(self) -> dict[str, Any]:
        return self._source.scenario if self._source else {}

    def _title(self) -> str:
        scenario, tank = self._scenario, self._scenario.get("tank")
        use = "replay" if scenario.get("record") else "simulation" if scenario else "run"
        use = use if not tank else "rehearsal" if tank.get("rehearse") else "tank"
        device = self._source.device.get("name") if self._source else None
        namespace = self._loop.namespace if self._loop.namespace != "/" else None
        return " · ".join(str(each) for each in (device, use, namespace) if each)

    def _listen(
        self,
        kind: Any,
        topic: str,
        callback: Callable[[Any], None],
        profile: Any = qos.BEST_EFFORT,
        only_last: bool = False,
    ) -> None:
        name = topic if topic.startswith("/") else self._loop.name(topic)
        subscription = self._loop.node.create_subscription(kind, name, callback, profile)
        self._subscriptions.append((subscription, only_last))

    def _start_afresh(self) -> None:
        self._traces: Traces | None = None
        self._status: Any = None
        self._model: Any = None
        self._reports: dict[str, tuple[float, Any]] = {}
        self._tank_state, self._received_at, self._first_time = "", 0.0, 0.0

    def _on_member(self, message: Any) -> None:
        member = Member.parse(message.data)
        if member and member.has_left and CONTROLLER in member.roles:
            self._standings.pop(CONTROLLER, None)
        if member and SOURCE in member.roles:
            if self._source and self._source.token != member.token:  # The next run has begun.
                self._start_afresh()
            self._source = member
            if self._traces and self._traces.window != self._window():
                self._traces = None

    def _window(self) -> float:
        sea = self._scenario.get("nominal_sea") or self._scenario.get("sea") or {}
        period = sea.get("tp") or sea.get("period")
        return _WINDOW_PERIODS * period if isinstance(period, int | float) else _WINDOW

    def _on_standing(self, message: Any) -> None:
        if standing := Standing.parse(message.data):
            self._standings[standing.side] = standing

    def _on_tank_state(self, message: Any) -> None:
        self._tank_state = message.data

    def _on_status(self, message: Any) -> None:
        self._status = message

    def _on_motion(self, message: Any) -> None:
        count = max(len(message.position), len(message.velocity), len(message.acceleration), 1)
        modes = list(message.modes) or [f"mode {place + 1}" for place in range(count)]
        if self._traces is None or self._traces.modes != modes:
            self._traces, self._reader = Traces(modes, self._window()), Reader(modes)
            self._first_time = stamp_of(message) / 1e9
        self._traces.add_motion(self._reader.motion(message, stamp_of(message) / 1e9))
        self._received_at = time.monotonic()

    def _on_estimate(self, message: Any) -> None:
        if self._traces:
            self._traces.add_estimate(self._reader.estimate(message, stamp_of(message) / 1e9))

    def _on_forecast(self, message: Any) -> None:
        if self._traces:
            self._traces.forecast = self._reader.forecast(message, stamp_of(message) / 1e9)

    def _on_model(self, message: Any) -> None:
        self._model = message

    def _on_diagnostics(self, report: Any) -> None:
        for status in report.status:
            if status.hardware_id == self._loop.namespace:
                self._reports[status.name] = (time.monotonic(), status)
