"""Runs the interlocks on rigs of every size and bath: whole, and then with a guarding sensor fallen off.

python -m benchmarks.closed_loop.interlocks [--hours N] [--first SEED] [--scan SECONDS]
"""

import argparse
import math
import sys
from collections import Counter, deque
from collections.abc import Iterator
from copy import copy, deepcopy
from dataclasses import replace
from itertools import count
from random import Random

from benchmarks.closed_loop.cases import ANGLE_DEG, Case, Instruments, make_case
from benchmarks.closed_loop.model_rig import ModelRig
from benchmarks.figure import Figure, report
from wickwatch.host.rig import parse_rig

HEALTHY_H = 1000
BATHS_C, PIPES_K_PER_W, BLOCKS_J_PER_K = (5, 80), (0.02, 5), (10, 2000)
LONGEST_S = 12 * 3600
"""Of one rig, so that the slowest do not make up most of the hours."""
LIMIT_C = 150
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

    def read(self, temps_c: list[float], power_w: float) -> tuple[float, list, list, list]:
        for index, bead_c in self.beads_c.items():
            temps_c[index] = self.beads_c[index] = self._room_c + (bead_c - self._room_c) * self._kept
        return super().read(temps_c, power_w)

    def __deepcopy__(self, memo: dict) -> "LooseInstruments":
        """The rows of noise are many and never changed, so a copy shares them."""
        twin = copy(self)
        twin._errors, twin._random = self._errors[:], deepcopy(self._random)
        return twin


class Trial:
    """One rig's sweep, which can be copied part-way and given a fault."""

    def __init__(self, case: Case, scan_s: float = 1.0) -> None:
        self.rig = ModelRig(case, scan_s)
        self.rig.obey("start", plan=case.rig.plan.model_dump(mode="json"))
        self.rig.instruments = self._instruments = LooseInstruments(case, scan_s)
        self.seconds = 0.0
        self.peak_c = 0.0
        """Of the block."""
        self.trip: dict = {}
        self.events: list[dict] = []

    @property
    def is_heating(self) -> bool:
        return self.rig.engine.runs.state in ("settle", "record")

    def drop(self, sensors: list[int]) -> None:
        self._instruments.beads_c = {index: self.rig.plant.temps_c[index] for index in sensors}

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


def run(case: Case, scan_s: float = 1.0) -> tuple[Trial, list[tuple[Trial, list[int], float]]]:
    """The whole rig, and two copies with the sensors that fell and when: at the start, and under power."""
    random, whole = Random(f"falls {case.seed}"), Trial(case, scan_s)
    copies, heated_s = {"start": Trial(case, scan_s)}, 0
    for _ in whole.ticks():
        heated_s += bool(whole.is_heating)
        # Each heated second has the same chance of being the last that is copied.
        if whole.is_heating and random.random() * heated_s < 1:
            copies["heated"] = deepcopy(whole)
    guards = [index for index, sensor in enumerate(case.rig.sensors) if sensor.guards]
    falls = [
        (trial, random.choice([guards, [random.choice(guards)]]), trial.seconds) for trial in copies.values()
    ]
    for trial, loose, _ in falls:
        trial.drop(loose)
        trial.finish()
    return whole, falls


def _is_misled(fallen: Trial, fall_s: float) -> bool:
    """Whether a dry-out was reported after the fall, at a power that the wick carries."""
    true_w = fallen.rig.plant.true_limit_w(ANGLE_DEG)
    return any(cut["time_s"] > fall_s and cut["set_w"] < true_w for cut in fallen.named("dryout"))


def measure(least_h: float = HEALTHY_H, first_seed: int = 0, scan_s: float = 1.0) -> list[Figure]:
    tally: Counter[str] = Counter()
    peak_c = 0.0
    for seed in count(first_seed):
        if tally["seconds"] >= least_h * 3600:
            break
        whole, falls = run(make_rig(seed), scan_s)
        tally.update(rigs=1, seconds=round(whole.seconds), trips=bool(whole.trip))
        tally.update(pauses=len(whole.named("sensor_doubted")))
        for limit in whole.named("limit"):
            true_w = whole.rig.plant.true_limit_w(ANGLE_DEG)
            held = (limit["q_max_w"] or 0) <= true_w <= (limit["q_dryout_w"] or math.inf)
            tally.update(limits=1, bracketed=held)
            if not held:
                print(f"seed {seed}: {true_w:.2f} W is outside {limit}", file=sys.stderr)
        if whole.trip:
            print(f"seed {seed}: tripped at {whole.seconds} s: {whole.trip}", file=sys.stderr)
        for fallen, loose, fall_s in falls:
            caught = fallen.trip.get("sensor") in loose and fallen.peak_c < LIMIT_C
            tally.update(falls=1, caught=caught, misled=_is_misled(fallen, fall_s))
            peak_c = max(peak_c, fallen.peak_c)
            if not caught:
                print(
                    f"seed {seed}: {loose} fell at {fall_s} s, the block reached {fallen.peak_c:.0f} °C, "
                    f"and the run ended at {fallen.seconds} s: {fallen.trip}",
                    file=sys.stderr,
                )
    hours = tally["seconds"] / 3600
    return [
        Figure(
            "Trips of a healthy rig",
            f"{tally['trips']} in {hours:,.0f} hours on {tally['rigs']} rigs",
            f"none in {HEALTHY_H:,}",
            not tally["trips"] and hours >= HEALTHY_H,
        ),
        Figure("Brackets that hold the wick's limit", f"{tally['bracketed']} of {tally['limits']}", "", None),
        Figure("Pauses to test a healthy sensor", str(tally["pauses"]), "", None),
        Figure(
            "Fallen sensors that tripped, by name, with the block under its limit",
            f"{tally['caught']} of {tally['falls']}; the hottest block reached {peak_c:.0f} °C",
            f"all, under {LIMIT_C} °C",
            tally["caught"] == tally["falls"],
        ),
        Figure("Fallen sensors that were first taken for a dry-out", str(tally["misled"]), "", None),
    ]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks.closed_loop.interlocks", description=__doc__)
    parser.add_argument("--hours", type=float, default=HEALTHY_H, help="of healthy rigs")
    parser.add_argument("--first", type=int, default=0, metavar="SEED", help="the first rig's seed")
    parser.add_argument("--scan", type=float, default=1.0, metavar="SECONDS", help="with jitter, unless 1")
    options = parser.parse_args()
    sys.exit(report(measure(options.hours, options.first, options.scan)))
