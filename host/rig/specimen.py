"""The specimen: what was tested, and where its sensors are. It is all that the reduction needs."""

from collections import Counter
from collections.abc import Sequence
from difflib import get_close_matches
from typing import TYPE_CHECKING, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from wickwatch.host.measurements.labels import Labels, check_labels
from wickwatch.host.rig.hardware import Site
from wickwatch.host.rig.heading import Heading
from wickwatch.host.rig.heat_loss import USUAL_ROOM_C, HeatLoss
from wickwatch.host.rig.pipe import AxialSegment, Insulation, Pipe, RadialSegment, Rod, Uncertainty
from wickwatch.host.rig.plan import Judging
from wickwatch.host.rig.specification import Specification
from wickwatch.shared.protocol import MAX_SENSORS

if TYPE_CHECKING:
    Sites = Sequence[Site]  # A rig's sensors are sites too.
else:
    Sites = list[Site]


class Specimen(Heading):
    reduction: Literal["inclination", "rod", "micro", "bubble"] = "inclination"
    sensors: Sites = Field(min_length=1, max_length=MAX_SENSORS)
    pipe: Pipe
    rod: Rod | None = None
    insulation: Insulation | None = None
    heat_loss: HeatLoss = HeatLoss()
    uncertainty: Uncertainty = Uncertainty()
    specification: Specification | None = None
    labels: Labels = Field(default_factory=dict)
    plan: Judging = Judging()
    """After all that a rig's plan may be derived from."""

    @property
    def roles(self) -> dict[str, list[str]]:
        """Sensor names by role, from the hot end to the cold."""
        roles: dict[str, list[str]] = {}
        for sensor in sorted(self.sensors, key=lambda sensor: sensor.position_mm or 0):
            roles.setdefault(sensor.role, []).append(sensor.name)
        return roles

    @property
    def measures_loss(self) -> bool:
        """Whether pairs of sensors in the insulation measure what the heater block loses."""
        return bool(self.insulation and self.insulation.covers_heater)

    @property
    def known_loss(self) -> tuple[float, float]:
        """The block's conductance to the room in W/K, as far as the rig file gives it, and the room's °C."""
        insulation_w_per_k = (
            self.insulation.conductance_w_per_k if self.insulation and self.measures_loss else 0
        )
        room_c = USUAL_ROOM_C if self.heat_loss.room_c is None else self.heat_loss.room_c
        return insulation_w_per_k + (self.heat_loss.conductance_w_per_k or 0), room_c

    @property
    def has_cooler(self) -> bool:
        return False

    @property
    def held_sensor(self) -> str | None:
        """The one that a set temperature applies to. None stands for the mean of the adiabatic sensors."""
        return self.plan.vapour_sensor

    @property
    def cooler_setpoint_c(self) -> float | None:
        return None

    @property
    def tilts_by_lifts(self) -> bool:
        return False

    @property
    def gauge_spans(self) -> dict[str, float]:
        """By name, each in its own unit."""
        return {}

    @property
    def estimates_power(self) -> bool:
        """Whether the power comes from the heater's duty, for want of a monitor."""
        return False

    @property
    def angle_u95_deg(self) -> float:
        return self.uncertainty.angle_deg

    def with_fluid(self, fluid: str) -> Self:
        return self.model_copy(update={"pipe": self.pipe.model_copy(update={"fluid": fluid})})

    @field_validator("labels", mode="before")
    @classmethod
    def labels_are_plain(cls, given: Any) -> Labels:
        if not isinstance(given, dict):
            raise ValueError('it must be a table, such as { serial = "HP-07", fill_pct = 50 }')
        return check_labels(given)

    @model_validator(mode="after")
    def sensors_are_named_apart(self) -> Self:
        for name, count in Counter(sensor.name for sensor in self.sensors).items():
            if count > 1:
                raise ValueError(f"sensors: {count} are named {name!r}; give each its own name")
        return self

    @model_validator(mode="after")
    def named_sensors_exist(self) -> Self:
        if self.insulation:
            segments: list[RadialSegment | AxialSegment] = [*self.insulation.radial, *self.insulation.axial]
            for segment in segments:
                self._require_sensors("insulation", [segment.inner, segment.outer])
        if self.plan.vapour_sensor:
            self._require_sensors("plan.vapour_sensor", [self.plan.vapour_sensor])
        if self.uncertainty.shared_cold_junctions != "all":
            for group in self.uncertainty.shared_cold_junctions:
                self._require_sensors("uncertainty.shared_cold_junctions", group)
        return self

    def _require_sensors(self, key: str, mentioned: list[str]) -> None:
        names = [sensor.name for sensor in self.sensors]
        for name in mentioned:
            if name not in names:
                nearest = get_close_matches(name[:64], names, 1, cutoff=0)[0]
                raise ValueError(f"{key}: there is no sensor {name!r:.70}; did you mean {nearest!r}?")
