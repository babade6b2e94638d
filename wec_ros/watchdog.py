"""A small process of its own that sends zero force whenever the tank node falls silent.

Many drives, ros2_control's forward controllers among them, hold their last command for ever. The
tank node starts this process and writes to its pipe with every force. The pipe needs no discovery
and closes the moment that the node dies, however the node was launched.

On ROS the process needs DDS to discover the drive, which can take seconds longer than it does for
the node. So it writes back a line with the receivers that it reaches, whenever they change.
"""

import json
import os
import select
import signal
import socket
import struct
import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Set
from contextlib import suppress
from typing import Any

NODE = "wec_watchdog_node"
_SILENT_SAMPLES = 5  # The shortest gap at which the bridge itself lets go of the force.
_LAST_ZEROS = 1.0  # s of zeros after the node's death, for a drive that loses messages.
# The time of a force on the monotonic clock, and the UDP sequence number and port it answered.
_BEAT = struct.Struct("<ddq")
_DISMISSED = -1.0  # In place of the time, after the node has sent its own last zero.
# s for a receiver that we have discovered to discover us in turn. It usually takes under 0.2 s, and
# Fast DDS repeats a lost introduction after 1 s. A best-effort receiver acknowledges nothing.
_INTRODUCTION = 1.2
_SEARCH_PERIOD = 0.1  # s
# s for the process to leave by itself. Killed, it may hold a lock in the node's shared memory.
_LEAVING = 5.0
_PIPE_SIZE = 65_536  # Bytes.
_FAULT = 2.0  # The state in a datagram.


class Watchdog:
    """The tank node's side. `describe_zero` tells the process where and how to send no force."""

    _process: "subprocess.Popen[bytes]"
    _has_spoken: bool
    _reached: set[str]
    _unfinished: bytes

    def __init__(self, describe_zero: Callable[[], Mapping[str, Any]], dt: float) -> None:
        self._describe_zero, self._dt = describe_zero, dt
        self._start()

    def reaches(self, receivers: Set[str]) -> bool:
        """Whether the process is able to send, and these receivers would hear it."""
        assert self._process.stdout is not None
        while text := self._process.stdout.read(_PIPE_SIZE):
            *lines, self._unfinished = (self._unfinished + text).split(b"\n")
            if lines:
                self._has_spoken, self._reached = True, set(lines[-1].decode().split())
        return self._has_spoken and receivers <= self._reached

    def feed(self, answered: tuple[float, int]) -> None:
        """Tell it that a force has just been sent."""
        if self._has_spoken:
            self._write(time.monotonic(), *answered)

    def check(self, drives: Set[str]) -> str:
        """Return why the drive is unprotected; empty if it is not. A dead process is replaced."""
        if self._process.poll() is not None:
            self.dismiss()
            self._start()
        if self._is_stuck or not self.reaches(set()):
            return "the watchdog process is not running"
        if not self.reaches(drives):
            return "the watchdog has not discovered the drive yet, which can take a few seconds"
        return ""

    def dismiss(self) -> None:
        """End the process; the drive has had its last zero."""
        self._write(_DISMISSED, 0.0, 0)
        try:
            self._process.communicate(timeout=_LEAVING)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()

    def _start(self) -> None:
        self._has_spoken = self._is_stuck = False
        self._reached, self._unfinished = set(), b""
        order = {**self._describe_zero(), "dt": self._dt}
        self._process = subprocess.Popen(
            [sys.executable, "-m", __name__, json.dumps(order)],
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            pass_fds=[order["socket"]] if "socket" in order else [],
            start_new_session=True,  # Out of reach of a signal to the node's process group.
            env={**os.environ, "PYTHONSAFEPATH": "1"},
        )
        assert self._process.stdin is not None
        assert self._process.stdout is not None
        os.set_blocking(self._process.stdout.fileno(), False)
        self._pipe = self._process.stdin.fileno()
        os.set_blocking(self._pipe, False)

    def _write(self, *beat: float) -> None:
        try:
            os.write(self._pipe, _BEAT.pack(*beat))
            self._is_stuck = False
        except OSError:
            self._is_stuck = True


class _Audience:
    """Tells the tank node which receivers have been known for long enough to hear a zero."""

    def __init__(self, find: Callable[[], Set[str]]) -> None:
        self._find, self._next_search = find, 0.0
        self._found_at: dict[str, float] = {}
        self._told: list[str] | None = None
        os.set_blocking(1, False)  # A stalled node must not stall this process too.

    def report(self, now: float) -> None:
        if now < self._next_search:
            return
        self._next_search = now + _SEARCH_PERIOD
        self._found_at = {each: self._found_at.get(each, now) for each in self._find()}
        reached = sorted(each for each, at in self._found_at.items() if now - at >= _INTRODUCTION)
        if reached != self._told:
            with suppress(OSError):
                os.write(1, f"{' '.join(reached)}\n".encode())
                self._told = reached


def _watch(send_zero: Callable[[float, int], None], dt: float, audience: _Audience) -> None:
    """Send zero once a sample while no beat comes, and for a moment after the pipe has closed."""
    os.set_blocking(0, False)
    closing = select.poll()
    closing.register(0, 0)  # Woken by the pipe's end only, and not by each beat.
    fed, sequence, port, is_open = None, 0.0, 0, True
    while is_open:
        now = time.monotonic()
        with suppress(BlockingIOError):
            while beats := os.read(0, 1024 * _BEAT.size):
                fed, sequence, port = _BEAT.unpack(beats[-_BEAT.size :])
            is_open = False
        if fed == _DISMISSED:
            return
        left = dt if fed is None else fed + _SILENT_SAMPLES * dt - now
        if left <= 0:
            send_zero(sequence, port)
        audience.report(now)
        closing.poll(1e3 * (min(left, _SEARCH_PERIOD) if left > 0 else dt))
    for _ in range(0 if fed is None else max(round(_LAST_ZEROS / dt), 3)):
        send_zero(sequence, port)
        time.sleep(dt)


def _watch_udp(order: Mapping[str, Any]) -> None:
    link = socket.socket(fileno=order["socket"])  # The node's own, so the sender looks the same.

    def send_zero(sequence: float, port: int) -> None:
        values = [sequence, _FAULT] + [0.0] * order["size"]
        with suppress(OSError):
            link.sendto(struct.pack(f"<{len(values)}d", *values), (order["host"], port))

    _watch(send_zero, order["dt"], _Audience(set))


def _watch_ros(order: Mapping[str, Any]) -> None:
    import rclpy
    from rclpy.signals import SignalHandlerOptions

    from wec_ros.drive_message import ACTUATOR_QOS, DriveMessage, find_receivers

    rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
    node = rclpy.create_node(
        NODE, namespace=order["namespace"], enable_rosout=False, start_parameter_services=False
    )
    form = DriveMessage(order)
    if form.is_service:
        client = node.create_client(form.kind, form.name)
    else:
        publisher = node.create_publisher(form.kind, form.name, ACTUATOR_QOS)

    def send_zero(*_: object) -> None:
        with suppress(RuntimeError):
            if form.is_service:
                client.remove_pending_request(client.call_async(form.zero(time.time())))
            else:
                publisher.publish(form.zero(time.time()))

    _watch(send_zero, order["dt"], _Audience(lambda: find_receivers(node, form, form.name)))
    node.destroy_node()
    rclpy.shutdown()


def main() -> None:
    """Watch until the tank node has ended. Signals that end a run must not end this first."""
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.SIG_IGN)
    order = json.loads(sys.argv[1])
    (_watch_udp if "socket" in order else _watch_ros)(order)


if __name__ == "__main__":
    main()
