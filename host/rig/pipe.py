"""A specimen's tables: the pipe, its insulation, and the instruments' errors."""

import math
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from wickwatch.host.rig import shapes
from wickwatch.host.rig.section import Section

_KEYS_OF_SHAPES = {
    "flattened": ("inner_height_mm", "inner_width_mm"),
    "chamber": ("inner_height_mm", "inner_width_mm", "inner_length_mm", "evaporator_area_mm2"),
    "pulsating": ("turns",),
}
SAME_DIAMETER_MM = 0.025
"""A thousandth of an inch, to which tubes' sizes are rounded."""


def _sizes_in(table: dict[str, Any]) -> dict[str, float]:
    """Any other value is left for its own field to refuse."""
    return {key: mm for key, mm in table.items() if type(mm) in (int, float) and 0 < mm < 1e9}


def _implied_by_the_outside(table: dict[str, Any], shape: str) -> dict[str, float]:
    """The outer diameter is the bore and two walls, so any two of them give the third."""
    sizes, given = _sizes_in(table), {key for key, value in table.items() if value is not None}
    if (outer_mm := sizes.get("outer_diameter_mm")) is None:
        return {}
    if shape in ("triangular", "square", "chamber"):
        raise ValueError(f'outer_diameter_mm is for a round tube; give wall_mm for shape = "{shape}"')
    bore_mm = round(outer_mm - 2 * sizes.get("wall_mm", 0), 9)
    if bore_mm <= 0:
        raise ValueError("the wall fills the tube; make wall_mm less than half of outer_diameter_mm")
    if "inner_diameter_mm" not in sizes:
        return {} if "inner_diameter_mm" in given else {"inner_diameter_mm": bore_mm}
    spare_mm = round(bore_mm - sizes["inner_diameter_mm"], 9)
    if "wall_mm" not in given and spare_mm >= 0:
        return {"wall_mm": spare_mm / 2}
    if abs(spare_mm) > SAME_DIAMETER_MM:
        raise ValueError(
            "outer_diameter_mm is not inner_diameter_mm plus twice wall_mm; correct them, or give only two"
        )
    return {}


class Wick(Section):
    thickness_mm: float = Field(gt=0)
    pore_radius_um: float = Field(gt=0)
    permeability_m2: float = Field(gt=0)
    conductivity_w_mk: float = Field(gt=0)
    surface_pore_radius_um: float | None = Field(default=None, gt=0)
    """Of the pores that face the vapour. The default is `pore_radius_um`."""
    nucleation_radius_um: float = Field(default=0.254, gt=0)


