"""A whole rig file: a specimen, on a bench, with a plan. Here are the rules that span the three."""

import math
from typing import Any, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from wickwatch.host.rig.bench import Bench
from wickwatch.host.rig.chips import CONVERTERS
from wickwatch.host.rig.derived_plan import from_lifts, from_specification
from wickwatch.host.rig.emulation import Emulation
from wickwatch.host.rig.hardware import Sensor, Thermocouples
from wickwatch.host.rig.instruments import Instruments
from wickwatch.host.rig.pipe import Uncertainty
from wickwatch.host.rig.plan import Plan
from wickwatch.host.rig.specimen import Specimen
from wickwatch.shared.protocol import MAX_SENSORS

AS_RUN = "as run"
"""The context in which a stored run's rig is read: it keeps the angles and powers that it ran."""

RAW_INCLINOMETER_U95_DEG = 10.0
"""An ADXL345's zero may be out by 0.15 g or more until it is calibrated."""


class Rig(Specimen, Bench):
    sensors: list[Sensor] = Field(min_length=1, max_length=MAX_SENSORS)
    plan: Plan
    emulation: Emulation = Emulation()

    @property
    def has_cooler(self) -> bool:
        return self.cooler is not None

    @property
    def held_sensor(self) -> str | None:
        return self.cooler.sensor if self.cooler else self.plan.vapour_sensor

    @property
    def held_places(self) -> list[int]:
        """Of the sensors whose mean a bath holds."""
        names = [self.held_sensor] if self.held_sensor else self.roles.get("adiabatic", [])
        return [index for index, sensor in enumerate(self.sensors) if sensor.name in names]

    @property
    def cooler_setpoint_c(self) -> float | None:
        return self.cooler.setpoint_c if self.cooler else None

    @property
    def tilts_by_lifts(self) -> bool:
        return self.plan.lifts_mm is not None

    @property
    def gauge_spans(self) -> dict[str, float]:
        return {gauge.name: max(gauge.values) - min(gauge.values) for gauge in self.gauges}

    @property
    def estimates_power(self) -> bool:
        return not (self.heater.monitor or self.on_instruments)

    @property
    def angle_u95_deg(self) -> float:
        meter = self.tilt.inclinometer
        is_raw = bool(meter and not meter.zero_deg and meter.upright_deg is None)
        return max(self.uncertainty.angle_deg, RAW_INCLINOMETER_U95_DEG * is_raw)

    @field_validator("uncertainty")
    @classmethod
    def defaults_suit_the_instruments(cls, stated: Uncertainty, info: ValidationInfo) -> Uncertainty:
        if of_instruments := info.data.get("instruments", Instruments()).stated_errors:
            return stated.model_copy(update=of_instruments | stated.model_dump(exclude_unset=True))
        usual = info.data.get("thermocouples", Thermocouples()).chip
        chips = [CONVERTERS[sensor.chip or usual] for sensor in info.data.get("sensors", ())]
        worst = max(chips, key=lambda chip: chip.sensor_k, default=CONVERTERS[usual])
        errors_k = {key: getattr(worst, key) for key in ("sensor_k", "cold_junction_k")}
        worse_k = {key: error_k for key, error_k in errors_k.items() if error_k != getattr(stated, key)}
        return stated.model_copy(update=worse_k | stated.model_dump(exclude_unset=True))

    @field_validator("plan", mode="before")
    @classmethod
    def derive_angles_and_powers(cls, plan: Any, info: ValidationInfo) -> Any:
        known = info.data
        needed = {"heater", "limits", *Specimen.model_fields} - {"plan"}
        if not isinstance(plan, dict) or not needed <= known.keys() or info.context == AS_RUN:
            return plan
        if plan.get("specification_only") is True:
            stated, limit_w = known["uncertainty"], known["limits"].max_power_w
            metered_pct = math.hypot(stated.volts_pct, stated.amps_pct)
            is_metered = known["heater"].monitor or known.get("instruments", Instruments()).supply
            power_pct = metered_pct if is_metered else stated.estimated_power_pct
            plan = {"max_power_w": limit_w} | plan
            most_w = plan["max_power_w"] if isinstance(plan["max_power_w"], int | float) else limit_w
            return plan | from_specification(
                Specimen.model_construct(**known), power_pct, min(most_w, limit_w)
            )
        if plan.get("lifts_mm") is not None:
            return plan | from_lifts(plan["lifts_mm"], known["pipe"].length_mm)
        return plan

    @field_validator("emulation", mode="before")
    @classmethod
    def emulate_the_stated_loss(cls, given: Any, info: ValidationInfo) -> Any:
        table = given.model_dump(exclude_unset=True) if isinstance(given, Emulation) else given
        if not (isinstance(table, dict) and (stated := info.data.get("heat_loss"))):
            return given
        implied = {"loss_w_per_k": stated.conductance_w_per_k, "room_c": stated.room_c}
        return {key: value for key, value in implied.items() if value is not None} | table

    @model_validator(mode="after")
    def set_temperatures_have_a_sensor(self) -> Self:
        named = self.plan.vapour_sensor
        if self.cooler and named not in (None, self.cooler.sensor):
            raise ValueError(
                f"plan.vapour_sensor: the cooler holds {self.cooler.sensor!r}, not {named!r}; make them one"
            )
        if self.plan.every_vapour_c and not (self.held_sensor or "adiabatic" in self.roles):
            raise ValueError("plan.vapour_c: there is no adiabatic sensor; name another in vapour_sensor")
        return self

    @model_validator(mode="after")
    def cooler_has_its_sensor(self) -> Self:
        self._require_sensors("cooler.sensor", [self.cooler.sensor] if self.cooler else [])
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
