"""A plan of steps in words, and what the whole of it will take."""

import math
from dataclasses import replace

from wickwatch.host.rig.estimate import Estimate
from wickwatch.host.rig.plan import Plan
from wickwatch.host.rig.schedule import Scheduled


def whole_run(plan: Plan, cycle: list[Scheduled]) -> Estimate:
    """A sweep gives its points in every cycle."""
    every = plan.cycles_between_points
    cycles_with_points = 1 + math.ceil((plan.cycles - 1) / every)
    points = sum(each.estimate.points * (plan.cycles if each.sweep else cycles_with_points) for each in cycle)
    return replace(sum((each.estimate for each in cycle), Estimate()) * plan.cycles, points=points)


def describe_steps(plan: Plan, cycle: list[Scheduled]) -> list[str]:
    lines = [f"Runs {plan.cycles:,} cycles of these steps."] * (plan.cycles > 1)
    lines += [f"Step {number}: {_step_text(each)}." for number, each in enumerate(cycle, 1)]
    if plan.cycles_between_points > 1:
        lines.append(f"One cycle in {plan.cycles_between_points:,} gives points, and so does the last.")
    rise = f", or once R has risen by {plan.stop_rise_pct:g} %" if plan.stop_rise_pct else ""
    lines.append(f"Ends early if a step dries out or reaches {plan.max_temp_c:g} °C{rise}.")
    if plan.auto_resumes:
        return [*lines, f"Goes on by itself after a power cut, up to {plan.auto_resumes} times."]
    return [*lines, "After a power cut, waits for you to resume it."]


def angle_text(angle_deg: float) -> str:
    return f"{angle_deg:+g}°" if angle_deg else "0°"


def length_text(seconds: float) -> str:
    """A stated time, exactly."""
    unit_s, unit = next(each for each in ((3600, "h"), (60, "min"), (1, "s")) if not seconds % each[0])
    return f"{seconds // unit_s:,} {unit}"


def _step_text(scheduled: Scheduled) -> str:
    step, sweep = scheduled.step, scheduled.sweep
    angles_deg = sweep.angles_deg if sweep else [] if step.angle_deg is None else [step.angle_deg]
    temps_c = sweep.vapour_c if sweep else [] if step.vapour_c is None else [step.vapour_c]
    text = "a sweep" if sweep else f"{step.power_w:g} W" if step.power_w else "heater off"
    if angles_deg:
        text += f" at {', '.join(map(angle_text, angles_deg))}"
    if temps_c:
        text += f" with the vapour at {', '.join(f'{temp_c:g}' for temp_c in temps_c)} °C"
    if step.for_s:
        text += f" for {length_text(step.for_s)}"
    elif step.until_c is not None:
        text += f" until the evaporator has {'risen' if scheduled.rises else 'fallen'} to {step.until_c:g} °C"
    elif step.until:
        text += " until steady"
    return text + (f", with a point every {length_text(step.point_every_s)}" if step.point_every_s else "")