class Pipe(Section):
    fluid: str | None = "water"
    """Any name, or "none" for an empty pipe. CoolProp's fluids and isopropanol have property data."""
    shape: Literal["circular", "triangular", "square", "tapered", "flattened", "chamber", "pulsating"] = (
        "circular"
    )
    solid: bool = False
    """A rod, whose diameter is `inner_diameter_mm`."""
    inner_diameter_mm: float = Field(gt=0)
    """The bore, or the hydraulic diameter."""
    outer_diameter_mm: float | None = Field(default=None, gt=0)
    """Of a round tube. With it, the bore or the wall may be left out."""
    inner_width_mm: float | None = Field(default=None, gt=0)
    inner_height_mm: float | None = Field(default=None, gt=0)
    """Inside a flattened pipe or a vapour chamber, wick included."""
    inner_length_mm: float | None = Field(default=None, gt=0)
    """Of a vapour chamber."""
    turns: int | None = Field(default=None, ge=1, le=1000)
    """Of a pulsating pipe, in its evaporator."""
    side_mm: float | None = Field(default=None, gt=0)
    profile_height_mm: float | None = Field(default=None, gt=0)
    wall_mm: float = Field(default=0, ge=0)
    evaporator_mm: float = Field(gt=0)
    adiabatic_mm: float = Field(ge=0)
    condenser_mm: float = Field(gt=0)
    evaporator_area_mm2: float | None = Field(default=None, gt=0)
    """Overrides the area that the dimensions give."""
    condenser_area_mm2: float | None = Field(default=None, gt=0)
    """The default is the evaporator's area, scaled by the two lengths."""
    surface_h_w_m2k: float | None = Field(default=None, gt=0)
    """From a vapour bubble cell's outside to the room, as a run with the dry cell gives it."""
    wall_conductivity_w_mk: float = Field(default=391, gt=0)
    condenser_wall_conductivity_w_mk: float | None = Field(default=None, gt=0)
    wick: Wick | None = None

    @property
    def length_mm(self) -> float:
        return self.evaporator_mm + self.adiabatic_mm + self.condenser_mm

    @property
    def effective_mm(self) -> float:
        """How far the heat travels on average: from the evaporator's middle to the condenser's."""
        return self.length_mm - (self.evaporator_mm + self.condenser_mm) / 2

    def cross_section(self, grown_mm: float = 0.0) -> shapes.CrossSection:
        """In mm, with every surface moved outwards. A chamber's is its mean from heater to rim."""
        diameter_mm, height_mm = (
            mm + 2 * grown_mm for mm in (self.inner_diameter_mm, self.inner_height_mm or 0)
        )
        if self.shape == "flattened" and self.inner_width_mm:
            return shapes.flattened(self.inner_width_mm + 2 * grown_mm, height_mm)
        if self.shape == "chamber":
            around_mm = math.pi * (self.evaporator_mm + self.length_mm)
            return shapes.CrossSection(around_mm * height_mm, around_mm)
        if self.turns:
            return shapes.channels(self.turns, diameter_mm)
        return shapes.CrossSection(math.pi / 4 * diameter_mm**2, math.pi * diameter_mm)

    @property
    def knows_its_outside(self) -> bool:
        return bool(self.solid or self.wall_mm or self.outer_diameter_mm)

    @model_validator(mode="before")
    @classmethod
    def fill_what_the_shape_implies(cls, table: Any) -> Any:
        """Every pipe has a diameter and three sections. A chamber's run from its centre to its rim."""
        if not isinstance(table, dict):
            return table
        shape = str(table.get("shape")).strip().lower()
        table = table | _implied_by_the_outside(table, shape)
        if shape not in ("flattened", "chamber"):
            return table
        sizes = _sizes_in(table)
        implied: dict[str, float] = {}
        if shape == "flattened" and {"inner_height_mm", "inner_diameter_mm"} <= sizes.keys():
            implied["inner_width_mm"] = shapes.flattened_width(
                sizes["inner_diameter_mm"], sizes["inner_height_mm"]
            )
        if lacking := [key for key in _KEYS_OF_SHAPES[shape] if key not in sizes | implied]:
            raise ValueError(
                f'shape = "{shape}" needs {" and ".join(lacking)}; give each as a positive number'
            )
        width_mm, height_mm = (implied | sizes)["inner_width_mm"], sizes["inner_height_mm"]
        if width_mm < height_mm:
            raise ValueError("inner_height_mm is the largest size of the section; make it the smallest")
        if shape == "flattened":
            implied["inner_diameter_mm"] = shapes.unflattened_diameter(width_mm, height_mm)
            return table | {key: mm for key, mm in implied.items() if table.get(key) is None}
        heater_mm = shapes.radius_of(sizes["evaporator_area_mm2"])
        rim_mm = shapes.radius_of(width_mm * sizes["inner_length_mm"])
        if heater_mm >= rim_mm:
            raise ValueError("evaporator_area_mm2 covers the whole chamber, so nothing spreads; lower it")
        sections = {"evaporator_mm": heater_mm, "adiabatic_mm": 0.0, "condenser_mm": rim_mm - heater_mm}
        return table | sections | {"inner_diameter_mm": 2 * height_mm}

    @model_validator(mode="after")
    def keys_suit_the_shape(self) -> Self:
        if self.shape == "pulsating" and not self.turns:
            raise ValueError('shape = "pulsating" needs turns; add it')
        for key in ("inner_height_mm", "inner_width_mm", "inner_length_mm", "turns"):
            if getattr(self, key) and key not in _KEYS_OF_SHAPES.get(self.shape, ()):
                owners = " or ".join(f'"{shape}"' for shape, keys in _KEYS_OF_SHAPES.items() if key in keys)
                raise ValueError(f"{key} goes with shape = {owners}; set that, or leave it out")
        return self

    @model_validator(mode="after")
    def vapour_has_room(self) -> Self:
        if self.wick and self.inner_height_mm and 2 * self.wick.thickness_mm >= self.inner_height_mm:
            raise ValueError(
                "the wick leaves no room; make wick.thickness_mm less than half of inner_height_mm"
            )
        if self.wick and 2 * self.wick.thickness_mm >= self.inner_diameter_mm:
            raise ValueError("the wick fills the bore; make wick.thickness_mm less than the bore's radius")
        return self


