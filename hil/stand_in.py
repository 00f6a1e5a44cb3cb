"""MicroPython behind a pseudo-terminal, standing in for a board on a USB port. Not on Windows.

It has a REPL, littlefs, a watchdog, and an emulated rig on its pins. To try a command on one:

    python -m wickwatch.hil.stand_in RIG PORT
"""

import signal
import sys
import tempfile
import threading
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Self

from wickwatch.hil.cables.cable import Cable
from wickwatch.hil.cables.terminal import Terminal
from wickwatch.hil.emulator import Emulator
from wickwatch.hil.interpreter import DEFAULT_HEAP_KIB, Interpreter, write_fakes
from wickwatch.hil.peripherals import Restart
from wickwatch.hil.unix_port import find_micropython
from wickwatch.host.errors import WickwatchError
from wickwatch.host.rig import Rig, load_rig


class _NoCable(Cable):
    """The interpreter has the terminal to itself, and its clock waits for nobody."""

    def move(self, now_s: float, wait_s: float) -> None:
        pass

    def close(self) -> None:
        pass


class _AtTerminal(Interpreter):
    _START = "from hil.board.repl import power_up; power_up()"

    def __init__(self, folder: Path, heap_kib: int, terminal: Terminal) -> None:
        super().__init__(folder, heap_kib)
        self._terminal = terminal

    def kill(self) -> None:
        super().kill()
        self._terminal.unplug()

    def _write_fakes(self) -> None:
        write_fakes(
            self._fakes,
            ("flash_chip", "network", "repl", "start_up/__init__", "start_up/mounting"),
            compiled=True,
        )

    def _console(self) -> int:
        return self._terminal.plug_in()


class StandIn:
    """Runs in a thread within a `with` block. Its flash starts with whatever is in `files` by then."""

    def __init__(
        self, rig: Rig, port: Path | None = None, speed: float = 1, heap_kib: int = DEFAULT_HEAP_KIB
    ) -> None:
        if not find_micropython():
            raise WickwatchError("the stand-in needs MicroPython. Put `micropython` on the PATH.")
        self._cleanup = ExitStack()
        folder = Path(self._cleanup.enter_context(tempfile.TemporaryDirectory(prefix="wickwatch-")))
        self.port = str(port or folder / "port")
        interpreter = _AtTerminal(folder, heap_kib, Terminal(Path(self.port)))
        self.emulator = Emulator(rig, folder, _NoCable(), speed=speed, processor=interpreter)
        self.files = interpreter.bundle
        self.files.mkdir()
        self._stopping = threading.Event()

    def __enter__(self) -> Self:
        self._cleanup.callback(self.emulator.close)
        self.emulator.step()
        thread = threading.Thread(target=self._run, name="stand-in", daemon=True)
        thread.start()
        self._cleanup.callback(thread.join)
        self._cleanup.callback(self._stop)
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()

    def cut_power(self) -> None:
        """For a second, as soon as the board next sleeps or waits."""

        def cut() -> None:
            raise Restart(1.0)

        self.emulator.after(0, cut)

    def _run(self) -> None:
        try:
            while not self._stopping.is_set():
                self.emulator.step()
        except (WickwatchError, OSError):
            if not self._stopping.is_set():
                raise

    def _stop(self) -> None:
        self._stopping.set()
        # The thread may be waiting for a board that is itself waiting for the port.
        if process := self.emulator.interpreter.process:
            process.kill()


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit("usage: python -m wickwatch.hil.stand_in RIG PORT")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with suppress(KeyboardInterrupt), StandIn(load_rig(sys.argv[1]), Path(sys.argv[2])):
            print(f"A blank stand-in board is at {sys.argv[2]} until you press Ctrl-C.", flush=True)
            threading.Event().wait()
    except (WickwatchError, OSError) as error:
        sys.exit(str(error))
