"""The driver for each chip that a rig file can name. Each is imported only if it is used."""

from machine import I2C

from wickwatch.firmware.drivers.shunt_monitor import ShuntMonitor
from wickwatch.firmware.drivers.spi_bus import SpiBus
from wickwatch.shared.apparatus.parts import Gauge, Thermocouple


def make_thermocouple(row: list, spi: SpiBus, i2c: I2C, mains_hz: int, witnesses: list) -> Thermocouple:
    """`witnesses` is one list for all the sensors that guard the evaporator."""
    role, guards, chip, kind, place = row
    if chip == "max31856":
        from wickwatch.firmware.drivers.max31856 import Max31856

        return Max31856(spi, place, kind, mains_hz)
    if chip == "max31855":
        from wickwatch.firmware.drivers.max31855 import Max31855

        return Max31855(spi, place, witnesses if guards and role == "evaporator" else [])
    from wickwatch.firmware.drivers.mcp9600 import Mcp9600

    return Mcp9600(i2c, place, kind)


def make_monitor(config: dict, i2c: I2C, heater_ohm: float) -> ShuntMonitor:
    if config["chip"] == "ina228":
        from wickwatch.firmware.drivers.ina228 import Ina228

        return Ina228(i2c, config["address"], config["shunt_ohm"], heater_ohm)
    from wickwatch.firmware.drivers.ina226 import Ina226

    return Ina226(i2c, config["address"], config["shunt_ohm"], heater_ohm)


def make_gauge(config: dict, i2c: I2C) -> Gauge:
    from wickwatch.firmware.drivers.ads1115 import Ads1115

    return Ads1115(i2c, config)
