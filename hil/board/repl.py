"""The REPL of a board, as far as mpremote uses it. MicroPython's unix port has no raw REPL of its own.

It runs boot.py and main.py as a board does, and keeps the watchdog running while it waits.
"""

import gc
import io
import json
import os
import select
import sys
import time as real_time

from wickwatch.hil.board import machine, network, time
from wickwatch.hil.board.start_up.mounting import mount
from wickwatch.hil.board.tunnel import tunnel

_CTRL_A, _CTRL_B, _CTRL_C, _CTRL_D, _CTRL_E = (bytes((code,)) for code in range(1, 6))
_BANNER = b'MicroPython on a stand-in board\r\nType "help()" for more information.\r\n'
_RAW_BANNER = b"raw REPL; CTRL-B to exit\r\n"
_BOOT_NOISE = b"\xff\x00\xe0rst:0x1 (POWERON_RESET)\r\n"
_PASTE_WINDOW = 128
_WAIT_MS = 50
_LONGEST_REQUEST_BYTES = 1024

_write = sys.stdout.buffer.write


def _real_us() -> int:
    return real_time.ticks_us()  # type: ignore[attr-defined]


class _Watchdog(machine.WDT):
    """Only sleeping moves the virtual clock, so a script that never sleeps is charged the real time."""

    _fed = (0, -1)

    def feed(self) -> None:
        real_us, virtual_us = self._fed
        if tunnel.now_us == virtual_us:
            tunnel.sleep(_real_us() - real_us)
        super().feed()
        if len(tunnel.out) > _LONGEST_REQUEST_BYTES:
            tunnel.sync()
        self._fed = (_real_us(), tunnel.now_us)


class Repl:
    def __init__(self) -> None:
        self._raw = False
        self._globals: dict = {}
        self._input = select.poll()
        self._input.register(sys.stdin, select.POLLIN)

    def run(self) -> None:
        _write(_BOOT_NOISE)
        while True:
            self._start_afresh()
            if self._run_file("boot.py") and not self._raw:
                self._run_file("main.py")
            while self._raw_repl() if self._raw else self._friendly_repl():
                self._raw = not self._raw
            _write(b"MPY: soft reboot\r\n")

    def _start_afresh(self) -> None:
        """Pins and the watchdog outlast this, as they do a soft reset."""
        sys.modules.clear()
        sys.modules.update({"machine": machine, "network": network, "time": time})
        sys.path[:] = ["", ".frozen"]
        self._globals = {"__name__": "__main__"}
        tunnel.on_pulse = None
        tunnel.alarms.clear()
        __import__("os").chdir("/")
        gc.collect()

    def _run_file(self, name: str) -> bool:
        try:
            with open(name) as file:
                code = file.read()
        except OSError:
            return True
        error = self._execute(code)
        _write(error)
        return not error

    def _execute(self, code: str | bytes) -> bytes:
        """Returns the traceback, if there is one."""
        try:
            exec(code, self._globals)
        except BaseException as error:
            text = io.StringIO()
            sys.print_exception(error, text)  # type: ignore[attr-defined]
            return text.getvalue().replace("\n", "\r\n").encode()
        return b""

    def _friendly_repl(self) -> bool:
        """Returns True to change to the other REPL, and False for a soft reset. It runs nothing."""
        _write(_BANNER + b">>> ")
        while True:
            key = self._key()
            if key in (_CTRL_A, _CTRL_D):
                _write(b"\r\n")
                return key == _CTRL_A
            if key in (_CTRL_B, _CTRL_C, b"\r"):
                _write(b"\r\n" + (_BANNER if key == _CTRL_B else b"") + b">>> ")
            elif key >= b" ":
                _write(key)

    def _raw_repl(self) -> bool:
        _write(_RAW_BANNER + b">")
        line = b""
        while True:
            key = self._key()
            if key == _CTRL_A and line == _CTRL_E + b"A":
                self._answer(self._paste())
            elif key == _CTRL_A:
                _write(_RAW_BANNER + b">")
            elif key == _CTRL_B:
                _write(b"\r\n")
                return True
            elif key == _CTRL_D and not line:
                _write(b"OK\r\n")
                return False
            elif key == _CTRL_D:
                _write(b"OK")
                self._answer(line)
            line = b"" if key in (_CTRL_A, _CTRL_C, _CTRL_D) else line + key

    def _paste(self) -> bytes:
        _write(b"R\x01" + _PASTE_WINDOW.to_bytes(2, "little") + b"\x01")
        code = bytearray()
        while (key := self._key()) not in (_CTRL_C, _CTRL_D):
            code.extend(key)
            if len(code) % _PASTE_WINDOW == 0:
                _write(b"\x01")
        _write(_CTRL_D)
        return bytes(code) if key == _CTRL_D else b"raise KeyboardInterrupt"

    def _answer(self, code: bytes) -> None:
        error = self._execute(code)
        _write(_CTRL_D + error + _CTRL_D + b">")

    def _key(self) -> bytes:
        while not self._input.poll(0):
            began_us = _real_us()
            self._input.poll(_WAIT_MS)
            tunnel.sleep(_real_us() - began_us)
        return sys.stdin.buffer.read(1)


def power_up() -> None:
    settings = json.loads(os.getenv("WICKWATCH_BOARD") or "")
    reader, writer = settings["tunnel"]
    tunnel.open(open(reader, "rb"), open(writer, "wb"), settings)  # noqa: SIM115
    mount(settings["flash_bytes"], settings["bundle"])
    machine.WDT = _Watchdog  # type: ignore[misc]
    Repl().run()
