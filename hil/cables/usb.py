"""The board's USB port as a pseudo-terminal, which can be noisy and can be unplugged. Not on Windows."""

import os
import select
from pathlib import Path
from random import Random
from subprocess import Popen

from wickwatch.hil.cables.cable import Cable
from wickwatch.hil.cables.terminal import Terminal
from wickwatch.shared.framing import Deframer

_BOOT_NOISE = b"\xff\x00\xe0rst:0x1 (POWERON_RESET)\r\nMicroPython\r\n>>> "
_CHUNK_BYTES = 65536
_KNOCK_S = 5.0


class UsbCable(Cable):
    def __init__(self, port: Path, random: Random) -> None:
        super().__init__()
        self.port = port
        self.error_rate = 0.0
        """The share of bytes, in each direction, that are dropped or changed."""
        self.damaged_bytes = 0
        self.unread = False
        """The host has the port open but does not read it, so the board's buffer fills."""
        self._random = random
        self._board: tuple[int, int] | None = None
        self._terminal = Terminal(port)
        self._outgoing = b""
        self._last_from_host = b""
        """Its last byte. Empty until the host is known to have the port open."""
        self._spoken_s = 0.0
        self._to_host, self._to_board = Deframer(), Deframer()
        self.mend()

    def behind(self, now_s: float) -> bool:
        """The board is silent until it hears the host, so the clock waits for the host to open the port."""
        plugged_in = self._board and self._terminal.board_end is not None
        opening = plugged_in and not (self._last_from_host or self.delivery.host_is_away)
        return bool(opening) or super().behind(now_s)

    def stop_waiting(self) -> None:
        super().stop_waiting()
        # A killed host's last words would pass for a sign of life.
        while (terminal := self._terminal.board_end) is not None and select.select([terminal], [], [], 0)[0]:
            os.read(terminal, _CHUNK_BYTES)
        self._last_from_host = b""

    def attach(self, board: Popen[bytes] | None) -> None:
        super().attach(board)
        self._board = None
        if board and board.stdin and board.stdout:
            self._board = (board.stdout.fileno(), board.stdin.fileno())
            self._outgoing += _BOOT_NOISE

    def move(self, now_s: float, wait_s: float) -> None:
        if not self._board:
            return
        from_board, to_board = self._board
        terminal = self._terminal.board_end
        ends = [from_board] * (not self.unread) + ([] if terminal is None else [terminal])
        for end in select.select(ends, [], [], wait_s)[0]:
            data = os.read(end, _CHUNK_BYTES)
            if end != from_board:
                # The clock goes on once the host has answered, even if the answer is then damaged.
                for topic, payload in self._to_board.feed(data):
                    self.delivery.received(topic, payload)
                os.write(to_board, self._damage(data))
                self._last_from_host, self._spoken_s = data[-1:], now_s
            elif terminal is not None:
                data = self._damage(data)
                self._outgoing += data
                for topic, payload in self._to_host.feed(data):
                    self.delivery.sent(topic, payload, now_s)
        # The host's line feeds come each real second, and the board expects them by its own clock.
        if self._last_from_host == b"\n" and now_s - self._spoken_s >= _KNOCK_S:
            os.write(to_board, b"\n")
            self._spoken_s = now_s
        if terminal is not None and self._outgoing:
            try:
                self._outgoing = self._outgoing[os.write(terminal, self._outgoing) :]
            except BlockingIOError:
                self._outgoing = self._outgoing[-_CHUNK_BYTES:]

    def cut(self) -> None:
        self._terminal.unplug()
        self._outgoing = self._last_from_host = b""
        self.delivery.forget()

    def mend(self) -> None:
        self._terminal.plug_in(blocking=False)

    def close(self) -> None:
        self.cut()

    def _damage(self, data: bytes) -> bytes:
        if not self.error_rate:
            return data
        damaged, random = bytearray(data), self._random
        at = int(random.expovariate(self.error_rate))
        while at < len(damaged):
            damaged[at : at + 1] = random.randbytes(random.randint(0, 1))
            self.damaged_bytes += 1
            at += 1 + int(random.expovariate(self.error_rate))
        return bytes(damaged)
