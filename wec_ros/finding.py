"""Find a running loop from another process, and talk to it."""

import os
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import rclpy
from rcl_interfaces.srv import SetParametersAtomically
from rclpy.parameter import Parameter
from rclpy.signals import SignalHandlerOptions

from wec_core.errors import InputError, RunError
from wec_core.scenario.changes import check_keys, is_limit
from wec_ros import topics
from wec_ros.dds_profile import use_own_dds_profile
from wec_ros.isolation import domains_in_use

_TANK = "wec_tank_node"
_SOURCES = ("wec_sim_node", "wec_replay_node", _TANK)
_STAGES = ("wec_estimator_node", "wec_predictor_node", "wec_controller_node", "wec_stages_node")
_PATIENCE = 10.0  # s
_STARTING = 1.5  # s for a run that is being launched to take its domain.
# s for every run to be discovered, so that the wrong one is never changed. On a busy computer a
# process may be found only from its next announcement, which comes every 3 s.
_ROLL_CALL = 3.3
_DISCOVERY = 7.0  # s: two of the periods after which DDS repeats a lost announcement.
# s for a node to discover a new client. Answering one that it has not would block it for 0.1 s.
_INTRODUCTION = 0.3
_LONGEST_CHANGE = 330.0  # s, which is more than the controller's node allows for a build.


class RunningLoop:
    """A node of our own, and the namespace of the run that it has found.

    It needs no executor, and several threads may each call a different service.
    """

    def __init__(self, node: Any, namespace: str) -> None:
        self.node, self.namespace = node, namespace
        self._clients: dict[str, tuple[Any, float]] = {}

    def name(self, relative: str) -> str:
        """Return the full name of one of the run's topics or services."""
        return f"{self.namespace.rstrip('/')}/{relative}"

    def offers(self, service: str, patience: float = 0.0) -> bool:
        """Return whether a node of the run offers a service, waiting up to `patience` s for it."""
        deadline = time.monotonic() + patience
        while not self.node.count_services(self.name(service)):
            if time.monotonic() >= deadline:
                return False
            time.sleep(0.05)
        return True

    def connect(self, kind: Any, service: str) -> None:
        """Connect to a service ahead of time, so that its first call need not wait."""
        if service not in self._clients:
            client = self.node.create_client(kind, self.name(service))
            self._clients[service] = client, time.monotonic() + _INTRODUCTION

    def call(self, kind: Any, service: str, request: Any, patience: float = _PATIENCE) -> Any:
        """Call one of the run's services, and return its response."""
        self.connect(kind, service)
        client, known_at = self._clients[service]
        time.sleep(max(known_at - time.monotonic(), 0.0))
        if not client.wait_for_service(_DISCOVERY):
            raise RunError(f"{client.srv_name} is not offered; has the run ended?")
        with client.handle:
            number, deadline = client.handle.send_request(request), time.monotonic() + patience
            while time.monotonic() < deadline:
                time.sleep(0.01)
                header, response = client.handle.take_response(kind.Response)
                if header is not None and header.request_id.sequence_number == number:
                    return response
                if not client.service_is_ready():
                    deadline = min(deadline, time.monotonic() + 1)
        raise RunError(
            f"{client.srv_name} did not answer; the request may still have been carried out"
        )

    def change(self, texts: Mapping[str, str]) -> str:
        """Change settings, given as they are typed after `:=`, and return what the run answers.

        Where one change holds a law and limits, both sides must agree before the guard acts.
        """
        check_keys(texts)
        limits = {key: text for key, text in texts.items() if is_limit(key)}
        if limits and not self.offers(topics.SET_LIMITS, _DISCOVERY):
            raise InputError(
                f"{next(iter(limits))}: this run has no guard whose limits could change"
            )
        if limits == texts:
            return self._set(topics.SET_LIMITS, limits)
        if not self.offers(topics.SET_CONTROLLER, _DISCOVERY):
            raise InputError("controller: this run has no controller of ours that could change")
        if not limits:
            return self._set(topics.SET_CONTROLLER, texts)
        self._set(topics.CHECK_LIMITS, limits)
        answer = self._set(topics.SET_CONTROLLER, texts)
        return f"{answer}\n{self._set(topics.SET_LIMITS, limits)}"

    def _set(self, service: str, texts: Mapping[str, str]) -> str:
        parameters = [Parameter(key, value=text).to_parameter_msg() for key, text in texts.items()]
        request = SetParametersAtomically.Request(parameters=parameters)
        result = self.call(SetParametersAtomically, service, request, _LONGEST_CHANGE).result
        if not result.successful:
            raise InputError(result.reason)
        return str(result.reason)


def given_domain() -> int | None:
    """Return ROS_DOMAIN_ID, if it is set."""
    given = os.environ.get("ROS_DOMAIN_ID")
    if given and not given.isdecimal():
        raise InputError(f'ROS_DOMAIN_ID: should be a whole number, not "{given}"')
    return int(given) if given else None


def choose_domain() -> int:
    """Return ROS_DOMAIN_ID, or else the domain that a run on this computer has taken, or 0."""
    if (given := given_domain()) is not None:
        return given
    deadline = time.monotonic() + _STARTING
    while not (domains := domains_in_use()) and time.monotonic() < deadline:
        time.sleep(0.1)
    if len(domains) > 1:
        listed = " and ".join(map(str, domains))
        raise InputError(f"there are runs on the ROS domains {listed}; choose with ROS_DOMAIN_ID")
    return domains[0] if domains else 0


@contextmanager
def joined(
    name: str, domain: int, namespace: str | None, of_tank: bool = False, is_urgent: bool = False
) -> Iterator[RunningLoop]:
    """Start a node, and yield once it has found exactly one run, or if urgent the first."""
    os.environ.setdefault("ROS_AUTOMATIC_DISCOVERY_RANGE", "LOCALHOST")
    use_own_dds_profile()
    context = rclpy.Context()
    rclpy.init(
        args=[], context=context, domain_id=domain, signal_handler_options=SignalHandlerOptions.NO
    )
    try:
        node = rclpy.create_node(
            f"{name}_{os.getpid()}",
            context=context,
            start_parameter_services=False,
            enable_rosout=False,
        )
        try:
            roll_call = 0.0 if is_urgent or namespace is not None else _ROLL_CALL
            yield RunningLoop(node, _find(node, domain, namespace, of_tank, roll_call))
        finally:
            node.destroy_node()
    finally:
        context.try_shutdown()


def _find(node: Any, domain: int, namespace: str | None, of_tank: bool, roll_call: float) -> str:
    wanted = (_TANK,) if of_tank else (*_SOURCES, *_STAGES)

    def running() -> list[str]:
        found = {space for name, space in node.get_node_names_and_namespaces() if name in wanted}
        return sorted(found if namespace is None else found & {f"/{namespace.strip('/')}"})

    deadline = time.monotonic() + _PATIENCE
    time.sleep(roll_call)
    while not (runs := running()) and time.monotonic() < deadline:
        time.sleep(0.05)
    if not runs:
        raise RunError(
            f"{'no tank' if of_tank else 'nothing'} is running in {namespace or 'any namespace'} "
            f"on ROS domain {domain}"
        )
    if len(runs) > 1:
        several = "tanks are running" if of_tank else "there are runs"
        raise InputError(f"{several} in {' and '.join(runs)}; choose a --namespace")
    return runs[0]
