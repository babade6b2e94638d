"""Our own reading and writing of the loop's messages, against ROS's serialiser."""

import struct

import numpy as np
import pytest
from support.ros import needs_ros

from wec_core.signals import Command, Estimate, Forecast, Motion, Status, Truth, WaveModel

pytestmark = needs_ros
STAMP = 1_700_000_000_123_456_789


def random_modes(random):
    """Names of every length, so that each field meets each amount of padding."""
    return ["θ" + "x" * random.integers(9) for _ in range(random.integers(1, 5))]


@pytest.mark.parametrize("seed", range(20))
def test_ros_reads_what_we_write(seed):
    from rclpy.serialization import deserialize_message
    from wec_control import msg

    from wec_ros.conversions import Writer, stamp_of

    random = np.random.default_rng(seed)
    modes = random_modes(random)
    writer, (a, b, c, d) = Writer(modes), random.normal(size=(4, len(modes)))
    A, Q = random.normal(size=(2, len(modes), 2, 2))
    model = WaveModel(A, A[:, 0], Q)
    cases = [
        (
            msg.Motion,
            writer.motion(Motion(0, a, b, c, d, Status.LIMITED), STAMP),
            {"position": a, "velocity": b, "acceleration": c, "pto_force": d, "pto_status": 1},
        ),
        (
            msg.Truth,
            writer.truth(Truth(0, a, b, c, 0.5), STAMP),
            {"position": a, "velocity": b, "excitation": c, "elevation": 0.5},
        ),
        (
            msg.ExcitationEstimate,
            writer.estimate(Estimate(0, a, b, np.zeros(0), offset=d), STAMP),
            {"force": a, "force_std": b, "state": [], "offset": d, "wave_state": [], "wave_q": []},
        ),
        (
            msg.ExcitationEstimate,
            writer.estimate(Estimate(0, a, b, c, model, Q[:, 1]), STAMP),
            {"offset": [], "wave_state": Q[:, 1], "wave_a": A, "wave_c": A[:, 0], "wave_q": Q},
        ),
        (
            msg.ExcitationForecast,
            writer.forecast(Forecast(0, 0.25, np.array([a, b]), np.array([c, d]), True), STAMP),
            {"step": 0.25, "force": [a, b], "force_std": [c, d], "ready": True},
        ),
        (
            msg.PtoCommand,
            writer.command(Command(0, a, Status.FALLBACK), STAMP),
            {"force": a, "status": 2},
        ),
    ]
    for kind, data, fields in cases:
        message = deserialize_message(data, kind)
        assert (stamp_of(message), message.modes) == (STAMP, modes)
        for name, value in fields.items():
            assert np.ravel(getattr(message, name)).tolist() == np.ravel(value).tolist(), name


@pytest.mark.parametrize("seed", range(20))
def test_we_read_what_ros_writes_and_refuse_what_is_cut_short(seed):
    from rclpy.serialization import serialize_message

    from wec_ros.conversions import LAYOUTS, MessageError, read_message, set_stamp, stamp_of

    random = np.random.default_rng(seed)
    draw = {
        "sequence<string>": lambda: random_modes(random)[1:],
        "sequence<double>": lambda: random.normal(size=random.integers(4)).tolist(),
        "double": random.normal,
        "uint8": lambda: int(random.integers(256)),
        "boolean": lambda: bool(random.integers(2)),
    }
    for kind in LAYOUTS:
        forms = list(kind.get_fields_and_field_types().items())[1:]
        message = set_stamp(kind(**{name: draw[form]() for name, form in forms}), STAMP)
        message.header.frame_id = "f" * random.integers(9)
        data = serialize_message(message)
        read = read_message(kind, data)
        assert stamp_of(read) == STAMP
        assert all(getattr(read, name) == getattr(message, name) for name, _ in forms)
        with pytest.raises(MessageError, match=f"not a {kind.__name__}"):
            read_message(kind, data[: random.integers(4, len(data) // 2)])  # ROS pads the end.


def test_a_big_endian_peer_is_understood():
    from wec_control import msg

    from wec_ros.conversions import Reader, read_message, stamp_of

    data = bytes(4) + struct.pack(">iII4xIIdB", 3, 4, 1, 0, 1, -2.5, 1)
    message = read_message(msg.PtoCommand, data)
    command = Reader(["heave"]).command(message, 0.0)
    assert (stamp_of(message), command.force.tolist()) == (3_000_000_004, [-2.5])
