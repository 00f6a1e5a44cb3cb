"""A whole rig file, and the rules that span its tables."""

from collections import Counter
from difflib import get_close_matches
from typing import Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from host.rig.emulation import Emulation
from host.rig.hardware import (
    Board,
    Coolant,
    Cooler,
    Heater,
    I2c,
    Limits,
    Name,
    Sensor,
    Spi,
    Thermocouples,
    Tilt,
)
from host.rig.plan import Plan
from host.rig.section import Section
from host.rig.specimen import Insulation, Pipe, Rod, Uncertainty
from shared.protocol import MAX_SENSORS, rig_id

FORMAT = 1
MAX_ID_CHARS = 192
"""Leaves room for a suffix in a file name of 255 bytes."""

_CHIP_ERRORS_K = {
    "max31855": {"sensor_k": 2.0, "cold_junction_k": 2.0},
    "mcp9600": {"sensor_k": 1.1, "cold_junction_k": 1.0},  # together, the 1.5 K of its datasheet
}
"""The worst first. The defaults of `[uncertainty]` are a MAX31856's."""


class Rig(Section):
    format: Literal[1] = 1
    name: Name
    description: str = Field(default="", max_length=2000)
    reduction: Literal["inclination", "rod", "micro", "bubble"] = "inclination"

    sensors: list[Sensor] = Field(min_length=1, max_length=MAX_SENSORS)
    thermocouples: Thermocouples = Thermocouples()
    board: Board = Board()
    spi: Spi = Spi()
    i2c: I2c = I2c()
    heater: Heater
    tilt: Tilt = Tilt()
    coolant: Coolant = Coolant()
    cooler: Cooler | None = None
    limits: Limits

    pipe: Pipe
    rod: Rod | None = None
    insulation: Insulation | None = None
    uncertainty: Uncertainty = Uncertainty()

    plan: Plan
    emulation: Emulation = Emulation()

    @property
    def id(self) -> str:
        """The name as it stands in topics, URLs and file names."""
        return rig_id(self.name)

    @property
    def roles(self) -> dict[str, list[str]]:
        """Sensor names by role, from the hot end to the cold."""
        roles: dict[str, list[str]] = {}
        for sensor in sorted(self.sensors, key=lambda sensor: sensor.position_mm or 0):
            roles.setdefault(sensor.role, []).append(sensor.name)
        return roles

    @property
    def uses_spi(self) -> bool:
        return any(sensor.address is None for sensor in self.sensors)

    @property
    def i2c_devices(self) -> list[tuple[str, str, int]]:
        """Each one's place in the rig file, its chip and its address."""
        devices = [
            (f"sensors[{number}]", "mcp9600", sensor.address)
            for number, sensor in enumerate(self.sensors, 1)
            if sensor.address
        ]
        if monitor := self.heater.monitor:
            devices.append(("heater.monitor", monitor.chip, monitor.address))
        if meter := self.tilt.inclinometer:
            devices.append(("tilt.inclinometer", "adxl345", meter.address))
        return devices

    def chip_of(self, sensor: Sensor) -> str:
        return sensor.chip or self.thermocouples.chip

    def type_of(self, sensor: Sensor) -> str:
        return sensor.type or self.thermocouples.type

    @field_validator("uncertainty")
    @classmethod
    def defaults_suit_the_chips(cls, stated: Uncertainty, info: ValidationInfo) -> Uncertainty:
        usual = info.data.get("thermocouples", Thermocouples()).chip
        chips = {sensor.chip or usual for sensor in info.data.get("sensors", ())}
        errors_k = next((errors_k for chip, errors_k in _CHIP_ERRORS_K.items() if chip in chips), {})
        return stated.model_copy(update=errors_k | stated.model_dump(exclude_unset=True))

    @model_validator(mode="after")
    def name_fits_a_file_name(self) -> Self:
        if len(self.id) > MAX_ID_CHARS:
            raise ValueError("name: it is too long for a file name; shorten it")
        return self

    @model_validator(mode="after")
    def sensors_are_wired(self) -> Self:
        for name, count in Counter(sensor.name for sensor in self.sensors).items():
            if count > 1:
                raise ValueError(f"sensors: {count} are named {name!r}; give each its own name")
        if not any(sensor.role == "evaporator" and sensor.guards for sensor in self.sensors):
            raise ValueError('sensors: nothing guards the heater; give one sensor role = "evaporator"')
        if {"max31855", "max31856"} <= {self.chip_of(sensor) for sensor in self.sensors}:
            raise ValueError("sensors: max31855 and max31856 need different SPI modes; use one kind")
        for sensor in self.sensors:
            if self.chip_of(sensor) == "max31855" and self.type_of(sensor) != "K":
                raise ValueError(f'sensors: {sensor.name!r} is on a max31855, which needs type = "K"')
            keys = ["address"] if self.chip_of(sensor) == "mcp9600" else ["cs_pin", "select"]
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
    def named_sensors_exist(self) -> Self:
        names = [sensor.name for sensor in self.sensors]
        mentions = [("cooler.sensor", self.cooler.sensor)] if self.cooler else []
        if self.insulation:
            pairs = [(segment.inner, segment.outer) for segment in self.insulation.radial]
            pairs += [(segment.inner, segment.outer) for segment in self.insulation.axial]
            mentions += [("insulation", name) for pair in pairs for name in pair]
        if self.uncertainty.shared_cold_junctions != "all":
            groups = self.uncertainty.shared_cold_junctions
            mentions += [("uncertainty.shared_cold_junctions", name) for group in groups for name in group]
        for key, name in mentions:
            if name not in names:
                nearest = get_close_matches(name[:64], names, 1, cutoff=0)[0]
                raise ValueError(f"{key}: there is no sensor {name!r:.70}; did you mean {nearest!r}?")
        return self

    @model_validator(mode="after")
    def plan_is_within_limits(self) -> Self:
        if self.plan.max_power_w > self.limits.max_power_w:
            raise ValueError(
                f"plan.max_power_w: {self.plan.max_power_w:g} W is above limits.max_power_w "
                f"({self.limits.max_power_w:g} W); lower it"
            )
        if self.plan.max_temp_c >= self.limits.max_temp_c:
            raise ValueError(
                f"plan.max_temp_c: {self.plan.max_temp_c:g} °C is not below limits.max_temp_c "
                f"({self.limits.max_temp_c:g} °C), where the board trips; lower it"
            )
        return self
