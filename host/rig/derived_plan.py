"""Turns lifts, or a specification, into the angles and powers that the firmware of any release can run."""

import math
from typing import Any

from pydantic import TypeAdapter, ValidationError

from wickwatch.host.rig.plan import Lifts
from wickwatch.host.rig.specification import Specification

TREND_SHARES = (0.25, 0.5)
"""Of the least maximum power. A wick that dries gradually shows it only against R at lower powers."""
NEAR_RATIO = 1.2
"""A power this near to one of those serves in its place."""
CONTROL_SHARE = 0.005
"""Of a set power: room for the heater's control, and for the scatter of its mean."""

_DERIVED = {"lifts_mm": ["angles_deg"], "specification_only": ["angles_deg", "powers_w", "vapour_c"]}
"""By the key of the plan that they follow from."""
_LIFTS: TypeAdapter[list[float]] = TypeAdapter(Lifts)


def from_lifts(lifts_mm: Any, length_mm: float) -> dict[str, Any]:
    try:
        lifts_mm = _LIFTS.validate_python(lifts_mm)
    except ValidationError:
        return {"angles_deg": [0]}  # The plan's own check then names the mistake.
    if not all(abs(lift_mm) <= length_mm for lift_mm in lifts_mm):
        raise ValueError(f"lifts_mm has a lift of more than the pipe's length, {length_mm:g} mm; lower it")
    return {"angles_deg": [round(0 - math.degrees(math.asin(mm / length_mm)), 4) for mm in lifts_mm]}


def from_specification(specification: Specification | None, power_u95_pct: float) -> dict[str, Any]:
    """A verdict on the maximum power needs a step that is clear of it, on each side, by the meter's error."""
    if specification is None:
        raise ValueError("specification_only needs a [specification]; add one, or leave this out")
    powers_w = [specification.power_w] if specification.power_w else []
    if least_w := specification.min_q_max_w:
        margin = power_u95_pct / 100 + CONTROL_SHARE
        if margin >= 1:
            raise ValueError("the power's uncertainty is too large to test a specification; lower it")
        trend_w = [share * least_w for share in TREND_SHARES]
        powers_w += [
            w for w in trend_w if not any(1 / NEAR_RATIO < w / other < NEAR_RATIO for other in powers_w)
        ]
        powers_w += [least_w / (1 + margin), least_w / (1 - margin)]
    vapour_c = specification.vapour_c
    return {
        "angles_deg": [specification.angle_deg],
        "lifts_mm": None,
        "powers_w": sorted({round(power_w, 3) for power_w in powers_w}),
        "vapour_c": None if vapour_c is None else [vapour_c],
    }


def changed(plan: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    """Angles or powers that are asked for outright are no longer derived."""
    dropped = [
        source
        for source, keys in _DERIVED.items()
        if any(changes.get(key, plan[key]) != plan[key] for key in keys)
    ]
    return {key: value for key, value in plan.items() if key not in dropped} | changes
