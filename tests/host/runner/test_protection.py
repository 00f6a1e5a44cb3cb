"""Each cut-off is proved before a run, and cuts the heater when the computer cannot."""

import sqlite3

import pytest

from benchmarks.bench_faults import FAULTS, STUCK, TARGET_S, off_after_s
from benchmarks.bench_soak import soak
from tests.benches import PORT, PROTECTED, Workbench, small_bench


def most_power_w(bench):
    """Notes the most that the heater is given from now on."""
    heater, powers_w = bench.world().heater, [0.0]
    refresh = heater.refresh
    heater.refresh = lambda: (refresh(), powers_w.append(heater.power_w))
    return lambda: max(powers_w)


@pytest.mark.parametrize("fault", [fault for fault in FAULTS if fault != STUCK])
def test_with_a_watchdog_each_fault_leaves_the_heater_off_within_15_s(fault):
    time_s, ending = off_after_s(fault, "watchdog", 0.01)
    assert time_s < TARGET_S and ending != "hold"


@pytest.mark.parametrize(
    ("fault", "protection", "within_s"),
    [
        ("power-cut", "relay", 15),
        ("computer-sleeps", "relay", 15),
        ("runner-killed", "none", 1),
        ("runner-frozen", "none", 61),
        (STUCK, "watchdog", 20),
        (STUCK, "alarm", 20),
        ("supply-hangs", "alarm", 15),
    ],
)
def test_the_other_defences_cut_it_too(fault, protection, within_s):
    assert off_after_s(fault, protection, 0.01)[0] < within_s


@pytest.mark.parametrize(
    ("protection", "kind", "defect"),
    [
        ("watchdog", "supply", lambda device: setattr(device.stage, "has_watchdog", False)),
        ("alarm", "logger", lambda device: device.terminals.alarm_lines.clear()),
        ("alarm", "supply", lambda device: setattr(device.stage, "inhibit_latches", False)),
        ("relay", "relay", lambda device: setattr(device, "is_welded", True)),
    ],
)
def test_a_cut_off_that_does_not_work_is_found_at_low_power(tmp_path, protection, kind, defect):
    with Workbench(tmp_path, small_bench(**PROTECTED[protection])) as bench:
        most_w = most_power_w(bench)
        defect(bench.outlet(kind).device)
        trip = bench.hold(30)
        assert trip["reason"] == "protection" and protection in trip["detail"]
        assert 0 < most_w() < 3 and bench.heater_w() == 0


@pytest.mark.parametrize("has_wire", [True, False])
def test_a_rig_with_all_three_proves_each(tmp_path, has_wire):
    rig = small_bench(logger={"alarm": 2}, relay={"address": PORT.format(9)})
    with Workbench(tmp_path, rig) as bench:
        if not has_wire:
            bench.outlet("logger").device.terminals.alarm_lines.clear()
        assert (bench.hold(10) is None, bench.heater_w() > 9) == (has_wire, has_wire)


def test_another_program_that_feeds_the_watchdog_fails_the_proof(tmp_path):
    with Workbench(tmp_path, small_bench()) as bench:
        for time_s in range(100):
            bench.lab.at(time_s, lambda: bench.outlet("supply").device.answer("MEAS:VOLT? (@1)"))
        assert "any other program" in bench.hold(10)["detail"]


def test_a_watchdog_that_is_disarmed_during_a_run_trips_it(tmp_path):
    with Workbench(tmp_path, small_bench()) as bench:
        bench.hold(10)
        bench.outlet("supply").device.answer("OUTP:PROT:WDOG OFF")
        bench.advance(7)
        assert "not armed" in bench.trip()["detail"] and bench.heater_w() == 0


def test_the_loggers_alarm_cuts_a_pipe_that_dries_out_after_the_computer_has_died(tmp_path):
    with Workbench(tmp_path, small_bench(**PROTECTED["alarm"])) as bench:
        bench.hold(30)
        bench.inject("power-cut", for_s=1000)
        bench.run_until(lambda: not bench.heater_w(), 900)
        assert 150 < max(bench.world().temps_c()) < 165
        bench.outlet("logger").restart()
        bench.advance(30)
        assert bench.heater_w() == 0


def test_a_run_resumes_after_the_alarm_has_cut_a_lost_supply(tmp_path):
    with Workbench(tmp_path, small_bench(**PROTECTED["alarm"])) as bench:
        bench.hold(10)
        bench.inject("supply-hangs", for_s=30)
        bench.advance(50)
        assert not bench.command("clear") and not bench.command("resume")
        bench.advance(60)
        assert bench.heater_w() == pytest.approx(10, rel=0.01)


def test_a_stop_during_the_proof_ends_its_silence_and_its_forced_alarm(tmp_path):
    with Workbench(tmp_path, small_bench(logger={"alarm": 1})) as bench:
        bench.advance(1)
        used = bench.computer.runner.stations["small"].connections
        for is_provoked in (lambda: used.supply.is_silent, lambda: used.logger.forced_lines):
            bench.command("hold", power_w=10)
            bench.run_until(is_provoked)
            bench.command("stop")
            assert (bench.sample()["power_w"], bench.heater_w()) == (0, 0)
        assert bench.hold(10) is None


@pytest.mark.parametrize(("protection", "state"), [("watchdog", "hold"), ("none", "interrupted")])
def test_only_a_protected_run_resumes_by_itself_after_a_power_cut(tmp_path, protection, state):
    with Workbench(tmp_path, small_bench(**PROTECTED[protection])) as bench:
        bench.command("hold", power_w=10, auto_resumes=1)
        bench.advance(60)
        bench.inject("power-cut", for_s=30)
        bench.advance(120)
        assert (bench.sample()["state"], bench.heater_w() > 0) == (state, state == "hold")


def test_a_crash_switches_off_and_comes_back_as_a_trip(tmp_path):
    with Workbench(tmp_path, small_bench(**PROTECTED["none"])) as bench:
        bench.hold(10)
        bench.computer.runner.shut_down(sqlite3.OperationalError("disk I/O error"))
        bench.computer.runner = None
        assert bench.heater_w() == 0
        bench.advance(10)
        assert bench.trip()["reason"] == "crash" and "disk I/O error" in bench.trip()["detail"]


def test_random_faults_leave_no_heater_on_and_no_record_unaccounted_for(tmp_path):
    outcome = soak(12, "watchdog", 7, tmp_path)
    assert outcome.problems == [] and outcome.records > 1000 and outcome.longest_on_s > 0
