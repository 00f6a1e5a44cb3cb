"""What a point was meant to be taken at: its set temperature, and its lift."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from wickwatch.host.measurements.recording import Row
from wickwatch.host.reduction.flags import Flag
from wickwatch.host.reduction.point import Point
from wickwatch.host.reduction.quantity import nominal

if TYPE_CHECKING:
    from wickwatch.host.rig import Specimen

DEFAULT_TOLERANCE_K = 1.0


def flag_missed_setpoint(point: Point, rig: Specimen | None, from_board: bool) -> None:
    """A rig's plan and cooler say nothing of how another logger's file was taken."""
    set_c = point.about.get("set_vapour_c", point.labels.get("set_vapour_c"))
    if rig and from_board and set_c is None:
        set_c = rig.cooler_setpoint_c
    if isinstance(set_c, int | float):
        held = rig.held_sensor if rig else None
        point.results["t_held_c"] = point.sensor_c(held) if held else point.results["t_sat_c"]
        tolerance_k = rig.plan.vapour_tolerance_k if rig else DEFAULT_TOLERANCE_K
        if abs(nominal(point.results["t_held_c"]) - set_c) > tolerance_k:
            point.flags.append(Flag.SETPOINT_MISSED)


def add_lifts(rows: list[Row], rig: Specimen | None) -> None:
    """To a sweep's points and limits, if its plan was given in lifts."""
    for row in rows:
        if rig and rig.tilts_by_lifts and row["angle_deg"] is not None:
            row["lift_mm"] = lift_mm(row["angle_deg"], rig.pipe.length_mm)


def lift_mm(angle_deg: float, length_mm: float) -> float:
    """Of the evaporator's end above the condenser's."""
    return 0 - round(length_mm * math.sin(math.radians(angle_deg)), 2)
