"""What a plan will do, in words, and about how long it will take on its rig."""

import math
from dataclasses import dataclass
from typing import Any

from wickwatch.host.rig.emulation import Emulation, Thermals, at_angle
from wickwatch.host.rig.estimate import Estimate, Estimator
from wickwatch.host.rig.heat_loss import USUAL_ROOM_C, USUAL_ROOM_U95_K, bare_block_w_per_k
from wickwatch.host.rig.model import Rig
from wickwatch.host.rig.plan import Plan
from wickwatch.host.rig.schedule import schedule
from wickwatch.host.rig.step_preview import angle_text, describe_steps, whole_run
from wickwatch.shared.programs.sweep.limit import CLIMB, LimitSearch
from wickwatch.shared.protocol import CHANNELS

SAMPLE_BYTES, VALUE_BYTES, POINT_BYTES = 31, 4.4, 1200
"""In the database, with SQLite's own share: a sample, each value in it, and the events of a point."""
J_PER_KWH = 3.6e6


@dataclass(frozen=True)
class Preview:
    lines: list[str]
    """Plain sentences that say what will happen."""
    angles_deg: list[float]
    """Of a sweep, in the order run, repeats included."""
    powers_w: list[float]
    """The climb at one angle, if the pipe never dries out."""
    points: int
    duration_s: float
    energy_kwh: float
    disk_bytes: int
    """All four are rough, unless every step is timed or the rig's `[emulation]` holds its real figures."""


def preview(rig: Rig) -> Preview:
    plan = rig.plan
    if plan.steps:
        cycle = schedule(rig)
        total, lines = whole_run(plan, cycle), describe_steps(plan, cycle)
        if plan.sweeps:
            lines += [f"In a sweep: {line[0].lower()}{line[1:]}" for line in _describe_search(plan)]
    else:
        total = Estimator(rig).sweep(plan)
        lines = [*_describe_vapour(rig, plan), *_describe_angles(plan), *_describe_search(plan)]
    values = len(CHANNELS) + len(rig.gauges) + len(rig.sensors)
    scans = total.duration_s / (rig.instruments.logger.scan_s if rig.instruments.logger else 1)
    disk_bytes = round(scans * (SAMPLE_BYTES + VALUE_BYTES * values) + total.points * POINT_BYTES)
    energy_kwh = total.energy_j / J_PER_KWH
    lines.append(_describe_length(plan, total))
    if plan.steps:
        disk = f"{disk_bytes / 1e9:,.1f} GB" if disk_bytes >= 1e9 else f"{math.ceil(disk_bytes / 1e6)} MB"
        energy = f"{energy_kwh:,.1f} kWh" if energy_kwh >= 1 else f"{1000 * energy_kwh:.0f} Wh"
        lines.append(f"The record takes about {disk} of disk, and the heater {energy}.")
    if total.heated_s > rig.limits.max_run_h * 3600:
        lines.append(
            f"The board trips after {rig.limits.max_run_h:g} h of heating (limits.max_run_h); then resume."
        )
    powers_w = _climb_w(plan.model_dump(mode="json")) if plan.sweeps else []
    return Preview(lines, plan.visits_deg, powers_w, total.points, total.duration_s, energy_kwh, disk_bytes)


def heat_loss_advice(rig: Rig) -> str:
    """What a calibration would gain, at a typical power. Empty if the loss is known."""
    if rig.measures_loss or rig.heat_loss.conductance_w_per_k is not None or rig.reduction == "bubble":
        return ""
    w_per_k, usual = bare_block_w_per_k(rig.pipe), Thermals(Emulation(), rig.pipe)
    stepped_w = [step.power_w for step in rig.plan.steps or () if step.power_w]
    power_w = max(stepped_w or rig.plan.powers_w or [rig.plan.max_power_w / 2])
    rise_k = power_w * (at_angle(usual.resistance_k_per_w, 0) + usual.sink_k_per_w)
    bath_c = max(rig.plan.every_vapour_c or [rig.coolant.temperature_c])
    loss_w = w_per_k * math.hypot(bath_c + rise_k - (rig.heat_loss.room_c or USUAL_ROOM_C), USUAL_ROOM_U95_K)
    return (
        f"The heat loss is not known, so results allow for up to {w_per_k:.2g} W/K to the room: about "
        f"±{100 * loss_w / power_w:.0f} % of the heat at {power_w:.3g} W.\n"
        "`wickwatch calibrate --heat-loss` takes most of that away."
    )


def _describe_vapour(rig: Rig, plan: Plan) -> list[str]:
    if not plan.vapour_c:
        return []
    held, temps = rig.held_sensor or "the vapour", ", then ".join(f"{t_c:g} °C" for t_c in plan.vapour_c)
    holder = "cooler" if rig.cooler else rig.instruments.bath and "bath"
    how = f"by the {holder}" if holder else "and waits each time for you to set the bath"
    return [f"Runs what follows with {held} at {temps}, {how}."]


def _describe_length(plan: Plan, total: Estimate) -> str:
    hours = total.duration_s / 3600
    length = f"{hours:.1f} h" if hours >= 1.5 else f"{60 * hours:.0f} min"
    if hours >= 72:
        length = f"{hours:,.0f} h ({hours / 24:,.0f} days)"
    is_timed = plan.steps and all(step.for_s for step in plan.steps)
    basis = "" if is_timed else "; a rough estimate from the pipe's size"
    return f"Expect about {total.points:,} point{'s' * (total.points != 1)} in {length}{basis}."


def _describe_angles(plan: Plan) -> list[str]:
    tilts = f"Tilts to {', '.join(map(angle_text, plan.angles_deg))}"
    if plan.lifts_mm:
        tilts = f"Lifts the evaporator's end by {', '.join(f'{lift_mm:g}' for lift_mm in plan.lifts_mm)} mm"
    lines = ["Tests the specification alone."] * plan.specification_only
    return [*lines, tilts + (f", {plan.repeats} times over." if plan.repeats > 1 else ".")]


def _describe_search(plan: Plan) -> list[str]:
    lines = []
    if plan.powers_w:
        lines.append(f"At each angle, heats with {', '.join(f'{power:g}' for power in plan.powers_w)} W.")
        lines.append("After a dry-out, cools and skips the powers at or above it.")
        lines += ["If only the last dries out, closes in on the limit."] * plan.specification_only
    else:
        lines.append(
            f"At each angle, heats from {plan.start_w:g} W to at most {plan.max_power_w:g} W, "
            f"in steps of up to {plan.step_w:g} W."
        )
        lines.append(
            f"After a dry-out, cools and narrows the limit to {plan.resolution_pct:g} % or "
            f"{plan.resolution_w:g} W, with at most {plan.max_dryouts} dry-outs an angle."
            if plan.max_dryouts > 1
            else "The first dry-out ends the angle."
        )
    if plan.boost and not plan.powers_w:
        lines.append(
            f"Warms the block to each step with extra power, of at most {plan.max_power_w:g} W in all."
        )
    if plan.step_down:
        lines.append("Then steps down again, to show hysteresis.")
    lines.append(f"A step is steady within {plan.tolerance_k:g} K. An angle ends at {plan.max_temp_c:g} °C.")
    return lines


def _climb_w(table: Any) -> list[float]:
    search, powers_w = LimitSearch(table), []
    while search.phase == CLIMB:
        powers_w.append(search.power_w)
        search.held(search.power_w, settled=True)
    return powers_w
