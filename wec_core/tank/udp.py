"""The socket of the UDP link."""

import select
import socket
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from wec_core.errors import InputError
from wec_core.scenario.tank import UdpSettings, split_address
from wec_core.tank.datagrams import Datagram, Inbox, pack

_LARGEST_DATAGRAM = 65_536  # bytes
_LOOPBACK = "127.0.0.1"


class UdpPort:
    """Listens only where it is told, and accepts only the drive's host.

    In a rehearsal it ignores the scenario's addresses, which may lead to hardware. It takes a free
    port on loopback, and answers whoever sends to it first.
    """

    def __init__(self, settings: UdpSettings, inbox: Inbox, is_rehearsal: bool = False) -> None:
        self._inbox = inbox
        family, listen, self.drive = socket.AF_INET, (_LOOPBACK, 0), (_LOOPBACK, 0)
        if not is_rehearsal:
            family, listen = _resolve("listen", settings.listen, socket.AF_UNSPEC)
            _, self.drive = _resolve("drive", settings.drive, family)
        self.socket = socket.socket(family, socket.SOCK_DGRAM)
        try:
            self.socket.bind(listen)
        except OSError as error:
            self.socket.close()
            raise InputError(
                f"tank.udp.listen: cannot listen on {settings.listen}: {error.strerror}"
            ) from None
        self.socket.setblocking(False)
        self.send_error = ""

    def wait(self, timeout: float) -> bool:
        """Return whether a datagram has come, waiting up to `timeout` s."""
        return bool(select.select([self.socket], [], [], max(timeout, 0.0))[0])

    def receive(self, most: int) -> list[Datagram]:
        """Read up to `most` waiting datagrams, and return the drive's well-formed ones."""
        found = []
        with suppress(OSError):  # Nothing more is waiting.
            for _ in range(most):
                data, sender = self.socket.recvfrom(_LARGEST_DATAGRAM)
                if sender[0] != self.drive[0]:
                    cause = f"came from {sender[0]}, but the drive is on {self.drive[0]}"
                    self._inbox.refuse("foreign", f"a datagram {cause}")
                elif datagram := self._inbox.parse(data):
                    self.drive = self.drive if self.drive[1] else sender
                    found.append(datagram)
        return found

    def send(self, values: Sequence[float]) -> None:
        """Send a datagram to the drive; `send_error` tells if the system would not take it."""
        try:
            self.socket.sendto(pack(values), self.drive)
            self.send_error = ""
        except OSError as error:
            self.send_error = f"cannot send to {self.drive[0]}: {error.strerror}"


def _resolve(key: str, address: str, family: int) -> tuple[socket.AddressFamily, Any]:
    host, port = split_address(address)
    try:
        found = socket.getaddrinfo(host, port, family, socket.SOCK_DGRAM)
    except (OSError, UnicodeError):
        kind = "" if family == socket.AF_UNSPEC else " in the IP version of tank.udp.listen"
        raise InputError(f'tank.udp.{key}: "{host}" has no address{kind}') from None
    first = min(found, key=lambda each: each[0] != socket.AF_INET)  # Stock blocks speak IPv4.
    return first[0], first[4]
