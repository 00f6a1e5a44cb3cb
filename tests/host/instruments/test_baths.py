"""One suite for every bath, through the runner; and a bath on a rig with a board."""

import pytest
from pytest import approx

from tests.benches import PORT, Workbench, small_bench
from tests.rigs import small_rig
from wickwatch.hil.rig_under_test import RigUnderTest
from wickwatch.host.instruments.baths import BATHS
from wickwatch.host.rig.checks import findings

PLAN = {"powers_w": [4, 16], "vapour_c": [30, 24]}
POOR_SINK = {"sink_k_per_w": 0.6}
"""With the bath set once, the vapour would rise by over 10 K."""


def held_c(points):
    return [
        (point["set_vapour_c"], round(point["temps_c"][2] - point["set_vapour_c"], 1)) for point in points
    ]


@pytest.fixture(params=BATHS)
def bench(request, tmp_path):
    with Workbench(
        tmp_path, small_bench(bath={"model": request.param}, plan=PLAN, emulation=POOR_SINK)
    ) as bench:
        yield bench


def test_it_holds_the_vapour_at_every_power_and_is_left_running(bench):
    bath = bench.outlet("bath").device
    bath.run(False)
    bench.command("start")
    bench.run_until(lambda: bench.events("finished") or bench.trip(), 20_000)
    assert held_c(bench.events("point")) == [(set_c, approx(0, abs=0.5)) for set_c in (30, 30, 24, 24)]
    assert [event for event in bench.events("operator") if event.get("set_vapour_c")] == []
    bench.advance(10)
    assert (bath.is_running, bath.set_c, bath.hurried) == (True, 20, 0)


@pytest.mark.parametrize("fault", ["bath-hangs", "bath-restarts"])
def test_its_loss_trips_the_run_and_resume_starts_it_again(bench, fault):
    bench.hold(10)
    bench.inject(fault, for_s=20)
    bench.advance(50)
    assert "the bath at" in bench.trip()["detail"] and bench.heater_w() == 0
    assert not bench.command("clear") and not bench.command("resume")
    bench.advance(60)
    assert bench.heater_w() > 0 and bench.outlet("bath").device.is_running


def test_a_julabo_under_manual_control_is_told_of(tmp_path):
    with Workbench(tmp_path, small_bench(bath={"model": "julabo"})) as bench:
        bench.outlet("bath").device.is_remote = False
        assert "01 MANUAL START; choose remote control" in bench.hold(10)["detail"]


def test_a_bath_at_the_end_of_its_range_stays_in_it_and_holds_no_point_up(tmp_path):
    plan = {"powers_w": [16], "vapour_c": [24]}
    rig = small_bench(bath={"model": "huber", "min_c": 18}, plan=plan, emulation=POOR_SINK)
    with Workbench(tmp_path, rig) as bench:
        bench.command("start")
        bench.run_until(lambda: bench.events("point"), 2400)
        assert bench.outlet("bath").device.temp_c == approx(18, abs=0.05)
        assert held_c(bench.events("point"))[0][1] > 3


def test_a_rig_with_a_board_has_its_vapour_held_by_a_bath(tmp_path):
    bath = {"model": "julabo", "address": PORT.format(0)}
    rig = small_rig(instruments={"bath": bath}, plan=PLAN | {"vapour_c": [28]}, emulation=POOR_SINK)
    with RigUnderTest(rig, tmp_path) as bench:
        assert bench.run_plan() == "completed" and not bench.events("operator")
        assert [point["t_held_c"] for point in bench.points()] == approx([28, 28], abs=0.5)


def test_a_coolant_that_the_bath_may_not_give_is_refused():
    rig = small_bench(bath={"model": "huber"}, coolant={"temperature_c": 2})
    assert "coolant.temperature_c" in [found.key for found in findings(rig) if found.level == "error"]
