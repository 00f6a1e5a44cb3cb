"""Rigs that are tilted by hand, or whose bath is set by hand."""

import pytest

from tests.firmware.stored import peak_w, stored
from tests.firmware.test_runs import cut_power, trip
from tests.rigs import small_rig

BY_HAND = {"drive": "manual", "step_pin": None, "dir_pin": None, "steps_per_deg": None}


def test_a_resumed_run_says_that_it_waits_only_if_the_inclinometer_shows_another_angle(open_bench):
    with open_bench(small_rig(tilt=BY_HAND)) as bench:
        bench.command("start", plan={"auto_resumes": 2})
        cut_power(bench)
        assert peak_w(bench, 60) < 2
        bench.emulator.world.angle_deg = 20
        cut_power(bench)
        bench.run_until(lambda: bench.heater_w > 9, 60)
        run = stored(bench)
    assert [event["needs_operator"] for event in run.events("resumed")] == [True, False]
    assert run.names.count("operator") == 1


def test_a_rig_with_no_instruments_waits_uncounted_says_so_and_claims_no_measurement(open_bench):
    rig = small_rig(
        tilt=BY_HAND | {"inclinometer": None}, heater={"monitor": None}, limits={"max_run_h": 0.02}
    )
    with open_bench(rig) as bench:
        bench.command("start", plan={"auto_resumes": 1})
        cut_power(bench)
        assert peak_w(bench, 150) == 0
        bench.command("confirm")
        bench.run_until(lambda: bench.heater_w > 9, 10)
        trip(bench)
        run = stored(bench)
    assert [(event["automatic"], event["needs_operator"]) for event in run.events("resumed")] == [
        (True, True)
    ]
    assert run.reasons == {"sensor"}
    assert [check["heater"] for check in run.events("power_checked")] == ["unknown"]


def test_a_vapour_plan_that_loses_its_sink_trips_on_the_coolant(open_bench):
    with open_bench(small_rig(coolant={"meter": None}, plan={"vapour_c": [20], "record_s": 600})) as bench:
        bench.command("start", plan={"powers_w": [15]})
        bench.run_until(lambda: bench.catch_up()["status"]["needs_operator"], 60)
        bench.command("confirm")
        bench.run_until(lambda: bench.heater_w > 9, 600)
        bench.advance(150)
        bench.inject("coolant-stops")
        bench.run_until(lambda: not bench.heater_w, 400)
        assert (stored(bench).reasons, bench.board_log()) == ({"coolant"}, "")


@pytest.mark.parametrize("plan", [{"vapour_c": [50]}, {}], ids=["a vapour plan", "any plan"])
def test_heating_waits_while_the_condenser_still_follows_the_bath(open_bench, monkeypatch, plan):
    with open_bench(small_rig(plan=plan)) as bench:
        # The evaporator stands still, as it does when it gives up its own heat as fast as the bath warms it.
        for probe in bench.emulator.wiring.probes[:2]:
            monkeypatch.setattr(probe.junction, "hot_c", lambda: 35.0)
        bench.emulator.world.bath_c = 50
        bench.command("start")
        bench.run_until(lambda: bench.catch_up()["state"] != "selftest", 60)
        if plan:
            bench.command("confirm")
        bench.run_until(lambda: bench.heater_w > 9, 1500)
        assert bench.plant.coolant_c == pytest.approx(50)
