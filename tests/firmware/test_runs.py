"""The trip latch, and what becomes of a run that is stopped, tripped or cut off."""

import itertools

import pytest

from benchmarks.reaction import POWER_W, heat, make_ready
from tests.firmware.stored import peak_w, stored
from tests.rigs import small_rig
from wickwatch.hil.peripherals import Restart
from wickwatch.host.errors import InputError

ONE_STEP = {"powers_w": [10], "record_s": 5}


def trip(bench):
    bench.inject("sensor-open")
    bench.run_until(lambda: not bench.heater_w, 5)
    bench.mend()


def cut_power(bench):
    boots = bench.emulator.boots
    bench.inject("power-cut", for_s=5)
    bench.run_until(lambda: bench.emulator.boots > boots, 10)


def run_to_power(bench, power_w):
    bench.run_until(lambda: bench.heater_w == pytest.approx(power_w, rel=0.05), 1000)


def test_a_trip_outlasts_its_cause_and_a_power_cut_until_it_is_cleared(bench):
    heat(bench, for_s=5)
    trip(bench)
    cut_power(bench)
    for do, fields in (("resume", {}), ("start", {}), ("hold", {"power_w": 5})):
        with pytest.raises(InputError, match="has tripped"):
            bench.command(do, **fields)
    assert peak_w(bench, 20) == 0

    bench.command("clear")
    assert peak_w(bench, 20) == 0
    assert stored(bench).status == "tripped"

    bench.command("resume")
    run_to_power(bench, POWER_W)
    run = stored(bench)
    assert run.status == "running"
    assert run.names.index("trip") < run.names.index("cleared") < run.names.index("resumed")


def test_stop_cuts_the_heater_and_the_run_is_over_for_good(bench):
    bench.command("start")
    run_to_power(bench, 10)
    bench.command("stop")
    assert peak_w(bench, 10) == 0
    with pytest.raises(InputError, match="no run to resume"):
        bench.command("resume")
    assert stored(bench).status == "stopped"


@pytest.mark.parametrize(("abort", "status"), [(trip, "tripped"), (cut_power, "interrupted")])
def test_a_run_aborted_in_its_last_cooldown_never_reads_as_completed(bench, abort, status):
    bench.command("start", plan=ONE_STEP)
    run_to_power(bench, 10)
    bench.run_until(lambda: not bench.heater_w, 1000)
    if abort is trip:
        bench.inject("sensor-open")
        bench.advance(5)
    else:
        abort(bench)
    assert stored(bench).status == status
    make_ready(bench)
    run = stored(bench)
    assert (run.status, "finished" in run.names) == ("stopped", False)


def test_resume_goes_on_from_the_step_that_a_power_cut_interrupted(bench):
    bench.command("start", plan={"powers_w": [8, 12], "record_s": 5})
    run_to_power(bench, 12)
    bench.advance(5)
    cut_power(bench)
    assert peak_w(bench, 60) == 0
    assert stored(bench).status == "interrupted"

    bench.command("resume")
    assert bench.run_to_end() == "idle"
    run = stored(bench)
    assert run.status == "completed"
    assert [step["set_w"] for step in run.events("step")] == [8, 12, 12, 0]
    assert [point["set_w"] for point in run.events("point")] == [8, 12]


def test_a_plan_resumes_by_itself_only_as_often_as_it_allows(bench):
    bench.command("start", plan={"auto_resumes": 2})
    for _ in range(3):
        run_to_power(bench, 10)
        cut_power(bench)
        assert bench.heater_w == 0
    assert peak_w(bench, 90) == 0
    run = stored(bench)
    assert run.status == "interrupted"
    assert [event["automatic"] for event in run.events("resumed")] == [True, True]


def test_a_hold_resumes_by_itself_if_the_rigs_plan_allows(open_bench):
    with open_bench(small_rig(plan={"auto_resumes": 1})) as bench:
        heat(bench, for_s=2)
        cut_power(bench)
        assert peak_w(bench, 40) == pytest.approx(POWER_W, rel=0.05)


@pytest.mark.parametrize("fault", ["hang", "exception"])
def test_a_plan_never_resumes_by_itself_after_the_firmware_has_failed(bench, fault):
    bench.command("start", plan={"auto_resumes": 2})
    run_to_power(bench, 10)
    bench.inject(fault)
    bench.advance(10)
    cut_power(bench)
    assert peak_w(bench, 60) == 0
    assert stored(bench).status == "tripped"


def cuts_through_the_writes(bench, monkeypatch):
    """Yields, again and again, a function that arms a power cut a few flash writes later than the last.

    Saving one file takes at least that many.
    """
    flash = bench.emulator.flash
    write, left = flash.write, [0]

    def write_or_cut(*arguments):
        left[0] -= 1
        if not left[0]:
            raise Restart(5)
        write(*arguments)

    monkeypatch.setattr(flash, "write", write_or_cut)
    for nth in itertools.count(1, 3):
        make_ready(bench)
        yield lambda nth=nth: left.__setitem__(0, nth)
        if left[0] > 0:
            assert nth > 4
            left[0] = 0
            return


def send(bench, do):
    """Does not wait for an answer, which a board that loses power never gives."""
    bench.catch_up()
    bench.host.post(f"rigs/{bench.rig.id}/commands", {"do": do})


def test_a_stored_trip_stays_latched_wherever_in_its_writes_the_power_goes(bench, monkeypatch):
    for arm in cuts_through_the_writes(bench, monkeypatch):
        bench.command("start", plan={"auto_resumes": 1})
        run_to_power(bench, 10)
        bench.catch_up()
        arm()
        trip(bench)
        run = stored(bench)
        if "trip" in run.names:
            assert (run.status, bench.live()["state"], bench.heater_w) == ("tripped", "tripped", 0)
            assert run.names.count("trip") == 1


def test_the_store_agrees_with_the_board_wherever_in_a_restart_the_power_goes_again(bench, monkeypatch):
    for arm in cuts_through_the_writes(bench, monkeypatch):
        heat(bench, for_s=0)
        boot = bench.catch_up()["boot"]
        bench.inject("power-cut", for_s=5)
        bench.advance(2)
        arm()
        bench.advance(15)
        run = stored(bench)
        assert (run.status, bench.live()["state"], bench.heater_w) == ("interrupted", "interrupted", 0)
        assert boot in [gap["after_boot"] for gap in run.events("gap")]


def test_a_stopped_run_never_resumes_by_itself_wherever_in_its_writes_the_power_goes(bench, monkeypatch):
    for arm in cuts_through_the_writes(bench, monkeypatch):
        bench.command("start", plan={"auto_resumes": 1})
        run_to_power(bench, 10)
        bench.catch_up()
        arm()
        send(bench, "stop")
        bench.run_until(lambda: not bench.heater_w, 600)
        run = stored(bench)
        if "stopped" in run.names:
            assert "resumed" not in run.names[run.names.index("stopped") :]
            assert bench.heater_w == 0
