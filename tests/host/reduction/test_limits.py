from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.signal import lfilter

from tests.host.reduction.recordings import PAIR, table
from wickwatch.host.measurements.recording import Recording
from wickwatch.host.reduction import reduce

POWERS_W = [10, 20, 30, 40, 50, 60]
KNEE_K = [2, 4, 6, 8, 15, 30]
ROWS = 900


def steady(powers_w, differences_k, **fields):
    return table(
        powers_w, {"E": 25 + np.array(differences_k), "C": np.full(len(differences_k), 25)}, **fields
    )


def logged(powers_w, differences_k, extra_k=0.0, rows=ROWS):
    """A pipe with a time constant of a minute, which heads for each gap in turn."""
    rng, kept = np.random.default_rng(3), np.exp(-1 / 60)
    power_w = np.repeat(np.array(powers_w, float), rows)
    sink_k, difference_k = (
        lfilter([1 - kept], [1, -kept], x) for x in (power_w / 10, np.repeat(differences_k, rows))
    )
    clean = {"E": 20 + sink_k + difference_k + extra_k, "C": 20 + sink_k}
    temps_c = {name: values + rng.normal(0, 0.03, len(values)) for name, values in clean.items()}
    return Recording(np.arange(float(len(power_w))), power_w, temps_c, PAIR)


def swept(differences_k, limit, cuts=(), dry=()):
    """A stored sweep up POWERS_W. `cuts` are its dryout events, and `dry` the powers that it flagged."""
    powers_w = POWERS_W[: len(differences_k)]
    events = [
        {"event": "point", "time_s": ROWS * step - 1, "window_s": 60, "step_s": ROWS, "set_w": power_w}
        | {"flags": ["dryout"] * (power_w in dry)}
        for step, power_w in enumerate(powers_w, 1)
    ]
    events += [{"event": "dryout", "power_w": cut["set_w"]} | cut for cut in cuts]
    return replace(
        logged(powers_w, differences_k), events=[*events, {"event": "limit", "reason": "dryout"} | limit]
    )


def outcome(recording, **criteria):
    """The bracket, its criterion, and the powers that are flagged."""
    results = reduce(recording, **criteria)
    (limit,) = results.limits
    dry_w = [point["power_w"] for point in results.points if "dryout" in point["flags"]]
    return limit["q_max_w"], limit["q_dryout_w"], limit["criterion"], dry_w


@pytest.mark.parametrize("source", [steady, logged])
@pytest.mark.parametrize(
    ("criteria", "expected"),
    [
        ({}, (40, 50, "resistance", [50, 60])),
        ({"resistance_rise_pct": 80}, (50, 60, "resistance", [60])),
        ({"resistance_rise_pct": 0}, (60, None, None, [])),
        ({"max_delta_t_k": 5}, (20, 30, "delta_t", [30, 40, 50, 60])),
        ({"max_delta_t_k": 1}, (None, 10, "delta_t", POWERS_W)),
    ],
)
def test_a_gradual_dryout_is_bracketed_by_the_chosen_criterion(source, criteria, expected):
    assert outcome(source(POWERS_W, KNEE_K), **criteria) == expected


def test_a_test_that_goes_down_in_power_has_the_same_limit():
    assert outcome(steady(POWERS_W[::-1], KNEE_K[::-1])) == (40, 50, "resistance", [60, 50])


def test_one_stray_point_below_healthy_ones_is_not_the_limit():
    assert outcome(steady(POWERS_W, [2, 4, 11, 8, 10, 12])) == (60, None, None, [])


def test_a_resistance_that_is_lower_on_the_way_down_does_not_condemn_the_way_up():
    assert outcome(steady([10, 20, 30, 40, 25, 15], [8, 14, 18, 10, 6, 4])) == (40, None, None, [])


def test_power_that_bypasses_the_pipe_makes_no_knee():
    results = reduce(steady([7, 9, 12, 20, 30], [3, 9, 18, 42, 72]))
    assert [(row["criterion"], row["flags"]) for row in results.limits] == [(None, ["no_knee"])]
    assert "straight line" in results.notes[-1]


def test_a_pipe_that_stays_dry_on_the_way_down_has_hysteresis():
    log = logged([10, 20, 30, 40, 30, 20, 10], [2, 4, 6, 25, 18, 11, 2])
    assert outcome(log) == (30, 40, "resistance", [40, 30, 20])
    (limit,) = reduce(log).limits
    assert (limit["flags"], limit["q_hysteresis_w"]) == (["hysteresis"], 20)


