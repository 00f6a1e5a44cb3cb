from itertools import cycle, islice

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from wickwatch.host.rig.plan import Plan
from wickwatch.shared.programs.sweep.bracket import SAME_W, resolution_w
from wickwatch.shared.programs.sweep.limit import FILL, NARROW, OVER, SAVED, LimitSearch


def plan(**keys):
    ladder = {"angles_deg": [0], "start_w": 10, "step_w": 10, "max_power_w": 200, "max_temp_c": 130}
    return Plan(**ladder | keys).model_dump(mode="json")


def search_for(limit_w, table, hint_w=0.0, rewets=True, near_w=1e9):
    search, tried = LimitSearch(table, hint_w), []
    while search.phase != OVER:
        tried.append(search.power_w)
        assert len(tried) < 2500
        if search.power_w > limit_w or (search.dryouts and not rewets):
            search.dried_out()
        else:
            search.held(search.power_w / 2, True, cells=2 * (search.power_w >= near_w))
    return search, tried


@settings(derandomize=True, max_examples=300, deadline=None)
@given(
    limit_w=st.floats(0.3, 250),
    hint_w=st.sampled_from([0, 3, 150]),
    rewets=st.booleans(),
    table=st.builds(
        plan,
        start_w=st.floats(0.5, 100),
        step_w=st.floats(1, 100),
        max_dryouts=st.integers(1, 6),
        resolution_pct=st.floats(1, 30),
        resolution_w=st.floats(0.1, 5),
        step_down=st.booleans(),
    ),
)
def test_any_search_ends_with_a_true_bracket_inside_the_plans_bounds(limit_w, hint_w, rewets, table):
    search, tried = search_for(limit_w, table, hint_w, rewets)
    assert search.low_w <= limit_w
    assert 0 < min(tried) <= max(tried) <= table["max_power_w"]
    if rewets:
        assert search.dryouts <= table["max_dryouts"]
    if not search.high_w:
        assert (search.reason, search.low_w) == ("power_ceiling", table["max_power_w"])
    elif search.low_w:
        assert limit_w < search.high_w
    if rewets and search.high_w and search.low_w:
        assert search.high_w - search.low_w <= resolution_w(table, search.low_w) + SAME_W or (
            search.dryouts == table["max_dryouts"]
        )


@pytest.mark.parametrize("limit_w", [2.2, 13, 47, 101, 188])
def test_the_defaults_narrow_to_five_per_cent_or_half_a_watt(limit_w):
    search, _ = search_for(limit_w, plan())
    assert search.low_w <= limit_w < search.high_w <= search.low_w + max(0.5, 0.05 * search.low_w) + SAME_W


def test_a_limit_that_seems_near_makes_the_steps_smaller():
    assert search_for(200, plan(), near_w=30)[1][:5] == [10, 20, 30, 32.97, 36.234]


@pytest.mark.parametrize("limit_w", [2.7, 6, 15.5, 41])
@pytest.mark.parametrize("hint_w", [0, 15, 100])
def test_each_angle_has_four_healthy_points_whatever_the_last_one_suggests(limit_w, hint_w):
    search, tried = search_for(limit_w, plan(step_w=20), hint_w)
    assert len({power_w for power_w in tried if power_w <= search.low_w}) >= 4


def test_a_low_limit_at_the_last_angle_makes_the_steps_smaller():
    assert search_for(200, plan(step_w=20), hint_w=15)[1][:3] == [1.25, 2.5, 3.75]


def test_a_cut_in_doubt_is_tried_again_before_it_stands_even_if_a_lower_one_came_between():
    search = LimitSearch(plan(start_w=10, step_w=10))
    for _ in range(4):
        search.held(1.0, True)
    search.dried_out(is_in_doubt=True)
    search.dried_out(is_in_doubt=True)
    while search.power_w < 50:
        assert search.phase != OVER
        search.held(1.0, True)
    assert (search.power_w, search.retrying) == (50, True)


def test_a_wick_that_never_rewets_leaves_a_wide_bracket_and_a_flag():
    search, _ = search_for(47, plan(), rewets=False)
    assert (search.low_w, search.high_w, search.flags) == (30, 50, ["not_rewetted"])


