"""A plan's steps as they will be run: each with its angle and temperature filled in, and its likely cost."""

import math
from dataclasses import dataclass

from wickwatch.host.rig.estimate import Estimate, Estimator
from wickwatch.host.rig.model import Rig
from wickwatch.host.rig.plan import Plan
from wickwatch.host.rig.steps import Step

LONG_STEP_S, POINT_EVERY_S = 6 * 3600, 3600
"""With one point at its end, a step of this length would have no trend, and no rise of R could stop it."""


@dataclass(frozen=True)
class Scheduled:
    step: Step
    """With the angle and the vapour temperature that it keeps from before."""
    sweep: Plan | None
    """What a sweep runs. With no angles, it leaves the pipe as it lies."""
    rises: bool
    """Whether it heats harder than the step before, so that `until_c` is reached from below."""
    estimate: Estimate


def schedule(rig: Rig) -> list[Scheduled]:
    """One cycle."""
    plan, estimator = rig.plan, Estimator(rig)
    steps = _filled(plan)
    scheduled, rises = [], True
    before = steps[-1] if plan.cycles > 1 else Step(power_w=0, until="steady")
    for given, step in zip(plan.steps or (), steps, strict=True):
        rests = before.sweep or (step.angle_deg, step.vapour_c) != (before.angle_deg, before.vapour_c)
        was_w = 0.0 if rests else before.power_w or 0.0
        rises = _rises(step, before, was_w, rises)
        sweep = _sweep(plan, given, step) if step.sweep else None
        estimate = estimator.sweep(sweep) if sweep else estimator.step(step, was_w)
        if rests or sweep:
            estimate += estimator.rest(before.power_w or 0.0)
        scheduled.append(Scheduled(step, sweep, rises, estimate))
        before = step
    return scheduled


def _filled(plan: Plan) -> list[Step]:
    """The first step follows the first of the plan's own lists."""
    steps = [_with_its_interval(step) for step in plan.steps or ()]
    for key, listed in (("angle_deg", plan.angles_deg), ("vapour_c", plan.vapour_c)):
        value = listed[0] if listed else None
        for place, step in enumerate(steps):
            value = value if getattr(step, key) is None else getattr(step, key)
            steps[place] = step.model_copy(update={key: value})
    return steps


def _with_its_interval(step: Step) -> Step:
    is_long = step.power_w and (step.for_s or 0) >= LONG_STEP_S
    return step.model_copy(update={"point_every_s": step.point_every_s or POINT_EVERY_S}) if is_long else step


def _rises(step: Step, before: Step, was_w: float, rose: bool) -> bool:
    """At the same power it goes by the bath, and failing that it goes on as the step before did."""
    change = (step.power_w or 0.0) - was_w
    if not change and step.vapour_c is not None:
        change = step.vapour_c - (-math.inf if before.vapour_c is None else before.vapour_c)
    return change > 0 if change else rose and bool(step.power_w)


def _sweep(plan: Plan, given: Step, step: Step) -> Plan:
    """It runs through the plan's lists, unless it has an angle or a temperature of its own."""
    changes: dict[str, object] = {"steps": None}
    for key, list_key in (("angle_deg", "angles_deg"), ("vapour_c", "vapour_c")):
        if getattr(step, key) is not None and (
            getattr(given, key) is not None or not getattr(plan, list_key)
        ):
            changes[list_key] = [getattr(step, key)]
    return plan.model_copy(update=changes)
