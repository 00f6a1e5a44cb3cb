from benchmarks.firmware import HEAP_KIB, strain
from tests.system import require


def test_the_29_channel_rig_runs_spools_and_thins_in_the_heap_budget(tmp_path):
    require("micropython")
    assert strain(HEAP_KIB, tmp_path).problems == []
