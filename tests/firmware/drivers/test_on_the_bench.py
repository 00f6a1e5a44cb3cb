"""Each part under the real firmware, from the emulated plant to the host."""

import pytest

from tests.rigs import SMALL, small_rig
from wickwatch.hil.rig_under_test import RigUnderTest
from wickwatch.host.rig import load_rig, parse_rig

ON_I2C = [sensor | {"cs_pin": None, "address": 0x60 + index} for index, sensor in enumerate(SMALL["sensors"])]
RIGS = {
    "max31855": {
        "thermocouples": {"chip": "max31855"},
        "heater": {"monitor": {"chip": "ina228", "shunt_ohm": 0.05}},
        "tilt": {"drive": "servo", "servo_pin": 14, "servo_us": [2400, 600], "inclinometer": None},
    },
    "mcp9600": {
        "thermocouples": {"chip": "mcp9600", "type": "T"},
        "sensors": ON_I2C,
        "tilt": {"inclinometer": {"zero_deg": 6, "upright_deg": [-98, 101]}},
    },
}
"""Between them: both new converters, both monitors and both motors."""


@pytest.fixture(scope="module", params=RIGS)
def shared_rig(request, tmp_path_factory):
    with RigUnderTest(small_rig(**RIGS[request.param]), tmp_path_factory.mktemp("data")) as rig:
        yield rig


@pytest.fixture
def rig(shared_rig):
    """Mended, idle and cool."""
    yield shared_rig
    shared_rig.mend()
    shared_rig.command("clear" if shared_rig.trip else "stop")
    shared_rig.run_until(lambda: shared_rig.temp_c("E1") < 26, 600)


def true_angle_deg(rig):
    return rig.emulator.world.angle_deg


def test_the_host_gets_true_temperatures_power_and_flow(rig):
    rig.hold(15)
    rig.advance(150)
    sample = rig.catch_up()
    assert rig.temp_c("E1") > 35
    assert sample["temps_c"] == pytest.approx(rig.plant.temps_c, abs=0.25)
    assert (rig.heater_w, sample["power_w"]) == pytest.approx((15, 15), rel=0.002)
    assert sample["flow_l_min"] == pytest.approx(2, abs=0.14)


@pytest.mark.parametrize("angle_deg", [90, -45])
def test_the_motor_brings_the_pipe_to_its_angle(rig, angle_deg):
    rig.start(angles_deg=[angle_deg])
    assert true_angle_deg(rig) == pytest.approx(angle_deg, abs=1)
    assert rig.live()["angle_deg"] == pytest.approx(true_angle_deg(rig), abs=0.5)


@pytest.mark.parametrize("fault", ["sensor-open", "sensor-short-to-supply", "chip-vanishes", "chip-brownout"])
def test_a_failed_converter_cuts_the_heater_within_3_s(rig, fault):
    rig.hold(15)
    rig.advance(40)
    rig.inject(fault, sensor="E2", for_s=5)
    struck_s = rig.now_s
    rig.advance(6)
    assert rig.trip == "sensor"
    assert rig.heater_w == 0
    assert rig.emulator.world.heater.off_since_s - struck_s <= 3
    assert rig.events("trip")[0]["sensor_name"] == "E2"


def test_a_frozen_converter_cuts_the_heater_before_the_pipe_has_warmed_11_k(rig):
    rig.hold(2)
    # Not `hold`, during which the pipe would warm for as long as the host takes to confirm.
    rig.host.post("rigs/small/commands", {"do": "hold", "power_w": 18})
    rig.run_until(lambda: rig.catch_up() and rig.heater_w > 10, 600)
    rig.inject("chip-freezes", sensor="E2")
    frozen_c = rig.temp_c("E2")
    rig.run_until(lambda: rig.now_s - (rig.emulator.world.heater.off_since_s or rig.now_s) > 0.1, 300)
    assert rig.temp_c("E2") - frozen_c < 11
    assert "stopped converting" in rig.events("trip")[0]["detail"]


@pytest.mark.parametrize("fault", ["monitor-reset", "monitor-vanishes"])
def test_a_failed_monitor_cuts_the_heater(rig, fault):
    rig.hold(15)
    rig.inject(fault)
    rig.advance(2)
    assert (rig.heater_w, rig.trip) == (0, "power_monitor")


def test_a_servo_leaves_the_pipe_where_it_is_when_a_run_resumes(tmp_path):
    with RigUnderTest(small_rig(tilt={"drive": "servo", "servo_pin": 14}), tmp_path) as rig:
        rig.start(angles_deg=[70])
        rig.inject("power-cut", for_s=5)
        rig.advance(20)
        rig.command("resume")
        angles_deg = []
        rig.run_until(lambda: angles_deg.append(true_angle_deg(rig)) or rig.heater_w > 5, 600)
        assert angles_deg == pytest.approx([70] * len(angles_deg), abs=1.5)
        assert rig.trip is None


def test_a_mains_heater_tilted_by_hand_runs_its_plan_and_its_power_is_flagged_as_estimated(tmp_path):
    mains = {"drive": "ssr", "supply_v": 120, "resistance_ohm": 96, "monitor": None}
    with RigUnderTest(
        small_rig(heater=mains, tilt={"drive": "manual", "inclinometer": None}), tmp_path
    ) as rig:
        rig.command("start")
        rig.advance(120)
        assert rig.catch_up()["status"]["needs_operator"]
        assert not rig.live()["status"]["heater_on"]
        assert [event["angle_deg"] for event in rig.events("operator")] == [20]

        assert rig.run_to_end() == "idle"
        points = rig.points()
        assert [point["power_w"] for point in points] == pytest.approx([10, 15], rel=0.02)
        assert all("power_estimated" in point["flags"] for point in points)
        assert all(point["power_w_u95"] >= 0.099 * point["power_w"] for point in points)
        assert [limit["q_dryout_w"] for limit in rig.limits()] == pytest.approx([25], rel=0.05)


@pytest.fixture(scope="module")
def bubble_rig(tmp_path_factory):
    """The built-in rig that has a cooler and is tilted by hand, given an inclinometer."""
    table = load_rig("cvbt").model_dump() | {"tilt": {"inclinometer": {}}}
    with RigUnderTest(parse_rig(table), tmp_path_factory.mktemp("data")) as rig:
        yield rig


def test_the_inclinometer_confirms_a_tilt_by_hand_once_the_pipe_rests_at_its_angle(bubble_rig):
    rig = bubble_rig
    rig.command("start", plan={"angles_deg": [20]})
    for angle_deg, for_s in ((0, 30), (20, 5), (25, 30)):
        rig.emulator.world.angle_deg = angle_deg
        rig.advance(for_s)
        assert (rig.state, rig.heater_w) == ("tilt", 0)
    rig.emulator.world.angle_deg = 20.3
    rig.advance(25)
    assert rig.state == "settle"
    rig.command("stop")


def test_the_cooler_holds_its_sensor_at_the_set_point_and_goes_off_with_the_run(bubble_rig):
    rig = bubble_rig
    rig.hold(1.5)
    rig.advance(300)
    assert rig.temp_c("C3") == pytest.approx(18, abs=0.2)
    assert 0 < rig.catch_up()["cooler_duty"] < 1
    rig.command("stop")
    assert rig.emulator.world.cooler_duty == 0
