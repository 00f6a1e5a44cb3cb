"""Runs a module in a process of its own, which may take only so much memory."""

import contextlib
import subprocess
import sys

POLL_S = 0.02


def output_of(module: str, arguments: list[str], most_bytes: int) -> bytes | None:
    """What the module writes to standard output, or None if it fails or grows too large."""
    import psutil

    command = [sys.executable, "-P", "-m", module, *arguments]
    quiet = subprocess.DEVNULL
    with psutil.Popen(command, stdin=quiet, stdout=subprocess.PIPE, stderr=quiet) as child:
        if sys.platform == "linux":  # There a request that is too large fails before it is filled.
            with contextlib.suppress(psutil.Error):
                child.rlimit(psutil.RLIMIT_DATA, (most_bytes, most_bytes))
        while True:
            with contextlib.suppress(subprocess.TimeoutExpired):
                output = child.communicate(timeout=POLL_S)[0]
                return None if child.returncode else bytes(output)
            with contextlib.suppress(psutil.Error):
                # On Windows, a virtual environment's Python is a launcher that starts the true one.
                for process in (child, *(child.children() if sys.platform == "win32" else ())):
                    if process.memory_info().rss > most_bytes:
                        process.kill()
