"""A whole rig file: a specimen, on a bench, with a plan. Here are the rules that span the three."""

from typing import Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from wickwatch.host.rig.bench import Bench
from wickwatch.host.rig.chips import CONVERTERS
from wickwatch.host.rig.emulation import Emulation
from wickwatch.host.rig.hardware import Sensor, Thermocouples
from wickwatch.host.rig.pipe import Uncertainty
from wickwatch.host.rig.plan import Plan
from wickwatch.host.rig.specimen import Specimen
from wickwatch.shared.protocol import MAX_SENSORS


class Rig(Specimen, Bench):
    sensors: list[Sensor] = Field(min_length=1, max_length=MAX_SENSORS)
    plan: Plan
    emulation: Emulation = Emulation()

    @property
    def has_cooler(self) -> bool:
        return self.cooler is not None

    @property
    def estimates_power(self) -> bool:
        return self.heater.monitor is None

    @field_validator("uncertainty")
    @classmethod
    def defaults_suit_the_worst_chip(cls, stated: Uncertainty, info: ValidationInfo) -> Uncertainty:
        usual = info.data.get("thermocouples", Thermocouples()).chip
        chips = [CONVERTERS[sensor.chip or usual] for sensor in info.data.get("sensors", ())]
        worst = max(chips, key=lambda chip: chip.sensor_k, default=CONVERTERS[usual])
        errors_k = {key: getattr(worst, key) for key in ("sensor_k", "cold_junction_k")}
        worse_k = {key: error_k for key, error_k in errors_k.items() if error_k != getattr(stated, key)}
        return stated.model_copy(update=worse_k | stated.model_dump(exclude_unset=True))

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
