"""A transducer on an analogue input. It gives the rig a channel of its own."""

import math
from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import Field, StringConstraints, model_validator

from wickwatch.host.measurements.channels import Channel
from wickwatch.host.rig.chips import GAUGES
from wickwatch.host.rig.hardware import Address
from wickwatch.host.rig.section import Section

if TYPE_CHECKING:
    GaugeChip = str
else:
    GaugeChip = Literal[*GAUGES]

DIGITS = 6
"""Kept of the largest value. That is finer than a 16-bit converter, and exact in a 32-bit float."""

Volts = Annotated[float, Field(ge=0, le=5.5)]


class Gauge(Section):
    name: Annotated[str, StringConstraints(pattern=r"^[A-Za-z][A-Za-z0-9_]{0,31}$")]
    unit: Annotated[str, StringConstraints(max_length=16, pattern=r"^[^\x00-\x1f\x7f-\x9f]*$")]
    chip: GaugeChip = "ads1115"
    address: Address = 0x48
    input: int = Field(default=0, ge=0, le=3)
    volts: tuple[Volts, Volts]
    """At the input, for each of `values`."""
    values: tuple[float, float]
    """The two ends of the transducer's range, in `unit`."""
    trip_above: float | None = None
    """With it the board trips above this reading, and when the gauge fails."""

    @property
    def channel(self) -> Channel:
        largest = max(map(abs, self.values))
        return Channel(self.name, self.unit, 10.0 ** (DIGITS - math.ceil(math.log10(largest))))

    @model_validator(mode="after")
    def has_a_span(self) -> Self:
        if self.volts[0] == self.volts[1] or self.values[0] == self.values[1]:
            raise ValueError("volts and values each need two different ends; give the transducer's range")
        if self.trip_above is not None and not min(self.values) < self.trip_above <= max(self.values):
            raise ValueError(
                "trip_above is outside values, where the gauge cannot read; bring it within them"
            )
        return self