@pytest.mark.parametrize("roles", [PAIR, {"evaporator": ["E"]}])
@pytest.mark.parametrize("after_s", [180, 600])
def test_a_step_that_runs_away_is_the_limit(roles, after_s):
    away_k = np.clip(np.arange(3 * ROWS) - 2 * ROWS - after_s, 0, None) ** 2 / 2000
    log = replace(logged([10, 20, 30], [8, 16, 24], away_k), roles=roles)
    assert outcome(log, resistance_rise_pct=0)[:3] == (20, 30, "runaway")


def test_a_higher_power_after_a_runaway_is_not_healthy():
    away_k = 60 * (1 - np.exp(-np.clip(np.arange(3 * ROWS) - ROWS - 400, 0, None) / 50))
    log = logged([10, 20, 30], [4, 8, 12], away_k)
    assert outcome(log, resistance_rise_pct=0) == (10, 20, "runaway", [20, 20, 30])


@pytest.mark.parametrize(("heading_k", "expected"), [(10, (40, None)), (60, (40, 50))])
def test_a_last_step_that_is_cut_short_can_fail_but_cannot_hold(heading_k, expected):
    log = logged(POWERS_W[:5], [2, 4, 6, 8, heading_k], rows=[ROWS] * 4 + [40])
    assert outcome(log)[:2] == expected


