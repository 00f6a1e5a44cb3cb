"""The `resistance` criterion: R has risen above the healthy trend by a share, and by more than its uncertainty.

A healthy pipe's R stays level or falls as the power rises. So the trend is the lowest R at any lower power,
and a dry patch that grows a little at each step cannot drag it upward.
"""

from shared.limits.point import SteadyPoint

DEFAULT_RISE_PCT = 25.0
LEAST_RISE_K = 0.5  # Thermocouples and their cold junctions can drift this far between two steps.
OFFSET_K = 0.5  # The doubt about the sensors' offset, which grows as a point is scaled to a higher power...
LONE_OFFSET_K = 1.5  # ...and the same before a second point has shown that offset.
MOST_OFFSET_K = 3.0  # Two uncalibrated thermocouples of standard tolerance.
LOWER = 0.99  # Of the power: a point taken again is not a lower one.


def past_resistance(plan: dict, point: SteadyPoint, healthy: list[SteadyPoint]) -> bool:
    """`healthy` is in order of power."""
    share = plan.get("resistance_rise_pct", DEFAULT_RISE_PCT) / 100
    lower = [earlier for earlier in healthy if earlier.power_w < LOWER * point.power_w]
    if not (share and lower):
        return False
    hidden_k, doubt_k = _hidden_k(lower)
    for earlier in lower:
        scale = point.power_w / earlier.power_w
        trend_k = max(0.0, earlier.delta_t_k + hidden_k) * scale
        u95_k = point.u95_k + earlier.u95_k * scale + doubt_k * (scale - 1)
        if point.delta_t_k + hidden_k - trend_k > max(share * trend_k, u95_k, LEAST_RISE_K):
            return True
    return False


def _hidden_k(points: list[SteadyPoint]) -> tuple[float, float]:
    """How far the sensors' offsets understate every difference, and the doubt about that.

    Such an offset makes R seem to rise with the power. It shows as a line that misses the origin.
    """
    first = points[0]
    for second in points:
        if first.power_w < LOWER * second.power_w:
            slope = (second.delta_t_k - first.delta_t_k) / (second.power_w - first.power_w)
            return max(0.0, min(MOST_OFFSET_K, slope * first.power_w - first.delta_t_k)), OFFSET_K
    return max(0.0, -first.delta_t_k), LONE_OFFSET_K
