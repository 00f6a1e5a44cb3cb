"""How long the same campaigns would take with a fixed wait before each point, at the same accuracy."""

from copy import deepcopy

import numpy as np

from benchmarks.closed_loop.campaign import Campaign
from benchmarks.closed_loop.cases import ANGLE_DEG, FLOW_L_MIN
from benchmarks.closed_loop.truth import difference_k
from wickwatch.hil.plant import Plant

STEPS_PER_TIME_CONSTANT = 30
LONGEST_TIME_CONSTANTS = 40


def needed_waits_s(campaign: Campaign) -> list[float]:
    """For each point, how long a calm twin of the plant takes to come within the plan's tolerance."""
    case = campaign.case
    late_start = case.rig.emulation.late_start
    smooth_start = late_start and late_start.model_copy(update={"pulsation_k": 0})
    calm = case.rig.emulation.model_copy(
        update={"geyser": None, "erratic_k": 0, "chiller": None, "late_start": smooth_start}
    )
    twin = Plant(case.rig.model_copy(update={"emulation": calm}))
    dt_s = case.tau_s / STEPS_PER_TIME_CONSTANT
    waits_s = []
    for step in campaign.steps:
        if step.error_k is not None:
            waits_s.append(_settling_s(campaign, deepcopy(twin), step.set_w, dt_s))
        for _ in range(round(step.seconds / dt_s)):
            twin.step(
                dt_s, step.set_w if step.dried_at is None else campaign.runaway_w, ANGLE_DEG, FLOW_L_MIN
            )
    return waits_s


def _settling_s(campaign: Campaign, twin: Plant, power_w: float, dt_s: float) -> float:
    case = campaign.case
    power_w = min(power_w, campaign.runaway_w * 0.999)
    final_k = difference_k(case, twin.true_temps_c(power_w, ANGLE_DEG))
    count = 0
    while abs(difference_k(case, twin.temps_c) - final_k) > case.rig.plan.tolerance_k:
        twin.step(dt_s, power_w, ANGLE_DEG, FLOW_L_MIN)
        count += 1
        if count > LONGEST_TIME_CONSTANTS * STEPS_PER_TIME_CONSTANT:
            break
    return count * dt_s


class Waiting:
    """A fixed wait gets the same powers, dry-outs and cool-downs, and records for the plan's `record_s`."""

    def __init__(self) -> None:
        self._other_h = 0.0
        self._within: list[bool] = []
        self._waits_s: list[list[float]] = []

    def add(self, campaign: Campaign) -> None:
        plan = campaign.case.rig.plan
        for step in campaign.steps:
            self._other_h += (step.seconds if step.error_k is None else plan.record_s) / 3600
        self._within += campaign.points_within
        # The mean over the record is about the value at its middle.
        self._waits_s.append([max(0, wait_s - plan.record_s / 2) for wait_s in needed_waits_s(campaign)])

    @property
    def accuracy(self) -> float:
        """The share of Wickwatch's points that are within the tolerance."""
        return float(np.mean(self._within))

    def one_wait_h(self) -> float:
        """With one wait for all the plants, as Wickwatch has one setting."""
        return self._fixed_h([[wait_s for plant in self._waits_s for wait_s in plant]])

    def tuned_wait_h(self) -> float:
        """With the shortest wait for each plant, known beforehand."""
        return self._fixed_h([plant for plant in self._waits_s if plant])

    def _fixed_h(self, groups: list[list[float]]) -> float:
        waited_s = sum(len(group) * float(np.quantile(group, self.accuracy)) for group in groups)
        return self._other_h + waited_s / 3600
