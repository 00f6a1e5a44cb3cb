"""What the record holds between a trip and whatever comes next."""

import numpy as np
import pytest

from benchmarks.reaction import heat
from tests.firmware.stored import stored
from tests.firmware.test_runs import cut_power, trip
from tests.rigs import small_rig
from wickwatch.host.reduction import reduce
from wickwatch.host.store import open_store


def test_readings_belong_to_the_run_until_the_rig_has_cooled_and_do_not_lengthen_it(bench):
    heat(bench)
    trip(bench)
    bench.advance(10)
    cut_power(bench)
    bench.command("stop")
    bench.run_until(lambda: bench.advance(50) or not bench.catch_up()["run"], 1000)
    run = stored(bench)
    [tripped], [cooled] = run.events("trip"), run.events("cooled")
    time_s, hot_c = run.recording.time_s, run.recording.temps_c["E2"]
    after = time_s > tripped["time_s"] + 1
    assert set(np.array(run.recording.labels["state"])[after]) == {"tripped"}
    assert run.recording.power_w[after].max() < 0.1
    assert hot_c[after][0] > 28 and hot_c[-1] == pytest.approx(20, abs=1)
    assert time_s[-1] == pytest.approx(cooled["time_s"], abs=1)
    assert (run.status, run.recording.holes, len(run.events("power_checked"))) == ("tripped", [], 1)
    with open_store(bench.data) as store:
        about, chart = store.run(bench.run), store.overview(bench.run, 20)
    assert (about.duration_s, about.recorded_s) == (tripped["time_s"], time_s[-1])
    assert np.diff(chart.time_s).max() < time_s[-1] / 15

    bench.command("clear")
    assert bench.catch_up()["state"] == "idle"


def test_restarts_of_a_tripped_board_add_no_trip_and_a_late_resume_no_hole(bench):
    heat(bench, for_s=5)
    trip(bench)
    cut_power(bench)
    bench.command("clear")
    bench.run_until(lambda: bench.advance(50) or not bench.catch_up()["run"], 1000)
    cut_power(bench)
    bench.advance(100)
    bench.command("resume")
    run = stored(bench)
    assert (run.status, run.names.count("trip"), run.recording.holes) == ("running", 1, [])


def test_power_that_flows_after_a_trip_gives_a_hold_no_point(open_bench):
    with open_bench(small_rig(emulation={"limit_w": 100})) as bench:
        heat(bench, for_s=300)
        bench.inject("relay-welded")
        bench.inject("mosfet-stuck")
        bench.advance(400)
        results = reduce(stored(bench).recording, bench.rig)
    assert [round(point["power_w"]) for point in results.points] == [15]
