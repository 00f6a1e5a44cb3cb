"""What real rigs do, and a rig file can turn on."""

from itertools import pairwise
from statistics import fmean, pstdev

import pytest
from pytest import approx

from tests.rigs import small_rig
from wickwatch.hil.plant import Plant
from wickwatch.host.rig import load_rig, parse_rig

FAR, NEAR, ADIABATIC, CONDENSER = range(4)
LIMIT_W = 19
LATE_START = {"superheat_k": 10, "idle_share": 0.2, "start_s": 2, "pulsation_k": 0}


def plant_with(**emulation):
    table = small_rig().model_dump()
    table["emulation"] |= emulation
    return Plant(parse_rig(table))


def hold(plant, power_w, seconds, dt_s=1.0):
    rows = []
    for _ in range(round(seconds / dt_s)):
        plant.step(dt_s, power_w, 0, 2)
        rows.append(plant.temps_c)
    return rows


def difference_k(row):
    return (row[FAR] + row[NEAR]) / 2 - row[CONDENSER]


@pytest.mark.parametrize("dt_s", [1, 20])
@pytest.mark.parametrize("patch", [{}, {"extra_share": 0.1, "dry_share": 0.04}], ids=["soft", "sharp"])
def test_a_dry_patch_grows_with_the_power_and_settles_where_the_truth_says(patch, dt_s):
    plant, wetted = plant_with(dry_patch=patch), []
    for share in (0.9, 1.05, 1.15, 1.3):
        last = hold(plant, share * LIMIT_W, 5000, dt_s)[-1]
        assert last == approx(plant.true_temps_c(share * LIMIT_W, 0), abs=0.05)
        wetted.append(plant.wetted)
    assert wetted[0] == 1
    assert all(more > less > 0 for more, less in pairwise(wetted))


def test_a_dry_patch_heats_the_far_sensor_most_and_closes_when_the_power_falls():
    plant = plant_with(dry_patch={})
    wet, dry = (hold(plant, power_w, 400)[-1] for power_w in (15, 30))
    assert difference_k(dry) / 30 > 1.5 * difference_k(wet) / 15
    assert dry[FAR] - dry[NEAR] > 10 * (wet[FAR] - wet[NEAR]) > 0
    assert hold(plant, 15, 400)[-1] == approx(wet, abs=0.01)


def test_the_sintered_rig_has_a_knee_within_its_plan_at_each_angle():
    rig = load_rig("sintered")
    plant = Plant(rig)
    for angle_deg in rig.plan.angles_deg:
        onset_w = plant.true_limit_w(angle_deg)
        healthy, past = (plant.true_resistance_k_per_w(onset_w * share, angle_deg) for share in (0.75, 1.4))
        assert past > 1.4 * healthy
        assert 1.4 * onset_w < rig.plan.max_power_w


def test_a_lagging_heater_gives_an_s_shaped_rise_to_the_same_end_and_goes_on_after_a_cut():
    prompt, slow = ([row[FAR] for row in hold(plant_with(heater_lag_s=lag), 10, 400)] for lag in (0, 20))
    for trace, least_s, most_s in ((prompt, 0, 1), (slow, 10, 30)):
        rises = [after - before for before, after in pairwise(trace)]
        assert least_s <= rises.index(max(rises)) <= most_s
    assert slow[-1] == approx(prompt[-1], abs=0.01)
    plant = plant_with(heater_lag_s=20)
    at_cut_c = hold(plant, 10, 10)[-1][FAR]
    assert hold(plant, 0, 8)[-1][FAR] > at_cut_c + 0.5


def test_a_late_start_overshoots_then_closes_the_difference_each_time_from_cold():
    plant = plant_with(late_start=LATE_START)
    for _ in range(2):
        gaps_k = [difference_k(row) for row in hold(plant, 5, 400)]
        assert max(gaps_k) > 1.5 * gaps_k[-1]
        assert gaps_k[-1] == approx(difference_k(plant_with().true_temps_c(5, 0)), abs=0.01)
        assert gaps_k[-1] == approx(difference_k(plant.true_temps_c(5, 0)), abs=0.01)
        hold(plant, 0, 400)


def test_a_late_starter_is_still_and_poor_below_its_superheat_and_pulsates_above_it():
    plant = plant_with(late_start=LATE_START | {"pulsation_k": 0.5})
    still, moving = ([row[FAR] for row in hold(plant, power_w, 1500)[-800:]] for power_w in (1.5, 8))
    assert pstdev(still) < 0.01
    assert pstdev(moving) == approx(0.5, rel=0.3)
    assert still[-1] == approx(plant.true_temps_c(1.5, 0)[FAR], abs=0.01)
    assert plant.true_resistance_k_per_w(1.5, 0) > 3 * plant.true_resistance_k_per_w(8, 0)


def test_an_air_cooled_condenser_runs_hot_and_leaves_the_pipes_resistance_alone():
    plant = plant_with(air_w_per_k=0.25)
    last = hold(plant, 10, 2000, dt_s=2)[-1]
    assert last[CONDENSER] == approx(plant.room_c + 10 / 0.25, abs=2)
    assert difference_k(last) == approx(difference_k(plant_with().true_temps_c(10, 0)), abs=0.01)


def test_a_cycling_chiller_swings_the_pipe_about_its_steady_state():
    plant = plant_with(chiller={"amplitude_k": 1, "period_s": 300})
    trace = [row[CONDENSER] for row in hold(plant, 10, 900)[300:]]
    assert max(trace) - min(trace) == approx(2, abs=0.15)
    assert trace[:300] == approx(trace[300:], abs=0.01)
    assert fmean(trace) == approx(plant.true_temps_c(10, 0)[CONDENSER], abs=0.01)
