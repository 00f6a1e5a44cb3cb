"""What the host must do otherwise on Windows. Each function may be called on any system."""

import ctypes
import os
import shlex
import signal
import subprocess
import sys
import time
from collections.abc import Callable
from typing import Any

_CTRL_C_EVENT = 0
_PEEK_EVERY_S = 0.2
_handlers: list[object] = []
"""Windows holds only their addresses, so they must never be collected."""


def is_windows() -> bool:
    return sys.platform == "win32"


def stop_signals() -> list[int]:
    """Those that ask a program to end in good order."""
    numbers: list[int] = [signal.SIGINT, signal.SIGTERM]
    if sys.platform == "win32":
        numbers.append(signal.SIGBREAK)
    return numbers


def before_the_console_ends_us(last_act: Callable[[], None]) -> None:
    """Ctrl-Break, and closing the console, end a process without running its `finally` blocks.

    Windows calls `last_act` first, on a thread of its own, and allows it 5 s.
    """
    if sys.platform == "win32":

        def handle(event: int) -> bool:
            if event != _CTRL_C_EVENT:
                last_act()
            return False  # The event goes on to the handlers that were there before.

        _handlers.append(ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_ulong)(handle))
        ctypes.windll.kernel32.SetConsoleCtrlHandler(_handlers[-1], True)


def out_of_reach_of_ctrl_c() -> dict[str, Any]:
    """Arguments for `Popen`. Windows ignores `start_new_session`."""
    if sys.platform == "win32":
        return {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
    return {"start_new_session": True}


def wait_until_closed(pipe: int) -> None:
    """For the reading end of a pipe that nobody writes to."""
    if sys.platform == "win32":
        import msvcrt

        # A read that is waiting on standard input would hold up the loading of extension modules.
        handle = ctypes.c_void_p(msvcrt.get_osfhandle(pipe))
        while ctypes.windll.kernel32.PeekNamedPipe(handle, None, 0, None, None, None):
            time.sleep(_PEEK_EVERY_S)
    else:
        os.read(pipe, 1)


def as_typed(*words: str) -> str:
    """Quoted for this system's shell. To cmd.exe a single quote is an ordinary character."""
    return subprocess.list2cmdline(words) if is_windows() else shlex.join(words)
