"""A plant's true limit by each criterion, from its noise-free steady state. It uses none of the detectors."""

import math
from collections.abc import Callable
from copy import deepcopy
from statistics import fmean

from benchmarks.closed_loop.cases import ANGLE_DEG, FLOW_L_MIN, Case
from wickwatch.hil.plant import Plant

SCANNED_POWERS = 80
HALVINGS = 10
DRIFT_K = 0.5
OFFSET_K = 0.5
"""The criterion's stated uncertainty: the sensors' drift, and their offset, which scales with the trend."""

CYCLING_FROM_SHARE = 0.85
"""Of the steady limit: no chiller of these plants dries the wick at so little."""
STEPS_PER_CYCLE = 60
HELD_TIME_CONSTANTS = 8
HELD_CYCLES = 4
RUN_AWAY_WETTED = 0.5


def difference_k(case: Case, temps_c: list[float]) -> float:
    """The evaporator's mean less the condenser's."""
    readings = list(zip(case.rig.sensors, temps_c, strict=True))
    hot_c, cold_c = (
        fmean(reading for sensor, reading in readings if sensor.role == role)
        for role in ("evaporator", "condenser")
    )
    return hot_c - cold_c


def true_limits_w(case: Case) -> dict[str, float]:
    """By criterion. Infinite where it is not met within the plan's ceilings.

    A pipe that has run away is past the other criteria too, so none of their limits is above that one.
    """
    plant, plan = Plant(case.rig), case.rig.plan
    runaway_w = _runaway_w(case, plant)

    def steady_k(power_w: float) -> float:
        return difference_k(case, plant.true_temps_c(power_w, ANGLE_DEG))

    curve = {}
    for index in range(1, SCANNED_POWERS + 1):
        power_w = min(runaway_w, plan.max_power_w) * index / SCANNED_POWERS
        temps_c = plant.true_temps_c(power_w, ANGLE_DEG)
        if max(temps_c) >= plan.max_temp_c:
            break
        curve[power_w] = difference_k(case, temps_c)

    def has_risen(power_w: float, now_k: float) -> bool:
        share = plan.resistance_rise_pct / 100
        scaled = ((low_k, power_w / low_w) for low_w, low_k in curve.items() if low_w < power_w)
        return any(
            now_k - low_k * scale > max(share * low_k * scale, DRIFT_K, OFFSET_K * (scale - 1))
            for low_k, scale in scaled
        )

    def first_w(is_past: Callable[[float, float], bool]) -> float:
        low_w = 0.0
        for high_w, high_k in curve.items():
            if is_past(high_w, high_k):
                return _bisect(low_w, high_w, lambda power_w: is_past(power_w, steady_k(power_w)))
            low_w = high_w
        return runaway_w

    limits_w = {"runaway": runaway_w}
    if plan.resistance_rise_pct:
        limits_w["resistance"] = first_w(has_risen)
    if most_k := plan.max_delta_t_k:
        limits_w["delta_t"] = first_w(lambda _, now_k: now_k > most_k)
    return limits_w


def _runaway_w(case: Case, plant: Plant) -> float:
    """Each fall of a cycling supply draws stored heat through the pipe, which then dries at a little less."""
    if case.rig.emulation.dry_patch:
        return math.inf
    steady_w, chiller = plant.true_limit_w(ANGLE_DEG), case.rig.emulation.chiller
    if chiller is None:
        return steady_w
    dt_s = chiller.period_s / STEPS_PER_CYCLE
    steps = round(HELD_TIME_CONSTANTS * case.tau_s / dt_s) + HELD_CYCLES * STEPS_PER_CYCLE

    def runs_away(twin: Plant, power_w: float) -> bool:
        for _ in range(steps):
            twin.step(dt_s, power_w, ANGLE_DEG, FLOW_L_MIN)
            if twin.wetted < RUN_AWAY_WETTED:
                return True
        return False

    warm = Plant(case.rig)
    for share in (CYCLING_FROM_SHARE / 2, CYCLING_FROM_SHARE):
        if runs_away(warm, share * steady_w):
            raise ValueError(f"seed {case.seed} dries out far below its steady limit")
    return _bisect(CYCLING_FROM_SHARE * steady_w, steady_w, lambda at_w: runs_away(deepcopy(warm), at_w))


def _bisect(low_w: float, high_w: float, is_past: Callable[[float], bool]) -> float:
    for _ in range(HALVINGS):
        middle_w = (low_w + high_w) / 2
        low_w, high_w = (low_w, middle_w) if is_past(middle_w) else (middle_w, high_w)
    return (low_w + high_w) / 2
