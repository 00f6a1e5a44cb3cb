"""What a pipe must do to pass, and the conditions at which it must."""

from typing import Self

from pydantic import Field, model_validator

from wickwatch.host.rig.plan import Power
from wickwatch.host.rig.section import Section


class Specification(Section):
    min_q_max_w: Power | None = None
    """The least maximum power: the pipe itself must carry this much heat without drying out."""
    max_r_k_per_w: float | None = Field(None, gt=0)
    max_delta_t_k: float | None = Field(None, gt=0, le=1000)
    """Of the evaporator over the condenser."""
    power_w: Power | None = None
    """The heat through the pipe at which R and ΔT are judged."""
    angle_deg: float = Field(0, ge=-90, le=90)
    vapour_c: float | None = Field(None, ge=-270, le=1000)

    @model_validator(mode="after")
    def can_be_judged(self) -> Self:
        at_a_power = [key for key in ("max_r_k_per_w", "max_delta_t_k") if getattr(self, key)]
        if not at_a_power and not self.min_q_max_w:
            raise ValueError("it asks for nothing; give min_q_max_w, max_r_k_per_w or max_delta_t_k")
        if at_a_power and not self.power_w:
            raise ValueError(f"{at_a_power[0]} depends on the power; give the power_w at which it must hold")
        if self.power_w and not at_a_power:
            raise ValueError("power_w is where max_r_k_per_w or max_delta_t_k must hold; give one of them")
        return self
