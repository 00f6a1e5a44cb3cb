"""Reads R or ΔT off a curve of steady points at a stated power, which need not be one of the steps."""

from collections.abc import Sequence
from dataclasses import dataclass

from wickwatch.host.measurements.rows import Fields

HEATER, NET = "power_w", "q_net_w"
SAME_POWER = 0.02
"""As a share. A step this near to a stated power was meant to be that power, and R barely differs."""
UNSOUND = {"repeated_column", "other_pipe", "unpowered"}
"""Flags of a point whose readings are not what they claim to be."""
PROPORTIONAL = ("delta_t_k",)
"""Fields that grow in step with the power. They are read off per watt."""


@dataclass(frozen=True)
class Reading:
    value: float
    u95: float
    points: Sequence[Fields]
    """Those that it rests on."""
    interpolated: bool = False


def is_at(point: Fields, power_w: float, by: str = HEATER) -> bool:
    near_w = SAME_POWER * power_w + (point.get("power_w_u95") or 0)
    return bool(abs(point[by] - power_w) <= near_w or (by == HEATER and point.get("set_w") == power_w))


def usable(points: Sequence[Fields], field: str) -> list[Fields]:
    """Those that have the field. One on the way down may still be dry, so those on the way up come first."""
    sound = [
        p for p in points if p.get(field) is not None and p["power_w"] and UNSOUND.isdisjoint(p["flags"])
    ]
    return [point for point in sound if "descending" not in point["flags"]] or sound


def read_off(points: Sequence[Fields], field: str, power_w: float, by: str = HEATER) -> list[Reading]:
    """One reading for each point at that power. With none, one between its neighbours, if it has both.

    `by` is the field that holds a point's power. A knee may lie anywhere between two points, so the interval
    of an interpolated value covers both.
    """
    points = [point for point in usable(points, field) if (point[by] or 0) > 0]
    if there := [point for point in points if is_at(point, power_w, by)]:
        return [Reading(*_scaled(point, field, power_w, by), [point]) for point in there]
    below = max((p for p in points if p[by] < power_w), key=lambda p: p[by], default=None)
    above = min((p for p in points if p[by] > power_w), key=lambda p: p[by], default=None)
    if below is None or above is None:
        return []
    (low, low_u95), (high, high_u95) = (_scaled(point, field, power_w, by) for point in (below, above))
    value = low + (high - low) * (power_w - below[by]) / (above[by] - below[by])
    u95 = max(abs(value - low) + low_u95, abs(value - high) + high_u95)
    return [Reading(value, u95, [below, above], interpolated=True)]


def _scaled(point: Fields, field: str, power_w: float, by: str) -> tuple[float, float]:
    value, u95 = point[field], point.get(f"{field}_u95") or 0.0
    if field not in PROPORTIONAL:
        return value, u95
    scale, power_share = power_w / point[by], (point.get(f"{by}_u95") or 0) / point[by]
    return value * scale, scale * (u95**2 + (value * power_share) ** 2) ** 0.5
