"""Makes one result of the sweeps of one specimen, in which the latest finished test of each angle counts.

A test is all that one run did at one angle and vapour temperature, with the repeats that its plan asked for.
"""

import statistics
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from wickwatch.host.measurements.rows import Fields
from wickwatch.host.measurements.specimens import SERIAL
from wickwatch.host.sources.source import Source
from wickwatch.host.sources.study import labelled

if TYPE_CHECKING:
    from wickwatch.host.reduction import Results
    from wickwatch.host.rig import Specimen
    from wickwatch.host.store import Run

ANGLE_DECIMALS = 3
NOT_REPEATABLE = {"dryout", "descending"}
"""Flags of a point whose R depends on what came before it."""

Setting = tuple[float | None, float | None]
"""The angle, and the vapour temperature that was set."""


@dataclass(frozen=True)
class Sweep:
    """A source's results, with what it takes to tell whether another source tested the same thing."""

    name: str
    points: Sequence[Fields]
    limits: Sequence[Fields]
    is_planned: bool = False
    """Whether it is a stored run of a sweep. Only these have repeats, or can replace each other."""
    started_unix: float = 0.0
    serial: str | None = None
    conditions: Fields = field(default_factory=dict)


@dataclass(frozen=True)
class Test:
    run: str
    setting: Setting
    points: list[Fields] = field(default_factory=list)
    limits: list[Fields] = field(default_factory=list)

    @property
    def is_finished(self) -> bool:
        return any("unfinished" not in limit["flags"] for limit in self.limits)


Replacement = tuple[Test, Test]
"""A test that does not count, and the one that does."""


@dataclass(frozen=True)
class Result:
    places: list[int]
    """Of its sweeps among those given, from the oldest to the latest."""
    points: list[Fields]
    limits: list[Fields]
    replaced: list[Replacement] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def all_notes(self) -> list[str]:
        """With the replacements, for an output that has no table of them."""
        return self.notes + [
            f"At {_setting_text(old.setting)}, the run {new.run} counts in place of {old.run}."
            for old, new in self.replaced
        ]


def sweep_of(source: Source, points: Sequence[Fields], limits: Sequence[Fields]) -> Sweep:
    if source.run and source.specimen:
        return sweep_of_run(source.run, source.specimen, points, limits)
    return Sweep(source.name, points, limits)


def sweep_of_run(
    run: "Run", specimen: "Specimen", points: Sequence[Fields], limits: Sequence[Fields]
) -> Sweep:
    """The points of a plan of steps, or of a held power, are a history: none of them repeats another."""
    if run.mode != "sweep" or run.rig.plan.steps:
        return Sweep(run.id, points, limits)
    labels = {name: str(value).casefold() for name, value in run.labels.items()}
    serial = next((value for name, value in labels.items() if SERIAL.fullmatch(name)), None)
    conditions: Fields = labels | {
        "the rig's name": run.rig.name,
        "the rig's [pipe]": specimen.pipe.model_dump_json(exclude={"fluid"}),
        "the cooling's temperature": (run.rig.coolant.temperature_c, run.rig.cooler_setpoint_c),
        "being emulated": run.emulated,
    }
    return Sweep(run.id, points, limits, True, run.started_unix, serial, conditions)


def labelled_sweep(source: Source, results: "Results", *, leading: bool) -> Sweep:
    """For a table, in which each row names its source and says how that ended."""

    def in_full(rows: Sequence[Fields]) -> Sequence[Fields]:
        return labelled(source.marked(rows), source.name, source.labels, leading=leading)

    return sweep_of(source, in_full(results.points), in_full(results.limits))


