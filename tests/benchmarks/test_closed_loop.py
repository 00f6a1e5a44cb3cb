import math
from dataclasses import replace

import pytest
from pytest import approx

from benchmarks.closed_loop.campaign import Campaign, run
from benchmarks.closed_loop.cases import ANGLE_DEG, FLOW_L_MIN, make_case
from benchmarks.closed_loop.traits import TRAITS, widen
from benchmarks.closed_loop.truth import difference_k, true_limits_w
from wickwatch.hil.plant import Plant

HARD_SEEDS = {
    13: "geysers early after a cool-down",
    63: "dries out at once in a large step",
    79: "is cool before its wick has filled",
    141: "is tried just past its limit",
}


@pytest.mark.parametrize("seed", HARD_SEEDS, ids=HARD_SEEDS.values())
def test_a_hard_plants_limit_is_bracketed_and_each_alarm_is_true_and_in_time(seed):
    campaign = run(make_case(seed))
    alarms = [step for step in campaign.steps if step.alarm_at is not None]
    assert campaign.brackets_the_limit
    assert alarms
    for step in alarms:
        assert step.dried_at
        assert step.rise_k[step.alarm_at - step.dried_at] < 25


@pytest.fixture(scope="module")
def cases():
    return [widen(make_case(seed)) for seed in range(200)]


def first_with(cases, *traits):
    return next(case for case in cases if case.traits == traits)


def held(case, power_w):
    """The transient plant, once it has had the power for long enough."""
    plant = Plant(case.rig)
    for _ in range(4000):
        plant.step(case.tau_s / 40, power_w, ANGLE_DEG, FLOW_L_MIN)
    return plant


def calm(case):
    emulation = case.rig.emulation.model_copy(update={"geyser": None, "erratic_k": 0})
    return replace(case, rig=case.rig.model_copy(update={"emulation": emulation}))


def test_each_trait_comes_alone_and_combined_and_some_plants_have_none(cases):
    mixes = {case.traits for case in cases}
    assert () in mixes
    for trait in TRAITS:
        assert (trait,) in mixes
        assert any(trait in mix and len(mix) > 2 for mix in mixes)


def test_the_true_knee_is_where_the_transient_plants_resistance_has_risen_by_a_quarter(cases):
    case = calm(first_with(cases, "gradual"))
    limits_w = true_limits_w(case)
    knee_w = limits_w["resistance"]
    at_knee, *lower = (
        difference_k(case, held(case, share * knee_w).temps_c) / (share * knee_w)
        for share in (1, 0.8, 0.7, 0.6, 0.5)
    )
    assert at_knee / min(lower) == approx(1.25, abs=0.01)
    assert limits_w["runaway"] == math.inf


def test_the_true_delta_t_limit_is_where_the_transient_plant_has_that_difference(cases):
    case = calm(first_with(cases, "gradual", "delta-t"))
    plant = held(case, true_limits_w(case)["delta_t"])
    assert difference_k(case, plant.temps_c) == approx(case.rig.plan.max_delta_t_k, abs=0.02)


@pytest.mark.parametrize("trait", ["chiller", "late-start", "heater-lag", "hot-condenser"])
def test_the_true_runaway_limit_is_where_the_transient_plant_fails(cases, trait):
    case = first_with(cases, trait)
    limit_w = true_limits_w(case)["runaway"]
    assert [held(case, share * limit_w).wetted > 0.5 for share in (0.995, 1.005)] == [True, False]


@pytest.mark.parametrize(
    ("criterion", "low_w", "high_w", "is_right"),
    [
        ("resistance", 19, 21, True),
        ("resistance", 17, 19, False),
        ("delta_t", 19, 21, False),
        ("delta_t", 19, 23, True),
        ("delta_t", 21, 23, False),
        ("runaway", 19, 21, False),
        (None, 19, None, False),
    ],
)
def test_a_bracket_is_right_if_it_holds_its_criterions_limit_and_none_is_below(
    criterion, low_w, high_w, is_right
):
    limit = {"event": "limit", "criterion": criterion, "q_max_w": low_w, "q_dryout_w": high_w}
    campaign = Campaign(make_case(0), {"runaway": math.inf, "resistance": 20, "delta_t": 22}, [], [limit], 1)
    assert campaign.brackets_the_limit == is_right


@pytest.mark.parametrize("seed", [32, 89, 207])
def test_a_late_starter_that_stays_idle_just_under_its_threshold_is_idle_in_truth_too(seed):
    case = calm(widen(make_case(seed)))
    plant, power_w = held(case, case.rig.plan.start_w), case.rig.plan.start_w
    true_k = difference_k(case, plant.true_temps_c(power_w, ANGLE_DEG))
    assert difference_k(case, plant.temps_c) == approx(true_k, abs=0.3)
