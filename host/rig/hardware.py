"""The electronics of a rig: board, buses, sensors, heater, tilt, coolant and limits."""

import math
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from wickwatch.host.rig.chips import CONVERTERS, MONITORS
from wickwatch.host.rig.section import Name, Section

Pin = Annotated[int, Field(ge=0, le=48)]
Address = Annotated[int, Field(ge=0x08, le=0x77)]
LoggerChannel = Annotated[int, Field(ge=0, le=9999)]
PulseWidth = Annotated[int, Field(ge=400, le=2600)]
if TYPE_CHECKING:
    Chip = str
    MonitorChip = str
else:
    Chip, MonitorChip = Literal[*CONVERTERS], Literal[*MONITORS]
ThermocoupleType = Literal["B", "E", "J", "K", "N", "R", "S", "T"]
Role = Literal[
    "evaporator",
    "adiabatic",
    "condenser",
    "evaporator_wall",
    "adiabatic_wall",
    "condenser_wall",
    "heater",
    "rod",
    "insulation",
    "coolant_in",
    "coolant_out",
    "ambient",
]


class Board(Section):
    model: Literal["pico-w", "pico2-w", "esp32", "esp32-s3"] = "pico-w"
    spool_kib: int = Field(default=600, ge=128, le=16_384)
    """Flash set aside for records that the host has not acknowledged."""


class Decoder(Section):
    """74HC138s or 74HC154s that turn an address into one of up to 64 chip selects."""

    address_pins: list[Pin] = Field(min_length=1, max_length=6)
    """Lowest bit first."""
    enable_pin: Pin
    """Active low."""


class Spi(Section):
    id: int = Field(default=0, ge=0, le=2)
    sck_pin: Pin = 2
    mosi_pin: Pin = 3
    miso_pin: Pin = 4
    decoder: Decoder | None = None


class I2c(Section):
    id: int = Field(default=0, ge=0, le=1)
    sda_pin: Pin = 0
    scl_pin: Pin = 1


class Thermocouples(Section):
    """What holds for every sensor that does not say otherwise."""

    chip: Chip = "max31856"
    type: ThermocoupleType = "K"
    mains_hz: Literal[50, 60] = 50


class Site(Section):
    """Where a thermocouple is."""

    name: Name
    role: Role
    position_mm: float | None = Field(default=None, ge=0)
    """From the evaporator's end of the pipe; for a `rod` sensor, from the rod's first sensor."""


class Sensor(Site):
    """And how it is wired."""

    chip: Chip | None = None
    type: ThermocoupleType | None = None
    cs_pin: Pin | None = None
    select: int | None = Field(default=None, ge=0, le=63)
    """The decoder output that selects this chip."""
    address: Address | None = None
    channel: LoggerChannel | None = None
    guard: bool | None = None
    """Whether the heater trips when this sensor fails. Evaporator and heater sensors guard by default."""

    @property
    def guards(self) -> bool:
        return self.role in ("evaporator", "heater") if self.guard is None else self.guard


class Monitor(Section):
    chip: MonitorChip = "ina226"
    address: Address = 0x40
    shunt_ohm: float = Field(gt=0, le=10)


class Heater(Section):
    drive: Literal["mosfet", "ssr"] = "mosfet"
    pin: Pin | None = None
    relay_pin: Pin | None = None
    """The cut-off relay in series with the heater. High closes it."""
    supply_v: float = Field(gt=0, le=277)
    """Of a programmable supply, the most that it may be set to."""
    resistance_ohm: float = Field(gt=0)
    monitor: Monitor | None = None

    @model_validator(mode="after")
    def mains_is_not_monitored(self) -> Self:
        if self.drive == "ssr" and self.monitor:
            raise ValueError(
                "the power monitors measure DC under PWM, not a solid-state relay; remove monitor"
            )
        return self

    @property
    def pins(self) -> tuple[int, int]:
        """Of the switch and the relay, on a rig with a board."""
        assert self.pin is not None and self.relay_pin is not None
        return self.pin, self.relay_pin

    @property
    def full_power_w(self) -> float:
        return self.supply_v**2 / self.resistance_ohm


