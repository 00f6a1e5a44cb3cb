"""Copy this folder, and point `rig_file` in conftest.py at your own rig."""

import pytest


def test_the_plan_brackets_the_true_limit(rig):
    assert rig.run_plan(angles_deg=[20]) == "completed"

    [limit] = rig.limits()
    assert limit["q_max_w"] <= rig.plant.true_limit_w(20) <= limit["q_dryout_w"]
    point = rig.points()[0]
    assert point["r_k_per_w"] == pytest.approx(
        rig.plant.true_resistance_k_per_w(point["power_w"], 20), rel=0.05
    )
    assert rig.heater_w == 0


def test_an_open_thermocouple_cuts_the_heater_within_three_seconds(rig):
    rig.hold(10)
    rig.advance(10)
    assert rig.heater_w == pytest.approx(10, rel=0.02)
    assert rig.temp_c("E1") > rig.temp_c("C1")

    rig.inject("sensor-open", sensor="E1")
    rig.run_until(lambda: rig.heater_w == 0, within_s=3)
    assert rig.state == "tripped"


def test_the_heater_stays_off_after_a_power_cut_until_the_run_is_resumed(rig):
    rig.start()
    rig.inject("power-cut", for_s=5)
    rig.advance(20)
    assert (rig.state, rig.heater_w) == ("interrupted", 0)

    rig.resume()
    assert rig.heater_w > 0
