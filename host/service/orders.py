"""Checks what a user asks of a rig, before anything is stored or sent."""

import time
from typing import Any

from wickwatch.host.errors import InputError
from wickwatch.host.measurements.labels import relabelled
from wickwatch.host.rig import Rig, parse_rig
from wickwatch.host.rig.derived_plan import changed

COMMANDS = ("start", "hold", "stop", "resume", "clear", "confirm")
OBEY_WITHIN_S = 12.0
"""The longest life of any command but stop. Whoever sends one must wait this long before giving up on it."""


def life_left_s(do: str, expires_unix: float | None) -> float:
    """A request may have waited in a socket while the host was hung. A late stop is still obeyed."""
    if do == "stop" or expires_unix is None:
        return OBEY_WITHIN_S
    if (left_s := expires_unix - time.time()) <= 0:
        raise InputError(f"{do} had expired when the host read it, and was not sent. Send it again.")
    return min(left_s, OBEY_WITHIN_S)


def check_attended(rig: Rig, do: str, power_w: float | None, attended: bool) -> None:
    if rig.needs_attending and not attended and (do in ("start", "resume") or power_w):
        raise InputError(
            f"nothing would cut the heater of {rig.name} if this computer stopped. "
            "Wire a cut-off, or stay with it: give --attended, or tick the box on the page."
        )


def check_order(
    rig: Rig,
    do: str,
    power_w: float | None,
    plan: dict[str, Any] | None,
    labels: dict[str, Any] | None = None,
) -> Rig:
    """The rig with the plan and the labels that are to be run."""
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
    if labels and do not in ("start", "hold"):
        raise InputError(f"{do} takes no labels. Give them to start or hold.")
    if labels:
        rig = rig.model_copy(update={"labels": relabelled(rig.labels, labels)})
    if not plan:
        return rig
    if plan.keys() <= {"angles_deg", "lifts_mm"} and not rig.plan.sweeps:
        raise InputError("this plan has steps and no sweep. Set each step's angle_deg in the rig file.")
    table = rig.model_dump(mode="json")
    return parse_rig(table | {"plan": changed(table["plan"], plan)}, "the plan")
