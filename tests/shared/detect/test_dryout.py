import math
from dataclasses import replace
from statistics import median

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.model_logs import Scenario, random_scenario, simulate
from benchmarks.open_loop import Tally, detect
from tests.shared.detect.curves import SINK_C, approach, feed, names
from wickwatch.shared.detect.points import PointDetectors
from wickwatch.shared.limits import Criteria

RISE, PIPE = approach(20, 60), approach(4, 60)
ALARMS = {"dryout", "sink_lost"}


def alarms(scenario):
    return [
        e for e in names(detect(list(simulate(scenario)), scenario.period_s, PointDetectors())) if e in ALARMS
    ]


@pytest.mark.parametrize(("cooling_k", "most_k"), [(0.8, 4), (0, 8)])
def test_a_sensor_that_parts_from_its_neighbours_is_cut_and_sooner_if_the_condenser_cools(cooling_k, most_k):
    hot, cooled = [RISE, RISE, lambda t: RISE(t) + max(0, t - 900) / 10], approach(cooling_k, 20, from_s=900)
    events = feed(1000, hot, lambda t: PIPE(t) - cooled(t), power=lambda t: 10 if t < 600 else 11)
    assert names(events) == ["steady", "steady", "onset", "dryout"]
    dryout = events[-1]
    assert (dryout["sensor"], dryout["criterion"], dryout["test"]) == (2, "runaway", "spread")
    assert dryout["tentative"]
    assert dryout["expected_c"] == pytest.approx(SINK_C + 20, abs=0.5)
    assert 2 < dryout["measured_c"] - dryout["expected_c"] < most_k


def test_a_runaway_says_how_much_the_pipe_still_carried():
    """Its rise is 2 K/W with a time constant of 60 s, so the block has 30 J/K."""
    more = approach(16, 60, from_s=600)
    hot, cold = (
        (lambda t: RISE(t) + 1.25 * more(t) + max(0, t - 1200) * 0.32),
        (lambda t: PIPE(t) + more(t) / 4),
    )
    events = feed(1300, hot, cold, power=lambda t: 10 if t <= 600 else 20)
    assert events[1]["capacity_j_k"] == pytest.approx(30, rel=0.1)
    assert (events[-1]["event"], events[-1]["test"], events[-1]["power_w"]) == ("dryout", "shortfall", 20)
    assert events[-1]["carried_w"] == pytest.approx(20 - 30 * 0.32, abs=1.5)


def test_a_runaway_is_cut_on_a_pipe_too_good_to_have_shown_its_blocks_capacity():
    first, second = approach(0.3, 10), approach(0.3, 10, from_s=900)
    events = feed(
        1500,
        lambda t: first(t) + second(t) + max(0, t - 1000) / 20,
        lambda t: 0,
        lambda t: 10 + 10 * (t > 900),
    )
    assert (events[-1]["event"], events[-1]["test"]) == ("dryout", "ceiling_delta_t")
    assert events[-1]["time_s"] < 1000 + 12 * 20


@pytest.mark.parametrize("condenser", [PIPE, None])
def test_one_sensor_on_the_first_step_shows_dryout_by_speeding_up_again(condenser):
    events = feed(500, lambda t: RISE(t) + max(0, t - 200) / 5, condenser)
    assert names(events) == ["onset", "dryout"]
    assert (events[-1]["time_s"] - 200) / 5 < 20
    assert events[-1]["tentative"]


def test_a_condenser_that_cools_betrays_a_dryout_whose_rise_never_slowed():
    events = feed(200, lambda t: t / 3 + t * t / 1000, lambda t: min(t, 60 - t) / 10 if t < 60 else 0)
    assert names(events) == ["onset", "dryout"]
    assert events[-1]["time_s"] < 90


def test_a_gap_that_the_power_cannot_explain_is_dryout_even_if_its_rise_only_slows():
    dry = approach(60, 60, from_s=600)
    events = feed(900, lambda t: RISE(t) + dry(t), PIPE, power=lambda t: 10 if t <= 600 else 11)
    assert names(events) == ["steady", "onset", "dryout"]


def test_there_is_no_verdict_while_the_power_is_unknown():
    more = approach(40, 60, from_s=800)
    events = feed(1500, lambda t: RISE(t) + more(t), PIPE, power=lambda t: 10 if t < 600 else None)
    assert names(events) == ["steady"]


def test_a_power_that_is_logged_once_a_minute_is_known():
    runaway, sparse = (lambda t: RISE(t) + max(0, t - 600) / 5), (lambda t: None if t % 60 != 1 else 10)
    assert names(feed(800, runaway, PIPE, power=sparse)) == ["steady", "onset", "dryout"]


@pytest.mark.parametrize("period_s", [1, 5, 30])
@pytest.mark.parametrize("heater_s", [40, 150, 400])
def test_an_s_shaped_rise_in_whole_degrees_is_no_dryout(heater_s, period_s):
    detectors, seen = PointDetectors(), []
    for t in range(0, 6000, period_s):
        share = 1 - (700 * math.exp(-t / 700) - heater_s * math.exp(-t / heater_s)) / (700 - heater_s)
        hot_c = [round(26.4 + i / 3 + rise_k * share) for i, rise_k in enumerate((75, 62, 48))]
        seen += names(detectors.update(period_s, 80, hot_c, [], [round(26 + 25 * share)]))
    assert not ALARMS & set(seen)


def test_a_condenser_that_runs_hot_while_the_rise_slows_is_no_lost_sink():
    fast, slow = approach(35, 150), approach(55, 900)
    events = feed(5000, lambda t: fast(t) + 0.6 * slow(t), lambda t: 1.1 * slow(t))
    assert not ALARMS & set(names(events))


