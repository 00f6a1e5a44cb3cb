"""Stops the coolant, or drops any one sensor, at a random moment of every state. No rig has a flow meter."""

import math
import sys
from collections import Counter
from copy import deepcopy
from random import Random

from benchmarks.closed_loop.cases import ANGLE_DEG, Case
from benchmarks.closed_loop.trial import LIMIT_C, Trial, make_rig
from benchmarks.figure import Figure

RIGS = 50
STATES = ("tilt", "settle", "record", "cooldown")
TILT_S = (60, 900)
COOLANT_S = 1800
RESOLUTION = 0.05
"""A limit that is further out than this share is a false one."""
FELT_K = 5.0
"""A stop shows only as the jacket leaves the coolant's temperature, which with the heater off in a bath at
the room's it never does. So its time counts from when the jacket is this far out."""
UNSEEN_K = 1.0
"""A sensor that reads this near to the truth at every later point is within a thermocouple's own error."""


def moments(case: Case, scan_s: float = 1.0) -> dict[str, Trial]:
    """A copy of the sweep from each state, at any scan after the first point. Until then nothing tells
    stopped coolant from an air-cooled condenser."""
    random = Random(f"moments {case.seed}")
    whole, copies = Trial(case, scan_s, random.uniform(*TILT_S)), {}
    seen: Counter[str] = Counter()
    for _ in whole.ticks():
        state = whole.rig.engine.runs.state
        seen[state] += whole.has_a_point
        if state in STATES and seen[state] and random.random() * seen[state] < 1:
            copies[state] = deepcopy(whole)
    return copies


def _is_misled(trial: Trial, fault_s: float) -> bool:
    """Whether a limit that was reported since is not the wick's."""
    true_w = trial.rig.plant.true_limit_w(ANGLE_DEG)
    limits = [limit for limit in trial.named("limit") if limit["time_s"] > fault_s]
    low_w, high_w = (1 - RESOLUTION) * true_w, (1 + RESOLUTION) * true_w
    return any((each["q_max_w"] or 0) > high_w or (each["q_dryout_w"] or math.inf) < low_w for each in limits)


def stop_the_coolant(trial: Trial) -> tuple[str, float]:
    """The outcome, and the time from the stop until then."""
    plant, fault_s, felt_s = trial.rig.plant, trial.seconds, math.inf
    trial.rig.flow_l_min = 0.0
    for time_s in trial.ticks():
        if abs(plant.jacket_c - plant.coolant_c) > FELT_K:
            felt_s = min(felt_s, time_s)
        if time_s > felt_s + COOLANT_S:
            return "late", time_s - fault_s
    if _is_misled(trial, fault_s) or trial.trip.get("reason", "coolant") != "coolant":
        return "misled", trial.seconds - fault_s
    return "caught" if trial.trip else "ended", trial.seconds - fault_s


def drop_a_sensor(trial: Trial, sensor: int) -> tuple[str, float]:
    """The outcome, and the most that the sensor was wrong by while a point was recorded."""
    fault_s, error_k = trial.seconds, 0.0
    trial.drop([sensor])
    seen = len(trial.events)
    for _ in trial.ticks():
        if any(event["event"] == "point" for event in trial.events[seen:]):
            error_k = max(error_k, trial.instruments.error_k)
        seen = len(trial.events)
    named = {
        each.get("sensor") for each in [*trial.named("sensor_left_out"), *[trial.trip] * bool(trial.trip)]
    }
    if _is_misled(trial, fault_s) or named - {sensor} or trial.peak_c >= LIMIT_C:
        return "misled", error_k
    return "caught" if named else "harmless" if error_k < UNSEEN_K else "missed", error_k


def measure(rigs: int = RIGS, first_seed: int = 0, scan_s: float = 1.0) -> list[Figure]:
    coolant: Counter[str] = Counter()
    sensors: Counter[str] = Counter()
    prompt = 0
    for seed in range(first_seed, first_seed + rigs):
        case = make_rig(seed)
        for state, trial in moments(case, scan_s).items():
            sensor = Random(f"{state} {seed}").randrange(len(case.rig.sensors))
            where = f"seed {seed}, {state} at {trial.seconds:.0f} s"
            outcome, took_s = stop_the_coolant(deepcopy(trial))
            coolant[outcome] += 1
            prompt += outcome == "caught" and took_s <= COOLANT_S
            if outcome in ("late", "misled"):
                print(f"{where}: coolant {outcome}, after {took_s:.0f} s", file=sys.stderr)
            outcome, error_k = drop_a_sensor(trial, sensor)
            sensors[outcome] += 1
            if outcome in ("missed", "misled"):
                role = case.rig.sensors[sensor].role
                print(f"{where}: {role} sensor {sensor} {outcome}, {error_k:.1f} K out", file=sys.stderr)
    return [
        Figure(
            "Stopped coolant",
            f"of {coolant.total()}: {coolant['caught']} tripped in time, {prompt} of them counting from the "
            f"stop itself; {coolant['ended']} came as the run ended; {coolant['late']} were late; "
            f"{coolant['misled']} gave a wrong limit or trip",
            f"all within {COOLANT_S // 60} minutes of moving the jacket by {FELT_K:g} K",
            not (coolant["late"] or coolant["misled"]),
        ),
        Figure(
            "Fallen sensors, of any section",
            f"of {sensors.total()}: {sensors['caught']} were named; {sensors['harmless']} spoilt no point by "
            f"{UNSEEN_K:g} K; {sensors['missed']} were missed; {sensors['misled']} gave a wrong result",
            "all",
            not (sensors["missed"] or sensors["misled"]),
        ),
    ]
