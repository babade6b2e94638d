"""`wec arm`, `wec disarm` and `wec tare`: the tank's services, for where there is no `ros2`."""

import os
import time
from typing import Annotated, Any

import typer

from wec_core.errors import InputError, RunError, one_line

Namespace = Annotated[
    str | None, typer.Option(help="The tank's namespace; needed only if several are running.")
]
_TANK = "wec_tank_node"
_PATIENCE = 10.0  # s
_DISCOVERY_WAIT = 1.5  # s for every tank to be discovered, so that the wrong one is never armed.


def arm(namespace: Namespace = None) -> None:
    """Ramp in the force of a running `wec tank`, and clear a latched fault."""
    _call("arm", True, namespace)


def disarm(namespace: Namespace = None) -> None:
    """Ramp out the force of a running `wec tank`."""
    _call("arm", False, namespace)


def tare(namespace: Namespace = None) -> None:
    """Zero the sensors of a running `wec tank`, which must be disarmed and at rest."""
    _call("tare", None, namespace)


def _call(service: str, data: bool | None, namespace: str | None) -> None:
    from wec_ros.graph import require_ros

    require_ros("")
    os.environ.setdefault("ROS_AUTOMATIC_DISCOVERY_RANGE", "LOCALHOST")
    import rclpy
    from rclpy.signals import SignalHandlerOptions
    from std_srvs.srv import SetBool, Trigger

    rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
    try:
        node = rclpy.create_node("wec_operator")
        found = _find_tank(node, namespace, _DISCOVERY_WAIT if data else 0.0)
        name = f"{found.rstrip('/')}/{service}"
        client = node.create_client(Trigger if data is None else SetBool, name)
        response = None
        if client.wait_for_service(_PATIENCE):
            call = client.call_async(
                Trigger.Request() if data is None else SetBool.Request(data=data)
            )
            rclpy.spin_until_future_complete(node, call, timeout_sec=_PATIENCE)
            response = call.result()
    finally:
        rclpy.try_shutdown()
    if response is None:
        raise RunError(f"{name} did not answer; the request may still have been carried out")
    if not response.success:
        raise RunError(f"{name} refused: {response.message}")
    print(one_line(response.message))


def _find_tank(node: Any, namespace: str | None, discovery_wait: float) -> str:
    def running() -> list[str]:
        found = [space for name, space in node.get_node_names_and_namespaces() if name == _TANK]
        return [each for each in found if namespace is None or each == f"/{namespace.strip('/')}"]

    deadline = time.monotonic() + _PATIENCE
    while not running() and time.monotonic() < deadline:
        time.sleep(0.05)
    time.sleep(discovery_wait)
    tanks = running()
    if not tanks:
        domain = os.environ.get("ROS_DOMAIN_ID") or "0"
        raise RunError(
            f"no tank is running in {namespace or 'any namespace'} on ROS domain {domain}"
        )
    if len(tanks) > 1:
        raise InputError(
            f"tanks are running in {' and '.join(sorted(tanks))}; choose a --namespace"
        )
    return tanks[0]
