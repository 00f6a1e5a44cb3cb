"""The order of a plan's temperatures, and the gauges' limits, below the firmware."""

import json

import pytest

from tests.rigs import small_rig
from tests.shared.sweep.loop import Loop
from wickwatch.host.rig.board_plan import board_plan
from wickwatch.shared.interlocks.gauge_limits import GaugeLimits
from wickwatch.shared.programs.catalogue import SWEEP, make_program
from wickwatch.shared.trip import Trip


def test_each_temperature_has_its_own_repeats_and_is_asked_for_once_through_restarts():
    rig = small_rig(plan={"vapour_c": [10, -5], "angles_deg": [20, 0], "repeats": 2, "powers_w": [10]})
    loop, plan = Loop(rig), board_plan(rig)
    loop.sweep = make_program(SWEEP, plan, None)
    while "finished" not in (names := [event["event"] for event in loop.tick()]):
        assert loop.time_s < 50_000
        if "operator" in names:
            assert loop.sweep.set_w == 0
            loop.sweep.confirm()
            loop.sweep = make_program(SWEEP, plan, json.loads(json.dumps(loop.sweep.checkpoint())))
    assert loop.each("operator", "set_vapour_c") == [10, -5]
    assert [(row["set_vapour_c"], row["repeat"], row["angle_deg"]) for row in loop.each("limit")] == [
        (set_c, repeat, angle_deg) for set_c in (10, -5) for repeat in (1, 2) for angle_deg in (20, 0)
    ]


@pytest.mark.parametrize(("bad", "said"), [(2.5, "2.5 bar, above"), (None, "has failed")])
def test_a_gauge_trips_on_its_third_bad_reading_in_a_row(bad, said):
    limits = GaugeLimits([{"name": "p", "unit": "bar", "trip_above": 2}])
    for reading in (bad, bad, 2.0, bad, bad):
        limits.check({"p": reading})
    with pytest.raises(Trip) as raised:
        limits.check({"p": bad})
    assert said in raised.value.fields["detail"]
