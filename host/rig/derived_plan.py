"""Turns lifts, or a specification, into the angles and powers that the firmware of any release can run."""

import math
from typing import Any

from pydantic import TypeAdapter, ValidationError

from wickwatch.host.rig.emulation import Emulation, Thermals, at_angle
from wickwatch.host.rig.heat_loss import USUAL_ROOM_C, USUAL_ROOM_U95_K, bare_block_w_per_k, dry_joint_k_per_w
from wickwatch.host.rig.plan import Lifts
from wickwatch.host.rig.specification import Specification
from wickwatch.host.rig.specimen import Specimen

TREND_SHARES = (0.25, 0.5, 0.75)
"""Of the maximum power. A wick that dries gradually shows it only against its least R, at a lower power."""
NEAR_RATIO = 1.2
"""A power this near to one of those serves in its place."""
CONTROL_SHARE = 0.005
"""Of a set power: room for the heater's control, and for the scatter of its mean."""
POOR_PIPE = 2.0
"""Where the specification sets no R, the plan allows for this many times what the pipe's size suggests."""
LEAST_W = 0.01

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


def from_specification(specimen: Specimen, power_u95_pct: float, most_w: float) -> dict[str, Any]:
    """A verdict on the maximum power needs a step that is clear of it on each side.

    The lower is clear by the meter's error. The upper is also clear by the most that the room may take, as
    far as `most_w` allows. If the pipe holds the one and not the other, the board closes in on its limit.
    """
    specification = specimen.specification
    if specification is None:
        raise ValueError("specification_only needs a [specification]; add one, or leave this out")
    margin, powers_w = power_u95_pct / 100 + CONTROL_SHARE, []
    if margin >= 1:
        raise ValueError("the power's uncertainty is too large to test a specification; lower it")
    if at_w := specification.power_w:
        powers_w.append(at_w + _losses_w(specimen, specification, at_w)[0])
    if least_w := specification.min_q_max_w:
        if (needed_w := least_w / (1 - margin)) > most_w:
            raise ValueError(
                f"the specification needs {needed_w:.4g} W, allowing for the power's uncertainty, which is "
                f"above max_power_w ({most_w:g} W); raise that"
            )
        low_w, high_w = _losses_w(specimen, specification, least_w)
        trend_w = [share * least_w + max(0.0, low_w) for share in TREND_SHARES]
        powers_w += [w for w in trend_w if all(max(w / other, other / w) >= NEAR_RATIO for other in powers_w)]
        powers_w += [(least_w + low_w) / (1 + margin), (least_w + high_w) / (1 - margin)]
    if at_w and at_w >= (least_w or 0):  # With a point on each side of it, R can be read off.
        powers_w.append(at_w + _losses_w(specimen, specification, at_w)[1])
    vapour_c = specification.vapour_c
    return {
        "angles_deg": [specification.angle_deg],
        "lifts_mm": None,
        "powers_w": sorted({round(min(max(power_w, LEAST_W), most_w), 3) for power_w in powers_w}),
        "vapour_c": None if vapour_c is None else [vapour_c],
    }


def _losses_w(specimen: Specimen, specification: Specification, carried_w: float) -> tuple[float, float]:
    """The least and the most that the room may take while the pipe carries this much."""
    stated, low_w_per_k = specimen.heat_loss, 0.0
    high_w_per_k = specimen.insulation.conductance_w_per_k if specimen.insulation else 0.0
    if stated.conductance_w_per_k is not None and stated.conductance_w_per_k_u95 is not None:
        low_w_per_k = max(0.0, stated.conductance_w_per_k - stated.conductance_w_per_k_u95)
        high_w_per_k += stated.conductance_w_per_k + stated.conductance_w_per_k_u95
    elif not specimen.measures_loss:
        high_w_per_k += bare_block_w_per_k(specimen.pipe)
    usual = Thermals(Emulation(), specimen.pipe)
    pipe_k_per_w = specification.max_r_k_per_w or POOR_PIPE * at_angle(usual.resistance_k_per_w, 0)
    bath_c = specimen.coolant.temperature_c if specification.vapour_c is None else specification.vapour_c
    coolest_k = bath_c - (USUAL_ROOM_C if stated.room_c is None else stated.room_c)
    joint_k_per_w = 0.0 if "heater" in specimen.roles else dry_joint_k_per_w(specimen.pipe)
    hottest_k = coolest_k + carried_w * (joint_k_per_w + pipe_k_per_w + usual.sink_k_per_w) + USUAL_ROOM_U95_K
    # A block that is colder than the room gains heat. One that is merely near it needs no lower step.
    coolest_k = coolest_k if abs(coolest_k) > USUAL_ROOM_U95_K else 0.0
    both = (low_w_per_k, high_w_per_k)
    return min(each * coolest_k for each in both), max(each * hottest_k for each in both)


def changed(plan: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    """Angles or powers that are asked for outright are no longer derived."""
    dropped = [
        source
        for source, keys in _DERIVED.items()
        if any(changes.get(key, plan[key]) != plan[key] for key in keys)
    ]
    return {key: value for key, value in plan.items() if key not in dropped} | changes
