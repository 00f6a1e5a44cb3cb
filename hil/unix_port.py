"""Chooses the build of MicroPython's unix port that the emulator runs."""

import os
import shutil
import subprocess
import sysconfig
from functools import cache
from pathlib import Path

from wickwatch.host.flashing.refusals import OLDEST_MICROPYTHON

_PROBE = (
    "import ssl, sys; from vfs import VfsLfs2; "
    f"assert {OLDEST_MICROPYTHON} <= sys.implementation.version[:2] < (2, 0)"
)
_PROBE_S = 10


def find_micropython() -> str | None:
    """One that the user installed goes before the third party's build that pip put beside Wickwatch.

    WICKWATCH_MICROPYTHON names the interpreter outright; `none` there chooses CPython.
    """
    chosen = os.environ.get("WICKWATCH_MICROPYTHON")
    if chosen == "none" or os.name == "nt":
        return None
    scripts = sysconfig.get_path("scripts")
    folders = [*(folder for folder in os.get_exec_path() if Path(folder) != Path(scripts)), scripts]
    if chosen:
        return shutil.which(chosen, path=os.pathsep.join(folders))
    found = (shutil.which("micropython", path=folder) for folder in folders)
    return next((program for program in found if program and _can_run_the_firmware(program)), None)


@cache
def _can_run_the_firmware(program: str) -> bool:
    """A distribution's package may be too old, or built without littlefs or TLS."""
    try:
        subprocess.run([program, "-c", _PROBE], input=b"", capture_output=True, timeout=_PROBE_S, check=True)
    except (OSError, subprocess.SubprocessError):
        return False
    return True