class Inclinometer(Section):
    """An ADXL345 with X along the pipe towards the condenser, and Z up when the pipe is level."""

    address: Address = 0x53
    zero_deg: float = Field(default=0, ge=-20, le=20)
    """What it reads when the pipe is level."""
    upright_deg: (
        tuple[Annotated[float, Field(ge=-110, le=-70)], Annotated[float, Field(ge=70, le=110)]] | None
    ) = None
    """What it reads at -90° and at +90°."""

    @property
    def errors(self) -> tuple[float, float, float]:
        """The askew mounting (°) and the offsets of X and Z (g) that explain those readings.

        A reading r that is out by e satisfies sin(e - turn) = x cos r - z sin r.
        """
        if self.upright_deg is None:
            return self.zero_deg, 0.0, 0.0
        import numpy as np

        read = np.radians([self.zero_deg, *self.upright_deg])
        out = read - np.radians([0, -90, 90])
        tangent, x, z = np.linalg.solve(np.c_[np.cos(out), np.cos(read), -np.sin(read)], np.sin(out)).tolist()
        turn = math.atan(tangent)
        # Rounded, so that every computer makes the same digest of them.
        return round(math.degrees(turn), 3), round(x * math.cos(turn), 5), round(z * math.cos(turn), 5)


class Tilt(Section):
    drive: Literal["stepper", "servo", "manual"] = "manual"
    step_pin: Pin | None = None
    dir_pin: Pin | None = None
    steps_per_deg: float | None = Field(default=None, gt=0, le=1000)
    servo_pin: Pin | None = None
    servo_us: tuple[PulseWidth, PulseWidth] = (1000, 2000)
    """Pulse widths at -90° and at +90°."""
    tolerance_deg: float = Field(default=1, ge=0.3, le=10)
    inclinometer: Inclinometer | None = None

    @model_validator(mode="after")
    def drive_is_wired(self) -> Self:
        needs = {"stepper": ["step_pin", "dir_pin", "steps_per_deg", "inclinometer"], "servo": ["servo_pin"]}
        for key in needs.get(self.drive, []):
            if getattr(self, key) is None:
                raise ValueError(f"a {self.drive} tilt needs {key}; add it")
        if self.servo_us[0] == self.servo_us[1]:
            raise ValueError("servo_us has one width twice; give those at -90° and at +90°")
        return self


class FlowMeter(Section):
    pin: Pin
    pulses_per_litre: float = Field(gt=0)
    min_flow_l_min: float = Field(gt=0)


class Coolant(Section):
    """Water, with or without glycol. The nominal figures stand in where there is no sensor."""

    temperature_c: float = Field(default=20, le=95)
    flow_l_min: float | None = Field(default=None, gt=0)
    meter: FlowMeter | None = None
    glycol: Literal["ethylene", "propylene"] | None = None
    glycol_pct: float | None = Field(default=None, gt=0, le=60)
    """By mass."""

    @model_validator(mode="after")
    def is_liquid(self) -> Self:
        if (self.glycol is None) != (self.glycol_pct is None):
            raise ValueError("glycol and glycol_pct go together; give both")
        if self.temperature_c < 0:
            from wickwatch.host.properties.glycol import freezing_c

            lowest_c = freezing_c(self.glycol, self.glycol_pct) if self.glycol and self.glycol_pct else 0
            if self.temperature_c < lowest_c:
                raise ValueError(
                    f"temperature_c is below the {lowest_c:.0f} °C at which this coolant freezes; "
                    "raise it, or give glycol and enough glycol_pct"
                )
        return self


class Cooler(Section):
    """A thermoelectric cooler that holds one sensor at a set temperature."""

    pin: Pin
    sensor: Name
    setpoint_c: float = Field(ge=-40, le=100)
    band_k: float = Field(default=10, gt=0)
    """The error that asks for full drive."""
    integral_s: float = Field(default=60, gt=0)


class Limits(Section):
    """Flashed to the board, which trips past them. No plan or message can raise them."""

    max_temp_c: float = Field(gt=0, le=1000)
    max_power_w: float = Field(gt=0, le=10_000)
    max_run_h: float = Field(default=48, gt=0, le=100_000)
    """Of heating. Waits and cool-downs do not count."""

    @model_validator(mode="before")
    @classmethod
    def drop_retired_key(cls, table: Any) -> Any:
        """Rig files and stored runs of releases 0.1.0 and 0.2.0 may have it."""
        return {k: v for k, v in table.items() if k != "min_rise_k"} if isinstance(table, dict) else table
