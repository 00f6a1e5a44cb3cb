from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from benchmarks.trends import long_test, wander
from tests.host.cli.reducing import as_json, run
from tests.host.reduction.long_logs import DAY_S, HOUR_S, log_of, save
from tests.host.reduction.recordings import table
from tests.host.report.stored_runs import Recorder
from wickwatch.host.reduction import reduce
from wickwatch.host.reduction.ageing.slope import slope_with_u95
from wickwatch.host.reduction.ageing.thinning import MOST_POINTS, thinned
from wickwatch.host.reduction.ageing.trend import trend
from wickwatch.host.reduction.plateaus import search

LIFE_S = np.arange(0, 400 * HOUR_S, 240)
AGE = LIFE_S / LIFE_S[-1]
PAIR = "--evaporator E --condenser C"


def trend_of_r(log):
    (row,) = (row for row in reduce(log, at_intervals=True).trend if row["quantity"] == "r_k_per_w")
    return row


def test_a_long_log_that_drifts_gives_points_at_intervals_and_their_slope():
    results = reduce(log_of(LIFE_S, 20, 0.5 + 0.1 * AGE))
    assert np.diff([point["time_s"] for point in results.points[:-1]]) == approx(2 * HOUR_S)
    assert len(results.points) == 200
    assert not any(point["flags"] for point in results.points)
    resistance, difference = results.trend
    assert (resistance["first"], resistance["last"]) == approx((0.5, 0.6), abs=0.003)
    assert resistance["slope_per_1000_h"] == approx(0.25, rel=0.01)
    assert resistance["slope_per_1000_h_u95"] < 0.02
    assert difference["slope_per_1000_h"] == approx(5, rel=0.01)
    assert resistance["drifts"] and difference["drifts"] and not resistance["flags"]


def test_a_long_log_that_rests_is_one_point_and_still_has_a_trend():
    log = log_of(LIFE_S, 20, 0.5)
    assert len(reduce(log).points) == 1
    assert not trend_of_r(log)["drifts"]


def test_a_swinging_bath_neither_hides_a_drift_nor_passes_for_a_heater_that_is_off():
    log = log_of(LIFE_S, 20, 0.5 + 0.1 * AGE, bath_c=25 + 5 * np.sin(2 * np.pi * LIFE_S / DAY_S))
    results = reduce(log)
    assert len(results.points) > 190
    assert results.trend[0]["slope_per_1000_h"] == approx(0.25, rel=0.02)


@pytest.mark.parametrize(
    "resistance", [0.5 + 0.2 * (AGE > 0.6), 0.5 + 0.2 * (AGE > 0.95), 0.5 + 0.2 * np.sin(np.pi * AGE)]
)
def test_a_jump_or_a_rise_and_fall_drifts_unevenly(resistance):
    row = trend_of_r(log_of(LIFE_S, 20, resistance))
    assert row["drifts"] and row["flags"] == ["uneven"]


def test_a_supply_that_sags_ages_nothing():
    results = reduce(log_of(LIFE_S, 20 * (1 - 0.1 * AGE), 0.5))
    assert [row["drifts"] for row in results.trend] == [False, False]


def test_cold_checks_are_a_condition_of_their_own():
    is_check = LIFE_S % (2 * DAY_S) > 40 * HOUR_S
    log = log_of(LIFE_S, 20, 0.5 + 0.3 * AGE * is_check, bath_c=np.where(is_check, 10, 80))
    rows = [row for row in reduce(log, at_intervals=True).trend if row["quantity"] == "r_k_per_w"]
    drifts = {round(row["t_cond_c"]): row["drifts"] for row in rows}
    assert (drifts[82], drifts[12]) == (False, True)


def test_a_runaway_at_the_end_of_a_long_log_is_flagged():
    results = reduce(log_of(LIFE_S, 20, 0.5 + 0.1 * AGE + np.clip(LIFE_S - LIFE_S[-8], 0, None) / 500))
    assert ["unsettled" in point["flags"] for point in results.points[-2:]] == [False, True]


