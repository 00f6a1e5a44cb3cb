"""What the 29-channel rig asks of a board: heap, allocation and bus time.

python -m benchmarks.firmware
"""

import statistics
import sys
import tempfile
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

from benchmarks.audit import Witness
from benchmarks.figure import Figure, report
from benchmarks.heap import BUDGET_KIB, HeapWatch, board_heap_kib, fakes_kib, in_32_bits
from wickwatch.hil.bench import Bench
from wickwatch.host.rig import Rig, load_rig
from wickwatch.shared.timing import I2C_HZ, SPI_HZ, TICK_MS

_TICKS = 300
_LONG_OUTAGE_S = 2200  # overfills the smallest spool
_COUNT_ALLOCATIONS = """
import machine, micropython, sys
def feed(watchdog, feed=machine.WDT.feed):
    feed(watchdog)
    print(micropython.mem_total(), file=sys.stderr)
machine.WDT.feed = feed
"""


@dataclass(frozen=True)
class Strain:
    problems: list[str]
    most_kib: float


def strain(folder: Path) -> Strain:
    """Takes qthp, in 32 bits, through points, a dry-out and an outage that makes it spool and thin."""
    with in_32_bits(), Bench(_hurried_qthp(), folder, heap_kib=board_heap_kib()) as bench:
        witness, heap = Witness(bench), HeapWatch(bench)
        bench.command("start")
        bench.advance(300)
        bench.inject("link-outage", for_s=_LONG_OUTAGE_S)
        bench.advance(_LONG_OUTAGE_S)
        findings = witness.audit()
        most_kib = heap.most_kib()
        problems = [*findings.problems, *heap.tracebacks().strip().splitlines()[-1:]]
    problems += [f"no {name} event" for name in ("point", "dryout", "thinned") if not findings.count(name)]
    return Strain(problems, most_kib)


def measure() -> list[Figure]:
    with tempfile.TemporaryDirectory() as folder, in_32_bits():
        found = strain(Path(folder, "heap"))
        allocated, bus_ms = _per_tick(Path(folder, "tick"))
    return [
        Figure(
            "Firmware, 29 channels: 32-bit heap",
            "; ".join(found.problems) or f"{found.most_kib:.1f} KiB in use at the most",
            f"{BUDGET_KIB} KiB",
            not found.problems and found.most_kib <= BUDGET_KIB,
            f"the emulator's fakes take {fakes_kib()} KiB more",
        ),
        Figure("Firmware: allocated per tick", f"{allocated / 1000:.0f} kB", "reported", None),
        Figure(
            "Firmware: bus time per tick", f"{bus_ms:.1f} ms", "reported", None, f"a tick is {TICK_MS} ms"
        ),
    ]


def count_allocations(bundle: Path) -> None:
    """Makes the board log, after each tick, how many bytes it has ever allocated."""
    with (bundle / "boot.py").open("a") as boot:
        boot.write(_COUNT_ALLOCATIONS)


def _hurried_qthp() -> Rig:
    rig = load_rig("qthp")
    return rig.model_copy(
        update={
            "board": rig.board.model_copy(update={"spool_kib": 128}),
            "plan": rig.plan.model_copy(update={"angles_deg": [0], "start_w": 20, "step_w": 25}),
        }
    )


def _per_tick(folder: Path) -> tuple[float, float]:
    """Bytes and milliseconds. The bytes include the few that the fake `machine` takes."""
    with Bench(_hurried_qthp(), folder) as bench:
        count_allocations(bench.emulator.interpreter.bundle)
        bench.command("start")
        bench.advance(100)
        moved = bench.emulator.peripherals.bus_bytes
        before, began_s = dict(moved), bench.now_s
        bench.advance(_TICKS)
        bus_s = (moved["spi"] - before["spi"]) * 8 / SPI_HZ + (moved["i2c"] - before["i2c"]) * 9 / I2C_HZ
        totals = [int(line) for line in bench.board_log().split()[-_TICKS:]]
        ticks = (bench.now_s - began_s) * 1000 / TICK_MS
    return statistics.mean(b - a for a, b in pairwise(totals)), bus_s / ticks * 1000


if __name__ == "__main__":
    sys.exit(report(measure()))
