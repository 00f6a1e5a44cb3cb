from benchmarks.firmware import strain
from tests.system import require


def test_the_29_channel_rig_runs_spools_and_thins_in_a_192k_heap(tmp_path):
    require("micropython")
    assert strain(192, tmp_path).problems == []
