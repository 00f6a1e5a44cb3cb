"""Runs the `wickwatch` command until its standard input closes, so a killed bench leaves no host behind."""

import runpy
import signal
import threading

from wickwatch.host.system.windows import wait_until_closed


def _end_with_parent() -> None:
    wait_until_closed(0)
    # On Windows `os.kill` would end the process outright, with no handler run.
    signal.raise_signal(signal.SIGTERM)


if __name__ == "__main__":
    threading.Thread(target=_end_with_parent, name="tether", daemon=True).start()
    runpy.run_module("wickwatch", run_name="__main__")