@pytest.mark.parametrize(
    ("half_s", "tau_s", "flags", "warming"), [(400, 40, [], 0), (60, 85, ["unsettled"], 4)]
)
def test_each_cycle_gives_a_point_whether_or_not_it_settles(half_s, tau_s, flags, warming):
    time_s = np.arange(0, 80 * half_s, 2.0)
    ageing = 1 + 0.4 * time_s / time_s[-1]
    results = reduce(log_of(time_s, 20.0 * (time_s % (2 * half_s) < half_s), ageing, tau_s))
    assert [point["cycle"] for point in results.points] == list(range(1, 41))
    assert results.points[20]["flags"] == flags
    assert results.trend[0]["drifts"] and results.trend[0]["cycles"] == 40 - warming


@pytest.mark.parametrize(("cycles", "rise"), [(30, 0), (100, 0), (100, 0.2)])
def test_a_heavy_rigs_warming_up_is_no_part_of_its_trend_and_hides_no_drift(cycles, rise):
    time_s = np.arange(0, 420 * cycles, 5.0)
    row = trend_of_r(log_of(time_s, 30.0 * (time_s % 420 < 300), 1 + rise * time_s / time_s[-1], tau_s=900))
    assert row["change_pct"] == approx(100 * rise * row["cycles"] / cycles, abs=2)
    assert row["drifts"] == bool(rise) and row["cycles"] >= cycles - 12


def test_a_noisy_power_meter_loses_no_brief_cycle():
    time_s = np.arange(0, 300 * 90, 2.0)
    log = log_of(time_s, 50.0 * (time_s % 90 < 45), 0.2, tau_s=20)
    noisy_w = log.power_w * np.random.default_rng(0).normal(1, 0.002, len(time_s))
    assert [point["cycle"] for point in reduce(replace(log, power_w=noisy_w)).points] == list(range(1, 301))


