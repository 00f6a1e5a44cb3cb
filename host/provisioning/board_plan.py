"""The plan as the board gets it, with the start command."""

from typing import Any

from wickwatch.host.rig.model import Rig
from wickwatch.host.rig.plan import STEP_KEYS
from wickwatch.host.rig.schedule import Scheduled, schedule

HOST_KEYS = {"lifts_mm", "specification_only", "vapour_sensor", "vapour_tolerance_k"}
"""The host acts on these itself, so they need nothing of the firmware."""


def board_plan(rig: Rig) -> Any:
    """It is what the program that it selects declares, such as a `SweepPlan`."""
    plan = rig.plan.model_dump(mode="json", exclude={*HOST_KEYS, *STEP_KEYS})
    if "condenser" not in rig.roles:  # The board then judges another difference than T_e - T_c.
        plan["max_delta_t_k"] = None
    if rig.plan.specification_only and len(plan["powers_w"]) > 1:
        plan["narrows_above_w"] = plan["powers_w"][-2]
    if rig.plan.steps:
        # Each sweep has its own. Without them, firmware that knows no steps refuses the plan.
        del plan["angles_deg"], plan["vapour_c"]
        plan["steps"] = [_board_step(each) for each in schedule(rig)]
        plan["cycles"], plan["stop_rise_pct"] = rig.plan.cycles, rig.plan.stop_rise_pct
        plan["point_every_cycles"] = rig.plan.cycles_between_points
    return plan


def _board_step(scheduled: Scheduled) -> dict[str, Any]:
    step = scheduled.step.model_dump(exclude={"sweep", "until"}, exclude_none=True)
    step["about_s"] = round(scheduled.estimate.duration_s)
    if "until_c" in step:
        step["rises"] = scheduled.rises
    if sweep := scheduled.sweep:
        step["sweep"] = {"angles_deg": sweep.angles_deg or [None], "vapour_c": sweep.vapour_c}
    return step
