"""Frames over the USB serial port.

A board that has a broker uses this link only while something on the port is talking to it.
"""

import select
import sys

import micropython

from shared.framing import Deframer, frame
from shared.protocol import MAX_MESSAGE_BYTES

_LISTENER_MS = 10_000
_BYTES_PER_SLICE = 1024
_CTRL_C = b"\x03"


class UsbLink:
    def __init__(self, always_up: bool) -> None:
        self._always_up = self.up = always_up
        self._heard_ms = -_LISTENER_MS
        self._deframer = Deframer()
        self.queue = b""
        self._readable, self._writable = select.poll(), select.poll()
        self._readable.register(sys.stdin, select.POLLIN)
        self._writable.register(sys.stdout, select.POLLOUT)
        # A damaged byte in a frame must not stop the run, so Ctrl-C is recognised in `poll` instead.
        micropython.kbd_intr(-1)

    def send(self, topic: bytes, message: bytes) -> None:
        if len(self.queue) < MAX_MESSAGE_BYTES:
            self.queue += frame(topic, message)
            self._write()

    def poll(self, now_ms: int) -> list[tuple[bytes, bytes]]:
        if self.queue:
            self._write()
        self.up = self._always_up or now_ms - self._heard_ms < _LISTENER_MS
        if not self._readable.poll(0):
            return []
        data = self._read()
        if data:
            self._heard_ms = now_ms
        # From a keyboard it comes alone, and from mpremote after a carriage return. No frame holds either.
        if b"\r" + _CTRL_C in data or (_CTRL_C in data and not data.strip(_CTRL_C)):
            raise KeyboardInterrupt
        return self._deframer.feed(data)

    def _read(self) -> bytes:
        data = bytearray()
        while len(data) < _BYTES_PER_SLICE and self._readable.poll(0):
            byte = sys.stdin.buffer.read(1)
            if not byte:
                break
            data.extend(byte)
        return bytes(data)

    def _write(self) -> None:
        # To a port that is open but unread, a write that does not fit stalls for 500 ms.
        # Being writable promises room for one byte and no more.
        queue, written = self.queue, 0
        while written < min(len(queue), _BYTES_PER_SLICE) and self._writable.poll(0):
            sys.stdout.buffer.write(queue[written : written + 1])
            written += 1
        self.queue = queue[written:]
