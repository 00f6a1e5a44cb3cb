"""paho's client, reading many messages with one system call where it would make five for each."""

import io
import socket
from contextlib import suppress
from typing import Any

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion, MQTTErrorCode

READ_BYTES = 16 * 1024


class BufferedClient(Client):
    def __init__(self, client_id: str) -> None:
        super().__init__(CallbackAPIVersion.VERSION2, client_id)
        self._fill(b"")
        self._may_refill = True
        self.on_socket_open = self._prepare

    def loop_read(self, max_packets: int = 1) -> MQTTErrorCode:
        """Reads the socket once, so that a flood cannot keep paho from sending."""
        self._may_refill = True
        # The socket does not show what is in the buffer, so that must be used up before waiting again.
        while not (code := super().loop_read(max_packets)) and self._buffer.tell() < self._buffered:
            pass
        return code

    def _sock_recv(self, bufsize: int) -> bytes:
        if not (data := self._buffer.read(bufsize)):
            if not self._may_refill:
                raise BlockingIOError
            self._may_refill = False
            self._fill(super()._sock_recv(max(bufsize, READ_BYTES)))
            data = self._buffer.read(bufsize)
        return data

    def _fill(self, data: bytes) -> None:
        self._buffer, self._buffered = io.BytesIO(data), len(data)

    def _prepare(self, client: Client, userdata: Any, sock: Any) -> None:
        self._fill(b"")
        with suppress(OSError):
            sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
