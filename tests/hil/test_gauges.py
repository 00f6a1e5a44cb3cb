"""A channel that the rig declares, from its chip to the results."""

import numpy as np
import pytest

from tests.rigs import small_rig
from wickwatch.hil.bench import Bench
from wickwatch.host.export.runs import run_table, sample_table
from wickwatch.host.store import open_store

GAUGE = {"name": "pressure_pa", "unit": "Pa", "volts": [0.5, 4.5], "values": [0, 200_000], "input": 2}


def test_a_gauge_is_stored_with_its_unit_through_an_outage_and_averaged_into_each_point(tmp_path):
    rig = small_rig(gauges=[GAUGE], plan={"powers_w": [10]})
    with Bench(rig, tmp_path / "data") as bench:
        bench.emulator.world.gauged["pressure_pa"] = 31_200
        bench.command("start")
        bench.inject("link-outage", bench.now_s + 30, for_s=60)
        for _ in bench.watch():
            pass
        bench.drain()
    with open_store(tmp_path / "data") as store:
        run = store.run("latest")
        recording = store.recording(run)
        points = run_table(store, run, "points").columns
        with sample_table(store, run) as samples:
            pressures_pa = samples.columns["pressure_pa"][:]
    assert np.diff(recording.labels["seq"]).max() == 1
    assert recording.units["pressure_pa"] == "Pa"
    assert pressures_pa == pytest.approx(31_200, abs=80)
    assert abs(points["pressure_pa"][0] - 31_200) < 15
    assert points["pressure_pa_u95"][0] == pytest.approx(2000, abs=1)  # 1 % of the span