class Rod(Section):
    """The instrumented rod that feeds heat to a vapour bubble cell."""

    diameter_mm: float = Field(gt=0)
    length_mm: float = Field(gt=0)
    """From its first sensor to the joint with the cell."""
    conductivity_w_mk: float = Field(gt=0)


class RadialSegment(Section):
    inner: str
    outer: str
    covers: Literal["heater", "adiabatic"]
    length_mm: float = Field(gt=0)
    inner_radius_mm: float = Field(gt=0)
    outer_radius_mm: float = Field(gt=0)

    @model_validator(mode="after")
    def radii_are_in_order(self) -> Self:
        if self.outer_radius_mm <= self.inner_radius_mm:
            raise ValueError("outer_radius_mm is not above inner_radius_mm; swap or correct them")
        return self


class AxialSegment(Section):
    inner: str
    outer: str
    area_mm2: float = Field(gt=0)
    gap_mm: float = Field(gt=0)


class Insulation(Section):
    conductivity_w_mk: float = Field(gt=0)
    """At 25 °C."""
    conductivity_slope_w_mk2: float = 0
    radial: list[RadialSegment] = Field(default_factory=list)
    axial: list[AxialSegment] = Field(default_factory=list)

    @property
    def covers_heater(self) -> bool:
        return any(ring.covers == "heater" for ring in self.radial)

    @property
    def conductance_w_per_k(self) -> float:
        """Of all its segments together, at 25 °C."""
        shapes_mm = [
            math.tau * r.length_mm / math.log(r.outer_radius_mm / r.inner_radius_mm) for r in self.radial
        ]
        shapes_mm += [cap.area_mm2 / cap.gap_mm for cap in self.axial]
        return self.conductivity_w_mk * sum(shapes_mm) / 1000


class Uncertainty(Section):
    """95 % uncertainties of the inputs."""

    sensor_k: float = Field(default=0.5, ge=0)
    """Each sensor's own offset."""
    sensor_pct: float = Field(default=0.75, ge=0)
    """Each sensor's own gain, on its rise above the cold junction. The default is class 2 of IEC 60584."""
    cold_junction_k: float = Field(default=0.7, ge=0)
    shared_cold_junctions: Literal["all"] | list[list[str]] = Field(default_factory=list)
    """Groups of sensors that share one. Any other sensor has its own, as on a MAX31856."""
    stability_k: float = Field(default=0.05, ge=0)
    """How far a sensor and its cold junction may wander after a calibration."""
    volts_pct: float = Field(default=1.0, ge=0)
    amps_pct: float = Field(default=2.5, ge=0)
    offset_v: float = Field(default=0, ge=0)
    offset_a: float = Field(default=0, ge=0)
    """The meters' errors on top of those shares."""
    estimated_power_pct: float = Field(default=10.0, ge=0)
    """Of a power worked out from the supply and the heater's resistance, on a rig with no monitor."""
    length_mm: float = Field(default=0.25, ge=0)
    diameter_mm: float | None = Field(default=None, ge=0)
    """Of bores, sides and rods. The default is `length_mm`."""
    wall_mm: float = Field(default=0.03, ge=0)
    insulation_pct: float = Field(default=1.0, ge=0)
    conductivity_pct: float = Field(default=3.0, ge=0)
    """Of walls and rods."""
    surface_h_pct: float = Field(default=10.0, ge=0)
    flow_pct: float = Field(default=10.0, ge=0)
    gauge_pct: float = Field(default=1.0, ge=0)
    """Of a gauge's span. For a file's pressure, whose span is not known, of the reading."""
    lift_mm: float = Field(default=0.5, ge=0)
    """Of the level from which lifts are measured."""
    property_pct: float = Field(default=1.0, ge=0)
    """Of the working fluid's and the coolant's properties."""
    angle_deg: float = Field(default=1.0, ge=0)
    """Of a calibrated inclinometer."""
    coolant_k: float = Field(default=2.0, ge=0)
    """Of the coolant's nominal temperature, where no sensor measures it."""
