"""Runs the interlocks on rigs of every size and bath: whole, and then with a sensor or the coolant lost.

python -m benchmarks.closed_loop.interlocks [--hours N] [--rigs N] [--first SEED] [--scan SECONDS]
"""

import argparse
import math
import sys
from collections import Counter
from copy import deepcopy
from itertools import count
from random import Random

from benchmarks.closed_loop import watchman
from benchmarks.closed_loop.cases import ANGLE_DEG, Case
from benchmarks.closed_loop.trial import LIMIT_C, Trial, make_rig
from benchmarks.figure import Figure, report

HEALTHY_H = 1000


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
        tally.update(
            rigs=1, seconds=round(whole.seconds), trips=bool(whole.trip or whole.named("sensor_left_out"))
        )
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
            "Fallen guards that tripped, by name, with the block under its limit",
            f"{tally['caught']} of {tally['falls']}; the hottest block reached {peak_c:.0f} °C",
            f"all, under {LIMIT_C} °C",
            tally["caught"] == tally["falls"],
        ),
        Figure("Fallen guards that were first taken for a dry-out", str(tally["misled"]), "", None),
    ]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks.closed_loop.interlocks", description=__doc__)
    parser.add_argument("--hours", type=float, default=HEALTHY_H, help="of healthy rigs")
    parser.add_argument("--rigs", type=int, default=watchman.RIGS, help="that get a fault in every state")
    parser.add_argument("--first", type=int, default=0, metavar="SEED", help="the first rig's seed")
    parser.add_argument("--scan", type=float, default=1.0, metavar="SECONDS", help="with jitter, unless 1")
    options = parser.parse_args()
    guards = measure(options.hours, options.first, options.scan) if options.hours else []
    sys.exit(report(guards + watchman.measure(options.rigs, options.first, options.scan)))
