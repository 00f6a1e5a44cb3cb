"""A calibration: straight lines that turn readings into true values."""

from typing import Literal

from pydantic import Field

from host.rig.section import Section

FORMAT = 1

METER_UNITS = {"voltmeter": "V", "ammeter": "A", "wattmeter": "W", "flowmeter": "L/min"}
THERMOMETER = "thermometer"
"""The readout that all sensors share."""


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
    lowest: float
    highest: float
    """The readings that the calibration spanned."""
    points: int = Field(ge=1)


class Calibration(Section):
    format: Literal[1] = 1
    lines: dict[str, Line]
    """By sensor name, by meter (the keys of METER_UNITS), or under THERMOMETER."""
    note: str = ""
