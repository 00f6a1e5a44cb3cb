"""The process that stands in for the microcontroller: MicroPython if there is one, else CPython."""

import json
import os
import socket
import subprocess
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any, BinaryIO, Protocol

from wickwatch.hil.unix_port import find_micropython
from wickwatch.host.linker import link
from wickwatch.host.linker.bytecode import write_program
from wickwatch.host.provisioning.bundle import SOURCE_ROOT, write_modules
from wickwatch.host.system.windows import out_of_reach_of_ctrl_c

DEFAULT_HEAP_KIB = 384
"""About a Pico W's, at twice its word size. The firmware's budget is checked in a 32-bit build."""
_CONNECT_S = 60


def write_fakes(folder: Path, modules: Iterable[str], compiled: bool) -> None:
    """Lays out these modules of `hil.board`, and the fake `machine` and clock, for an interpreter."""
    names = ("__init__", "machine", "opcodes", "time", "tunnel", *modules)
    sources = [SOURCE_ROOT / "hil" / "board" / f"{name}.py" for name in names]
    write_modules(folder, [SOURCE_ROOT / "hil" / "__init__.py", *sources], compiled)


class Processor(Protocol):
    """Whatever runs the firmware for the emulator."""

    log: Path
    process: Any
    """None while it is off. Its `stdin` and `stdout` are the board's USB port; its `pid` may be None."""

    def start(self, settings: dict[str, Any]) -> tuple[Any, Any]:
        """Returns the tunnel's streams, to read requests from and to write replies to."""

    def kill(self) -> None: ...


class Interpreter:
    """Its standard input and output are the board's USB port. Killing it is a power cut."""

    _START = (
        "import sys, hil.board.start_up; hil.board.start_up.prepare();"
        "del hil.board.start_up, sys.modules['hil.board.start_up'];"
        "from hil.board.start import power_up; power_up()"
    )

    def __init__(self, folder: Path, heap_kib: int) -> None:
        self.micropython = find_micropython()
        self.bundle = folder / "bundle"
        self.log = folder / "board.log"
        self._fakes = folder / "fakes"
        self._heap_kib = heap_kib
        self.process: subprocess.Popen[bytes] | None = None
        self._streams: list[Any] = []
        self._write_fakes()

    def start(self, settings: dict[str, Any]) -> tuple[BinaryIO, BinaryIO]:
        settings = settings | {"bundle": str(self.bundle)}
        if self.micropython:
            requests, board_writes = os.pipe()
            board_reads, replies = os.pipe()
            heap = f"heapsize={self._heap_kib}K"
            command = [self.micropython, "-X", heap, "-c", self._START]
            self._spawn(
                command, settings | {"tunnel": [board_reads, board_writes]}, (board_reads, board_writes)
            )
            os.close(board_reads)
            os.close(board_writes)
            self._streams = [os.fdopen(requests, "rb"), os.fdopen(replies, "wb", buffering=0)]
        else:
            with socket.create_server(("127.0.0.1", 0)) as server:
                server.settimeout(_CONNECT_S)
                command = [sys.executable, "-B", "-S", "-c", self._START]
                self._spawn(command, settings | {"tunnel": server.getsockname()[1]}, ())
                with server.accept()[0] as connection:
                    connection.setblocking(True)
                    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    self._streams = [connection.makefile("rb"), connection.makefile("wb", buffering=0)]
        return self._streams[0], self._streams[1]

    def kill(self) -> None:
        if self.process:
            with self.process:
                self.process.kill()
            self.process = None
        while self._streams:
            self._streams.pop().close()

    def _write_fakes(self) -> None:
        if self.micropython:
            # Linked, since they share the heap with the firmware.
            fakes = link(SOURCE_ROOT, "hil.board.start", frozenset(["hil.board.cpython"]), start_up=True)
            write_program(fakes, "hil.board.start", self._fakes)
        else:
            write_fakes(self._fakes, ("cpython", "network", "start", "start_up/__init__"), compiled=False)

    def _console(self) -> int:
        return subprocess.PIPE

    def _spawn(self, command: list[str], settings: dict[str, Any], pass_fds: tuple[int, ...]) -> None:
        console = self._console()
        # MicroPython dies on an argument, or a folder of its path, of over 255 characters.
        variables = {
            "MICROPYPATH": ".frozen",
            "PYTHONPATH": str(self._fakes),
            "WICKWATCH_BOARD": json.dumps(settings),
        }
        with self.log.open("ab") as log:
            self.process = subprocess.Popen(
                command,
                stdin=console,
                stdout=console,
                stderr=log,
                bufsize=0,
                cwd=self._fakes,
                env=os.environ | variables,
                pass_fds=pass_fds,
                # The terminal's Ctrl-C is for the emulator, not for the board.
                **out_of_reach_of_ctrl_c(),
            )
