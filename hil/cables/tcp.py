"""A TCP relay between the board and the broker."""

import select
import socket
import time
from collections.abc import Iterator
from contextlib import suppress
from subprocess import Popen

from wickwatch.hil.cables.cable import Cable
from wickwatch.hil.cables.delivery import WINDOW_S, Delivery
from wickwatch.host.provisioning.enrolment import Enrolment
from wickwatch.shared.protocol import topic
from wickwatch.shared.signing import Signer

_PUBLISH = 3
_CONNECT_S = 5
# The host pays for each wake-up, so at high speed several ticks' samples go in one write.
_GATHER_REAL_S = 0.02


class TcpCable(Cable):
    def __init__(
        self, broker: tuple[str, int], encrypted: bool = False, enrolment: Enrolment | None = None
    ) -> None:
        """An encrypted stream cannot be watched, so the clock does not wait for the host.

        With the rig's `enrolment`, the board hears the host's answers at the same moments in every run.
        """
        super().__init__()
        if enrolment:
            self.delivery, self._rig_id = Delivery(Signer(enrolment.key)), enrolment.rig.id
        self._broker_address = broker
        self._encrypted = encrypted
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port: int = self._listener.getsockname()[1]
        self._cut = False
        self._board: socket.socket | None = None
        self._broker: socket.socket | None = None
        self._to_broker, self._to_board = bytearray(), bytearray()
        self._awaits_broker = False
        self._gathered = bytearray()
        self._now_s = self._written_s = self._written_real_s = 0.0

    def behind(self, now_s: float) -> bool:
        return self._awaits_broker or super().behind(now_s)

    def stop_waiting(self) -> None:
        self._awaits_broker = False
        super().stop_waiting()

    def attach(self, board: Popen[bytes] | None) -> None:
        self.go_half_open()
        self._hang_up()

    def move(self, now_s: float, wait_s: float) -> None:
        self._now_s = now_s
        if wait_s:
            self._write_gathered()
        self._read(wait_s)
        if (
            self._encrypted
            or now_s // WINDOW_S != self._written_s // WINDOW_S
            or time.monotonic() - self._written_real_s >= _GATHER_REAL_S
        ):
            self._write_gathered()

    def hand_over(self, kind: str, message: bytes) -> None:
        self._send(self._board, _publish(topic(self._rig_id, kind).encode(), message))

    def go_half_open(self) -> None:
        """The broker's side closes, once it has all that was sent, and the board is not told."""
        self._read(0)
        self.await_host(self._now_s)
        self._leave_broker()

    def cut(self) -> None:
        self._cut = True
        self.go_half_open()

    def mend(self) -> None:
        self._cut = False

    def close(self) -> None:
        self._hang_up()
        self._listener.close()

    def _read(self, wait_s: float) -> None:
        """Takes all that is there, since the number of calls depends on how long the host takes."""
        while True:
            ends = [end for end in (self._board, self._broker, self._listener) if end]
            if not (ready := select.select(ends, [], [], wait_s)[0]):
                return
            wait_s = 0
            try:
                if ready[0] is self._listener:
                    self._accept()
                elif ready[0] is self._board:
                    self._from_board(_receive(ready[0]))
                else:
                    self._from_broker(_receive(ready[0]))
            except OSError:
                self._hang_up()

    def _accept(self) -> None:
        self._hang_up()
        self._board = _without_delay(self._listener.accept()[0])
        if not self._cut:
            self._broker = _without_delay(socket.create_connection(self._broker_address, _CONNECT_S))

    def _from_board(self, data: bytes) -> None:
        if not self._broker:
            return
        self._gathered += data
        if self._encrypted:
            return
        self._to_broker += data
        for _, message in _packets(self._to_broker):
            if message:
                self.delivery.sent(*message, self._now_s)
            else:
                self._awaits_broker = True

    def _write_gathered(self) -> None:
        if self._gathered:
            self._send(self._broker, bytes(self._gathered))
            self._gathered.clear()
            self._written_s, self._written_real_s = self._now_s, time.monotonic()

    def _from_broker(self, data: bytes) -> None:
        if self._encrypted:
            self._send(self._board, data)
            return
        self._to_board += data
        for packet, message in _packets(self._to_board):
            if not message:
                self._awaits_broker = False
            if not (message and self.delivery.received(*message)):
                self._send(self._board, packet)

    def _send(self, end: socket.socket | None, data: bytes) -> None:
        try:
            if end:
                end.sendall(data)
        except OSError:
            self._hang_up()

    def _leave_broker(self) -> None:
        if self._broker:
            with self._broker, suppress(OSError):
                self._broker.sendall(self._gathered)
        self._broker, self._awaits_broker = None, False
        self._gathered.clear()
        self.delivery.forget()

    def _hang_up(self) -> None:
        self._leave_broker()
        if self._board:
            self._board.close()
        self._board = None
        self._to_broker.clear()
        self._to_board.clear()


def _without_delay(end: socket.socket) -> socket.socket:
    end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return end


def _receive(end: socket.socket) -> bytes:
    if data := end.recv(65536):
        return data
    raise ConnectionResetError


def _publish(name: bytes, payload: bytes) -> bytes:
    """As MQTT packs a message of under 16 kB."""
    body = len(name).to_bytes(2) + name + payload
    high, low = divmod(len(body), 0x80)
    return bytes([_PUBLISH << 4, *([low | 0x80, high] if high else [low])]) + body


def _packets(stream: bytearray) -> Iterator[tuple[bytes, tuple[bytes, bytes] | None]]:
    """Takes the whole packets off an MQTT stream, each with its topic and payload if it is a message."""
    while True:
        length = 0
        for start, byte in enumerate(stream[1:5], 2):
            length |= (byte & 0x7F) << 7 * (start - 2)
            if byte < 0x80:
                break
        else:
            return
        if len(stream) < start + length:
            return
        packet = bytes(stream[: start + length])
        kind, body = packet[0] >> 4, packet[start:]
        del stream[: start + length]
        topic_end = 2 + int.from_bytes(body[:2])
        yield packet, (body[2:topic_end], body[topic_end:]) if kind == _PUBLISH else None
