"""Outages and power cuts, after each of which the whole store is audited against what the chips converted."""

import sqlite3
from contextlib import closing

import numpy as np
import pytest

from benchmarks.audit import Witness
from benchmarks.offline import thinnings_in_flash
from benchmarks.reaction import POWER_W, heat, make_ready
from benchmarks.soak import HEAP_DRIFT_BYTES, LINK_FAULTS, POWER_FAULTS, soak
from tests.firmware.stored import stored
from tests.rigs import small_rig
from tests.system import require
from wickwatch.host.rig import load_rig
from wickwatch.host.store import open_store

HOUR_S = 3600


@pytest.fixture(scope="module")
def witnessed(open_bench):
    with open_bench(small_rig()) as bench:
        yield bench, Witness(bench)


@pytest.fixture
def bench(witnessed):
    make_ready(witnessed[0])
    heat(witnessed[0], for_s=5)
    return witnessed[0]


@pytest.fixture
def audit(witnessed):
    return witnessed[1].audit


@pytest.mark.parametrize("fault", LINK_FAULTS)
def test_the_run_goes_on_through_an_outage_and_every_sample_arrives(bench, audit, fault):
    in_gaps = audit().in_gaps
    bench.inject(fault, for_s=100)
    bench.advance(99)
    assert bench.heater_w == pytest.approx(POWER_W, rel=0.01)
    bench.advance(5)

    findings = audit()
    assert (findings.problems, findings.in_gaps) == ([], in_gaps)
    run = stored(bench)
    assert run.status == "running"
    assert np.diff(run.recording.time_s).max() < 1.2


@pytest.mark.parametrize("fault", POWER_FAULTS)
def test_a_power_cut_in_an_outage_loses_at_most_30_s_and_the_gap_is_recorded(bench, audit, fault):
    in_gaps, boots, torn = audit().in_gaps, bench.emulator.boots, bench.emulator.flash.torn_writes
    bench.inject("link-outage", for_s=150)
    bench.inject(fault, bench.now_s + 70, for_s=20)
    bench.run_until(lambda: bench.emulator.boots > boots, 150)
    bench.advance(100)

    findings = audit()
    assert findings.problems == []
    assert findings.in_gaps - in_gaps <= 30
    if fault == "power-cut":
        assert findings.in_gaps > in_gaps
    else:  # A write that is torn late enough has committed its batch, and loses nothing.
        assert bench.emulator.flash.torn_writes == torn + 1
    run = stored(bench)
    assert (run.status, bench.heater_w, len(run.events("gap"))) == ("interrupted", 0, 1)
    assert (np.diff(run.recording.time_s) > 0).all()


def test_a_crash_in_an_outage_saves_the_samples_that_were_in_ram(bench, audit):
    in_gaps = audit().in_gaps
    bench.inject("link-outage", for_s=60)
    bench.inject("exception", bench.now_s + 45)
    bench.advance(60)
    findings = audit()
    assert findings.problems == []
    assert findings.in_gaps - in_gaps <= 1  # the conversion that it interrupted


def test_times_run_on_evenly_across_the_wrap_of_the_ticks(bench, audit):
    bench.inject("power-cut", for_s=1)
    bench.advance(5)
    make_ready(bench)
    heat(bench, for_s=0)
    assert bench.catch_up()["ms"] < 45_000, "the emulated ticks wrap 45 s into a boot"
    bench.advance(45)
    assert np.diff(stored(bench).recording.time_s) == pytest.approx(1, abs=0.15)
    assert bench.heater_w == pytest.approx(POWER_W, rel=0.01)
    assert audit().problems == []


def test_live_samples_and_new_events_overtake_the_backlog(bench, audit):
    bench.inject("link-outage", for_s=1200)
    bench.advance(1200)
    backlog_bytes = bench.catch_up()["status"]["spool_bytes"]
    bench.command("stop")

    live = bench.catch_up()
    with open_store(bench.data) as store:
        run = store.run(bench.run)
    assert (run.status, live["state"]) == ("stopped", "idle")
    assert 0 < live["status"]["spool_bytes"] <= backlog_bytes
    assert run.samples < 1200
    assert audit().problems == []


def test_a_board_whose_records_are_acknowledged_leaves_its_flash_alone(bench):
    bench.command("stop")
    bench.drain()
    erases = bench.emulator.flash.erases
    bench.advance(120)
    assert bench.emulator.flash.erases == erases


