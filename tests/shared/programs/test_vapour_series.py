"""The order of a plan's temperatures, below the engine."""

import json

from tests.rigs import small_rig
from tests.shared.programs.loop import Loop
from wickwatch.host.provisioning.board_plan import board_plan
from wickwatch.shared.programs.catalogue import SWEEP, make_program


def test_each_temperature_has_its_own_repeats_through_restarts():
    rig = small_rig(plan={"vapour_c": [10, -5], "angles_deg": [20, 0], "repeats": 2, "powers_w": [10]})
    loop, plan = Loop(rig), board_plan(rig)
    loop.sweep = make_program(SWEEP, plan, None)
    while "finished" not in [event["event"] for event in loop.tick()]:
        assert loop.time_s < 50_000
        if not loop.sweep.state:
            assert loop.sweep.demand.power_w == 0
            loop.sweep = make_program(SWEEP, plan, json.loads(json.dumps(loop.sweep.checkpoint())))
    assert [(row["set_vapour_c"], row["repeat"], row["angle_deg"]) for row in loop.each("limit")] == [
        (set_c, repeat, angle_deg) for set_c in (10, -5) for repeat in (1, 2) for angle_deg in (20, 0)
    ]
