"""What a plan will do, in words, and about how long it will take on its rig."""

import math
from dataclasses import dataclass
from typing import Any

from wickwatch.host.rig.emulation import Emulation, Thermals, at_angle
from wickwatch.host.rig.heat_loss import USUAL_ROOM_C, USUAL_ROOM_U95_K, bare_block_w_per_k
from wickwatch.host.rig.model import Rig
from wickwatch.host.rig.plan import Plan
from wickwatch.shared.programs.sweep.dwell import SOAK_S
from wickwatch.shared.programs.sweep.limit import CLIMB, CONFIRM, OVER, LimitSearch

TILT_S = 60
DRYOUT_TIME_CONSTANTS = 4
"""To reach a dry-out, and to cool from it."""
BOOSTED_SHARE = 0.3
"""Of the time that a step would take to settle by itself."""
HEATED_SHARE = 0.8
"""Of a campaign. The rest is cooling and tilting."""
AIR_W_M2K = 20
"""From a feed rod to the room."""


@dataclass(frozen=True)
class Preview:
    lines: list[str]
    """Plain sentences that say what will happen."""
    angles_deg: list[float]
    """In the order run, repeats included."""
    powers_w: list[float]
    """The climb at one angle, if the pipe never dries out."""
    points: int
    duration_s: float
    """Both are rough, unless the rig's `[emulation]` table holds its real figures."""


def preview(rig: Rig, plan: Plan | None = None) -> Preview:
    """Dry-runs the board's own search against the pipe's estimated limits. `plan` defaults to the rig's."""
    plan = plan or rig.plan
    thermals = Thermals(rig.emulation, rig.pipe)
    table: Any = plan.model_dump(mode="json")
    points, duration_s, hint_w = 0, 0.0, 0.0
    for angle_deg in plan.angles_deg:
        search = LimitSearch(table, hint_w)
        limit_w = math.inf if rig.rod else at_angle(thermals.limit_w, angle_deg)
        angle_points, angle_s = _dry_run(search, limit_w, _k_per_w(rig, thermals, angle_deg), thermals)
        points, duration_s, hint_w = points + angle_points, duration_s + angle_s, search.high_w
    rounds = len(plan.visits_deg) // len(plan.angles_deg)
    points, duration_s = points * rounds, duration_s * rounds

    lines = [*_describe_vapour(rig, plan), *_describe(plan)]
    time_text = f"{duration_s / 3600:.1f} h" if duration_s >= 5400 else f"{duration_s / 60:.0f} min"
    lines.append(f"Expect about {points} points in {time_text}; a rough estimate from the pipe's size.")
    if HEATED_SHARE * duration_s > rig.limits.max_run_h * 3600:
        lines.append(
            f"The board trips after {rig.limits.max_run_h:g} h of heating (limits.max_run_h); then resume."
        )
    return Preview(lines, plan.visits_deg, _climb_w(table), points, duration_s)


def heat_loss_advice(rig: Rig) -> str:
    """What a calibration would gain, at a typical power. Empty if the loss is known."""
    if rig.measures_loss or rig.heat_loss.conductance_w_per_k is not None or rig.reduction == "bubble":
        return ""
    w_per_k, usual = bare_block_w_per_k(rig.pipe), Thermals(Emulation(), rig.pipe)
    power_w = max(rig.plan.powers_w or [rig.plan.max_power_w / 2])
    rise_k = power_w * (at_angle(usual.resistance_k_per_w, 0) + usual.sink_k_per_w)
    bath_c = max(rig.plan.vapour_c or [rig.coolant.temperature_c])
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
    how = "by the cooler" if rig.cooler else "and waits each time for you to set the bath"
    return [f"Runs what follows with {held} at {temps}, {how}."]


def _describe(plan: Plan) -> list[str]:
    angles = ", ".join(f"{angle:+g}°" if angle else "0°" for angle in plan.angles_deg)
    tilts = f"Tilts to {angles}"
    if plan.lifts_mm:
        tilts = f"Lifts the evaporator's end by {', '.join(f'{lift_mm:g}' for lift_mm in plan.lifts_mm)} mm"
    lines = ["Tests the specification alone."] * plan.specification_only
    lines.append(tilts + (f", {plan.repeats} times over." if plan.repeats > 1 else "."))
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


def _k_per_w(rig: Rig, thermals: Thermals, angle_deg: float) -> float:
    """How far a watt raises the heater block."""
    loss_w_per_k = rig.emulation.loss_w_per_k
    if rig.rod:
        return 1 / (loss_w_per_k + AIR_W_M2K * math.pi * rig.rod.diameter_mm * rig.rod.length_mm * 1e-6)
    if rig.insulation:
        loss_w_per_k += rig.insulation.conductance_w_per_k
    pipe_k_per_w = at_angle(thermals.resistance_k_per_w, angle_deg)
    return 1 / (loss_w_per_k + 1 / (thermals.contact_k_per_w + pipe_k_per_w + thermals.sink_k_per_w))


def _dry_run(search: LimitSearch, limit_w: float, k_per_w: float, thermals: Thermals) -> tuple[int, float]:
    """The points and the seconds of one angle, on a rig with one time constant."""
    plan, tau_s = search.plan, thermals.block_j_per_k * k_per_w

    def approach_s(change_w: float, within_k: float) -> float:
        return min(tau_s * math.log(max(math.e, abs(change_w) * k_per_w / within_k)), plan["step_timeout_s"])

    points, total_s, was_w = 0, float(TILT_S), 0.0
    while search.phase != OVER:
        power_w = search.power_w
        if power_w > limit_w:
            total_s += DRYOUT_TIME_CONSTANTS * tau_s + plan["min_cooldown_s"]
            was_w = 0.0
            search.dried_out()
            continue
        settle_s = approach_s(power_w - was_w, plan["tolerance_k"])
        is_boosted, is_proof = plan["boost"] and not plan["powers_w"], search.phase == CONFIRM
        total_s += settle_s * (BOOSTED_SHARE if is_boosted else 1) + (
            SOAK_S if is_proof else plan["record_s"]
        )
        points, was_w = points + (not is_proof), power_w
        search.held(power_w * k_per_w, settled=True)
    return points, total_s + approach_s(was_w, plan["cooled_k"])
