"""Each fault, on the real firmware in MicroPython, judged by the plant's true power and by the store."""

import numpy as np
import pytest

from benchmarks.reaction import CASES, POWER_W, heat, make_ready, reaction_s
from tests.firmware.hostless import advance, hostless
from tests.firmware.stored import peak_w, stored
from tests.rigs import SMALL, small_rig
from wickwatch.host.errors import WickwatchError

HELD = pytest.approx(POWER_W, rel=0.01)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.fault)
def test_a_fault_cuts_the_heater_in_time_and_is_stored_with_its_reason(bench, case):
    heat(bench)
    assert bench.heater_w == HELD

    assert 0 <= reaction_s(bench, case.fault) <= case.within_s

    bench.mend()
    assert peak_w(bench, 10) == 0
    run = stored(bench)
    assert (run.status, run.reasons) == ("tripped", {case.reason})
    assert not run.events("trip")[0]["heater_on"]
    assert [check["heater"] for check in run.events("power_checked")] == ["off"]
    if case.reason in ("sensor", "sensor_detached", "over_temperature"):
        assert run.events("trip")[0]["sensor_name"] == "E1"


def test_a_guard_that_fails_while_the_rig_only_logs_keeps_the_heater_from_coming_back_on(bench):
    heat(bench, for_s=0)
    bench.command("hold", power_w=0)
    bench.inject("sensor-open")
    bench.advance(5)
    off_since_s = bench.emulator.world.heater.off_since_s
    bench.command("hold", power_w=POWER_W)
    assert stored(bench).reasons == {"sensor"}
    assert bench.emulator.world.heater.off_since_s == off_since_s


def test_two_bad_readings_are_ridden_out_and_stored_as_missing(bench):
    heat(bench, for_s=3)
    bench.inject("sensor-glitch")
    run = stored(bench)
    assert (bench.heater_w, run.status) == (HELD, "running")
    assert np.isnan(run.recording.temps_c["E1"]).sum() == 2


def test_one_brownout_is_never_stored_as_zero_degrees(bench):
    heat(bench, for_s=3)
    probe = bench.emulator.wiring.probes[0]

    def during_the_conversion(_):
        bench.inject("chip-brownout", bench.now_s + 0.1, for_s=0)
        probe.witness = None

    probe.witness = during_the_conversion
    bench.advance(3)
    run = stored(bench)
    assert (bench.heater_w, run.status) == (HELD, "running")
    assert np.isnan(run.recording.temps_c["E1"]).sum() == 1
    assert np.nanmin(run.recording.temps_c["E1"]) > 15


def test_a_sensor_that_does_not_guard_is_flagged_and_the_run_goes_on(bench):
    heat(bench, for_s=3)
    bench.inject("sensor-open", sensor="A1")
    bench.advance(20)
    bench.mend()
    run = stored(bench)
    assert (bench.heater_w, run.status) == (HELD, "running")
    assert [(event["sensor_name"], event["detail"]) for event in run.events("sensor_failed")] == [
        ("A1", "the thermocouple is open")
    ]
    assert len(run.events("sensor_back")) == 1
    assert 19 <= np.isnan(run.recording.temps_c["A1"]).sum() <= 22


def test_a_reading_that_is_merely_flat_is_no_fault(bench, monkeypatch):
    heat(bench)
    probe = bench.emulator.wiring.probes[0]
    flat_c = probe.last_c
    monkeypatch.setattr(probe.junction, "hot_c", lambda: flat_c)
    bench.advance(90)
    run = stored(bench)
    assert (bench.heater_w, run.status) == (HELD, "running")
    assert np.ptp(run.recording.temps_c["E1"][-90:]) == 0


def test_one_hot_reading_is_taken_for_interference(bench):
    heat(bench, for_s=3)
    bench.inject("over-temperature")
    bench.run_until(lambda: bench.emulator.wiring.probes[0].last_c > 150, 5)
    bench.mend()
    run = stored(bench)
    assert (bench.heater_w, run.status) == (HELD, "running")
    assert (run.recording.temps_c["E1"] > 150).sum() == 1


def test_a_loose_contact_does_not_hide_over_temperature(bench, monkeypatch):
    heat(bench, for_s=3)
    readings_c = iter([160.0, 1e4] * 100)
    monkeypatch.setattr(bench.emulator.wiring.probes[0].junction, "hot_c", lambda: next(readings_c))
    bench.run_until(lambda: not bench.heater_w, 5)
    assert stored(bench).reasons == {"over_temperature"}


@pytest.mark.parametrize("fault", ["heater-open", "monitor-reset", "monitor-freezes"])
def test_the_power_loop_does_not_wind_up(bench, fault):
    heat(bench, for_s=3)
    circuit = bench.emulator.world.heater
    duties = [circuit.duty]
    bench.inject(fault)
    bench.run_until(lambda: duties.append(circuit.duty) or not circuit.relay_driven, 5)
    # The reading that spans the break is low, but not yet low enough to be disbelieved.
    assert max(duties) <= 1.2 * duties[0]
    bench.mend()
    bench.command("clear")
    bench.command("resume")
    assert peak_w(bench, 30) == HELD


