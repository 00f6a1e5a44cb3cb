import pytest

from benchmarks.audit import Witness
from benchmarks.firmware import strain
from benchmarks.heap import BUDGET_KIB, board_heap_kib, fakes_kib, in_32_bits
from tests.rigs import SMALL, small_rig
from tests.system import require
from wickwatch.hil.bench import Bench
from wickwatch.hil.interpreter import DEFAULT_HEAP_KIB

LEAK = """
import machine
leaked = None
def feed(watchdog, feed=machine.WDT.feed):
    global leaked
    feed(watchdog)
    leaked = leaked, bytes({})
if machine.reset_cause() == machine.PWRON_RESET:
    machine.WDT.feed = feed
"""


@pytest.fixture(autouse=True)
def _with_a_boards_words():
    require("32-bit micropython")
    with in_32_bits():
        yield


def test_the_29_channel_rig_runs_spools_and_thins_within_the_budget(tmp_path):
    found = strain(tmp_path)
    assert found.problems == []
    assert found.most_kib <= BUDGET_KIB


def test_what_fits_the_budget_fits_the_emulators_usual_heap_at_twice_the_word_size():
    assert 2 * (BUDGET_KIB + fakes_kib()) <= DEFAULT_HEAP_KIB


@pytest.mark.parametrize(
    "leak_bytes", [150, 250, 400, 650]
)  # Where it runs out depends on how its pieces lie.
def test_a_heap_that_really_runs_out_is_reported_as_that_and_loses_only_the_sample_in_hand(
    tmp_path, leak_bytes
):
    rig = small_rig(sensors=SMALL["sensors"][::3], coolant={"meter": None})
    with Bench(rig, tmp_path, heap_kib=board_heap_kib()) as bench:
        with (bench.emulator.interpreter.bundle / "boot.py").open("a") as boot:
            boot.write(LEAK.format(leak_bytes))
        witness = Witness(bench)
        bench.command("hold", power_w=5)
        bench.inject("link-outage", for_s=500)
        bench.run_until(lambda: bench.emulator.boots > 1, 500)
        findings = witness.audit()
    assert findings.problems == []
    assert findings.in_gaps <= 1
    (trip,) = (event for event in findings.events if event["event"] == "trip")
    assert "MemoryError" in trip["detail"]
