"""What linking must not cost the firmware."""

import json
import re
import shutil
from functools import partial
from itertools import pairwise
from statistics import median

from benchmarks.firmware import count_allocations
from tests.firmware.hostless import advance, hostless
from tests.firmware.stored import stored
from wickwatch.hil.chips.flash import Flash
from wickwatch.host.provisioning.bundle import SOURCE_ROOT, write_bundle
from wickwatch.host.provisioning.enrolment import enrol
from wickwatch.shared.programs.sweep import Sweep


def source_line(path, number):
    return (SOURCE_ROOT / path).read_text("utf-8").split("\n")[int(number) - 1]


def test_a_crash_leads_to_its_source_file_and_line(bench):
    bench.command("hold", power_w=5)
    bench.advance(20)
    bench.inject("exception")
    bench.advance(15)

    traceback = bench.board_log().rpartition("Traceback")[2]
    frames = re.findall(r'File "((?:firmware|shared)/\S+)", line (\d+), in (\S+)', traceback)
    assert [function for _, _, function in frames[:2]] == ["run", "loop"]
    assert source_line(*frames[0][:2]).strip() == "app.loop()"
    path, number, function = frames[-1]
    above = "\n".join(source_line(path, line) for line in range(1, int(number)))
    assert re.findall(r"def (\w+)", above)[-1] == function or re.fullmatch(r"_\d+", function)
    assert stored(bench).events("trip")[0]["detail"].endswith(f" at {path}, line {number}")


def bytes_of_each_tick(folder, linked):
    """Through a sweep's first point. With no host to wait for, the board does the same every time."""
    with hostless(folder, heap_kib=1024) as emulator:
        bundle, rig = emulator.interpreter.bundle, emulator.rig
        if not linked:
            shutil.rmtree(bundle / "firmware")
            write_bundle(bundle, enrol(folder / "data", rig), None, compiled=False)
        plan = rig.plan.model_dump(mode="json")
        run = {"id": "r", "plan": plan, "run_s": 0, "resumes_left": 1, "running": True}
        run["checkpoint"] = Sweep(plan).checkpoint()
        saved = {"format": 1, "boot": 1, "after_boot": None, "trip": None, "run": run}
        (bundle / "state.json").write_text(json.dumps(saved))
        count_allocations(bundle)
        advance(emulator, 200)
        assert emulator.world.heater.power_w > 5
        totals = [int(line) for line in emulator.interpreter.log.read_text().split()]
    return [after - before for before, after in pairwise(totals)]


def test_linked_code_allocates_no_more_per_tick_than_the_plain_modules(tmp_path, monkeypatch):
    # Or the plain modules' longer start would show their board a different plant.
    for cost in ("BRANCH_NS", "BYTE_NS"):
        monkeypatch.setattr(f"wickwatch.hil.emulator.{cost}", 0)
    # With a block for each plain module, a Pico W's flash would have no room for a spool.
    monkeypatch.setattr("wickwatch.hil.emulator.Flash", partial(Flash, size_bytes=2 * 1024 * 1024))
    merged, plain = (
        bytes_of_each_tick(tmp_path / "linked", True),
        bytes_of_each_tick(tmp_path / "plain", False),
    )
    assert len(merged) == len(plain) > 150
    # The ticks that write to flash differ either way, since the two boards' files lie in other blocks.
    assert median(a - b for a, b in zip(merged, plain, strict=True)) <= 0 < min(merged)


REPORT_HEAP = """
import gc, machine, sys
def feed(watchdog, feed=machine.WDT.feed):
    feed(watchdog)
    gc.collect()
    print(gc.mem_alloc(), file=sys.stderr)
machine.WDT.feed = feed
"""
KEEP_START_UP = """
import firmware.start_up
kept = firmware.start_up
"""


def test_the_start_up_code_leaves_the_heap(tmp_path):
    used = {}
    for name, hook in (("freed", REPORT_HEAP), ("kept", REPORT_HEAP + KEEP_START_UP)):
        with hostless(tmp_path / name) as emulator:
            bundle = emulator.interpreter.bundle
            with (bundle / "boot.py").open("a") as boot:
                boot.write(hook)
            advance(emulator, 10)
            used[name] = int(emulator.interpreter.log.read_text().split()[-1])
    assert used["kept"] - used["freed"] > (bundle / "firmware" / "start_up.mpy").stat().st_size // 2
