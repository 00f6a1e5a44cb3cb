import tomllib

import pytest

from tests.rigs import SMALL, small_rig
from wickwatch.host.errors import InputError
from wickwatch.host.rig import BUILTIN_RIGS, load_rig, parse_rig
from wickwatch.host.rig.boards import BOARDS
from wickwatch.host.rig.checks import findings, require_sound
from wickwatch.host.rig.starter import starter


def on(model, **changes):
    table = tomllib.loads(starter("rig", model))
    return parse_rig(table | {key: table.get(key, {}) | value for key, value in changes.items()})


def only_finding(rig):
    (finding,) = findings(rig)
    return f"{finding.level}: {finding}"


def with_sensors(count, **overrides):
    sensors = [
        {"name": f"T{number}", "role": "condenser" if number else "evaporator", "select": number}
        for number in range(count)
    ]
    decoder = {"address_pins": [6, 7, 8, 9, 10, 11], "enable_pin": 5}
    return small_rig(sensors=sensors, spi={"decoder": decoder}, **overrides)


def first_sensor(**changes):
    first, *rest = SMALL["sensors"]
    return [first | changes, *rest]


@pytest.mark.parametrize("name", BUILTIN_RIGS)
def test_every_built_in_rig_is_faultless(name):
    assert findings(load_rig(name)) == []


@pytest.mark.parametrize("model", BOARDS)
def test_the_starter_is_faultless_on_every_board(model):
    assert findings(on(model)) == []


@pytest.mark.parametrize(
    ("model", "pin"),
    [*(("esp32", pin) for pin in (0, 2, 5, 12, 15)), *(("esp32-s3", pin) for pin in (0, 3, 45, 46))],
)
@pytest.mark.parametrize("key", ["pin", "relay_pin"])
def test_a_strapping_pin_cannot_switch_the_heater(model, pin, key):
    assert only_finding(on(model, heater={key: pin})).startswith(
        f"error: heater.{key}: GPIO {pin} is a strapping"
    )


METER = {"pulses_per_litre": 450, "min_flow_l_min": 1}


@pytest.mark.parametrize(
    ("model", "changes", "said"),
    [
        ("pico-w", {"heater": {"relay_pin": 16}}, "error: heater.relay_pin: GPIO 16 is also heater.pin"),
        ("pico-w", {"heater": {"pin": 5}}, "error: heater.pin: GPIO 5 is also sensors[1].cs_pin"),
        ("pico-w", {"heater": {"pin": 30}}, "error: heater.pin: the Pico W has no GPIO 30"),
        ("pico2-w", {"heater": {"pin": 25}}, "error: heater.pin: the Pico 2 W uses GPIO 25 for the radio"),
        (
            "pico-w",
            {"spi": {"sck_pin": 10}},
            "GPIO 10 cannot be SCK of SPI 0 on the Pico W. Use 2, 6, 18, 22",
        ),
        ("pico-w", {"i2c": {"sda_pin": 14}}, "error: i2c.sda_pin: GPIO 14 cannot be SDA of I2C 0"),
        ("pico-w", {"tilt": {"drive": "servo", "servo_pin": 17}}, "shares a PWM slice with GPIO 16"),
        ("pico-w", {"heater": {"pin": 10}, "tilt": {"drive": "servo", "servo_pin": 27}}, "PWM slice"),
        ("pico-w", {"board": {"spool_kib": 800}}, "error: board.spool_kib"),
        ("esp32", {"spi": {"id": 0}}, "error: spi.id: the ESP32 has SPI 1 and 2"),
        ("esp32", {"heater": {"pin": 9}}, "error: heater.pin: the ESP32 uses GPIO 9 for the flash"),
        ("esp32", {"heater": {"pin": 34}}, "error: heater.pin: GPIO 34 of the ESP32 is an input only"),
        ("esp32", {"heater": {"pin": 16}}, "warning: heater.pin: some ESP32 modules use GPIO 16 for PSRAM"),
        ("esp32", {"spi": {"miso_pin": 12}}, "warning: spi.miso_pin: GPIO 12 is a strapping pin"),
        (
            "esp32",
            {"coolant": {"meter": METER | {"pin": 35}}},
            "warning: coolant.meter.pin: GPIO 35 has no pull",
        ),
        ("esp32-s3", {"heater": {"pin": 23}}, "error: heater.pin: the ESP32-S3 has no GPIO 23"),
        ("esp32-s3", {"heater": {"pin": 19}}, "error: heater.pin: the ESP32-S3 uses GPIO 19 for USB"),
    ],
)
def test_wiring_is_held_to_the_board(model, changes, said):
    assert said in only_finding(on(model, **changes))


