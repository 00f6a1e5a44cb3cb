"""The plan as the board gets it, with the start command."""

from typing import Any

from wickwatch.host.rig.model import Rig

HOST_KEYS = {"lifts_mm", "specification_only", "vapour_sensor", "vapour_tolerance_k"}
"""The host acts on these itself, so they need nothing of the firmware."""


def board_plan(rig: Rig) -> Any:
    """It is what the program that it selects declares, such as a `SweepPlan`."""
    plan = rig.plan.model_dump(mode="json", exclude=HOST_KEYS)
    if "condenser" not in rig.roles:  # The board then judges another difference than T_e - T_c.
        plan["max_delta_t_k"] = None
    if rig.plan.specification_only and len(plan["powers_w"]) > 1:
        plan["narrows_above_w"] = plan["powers_w"][-2]
    return plan
