from benchmarks.audit import Witness
from benchmarks.firmware import NEEDED_KIB, strain
from tests.rigs import SMALL, small_rig
from tests.system import require
from wickwatch.hil.bench import Bench


def test_the_29_channel_rig_runs_spools_and_thins_in_no_more_heap_than_the_manual_says(tmp_path):
    """This is not the 192 KiB budget, which it misses. `benchmarks.firmware` checks that, and fails."""
    require("micropython")
    assert strain(NEEDED_KIB, tmp_path).problems == []


def test_a_heap_that_really_runs_out_is_reported_as_that_and_loses_only_the_sample_in_hand(tmp_path):
    require("micropython")
    rig = small_rig(sensors=SMALL["sensors"][::3], coolant={"meter": None})
    with Bench(rig, tmp_path / "roomy", heap_kib=NEEDED_KIB) as bench:
        idle_kib = NEEDED_KIB - bench.catch_up()["status"]["heap_free"] // 1024
    trips = []
    for spare_kib in range(17, 24):  # Where it runs out depends on how its pieces lie.
        with Bench(rig, tmp_path / str(spare_kib), heap_kib=idle_kib + spare_kib) as bench:
            witness = Witness(bench)
            bench.command("start")
            bench.inject("link-outage", for_s=60)
            bench.advance(65)
            findings = witness.audit()
        assert findings.problems == []
        assert findings.in_gaps <= 1
        trips += [event["detail"] for event in findings.events if event["event"] == "trip"]
    assert trips
    assert all("MemoryError" in detail for detail in trips)
