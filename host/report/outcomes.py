"""What a study compares: each specimen's R at one power, and its maximum power, at each test condition."""

import statistics
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from wickwatch.host.acceptance.readoff import read_off, usable
from wickwatch.host.measurements.labels import SOURCE
from wickwatch.host.measurements.recording import Row
from wickwatch.host.measurements.rows import Fields
from wickwatch.host.measurements.specimens import SERIAL, Tested
from wickwatch.host.reduction.limits.curves import SAME_ANGLE_DEG
from wickwatch.host.report.factors import in_order
from wickwatch.host.report.subject import Subject, in_net_heat

RESISTANCE, MAXIMUM = "r_k_per_w", "q_max_w"
CONDITIONS = ("angle_deg", "set_vapour_c")
DRYOUT_FIELDS = ("q_dryout_w", "q_dryout_w_u95", "q_dryout_net_w", "q_dryout_net_w_u95")
NAME = "specimen"
MAX_CANDIDATE_POWERS = 40


@dataclass(frozen=True)
class Outcome:
    name: str
    """The specimen's."""
    labels: Fields
    """With the conditions."""
    results: Fields


@dataclass(frozen=True)
class Study:
    outcomes: list[Outcome]
    factors: list[str]
    """The labels that sort the specimens into groups."""
    power_w: float | None
    """At which R is compared."""

    @cached_property
    def conditions(self) -> list[str]:
        return [name for name in CONDITIONS if len({each.labels.get(name) for each in self.outcomes}) > 1]

    @cached_property
    def specimens(self) -> list[str]:
        return list(dict.fromkeys(each.name for each in self.outcomes))

    @cached_property
    def largest_group(self) -> int:
        return max(map(len, grouped(self.outcomes, [*self.factors, *CONDITIONS]).values()), default=0)


def study_of(subjects: list[Subject], factors: list[str]) -> Study:
    curves = [
        (specimen_name(subject, tested, len(subjects) > 1), labels, points, limits)
        for subject in subjects
        for tested in subject.specimens
        for labels, points, limits in _curves(subject, tested, factors)
    ]
    stated = {s.specification.power_w if s.specification else None for s in subjects}
    power_w = (stated.pop() if len(stated) == 1 else None) or _common_power_w([curve[2] for curve in curves])
    outcomes = [
        Outcome(name, labels, _resistance(points, power_w) | _lowest(list(map(in_net_heat, limits))))
        for name, labels, points, limits in curves
    ]
    return Study(outcomes, factors, power_w)


def specimen_name(subject: Subject, tested: Tested, several: bool) -> str:
    serials = [value for name, value in tested.columns.items() if SERIAL.fullmatch(name)]
    words = [subject.name] * (several or not tested.columns) + (serials or list(tested.columns.values()))
    return ", ".join(str(word) for word in words if word is not None)


def grouped(outcomes: Iterable[Outcome], names: Sequence[str]) -> dict[tuple[object, ...], list[Outcome]]:
    """By the values of these labels, in their natural order."""
    groups = defaultdict(list)
    for outcome in outcomes:
        groups[tuple(outcome.labels.get(name) for name in names)].append(outcome)
    return {key: groups[key] for key in sorted(groups, key=lambda key: list(map(in_order, key)))}


def summary(outcomes: Sequence[Outcome], field: str) -> Row:
    """The mean of those that have the field. One specimen gives its own result, with its uncertainty.

    `spread` is the sample's standard deviation. A power that is only a lower bound leaves it unknown.
    """
    found = [each.results for each in outcomes if each.results.get(field) is not None]
    values = [results[field] for results in found]
    bounded = field == MAXIMUM and any(results["at_least"] for results in found)
    if len(found) < 2:
        return {**(found[0] if found else {field: None}), "at_least": bounded, "count": len(found)}
    # One rig's errors are common to its specimens, so they do not average out.
    u95 = statistics.fmean(results.get(f"{field}_u95") or 0 for results in found)
    row: Row = {
        field: statistics.fmean(values),
        f"{field}_u95": u95,
        "at_least": bounded,
        "count": len(found),
    }
    return row | {
        "flags": list(dict.fromkeys(flag for results in found for flag in results.get("flags", ()))),
        "spread": None if bounded else statistics.stdev(values),
        "least": min(values),
        "most": max(values),
    }


