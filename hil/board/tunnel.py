"""The board's end of the tunnel, and its virtual clock. It allocates next to nothing, to spare the heap."""

import struct

from wickwatch.hil.board import opcodes

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_HANG_STEP_US = 100_000


class Tunnel:
    def __init__(self) -> None:
        self.out = bytearray(2)
        """The request so far. Append operations that need no reply."""
        self.now_us = 0
        self.reset_cause = 0
        self.on_pulse: Callable[[], None] | None = None
        self._told_us = self._synced_us = 0
        self._slept = False
        self._clock = bytearray((opcodes.CLOCK, 0, 0, 0, 0))
        self._news = bytearray(3)

    def open(self, reader: "Any", writer: "Any", sync_us: int) -> None:
        """While the firmware only sleeps, the other end hears from it every `sync_us`."""
        self._readinto, self._write, self._sync_us = reader.readinto, writer.write, sync_us

    def sleep(self, us: int) -> None:
        self.now_us += us
        struct.pack_into("<I", self._clock, 1, self.now_us - self._told_us)
        self._told_us = self.now_us
        self.out.extend(self._clock)
        self._slept = True
        if self.now_us - self._synced_us >= self._sync_us:
            self.sync()

    def before_reading(self) -> None:
        """Catches up with the world, if time has passed. Call it before appending a bus read."""
        if self._slept:
            self.sync()

    def ask(self, reply: "bytearray | memoryview") -> None:
        """Sends the request, whose last operation needs this reply."""
        out = self.out
        length = len(out) - 2
        out[0], out[1] = length & 0xFF, length >> 8
        self._write(out)
        out[2:] = b""
        if self._readinto(reply) != len(reply):
            raise SystemExit  # the emulator has gone

    def sync(self) -> None:
        self._slept, self._synced_us = False, self.now_us
        self.out.append(opcodes.SYNC)
        news = self._news
        self.ask(news)
        if self.on_pulse:
            for _ in range(news[0] | news[1] << 8):
                self.on_pulse()
        if news[2] == opcodes.EXCEPTION:
            raise RuntimeError("injected fault")
        if news[2] == opcodes.MEMORY_ERROR:
            raise MemoryError("injected fault")
        if news[2] == opcodes.HANG:
            self.idle()

    def idle(self) -> None:
        """Lets time pass until the board is reset."""
        while True:
            self.sleep(_HANG_STEP_US)


tunnel = Tunnel()
