"""How far a plan of steps has come, and why it ended early, in words."""

from collections.abc import Sequence

from wickwatch.host.measurements.rows import Fields
from wickwatch.host.rig.plan import Plan

EARLY_ENDS = {
    "dryout": "the pipe dried out",
    "temperature_ceiling": "the evaporator reached the plan's highest temperature",
    "resistance_rise": "R had risen by more than the plan allows",
    "timeout": "the evaporator did not reach the step's temperature in time",
}


def early_end(event: Fields, plan: Plan) -> str:
    """A sentence, or nothing unless this is the `finished` event of a run that did not come to its end."""
    why = EARLY_ENDS.get(str(event.get("reason"))) if event.get("event") == "finished" else None
    return f"It ended in {place_text(event, plan)}, because {why}." if why else ""


def last_place(events: Sequence[Fields], plan: Plan) -> str:
    """A cycle that gives no points has no events, so the run may have come further."""
    last = next((event for event in reversed(events) if "cycle" in event), None)
    at_least = "at least " * (plan.cycles_between_points > 1)
    return f"It had come to {at_least}{place_text(last, plan)}." if last else ""


def place_text(fields: Fields, plan: Plan) -> str:
    """Of an event, or of a board's status. Records are not signed, so a field may hold anything."""
    cycle, step = (value if type(value := fields.get(name)) is int else 0 for name in ("cycle", "step"))
    return f"step {step}" + (f" of cycle {cycle:,} of {plan.cycles:,}" if plan.cycles > 1 else "")
