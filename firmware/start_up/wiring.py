"""Builds the drivers that the flashed configuration names. Pins that the rig does not use are left alone."""

from machine import I2C, Pin

from wickwatch.firmware.drivers.relay import PinRelay
from wickwatch.firmware.drivers.shunt_monitor import ShuntMonitor
from wickwatch.firmware.drivers.spi_bus import SpiBus
from wickwatch.firmware.start_up.catalogue import make_gauge, make_monitor, make_thermocouple
from wickwatch.shared.apparatus.heater import SwitchedHeater
from wickwatch.shared.apparatus.parts import Gauge, Motor, Switch
from wickwatch.shared.apparatus.scanner import Scanner
from wickwatch.shared.apparatus.tilt import Tilt
from wickwatch.shared.engine.apparatus import Apparatus
from wickwatch.shared.scan import Layout
from wickwatch.shared.timing import I2C_HZ

_UNMONITORED_PWM_US = 1000
_COOLER_PWM_US = 50  # fast enough for a small LC filter: ripple heats a thermoelectric cooler


def wire_up(config: dict) -> tuple[Apparatus, Scanner, SwitchedHeater]:
    """Takes the sensors' rows out of `config`, to free their heap."""
    pins, heater, tilt = config["i2c"], config["heater"], config["tilt"]
    i2c = pins and I2C(pins["id"], sda=Pin(pins["sda_pin"]), scl=Pin(pins["scl_pin"]), freq=I2C_HZ)
    spi = config["spi"] and SpiBus(config["spi"])
    witnesses: list = []
    layout = Layout(config["sensors"])
    chips = [make_thermocouple(row, spi, i2c, config["mains_hz"], witnesses) for row in config.pop("sensors")]
    monitor = heater["monitor"] and make_monitor(heater["monitor"], i2c, heater["resistance_ohm"])
    if monitor:
        monitor.time_conversions()
    gauges = _gauges(config, i2c)
    source = SwitchedHeater(_switch(config, monitor), PinRelay(heater["relay_pin"]), monitor, heater)
    apparatus = Apparatus(config, layout, source, Tilt(_motor(tilt, gauges.get("angle_deg")), tilt))
    if config["cooler"]:
        from wickwatch.firmware.drivers.mosfet import Mosfet
        from wickwatch.shared.engine.cooler import Cooler

        apparatus.cooler = Cooler(Mosfet(config["cooler"]["pin"], _COOLER_PWM_US), config["cooler"])
    if "held" in config:
        from wickwatch.shared.engine.held_vapour import HeldVapour

        apparatus.cooler = HeldVapour(config["held"])
    return apparatus, Scanner(layout, chips, gauges), source


def _gauges(config: dict, i2c: I2C) -> dict[str, Gauge]:
    gauges = {gauge["name"]: make_gauge(gauge, i2c) for gauge in config.get("gauges", ())}
    if config["tilt"]["inclinometer"]:
        from wickwatch.firmware.drivers.adxl345 import Adxl345

        gauges["angle_deg"] = Adxl345(i2c, *config["tilt"]["inclinometer"])
    if config["flow_meter"]:
        from wickwatch.firmware.drivers.flow_meter import FlowMeter

        gauges["flow_l_min"] = FlowMeter(
            config["flow_meter"]["pin"], config["flow_meter"]["pulses_per_litre"]
        )
    return gauges


def _switch(config: dict, monitor: ShuntMonitor | None) -> Switch:
    pin = config["heater"]["pin"]
    if config["heater"]["drive"] == "ssr":
        from wickwatch.firmware.drivers.ssr import Ssr

        return Ssr(pin, config["mains_hz"])
    from wickwatch.firmware.drivers.mosfet import Mosfet

    return Mosfet(pin, monitor.conversion_us if monitor else _UNMONITORED_PWM_US)


def _motor(tilt: dict, inclinometer: Gauge | None) -> Motor | None:
    if tilt["drive"] == "stepper":
        from wickwatch.firmware.drivers.stepper import Stepper

        return Stepper(tilt["step_pin"], tilt["dir_pin"], tilt["steps_per_deg"])
    if tilt["drive"] == "servo":
        from wickwatch.firmware.drivers.servo import Servo

        return Servo(tilt["servo_pin"], tilt["servo_us"], inclinometer)
    return None
