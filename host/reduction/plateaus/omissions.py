"""Says why a heated stretch of a log gave no point."""

from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np

from wickwatch.host.measurements.recording import Floats
from wickwatch.host.reduction.plateaus.balance import LEAST_S

LISTED = 8


class Why(StrEnum):
    NO_POWER = "the power is not recorded"
    NO_EVAPORATOR = "the evaporator has no readings"
    BRIEF = "the power was not held long enough to show that the evaporator had settled"
    MOVING = "the temperatures or the power were still moving"
    RUNAWAY = "the evaporator ran away, as in a dry-out"
    SWITCHED_OFF = "the evaporator is cold or cooling, so the heater is taken to be off"
    UNPOWERED = "the power is zero within its scatter"


@dataclass(frozen=True)
class Omission:
    """Rows start to stop (exclusive)."""

    start: int
    stop: int
    why: Why


def explained(omissions: list[Omission], time_s: Floats, power_w: Floats, has_points: bool) -> list[str]:
    """Neighbours with one reason are one stretch. Beside points, the moment between two steps is none."""
    merged: list[Omission] = []
    for omission in omissions:
        if merged and (merged[-1].stop, merged[-1].why) == (omission.start, omission.why):
            merged[-1] = replace(merged[-1], stop=omission.stop)
        else:
            merged.append(omission)
    if has_points:
        merged = [o for o in merged if o.why != Why.UNPOWERED and np.ptp(time_s[o.start : o.stop]) >= LEAST_S]
    unheated = (Why.UNPOWERED, Why.SWITCHED_OFF)
    notes = [
        f"No point from {time_s[o.start]:,.0f} to {time_s[o.stop - 1]:,.0f} s"
        f"{'' if o.why in unheated else _at(power_w[o.start : o.stop])}: {o.why}."
        for o in merged[:LISTED]
    ]
    if rest := merged[LISTED:]:
        notes.append(
            f"Nor from {len(rest):,} later stretch(es): {'; '.join(dict.fromkeys(o.why for o in rest))}."
        )
    return notes


def _at(power_w: Floats) -> str:
    known_w = power_w[np.isfinite(power_w)]
    if not known_w.size:
        return ""
    low_w, usual_w, high_w = np.percentile(known_w, [5, 50, 95])
    return (
        f", at {usual_w:.4g} W" if high_w - low_w < 0.1 * usual_w else f", at {low_w:.4g} to {high_w:.4g} W"
    )
