"""`wec arm`, `wec disarm` and `wec tare`: the tank's services, for where there is no `ros2`."""

from typing import Annotated

import typer

from wec_core.errors import RunError, one_line

Namespace = Annotated[
    str | None, typer.Option(help="The tank's namespace; needed only if several are running.")
]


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
    from std_srvs.srv import SetBool, Trigger

    from wec_ros.finding import given_domain, joined

    domain, is_urgent = given_domain() or 0, data is False
    with joined("wec_operator", domain, namespace, of_tank=True, is_urgent=is_urgent) as tank:
        if data is None:
            response = tank.call(Trigger, service, Trigger.Request())
        else:
            response = tank.call(SetBool, service, SetBool.Request(data=data))
    if not response.success:
        raise RunError(f"{tank.name(service)} refused: {response.message}")
    print(one_line(response.message))
