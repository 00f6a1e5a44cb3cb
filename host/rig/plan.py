"""The test to run. The board gets `Plan.model_dump()` with the start command."""

from typing import Annotated

from pydantic import Field

from host.rig.section import Section


class Plan(Section):
    angles_deg: list[Annotated[float, Field(ge=-90, le=90)]] = Field(min_length=1, max_length=37)
    start_w: float = Field(gt=0)
    step_w: float = Field(gt=0)
    max_power_w: float = Field(gt=0)
    max_temp_c: float = Field(gt=0)
    tolerance_k: float = Field(0.2, ge=0.01, le=10)
    auto_resumes: int = Field(0, ge=0, le=10)
    """How often the board may go on by itself after a power cut."""
