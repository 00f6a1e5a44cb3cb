"""A calibration: straight lines that turn readings into true values."""

from typing import Literal

from pydantic import Field

from wickwatch.host.rig.heat_loss import HeatLoss
from wickwatch.host.rig.section import Section

FORMAT = 1


class Line(Section):
    """true = gain × reading + offset"""

    method: Literal["reference", "zero"]
    gain: float = Field(gt=0)
    offset: float
    centre: float
    """The reading at which the line is most certain."""
    centre_u95: float = Field(ge=0)
    gain_u95: float | None = Field(ge=0)
    """None if the gain was not measured."""
    reference_u95: float = Field(0, ge=0)
    """The reference's own error, which is not in `centre_u95`: sensors calibrated together share it."""
    lowest: float
    highest: float
    """The readings that the calibration spanned."""
    points: int = Field(ge=1)
    unit: str | None = Field(None, max_length=16)
    """Of a gauge. Every other instrument has its kind's."""


class Calibration(Section):
    format: Literal[1] = 1
    lines: dict[str, Line]
    """By sensor name, by meter ("voltmeter", "ammeter", "wattmeter", "flowmeter"), or under "thermometer"."""
    heat_loss: HeatLoss | None = None
    """Its conductance takes the place of the rig file's."""
    note: str = ""
