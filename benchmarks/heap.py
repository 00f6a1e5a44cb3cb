"""The firmware's heap budget, which is measured in a MicroPython with a board's 32-bit words."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import cache
from pathlib import Path
from unittest.mock import patch

from tests.rigs import small_rig
from wickwatch.hil.cables.tcp import TcpCable
from wickwatch.hil.emulator import Emulator

BUDGET_KIB = 140
"""For the largest rig without TLS, the emulator's fakes aside. It leaves a Pico W some 30 kB with TLS up."""
HOW_TO_GET_IT = "On Debian: export WICKWATCH_MICROPYTHON_32=$(.ci/micropython32 FOLDER)"

_WEIGH = "import gc, sys; gc.collect(); print(sys.maxsize, gc.mem_alloc(), file=sys.stderr)"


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


def budgeted_heap_kib() -> int:
    """The whole heap in which the firmware has its budget."""
    return BUDGET_KIB + fakes_kib()


@cache
def fakes_kib() -> int:
    """What the heap holds when `boot.py` begins, before any of the firmware is loaded."""
    with (
        in_32_bits(),
        tempfile.TemporaryDirectory() as folder,
        # The board is given no way to this cable: it only stands in for one.
        closing(Emulator(small_rig(), Path(folder), TcpCable(("127.0.0.1", 0)))) as emulator,
    ):
        interpreter = emulator.interpreter
        interpreter.bundle.mkdir()
        (interpreter.bundle / "boot.py").write_text(_WEIGH)
        (interpreter.bundle / "main.py").touch()
        while not emulator.peripherals.synced:
            emulator.step()
        largest_int, held_bytes = map(int, interpreter.log.read_text().split())
    if largest_int >= 2**31:
        raise SystemExit(f"{interpreter.micropython} is not a 32-bit MicroPython. {HOW_TO_GET_IT}")
    return held_bytes // 1024
