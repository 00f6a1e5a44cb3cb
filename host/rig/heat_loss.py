"""The heat that the heater block loses to the room: as the user has found it, or else the most it can be."""

import math
from typing import Self

from pydantic import Field, model_validator

from wickwatch.host.rig.pipe import Pipe
from wickwatch.host.rig.section import Section

USUAL_ROOM_C, USUAL_ROOM_U95_K = 22.0, 5.0
BARE_W_M2K = 14.0
"""From bare metal to still air, with something for its leads and its mount."""
BLOCK_DIAMETERS, THICKEST_BLOCK_MM = 3.0, 20.0
"""A large block stands this far out from the evaporator on every side."""
DRY_JOINT_W_M2K = 1500.0
"""Between a block and a pipe that is clamped in it with no grease."""


class HeatLoss(Section):
    """The loss is the conductance times the block's temperature over the room's."""

    conductance_w_per_k: float | None = Field(None, ge=0, le=1000)
    """It comes on top of what `[insulation]` measures."""
    conductance_w_per_k_u95: float | None = Field(None, ge=0, le=1000)
    room_c: float | None = Field(None, ge=-40, le=80)
    room_c_u95: float = Field(2, ge=0, le=50)

    @model_validator(mode="after")
    def conductance_has_its_uncertainty(self) -> Self:
        if (self.conductance_w_per_k is None) != (self.conductance_w_per_k_u95 is None):
            raise ValueError("conductance_w_per_k and conductance_w_per_k_u95 go together; give both")
        return self


def bare_block_w_per_k(pipe: Pipe) -> float:
    """What a large block on this evaporator would lose with no insulation. An unknown loss is below it."""
    pipe_mm = pipe.cross_section(pipe.wall_mm).perimeter / math.pi
    added_mm = 2 * min(BLOCK_DIAMETERS * pipe_mm, THICKEST_BLOCK_MM)
    diameter_mm, length_mm = pipe_mm + added_mm, pipe.evaporator_mm + added_mm
    return BARE_W_M2K * math.pi * diameter_mm * (length_mm + diameter_mm / 2) * 1e-6


def dry_joint_k_per_w(pipe: Pipe) -> float:
    """From the block to the evaporator. A block with no sensor may be hotter by this much a watt."""
    return 1e6 / (DRY_JOINT_W_M2K * pipe.cross_section(pipe.wall_mm).perimeter * pipe.evaporator_mm)
