"""paho's client, made cheap for a stream of records.

As it comes, paho makes five system calls and several objects for each message. Here one call reads many, and
those at QoS 0 go straight to `on_payload`. paho sees every other packet, and does all the writing.
"""

import io
import socket
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion, MQTTErrorCode

from host.service.packets import Splitter, is_retained

READ_BYTES = 16 * 1024


class BufferedClient(Client):
    def __init__(self, client_id: str, on_payload: Callable[[str, bytes], None]) -> None:
        """`on_payload` takes a topic and a payload, and must not raise."""
        super().__init__(CallbackAPIVersion.VERSION2, client_id)
        self._on_payload = on_payload
        self._splitter, self._packet, self._may_read = Splitter(), io.BytesIO(), True
        self._drained = False
        self.on_socket_open = self._prepare

    def loop_read(self, max_packets: int = 1) -> MQTTErrorCode:
        """Reads the socket once, so that a flood cannot keep paho from sending."""
        self._may_read, self._drained = True, False
        # The socket does not show what is in the buffer, so that must be used up before waiting again.
        while not (code := super().loop_read(max_packets)) and not self._drained and self.socket():
            pass
        return code

    def _sock_recv(self, bufsize: int) -> bytes:
        while not (data := self._packet.read(bufsize)):
            if packet := self._splitter.next_other(self._hand_over):
                self._packet = io.BytesIO(packet)
            elif self._may_read:
                self._may_read = False
                if not (received := super()._sock_recv(READ_BYTES)):
                    break
                self._splitter.feed(received)
            else:
                self._drained = True
                raise BlockingIOError
        return data

    def _hand_over(self, topic: bytes, packet: bytes, payload_at: int) -> None:
        # No board retains, and a retained sample would pass for a live one.
        if not is_retained(packet):
            self._on_payload(topic.decode(errors="replace"), packet[payload_at:])

    def _prepare(self, client: Client, userdata: Any, sock: Any) -> None:
        self._splitter, self._packet = Splitter(), io.BytesIO()
        with suppress(OSError):
            sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
