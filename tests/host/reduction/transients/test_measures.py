from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from benchmarks.trends import start_up
from tests.host.cli.reducing import as_json, refusal, run
from tests.host.reduction.long_logs import HOUR_S, log_of, save
from tests.host.reduction.recordings import PAIR
from wickwatch.host.measurements.recording import Recording
from wickwatch.host.reduction.transients.measures import responses, transients

TIME_S = np.arange(1500.0)
SINCE_S = np.maximum(0, TIME_S - 100)
STEP_W = 20.0 * (TIME_S >= 100)


def after_a_step(hot_k, cold_k):
    noises_k = np.random.default_rng(0).normal(0, 0.03, (2, len(TIME_S)))
    temps_c = {"E": 25 + hot_k + noises_k[0], "C": 24 + cold_k + noises_k[1]}
    (row,) = transients(Recording(TIME_S, STEP_W, temps_c, PAIR))
    return row


def made(elapsed_s, tau_s):
    return -np.expm1(-np.maximum(0, elapsed_s) / tau_s)


def test_each_change_of_power_gives_its_time_constant_up_or_down():
    power_w = np.select([TIME_S < 100, TIME_S < 600, TIME_S < 1100], [0, 20, 30.0], 0)
    rows = transients(log_of(TIME_S, power_w, 0.5, tau_s=45))
    assert [(r["time_s"], r["from_w"], r["power_w"]) for r in rows] == [
        (100, 0, 20),
        (600, 20, 30),
        (1100, 30, 0),
    ]
    assert [row["tau_s"] for row in rows] == approx([45] * 3, rel=0.03)
    assert [row["t90_s"] for row in rows] == approx([45 * np.log(10)] * 3, rel=0.04)
    assert [(row["overshoot_k"], row["flags"]) for row in rows] == [(0, [])] * 3
    assert [row["delay_s"] for row in rows] == [0, None, None]


def test_the_interval_holds_the_time_constant_at_any_scan_noise_and_length():
    found = [(transients(log)[0], tau_s) for log, tau_s in map(start_up, range(60))]
    assert sum(abs(row["tau_s"] - tau_s) <= row["tau_s_u95"] for row, tau_s in found) >= 56
    assert np.median([row["tau_s_u95"] / tau_s for row, tau_s in found]) < 0.1


def test_a_logger_that_stamps_each_row_at_the_end_of_its_scan_gives_the_same_time_constant():
    time_s = np.arange(0, 6000, 4.0)
    log = log_of(time_s, 20.0 * (time_s % 600 < 300), 0.5, tau_s=30)
    rows = transients(replace(log, power_w=np.roll(log.power_w, 1)))
    assert [row["tau_s"] for row in rows[1:]] == approx([30] * 19, rel=0.04)


def test_a_dead_time_is_no_part_of_the_time_constant():
    row = after_a_step(10 * made(SINCE_S - 30, 80), 0)
    assert (row["dead_time_s"], row["tau_s"], row["t90_s"]) == approx((30, 80, 214), rel=0.05)


def test_a_late_start_gives_its_delay_superheat_and_overshoot():
    hot_k = np.where(SINCE_S < 120, SINCE_S / 6, 20 - 8 * made(SINCE_S - 120, 40))
    row = after_a_step(hot_k, 3 * made(SINCE_S - 120, 40))
    assert (row["delay_s"], row["superheat_k"], row["overshoot_k"]) == approx((120, 20, 8), rel=0.03)
    assert row["flags"] == ["not_first_order"]


def test_a_start_is_late_without_an_overshoot_if_the_condenser_waits():
    row = after_a_step(30 * made(SINCE_S, 150), 5 * made(SINCE_S - 200, 60))
    assert (row["delay_s"], row["superheat_k"]) == approx((200, 22.1), rel=0.03)
    assert row["overshoot_k"] == 0


def test_a_bath_that_draws_the_pipe_back_is_no_late_start():
    bath_k = -6 * made(SINCE_S - 60, 100)
    row = after_a_step(15 * made(SINCE_S, 20) + bath_k, 2 * made(SINCE_S, 20) + bath_k)
    assert row["overshoot_k"] > 4 and (row["delay_s"], row["superheat_k"]) == (None, None)


def test_an_oscillation_is_no_overshoot():
    row = after_a_step(made(SINCE_S, 60) * (15 + np.sin(SINCE_S / 5)), 3 * made(SINCE_S, 60))
    assert (row["overshoot_k"], row["delay_s"]) == (0, 0)


def test_a_step_that_ends_early_is_extrapolated_or_else_not_timed():
    row = after_a_step(30 * made(SINCE_S, 900), 0)
    assert row["tau_s"] == approx(900, rel=0.05) and row["flags"] == ["extrapolated"]
    ramp = after_a_step(SINCE_S / 50, 0)
    assert (ramp["tau_s"], ramp["flags"]) == (None, ["no_level"])


def test_a_rise_within_one_scan_is_not_timed():
    row = after_a_step(10 * made(SINCE_S, 0.2), 0)
    assert (row["tau_s"], row["flags"]) == (None, ["too_fast"])


def test_the_drift_of_a_long_test_is_no_part_of_its_start():
    time_s = np.arange(0, 100 * HOUR_S, 20)
    (row,) = transients(log_of(time_s, 20, 0.5 + 0.3 * time_s / time_s[-1], tau_s=200))
    assert (row["time_s"], row["from_w"], row["tau_s"]) == (0, None, approx(200, rel=0.03))


def test_a_log_that_begins_hot_and_stays_so_has_no_change():
    assert transients(log_of(TIME_S, 20, 0, tau_s=1e-3, bath_c=60 - 2 * (TIME_S > 0))) == []


def test_a_runs_changes_are_where_it_set_them_and_can_be_thinned():
    time_s = np.arange(20_000.0)
    log = log_of(time_s, 20.0 * (time_s % 400 < 200), 0.5, tau_s=20)
    stored = replace(log, channels={"set_w": log.power_w}, events=[{"event": "started", "time_s": 0}])
    assert [row["time_s"] for row in transients(stored)] == list(range(0, 20_000, 200))
    assert [row["power_w"] for row, _ in responses(stored, None, 10)] == [20, 0] * 5


def test_the_self_tests_pulse_is_no_change():
    log = log_of(TIME_S, STEP_W + ((TIME_S > 2) & (TIME_S < 6)), 0.5)
    states = {"state": np.where(TIME_S < 6, "selftest", "heat").tolist()}
    stored = replace(log, channels={"set_w": log.power_w}, labels=states, events=[{"event": "started"}])
    assert [row["time_s"] for row in transients(stored)] == [100]


@pytest.mark.parametrize("rows", [1, 3, 5])
def test_a_few_rows_give_no_time_constant(rows):
    temps_c = {"E": 25 + TIME_S[:rows], "C": np.full(rows, np.nan)}
    assert not any(
        row["tau_s"] for row in transients(Recording(TIME_S[:rows], STEP_W[-rows:], temps_c, PAIR))
    )


def test_the_command_says_that_the_block_shares_in_it_and_refuses_a_table(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save(log_of(TIME_S, STEP_W, 0.5, tau_s=70), "start.csv")
    command = "reduce start.csv --evaporator E --condenser C --what transients"
    assert as_json(command)[0]["tau_s"] == approx(70, rel=0.02)
    assert "heater block" in run(command).stderr
    assert "time series" in refusal(f"{command} --time none")
