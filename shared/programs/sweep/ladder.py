"""The powers of a plan's ladder, fitted to the limit that the last angle suggests."""

import math

from wickwatch.shared.programs.sweep.bracket import SAME_W, resolution_w

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wickwatch.shared.programs.sweep.plan import SweepPlan

HINT_SHARE = 0.14
"""Of the last angle's limit: the most that the first power is, or a step until the climb has passed it."""
NEAR_SHARE, NEAR_STEP = 0.25, 0.3
"""From the first share of it the new limit may be near. A step is then at most the second of its power."""
LEAST_POINTS = 4  # At each angle, for a curve.


def first_w(plan: "SweepPlan", hint_w: float) -> float:
    if plan["powers_w"]:
        return plan["powers_w"][0]
    power_w = plan["start_w"]
    while hint_w and power_w > max(HINT_SHARE * hint_w, LEAST_POINTS * plan["resolution_w"]):
        power_w /= 2
    return round(power_w, 3)


def above_w(plan: "SweepPlan", low_w: float, hint_w: float, low_rung_w: float) -> float:
    """Steps only ever halve, so that the plan's own rungs are visited. `low_rung_w` leads up to the first."""
    start_w, step_w = plan["start_w"], plan["step_w"]
    if low_rung_w and low_w + SAME_W < start_w:
        start_w, step_w, hint_w = low_rung_w, low_rung_w, 0.0
    largest_w = HINT_SHARE * max(hint_w, low_w)
    if low_w > NEAR_SHARE * hint_w:
        largest_w = min(largest_w, NEAR_STEP * low_w)
    while hint_w and step_w > max(
        largest_w, resolution_w(plan, low_w) * (1 if low_w > NEAR_SHARE * hint_w else 2)
    ):
        step_w /= 2
    # A rung that is hardly above the last point would add nothing to the curve.
    rung = math.floor((low_w - start_w + max(SAME_W, min(step_w, low_w) / 2 - SAME_W)) / step_w) + 1
    return round(start_w + rung * step_w, 3)


def below_w(plan: "SweepPlan", power_w: float) -> float:
    """The next on the way down, or 0 after the last."""
    if plan["powers_w"]:
        return max([0.0] + [listed_w for listed_w in plan["powers_w"] if listed_w < power_w - SAME_W])
    rung = math.floor((power_w - SAME_W - plan["start_w"]) / plan["step_w"])
    return round(plan["start_w"] + rung * plan["step_w"], 3) if rung >= 0 else 0.0


def between_w(plan: "SweepPlan", held_w: list[float]) -> float:
    """The middle of the widest space under the highest of these, or 0 if they are enough for a curve."""
    if plan["powers_w"] or not 0 < len(held_w) < LEAST_POINTS:
        return 0.0
    width_w, top_w = max([(top_w - under_w, top_w) for under_w, top_w in zip([0.0] + held_w, held_w)])
    return round(top_w - width_w / 2, 3) if width_w > 2 * SAME_W else 0.0
