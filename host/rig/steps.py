"""One step of a plan of steps."""

from typing import Literal, Self

from pydantic import Field, model_validator

from wickwatch.host.rig.section import Section
from wickwatch.shared.programs.steps.power_step import SHORTEST_STEP_S

LONGEST_STEP_S = 10**9
ENDS = ("for_s", "until", "until_c")


class Step(Section):
    power_w: float | None = Field(None, ge=0, le=10_000)
    sweep: bool = False
    """The plan's own search for the maximum power, in place of one power."""
    angle_deg: float | None = Field(None, ge=-90, le=90)
    vapour_c: float | None = Field(None, ge=-60, le=300)
    for_s: int | None = Field(None, ge=SHORTEST_STEP_S, le=LONGEST_STEP_S)
    until: Literal["steady"] | None = None
    until_c: float | None = Field(None, ge=-60, le=2000)
    """Of the evaporator's mean."""
    point_every_s: int | None = Field(None, ge=SHORTEST_STEP_S, le=LONGEST_STEP_S)

    @model_validator(mode="after")
    def has_one_job_and_one_end(self) -> Self:
        ends = [key for key in ENDS if getattr(self, key) is not None]
        if self.sweep and (ends or self.power_w is not None or self.point_every_s):
            raise ValueError("a sweep chooses its own powers and times; give it only angle_deg or vapour_c")
        if not self.sweep and self.power_w is None:
            raise ValueError("it has no power; give power_w, or sweep = true")
        if not self.sweep and len(ends) != 1:
            has = " and ".join(ends) or "no end"
            raise ValueError(f'it has {has}; give one of for_s, until = "steady" and until_c')
        if self.point_every_s and not (self.for_s and self.power_w):
            raise ValueError("point_every_s is for a step with for_s and a power above 0; leave it out")
        return self
