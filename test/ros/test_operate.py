"""`wec arm` must never guess which of two tanks is meant."""

from functools import partial

import pytest
from support.ros import needs_ros, wec

pytestmark = [needs_ros, pytest.mark.ros]


def test_of_two_tanks_only_the_one_that_is_named_is_armed(peer, domain):
    import rclpy
    from std_srvs.srv import SetBool

    armed = []

    def arm(namespace, request, response):
        armed.append((namespace, request.data))
        response.success, response.message = True, "armed"
        return response

    for namespace in ("left", "right"):
        tank = rclpy.create_node("wec_tank_node", namespace=namespace, context=peer.node.context)
        tank.create_service(SetBool, "arm", partial(arm, namespace))
        peer.node.executor.add_node(tank)

    def operate(*words):
        with wec("arm", *words, domain=domain) as command:
            peer.spin_until(lambda: not command.survivors())
            return command.wait(), command.output

    assert operate() == (2, "error: tanks are running in /left and /right; choose a --namespace\n")
    assert operate("--namespace", "right") == (0, "armed\n")
    assert armed == [("right", True)]
