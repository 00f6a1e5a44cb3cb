"""The way between a runner and its host: a loopback socket, with the framing of a board's USB port.

The host writes its port and a password to a file that only its user can read.
"""

import json
import select
import socket
import threading
import time
from contextlib import suppress
from pathlib import Path

from wickwatch.host.runner.runner import FOLDER
from wickwatch.host.service.claim import is_claimed
from wickwatch.host.service.listening import LOOPBACK
from wickwatch.shared.framing import Deframer, frame

HOST_FILE = "host.json"
LOGIN = "login"
_RETRY_S = 0.25


class FramedSocket:
    def __init__(self, connection: socket.socket) -> None:
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        connection.setblocking(False)
        self._socket, self._deframer, self._sending = connection, Deframer(), threading.Lock()

    def send(self, topic: str, payload: bytes) -> None:
        """What does not fit is dropped, and the other end passes over a torn frame."""
        with self._sending, suppress(OSError):
            self._socket.send(frame(topic.encode(), payload))

    def receive(self, most_s: float) -> list[tuple[bytes, bytes]]:
        """Raises OSError once the other end has gone."""
        if not select.select([self._socket], [], [], most_s)[0]:
            return []
        if data := self._socket.recv(65_536):
            return self._deframer.feed(data)
        raise ConnectionResetError

    def close(self) -> None:
        self._socket.close()


class ToHost:
    """It finds the host again whenever that restarts."""

    def __init__(self, data: Path) -> None:
        self._data = data
        self._framed: FramedSocket | None = None

    @property
    def is_up(self) -> bool:
        return self._framed is not None

    def send(self, topic: str, payload: bytes) -> None:
        if self._framed:
            self._framed.send(topic, payload)

    def receive(self, most_s: float) -> list[tuple[bytes, bytes]]:
        try:
            self._framed = self._framed or self._connect()
            return self._framed.receive(most_s)
        except (OSError, ValueError, KeyError):
            self.close()
            time.sleep(min(most_s, _RETRY_S))
            return []

    def close(self) -> None:
        if self._framed:
            self._framed.close()
        self._framed = None

    def _connect(self) -> FramedSocket:
        host = json.loads((self._data / FOLDER / HOST_FILE).read_bytes())
        # A killed host leaves its file behind, and another program may have its port by now.
        if not is_claimed(self._data):
            raise ConnectionRefusedError
        framed = FramedSocket(socket.create_connection((LOOPBACK, host["port"]), _RETRY_S))
        framed.send(LOGIN, host["password"].encode())
        return framed
