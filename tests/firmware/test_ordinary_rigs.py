"""Baths, hand tilts, wrong shunts and torn latches, on the real firmware and judged by the plant's truth."""

import pytest

from tests.firmware.stored import peak_w, stored
from tests.rigs import small_rig
from tests.system import require
from wickwatch.hil.peripherals import Restart
from wickwatch.hil.rig_under_test import RigUnderTest
from wickwatch.host.alerts.wording import event_alert

QUICK = {"powers_w": [10], "record_s": 5, "step_timeout_s": 30}


@pytest.fixture(scope="module")
def by_hand(tmp_path_factory):
    """Tilted by hand, with an inclinometer, and with MAX31855s, which watch each other."""
    require("micropython")
    rig = small_rig(tilt={"drive": "manual", "step_pin": None}, thermocouples={"chip": "max31855"})
    with RigUnderTest(rig, tmp_path_factory.mktemp("data")) as bench:
        yield bench


@pytest.fixture
def rig(by_hand):
    yield by_hand
    by_hand.mend()
    if by_hand.trip:
        by_hand.command("clear")
    by_hand.command("stop")
    by_hand.plant.coolant_c = by_hand.plant.room_c
    by_hand.plant.step(1e6, 0, 0, 2)


def await_request(rig):
    rig.run_until(lambda: rig.catch_up()["status"]["needs_operator"], 300)
    return rig.live()["status"]["target_deg"]


@pytest.mark.parametrize("bath_c", [5, 60])
def test_the_first_step_waits_for_the_bath_and_a_sensor_that_then_falls_off_trips(rig, bath_c):
    rig.plant.coolant_c = bath_c
    rig.command("start")
    rig.emulator.world.angle_deg = 20
    rig.run_until(lambda: rig.state == "bath", 60)
    rig.run_until(lambda: rig.heater_w > 5, 600)
    assert rig.plant.block_c == pytest.approx(bath_c, abs=1)
    rig.advance(60)
    assert rig.heater_w == pytest.approx(10, rel=0.02)
    assert "bath" in stored(rig).recording.labels["state"]

    rig.inject("sensor-falls-off", sensor="E1")
    rig.inject("sensor-falls-off", sensor="E2")
    blocks_c = []
    rig.run_until(lambda: blocks_c.append(rig.plant.block_c) or rig.state == "tripped", 900)
    assert rig.trip == "sensor_detached"
    assert max(blocks_c) < rig.rig.limits.max_temp_c


def test_a_point_that_waits_for_its_guards_to_answer_the_cut_keeps_its_own_time(rig):
    rig.emulator.world.angle_deg = 20
    rig.run_plan(**QUICK)
    (point,) = rig.points()
    assert point["t_evap_c"] < rig.plant.room_c + 11  # So that its guards could be in the air.
    assert point["power_w"] == pytest.approx(10, rel=0.02)


def test_a_small_step_of_angle_is_asked_for_and_a_pipe_left_behind_is_flagged(rig):
    rig.emulator.world.angle_deg = 22.5
    rig.command("start", plan=QUICK | {"angles_deg": [22.5, 21.5]})
    assert await_request(rig) == 22.5
    rig.command("confirm")
    assert await_request(rig) == 21.5
    assert peak_w(rig, 30) == 0
    assert rig.catch_up()["status"]["needs_operator"]
    rig.command("confirm")
    rig.run_until(lambda: rig.state == "idle", 300)

    points = rig.points()
    assert [point["angle_deg"] for point in points] == [22.5, 21.5]
    assert [point["measured_angle_deg"] for point in points] == pytest.approx([22.5, 22.5], abs=0.3)
    assert [point["measured_angle_deg_u95"] for point in points] == pytest.approx([10, 10])  # Uncalibrated.
    for rows in (points, rig.limits()):
        assert ["angle_differs" in row["flags"] for row in rows] == [False, True]
    [request] = rig.events("operator")  # The pipe was at the first angle already.
    assert "at +21.5°" in event_alert(rig.rig, request, 0).message

    rig.emulator.world.angle_deg = 21.5
    rig.command("start", plan={"angles_deg": [21.5]})
    assert await_request(rig) == 21.5
    rig.run_until(lambda: rig.heater_w > 5, 300)
    rig.inject("over-temperature")
    rig.advance(5)
    assert "limits.max_temp_c" in rig.events("trip")[0]["detail"]
    rig.mend()
    rig.command("clear")
    rig.command("resume")
    assert (await_request(rig), rig.heater_w) == (21.5, 0)


