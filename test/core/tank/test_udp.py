import math
import socket
import struct
from pathlib import Path

import numpy as np
import pytest

from wec_core.assembly import Assembly
from wec_core.errors import InputError
from wec_core.scenario import Scenario
from wec_core.scenario.tank import UdpSettings
from wec_core.signals import Command
from wec_core.tank.bridge import Bridge
from wec_core.tank.datagrams import Inbox
from wec_core.tank.resolve import tank_scenario
from wec_core.tank.udp import UdpPort

LINK = {"listen": "127.0.0.1:25000", "drive": "127.0.0.1:25001"}
UDP = {"tank.udp": LINK, "channels.heave.position": 0}


def fresh(numbers):
    inbox = Inbox(1)
    datagrams = [inbox.parse(struct.pack("<3d", number, 0, 0)) for number in numbers]
    taken = [each.sequence for each in datagrams if inbox.is_fresh(each)]
    return taken, {name: count for name, count in inbox.counts.items() if count}


@pytest.mark.parametrize(
    ("numbers", "taken", "counts"),
    [
        ([5, 6, 9], [5, 6, 9], {"lost": 2}),
        ([0, 2, 1, 1, 2, 3], [0, 2, 3], {"late": 1, "repeated": 2}),
        ([0, 1, 1e15, 2], [0, 1, 2], {"late": 1}),
        ([65534, 65535, 0, 1, 2], [65534, 65535, 1, 2], {"late": 1}),
    ],
)
def test_only_the_newest_datagram_is_taken_and_the_rest_are_counted(numbers, taken, counts):
    assert fresh(numbers) == (taken, {"received": len(taken), **counts})


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "has 0 bytes"),
        (struct.pack("<4f", 2, 0, 0, 0), "the channels need 3 float64 values"),
        (struct.pack("<3d", 2, 0, 0) + b"\0", "has 25 bytes"),
        (struct.pack("<4d", 2, 0, 0, 0), "the first ones had 24"),
        (struct.pack(">3d", 2, 0, 0), "big-endian"),
        (struct.pack("<3d", 0.02, 2, 0), "begins with 0.02, 2"),
        (struct.pack("<3d", 2, math.inf, 0), "begins with 2, inf"),
    ],
)
def test_a_malformed_datagram_is_counted_with_its_cause(data, cause):
    inbox = Inbox(1)
    assert all(inbox.parse(struct.pack("<3d", number, 0, 0)) for number in range(2))
    assert (inbox.parse(data), inbox.counts["malformed"]) == (None, 1)
    assert cause in inbox.complaint


def test_a_port_that_is_taken_is_named():
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as other:
        other.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{other.getsockname()[1]}"
        with pytest.raises(InputError, match=f"cannot listen on {address}: Address already"):
            UdpPort(UdpSettings(listen=address, drive="127.0.0.1:1"), Inbox(1))


def test_lockstep_has_to_be_asked_for_along_with_the_link():
    simulation = tank_scenario("wavebot", {"rehearse": True}).to_dict() | {"pace": "lockstep"}
    del simulation["tank"], simulation["channels"]
    assert tank_scenario("wavebot", UDP).pace == tank_scenario(simulation, UDP).pace == "realtime"
    asked = tank_scenario("wavebot", UDP | {"pace": "lockstep", "tank.auto_arm": True})
    assert tank_scenario(asked.to_dict()).pace == "lockstep"
    assert tank_scenario("wavebot", {"rehearse": True, "pace": "lockstep"}).pace == "realtime"


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"tank.auto_arm": True}, "needs pace:=lockstep or rehearse:=true"),
        ({"tank.udp.listen": "25000"}, "should be HOST:PORT"),
        ({"tank.udp.drive": "127.0.0.1:70000"}, "should be HOST:PORT"),
        ({"tank.udp.drive": LINK["listen"]}, "its own datagrams"),
        ({"tank.actuator.topic": "/drive"}, "give only one"),
        ({"channels.heave.velocity": "/v"}, "a reading's number"),
        ({"channels.heave.velocity": 0}, "another channel reads"),
        ({"pace": "lockstep", "channels.heave.position.offset": "auto"}, "give the number"),
    ],
)
def test_an_unclear_link_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        tank_scenario("wavebot", UDP | keys)


def test_the_force_that_is_reported_follows_the_ptos_lag():
    keys = {"pace": "lockstep", "tank.auto_arm": True, "pto.lag": 0.05, "sea": "calm"}
    bridge, reported = Bridge(Assembly(tank_scenario("wavebot", UDP | keys))), []
    for index in range(12):
        bridge.bank.sensors[0].receive(1e-6 * index, None, index / 100)
        reported += bridge.step(index, index / 100)[1]
        bridge.submit(Command(index / 100, np.array([100.0])))
        bridge.arm()
    impulse = 100 * (0.1 - 0.05 * (1 - math.exp(-0.1 / 0.05)))  # Of a step, over ten samples.
    assert sum(each.pto_force[0] for each in reported) / 100 == pytest.approx(impulse)


def test_a_tank_says_format_2_only_if_it_needs_to():
    plain = tank_scenario("wavebot", {"rehearse": True}).to_dict()
    assert plain["format"] == 1
    assert list(plain["tank"]["actuator"]) == ["topic", "type", "scale", "slots", "frame"]
    stored = tank_scenario(Path(__file__).parents[2] / "stored/format2/tank_udp.yaml")
    assert (stored.pace, stored.tank.udp.drive) == ("lockstep", "127.0.0.1:25001")
    assert stored.to_dict()["format"] == 2
    assert Scenario.from_dict(stored.to_dict()) == stored
