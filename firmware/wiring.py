"""Builds the drivers that the flashed configuration names. Pins that the rig does not use are left alone."""

from machine import I2C, Pin

from firmware.clock import Clock
from firmware.drivers.adxl345 import Adxl345
from firmware.drivers.chip import Motor, PowerMonitor, Switch, Thermocouple
from firmware.drivers.flow_meter import FlowMeter
from firmware.drivers.spi_bus import SpiBus
from shared.timing import I2C_HZ

_UNMONITORED_PWM_US = 1000


class Wiring:
    def __init__(self, config: dict, clock: Clock) -> None:
        pins, tilt, meter = config["i2c"], config["tilt"], config["flow_meter"]
        i2c = pins and I2C(pins["id"], sda=Pin(pins["sda_pin"]), scl=Pin(pins["scl_pin"]), freq=I2C_HZ)
        self.thermocouples = _thermocouples(config, i2c)
        self.monitor = _monitor(config["heater"]["monitor"], i2c)
        self.switch = _switch(config, self.monitor, clock)
        self.inclinometer = Adxl345(i2c, *tilt["inclinometer"]) if tilt["inclinometer"] else None
        self.motor = _motor(tilt, self.inclinometer)
        self.flow_meter = FlowMeter(meter["pin"], meter["pulses_per_litre"]) if meter else None


def _thermocouples(config: dict, i2c: I2C) -> list[Thermocouple]:
    spi = config["spi"] and SpiBus(config["spi"])
    chips: list[Thermocouple] = []
    evaporator: list = []
    for role, guards, chip, kind, place in config["sensors"]:
        if chip == "max31856":
            from firmware.drivers.max31856 import Max31856

            chips.append(Max31856(spi, place, kind, config["mains_hz"]))
        elif chip == "max31855":
            from firmware.drivers.max31855 import Max31855

            chips.append(Max31855(spi, place, evaporator if guards and role == "evaporator" else []))
        else:
            from firmware.drivers.mcp9600 import Mcp9600

            chips.append(Mcp9600(i2c, place, kind))
    return chips


def _monitor(monitor: dict | None, i2c: I2C) -> PowerMonitor | None:
    if monitor is None:
        return None
    if monitor["chip"] == "ina228":
        from firmware.drivers.ina228 import Ina228

        return Ina228(i2c, monitor["address"], monitor["shunt_ohm"])
    from firmware.drivers.ina226 import Ina226

    return Ina226(i2c, monitor["address"], monitor["shunt_ohm"])


def _switch(config: dict, monitor: PowerMonitor | None, clock: Clock) -> Switch:
    pin = config["heater"]["pin"]
    if config["heater"]["drive"] == "ssr":
        from firmware.drivers.ssr import Ssr

        return Ssr(pin, config["mains_hz"], clock)
    from firmware.drivers.mosfet import Mosfet

    return Mosfet(pin, monitor.conversion_us if monitor else _UNMONITORED_PWM_US)


def _motor(tilt: dict, inclinometer: Adxl345 | None) -> Motor | None:
    if tilt["drive"] == "stepper":
        from firmware.drivers.stepper import Stepper

        return Stepper(tilt["step_pin"], tilt["dir_pin"], tilt["steps_per_deg"])
    if tilt["drive"] == "servo":
        from firmware.drivers.servo import Servo

        return Servo(tilt["servo_pin"], tilt["servo_us"], inclinometer)
    return None