def test_the_second_buses_of_a_pico_are_accepted_on_their_own_pins():
    spi, i2c = (
        {"id": 1, "sck_pin": 10, "mosi_pin": 11, "miso_pin": 12},
        {"id": 1, "sda_pin": 26, "scl_pin": 27},
    )
    assert findings(on("pico-w", spi=spi, i2c=i2c)) == []


def test_a_pin_that_is_pulled_high_at_reset_cannot_switch_the_heater():
    assert any(
        "pulls GPIO 14 high" in str(found)
        for found in findings(small_rig(board={"model": "esp32"}, heater={"pin": 14}))
    )


MAINS = {"drive": "ssr", "supply_v": 230, "resistance_ohm": 50, "monitor": None}


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"heater": {"supply_v": 12}}, "error: plan.powers_w: 12 V across 6 Ω gives only 24 W, not 25 W"),
        (
            {"heater": {"supply_v": 40, "resistance_ohm": 20}},
            "error: heater.supply_v: the INA226 takes at most 36",
        ),
        ({"heater": {"monitor": {"shunt_ohm": 0.1}}}, "saturate the INA226"),
        ({"heater": {"monitor": {"shunt_ohm": 0.0005}}}, "warning: heater.monitor.shunt_ohm: at 10 W"),
        ({"heater": {"monitor": {"shunt_ohm": 0.02, "address": 0x53}}}, "no INA226 can be at 0x53"),
        ({"heater": {"monitor": None}}, "warning: heater.monitor: without one, every power is flagged"),
        ({"coolant": {"flow_l_min": 1}}, "error: coolant.meter.min_flow_l_min"),
        ({"coolant": {"meter": METER | {"pin": 22, "min_flow_l_min": 0.1}}}, "under 2 pulses a second"),
        ({"plan": {"max_temp_c": 20}}, "error: plan.max_temp_c: it is not above the coolant's"),
        ({"tilt": {"drive": "manual"}}, "warning: tilt.drive"),
        ({"sensors": first_sensor(type="B")}, "error: sensors[1].type: type B reads nothing below 250"),
        ({"sensors": first_sensor(type="T"), "limits": {"max_temp_c": 450}}, "which ends at 400"),
        ({"sensors": first_sensor(position_mm=100)}, "warning: sensors[1].position_mm: E1 is at 100 mm"),
        ({"sensors": first_sensor(chip="mcp9600", cs_pin=None, address=0x60)}, "cannot report an open"),
        ({"sensors": SMALL["sensors"][1:], "thermocouples": {"chip": "max31855"}}, "Add a second one"),
        ({"sensors": SMALL["sensors"][:3]}, "there will be no resistance"),
        ({"reduction": "bubble"}, "error: reduction"),
    ],
)
def test_parts_are_held_to_the_plan(changes, said):
    assert said in only_finding(small_rig(**changes))


def test_a_mains_heater_is_warned_of_when_it_is_coarse_or_on_a_mosfet():
    assert "one mains cycle a second is 21.2 W" in str(findings(small_rig(heater=MAINS)))
    assert "not safe to touch" in str(findings(small_rig(heater=MAINS | {"drive": "mosfet"})))


def test_an_ina228_takes_what_an_ina226_cannot():
    heater = {"supply_v": 48, "resistance_ohm": 8, "monitor": {"chip": "ina228", "shunt_ohm": 0.02}}
    assert findings(small_rig(heater=heater)) == []


def test_two_chips_cannot_answer_together():
    twin = {"role": "ambient", "chip": "mcp9600", "address": 0x67}
    sensors = [*SMALL["sensors"], twin | {"name": "a"}, twin | {"name": "b"}]
    assert "sensors[6].address: 0x67 is also sensors[5].address" in only_finding(small_rig(sensors=sensors))
    table = with_sensors(3).model_dump()
    table["sensors"][2]["select"] = 1
    assert "sensors[3].select: output 1 also selects T1" in only_finding(parse_rig(table))


def test_more_sensors_than_the_tick_can_read_need_a_faster_board():
    assert findings(with_sensors(59)) == []
    assert "error: sensors: 60 would take the Pico W" in only_finding(with_sensors(60))
    assert findings(with_sensors(64, board={"model": "pico2-w"})) == []


def test_only_errors_make_a_rig_unsound():
    require_sound(small_rig(heater={"monitor": None}))
    with pytest.raises(InputError, match=r"heater\.relay_pin: .* lists 1 more"):
        require_sound(small_rig(heater={"pin": 41, "relay_pin": 40}))