def results_of(sweeps: Sequence[Sweep], apart: bool = False) -> list[Result]:
    """One for each specimen and set of conditions, or with `apart` one for each sweep."""
    # A run that is named twice is being compared with itself, as under two rig files.
    apart = apart or len({(sweep.name, sweep.started_unix) for sweep in sweeps}) < len(sweeps)
    groups = defaultdict(list)
    for place, sweep in enumerate(sweeps):
        groups[frozenset(sweep.conditions.items()) if sweep.serial and not apart else place].append(place)
    results = []
    firsts: dict[str, Sweep] = {}
    for places in groups.values():
        sweep = sweeps[places[0]]
        if not sweep.is_planned:
            results.append(Result(places, list(sweep.points), list(sweep.limits)))
            continue
        first = firsts.setdefault(sweep.serial, sweep) if sweep.serial and not apart else sweep
        places.sort(key=lambda place: sweeps[place].started_unix)
        results.append(_result(places, [sweeps[place] for place in places], _why_apart(sweep, first)))
    return results


def setting_of(row: Fields) -> Setting:
    return row["angle_deg"] and round(row["angle_deg"], ANGLE_DECIMALS), row.get("set_vapour_c")


def _setting_text(setting: Setting) -> str:
    angle_deg, vapour_c = setting
    return f"{angle_deg or 0:g}°" + ("" if vapour_c is None else f" and {vapour_c:g} °C")


def _why_apart(sweep: Sweep, other: Sweep) -> list[str]:
    names = {**other.conditions, **sweep.conditions}
    differing = " and ".join(n for n in names if sweep.conditions.get(n) != other.conditions.get(n))
    note = f"The runs {other.name} and {sweep.name} are separate results of one serial: they differ in "
    return [f"{note}{differing}."] if differing else []


def _result(places: list[int], sweeps: list[Sweep], notes: list[str]) -> Result:
    tests: dict[Setting, list[Test]] = defaultdict(list)
    for sweep in sweeps:
        for test in _tests(sweep):
            tests[test.setting].append(test)
    result = Result(places, [], [], [], notes)
    for _, same in sorted(tests.items(), key=lambda item: (item[0][1] or 0, -(item[0][0] or 0))):
        counted = ([test for test in same if test.is_finished] or same)[-1]
        result.replaced.extend((test, counted) for test in same if test is not counted)
        result.points.extend(_points_with_scatter(counted, same))
        result.limits.extend(_limits_with_scatter(counted, same))
    if len(sweeps) == 1:  # One run's rows stay in the order in which they were measured.
        for rows in (result.points, result.limits):
            rows.sort(key=lambda row: row["time_s"])
    return result


def _tests(sweep: Sweep) -> Iterable[Test]:
    tests: dict[Setting, Test] = {}

    def test_of(row: Fields) -> Test:
        return tests.setdefault(setting_of(row), Test(sweep.name, setting_of(row)))

    for limit in sweep.limits:
        test_of(limit).limits.append(limit)
    for point in sweep.points:
        test_of(point).points.append(point)
    return tests.values()


def _points_with_scatter(counted: Test, same: list[Test]) -> list[Fields]:
    """R is compared between visits to the angle, at each power that was set in more than one."""

    def is_comparable(point: Fields) -> bool:
        return point["r_k_per_w"] is not None and NOT_REPEATABLE.isdisjoint(point["flags"])

    by_power: dict[float, dict[object, float]] = defaultdict(dict)
    for place, test in enumerate(same):
        for point in filter(is_comparable, test.points):
            by_power[point["set_w"]][place, point["repeat"]] = point["r_k_per_w"]
    scatter = {set_w: _scatter("r_sd_k_per_w", list(found.values())) for set_w, found in by_power.items()}
    return [{**p, **scatter[p["set_w"]]} if is_comparable(p) else p for p in counted.points]


def _limits_with_scatter(counted: Test, same: list[Test]) -> list[Fields]:
    """A lower bound says nothing of the scatter, and nor does a bracket that was still being narrowed."""
    found_w = [
        limit["q_max_w"]
        for test in same
        for limit in test.limits
        if limit["q_max_w"] and not limit["at_least"] and "unfinished" not in limit["flags"]
    ]
    return [{**limit, **_scatter("q_max_sd_w", found_w)} for limit in counted.limits]


def _scatter(name: str, values: list[float]) -> dict[str, Any]:
    return {"test_count": len(values), name: statistics.stdev(values)} if len(values) > 1 else {}