def _curves(
    subject: Subject, tested: Tested, factors: list[str]
) -> list[tuple[Row, list[Fields], list[Fields]]]:
    """A specimen's points and limits at each condition, and at each value of its table's `factors`."""
    columns = [name for name in factors if name in subject.carried and name not in tested.columns]
    parts: dict[tuple[object, ...], tuple[list[Fields], list[Fields]]] = {}
    angles_deg: list[float] = []
    for side, rows in enumerate((tested.points, tested.limits if subject.limits else [])):
        for row in rows:
            key = _nominal_deg(row["angle_deg"], angles_deg), *map(row.get, [*CONDITIONS[1:], *columns])
            parts.setdefault(key, ([], []))[side].append(row)
    own = {SOURCE: subject.origin, NAME: subject.name, **subject.labels, **tested.columns}
    curves = []
    for key, (points, limits) in parts.items():
        labels = own | dict(zip([*CONDITIONS, *columns], key, strict=True))
        if labels["set_vapour_c"] is not None and any("setpoint_missed" in row["flags"] for row in points):
            labels["set_vapour_c"] = subject.label_text("set_vapour_c", points[0])
        curves.append((labels, points, limits))
    return curves


def _nominal_deg(angle_deg: float | None, seen_deg: list[float]) -> float | None:
    """A log's angle is a measured mean, which is never quite the same twice."""
    if angle_deg is None or angle_deg == round(angle_deg, 4):
        return angle_deg
    if abs(angle_deg - round(angle_deg)) < SAME_ANGLE_DEG / 2:
        return float(round(angle_deg))
    if not any(abs(angle_deg - seen) < SAME_ANGLE_DEG for seen in seen_deg):
        seen_deg.append(round(angle_deg, 1))
    return min(seen_deg, key=lambda seen: abs(angle_deg - seen))


def _healthy(points: Sequence[Fields]) -> list[Fields]:
    return [point for point in usable(points, RESISTANCE) if "dryout" not in point["flags"]]


def _common_power_w(curves: list[list[Fields]]) -> float | None:
    """The highest power among those that the most curves reach while healthy. R is best known there."""
    healthy = [points for points in map(_healthy, curves) if points]
    tops = [max(points, key=lambda point: point["power_w"]) for points in healthy]
    tops_w = sorted({float(f"{top.get('set_w') or top['power_w']:.3g}") for top in tops})
    return max(
        tops_w[:: 1 + len(tops_w) // MAX_CANDIDATE_POWERS],
        key=lambda power_w: (sum(bool(read_off(points, RESISTANCE, power_w)) for points in healthy), power_w),
        default=None,
    )


def _resistance(points: Sequence[Fields], power_w: float | None) -> Row:
    readings = read_off(_healthy(points), RESISTANCE, power_w) if power_w else []
    if not readings:
        return {}
    value, u95 = (statistics.fmean(getattr(each, part) for each in readings) for part in ("value", "u95"))
    return {RESISTANCE: value, f"{RESISTANCE}_u95": u95}


def _lowest(limits: Sequence[Fields]) -> Row:
    held = [limit for limit in limits if limit[MAXIMUM] is not None]
    limit: Fields = min(held, key=lambda limit: (limit["at_least"], limit[MAXIMUM]), default={})
    names = MAXIMUM, f"{MAXIMUM}_u95", *DRYOUT_FIELDS, "at_least", "flags", "q_net_basis"
    return {name: limit[name] for name in names if limit}