@pytest.mark.parametrize(
    ("damage", "problem"),
    [
        ("DELETE FROM samples WHERE key = (SELECT min(key) + 5 FROM samples)", "are missing"),
        (
            "UPDATE samples SET body = CAST(substr(body, 1, length(body) - 4) || zeroblob(4) AS BLOB)"
            " WHERE key = (SELECT min(key) + 5 FROM samples)",
            "not what was measured",
        ),
        ("DELETE FROM events WHERE event = 'started'", "is missing"),
    ],
    ids=["lost sample", "wrong sample", "lost event"],
)
def test_the_audit_finds_a_damaged_store(bench, witnessed, tmp_path, damage, problem):
    until_s = bench.now_s
    bench.drain()
    with open_store(bench.data) as store, closing(sqlite3.connect(tmp_path / "copy.db")) as copy:
        store.db.backup(copy)
        copy.executescript(damage)
    assert problem in " ".join(witnessed[1].compare(tmp_path / "copy.db", until_s).problems)


def test_600_kib_hold_three_hours_of_29_channels_and_then_old_samples_are_thinned(open_bench):
    rig = load_rig("qthp")
    assert (len(rig.sensors), rig.board.spool_kib) == (29, 600)
    with open_bench(rig) as bench:
        witness, flash = Witness(bench), bench.emulator.flash
        bench.catch_up()
        bench.inject("power-cut", for_s=5)  # The spool is no smaller once its folders have been made.
        bench.advance(20)
        lost_to_the_cut = witness.audit().in_gaps
        bench.command("start")
        erases = flash.erases
        bench.inject("link-outage", for_s=3.4 * HOUR_S)
        bench.advance(3 * HOUR_S)
        # A flush for each sample would make 3,900.
        assert (flash.erases - erases) / 3 < 300
        assert not thinnings_in_flash(bench)
        bench.advance(0.39 * HOUR_S)
        assert thinnings_in_flash(bench)
        bench.advance(0.01 * HOUR_S)

        findings = witness.audit()
        with open_store(bench.data) as store:
            status = store.run(bench.run).status
    assert (findings.problems, findings.in_gaps, status) == ([], lost_to_the_cut, "running")
    assert findings.thinned > 0
    assert findings.count("point") > 0


def test_a_finished_run_that_fills_most_of_the_spool_stays_whole_while_the_board_idles_offline(open_bench):
    rig = load_rig("qthp")
    changes = {
        "board": rig.board.model_copy(update={"spool_kib": 128}),
        "plan": rig.plan.model_copy(update={"angles_deg": [0], "powers_w": [10], "record_s": 400}),
    }
    with open_bench(rig.model_copy(update=changes)) as bench:
        witness = Witness(bench)
        bench.command("start")
        bench.inject("link-outage", for_s=2050)
        bench.inject("power-cut", bench.now_s + 2000, for_s=5)
        bench.advance(2050)
        findings = witness.audit()
        run = stored(bench)
    assert (findings.problems, run.status) == ([], "completed")
    assert np.diff(run.recording.time_s).max() < 1.2
    (notice,) = (event for event in findings.events if event["event"] == "thinned")
    assert (notice["run"], notice["to_boot"]) == (None, notice["from_boot"] + 1)
    assert findings.thinned > 500


def test_a_run_whose_unsent_events_fill_the_spool_trips_and_loses_none_of_them(open_bench):
    plan = {"angles_deg": [20, 21], "powers_w": [10, 10.1, 10.2, 10.3, 10.4, 10.5], "repeats": 20}
    with open_bench(small_rig(board={"spool_kib": 128}, plan=plan)) as bench:
        witness = Witness(bench)
        bench.command("start")
        bench.inject("link-outage", for_s=1.5 * HOUR_S)
        bench.advance(1.5 * HOUR_S - 1)
        assert bench.heater_w == 0
        findings = witness.audit()
        assert bench.catch_up()["state"] == "tripped"
    assert findings.problems == []
    assert [event["reason"] for event in findings.events if event["event"] == "trip"] == ["storage"]
    assert findings.count("point") > 20


def test_a_short_soak_loses_nothing():
    require("32-bit micropython")
    outcome = soak(days=0.03, faults=12)
    assert outcome.findings.problems == []
    assert set(outcome.faults) == {*LINK_FAULTS, *POWER_FAULTS}
    assert outcome.torn_writes > 0
    assert outcome.findings.count("point") > 0
    assert outcome.heap_free[-1] >= outcome.heap_free[0] - HEAP_DRIFT_BYTES
