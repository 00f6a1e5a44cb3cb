"""Checks what a user asks of a rig, before anything is stored or sent."""

from typing import Any

from wickwatch.host.errors import InputError
from wickwatch.host.rig import Rig, parse_rig
from wickwatch.host.rig.derived_plan import changed

COMMANDS = ("start", "hold", "stop", "resume", "clear", "confirm")


def check_order(rig: Rig, do: str, power_w: float | None, plan: dict[str, Any] | None) -> Rig:
    """The rig with the plan that is to be run."""
    if do not in COMMANDS:
        raise InputError(f"there is no command {do!r:.40}. Use one of: {', '.join(COMMANDS)}.")
    if power_w is not None and do != "hold":
        raise InputError(f"{do} takes no power. Use hold, or leave the power out.")
    if plan and do != "start":
        raise InputError(f"{do} takes no plan. Use start, or leave the plan out.")
    if do == "hold" and (power_w is None or not 0 <= power_w <= rig.limits.max_power_w):
        raise InputError(
            f"hold needs a power from 0 to {rig.limits.max_power_w:g} W, the rig's limits.max_power_w."
        )
    if not plan:
        return rig
    table = rig.model_dump(mode="json")
    return parse_rig(table | {"plan": changed(table["plan"], plan)}, "the plan")
