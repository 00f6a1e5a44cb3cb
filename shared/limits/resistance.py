"""The `resistance` criterion: R is above the healthy trend by a share, and by more than its uncertainty.

A healthy pipe's R stays level or falls as the power rises. So the trend is the lowest R at any lower power,
and a dry patch that grows a little at each step cannot drag it upward.
"""

from wickwatch.shared.limits.point import SteadyPoint

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import TypedDict

    class ResistancePlan(TypedDict, total=False):
        resistance_rise_pct: float


DEFAULT_RISE_PCT = 25.0
LEAST_RISE_K = 0.5  # Thermocouples and their cold junctions can drift this far between two steps.
OFFSET_K = 0.5  # The doubt about the sensors' offset, which grows as a point is scaled to a higher power.
MOST_OFFSET_K = 3.0  # Two uncalibrated thermocouples. A line that misses the origin by more shows heat loss.
LONE_SHARES, LONE_RISE_K = 3.0, 5.0  # One point shows no trend, so a rise over it must be gross.
LOWER = 0.99  # Of the power: a point taken again is not a lower one.


def past_resistance(plan: "ResistancePlan", point: SteadyPoint, healthy: list[SteadyPoint]) -> bool:
    """`healthy` is in order of power."""
    share = plan.get("resistance_rise_pct", DEFAULT_RISE_PCT) / 100
    lower = healthy[:]
    while lower and lower[-1].power_w >= LOWER * point.power_w:
        lower.pop()
    if not (share and lower):
        return False
    hidden_k, least_k = understated_k(lower), LEAST_RISE_K
    if hidden_k is None:
        hidden_k, share, least_k = lower[0].loss_k, LONE_SHARES * share, LONE_RISE_K
    for earlier in lower:
        scale = point.power_w / earlier.power_w
        trend_k = max(0.0, earlier.delta_t_k + hidden_k) * scale
        u95_k = point.u95_k + earlier.u95_k * scale + OFFSET_K * (scale - 1)
        if point.delta_t_k + hidden_k - trend_k > max(share * trend_k, u95_k, least_k):
            return True
    return False


def understated_k(points: list[SteadyPoint]) -> float | None:
    """How far every difference is understated, or None if all the points are at one power.

    A sensor's offset, or a fixed heat loss, makes R seem to rise with the power. Either shows as a line
    through the points that passes below the origin.
    """
    first, below_k = points[0], []
    for each in points:
        if first.power_w < LOWER * each.power_w:
            k_per_w = (each.delta_t_k - first.delta_t_k) / (each.power_w - first.power_w)
            below_k.append(k_per_w * first.power_w - first.delta_t_k)
    if not below_k:
        return None
    return max(below_k) if below_k[0] > MOST_OFFSET_K else max(0.0, below_k[0])
