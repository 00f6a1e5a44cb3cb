"""What was measured, in one shape, whether it came from the store or from another logger's file."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wickwatch.host.errors import InputError
from wickwatch.host.measurements.holes import Hole
from wickwatch.host.measurements.rows import Event, Exclusion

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
    """By name, whatever else was measured: volts, amps, set_w, duty, angle_deg, flow_l_min, a gauge."""

    labels: dict[str, list[Any]] = field(default_factory=dict)
    """A table's other columns, carried through to its points; a stored run's `state`."""

    events: list[Event] = field(default_factory=list)
    """The board's events in order, each with `time_s` and `event`. Empty for another logger's file."""

    units: dict[str, str] = field(default_factory=dict)
    """Of the channels, where they are known."""

    exclusions: list[Exclusion] = field(default_factory=list)
    """What the reduction is to leave out of a stored run. The readings are here all the same."""

    fluid: str | None = None
    """What the user says the pipe holds, where there is no rig to say it."""

    holes: list[Hole] = field(default_factory=list)
    """Where a stored run lacks records that its board made."""

    def __post_init__(self) -> None:
        rows = len(self.power_w)
        time = {} if self.time_s is None else {"time_s": self.time_s}
        for columns in (time, self.temps_c, self.channels, self.labels):
            for name, column in columns.items():
                if len(column) != rows:
                    raise InputError(
                        f"{name!r:.60} has {len(column):,} rows and power_w has {rows:,}. "
                        "Give every column one entry a row, with NaN for a missing reading."
                    )
