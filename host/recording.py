"""What was measured, in one shape, whether it came from the store or from another logger's file."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Row = dict[str, Any]


@dataclass(frozen=True)
class Recording:
    """Raw, uncalibrated readings. Every array has one entry a row, and NaN where a reading is missing."""

    time_s: Floats | None
    """Never decreasing. None for a table with one steady point a row."""

    power_w: Floats

    temps_c: dict[str, Floats]
    """By sensor name."""

    roles: dict[str, list[str]]
    """Sensor names by role ("evaporator", "adiabatic", "condenser", ...), from the hot end to the cold."""

    channels: dict[str, Floats] = field(default_factory=dict)
    """Those that exist of volts, amps, set_w, duty, angle_deg, flow_l_min and cooler_duty."""

    labels: dict[str, list[Any]] = field(default_factory=dict)
    """A table's other columns, carried through to its points; a stored run's `state`."""

    events: list[Row] = field(default_factory=list)
    """The board's events in order, each with `time_s` and `event`. Empty for another logger's file."""