def test_the_quick_recovery_after_a_late_eruption_is_no_dryout():
    rise, dip = approach(70, 1500), lambda t: 14 * math.exp(-(t - 2500) / 60) if t > 2500 else 0
    assert not ALARMS & set(names(feed(4000, lambda t: rise(t) - dip(t), lambda t: 1 + 1.5 * dip(t))))


def test_a_sensor_that_wanders_off_on_a_first_step_is_not_evidence_enough():
    rise = approach(60, 200)
    events = feed(3000, [rise, rise, lambda t: rise(t) + approach(9, 150, from_s=800)(t)], PIPE)
    assert "dryout" not in names(events)


def staircase(gaps_k, **options):
    """Steps of 10 W and 600 s, whose temperature differences settle at `gaps_k`."""
    moves = [
        approach(drop_k - before_k, 40, from_s=600 * i)
        for i, (before_k, drop_k) in enumerate(zip([0, *gaps_k], gaps_k, strict=False))
    ]
    chiller = options.pop("chiller", lambda t: 0)
    hot = lambda t: chiller(t) + sum(move(t) for move in moves)  # noqa: E731
    return feed(600 * len(gaps_k), hot, chiller, lambda t: 10 * math.ceil(t / 600), **options)


@pytest.mark.parametrize("swing_k", [0, 0.3])
def test_a_dry_patch_that_settles_is_a_dryout_by_resistance(swing_k):
    events = staircase([2, 4, 6, 9, 14], chiller=lambda t: swing_k * math.sin(t / 40))
    (dryout,) = [event for event in events if event["event"] == "dryout"]
    assert (dryout["criterion"], dryout["power_w"], dryout["tentative"]) == ("resistance", 50, False)


def test_with_resistance_off_a_rise_that_settles_is_no_dryout():
    detectors = PointDetectors(criteria=Criteria({"resistance_rise_pct": 0}))
    assert "dryout" not in names(staircase([2, 4, 6, 25], detectors=detectors))


def test_a_fivefold_power_step_is_no_dryout():
    more = approach(4, 60, from_s=600)
    hot, cold = (lambda t: RISE(t) + 20 * more(t)), (lambda t: PIPE(t) + 4 * more(t))
    assert names(feed(1300, hot, cold, power=lambda t: 10 if t <= 600 else 50)) == ["steady", "steady"]


def test_a_pipe_that_starts_late_is_no_dryout():
    climb, start = approach(90, 600), approach(1, 20, from_s=500)
    events = feed(1500, lambda t: climb(min(t, 500)) - 15 * start(t), lambda t: 12 * start(t))
    assert set(names(events)) <= {"steady"}


@pytest.mark.parametrize("samples", [1, 2, 6])
def test_interference_is_no_dryout(samples):
    events = feed(900, [RISE, lambda t: RISE(t) + 80 * (700 <= t < 700 + samples)], PIPE)
    assert names(events) == ["steady"]


def test_a_sink_that_drifts_is_no_dryout():
    drift = approach(15, 200, from_s=600)
    assert names(feed(1500, lambda t: RISE(t) + drift(t), lambda t: PIPE(t) + drift(t))) == ["steady"]


@pytest.mark.parametrize("after_taus", [0, 3, 8])
def test_geysering_is_no_dryout_whenever_it_sets_in(after_taus):
    assert alarms(Scenario(tau_s=50, geyser_k=6, geyser_after_taus=after_taus)) == []


def test_a_first_eruption_early_in_a_rise_does_not_make_the_rest_of_it_a_dryout():
    rise = approach(45, 400)
    events = feed(900, lambda t: rise(t) - min(6, max(0, t - 50) / 4), approach(5, 400))
    assert "dryout" not in names(events)


@pytest.mark.parametrize("powers_w", [(30.0,), (10.0, 20.0, 30.0)])
def test_lost_coolant_is_the_rigs_fault_and_not_the_pipes(powers_w):
    scenario = Scenario(tau_s=50, powers_w=powers_w, fault_after_taus=3)
    assert alarms(replace(scenario, fault="coolant")) == ["sink_lost"]
    assert alarms(replace(scenario, fault="dryout")) == ["dryout"]


def test_model_logs_give_no_false_and_no_missed_dryout():
    tally = Tally()
    for seed in range(1000, 1016):
        tally.add(random_scenario(seed, "dryout" if seed % 4 else "coolant"))
    assert (tally.false, tally.missed, len(tally.caught_k)) == (0, 0, 12)
    assert median(tally.caught_k) < 12


READING = st.sampled_from([None, math.nan, math.inf, -9.9e37, 0.0, 20.0, 20.1, 25.0, 400.0])
SLOPE = st.sampled_from([0, 0.01, -0.5, 2])
STRETCH = st.tuples(st.integers(1, 60), st.sampled_from([-1, 0, 0.01, 1, 1e5]), SLOPE, *[READING] * 4)


@settings(derandomize=True, max_examples=150, deadline=None)
@given(st.lists(STRETCH, max_size=8))
def test_any_readings_give_finite_events_and_a_warning_before_each_cut(stretches):
    detectors, seen = PointDetectors(), []
    for count, dt_s, slope, power_w, first_c, second_c, cold_c in stretches:
        for row in range(count):
            hot_c = [first_c and first_c + slope * row, second_c]
            for event in detectors.update(dt_s, power_w, hot_c, [], [cold_c]):
                assert all(math.isfinite(value) for value in event.values() if isinstance(value, float))
                if event.get("sensor") is not None:
                    seen.append(event["event"])
                assert seen.count("dryout") <= seen.count("onset")
