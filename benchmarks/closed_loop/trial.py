"""Rigs of every size and bath, and a sweep on one that can be copied part-way and given a fault."""

import math
from collections import deque
from collections.abc import Iterator
from copy import copy, deepcopy
from dataclasses import replace
from random import Random

from benchmarks.closed_loop.cases import Case, Instruments, make_case
from benchmarks.closed_loop.model_rig import ModelRig
from wickwatch.host.provisioning.board_plan import board_plan
from wickwatch.host.rig import parse_rig

BATHS_C, PIPES_K_PER_W, BLOCKS_J_PER_K = (5, 80), (0.02, 5), (10, 2000)
LONGEST_S = 12 * 3600
"""Of one rig, so that the slowest do not make up most of the hours."""
LIMIT_C = 150
SECOND_ANGLE_DEG = 45.0
BEAD_S = (3, 12)
"""A loose bead's time constant in still air."""


def make_rig(seed: int) -> Case:
    """The instruments and the plan's shape are those of the plain case with this seed."""
    random, case = Random(f"interlocks {seed}"), make_case(seed)

    def log_uniform(low: float, high: float) -> float:
        """A fifth of the draws are at the range's ends."""
        return min(high, max(low, low * (high / low) ** random.uniform(-0.125, 1.125)))

    rig = case.rig.model_dump()
    bath_c = random.choice([random.uniform(*BATHS_C), random.uniform(15, 25), random.choice(BATHS_C)])
    pipe_k_per_w, block_j_per_k = log_uniform(*PIPES_K_PER_W), log_uniform(*BLOCKS_J_PER_K)
    contact_k_per_w, sink_k_per_w = log_uniform(0.02, 0.2), log_uniform(0.02, 0.3)
    total_k_per_w = pipe_k_per_w + contact_k_per_w + sink_k_per_w
    # No more than warms the pipe by 35 K, or the bare block by 2 K a second.
    limit_w = min(log_uniform(10, 150), 35 / total_k_per_w, 2 * block_j_per_k)
    scale = limit_w / rig["emulation"]["limit_w"][0][1]
    rig["emulation"] = {
        "room_c": random.uniform(17, 28),
        "limit_w": limit_w,
        "resistance_k_per_w": pipe_k_per_w,
        "contact_k_per_w": contact_k_per_w,
        "sink_k_per_w": sink_k_per_w,
        "block_j_per_k": block_j_per_k,
        "loss_w_per_k": random.uniform(0, 0.03) / max(1, total_k_per_w),
        "drain_s": rig["emulation"]["drain_s"],
        "heater_lag_s": random.choice([0, 0, random.uniform(0, 0.05) * block_j_per_k]),
        "chiller": {"amplitude_k": random.uniform(0.1, 0.5)} if random.random() < 0.2 else None,
    }
    rig["coolant"]["temperature_c"] = bath_c
    rig["heater"]["resistance_ohm"] /= scale
    rig["limits"] |= {"max_temp_c": LIMIT_C, "max_power_w": 2 * limit_w}
    rig["plan"] |= {name: round(rig["plan"][name] * scale, 2) for name in ("start_w", "step_w")}
    rig["plan"] |= {"max_power_w": 2 * limit_w, "max_temp_c": LIMIT_C - 20}
    return replace(case, rig=parse_rig(rig), tau_s=block_j_per_k * total_k_per_w)


class LooseInstruments(Instruments):
    """The sensors that have fallen go over to the room's temperature."""

    def __init__(self, case: Case, scan_s: float) -> None:
        super().__init__(case, scan_s)
        self._room_c = case.rig.emulation.room_c
        self._kept = math.exp(-scan_s / Random(case.seed).uniform(*BEAD_S))
        self.beads_c: dict[int, float] = {}
        self.error_k = 0.0
        """How far a fallen sensor now reads from the pipe."""

    def read(self, temps_c: list[float], power_w: float) -> tuple[float, list, list, list]:
        for index, bead_c in self.beads_c.items():
            self.beads_c[index] = self._room_c + (bead_c - self._room_c) * self._kept
            self.error_k, temps_c[index] = abs(self.beads_c[index] - temps_c[index]), self.beads_c[index]
        return super().read(temps_c, power_w)

    def __deepcopy__(self, memo: dict) -> "LooseInstruments":
        """The rows of noise are many and never changed, so a copy shares them."""
        twin = copy(self)
        twin._errors, twin._random = self._errors[:], deepcopy(self._random)
        return twin


class Trial:
    """One rig's sweep, which can be copied part-way and given a fault."""

    def __init__(self, case: Case, scan_s: float = 1.0, tilt_s: float = 0.0) -> None:
        """With `tilt_s` there is a second angle, and the operator takes that long to come."""
        self.rig, plan = ModelRig(case, scan_s, tilt_s), board_plan(case.rig)
        plan["angles_deg"] = plan["angles_deg"] + [SECOND_ANGLE_DEG] * bool(tilt_s)
        self.rig.obey("start", plan=plan)
        self.rig.instruments = self.instruments = LooseInstruments(case, scan_s)
        self.seconds = 0.0
        self.peak_c = 0.0
        """Of the block."""
        self.trip: dict = {}
        self.events: list[dict] = []

    @property
    def is_heating(self) -> bool:
        return self.rig.engine.runs.state in ("settle", "record")

    @property
    def has_a_point(self) -> bool:
        return any(event["event"] == "point" for event in self.events)

    def drop(self, sensors: list[int]) -> None:
        self.instruments.beads_c = {index: self.rig.plant.temps_c[index] for index in sensors}

    def ticks(self) -> Iterator[float]:
        """Until the sweep ends, trips or has run for LONGEST_S more."""
        rig, until_s = self.rig, self.seconds + LONGEST_S
        while self.seconds < until_s:
            self.events += rig.tick(rig.scan())
            self.seconds, self.peak_c = rig.time_s, max(self.peak_c, rig.plant.block_c)
            if not rig.engine.runs.procedure:
                self.trip = rig.engine.runs.saved["trip"] or {}
                return
            yield self.seconds

    def finish(self) -> None:
        deque(self.ticks(), maxlen=0)

    def named(self, name: str) -> list[dict]:
        return [event for event in self.events if event["event"] == name]
