"""Whether the rig will see a plan of steps through."""

import math
from collections.abc import Iterator

from wickwatch.host.rig.checks.finding import Finding, warning
from wickwatch.host.rig.model import Rig
from wickwatch.host.rig.schedule import schedule
from wickwatch.host.rig.step_preview import whole_run

MOST_STEPS = 3_000_000
"""Each erases up to three blocks of the flash, of 100 or more that are each rated for 100,000."""
MOST_POINTS = 5000


def check(rig: Rig) -> Iterator[Finding]:
    plan = rig.plan
    if not plan.steps:
        return
    cycle = schedule(rig)
    total = whole_run(plan, cycle)
    if (heated_h := total.heated_s / 3600) > rig.limits.max_run_h:
        yield warning(
            "limits.max_run_h",
            f"the plan heats for {heated_h:,.0f} h, so it will trip every {rig.limits.max_run_h:g} h and "
            f"wait for you. To run through, raise this to {math.ceil(1.1 * heated_h)} and flash the board.",
        )
    if total.points > MOST_POINTS:
        yield warning(
            "plan.steps",
            f"{total.points:,} points make the report and the page slow. Raise point_every_s or "
            "point_every_cycles. Every sample is stored anyway.",
        )
    if (steps := plan.cycles * len(cycle)) > MOST_STEPS and not rig.on_instruments:
        yield warning(
            "plan.cycles",
            f"each of its {steps:,} steps writes to the board's flash, which may wear out. Use fewer.",
        )
    if not plan.sweeps and (plan.powers_w or plan.start_w or len(plan.angles_deg) > 1):
        yield warning(
            "plan.steps",
            "no step is a sweep, so the plan's own powers, and its angles after the first, are not run. "
            "Remove them, or add { sweep = true }.",
        )
