"""What linking must not cost the firmware."""

import re
import shutil

from benchmarks.firmware import allocated_per_tick
from host.rig.bundle import SOURCE_ROOT, write_bundle
from host.rig.enrolment import enrol
from tests.firmware.stored import stored
from tests.rigs import small_rig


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
    assert re.findall(r"def (\w+)", above)[-1] == function
    assert stored(bench).events("trip")[0]["detail"].endswith(f" at {path}, line {number}, in {function}")


def test_linked_code_allocates_no_more_per_tick_than_the_plain_modules(open_bench, tmp_path):
    def allocated(linked):
        with open_bench(small_rig(), heap_kib=1024) as bench:
            if not linked:
                bundle = bench.emulator.interpreter.bundle
                write_bundle(tmp_path, enrol(bench.data, bench.rig), None, compiled=False)
                shutil.copytree(tmp_path, bundle, ignore=shutil.ignore_patterns("*.json"), dirs_exist_ok=True)
                for bytecode in bundle.rglob("*.mpy"):
                    bytecode.unlink()
            return allocated_per_tick(bench, 100)

    merged, plain = allocated(True), allocated(False)
    assert 0 < merged <= plain
