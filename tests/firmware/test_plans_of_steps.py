"""Plans of steps on the flashed firmware."""

import pytest

from tests.rigs import SMALL, small_rig
from tests.system import require
from wickwatch.hil.bench import Bench
from wickwatch.host.errors import InputError
from wickwatch.host.reduction import reduce
from wickwatch.host.store import open_store

STEPS = [{"power_w": 18, "for_s": 7}, {"power_w": 0, "for_s": 5}]


def test_500_cycles_survive_three_power_cuts_with_none_lost_or_repeated(tmp_path):
    require("micropython")
    rig = small_rig(
        sensors=SMALL["sensors"][::3],
        coolant={"temperature_c": 40, "meter": None},
        plan={"steps": STEPS, "cycles": 500, "auto_resumes": 3, "powers_w": None},
    )
    with Bench(rig, tmp_path) as bench:
        bench.command("start")
        for fault, after_s in (("power-cut", 1003), ("power-cut-in-write", 2500), ("power-cut", 4708)):
            bench.inject(fault, bench.now_s + after_s)
        while bench.run_to_end() == "interrupted":  # As it is, if a sensor was in question just then.
            bench.command("resume")
    with open_store(tmp_path) as store:
        run = store.run("latest")
        recording = store.recording(run)
    assert run.status == "completed"
    assert sum(event["event"] == "resumed" for event in recording.events) == 3
    results = reduce(recording, run.rig, correlation=False)
    assert [point["cycle"] for point in results.points] == list(range(1, 501)) and results.limits == []


def test_a_board_that_was_flashed_without_steps_refuses_them(tmp_path):
    require("micropython")
    with Bench(small_rig(), tmp_path) as bench, pytest.raises(InputError, match="flash it with this plan"):
        bench.command("start", plan={"steps": STEPS})
