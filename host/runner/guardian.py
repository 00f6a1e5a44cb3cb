"""A second process, which switches the supplies off if the runner dies or freezes.

At every tick the runner writes it a line, with the outputs that it has. It cannot help if the computer sleeps
or restarts, or if the supply's cable is pulled.
"""

import json
import os
import queue
import subprocess
import sys
import threading
from collections.abc import Iterable
from contextlib import suppress

import psutil

from wickwatch.host.instruments.clock import Clock
from wickwatch.host.instruments.instrument import Site
from wickwatch.host.instruments.rack import Locate
from wickwatch.host.instruments.supply import Supply
from wickwatch.host.rig import instruments as tables
from wickwatch.host.system.windows import out_of_reach_of_ctrl_c

FROZEN_S = 60.0
"""No tick takes this long, though every instrument is lost."""
_ATTEMPTS, _BETWEEN_S = 5, 0.5


class Guardian:
    """The runner's hold on it."""

    def __init__(self) -> None:
        command = [sys.executable, "-P", "-m", "wickwatch.host.runner.guardian", str(os.getpid())]
        self._process = subprocess.Popen(
            command, stdin=subprocess.PIPE, bufsize=0, **out_of_reach_of_ctrl_c()
        )

    def beat(self, supplies: Iterable[tables.Supply]) -> None:
        """Raises OSError if it has died, since no run may go on without it."""
        assert self._process.stdin
        self._process.stdin.write(json.dumps([each.model_dump() for each in supplies]).encode() + b"\n")


def switch_off(supplies: Iterable[tables.Supply], locate: Locate) -> None:
    drivers: dict[str, Supply] = {}
    for table in supplies:
        drivers.setdefault(table.address, Supply(table, locate(table.address))).take(table.output, 0.0, 0.0)
    for _ in range(_ATTEMPTS):
        for driver in drivers.values():
            driver.connect()  # That sends off first.
        if not (lost := [driver for driver in drivers.values() if driver.fault]):
            break
        lost[0].clock.sleep(_BETWEEN_S)
    for driver in drivers.values():
        driver.close()


def _guard() -> None:
    last = "[]"
    lines: queue.SimpleQueue[str] = queue.SimpleQueue()

    def listen() -> None:
        for line in sys.stdin:
            lines.put(line)
        lines.put("")

    threading.Thread(target=listen, daemon=True).start()
    try:
        while (line := lines.get(timeout=FROZEN_S)).endswith("\n"):
            last = line
    except queue.Empty:
        # It holds the ports, and must not wake to heat again.
        with suppress(psutil.Error):
            psutil.Process(int(sys.argv[1])).kill()
    switch_off(map(tables.Supply.model_validate, json.loads(last)), lambda address: Site(address, Clock()))


if __name__ == "__main__":
    _guard()
