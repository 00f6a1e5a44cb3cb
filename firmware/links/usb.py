"""Frames over the USB serial port.

The link is up only while something on the port is talking to the board. A port that is closed takes every
byte and loses it, so nothing else shows that the host has gone.
"""

import select
import sys
import time

import micropython

from wickwatch.shared.framing import Deframer, frame
from wickwatch.shared.protocol import MAX_MESSAGE_BYTES

_LISTENER_MS = 10_000
_UNREAD_MS = 3000
_STALL_MS = 150
_BYTES_PER_SLICE = 1024
_CTRL_C = b"\x03"


class UsbLink:
    def __init__(self) -> None:
        self.up = False
        self._heard_ms = -_LISTENER_MS
        self._moved_ms = 0
        self._deframer = Deframer()
        self.queue = b""
        self._readable, self._writable = select.poll(), select.poll()
        self._readable.register(sys.stdin, select.POLLIN)
        self._writable.register(sys.stdout, select.POLLOUT)
        # A damaged byte in a frame must not stop the run, so Ctrl-C is recognised in `_read` instead.
        micropython.kbd_intr(-1)

    def send(self, topic: bytes, message: bytes) -> None:
        if len(self.queue) < MAX_MESSAGE_BYTES:
            self.queue += frame(topic, message)
            self._write()

    def poll(self, now_ms: int) -> list[tuple[bytes, bytes]]:
        if not self.queue or self._write():
            self._moved_ms = now_ms
        elif now_ms - self._moved_ms > _UNREAD_MS:
            self._fall_silent()
        data = self._readable.poll(0) and self._read()
        if data:
            self._heard_ms = now_ms
        self.up = now_ms - self._heard_ms < _LISTENER_MS
        return self._deframer.feed(data) if data else []

    def _read(self) -> bytes:
        data = bytearray()
        while len(data) < _BYTES_PER_SLICE and self._readable.poll(0):
            byte = sys.stdin.buffer.read(1)
            if not byte:
                break
            # From mpremote it follows a carriage return, and what follows it is for the REPL.
            if byte == _CTRL_C and data[-1:] == b"\r":
                raise KeyboardInterrupt
            data.extend(byte)
        # From a keyboard it comes alone.
        if data and data == _CTRL_C * len(data):
            raise KeyboardInterrupt
        return bytes(data)

    def _write(self) -> int:
        # To a port that is open but unread, a write that does not fit stalls for 500 ms.
        # On rp2, being writable promises room for one byte. On an ESP32-S3 it promises nothing.
        queue, written = self.queue, 0
        most = min(len(queue), _BYTES_PER_SLICE)
        while written < most and self._writable.poll(0):
            began = time.ticks_ms()
            sys.stdout.buffer.write(queue[written : written + 1])
            written += 1
            if time.ticks_diff(time.ticks_ms(), began) > _STALL_MS:
                self._fall_silent()
                return 0
        self.queue = queue[written:]
        return written

    def _fall_silent(self) -> None:
        """What is queued would pass for live when it was read at last. The outbox still has it."""
        self.queue = b""
        self.up = False
        self._heard_ms = -_LISTENER_MS
