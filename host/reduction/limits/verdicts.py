"""Where is the limit? Judges the powers tried on one pipe at one angle, with hindsight."""

import statistics
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from wickwatch.host.measurements.recording import Row
from wickwatch.host.reduction.flags import Flag
from wickwatch.shared.limits import RUNAWAY, Criteria, SteadyPoint
from wickwatch.shared.limits.delta_t import past_delta_t

CONDENSER = "condenser"
SAME_POWER = 0.015
"""As a share. A supply that is set to one power twice gives it this closely."""
STRAIGHT_SHARE = 0.03
"""Of the range of ΔT. Points that lie this close to one line show no knee."""
LEAST_STRAIGHT_POINTS = 4
KNEE_SLOPE_RATIO = 2.0
"""A line this much steeper than the curve's first stretch has a knee before it."""


@dataclass(eq=False)
class Trial:
    """One power that was tried."""

    power_w: float
    """0 if the heater was off, or its power is unknown."""
    row: Row
    """The reduced readings. For a board's cut, its event."""
    steady: bool = True
    """If not, the trial can show that the pipe failed, but not that it held."""
    ran_away: bool = False
    against: dict[str, SteadyPoint] = field(default_factory=dict)
    """The evaporator's temperature difference from each cold side that was read, the best first."""
    least_loss_w: float | None = None
    """The least that the room can have taken of the heater's power. None if it gave no readings."""
    excluded: bool = False


@dataclass
class Verdict:
    held: Trial | None = None
    """The highest healthy power."""
    failed: Trial | None = None
    """The lowest power past the limit, which is always above `held`."""
    hysteresis: Trial | None = None
    """The lowest power that failed on the way down, though the pipe had carried as much."""
    past: dict[Trial, str] = field(default_factory=dict)
    """Every trial past the limit, with its criterion."""
    flags: list[str] = field(default_factory=list)


def judge(trials: list[Trial], plan: Row) -> Verdict:
    """`trials` are in the order in which they were made. `plan` holds the criteria's settings."""
    verdict = Verdict()
    if trials and trials[0].power_w > statistics.median(trial.power_w for trial in trials):
        # The healthy trend is learnt from below, and this test did not begin there.
        trials = sorted(trials, key=lambda trial: trial.power_w)
    side = cold_side(trials)
    criteria = _criteria_passed(trials, side, plan)
    if "resistance" in criteria and _is_one_straight_line(trials, side):
        criteria = _criteria_passed(trials, side, plan | {"resistance_rise_pct": 0})
        verdict.flags.append(Flag.NO_KNEE)

    holds: list[Trial] = []
    failures: list[Trial] = []
    descents: list[Trial] = []
    highest_w = carried_w = 0.0
    for trial, criterion in zip(trials, criteria, strict=True):
        if criterion and _is_below(trial.power_w, highest_w) and not _is_below(carried_w, trial.power_w):
            descents.append(trial)
        elif criterion:
            failures.append(trial)
            if not _is_below(carried_w, trial.power_w):  # The power held for a while only.
                holds = [hold for hold in holds if _is_below(hold.power_w, trial.power_w)]
                carried_w = max((hold.power_w for hold in holds), default=0.0)
        elif trial.steady:
            holds.append(trial)
            carried_w = max(carried_w, trial.power_w)
        highest_w = max(highest_w, trial.power_w)

    # A dry patch does not shrink as the power rises, so a failure below a later success was not the limit.
    failures = [trial for trial in failures if _is_below(carried_w, trial.power_w)]
    verdict.held = max(reversed(holds), key=lambda trial: trial.power_w, default=None)
    verdict.failed = min(failures, key=lambda trial: trial.power_w, default=None)
    verdict.hysteresis = min(descents, key=lambda trial: trial.power_w, default=None)
    named = dict(zip(trials, criteria, strict=True))
    verdict.past = {trial: named[trial] for trial in failures + descents}
    if verdict.failed:
        beyond = (trial for trial in trials if not _is_below(trial.power_w, verdict.failed.power_w))
        verdict.past = dict.fromkeys(beyond, named[verdict.failed]) | verdict.past
    return verdict


def cold_side(trials: list[Trial]) -> str:
    """What one curve's evaporator is judged against: the best of those that the most of its points have."""
    counts = Counter(side for trial in trials for side in trial.against)
    return max(counts, key=counts.__getitem__, default="")


def flag_dry(row: Row) -> None:
    if Flag.DRYOUT not in row["flags"]:
        row["flags"].append(str(Flag.DRYOUT))


def _criteria_passed(trials: list[Trial], side: str, plan: Any) -> list[str]:
    # The limit on ΔT is one on T_e - T_c, whatever the trend of R is taken from.
    # Each cycle has a healthy trend of its own, or a pipe that ages would be said to dry out.
    by_cycle: dict[int | None, Criteria] = defaultdict(lambda: Criteria(plan | {"max_delta_t_k": None}))
    passed = []
    for trial in trials:
        point, criteria = trial.against.get(side), by_cycle[trial.row.get("cycle")]
        if trial.ran_away:
            criterion = RUNAWAY
        elif CONDENSER in trial.against and past_delta_t(plan, trial.against[CONDENSER], []):
            criterion = "delta_t"
        else:
            criterion = criteria.passed(point) if point else ""
        if point and trial.steady and not criterion:
            criteria.accept(point)
        passed.append(criterion)
    return passed


def _is_one_straight_line(trials: list[Trial], side: str) -> bool:
    """Whether each further watt adds the same to ΔT, from the first point to the last.

    R then rises only because the line misses the origin, as when some of the power bypasses the pipe.
    """
    points = [t.against[side] for t in trials if side in t.against and t.steady and not t.ran_away]
    if len(points) < LEAST_STRAIGHT_POINTS:
        return False
    power_w, delta_t_k = np.transpose(sorted((point.power_w, point.delta_t_k) for point in points))
    rungs = np.flatnonzero(_is_below(power_w[:-1], power_w[1:])) + 1
    if len(rungs) + 1 < LEAST_STRAIGHT_POINTS:
        return False
    slope, intercept_k = np.polyfit(power_w, delta_t_k, 1)
    first_slope = (delta_t_k[rungs[0]] - delta_t_k[0]) / (power_w[rungs[0]] - power_w[0])
    misfit_k = np.abs(delta_t_k - slope * power_w - intercept_k).max()
    return bool(misfit_k < STRAIGHT_SHARE * np.ptp(delta_t_k) and slope < KNEE_SLOPE_RATIO * first_slope)


def _is_below(power_w: float, other_w: float) -> bool:
    return power_w < other_w * (1 - SAME_POWER)
