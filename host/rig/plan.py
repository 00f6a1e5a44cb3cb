"""The test to run."""

import math
from typing import Annotated, Self

from pydantic import Field, model_validator

from wickwatch.host.rig.section import Name, Section
from wickwatch.host.rig.steps import Step
from wickwatch.shared.limits.resistance import DEFAULT_RISE_PCT

MAX_STEPS = 500
"""From `start_w` to `max_power_w`. More would take weeks, so it is a slip of the decimal point."""
MAX_LISTED_STEPS = 16
"""A plan must fit in one message, and in the board's heap."""
MOST_CYCLES_WITH_POINTS = 1000
STEP_KEYS = ("steps", "cycles", "point_every_cycles", "stop_rise_pct")

Power = Annotated[float, Field(ge=0.01, le=10_000)]
Lifts = Annotated[list[float], Field(min_length=1, max_length=37)]


class Judging(Section):
    """The part of a plan that also applies to a file."""

    tolerance_k: float = Field(0.2, ge=0.01, le=10)
    """The change still to come at which a step counts as steady."""
    resistance_rise_pct: float = Field(DEFAULT_RISE_PCT, ge=0, le=1000)
    """A point whose R is this far above the pipe's healthy trend is past the limit. 0 turns that off."""
    max_delta_t_k: float | None = Field(None, gt=0, le=1000)
    """A point whose evaporator is more than this above its condenser is past the limit."""
    vapour_sensor: Name | None = None
    """The one that is held at a set temperature. The default is the cooler's, else the adiabatic mean."""
    vapour_tolerance_k: float = Field(1, ge=0.05, le=100)
    """A point that is further than this from its set temperature is flagged."""

    @staticmethod
    def criteria_keys() -> list[str]:
        return [key for key in Judging.model_fields if key != "tolerance_k" and not key.startswith("vapour_")]


class Plan(Judging):
    angles_deg: list[Annotated[float, Field(ge=-90, le=90)]] = Field([], max_length=37)
    lifts_mm: Lifts | None = None
    """Of the evaporator's end above the condenser's. They override `angles_deg`."""
    vapour_c: list[Annotated[float, Field(ge=-60, le=300)]] | None = Field(None, min_length=1, max_length=12)
    """The angles, with their repeats, are run at each of these temperatures."""
    specification_only: bool = False
    """The specification's conditions and powers override the plan's own."""
    start_w: Power | None = None
    step_w: Power | None = None
    powers_w: list[Power] | None = Field(None, min_length=1, max_length=50)
    """These powers and no others, in this order. It overrides `start_w` and `step_w`."""
    boost: bool = True
    """Whether extra power, up to `max_power_w`, may warm the block at the start of a step of the ladder."""
    max_power_w: Power
    max_temp_c: float = Field(gt=0)
    record_s: float = Field(60, ge=5, le=86_400)
    """The shortest time over which a point is averaged."""
    step_timeout_s: float = Field(14_400, ge=30, le=604_800)
    resolution_pct: float = Field(5, ge=0.5, le=100)
    resolution_w: Power = 0.5
    """The limit is bracketed to the larger of the two resolutions."""
    max_dryouts: int = Field(4, ge=1, le=10)
    """At each angle."""
    cooled_k: float = Field(2, ge=0.1, le=100)
    """The pipe is cool once its evaporator is this near to its condenser."""
    min_cooldown_s: float = Field(0, ge=0, le=86_400)
    """For a wick that is slow to fill again."""
    step_down: bool = False
    repeats: int = Field(1, ge=1, le=100)
    """How many times the whole list of angles is run."""
    auto_resumes: int = Field(0, ge=0, le=100)
    """How often the board may go on by itself after a power cut."""
    steps: list[Step] | None = Field(None, min_length=1, max_length=MAX_LISTED_STEPS)
    """These are run in place of the sweep, which may be one of them."""
    cycles: int = Field(1, ge=1, le=1_000_000)
    point_every_cycles: int | None = Field(None, ge=1, le=1_000_000)
    stop_rise_pct: float | None = Field(None, gt=0, le=1000)
    """The run ends once a step's R is this far above its first."""

    @property
    def sweeps(self) -> bool:
        return not self.steps or any(step.sweep for step in self.steps)

    @property
    def cycles_between_points(self) -> int:
        return self.point_every_cycles or math.ceil(self.cycles / MOST_CYCLES_WITH_POINTS)

    @property
    def every_angle_deg(self) -> list[float]:
        """Those of the steps too."""
        return self.angles_deg + [step.angle_deg for step in self.steps or () if step.angle_deg is not None]

    @property
    def every_vapour_c(self) -> list[float]:
        return (self.vapour_c or []) + [s.vapour_c for s in self.steps or () if s.vapour_c is not None]

    @property
    def stated_powers_w(self) -> list[float]:
        """Those that are listed, and the two ends of a ladder."""
        swept_w = self.powers_w or [self.start_w or self.max_power_w, self.max_power_w]
        return swept_w * self.sweeps + [step.power_w for step in self.steps or () if step.power_w]

    @property
    def visits_deg(self) -> list[float]:
        """Every angle in the order run, through all the repeats and vapour temperatures."""
        return self.angles_deg * self.repeats * len(self.vapour_c or [None])

    @model_validator(mode="after")
    def has_angles_or_steps(self) -> Self:
        if self.steps:
            return self
        if not self.angles_deg:
            raise ValueError("there are no angles to run; give angles_deg, or steps")
        for key in STEP_KEYS:
            if getattr(self, key) != Plan.model_fields[key].default:
                raise ValueError(f"{key} is for a plan of steps; give steps, or leave it out")
        return self

    @model_validator(mode="after")
    def cycles_begin_alike(self) -> Self:
        for key, listed in (("angle_deg", self.angles_deg), ("vapour_c", self.vapour_c)):
            places = [
                place for place, step in enumerate(self.steps or (), 1) if getattr(step, key) is not None
            ]
            if self.cycles > 1 and not listed and places and places[0] > 1:
                raise ValueError(
                    f"steps[1] would keep the {key} of step {places[-1]} after the first cycle; give it one"
                )
        return self

    @model_validator(mode="after")
    def temperatures_are_below_the_ceiling(self) -> Self:
        until_c = [step.until_c for step in self.steps or () if step.until_c is not None]
        for key, temps_c in (("vapour_c", self.every_vapour_c), ("until_c", until_c)):
            if temps_c and max(temps_c) >= self.max_temp_c:
                raise ValueError(
                    f"{key} asks for {max(temps_c):g} °C, which is not below max_temp_c "
                    f"({self.max_temp_c:g} °C); lower it"
                )
        return self

    @model_validator(mode="after")
    def powers_are_within_reach(self) -> Self:
        asked_w = {f"steps[{place}]": step.power_w or 0 for place, step in enumerate(self.steps or (), 1)}
        if self.powers_w:
            asked_w["powers_w"] = max(self.powers_w)
        elif self.start_w and self.step_w:
            asked_w["start_w"] = self.start_w
            if self.max_power_w - self.start_w > MAX_STEPS * self.step_w:
                raise ValueError(f"step_w = {self.step_w:g} makes over {MAX_STEPS} steps an angle; raise it")
        elif self.sweeps:
            raise ValueError("there are no powers to run; give start_w and step_w, or powers_w")
        for key, power_w in asked_w.items():
            if power_w > self.max_power_w:
                raise ValueError(
                    f"{key} asks for {power_w:g} W, above max_power_w ({self.max_power_w:g} W); lower it"
                )
        return self
