"""Runs one case's plan to its end, and notes beside each step what the plant was really doing."""

from array import array
from copy import deepcopy
from dataclasses import dataclass, field
from statistics import fmean

from benchmarks.closed_loop.cases import ANGLE_DEG, FLOW_L_MIN, Case, Instruments
from hil.plant import Plant
from shared.sweep import Sweep

LONGEST_S = 200 * 3600
MISSED_K = 50.0
"""A dry-out that goes on this far is missed."""
RUN_ON_TIME_CONSTANTS = 15


@dataclass
class Step:
    """From one change of power to the next. A cool-down is a step at 0 W."""

    set_w: float
    seconds: int = 0
    hottest_c: array = field(default_factory=lambda: array("f"))
    """The hottest evaporator reading, each second. A dry-out is left to run on, for the slower rules."""
    dried_at: int | None = None
    rise_k: array = field(default_factory=lambda: array("f"))
    """From `dried_at` on, how far the evaporator has truly risen since then."""
    alarm_at: int | None = None
    error_k: float | None = None
    """Of the recorded point: its evaporator less its condenser, against the truly steady figure."""
    dried_c: float = 0.0

    def note(self, plant: Plant, evaporator: list) -> None:
        good = [reading for reading in evaporator if reading is not None]
        self.hottest_c.append(max(good) if good else (self.hottest_c or plant.temps_c)[-1])
        if plant.wetted == 1:
            self.dried_at = None
            del self.rise_k[:]
        elif self.dried_at is None:
            self.dried_at, self.dried_c = len(self.hottest_c) - 1, plant.temps_c[0]
        if self.dried_at is not None:
            self.rise_k.append(plant.temps_c[0] - self.dried_c)


@dataclass
class Campaign:
    case: Case
    true_limit_w: float
    steps: list[Step]
    events: list[dict]

    @property
    def limit(self) -> dict:
        return next((event for event in self.events if event["event"] == "limit"), {})

    @property
    def brackets_the_limit(self) -> bool:
        return (self.limit.get("q_max_w") or 0) <= self.true_limit_w <= (self.limit.get("q_dryout_w") or 0)

    @property
    def healthy_h(self) -> float:
        """Heated, with the wick wet. Cool-downs do not count."""
        wet_s = (
            step.seconds if step.dried_at is None else step.dried_at for step in self.steps if step.set_w
        )
        return sum(wet_s) / 3600


def gap_k(case: Case, temps_c: list[float]) -> float:
    readings = list(zip(case.rig.sensors, temps_c, strict=True))
    hot_c, cold_c = (
        fmean(reading for sensor, reading in readings if sensor.role == role)
        for role in ("evaporator", "condenser")
    )
    return hot_c - cold_c


def run(case: Case) -> Campaign:
    plant, instruments = Plant(case.rig, case.seed), Instruments(case)
    sweep = Sweep(case.rig.plan.model_dump(mode="json"))
    campaign = Campaign(case, plant.true_limit_w(ANGLE_DEG), [Step(0.0)], [])
    recorded: list[list[float]] = []
    for time_s in range(LONGEST_S):
        step = campaign.steps[-1]
        plant.coolant_c = case.coolant_c(time_s)
        plant.step(1.0, step.set_w, ANGLE_DEG, FLOW_L_MIN)
        temps_c = plant.temps_c
        readings = instruments.read(temps_c, step.set_w)
        step.seconds += 1
        if step.set_w:
            step.note(plant, readings[1])
        if sweep.state == "record":
            recorded.append(temps_c)
        elif recorded:
            recorded = []
        for event in sweep.update(1.0, *readings, ready=True):
            campaign.events.append({"time_s": time_s, "wetted": plant.wetted, **event})
            if event["event"] == "point":
                means_c = [fmean(column) for column in zip(*recorded, strict=True)]
                step.error_k = gap_k(case, means_c) - gap_k(case, plant.true_temps_c(step.set_w, ANGLE_DEG))
            elif event["event"] in ("dryout", "sink_lost"):
                step.alarm_at = step.seconds - 1
            elif event["event"] == "step":
                if step.dried_at is not None:
                    _run_on(case, step, deepcopy(plant), deepcopy(instruments))
                campaign.steps.append(Step(event["set_w"]))
        if sweep.state == "done":
            break
    return campaign


def _run_on(case: Case, step: Step, plant: Plant, instruments: Instruments) -> None:
    for _ in range(int(RUN_ON_TIME_CONSTANTS * case.tau_s)):
        if not step.rise_k or step.rise_k[-1] > MISSED_K:
            return
        plant.step(1.0, step.set_w, ANGLE_DEG, FLOW_L_MIN)
        step.note(plant, instruments.read(plant.temps_c, step.set_w)[1])
