"""A board at its raw REPL, through mpremote, with the firmware stopped and the watchdog kept fed."""

import ast
import io
import json
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager, redirect_stdout, suppress
from typing import Any

import serial
from mpremote.transport import TransportError, TransportExecError
from mpremote.transport_serial import SerialTransport

from wickwatch.host.errors import WickwatchError
from wickwatch.host.flashing.listening import hear_firmware
from wickwatch.host.system.ports import close_port, open_port, why_not_open
from wickwatch.shared.protocol import FLASH_FORMAT

if sys.platform == "win32":
    _TerminalError = OSError
else:
    from termios import error as _TerminalError

LOST = (OSError, TransportError, _TerminalError)
"""What unplugging or resetting a board raises."""

_SILENT_S = 12.0  # longer than any stall that the watchdog allows
_LISTEN_SLICE_S = 0.2
_ANSWER_S = 10.0
_REOPEN_S = 0.3
_FEED_EVERY_S = 1.0
_CTRL_C = b"\r\x03"
_PROMPT = b">>> "
# The firmware's watchdog cannot be stopped, but it can be given the longest time-out that rp2 allows.
_TAKE_WATCHDOG = "import machine, os\nfeed = machine.WDT(timeout=8000).feed"


class _Transport(SerialTransport):
    """mpremote's transport, on a port that is already open."""

    def __init__(self, port: serial.Serial) -> None:
        super().__init__("loop://")
        self.close()
        self.serial = port


class Repl:
    def __init__(self, name: str, wait_s: float = 0) -> None:
        """Opens the port, which changes nothing on the board. `wait_s` allows for one that is restarting."""
        self.name = name
        give_up_s = time.monotonic() + wait_s
        while True:
            try:
                self.port = open_port(name, _LISTEN_SLICE_S)
                break
            except LOST as error:
                if time.monotonic() >= give_up_s:
                    raise WickwatchError(why_not_open(name, error)) from None
                time.sleep(_REOPEN_S)
        self._transport = _Transport(self.port)
        self._firmware_runs = False

    def close(self) -> None:
        close_port(self.port)

    def listen(self) -> dict[str, Any] | None:
        """The firmware's live sample, or None if the firmware is not running."""
        sample = hear_firmware(self.port, _SILENT_S)
        self._firmware_runs = sample is not None
        return sample

    def break_in(self) -> None:
        """Stops whatever runs, which cuts the heater, and leaves an empty interpreter."""
        transport = self._transport
        self.port.timeout = _ANSWER_S
        # mpremote prints what it has read when it fails.
        with redirect_stdout(io.StringIO()):
            if self._firmware_runs:
                # The firmware reads the port itself, so mpremote's keys must wait until it has gone.
                self.port.write(_CTRL_C)
                self.port.read_until(_PROMPT)
                self._firmware_runs = False
            transport.enter_raw_repl(soft_reset=False)
            transport.exec(_TAKE_WATCHDOG)
            transport.enter_raw_repl(soft_reset=True)
            transport.exec(_TAKE_WATCHDOG)

    def run(self, code: str) -> bytes:
        """Returns what the code printed. It finds `machine`, `os` and the watchdog's `feed` defined."""
        return bytes(self._transport.exec(f"feed()\n{code}"))

    def value(self, expression: str) -> Any:
        return ast.literal_eval(self.run(f"print(repr({expression}))").decode().strip())

    def wait_for(self, job: Callable[[], object]) -> None:
        """Does something on this computer that may outlast the watchdog."""
        with ThreadPoolExecutor() as pool:
            done = pool.submit(job)
            while wait([done], _FEED_EVERY_S).not_done:
                self.run("")
            done.result()

    def launch(self, code: str) -> None:
        """Starts code that takes the port over, or never returns."""
        self._transport.exec_raw_no_follow(code)

    def read(self, path: str) -> bytes | None:
        """A small file's content, or None if there is none."""
        try:
            self.run(f"with open({path!r}, 'rb') as file: content = file.read()")
        except TransportExecError as error:
            if "OSError" not in error.error_output:
                raise
            return None
        return bytes(self.value("content"))

    def read_ours(self, path: str) -> dict[str, Any]:
        """One of the firmware's JSON files. Empty if it is missing, damaged or another program's."""
        try:
            content = json.loads(self.read(path) or b"")
            later = content["format"] > FLASH_FORMAT
        except (ValueError, KeyError, TypeError):
            return {}
        if later:
            raise WickwatchError(f"the board at {self.name} has a later release on it. Upgrade Wickwatch.")
        return dict(content)

    def restart(self) -> None:
        """A hard reset, which takes the port away. If the board does not hear, its watchdog does the same."""
        with suppress(*LOST):
            self.launch("import time; time.sleep_ms(100); machine.reset()")
        self.close()


@contextmanager
def explained(name: str, cure: str) -> Iterator[None]:
    """Turns a lost board, or an exception on it, into a short error."""
    try:
        yield
    except TransportExecError as error:
        last_line = error.error_output.strip().rpartition("\n")[2]
        if last_line in ("OSError: 28", "OSError: [Errno 28] ENOSPC"):
            raise WickwatchError(
                f"the flash of the board at {name} is full. Remove other programs' files from it, "
                "or give up its unsent records with `wickwatch flash --erase`."
            ) from None
        raise WickwatchError(f"the board at {name} raised {last_line:.200}. {cure}") from None
    except LOST:
        raise WickwatchError(
            f"the board at {name} does not answer. Check its cable, and that it has MicroPython. {cure}"
        ) from None
