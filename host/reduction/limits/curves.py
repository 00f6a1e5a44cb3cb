"""Sorts a file's trials into curves: one for each angle, and for each pipe, fluid or fill of a table."""

import re
from collections import defaultdict
from itertools import pairwise

from wickwatch.host.measurements.specimens import names_specimens
from wickwatch.host.reduction.limits.verdicts import Trial

SAME_ANGLE_DEG = 0.5
"""An inclinometer's mean repeats more closely than this."""
SPECIMEN = re.compile(r"pipe|specimen|sample|fluid|fill|run|test|source", re.IGNORECASE)
"""A column with such a name tells tests apart even if their powers do not overlap."""


def curves(trials: list[Trial], labels: list[str]) -> list[list[Trial]]:
    """Each keeps its trials in order, and they stand in the order of their first trials."""
    found = [part for near in _by_angle(trials) for part in _by_small_tilt(near)]
    for name in labels:
        found = [part for curve in found for part in _by_label(curve, name)]
    places = {trial: place for place, trial in enumerate(trials)}
    return sorted(found, key=lambda curve: places[curve[0]])


def _by_angle(trials: list[Trial]) -> list[list[Trial]]:
    angles_deg = sorted({trial.row["angle_deg"] for trial in trials} - {None})
    lowest = {angle_deg: angle_deg for angle_deg in angles_deg}
    for lower_deg, angle_deg in pairwise(angles_deg):
        if angle_deg - lower_deg < SAME_ANGLE_DEG:
            lowest[angle_deg] = lowest[lower_deg]
    parts = defaultdict(list)
    for trial in trials:
        parts[lowest.get(trial.row["angle_deg"])].append(trial)
    return list(parts.values())


def _by_small_tilt(near: list[Trial]) -> list[list[Trial]]:
    """Angles this close are set ones, and not an inclinometer's scatter, if each has a sweep of its own."""
    exact = {trial.row["angle_deg"] for trial in near}
    changes = sum(one.row["angle_deg"] != other.row["angle_deg"] for one, other in pairwise(near))
    return _by_label(near, "angle_deg") if 0 < changes < len(exact) else [near]


def _by_label(curve: list[Trial], name: str) -> list[list[Trial]]:
    """A column tells tests apart if its values each go with several powers, and cover the same ground.

    One that only follows the power, such as a remark or the coolant's temperature, does not.
    """
    parts = defaultdict(list)
    for trial in curve:
        parts[trial.row.get(name)].append(trial)
    if names_specimens(name) and None not in parts:
        return list(parts.values())
    spans_w = sorted((min(t.power_w for t in part), max(t.power_w for t in part)) for part in parts.values())
    sweeps_w = [(low_w, high_w) for low_w, high_w in spans_w if low_w < high_w]
    overlap = any(low_w <= high_w for (_, high_w), (low_w, _) in pairwise(sweeps_w))
    is_text = all(isinstance(value, str) for value in parts)
    is_named = is_text and SPECIMEN.fullmatch(name.partition("_")[0].strip())
    if not (overlap or is_named) or 2 * len(sweeps_w) <= len(spans_w):
        return [curve]
    # A measured number, such as the room's temperature, can come back by chance. The test then starts over.
    restarts = sum(later.power_w <= earlier.power_w for earlier, later in pairwise(curve))
    return list(parts.values()) if is_text or restarts >= len(parts) - 1 else [curve]