@pytest.mark.parametrize(("share", "cause"), [(5, "range"), (0.8, "measures 7.7")])
def test_a_wrong_shunt_is_an_alert_and_flags_every_point(rig, share, cause):
    rig.emulator.world.heater.shunt_share = share
    rig.start(**QUICK)
    rig.advance(10)
    assert abs(rig.heater_w - 10) > 2
    rig.run_until(lambda: rig.state == "idle", 300)
    (event,) = rig.events("power_suspect")
    message = event_alert(rig.rig, event, 0).message
    assert cause in message and "heater.monitor.shunt_ohm" in message
    assert ["power_suspect" in row["flags"] for row in rig.points() + rig.limits()] == [True, True]


def test_a_reversed_shunt_is_named(rig):
    rig.inject("shunt-reversed")
    rig.hold(10)
    assert (rig.trip, rig.heater_w) == ("power_monitor", 0)
    assert "shunt is reversed" in rig.events("trip")[0]["detail"]


@pytest.mark.parametrize(
    ("fault", "status", "reasons"),
    [
        ("sensor-open", "tripped", ["sensor"]),
        ("over-temperature", "tripped", ["over_temperature"]),
        ("tilt-slips", "tripped", ["tilt"]),
        ("over-power", "tripped", ["over_power"]),
        ("mosfet-stuck", "tripped", ["heater_stuck"]),
        ("sensor-falls-off", "interrupted", []),
    ],
)
def test_a_cut_that_tears_the_first_write_of_a_latch_leaves_the_heater_off(
    bench, monkeypatch, fault, status, reasons
):
    bench.command("start", plan={"auto_resumes": 1})
    bench.run_until(lambda: bench.heater_w > 5, 300)
    bench.advance(80)
    flash, boots = bench.emulator.flash, bench.emulator.boots
    write = flash.write

    def write_unless_tripping(*arguments):
        if not bench.heater_w and bench.emulator.boots == boots:
            bench.mend()
            raise Restart(5)
        write(*arguments)

    monkeypatch.setattr(flash, "write", write_unless_tripping)
    for sensor in ("E1", "E2") if fault == "sensor-falls-off" else ("E1",):
        bench.inject(fault, sensor=sensor)
    bench.run_until(lambda: bench.emulator.boots > boots, 600)
    assert peak_w(bench, 40) == 0
    run = stored(bench)
    assert (run.status, [trip["reason"] for trip in run.events("trip")]) == (status, reasons)


def test_a_glitch_that_has_passed_does_not_keep_a_run_from_resuming(bench):
    bench.command("start", plan={"auto_resumes": 1})
    bench.run_until(lambda: bench.heater_w > 5, 300)
    bench.inject("sensor-glitch")
    bench.advance(6)
    bench.inject("power-cut", for_s=5)
    bench.advance(10)
    bench.run_until(lambda: bench.heater_w > 5, 600)
    assert stored(bench).status == "running"


@pytest.mark.parametrize(
    "emulation",
    [
        {"resistance_k_per_w": 0.02, "sink_k_per_w": 0.02, "contact_k_per_w": 0.05},
        {"resistance_k_per_w": 0.3, "block_j_per_k": 2000},
    ],
    ids=["good pipe", "heavy block"],
)
def test_a_rig_that_barely_warms_heats_at_once_and_does_not_trip(tmp_path, emulation):
    require("micropython")
    with RigUnderTest(small_rig(emulation=emulation), tmp_path) as rig:
        rig.start(powers_w=[15], angles_deg=[0])
        assert rig.events("step")[0]["time_s"] < 20
        rig.advance(200)
        assert rig.heater_w == pytest.approx(15, rel=0.02)
        assert rig.plant.block_c < 24