def test_a_list_skips_what_is_above_a_dryout_and_steps_down_again():
    _, tried = search_for(35, plan(powers_w=[10, 20, 40, 50, 30], step_down=True))
    assert tried == [10, 20, 40, 30, 20, 10]


def test_a_checkpoint_names_the_whole_state():
    assert set(vars(LimitSearch(plan()))) == {"plan", *SAVED}


def test_a_dryout_on_the_way_down_is_hysteresis_and_leaves_the_bracket_alone():
    search = LimitSearch(plan(powers_w=[10, 20, 30], step_down=True))
    for _ in range(3):
        search.held(1.0, settled=True)
    search.dried_out()
    assert (search.low_w, search.high_w, search.reason) == (30, 0, "plan_end")
    assert (search.phase, search.hysteresis_w, search.flags) == (OVER, 20, ["hysteresis"])


@settings(derandomize=True, max_examples=200, deadline=None)
@given(
    limit_w=st.floats(3, 190),
    error=st.floats(-0.02, 0.02),
    start_w=st.floats(1, 60),
    step_w=st.floats(2, 60),
    max_dryouts=st.integers(1, 5),
)
def test_points_too_near_to_judge_are_never_an_end_of_the_bracket(limit_w, error, **keys):
    search = LimitSearch(plan(**keys))
    for _ in range(300):
        seems = search.power_w / limit_w - 1 + error
        if search.phase == OVER:
            break
        if abs(seems) <= 0.02 and search.can_straddle:
            search.too_near()
        elif seems > 0:
            search.dried_out("delta_t")
        else:
            search.held(1.0, settled=True)
    assert search.phase == OVER
    assert search.low_w <= limit_w <= search.high_w


@pytest.mark.parametrize(("doubtful_w", "is_over"), [([20.2, 22.6], True), ([21.5, 22.0], False)])
def test_a_bracket_that_is_as_narrow_as_the_sensors_allow_is_left_so(doubtful_w, is_over):
    search = LimitSearch(plan(start_w=20, step_w=2.8))
    search.held(10, settled=True)
    search.crossing_w = doubtful_w
    search.dried_out("delta_t")
    assert (search.low_w, search.high_w, search.phase == FILL) == (20, 22.8, is_over)


def test_a_predicted_point_that_fails_at_the_last_try_falls_back_to_the_power_before_it():
    search = LimitSearch(plan(start_w=100, max_dryouts=3))
    search.dried_out()
    held_w = []
    for _ in range(2):
        held_w.append(search.power_w)
        search.held(search.power_w / 2, settled=True)
    while search.phase != OVER:
        search.dried_out()
    assert search.low_w == held_w[0]


@settings(derandomize=True, max_examples=200, deadline=None)
@given(
    powers_w=st.lists(st.integers(1, 200), min_size=1, max_size=6),
    step_down=st.booleans(),
    outcomes=st.lists(st.sampled_from(["held", "runaway", "resistance", "delta_t", "too hot"]), min_size=1),
)
def test_a_list_of_powers_needs_no_ladder_whatever_ends_its_steps(powers_w, step_down, outcomes):
    search = LimitSearch(plan(powers_w=powers_w, start_w=None, step_w=None, step_down=step_down))
    for outcome in islice(cycle(outcomes), 30):
        assert search.power_w in powers_w
        if outcome == "held":
            assert not search.starts_lower()
            search.held(search.power_w / 2, settled=True)
        elif outcome == "too hot":
            search.too_hot()
        else:
            search.dried_out(outcome)
        if search.phase == OVER:
            break
    assert search.phase == OVER


def test_a_power_too_near_to_judge_is_not_tried_for_ever_after_an_earlier_one_has_held():
    search = LimitSearch(plan())
    search.held(5, True)
    search.too_near()
    while search.power_w < 45:
        search.held(search.power_w / 2, True)
    search.dried_out()
    for _ in range(30):
        if search.phase > NARROW:
            break
        search.too_near()
    assert search.phase > NARROW
