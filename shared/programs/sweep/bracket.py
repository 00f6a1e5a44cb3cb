"""Where to try next, between a power that held and one that dried out."""

import math

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wickwatch.shared.programs.sweep.plan import SweepPlan

SPARE_DRYOUTS = 3
UNDER_GUESS, OVER_GUESS = 0.93, 1.05
"""The guess is mostly a little high, since R rises as the menisci recede. Past these it is given up."""
LEAST_GAIN = 0.2  # Of the resolution: what a trial must add to the lower end.
NEARLY = 0.99  # Of the resolution, which rounding must not exceed.


def resolution_w(plan: "SweepPlan", low_w: float) -> float:
    """How wide a bracket with this lower end may be left."""
    return max(plan["resolution_w"], low_w * plan["resolution_pct"] / 100)


def next_trial_w(plan: "SweepPlan", low_w: float, high_w: float, dryouts: int, guess_w: float = 0.0) -> float:
    """The power that closes the bracket in the fewest trials, of which at most `dryouts` may dry out.

    This is the egg-dropping puzzle. With dry-outs to spare it bisects; with one left it goes up by the
    resolution. It works on a scale whose unit is the resolution: linear up to a knee, then logarithmic.

    With dry-outs to spare it first tries just under `guess_w`, and goes up from there by the resolution.
    """
    step_w = resolution_w(plan, guess_w)
    if dryouts >= SPARE_DRYOUTS and high_w - low_w > 2 * step_w:
        trial_w = max(UNDER_GUESS * guess_w, low_w + NEARLY * resolution_w(plan, low_w))
        if trial_w < min(OVER_GUESS * guess_w, high_w):
            return round(min(trial_w, high_w - NEARLY * step_w), 3)
    unit_w, knee = plan["resolution_w"], 100 / plan["resolution_pct"]
    growth = math.log(1 + 1 / knee)
    low, high = low_w / unit_w, high_w / unit_w
    low = low if low <= knee else knee + math.log(low / knee) / growth
    high = high if high <= knee else knee + math.log(high / knee) / growth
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
