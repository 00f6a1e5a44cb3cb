"""Fits the maximum power against adverse lift. A capillary limit falls in proportion to it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wickwatch.host.measurements.recording import Row
from wickwatch.host.measurements.rows import Fields
from wickwatch.host.reduction.conditions import lift_mm
from wickwatch.host.reduction.quantity import (
    COVERAGE,
    UNKNOWN,
    fields,
    nominal,
    u95,
    uncertain,
    uncertain_pct,
)
from wickwatch.host.reduction.readings.averaging import student_t95

LEAST_LIFTS = 3
SMALL_TILT_DEG = 15
"""A test at steeper angles is not one of lift."""
RESOLVED = 2.0
"""Times its uncertainty, the least slope that gives a height: a ratio's interval is lopsided below it."""


@dataclass(frozen=True)
class WickingFit:
    results: Row
    """`q_zero_lift_w` and `wicking_height_mm`, with their uncertainties, and `slope_w_per_mm`."""
    fitted: list[Row]
    left_out: list[Row]
    """Both hold limits, each with its `lift_mm`."""


def fit_wicking(limits: Sequence[Fields], length_mm: float | None, lift_u95_mm: float) -> WickingFit | None:
    """None unless the limit was bracketed at three lifts. `lift_u95_mm` is an error that all lifts share.

    On the level, a puddle helps the wick. So that limit is left out where there are enough without it.
    """
    placed = [dict(row, lift_mm=mm) for row in limits if (mm := _lift_mm(row, length_mm)) is not None]
    usable = [row for row in placed if row["lift_mm"] >= 0 and row["q_max_w"] and row["q_dryout_w"]]
    adverse = [row for row in usable if row["lift_mm"] > 0]
    fitted = next(
        (rows for rows in (adverse, usable) if len({r["lift_mm"] for r in rows}) >= LEAST_LIFTS), []
    )
    if not fitted:
        return None
    lifts_mm, low_w, high_w = np.array(
        [[r["lift_mm"], r["q_max_w"], r["q_dryout_w"]] for r in fitted], float
    ).T
    # The limit is anywhere in its bracket with equal chance.
    powers_w, weights = (low_w + high_w) / 2, 12 / (high_w - low_w) ** 2
    centre_mm, centre_w = (float(np.average(each, weights=weights)) for each in (lifts_mm, powers_w))
    offsets_mm = lifts_mm - centre_mm
    moment = float(weights @ offsets_mm**2)
    slope = float(weights @ (offsets_mm * powers_w)) / moment
    misfit = float(weights @ (powers_w - centre_w - slope * offsets_mm) ** 2) / (len(fitted) - 2)
    # Points that scatter by more than their brackets explain set the uncertainty themselves.
    coverage = student_t95(len(fitted) - 2) * math.sqrt(misfit) if misfit > 1 else COVERAGE

    at_centre_w = uncertain(centre_w, coverage / math.sqrt(weights.sum()), "fit")
    fall_w_per_mm = uncertain(-slope, coverage / math.sqrt(moment), "fit")
    from_zero_mm = uncertain(centre_mm, lift_u95_mm, "lift")
    # The meter and the heat loss err alike at every lift, so they scale the power and leave the height.
    meter_pct = 100 * float(np.mean([(row["q_max_w_u95"] or 0) / row["q_max_w"] for row in fitted]))
    at_zero_w = (at_centre_w + fall_w_per_mm * from_zero_mm) * uncertain_pct(1, meter_pct, "power")
    falls = nominal(fall_w_per_mm) > RESOLVED * u95(fall_w_per_mm)
    height_mm = from_zero_mm + at_centre_w / fall_w_per_mm if falls else UNKNOWN
    results = fields("q_zero_lift_w", at_zero_w) | fields("wicking_height_mm", height_mm)
    return WickingFit(results | {"slope_w_per_mm": slope}, fitted, [r for r in placed if r not in fitted])


def _lift_mm(limit: Fields, length_mm: float | None) -> float | None:
    if isinstance(limit.get("lift_mm"), int | float):
        return float(limit["lift_mm"])
    angle_deg = limit["angle_deg"]
    is_small = angle_deg is not None and abs(angle_deg) <= SMALL_TILT_DEG
    return lift_mm(angle_deg, length_mm) if is_small and length_mm else None
