"""Points, angles and sensors that the user has left out of a run's results. The readings themselves stay."""

from collections.abc import Sequence

from wickwatch.host.errors import InputError
from wickwatch.host.measurements.rows import AnyFields, Exclusion

MAX_EXCLUSIONS = 1000
MAX_REASON_CHARS = 500
SLACK_S = 2.0
"""A point's time may be typed to the second, and moves a little as a board's clock is placed better."""


def point_at(points: Sequence[AnyFields], time_s: float) -> AnyFields | None:
    """The point whose averaging window holds this moment. Where two meet, the one that ends there."""
    there = [
        point
        for point in points
        if point.get("time_s") is not None
        and -SLACK_S <= point["time_s"] - time_s <= (point.get("window_s") or 0) + SLACK_S
    ]
    return min(there, key=lambda point: abs(point["time_s"] - time_s), default=None)


def check_reason(text: str) -> str:
    reason = " ".join(text.encode(errors="replace").decode().split())
    if not reason:
        raise InputError("an exclusion needs a reason, which the report will give. Add one.")
    if len(reason) > MAX_REASON_CHARS:
        raise InputError(f"the reason is over {MAX_REASON_CHARS} characters long. Shorten it.")
    return reason


def is_whole_angle(exclusion: Exclusion) -> bool:
    return exclusion["sensor"] is None and exclusion["time_s"] is None


def excluded_thing(exclusion: Exclusion) -> str:
    if exclusion["sensor"] is not None:
        return f"sensor {exclusion['sensor']}"
    power_w, angle_deg = exclusion["power_w"], exclusion["angle_deg"]
    if is_whole_angle(exclusion):
        return f"everything at {angle_deg:z.3g}°"
    power = [] if power_w is None else [f"{power_w:.3g} W"]
    angle = [] if angle_deg is None else [f"{angle_deg:z.3g}°"]
    return "the point at " + ", ".join([*power, *angle, f"{exclusion['time_s']:.0f} s"])
