"""Every wire between the board and the rig's parts."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from wickwatch.host.rig.chips import CONVERTERS
from wickwatch.host.rig.hardware import Sensor
from wickwatch.host.rig.model import Rig


@dataclass(frozen=True)
class Connection:
    pin: int
    key: str
    """Where the rig file names the pin."""
    goes_to: str
    use: Literal["output", "input", "pulled-up input"] = "output"
    pwm: bool = False
    switches_power: bool = False


def connections(rig: Rig) -> list[Connection]:
    """Only those that the firmware drives or reads, in the order of their pins."""
    return sorted([*_buses(rig), *_power(rig), *_tilt_and_flow(rig)], key=lambda each: each.pin)


def reached_by(sensor: Sensor) -> str:
    """Which wire or address picks the sensor's chip."""
    if sensor.channel is not None:
        return f"channel {sensor.channel}"
    if sensor.address is not None:
        return f"I2C 0x{sensor.address:02X}"
    return f"CS on GPIO {sensor.cs_pin}" if sensor.select is None else f"CS on decoder output {sensor.select}"


def _buses(rig: Rig) -> Iterator[Connection]:
    if rig.i2c_devices:
        chips = ", ".join(dict.fromkeys(chip.upper() for _, chip, _ in rig.i2c_devices))
        yield Connection(rig.i2c.sda_pin, "i2c.sda_pin", f"SDA of {chips}")
        yield Connection(rig.i2c.scl_pin, "i2c.scl_pin", f"SCL of {chips}")
    if not rig.uses_spi:
        return
    chip = next(rig.chip_of(sensor) for sensor in rig.sensors if sensor.address is None).upper()
    yield Connection(rig.spi.sck_pin, "spi.sck_pin", f"SCK of every {chip}")
    mosi = (
        f"SDI of every {chip}" if CONVERTERS[chip.lower()].listens else "nothing, but the SPI bus drives it"
    )
    yield Connection(rig.spi.mosi_pin, "spi.mosi_pin", mosi)
    yield Connection(rig.spi.miso_pin, "spi.miso_pin", f"SDO of every {chip}", "input")
    for number, sensor in enumerate(rig.sensors, 1):
        if sensor.cs_pin is not None:
            yield Connection(sensor.cs_pin, f"sensors[{number}].cs_pin", f"CS of {sensor.name}")
    if decoder := rig.spi.decoder:
        yield Connection(decoder.enable_pin, "spi.decoder.enable_pin", "the decoder's active-low enable")
        for bit, pin in enumerate(decoder.address_pins):
            yield Connection(pin, f"spi.decoder.address_pins[{bit + 1}]", f"the decoder's address bit {bit}")


def _power(rig: Rig) -> Iterator[Connection]:
    heater, by_mosfet = rig.heater, rig.heater.drive == "mosfet"
    switch = "the heater MOSFET's gate" if by_mosfet else "the solid-state relay's input"
    yield Connection(heater.pins[0], "heater.pin", switch, pwm=by_mosfet, switches_power=True)
    relay = "the cut-off relay's input (high closes it)"
    yield Connection(heater.pins[1], "heater.relay_pin", relay, switches_power=True)
    if rig.cooler:
        yield Connection(rig.cooler.pin, "cooler.pin", "the cooler's driver", pwm=True, switches_power=True)


def _tilt_and_flow(rig: Rig) -> Iterator[Connection]:
    tilt = rig.tilt
    if tilt.drive == "stepper" and tilt.step_pin is not None and tilt.dir_pin is not None:
        yield Connection(tilt.step_pin, "tilt.step_pin", "STEP of the motor driver")
        yield Connection(tilt.dir_pin, "tilt.dir_pin", "DIR of the motor driver (high raises the condenser)")
    if tilt.drive == "servo" and tilt.servo_pin is not None:
        yield Connection(tilt.servo_pin, "tilt.servo_pin", "the servo's signal", pwm=True)
    if meter := rig.coolant.meter:
        yield Connection(meter.pin, "coolant.meter.pin", "the flow meter's pulses", "pulled-up input")
