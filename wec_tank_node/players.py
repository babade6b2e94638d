"""The rig's end of a rehearsal's link: it sends the simulated readings and takes the force."""

import select
import socket
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from std_msgs.msg import UInt16

from wec_core.scenario.schema import tank_settings
from wec_core.tank.datagrams import pack, unpack
from wec_core.tank.rig import Reading, Rig
from wec_ros import qos
from wec_ros.drive_message import ACTUATOR_QOS, DriveMessage
from wec_ros.interfaces import message_class
from wec_ros.node import WecNode
from wec_tank_node.messages import SENSOR_QOS, fill_sensor_message
from wec_tank_node.udp_link import REHEARSAL_PORT_TOPIC

_LOOPBACK = "127.0.0.1"


def _take_force(rig: Rig, values: Sequence[float], now: float) -> None:
    force = rig.actuator.decode(values)
    if np.isfinite(force).all():
        rig.drive.receive(force, now)


class TopicPlayer:
    """Plays sensors on their topics, and a drive on its topic or service."""

    def __init__(self, node: WecNode, rig: Rig, clock: Callable[[], float]) -> None:
        self._node, self._rig, self._clock = node, rig, clock
        profile = qos.STREAM if tank_settings(node.scenario).rehearsal.reliable else SENSOR_QOS
        self._sensors = {
            topic.name: node.ros.create_publisher(message_class(topic.type), topic.name, profile)
            for topic in rig.topics
        }
        self._messages = {name: each.msg_type() for name, each in self._sensors.items()}
        form = self._form = DriveMessage(rig.actuator.describe_message())
        if form.is_service:
            node.ros.create_service(form.kind, form.name, self._on_request)
        else:
            node.listen(form.kind, form.name, self._on_force, ACTUATOR_QOS)

    def wait(self, timeout: float) -> None:
        """Wait up to `timeout` s for a force."""
        self._node.spin(timeout)

    def send(self, reading: Reading) -> None:
        """Publish a reading."""
        name = reading.topic.name
        self._sensors[name].publish(fill_sensor_message(self._messages[name], reading))

    def _on_request(self, request: Any, response: Any) -> Any:
        self._on_force(request)
        return self._form.accept(response)

    def _on_force(self, message: Any) -> None:
        _take_force(self._rig, self._form.read(message), self._clock())


class UdpPlayer:
    """Plays the rig on loopback, at the port that the tank node announces.

    `answered` is the sequence number in the latest answer.
    """

    def __init__(self, node: WecNode, rig: Rig, clock: Callable[[], float]) -> None:
        self._node, self._rig, self._clock = node, rig, clock
        self.answered = -1
        self.is_connected = False
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.bind((_LOOPBACK, 0))
        node.listen(UInt16, REHEARSAL_PORT_TOPIC, self._on_port, qos.LATCHED)

    def wait(self, timeout: float) -> None:
        """Wait up to `timeout` s for a force."""
        if select.select([self._socket], [], [], timeout)[0]:
            with suppress(ConnectionError):  # The tank node has ended.
                values = unpack(self._socket.recv(65_536))
                if len(values) == 2 + self._rig.actuator.size:
                    self.answered = round(values[0])
                    _take_force(self._rig, values[2:], self._clock())
        self._node.spin(0.0)

    def send(self, reading: Reading) -> None:
        """Send a datagram, with zero for any reading that no channel uses."""
        places = [int(each.steps[0]) for each in reading.topic.inputs]
        values = np.zeros(max(places) + 1)
        values[places] = reading.values
        if self.is_connected:
            with suppress(ConnectionError):
                self._socket.send(pack([reading.number, reading.stamp, *values]))

    def _on_port(self, message: Any) -> None:
        self._socket.connect((_LOOPBACK, message.data))
        self.is_connected = True
