"""Runs the `wickwatch` command until its standard input closes, so a killed bench leaves no host behind."""

import os
import runpy
import signal
import threading


def _end_with_parent() -> None:
    os.read(0, 1)
    os.kill(os.getpid(), signal.SIGTERM)


if __name__ == "__main__":
    # On Windows, a read that is waiting on standard input holds up the loading of extension modules.
    if os.name != "nt":
        threading.Thread(target=_end_with_parent, name="tether", daemon=True).start()
    runpy.run_module("wickwatch", run_name="__main__")
