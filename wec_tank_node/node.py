"""Turns a tank's sensors into motion, and commands into a force that is safe to send."""

import signal
import sys
from typing import Any

import numpy as np
from std_msgs.msg import String
from std_srvs.srv import SetBool, Trigger

from wec_core.arrays import Vector
from wec_core.assembly import Assembly
from wec_core.errors import RunError
from wec_core.safety.problems import Problem, Severity
from wec_core.safety.supervisor import State
from wec_core.scenario.schema import tank_settings
from wec_core.signals import Command
from wec_core.tank.bridge import Bridge
from wec_core.tank.resolve import fit_for_tank, with_chosen_pace
from wec_ros import qos, topics
from wec_ros.node import run_node
from wec_ros.paced_source import WaitingSourceNode
from wec_ros.parameters import declare_settings, given_keys
from wec_ros.steering import LimitSteering
from wec_ros.watchdog import Watchdog
from wec_tank_node.link import Link
from wec_tank_node.lockstep_link import LockstepLink
from wec_tank_node.messages import rig_clock
from wec_tank_node.topic_link import TopicLink
from wec_tank_node.udp_link import UdpLink

_PATIENCE = 3.0  # s before saying what is being waited for.
# s. The watchdog keeps to the wall clock, and a simulator's /clock may be slow and uneven.
_SIMULATED_SAMPLE = 0.1
_WATCHDOG_WAIT = 60.0  # s
_DISCOVERY = 8.0  # s, which is over two of the periods in which DDS announces a process.
_MINOR_EVENTS = 50  # The rest of the summary's list is kept for faults.


