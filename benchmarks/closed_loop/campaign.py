"""Runs one case's plan to its end, and notes beside each step what the plant was really doing."""

import math
from array import array
from copy import deepcopy
from dataclasses import dataclass, field
from statistics import fmean

from benchmarks.closed_loop.cases import ANGLE_DEG, FLOW_L_MIN, Case, Instruments
from benchmarks.closed_loop.model_rig import ModelRig
from benchmarks.closed_loop.truth import difference_k, true_limits_w
from wickwatch.hil.plant import Plant
from wickwatch.host.provisioning.board_plan import board_plan
from wickwatch.shared.programs.sweep.bracket import resolution_w

LONGEST_S = 200 * 3600
MISSED_K = 50.0
"""A dry-out that goes on this far is missed."""
RUN_ON_TIME_CONSTANTS = 15


@dataclass
class Step:
    """From one change of power to the next. A cool-down is a step at 0 W."""

    set_w: float
    at_steady_limit: bool = False
    """Past a limit short of runaway, or within the resolution of it. Only the bracket judges a cut here."""
    seconds: float = 0.0
    hottest_c: array = field(default_factory=lambda: array("f"))
    """The hottest evaporator reading, at each scan. A dry-out is left to run on, for the slower rules."""
    dried_at: int | None = None
    """The scan at which a wick that runs away began to."""
    rise_k: array = field(default_factory=lambda: array("f"))
    """From `dried_at` on, how far the evaporator has truly risen since then."""
    alarm_at: int | None = None
    is_verdict: bool = False
    """Whether the alarm was a dry-out that counts: not one that is to be tried again."""
    error_k: float | None = None
    """Of the recorded point: its evaporator less its condenser, against the truly steady figure."""
    dried_c: float = 0.0
    wetted: float = 1.0
    """The share of the evaporator, at the last scan."""

    @property
    def is_cut_while_wet(self) -> bool:
        return self.alarm_at is not None and (self.dried_at is None or self.alarm_at < self.dried_at)

    @property
    def verdict_at(self) -> int | None:
        """Any cut stops a runaway, but only a verdict can be a false dry-out."""
        return None if self.is_cut_while_wet and not self.is_verdict else self.alarm_at

    def hand_on_the_runaway(self, later: "Step") -> None:
        """It began as this step ended, and the heater has stayed on. So its rise goes on counting."""
        later.dried_at, later.dried_c, self.dried_at = 0, self.dried_c, None

    def note(self, case: Case, plant: Plant, evaporator: list) -> None:
        good = [reading for reading in evaporator if reading is not None]
        self.hottest_c.append(max(good) if good else (self.hottest_c or plant.temps_c)[-1])
        self.wetted = plant.wetted
        if plant.wetted == 1 or case.rig.emulation.dry_patch:
            self.dried_at = None
            del self.rise_k[:]
        elif self.dried_at is None:
            self.dried_at, self.dried_c = len(self.hottest_c) - 1, plant.temps_c[0]
        if self.dried_at is not None:
            self.rise_k.append(plant.temps_c[0] - self.dried_c)


