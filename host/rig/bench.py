"""The bench: everything that is wired to the board or to instruments, and the limits that it keeps."""

from typing import Self

from pydantic import Field, model_validator

from wickwatch.host.measurements.channels import STANDARD, Channel
from wickwatch.host.rig.chips import CONVERTERS, INCLINOMETER
from wickwatch.host.rig.gauges import Gauge
from wickwatch.host.rig.hardware import Board, Cooler, Heater, I2c, Limits, Sensor, Spi, Thermocouples, Tilt
from wickwatch.host.rig.heading import Heading
from wickwatch.host.rig.instruments import Instruments
from wickwatch.shared.protocol import MAX_GAUGES, MAX_SENSORS


class Bench(Heading):
    sensors: list[Sensor] = Field(min_length=1, max_length=MAX_SENSORS)
    gauges: list[Gauge] = Field(default_factory=list, max_length=MAX_GAUGES)
    thermocouples: Thermocouples = Thermocouples()
    board: Board = Board()
    spi: Spi = Spi()
    i2c: I2c = I2c()
    instruments: Instruments = Instruments()
    heater: Heater
    tilt: Tilt = Tilt()
    cooler: Cooler | None = None
    limits: Limits

    @property
    def channels(self) -> tuple[Channel, ...]:
        return (*STANDARD, *(gauge.channel for gauge in self.gauges))

    @property
    def on_instruments(self) -> bool:
        """Whether a supply and a logger take the place of a board."""
        return self.instruments.supply is not None

    @property
    def controller(self) -> str:
        """What the user is told runs the test."""
        return "runner" if self.on_instruments else "board"

    @property
    def needs_attending(self) -> bool:
        return self.on_instruments and not self.instruments.cutoffs

    @property
    def logger_channels(self) -> list[int]:
        """The sensors', and then any for the heater's volts and its shunt."""
        shunt = self.instruments.logger and self.instruments.logger.power
        of_sensors = [sensor.channel for sensor in self.sensors if sensor.channel is not None]
        return of_sensors + ([shunt.volts_channel, shunt.shunt_channel] if shunt else [])

    @property
    def uses_spi(self) -> bool:
        return any(sensor.address is None for sensor in self.sensors)

    @property
    def i2c_devices(self) -> list[tuple[str, str, int]]:
        """Each one's place in the rig file, its chip and its address."""
        devices = [
            (f"sensors[{number}]", self.chip_of(sensor), sensor.address)
            for number, sensor in enumerate(self.sensors, 1)
            if sensor.address
        ]
        devices += [(f"gauges[{n}]", gauge.chip, gauge.address) for n, gauge in enumerate(self.gauges, 1)]
        if monitor := self.heater.monitor:
            devices.append(("heater.monitor", monitor.chip, monitor.address))
        if meter := self.tilt.inclinometer:
            devices.append(("tilt.inclinometer", INCLINOMETER, meter.address))
        return devices

    def chip_of(self, sensor: Sensor) -> str:
        return sensor.chip or self.thermocouples.chip

    def type_of(self, sensor: Sensor) -> str:
        return sensor.type or self.thermocouples.type

    @model_validator(mode="after")
    def sensors_are_wired(self) -> Self:
        if not any(sensor.role == "evaporator" and sensor.guards for sensor in self.sensors):
            raise ValueError('sensors: nothing guards the heater; give one sensor role = "evaporator"')
        if self.on_instruments:
            return self._needs_no_board()
        for key in ("pin", "relay_pin"):
            if getattr(self.heater, key) is None:
                raise ValueError(f"heater.{key} is missing. Add it, or name a supply in [instruments]")
        if self.logger_channels:
            raise ValueError("sensors: a channel is a logger's; name one in [instruments], with a supply")
        on_spi = sorted(
            name for name in set(map(self.chip_of, self.sensors)) if not CONVERTERS[name].addresses
        )
        if len({CONVERTERS[name].spi_phase for name in on_spi}) > 1:
            raise ValueError(f"sensors: {' and '.join(on_spi)} need different SPI modes; use one kind")
        for sensor in self.sensors:
            chip = CONVERTERS[name := self.chip_of(sensor)]
            if chip.only_type not in (None, self.type_of(sensor)):
                raise ValueError(
                    f'sensors: {sensor.name!r} is on a {name}, which needs type = "{chip.only_type}"'
                )
            keys = ["address"] if chip.addresses else ["cs_pin", "select"]
            given = [key for key in ("cs_pin", "select", "address") if getattr(sensor, key) is not None]
            if len(given) != 1 or given[0] not in keys:
                raise ValueError(f"sensors: {sensor.name!r} needs exactly one key of: {', '.join(keys)}")
            outputs = 2 ** len(self.spi.decoder.address_pins) if self.spi.decoder else 0
            if sensor.select is not None and sensor.select >= outputs:
                raise ValueError(
                    f"sensors: {sensor.name!r} has select = {sensor.select}, but spi.decoder has "
                    f"{outputs} outputs; add address_pins, or use cs_pin"
                )
        return self

    @model_validator(mode="after")
    def one_thing_holds_the_vapour(self) -> Self:
        if self.cooler and self.instruments.bath:
            raise ValueError("a cooler and a bath would work against each other; remove one")
        return self

    def _needs_no_board(self) -> Self:
        of_a_board = {
            "gauges": self.gauges,
            "cooler": self.cooler,
            "heater.monitor": self.heater.monitor,
            "coolant.meter": self.coolant.meter,
            "tilt.drive": self.tilt.drive != "manual",
            "tilt.inclinometer": self.tilt.inclinometer,
        }
        for key, is_given in of_a_board.items():
            if is_given:
                raise ValueError(f"{key} needs a board, and this rig runs on instruments; remove it")
        channels = self.logger_channels
        for sensor in self.sensors:
            if sensor.channel is None:
                raise ValueError(f"sensors: {sensor.name!r} needs its channel on the logger, such as 101")
        if twice := [channel for channel in channels if channels.count(channel) > 1]:
            raise ValueError(f"the logger's channel {twice[0]} is named twice; give each reading its own")
        return self

    @model_validator(mode="after")
    def channels_are_named_apart(self) -> Self:
        names = [channel.name for channel in self.channels] + ["time_s", "state", "boot", "seq"]
        for gauge in self.gauges:
            if names.count(gauge.name) > 1:
                raise ValueError(f"gauges: the name {gauge.name!r} is taken; choose another")
        return self