def test_whole_degrees_make_no_knee():
    time_s = np.arange(3.0 * ROWS)
    power_w = 15 * (1 + time_s // ROWS)
    hot_c = np.round(20 + lfilter([0.02], [1, -0.98], np.repeat([1.2, 2.4, 3.6], ROWS)))
    log = Recording(time_s, power_w, {"E": hot_c, "C": np.full(len(time_s), 20.0)}, PAIR)
    assert outcome(log) == (45, None, None, [])


def test_the_wait_for_a_slow_heater_is_no_point():
    hot_c = 20 + np.round(12 * (1 - np.exp(-np.clip(np.arange(50) - 6, 0, None) / 4)))
    log = Recording(30.0 * np.arange(50), np.full(50, 10.0), {"E": hot_c, "C": np.full(50, 20.0)}, PAIR)
    assert [point["delta_t_k"] for point in reduce(log).points] == approx([12], abs=0.1)


def test_a_quick_pipe_with_small_brief_steps_has_its_points():
    log = logged([2, 4, 6], [0.8, 1.6, 2.4], rows=280)
    assert [point["delta_t_k"] for point in reduce(log).points] == approx([0.8, 1.6, 2.4], abs=0.05)


def test_a_sensor_that_fails_is_not_a_knee():
    temps_c = {"E": [29, 33, 37, 41], "E2": [26, 27, 28, np.nan], "C": [25] * 4}
    roles = {"evaporator": ["E", "E2"], "condenser": ["C"]}
    assert outcome(table(POWERS_W[:4], temps_c, roles)) == (40, None, None, [])


def test_each_angle_and_fill_of_a_table_has_its_own_limit():
    healthy_k = [3, 6, 9, 12, 15, 18]
    labels = {
        "fill": [30] * 12 + [60] * 6,
        "room": [22, 23, 23] * 6,
        "remark": ["ok", "ok", "ok", "hot", "hot", "hot"] * 3,
    }
    angles = {"angle_deg": np.repeat([0.0, 90, 0], 6)}
    limits = reduce(steady(POWERS_W * 3, KNEE_K + healthy_k * 2, labels=labels, channels=angles)).limits
    assert [(row["fill"], row["angle_deg"], row["q_max_w"]) for row in limits] == [
        (30, 0, 40),
        (30, 90, 60),
        (60, 0, 60),
    ]


def test_two_pipes_that_were_tested_at_different_powers_are_judged_apart():
    pipes = steady(POWERS_W, [1, 2, 3, 20, 25, 30], labels={"Pipe": list("aaabbb")})
    assert [(row["Pipe"], row["q_max_w"]) for row in reduce(pipes).limits] == [("a", 30), ("b", 60)]


def test_a_run_of_the_first_release_is_judged_by_its_resistance_too():
    run = swept(KNEE_K[:5], {"q_max_w": 50, "q_dryout_w": 60}, [{"set_w": 60}])
    assert outcome(run) == (40, 50, "resistance", [50])
    assert outcome(run, resistance_rise_pct=0) == (50, 60, "runaway", [])


def test_the_boards_verdict_stands_until_other_criteria_are_named():
    by = {"criterion": "delta_t"}
    run = swept(KNEE_K[:3], {"q_max_w": 20, "q_dryout_w": 30} | by, [{"set_w": 30} | by], dry=[30])
    assert outcome(run) == (20, 30, "delta_t", [30])
    assert outcome(run, max_delta_t_k=3) == (10, 20, "delta_t", [20, 30])
    assert outcome(run, max_delta_t_k=50) == (30, None, None, [])


def test_a_cut_whose_power_then_held_does_not_count():
    cut = {"set_w": 30, "criterion": "runaway", "tentative": True}
    run = swept(KNEE_K[:3], {"q_max_w": 30, "criterion": None, "reason": "power_ceiling"}, [cut])
    assert outcome(run) == outcome(run, max_delta_t_k=50) == (30, None, None, [])


@pytest.mark.parametrize("criteria", [{}, {"max_delta_t_k": 50}])
@pytest.mark.parametrize(
    "limit", [{"q_dryout_w": 20}, {"criterion": None, "flags": ["hysteresis"], "q_hysteresis_w": 20}]
)
def test_a_dryout_on_the_way_down_never_inverts_the_bracket(limit, criteria):
    (row,) = reduce(swept(KNEE_K[:3], {"q_max_w": 30} | limit, [{"set_w": 20}]), **criteria).limits
    names = ("q_max_w", "q_dryout_w", "q_hysteresis_w", "at_least", "flags")
    assert [row[name] for name in names] == [30, None, 20, True, ["hysteresis"]]


@settings(derandomize=True, max_examples=100, deadline=None)
@given(st.lists(st.tuples(st.sampled_from([0, *POWERS_W]), st.floats(-2, 60)), min_size=1, max_size=10))
def test_any_table_has_an_upright_bracket_with_every_point_past_it_flagged(rows):
    q_max_w, q_dryout_w, criterion, dry_w = outcome(steady(*zip(*rows, strict=True)))
    assert (criterion is None) == (q_dryout_w is None)
    if q_dryout_w:
        assert (q_max_w or 0) < q_dryout_w
        assert [w for w in dry_w if w >= q_dryout_w] == [w for w, _ in rows if w >= q_dryout_w]


def lone_step(rise_k):
    noise_k = np.random.default_rng(4).normal(0, 0.03, len(rise_k))
    time_s = np.arange(float(len(rise_k)))
    log = Recording(time_s, np.full(len(time_s), 30.0), {"E": 50 + rise_k + noise_k}, {"evaporator": ["E"]})
    return reduce(log).points


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("seconds", [360, 800, 3500])
def test_the_crest_of_an_overshoot_is_never_a_settled_point(seconds, sign):
    time_s = np.arange(seconds)
    (point,) = lone_step(sign * (20 - 24 * np.exp(-time_s / 60) + 4 * np.exp(-time_s / 500)))
    assert point["flags"] == (["unsettled"] if seconds < 3000 else [])
    assert point["flags"] or point["t_evap_c"] == approx(50 + sign * 20, abs=0.05)


def test_a_point_far_from_its_asymptote_is_the_measured_mean_and_flagged():
    rise_k = 60 * (1 - np.exp(-np.arange(3000) / 1400))
    (point,) = lone_step(rise_k)
    assert (point["flags"], point["drift_k"]) == (["unsettled"], 0)
    assert point["t_evap_c"] < 50 + rise_k.max() < 110 < point["t_evap_c"] + point["t_evap_c_u95"]


@pytest.mark.parametrize(("near_c", "flags"), [(61, ["cold_tip"]), (64, ["condenser_hotter", "cold_tip"])])
def test_a_condenser_sensor_that_is_hotter_than_the_whole_evaporator_is_flagged(near_c, flags):
    roles = {"evaporator": ["E", "E2"], "condenser": ["C", "C2"]}
    (point,) = reduce(table(40, {"E": 62, "E2": 60, "C": near_c, "C2": 40}, roles)).points
    assert point["flags"] == flags