@dataclass
class Campaign:
    case: Case
    true_limits_w: dict[str, float]
    """By criterion."""
    steps: list[Step]
    events: list[dict]
    scan_s: float

    @property
    def hours(self) -> float:
        return sum(step.seconds for step in self.steps) / 3600

    @property
    def points_within(self) -> list[bool]:
        """For each point, whether it is within the plan's tolerance of the truly steady figure."""
        errors_k = (step.error_k for step in self.steps if step.error_k is not None)
        return [abs(error_k) <= self.case.rig.plan.tolerance_k for error_k in errors_k]

    @property
    def limit(self) -> dict:
        return next((event for event in self.events if event["event"] == "limit"), {})

    @property
    def runaway_w(self) -> float:
        return self.true_limits_w["runaway"]

    @property
    def holds_the_lowest_limit(self) -> bool:
        """Whatever criterion it names. With no limit in the plan's reach, the bracket must be open above."""
        low_w, high_w = self.limit.get("q_max_w") or 0, self.limit.get("q_dryout_w")
        lowest_w = min(self.true_limits_w.values())
        if high_w is None:
            return bool(self.limit) and math.isinf(lowest_w)
        return low_w <= lowest_w <= high_w

    @property
    def brackets_the_limit(self) -> bool:
        """It holds the true limit of the criterion that it names, and no other lies below it."""
        high_w = self.limit.get("q_dryout_w")
        named_w = self.true_limits_w.get(self.limit.get("criterion", "runaway"), math.inf)
        return self.holds_the_lowest_limit and (high_w is None or named_w <= high_w)

    @property
    def trips(self) -> int:
        """All are false, since every rig is sound. A sensor that is left out counts as one."""
        return sum(event["event"] in ("trip", "sensor_left_out") for event in self.events)

    @property
    def needless_retries(self) -> int:
        """Tentative cuts of healthy steps. They cost time, and give no result."""
        return sum(event["healthy"] for event in self.events if event.get("tentative"))

    @property
    def healthy_h(self) -> float:
        """Heated, short of every limit. Cool-downs do not count."""
        heated = (step for step in self.steps if step.set_w and not step.at_steady_limit)
        wet_s = (step.seconds if step.dried_at is None else step.dried_at * self.scan_s for step in heated)
        return sum(wet_s) / 3600


def run(case: Case, scan_s: float = 1.0, for_rules: bool = False) -> Campaign:
    """`for_rules` gives plain steps, since a boost would mislead the simpler rules, and lets a copy of the
    plant go on with each runaway after the cut, since they are slower."""
    plan = board_plan(case.rig)
    plan["boost"] = not for_rules
    rig = ModelRig(case, scan_s)
    rig.obey("start", plan=plan)
    plant, instruments, runs = rig.plant, rig.instruments, rig.engine.runs
    campaign = Campaign(case, true_limits_w(case), [Step(0.0)], [], scan_s)
    lowest_w = min(campaign.true_limits_w.values())
    doubtful_w = lowest_w - resolution_w(plan, lowest_w) if lowest_w < campaign.runaway_w else math.inf
    recorded: list[list[float]] = []
    while runs.procedure and rig.time_s < LONGEST_S:
        step = campaign.steps[-1]
        scan = rig.scan()
        if runs.state == "record":
            recorded.append(plant.temps_c)
        elif runs.state == "settle":  # Not while it cools: a point's event may be withheld until then.
            recorded = []
        step.seconds += scan.dt_s
        if step.set_w:
            step.note(case, plant, scan.of(scan.layout.evaporator))
        for event in rig.tick(scan):
            healthy = step.dried_at is None and not step.at_steady_limit
            campaign.events.append({"set_w": step.set_w, "wetted": plant.wetted, "healthy": healthy, **event})
            if event["event"] == "point" and step.dried_at is None:
                means_c = [fmean(column) for column in zip(*recorded, strict=True)]
                recorded_k = difference_k(case, means_c) + event["to_come_k"]
                step.error_k = recorded_k - difference_k(case, plant.true_temps_c(step.set_w, ANGLE_DEG))
            elif event["event"] == "dryout":
                step.alarm_at = len(step.hottest_c) - 1
                step.is_verdict = not event.get("tentative")
            elif event["event"] == "step":
                if for_rules and step.dried_at is not None:
                    _run_on(case, step, deepcopy(plant), deepcopy(instruments))
                campaign.steps.append(Step(event["set_w"], event["set_w"] >= doubtful_w))
                if event["set_w"] and step.dried_at is not None:
                    step.hand_on_the_runaway(campaign.steps[-1])
    return campaign


def _run_on(case: Case, step: Step, plant: Plant, instruments: Instruments) -> None:
    for _ in range(int(RUN_ON_TIME_CONSTANTS * case.tau_s)):
        if not step.rise_k or step.rise_k[-1] > MISSED_K:
            return
        plant.step(1.0, step.set_w, ANGLE_DEG, FLOW_L_MIN)
        step.note(case, plant, instruments.read(plant.temps_c, step.set_w)[1])