class TankNode(WaitingSourceNode):
    """Sends one force a sample from start to exit."""

    def __init__(self) -> None:
        super().__init__("wec_tank_node", has_truth=False)
        self.scenario = fit_for_tank(with_chosen_pace(self.scenario, None, given_keys(self.ros)))
        self.assembly = Assembly(self.scenario)
        self._tank, self._clock = tank_settings(self.scenario), rig_clock(self)
        self._is_simulated, self._simulated_time = self._clock == self.now, 0.0
        self._bridge = Bridge(self.assembly)
        self._supervisor = self._bridge.supervisor
        supervisor = self._supervisor
        self.follow_delays(self._supervisor.allow_for)
        self._steering = LimitSteering(
            self,
            supervisor.limits,
            lambda: self.origin,
            lambda: supervisor.is_slack,
            supervisor.expect,
        )
        declare_settings(self.ros, "pto", self.scenario.pto)
        declare_settings(self.ros, "tank", self._tank)
        self._is_lockstep = self.scenario.pace == "lockstep"
        link = LockstepLink if self._is_lockstep else UdpLink if self._tank.udp else TopicLink
        self._link: Link = link(self, self._bridge, self._clock)
        # A simulator waits for each answer, so it never holds a stale force.
        pace = max(self.scenario.dt, _SIMULATED_SAMPLE if self._is_simulated else 0.0)
        self._watchdog = None if self._is_lockstep else Watchdog(self._link.describe_zero, pace)
        self._state = self.ros.create_publisher(String, topics.TANK_STATE, qos.LATCHED)
        self._told_state, self._is_paused = "", False
        self._told_gauges: set[object] = set()
        self._graph_problem: Problem | None = None
        self._wants_arming, self._is_running = self._tank.auto_arm, False
        self.ros.create_service(SetBool, "arm", self._on_arm)
        self.ros.create_service(Trigger, "tare", self._on_tare)
        # Ctrl-Z and Ctrl-\ would otherwise leave the last force standing.
        for number in (signal.SIGTSTP, signal.SIGQUIT):
            signal.signal(number, self._on_signal)

    def stream(self) -> None:
        """Wait for the sensors, run, and end on zero force whatever happens."""
        try:
            self._announce()
            if self._is_lockstep:
                self.watch_members()
            if self._is_simulated:
                self.wait_for_clock()
            self._wait_for_sensors()
            if not self.stop_requested:
                self._run_samples()
        finally:
            self.release_members()
            self._is_running = False
            was_armed = self._supervisor.state is State.ARMED
            self._supervisor.disarm()
            self._send_force(np.zeros(len(self.modes)))
            self._link.finish()
            if was_armed:
                self._tell_state()

    def spin(self, timeout: float) -> None:
        """Under `use_sim_time`, feed the watchdog for as long as /clock advances."""
        super().spin(timeout)
        if self._is_simulated and self._is_running and self._watchdog:
            earlier, self._simulated_time = self._simulated_time, self.now()
            if self._simulated_time < earlier:
                raise RunError(
                    "/clock has gone back; start a new run for a simulator that was reset"
                )
            if self._simulated_time > earlier:
                self._watchdog.feed(self._link.last_answered)

    def close(self) -> None:
        """Let the watchdog go too."""
        if self._watchdog:
            self._watchdog.dismiss()
        super().close()

    def on_command(self, command: Command) -> None:
        """Keep the command for the next sample."""
        self._bridge.submit(command)

    def on_second_source(self, problem: str) -> None:
        """Let go, since the commands may now be answers to the other's motion."""
        self._graph_problem = Problem(Severity.RELEASE, problem)

    def every_second(self) -> dict[str, object]:
        """Check the graph, and report the state, what is wrong, and each sensor's timing."""
        self._graph_problem = self._check_drive() if self._is_running else None
        values = super().every_second()
        fault = self._supervisor.fault
        for problem in (fault,) if fault else self._supervisor.problems if self._is_running else ():
            self.complain(problem.reason)
        values |= {"state": self._supervisor.state.value, "fault": fault.reason if fault else ""}
        values |= self._link.describe()
        for sensor in self._bridge.bank.sensors:
            values[f"{sensor.wired.mode}.{sensor.wired.quantity}"] = sensor.describe()
        for gauge in self._bridge.gauges.sensors:
            state = values[gauge.wired.key] = gauge.describe(self._link.now())
            if self._is_running and not state.endswith("Hz") and gauge not in self._told_gauges:
                self._told_gauges.add(gauge)
                text = gauge.error or f"{gauge.wired.key}: no readings from {gauge.wired.topic}"
                self.events.add(self._bridge.index * self.scenario.dt, f"{text}; the run goes on")
        return values

    def _announce(self) -> None:
        """Say how to arm. rclpy's first log line takes 0.1 s, so it must come before the loop."""
        namespace = self.ros.get_namespace()
        option = "" if namespace == "/" else f" --namespace {namespace}"
        when = "once all the sensors report" if self._wants_arming else f"on `wec arm{option}`"
        self.ros.get_logger().info(f"the force goes to {self._link.destination} {when}")

    def _wait_for_sensors(self) -> None:
        started = self._clock()
        next_notice = started + min(_PATIENCE, self._tank.wait)
        while not self.stop_requested:
            self._link.connect()
            self._link.wait(self._link.now() + self.scenario.dt)
            if not (reasons := self._bridge.settle(self._link.now())):
                # The run starts when it could be armed, unless a subscriber has died unnoticed.
                is_patient = self._clock() - started < _DISCOVERY
                receivers = self._link.receivers() if is_patient else set()
                if not self._watchdog or self._watchdog.reaches(receivers):
                    return
                if self._clock() - started > _WATCHDOG_WAIT:
                    raise RunError(f"the watchdog did not start within {_WATCHDOG_WAIT:g} s")
            self._send_force(np.zeros(len(self.modes)))
            self._link.tidy()
            now = self._clock()
            if reasons and now > next_notice:
                next_notice = min(now + 1, started + self._tank.wait)
                problem = "; ".join(self._link.silences() or reasons)
                if now - started > self._tank.wait:
                    raise RunError(f"{problem}; gave up after {self._tank.wait:g} s (tank.wait)")
                self.complain(problem)

    def _run_samples(self) -> None:
        bridge, dt, last = self._bridge, self.scenario.dt, self.scenario.steps - 1
        start = self._link.first_sample_time()
        self.origin, self._is_running = max(round(start * 1e9), 0), True
        if any(sensor.wired.offset is None for sensor in bridge.bank.sensors):
            self.events.add(0.0, f"at rest: {bridge.bank.describe_offsets()}")
        while bridge.index < last:
            start += self._link.wait(start + (bridge.index + 1) * dt)
            if self.stop_requested:
                return
            index = min(max(int((self._link.now() - start) / dt), bridge.index + 1), last)
            problem = self._graph_problem or self._link.problem()
            force, motions = bridge.step(index, start + index * dt, problem)
            self._send_force(force)
            for motion in motions:
                self.send(motion)
                if self._is_lockstep:
                    self.wait_for_answer()
            self._link.tidy()
            self.late_steps = bridge.late_steps
            if self._wants_arming and not self._arm():
                self._wants_arming = False
            self._tell_state()
            self._note_interruptions(index * dt)

    def _send_force(self, force: Vector) -> None:
        self._link.send(force)
        if self._watchdog:
            self._watchdog.feed(self._link.last_answered)

    def _check_drive(self) -> Problem | None:
        is_slack = self._supervisor.is_slack
        reason = self._link.check_drive(is_slack)
        if self._watchdog and not reason:
            # Once there is a force, the drive is one that the watchdog reached at arming.
            reason = self._watchdog.check(self._link.drives() if is_slack else set())
        return Problem(Severity.RELEASE, reason) if reason else None

    def _arm(self) -> str:
        if not self._is_running:
            why = "" if self.steps else " yet, as the tank waits for its sensors and its watchdog"
            return f"the loop is not running{why}"
        supervisor, earlier = self._supervisor, self._graph_problem  # Up to a second old.
        supervisor.problems = [each for each in supervisor.problems if each is not earlier]
        self._graph_problem = self._check_drive()
        problem = self._graph_problem or self._link.problem()
        refusal = (problem.reason if problem else self.second_source()) or self._bridge.arm()
        if not refusal and (advice := self._link.advice()):
            self.ros.get_logger().warning(advice)
        return refusal

    def _tell_state(self) -> None:
        state, fault = self._supervisor.state.value, self._supervisor.fault
        text = f"{state}: {fault.reason}" if fault else state
        if text != self._told_state:
            self._told_state = text
            self._state.publish(String(data=text))
            self.events.add(self._bridge.index * self.scenario.dt, text)
            if fault:
                self.complain(fault.reason)
            else:
                self.ros.get_logger().info(text)

    def _note_interruptions(self, time: float) -> None:
        if self._supervisor.state is not State.ARMED or len(self.events.lines) >= _MINOR_EVENTS:
            return
        problems = self._supervisor.problems
        if not problems:
            self.events.watch_guard(time, self._bridge.status, self._bridge.is_late)
        elif not self._is_paused:
            self.events.add(time, f"no force for a moment: {problems[0].reason}")
        self._is_paused = bool(problems)

    def _on_signal(self, *_: object) -> None:
        self.stop_requested = True

    def _on_arm(self, request: Any, response: Any) -> Any:
        self._wants_arming, refusal = False, ""
        if request.data:
            refusal = self._arm()
        else:
            self._supervisor.disarm()
        response.success = not refusal
        response.message = refusal or self._supervisor.state.value
        return response

    def _on_tare(self, _: Any, response: Any) -> Any:
        refusal = self._bridge.tare()
        response.success = not refusal
        response.message = refusal or f"tared: {self._bridge.bank.describe_offsets()}"
        if not refusal:
            self.events.add(max(self._bridge.index, 0) * self.scenario.dt, response.message)
        return response


def main() -> int:
    """Run the node."""
    return run_node(TankNode)


if __name__ == "__main__":
    sys.exit(main())