def test_a_cycle_of_several_powers_is_counted_once_and_its_ageing_is_no_dry_out():
    time_s = np.arange(0, 24_000, 4.0)
    power_w = np.array([10.0, 20, 10, 30])[(time_s // 600).astype(int) % 4]
    results = reduce(log_of(time_s, power_w, 0.5 + 0.25 * time_s / time_s[-1]))
    assert [point["cycle"] for point in results.points] == np.repeat(range(1, 11), 4).tolist()
    assert results.limits[0]["criterion"] is None
    rows = [row for row in results.trend if row["quantity"] == "r_k_per_w"]
    assert [row["power_w"] for row in rows] == [10, 20, 30]
    assert [row["slope_per_1000_cycles"] for row in rows] == approx([25] * 3, rel=0.1)


def test_a_staircase_has_no_cycles():
    time_s = np.arange(0, 4800, 2.0)
    results = reduce(log_of(time_s, 10 + 5 * (time_s // 600), 0.5))
    assert len(results.points) == 8 and not any("cycle" in point for point in results.points)
    assert results.trend == []


def test_a_table_with_a_cycle_column_has_a_trend_by_cycle():
    checks = table(
        [10] * 5, {"E": [30, 31, 32, 33, 34], "C": [20] * 5}, labels={"cycle": [1, 101, 201, 301, 401]}
    )
    row = reduce(checks).trend[0]
    assert (row["slope_per_1000_h"], row["slope_per_1000_cycles"]) == (None, approx(1.0))


def test_an_unknown_heat_loss_widens_a_slope_but_does_not_hide_a_drift():
    doubtful = {"power_w": 10, "q_net_w": 10, "q_net_w_u95": 12, "r_k_per_w_u95": 5, "delta_t_k": 5}
    row = trend([doubtful | {"time_s": 1e5 * n, "r_k_per_w": 0.5 + 0.005 * n} for n in range(9)])[0]
    assert row["drifts"] and row["slope_per_1000_h_u95"] > row["slope_per_1000_h"]


def test_a_maximum_power_that_falls_by_more_than_its_bracket_drifts():
    def limits(fall_w):
        return [
            {"time_s": 1e5 * n, "q_max_w": 50 - fall_w * n, "bracket_w": 2.0, "criterion": "runaway"}
            for n in range(6)
        ]

    assert [trend([], limits(fall_w))[0]["drifts"] for fall_w in (0.2, 2.0)] == [False, True]


@pytest.mark.parametrize("correlation_rows", [0.1, 5, 40])
def test_the_slopes_interval_holds_the_truth_in_correlated_noise(correlation_rows):
    random, across = np.random.default_rng(1), np.arange(200.0)
    fits = [slope_with_u95(across, wander(random, 200, correlation_rows)) for _ in range(150)]
    assert np.mean([abs(slope) < u95 for slope, u95 in fits]) > 0.9


def test_pipes_that_do_not_age_are_not_said_to_drift():
    trends = [reduce(long_test(seed).log, at_intervals=True).trend for seed in range(6)]
    assert all(trends)
    assert not any(row["drifts"] for rows in trends for row in rows)


def test_a_held_run_of_days_is_surveyed_sparsely_to_the_same_trend(monkeypatch):
    held = replace(log_of(LIFE_S, 20, 0.5 + 0.1 * AGE), events=[{"event": "started", "time_s": 0}])
    whole = reduce(held).trend[0]
    monkeypatch.setattr(search, "MOST_STORED_ROWS", len(LIFE_S) // 3)
    assert reduce(held).trend[0]["slope_per_1000_h"] == approx(whole["slope_per_1000_h"], rel=0.002)


def test_thinning_keeps_each_steps_ends_and_every_dry_out():
    events = [{"event": "point", "time_s": n, "set_w": 20 if n % 100 else 5} for n in range(3000)]
    events[1234]["flags"] = ["dryout"]
    fewer, notes = thinned(replace(log_of(np.arange(9.0), 1, 1), events=events))
    assert len(fewer.events) == MOST_POINTS + 30 + 1
    assert {0, 1, 1234, 2999} <= {event["time_s"] for event in fewer.events}
    assert "531 of the run's 3,000 points" in notes[0]


def test_the_command_gives_a_files_trend_or_says_what_it_lacks(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save(log_of(LIFE_S, 20, 0.5 + 0.1 * AGE), "life.csv")
    rows = as_json(f"reduce life.csv {PAIR} --what trend")
    assert [(row["quantity"], row["drifts"]) for row in rows] == [("r_k_per_w", True), ("delta_t_k", True)]
    assert "R (K/W)" in run(f"reduce life.csv {PAIR} --what trend").stdout
    (tmp_path / "two.csv").write_text("power_w,E,C\n10,30,20\n20,40,20\n")
    assert "needs three points" in run(f"reduce two.csv {PAIR} --what trend").stderr


def test_a_stored_runs_cycles_are_exported_with_their_trend(tmp_path):
    recorder = Recorder(tmp_path)
    for cycle in range(1, 7):
        recorder.power_w, temps_c = 20.0, recorder.plant.true_temps_c(20.0, 90.0)
        aged_c = [
            t_c + cycle * (s.role == "evaporator")
            for t_c, s in zip(temps_c, recorder.rig.sensors, strict=True)
        ]
        for _ in range(20):
            recorder.sample(aged_c, "record")
        recorder.event("point", set_w=20.0, step_s=20, window_s=20, flags=[], cycle=cycle, step=1)
    recorder.commit()
    rows = {row["quantity"]: row for row in as_json(f"export latest --data {tmp_path} --what trend")}
    assert rows["delta_t_k"]["slope_per_1000_cycles"] == approx(1000, rel=0.02)
    assert (rows["delta_t_k"]["drifts"], rows["tip_drop_k"]["drifts"]) == (True, False)
