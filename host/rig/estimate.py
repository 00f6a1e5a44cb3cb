"""About how long a sweep or a step takes on a rig with one time constant, and how much heat it needs."""

import math
from dataclasses import astuple, dataclass
from typing import Any

from wickwatch.host.rig.emulation import Thermals, at_angle
from wickwatch.host.rig.model import Rig
from wickwatch.host.rig.plan import Plan
from wickwatch.host.rig.steps import Step
from wickwatch.shared.detect.detectors import TO_COME
from wickwatch.shared.programs.steps.power_step import SHORTEST_STEP_S
from wickwatch.shared.programs.sweep.cooling import REWET_S
from wickwatch.shared.programs.sweep.dwell import SOAK_S
from wickwatch.shared.programs.sweep.limit import CONFIRM, OVER, LimitSearch
from wickwatch.shared.programs.sweep.machine import TILT_SHARE

TILT_S = 60
DRYOUT_TIME_CONSTANTS = 1.5
"""To reach a dry-out, and for the dry wick to cool until it is wet again."""
JUDGING_S = 60
"""However quick the rig, the detectors must watch a step for about this long."""
GEYSER_CYCLES = 5
"""A step that swings is judged on the means of whole cycles."""
BOOSTED_SHARE = 0.3
"""Of the time that a step would take to settle by itself."""
HEATED_SHARE = 0.8
"""Of a sweep. The rest is cooling and tilting."""
AIR_W_M2K = 20
"""From a feed rod to the room."""


@dataclass(frozen=True)
class Estimate:
    points: int = 0
    duration_s: float = 0.0
    heated_s: float = 0.0
    energy_j: float = 0.0

    def __add__(self, other: "Estimate") -> "Estimate":
        return Estimate(*map(sum, zip(astuple(self), astuple(other), strict=True)))

    def __mul__(self, times: int) -> "Estimate":
        return Estimate(*(times * part for part in astuple(self)))


class Estimator:
    def __init__(self, rig: Rig) -> None:
        self._rig, self._thermals = rig, Thermals(rig.emulation, rig.pipe)

    def sweep(self, plan: Plan) -> Estimate:
        """Dry-runs the board's own search against the pipe's estimated limits."""
        table: Any = plan.model_dump(mode="json")
        total, hint_w = Estimate(), 0.0
        for angle_deg in plan.angles_deg or [0.0]:
            search = LimitSearch(table, hint_w)
            total += self._dry_run(search, angle_deg)
            hint_w = search.high_w
        return total * (plan.repeats * len(plan.vapour_c or [None]))

    def step(self, step: Step, was_w: float) -> Estimate:
        plan, power_w, angle_deg = self._rig.plan, step.power_w or 0.0, step.angle_deg or 0.0
        if step.for_s:
            duration_s: float = step.for_s
        elif step.until_c is None:
            duration_s = self._approach_s(power_w - was_w, plan.tolerance_k, angle_deg) + plan.record_s
        else:
            short_k = abs(self.settled_c(step) - step.until_c)
            duration_s = self._approach_s(power_w - was_w, max(short_k, plan.tolerance_k), angle_deg)
        duration_s = max(duration_s, SHORTEST_STEP_S)
        points = math.ceil(duration_s / (step.point_every_s or duration_s)) if power_w else 0
        return Estimate(points, duration_s, duration_s if power_w else 0.0, duration_s * power_w)

    def rest(self, was_w: float) -> Estimate:
        return Estimate(
            duration_s=TILT_S + self._approach_s(was_w, self._rig.plan.cooled_k, 0.0) * bool(was_w)
        )

    def settled_c(self, step: Step) -> float:
        """Of the heater block."""
        cold_c = self._rig.coolant.temperature_c if step.vapour_c is None else step.vapour_c
        return cold_c + (step.power_w or 0.0) * self._k_per_w(step.angle_deg or 0.0)

    def time_constant_s(self, angle_deg: float) -> float:
        return self._thermals.block_j_per_k * self._k_per_w(angle_deg)

    def _k_per_w(self, angle_deg: float) -> float:
        """How far a watt raises the heater block."""
        rig, thermals = self._rig, self._thermals
        loss_w_per_k = rig.emulation.loss_w_per_k
        if rig.rod:
            return 1 / (loss_w_per_k + AIR_W_M2K * math.pi * rig.rod.diameter_mm * rig.rod.length_mm * 1e-6)
        if rig.insulation:
            loss_w_per_k += rig.insulation.conductance_w_per_k
        pipe_k_per_w = at_angle(thermals.resistance_k_per_w, angle_deg)
        return 1 / (loss_w_per_k + 1 / (thermals.contact_k_per_w + pipe_k_per_w + thermals.sink_k_per_w))

    def _approach_s(self, change_w: float, within_k: float, angle_deg: float) -> float:
        k_per_w = self._k_per_w(angle_deg)
        taus = math.log(max(math.e, abs(change_w) * k_per_w / within_k))
        return min(taus * self.time_constant_s(angle_deg), self._rig.plan.step_timeout_s)

    def _dry_run(self, search: LimitSearch, angle_deg: float) -> Estimate:
        plan, k_per_w = search.plan, self._k_per_w(angle_deg)
        limit_w = math.inf if self._rig.rod else at_angle(self._thermals.limit_w, angle_deg)
        dryout_s = DRYOUT_TIME_CONSTANTS * self.time_constant_s(angle_deg) + JUDGING_S + REWET_S
        points, total_s, energy_j, was_w = 0, float(TILT_S), 0.0, 0.0
        while search.phase != OVER:
            power_w = search.power_w
            if power_w > limit_w:
                total_s += dryout_s + plan["min_cooldown_s"]
                energy_j, was_w = energy_j + power_w * dryout_s / 2, 0.0
                search.dried_out()
                continue
            within_k = plan["tolerance_k"] * (1 if plan["powers_w"] else TO_COME)
            settle_s = self._approach_s(power_w - was_w, within_k, angle_deg)
            if (geyser := self._rig.emulation.geyser) and geyser.from_w <= power_w <= geyser.to_w:
                settle_s += GEYSER_CYCLES * geyser.period_s
            is_boosted, is_proof = plan["boost"] and not plan["powers_w"], search.phase == CONFIRM
            step_s = (
                JUDGING_S
                + settle_s * (BOOSTED_SHARE if is_boosted else 1)
                + (SOAK_S if is_proof else plan["record_s"])
            )
            total_s, energy_j = total_s + step_s, energy_j + power_w * step_s
            points, was_w = points + (not is_proof), power_w
            search.held(power_w * k_per_w, settled=True)
        if was_w and len(plan["angles_deg"]) * plan["repeats"] > 1:  # Only a tilt needs the pipe to be cool.
            total_s += self._approach_s(was_w, TILT_SHARE * was_w * k_per_w, angle_deg)
        return Estimate(points, total_s, HEATED_SHARE * total_s, energy_j)