@pytest.mark.parametrize(
    ("fault", "reason"),
    [
        ("relay-welded", "relay_stuck"),
        ("mosfet-stuck", "heater_stuck"),
        ("heater-open", "heater_open"),
        ("sensor-open", "sensor"),
        ("monitor-vanishes", "power_monitor"),
        ("coolant-stops", "coolant"),
        ("tilt-stalls", "tilt"),
    ],
)
def test_a_rig_that_is_broken_from_the_start_never_reaches_its_first_step(bench, fault, reason):
    bench.emulator.world.angle_deg = 0
    bench.inject(fault)
    bench.command("start")
    bench.run_until(lambda: bench.catch_up()["state"] == "tripped", 120)
    assert peak_w(bench, 5) == 0
    run = stored(bench)
    assert (run.status, run.reasons) == ("tripped", {reason})
    assert "step" not in run.names


def test_a_pipe_that_slips_from_its_angle_trips(bench):
    bench.command("start")
    bench.run_until(lambda: bench.heater_w > 9, 120)
    assert reaction_s(bench, "tilt-slips") <= 6
    assert stored(bench).reasons == {"tilt"}


def test_power_that_neither_switch_can_stop_is_reported_as_still_on_until_it_ends(bench):
    heat(bench, for_s=5)
    bench.inject("relay-welded")
    bench.inject("mosfet-stuck")
    run = stored(bench)
    assert bench.heater_w > 40
    assert run.reasons == {"heater_stuck"}
    assert bench.live()["status"]["heater_on"]
    [check] = run.events("power_checked")
    assert (check["heater"], check["power_w"]) == ("on", pytest.approx(bench.heater_w, rel=0.02))

    bench.command("clear")
    bench.advance(10)
    with pytest.raises(WickwatchError, match="still measures"):
        bench.command("stop")
    bench.mend()
    assert [check["heater"] for check in stored(bench).events("power_checked")] == ["on", "on", "off"]


def test_the_power_after_a_trip_is_unknown_until_a_failed_monitor_reads_again(bench):
    heat(bench, for_s=3)
    bench.inject("monitor-vanishes")
    bench.advance(10)
    bench.mend()
    assert [check["heater"] for check in stored(bench).events("power_checked")] == ["unknown", "off"]


@pytest.fixture(scope="module")
def bare_bench(open_bench):
    """One guarding sensor, no flow meter, and runs of at most 450 s."""
    rig = small_rig(sensors=SMALL["sensors"][1:], coolant={"meter": None}, limits={"max_run_h": 0.125})
    with open_bench(rig) as bench:
        yield bench


@pytest.fixture
def bare(bare_bench):
    make_ready(bare_bench)
    return bare_bench


@pytest.mark.parametrize("fault", ["sensor-falls-off", "sensor-backwards", "sensor-short"])
def test_an_only_guard_that_never_warms_is_found(bare, fault):
    bare.inject(fault)
    bare.advance(60)
    heat(bare, for_s=0)
    bare.run_until(lambda: not bare.heater_w, 180)
    for _ in range(31):  # One that reads like the air has ten minutes to answer the pause.
        bare.advance(20)
        assert not bare.heater_w
    assert stored(bare).reasons == {"sensor_detached"}


def test_stopped_coolant_is_found_without_a_flow_meter(bare):
    heat(bare, for_s=150)
    assert reaction_s(bare, "coolant-stops") < 280
    run = stored(bare)
    assert run.reasons == {"coolant"}
    assert "dryout" not in run.names


def test_the_maximum_run_time_counts_heating_through_power_cuts_and_can_be_resumed_from(bare):
    bare.command("hold", power_w=0)
    bare.advance(460)
    heat(bare, for_s=200)
    bare.inject("power-cut", for_s=5)
    bare.advance(60)
    bare.command("resume")
    bare.run_until(lambda: bare.heater_w > 10, 30)
    resumed_s = bare.now_s
    bare.run_until(lambda: not bare.heater_w, 300)
    assert 450 - 3 < 200 + bare.now_s - resumed_s < 450 * 1.01 + 3
    run = stored(bare)
    assert (run.status, run.reasons) == ("tripped", {"run_time"})

    bare.command("clear")
    bare.command("resume")
    bare.advance(100)
    assert bare.heater_w == HELD


LEAVE_THE_HEATER_ON = """
import time
from machine import PWM, Pin
PWM(Pin(16), freq=1000, duty_u16=30000)
Pin(18, Pin.OUT, value=1)
time.sleep_ms(10_000)
"""


def test_pwm_outlives_a_script_that_does_not_stop_it(tmp_path):
    with hostless(tmp_path) as emulator:
        (emulator.interpreter.bundle / "main.py").write_text(LEAVE_THE_HEATER_ON + "raise ValueError\n")
        advance(emulator, 30)
        assert "ValueError" in emulator.interpreter.log.read_text()
        assert emulator.world.heater.power_w > 20


def test_boot_alone_turns_off_a_heater_that_a_soft_reset_has_left_on(tmp_path):
    with hostless(tmp_path) as emulator:
        bundle = emulator.interpreter.bundle
        (bundle / "boot.py").replace(bundle / "main.py")
        (bundle / "boot.py").write_text(LEAVE_THE_HEATER_ON)
        powers_w = []
        emulator.at(5, lambda: powers_w.append(emulator.world.heater.power_w))
        advance(emulator, 15)
        assert powers_w[0] > 20
        assert emulator.world.heater.released_since_s == pytest.approx(10, abs=0.5)
