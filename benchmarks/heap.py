"""The firmware's heap budget, which is measured in a MicroPython with a board's 32-bit words."""

import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import cache
from pathlib import Path
from unittest.mock import patch

from wickwatch.hil.bench import Bench
from wickwatch.hil.cables.tcp import TcpCable
from wickwatch.hil.emulator import Emulator
from wickwatch.host.provisioning.bundle import Network, write_bundle
from wickwatch.host.provisioning.enrolment import enrol
from wickwatch.host.rig import load_rig

BUDGET_KIB = 140
"""The most that the largest rig may use without TLS, the emulator's fakes aside."""
ROOM_KIB = 168
"""What it runs in: a Pico W's 205.7 kB, less the 33 kB that TLS takes there."""
HOW_TO_GET_IT = "On Debian: export WICKWATCH_MICROPYTHON_32=$(.ci/micropython32 FOLDER)"

_TABLES = 3 / 128  # of a 32-bit heap: the collector has three bits for each block of 16 bytes
_WEIGH = """
import gc, sys
import shared, firmware.app, firmware.start_up
gc.collect()
print(sys.maxsize, gc.mem_alloc(), file=sys.stderr)
"""
_WATCH = """
import gc, machine, sys
most = 0
def weigh():
    global most
    gc.collect()
    if gc.mem_alloc() > most:
        most = gc.mem_alloc()
        print("in use:", most, file=sys.stderr)
def feed(watchdog, feed=machine.WDT.feed):
    feed(watchdog)
    if not most:
        app = sys.modules["firmware.app"]
        app.Links.send = lambda *message, send=app.Links.send: weigh() or send(*message)
        app.Outbox.add_sample = lambda *scan, add=app.Outbox.add_sample: add(*scan) or weigh()
    weigh()
machine.WDT.feed = feed
"""
_IN_USE = re.compile(r"in use: (\d+)\n")
_NO_HARDWARE = """
import sys
class Absent:
    def __getattr__(self, name):
        return None
sys.modules["machine"] = sys.modules["network"] = Absent()
"""


def find_32_bit_micropython() -> str | None:
    return shutil.which(os.environ.get("WICKWATCH_MICROPYTHON_32", ""))


@contextmanager
def in_32_bits() -> Iterator[None]:
    """The benches that are made within it run on that build."""
    program = find_32_bit_micropython()
    if not program:
        raise SystemExit(f"The heap is measured in a 32-bit MicroPython. {HOW_TO_GET_IT}")
    with patch.dict(os.environ, WICKWATCH_MICROPYTHON=program):
        yield


def board_heap_kib() -> int:
    """The size of the heap that gives the firmware its room."""
    return int((ROOM_KIB + fakes_kib()) * (1 + _TABLES))


class HeapWatch:
    """Weighs what is alive after each tick, and with each scan or message in hand. Make it first."""

    def __init__(self, bench: Bench) -> None:
        self._bench = bench
        with (bench.emulator.interpreter.bundle / "boot.py").open("a") as boot:
            boot.write(_WATCH)

    def most_kib(self) -> float:
        """The fakes aside."""
        return max(map(int, _IN_USE.findall(self._bench.board_log()))) / 1024 - fakes_kib()

    def tracebacks(self) -> str:
        """The board's log without the weights."""
        return _IN_USE.sub("", self._bench.board_log())


@cache
def fakes_kib() -> int:
    """How much more the heap holds with the largest rig's firmware loaded on the fakes than on nothing.

    They are not weighed alone, since their names share a table with the firmware's, and it grows in steps.
    """
    rig = load_rig("qthp")
    with (
        in_32_bits(),
        tempfile.TemporaryDirectory() as folder,
        # The board is given no way to this cable: it only stands in for one.
        closing(Emulator(rig, Path(folder), TcpCable(("127.0.0.1", 0)))) as emulator,
    ):
        interpreter, network = emulator.interpreter, Network("lab", "", "127.0.0.1", 0, rig.id, "")
        write_bundle(interpreter.bundle, enrol(Path(folder, "data"), rig), network)
        (interpreter.bundle / "boot.py").write_text(_WEIGH)
        (interpreter.bundle / "main.py").write_text("")
        while not emulator.peripherals.synced:
            emulator.step()
        largest_int, with_fakes = map(int, interpreter.log.read_text().split())
        command = [interpreter.micropython, "-c", _NO_HARDWARE + _WEIGH]
        bare = subprocess.run(command, cwd=interpreter.bundle, capture_output=True, check=True)
    if largest_int >= 2**31:
        raise SystemExit(f"{interpreter.micropython} is not a 32-bit MicroPython. {HOW_TO_GET_IT}")
    return (with_fakes - int(bare.stderr.split()[1])) // 1024
