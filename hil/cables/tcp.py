"""A TCP relay between the board and the broker."""

import select
import socket
import time
from collections.abc import Iterator
from subprocess import Popen

from wickwatch.hil.cables.cable import Cable
from wickwatch.hil.cables.delivery import LIVE_LEAD_S

_PUBLISH = 3
_CONNECT_S = 5
# The host pays for each wake-up, so at high speed several ticks' samples go in one write.
_GATHER_S = LIVE_LEAD_S / 2
_GATHER_REAL_S = 0.02


class TcpCable(Cable):
    def __init__(self, broker: tuple[str, int], encrypted: bool = False) -> None:
        """An encrypted stream cannot be watched, so the clock does not wait for the host."""
        super().__init__()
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
        self._written_s = self._written_real_s = 0.0

    def behind(self, now_s: float) -> bool:
        return self._awaits_broker or super().behind(now_s)

    def stop_waiting(self) -> None:
        self._awaits_broker = False
        super().stop_waiting()

    def attach(self, board: Popen[bytes] | None) -> None:
        self._hang_up()

    def move(self, now_s: float, wait_s: float) -> None:
        try:
            if wait_s:
                self._write_gathered(now_s)
            ends = [end for end in (self._board, self._broker, self._listener) if end]
            for end in select.select(ends, [], [], wait_s)[0]:
                if end is self._listener:
                    self._accept()
                elif end is self._board:
                    self._from_board(_receive(end), now_s)
                elif end is self._broker:
                    self._from_broker(_receive(end))
            if (
                self._encrypted
                or now_s - self._written_s >= _GATHER_S
                or time.monotonic() - self._written_real_s >= _GATHER_REAL_S
            ):
                self._write_gathered(now_s)
        except OSError:
            self._hang_up()

    def go_half_open(self) -> None:
        """The broker's side closes, and the board is not told."""
        if self._broker:
            self._broker.close()
        self._broker, self._awaits_broker = None, False
        self._gathered.clear()
        self.delivery.forget()

    def cut(self) -> None:
        self._cut = True
        self.go_half_open()

    def mend(self) -> None:
        self._cut = False

    def close(self) -> None:
        self._hang_up()
        self._listener.close()

    def _accept(self) -> None:
        self._hang_up()
        self._board = _without_delay(self._listener.accept()[0])
        if not self._cut:
            self._broker = _without_delay(socket.create_connection(self._broker_address, _CONNECT_S))

    def _from_board(self, data: bytes, now_s: float) -> None:
        if not self._broker:
            return
        self._gathered += data
        if self._encrypted:
            return
        self._to_broker += data
        for message in _messages(self._to_broker):
            if message:
                self.delivery.sent(*message, now_s)
            else:
                self._awaits_broker = True

    def _write_gathered(self, now_s: float) -> None:
        if self._broker and self._gathered:
            self._broker.sendall(self._gathered)
            self._gathered.clear()
            self._written_s, self._written_real_s = now_s, time.monotonic()

    def _from_broker(self, data: bytes) -> None:
        if self._board:
            self._board.sendall(data)
        if self._encrypted:
            return
        self._to_board += data
        for message in _messages(self._to_board):
            if message:
                self.delivery.received(*message)
            else:
                self._awaits_broker = False

    def _hang_up(self) -> None:
        self.go_half_open()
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


def _messages(stream: bytearray) -> Iterator[tuple[bytes, bytes] | None]:
    """Takes the whole packets off an MQTT stream: topic and payload for a message, None for any other."""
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
        kind, body = stream[0] >> 4, bytes(stream[start : start + length])
        del stream[: start + length]
        topic_end = 2 + int.from_bytes(body[:2])
        yield (body[2:topic_end], body[topic_end:]) if kind == _PUBLISH else None
