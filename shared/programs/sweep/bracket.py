"""Where to try next, between a power that held and one that dried out."""

import math

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wickwatch.shared.programs.sweep.plan import SweepPlan

NEARLY = 0.99  # Of the resolution, which rounding must not exceed.
LEAST_GAIN = 0.2  # Of the resolution: the least that is worth a step above the lower end.
FEW_CELLS = 3  # A bracket of so many resolutions is closed from the top: the first power to hold ends it.
MANY_CELLS = 8  # With one dry-out left, a wider bracket is climbed in this many strides, to save hours.
SAME_W = 0.002
"""Powers are rounded to 1 mW, and a board's floats hold seven digits."""


def resolution_w(plan: "SweepPlan", low_w: float) -> float:
    """How wide a bracket with this lower end may be left."""
    return max(plan["resolution_w"], low_w * plan["resolution_pct"] / 100)


def closing_w(plan: "SweepPlan", high_w: float) -> float:
    """The lowest power that, if it holds, closes the bracket under this one."""
    share = NEARLY * plan["resolution_pct"] / 100
    return round(max(high_w / 2, min(high_w - NEARLY * plan["resolution_w"], high_w / (1 + share))), 3)


def next_trial_w(plan: "SweepPlan", low_w: float, high_w: float, dryouts: int, guess_w: float) -> float:
    """The power that closes the bracket in the fewest trials, of which at most `dryouts` may dry out.

    This is the egg-dropping puzzle. With dry-outs to spare it bisects; with one left it goes up by the
    resolution. It works on a scale whose unit is the resolution: linear up to a knee, then logarithmic.

    `guess_w` is the heat that the pipe carried as it dried. A wick is slow to show that, so the limit is
    taken to be under it, by up to two fifths.
    """
    top_w = guess_w + resolution_w(plan, guess_w)
    if dryouts > 1 and low_w + 2 * resolution_w(plan, low_w) < top_w:
        low_w, high_w = max(low_w, 0.6 * min(guess_w, high_w)), min(high_w, top_w)
    unit_w, knee = plan["resolution_w"], 100 / plan["resolution_pct"]
    growth = math.log(1 + 1 / knee)
    low, high = low_w / unit_w, high_w / unit_w
    low = low if low <= knee else knee + math.log(low / knee) / growth
    high = high if high <= knee else knee + math.log(high / knee) / growth
    if dryouts == 1 and high - low > MANY_CELLS:
        return round(low_w + max(NEARLY * resolution_w(plan, low_w), (high_w - low_w) / MANY_CELLS), 3)
    if 1 < high - low <= min(FEW_CELLS, dryouts):
        return max(closing_w(plan, high_w), round(low_w + LEAST_GAIN * resolution_w(plan, low_w), 3))
    reach = [1] * (dryouts + 1)  # By dry-outs allowed, how many cells the further trials can tell apart.
    while reach[-2] + reach[-1] < high - low:
        for allowed in range(dryouts, 0, -1):
            reach[allowed] += reach[allowed - 1]
    cell = low + (high - low) * reach[-2] / (reach[-2] + reach[-1])
    return round(unit_w * (cell if cell <= knee else knee * math.exp((cell - knee) * growth)), 3)


def aimed_w(plan: "SweepPlan", low_w: float, healthy_w: float, past_w: float) -> float:
    """The next trial, if the pipe is expected to be clearly healthy up to one power and past its limit from
    another. The lower side comes first, since going back to it would take a cool-down."""
    step_w = NEARLY * resolution_w(plan, low_w)
    under_w = min(healthy_w, (healthy_w + past_w - step_w) / 2)
    worth_it = past_w > low_w + step_w and under_w > low_w + LEAST_GAIN * step_w
    return round(under_w if worth_it else max(past_w, low_w + step_w), 3)


def straddling_w(plan: "SweepPlan", low_w: float, lowest_w: float, highest_w: float) -> tuple[float, float]:
    """Half a resolution either side of the powers that were too near to judge, and more as they spread."""
    out_w = max((NEARLY - 0.5) * resolution_w(plan, lowest_w), highest_w - lowest_w)
    above_w, reach_w = min(highest_w + out_w, plan["max_power_w"]), low_w + NEARLY * resolution_w(plan, low_w)
    # If it will do, a trial is put one resolution from the end that is known, which then need not move.
    if highest_w + 2 * out_w / 3 < reach_w:
        above_w = min(above_w, reach_w)
    return round(lowest_w - out_w, 3), round(above_w, 3)
