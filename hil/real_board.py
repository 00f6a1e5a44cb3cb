"""A board on a USB port, in the place of the emulator's interpreter. Its side is hil/board/in_the_loop.py."""

import json
import os
import sys
from contextlib import suppress
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from wickwatch.hil.board import parcels
from wickwatch.hil.interpreter import write_fakes
from wickwatch.host.errors import InputError, WickwatchError
from wickwatch.host.flashing.files import LOOP_FOLDER, MARKER, Files, contents
from wickwatch.host.flashing.refusals import refuse_an_unfinished_run
from wickwatch.host.flashing.repl import LOST, explained
from wickwatch.host.flashing.saved import read_saved
from wickwatch.host.flashing.takeover import take_over
from wickwatch.host.provisioning.board_config import board_config
from wickwatch.host.provisioning.bundle import board_secrets
from wickwatch.host.provisioning.enrolment import Enrolment
from wickwatch.host.system.windows import is_windows

_RESTART_S = 5.0  # the last test may have restarted the board a moment ago
_CONSOLE_BYTES = 1024
_WAIT = """import select, sys
port = select.poll()
port.register(sys.stdin, select.POLLIN)
while not port.poll(500): feed()"""
_CURE = "Its heater pins are off. Plug it in again, and start afresh."


class RealBoard:
    """A restart of the emulated board is a soft reset of the real one, so the port stays."""

    def __init__(self, port: str, enrolment: Enrolment, folder: Path) -> None:
        if is_windows():
            raise WickwatchError("a board in the loop needs pseudo-terminals. Use Linux, macOS or WSL.")
        self.log = folder / "board.log"
        self.process: Any = None
        self._launched = False
        self._requests = bytearray()
        write_fakes(folder / "loop", ("in_the_loop", "parcels"), compiled=True)
        self._repl = take_over(port, _RESTART_S)
        try:
            with explained(port, _CURE):
                self._install(enrolment, contents(folder / "loop"))
                # Starting the host may take longer than the watchdog allows. Any byte ends this.
                self._repl.launch(_WAIT)
        except BaseException:
            self._repl.restart()
            raise

    def start(self, settings: dict[str, Any]) -> tuple[Any, Any]:
        with explained(self._repl.name, _CURE):
            self._halt()
            self._launch(settings)
        self._typed, stdin = os.pipe()
        stdout, self._printed = os.pipe()
        if sys.platform != "win32":  # Refused above; this tells the type checker.
            os.set_blocking(self._typed, False)
        self.process = SimpleNamespace(
            pid=None, stdin=os.fdopen(stdin, "wb", 0), stdout=os.fdopen(stdout, "rb", 0)
        )
        return self, self

    def read(self, count: int) -> bytes:
        with explained(self._repl.name, _CURE):
            while len(self._requests) < count:
                self._receive()
        request = bytes(self._requests[:count])
        del self._requests[:count]
        return request

    def write(self, reply: bytes) -> None:
        typed = b""
        with suppress(BlockingIOError):
            typed = parcels.pack(parcels.CONSOLE, os.read(self._typed, _CONSOLE_BYTES))
        with explained(self._repl.name, _CURE):
            self._repl.port.write(typed + parcels.pack(parcels.TUNNEL, reply))

    def kill(self) -> None:
        """The board is left waiting for a reply, which is as good as dead until `start`."""
        if self.process:
            self.process.stdin.close()
            self.process.stdout.close()
            os.close(self._typed)
            os.close(self._printed)
            self.process = None
        self._requests.clear()

    def close(self) -> None:
        """Leaves the board as it was found, with its own firmware running."""
        self.kill()
        with suppress(*LOST):
            self._halt()
            Files(self._repl).remove(LOOP_FOLDER)
        self._repl.restart()

    def _install(self, enrolment: Enrolment, modules: dict[str, bytes]) -> None:
        repl, rig = self._repl, enrolment.rig
        config = repl.read_ours("config.json")
        if config.get("digest") != board_config(rig)["digest"] or repl.read(MARKER) is not None:
            raise InputError(
                f"the board at {repl.name} is not flashed with the wiring and limits of {rig.name}. "
                "Run `wickwatch flash` with that rig first."
            )
        refuse_an_unfinished_run(read_saved(repl).state)
        wanted = modules | {
            "work/config.json": json.dumps(config).encode(),
            "work/secrets.json": json.dumps(board_secrets(enrolment, None)).encode(),
            "void/empty": b"",
        }
        Files(repl).mirror({f"{LOOP_FOLDER}/{path}": data for path, data in wanted.items()}, [LOOP_FOLDER])

    def _launch(self, settings: dict[str, Any]) -> None:
        self._repl.launch(
            f"import sys; sys.path[0] = '/{LOOP_FOLDER}'\n"
            "from hil.board.in_the_loop import power_up\n"
            f"power_up('/{LOOP_FOLDER}/work', {settings!r}, feed)"
        )
        self._launched = True

    def _halt(self) -> None:
        if self._launched:
            self._launched = False
            self._repl.port.write(parcels.pack(parcels.HALT, b""))
        self._repl.break_in()

    def _receive(self) -> None:
        port = self._repl.port
        mark = port.read(1)
        if not mark:
            raise TimeoutError
        try:
            if mark != parcels.MARK:
                last_words = (mark + port.read_until(b"\x04>")).decode(errors="replace").strip("\x04>\r\n")
                raise ValueError(last_words.rpartition("\n")[2])
            kind, content = parcels.unpack(port.read)
        except ValueError as error:
            self._launched = False
            raise WickwatchError(f"the board has left the loop: {str(error)!r:.200}. {_CURE}") from None
        if kind == parcels.TUNNEL:
            self._requests += content
        elif kind == parcels.CONSOLE:
            os.write(self._printed, content)
        else:
            with self.log.open("ab") as log:
                log.write(content)
