"""Runs on a real board: starts the flashed firmware on the fake `machine`, tunnelled over the serial port.

The firmware never sees the real `machine`, so the real pins stay as boot.py left them: off. It runs in a
folder of its own, so that no emulated record or run can be taken for a real one after a restart.
"""

import io
import os
import select
import sys
import time as real_time

import machine as real_machine
import micropython

from wickwatch.hil.board import machine, parcels, time
from wickwatch.hil.board.tunnel import tunnel

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_FEED_EVERY_MS = 500


class _Console:
    """Stands in for `sys` and `select`, since the real port now carries the tunnel too."""

    POLLIN, POLLOUT = 1, 4

    def __init__(self) -> None:
        self.stdin = self.stdout = self.buffer = self
        self.typed = b""
        self.printed = bytearray()
        self.write = self.printed.extend

    def __getattr__(self, name: str) -> "Any":
        return getattr(sys, name)

    def read(self, count: int) -> bytes:
        data, self.typed = self.typed[:count], self.typed[count:]
        return data

    def poll(self) -> "_Poll":
        return _Poll(self)


class _Poll:
    def __init__(self, console: _Console) -> None:
        self._console = console

    def register(self, stream: object, event: int) -> None:
        self._always = event == _Console.POLLOUT

    def poll(self, timeout_ms: int) -> bool:
        return self._always or bool(self._console.typed)


class _Line:
    """The tunnel's two streams.

    The firmware's clock counts the time that the board really spends computing, and not the time that it
    waits here, which a wired rig would not cost.
    """

    def __init__(self, console: _Console, feed: "Callable[[], None]") -> None:
        self._console, self._feed = console, feed
        self._input = select.poll()
        self._input.register(sys.stdin, select.POLLIN)
        self._received = b""
        self._halted = False
        self._resumed_us = real_time.ticks_us()  # type: ignore[attr-defined]

    def write(self, request: bytes) -> None:
        if self._halted:
            raise SystemExit
        tunnel.now_us += real_time.ticks_diff(real_time.ticks_us(), self._resumed_us)  # type: ignore[attr-defined]
        printed = self._console.printed
        if printed:
            _send(parcels.CONSOLE, printed)
            printed[:] = b""
        _send(parcels.TUNNEL, request)

    def readinto(self, reply: bytearray) -> int:
        count = len(reply)
        while len(self._received) < count:
            self._receive()
        reply[:], self._received = self._received[:count], self._received[count:]
        self._resumed_us = real_time.ticks_us()  # type: ignore[attr-defined]
        return count

    def _receive(self) -> None:
        self._feed()
        if not self._input.poll(_FEED_EVERY_MS):
            return
        try:
            if sys.stdin.buffer.read(1) != parcels.MARK:
                raise ValueError
            kind, content = parcels.unpack(sys.stdin.buffer.read)
        except ValueError:
            # Another program has the port, so the emulator has gone. Back to being a real rig.
            real_machine.reset()
        if kind == parcels.HALT:
            # A power cut runs no handler. These ones do run, but what they write is never read.
            self._halted = True
            os.chdir("../void")
            raise SystemExit
        if kind == parcels.CONSOLE:
            self._console.typed += content
        else:
            self._received += content


def _send(kind: int, content: bytes | bytearray) -> None:
    sys.stdout.buffer.write(parcels.pack(kind, content))


def power_up(folder: str, settings: dict, feed: "Callable[[], None]") -> None:
    """Returns when it is told to halt. `feed` is the real watchdog's."""
    # Once the tests' Blinka is installed, mypy finds its `micropython`, which has no kbd_intr.
    micropython.kbd_intr(-1)  # type: ignore[attr-defined, unused-ignore]
    console = _Console()
    line = _Line(console, feed)
    tunnel.open(line, line, settings)
    fakes: dict = {"machine": machine, "time": time, "sys": console, "select": console}
    real: dict = {"machine": real_machine, "time": real_time, "sys": sys, "select": select}
    # What boot.py has imported holds the real `machine`.
    for name in [name for name in sys.modules if name.split(".")[0] in ("firmware", "shared")]:
        del sys.modules[name]
    sys.modules.update(fakes)
    sys.path[0] = "/"
    os.chdir(folder)
    try:
        try:
            __import__("boot")
            __import__("main")
        except (Exception, KeyboardInterrupt) as error:
            text = io.StringIO()
            sys.print_exception(error, text)  # type: ignore[attr-defined]
            _send(parcels.LOG, text.getvalue().encode())
        tunnel.idle()
    except SystemExit:
        pass
    finally:
        sys.modules.update(real)
        os.chdir("/")
