from benchmarks.firmware import NEEDED_KIB, strain
from tests.system import require


def test_the_29_channel_rig_runs_spools_and_thins_in_no_more_heap_than_the_manual_says(tmp_path):
    """This is not the 192 KiB budget, which it misses. `benchmarks.firmware` checks that, and fails."""
    require("micropython")
    assert strain(NEEDED_KIB, tmp_path).problems == []
