"""Builds the drivers that the flashed configuration names."""

from machine import I2C, SPI, Pin

from firmware.clock import Clock
from firmware.drivers.adxl345 import Adxl345
from firmware.drivers.chip import Motor, PowerMonitor, Switch, Thermocouple
from firmware.drivers.chip_select import ChipSelect, DecodedSelect, Decoder
from firmware.drivers.flow_meter import FlowMeter
from shared.timing import I2C_HZ, SPI_HZ

_UNMONITORED_PWM_US = 1000


class Wiring:
    def __init__(self, config: dict, clock: Clock) -> None:
        pins, tilt, meter = config["i2c"], config["tilt"], config["flow_meter"]
        i2c = I2C(pins["id"], sda=Pin(pins["sda_pin"]), scl=Pin(pins["scl_pin"]), freq=I2C_HZ)
        self.thermocouples = _thermocouples(config, i2c)
        self.monitor = _monitor(config["heater"]["monitor"], i2c)
        self.switch = _switch(config, self.monitor, clock)
        self.motor = _motor(tilt)
        self.inclinometer = Adxl345(i2c, **tilt["inclinometer"]) if tilt["inclinometer"] else None
        self.flow_meter = FlowMeter(meter["pin"], meter["pulses_per_litre"]) if meter else None


def _thermocouples(config: dict, i2c: I2C) -> list[Thermocouple]:
    sensors, pins = config["sensors"], config["spi"]
    # Every chip select is high before the first byte goes out.
    decoder = Decoder(**pins["decoder"]) if pins["decoder"] else None
    cs_pins = {place: Pin(place, Pin.OUT, value=1) for _, _, _, _, key, place in sensors if key == "cs_pin"}
    spi = None
    chips: list[Thermocouple] = []
    for _, _, chip, kind, key, place in sensors:
        if chip == "mcp9600":
            from firmware.drivers.mcp9600 import Mcp9600

            chips.append(Mcp9600(i2c, place, kind))
            continue
        # The two SPI chips need different clock phases, so a rig has only one kind.
        spi = spi or SPI(
            pins["id"],
            baudrate=SPI_HZ,
            phase=int(chip == "max31856"),
            sck=Pin(pins["sck_pin"]),
            mosi=Pin(pins["mosi_pin"]),
            miso=Pin(pins["miso_pin"]),
        )
        if decoder and key == "select":
            select: ChipSelect = DecodedSelect(spi, decoder, place)
        else:
            select = ChipSelect(spi, cs_pins[place])
        if chip == "max31855":
            from firmware.drivers.max31855 import Max31855

            chips.append(Max31855(select))
        else:
            from firmware.drivers.max31856 import Max31856

            chips.append(Max31856(select, kind, config["mains_hz"]))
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


def _motor(tilt: dict) -> Motor | None:
    if tilt["drive"] == "stepper":
        from firmware.drivers.stepper import Stepper

        return Stepper(tilt["step_pin"], tilt["dir_pin"], tilt["steps_per_deg"])
    if tilt["drive"] == "servo":
        from firmware.drivers.servo import Servo

        return Servo(tilt["servo_pin"], tilt["servo_us"])
    return None
