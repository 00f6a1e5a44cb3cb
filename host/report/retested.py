"""Joins the runs of one specimen into one subject, and tables what was replaced and how well tests repeat."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from wickwatch.host.measurements.labels import SOURCE
from wickwatch.host.measurements.recording import Row
from wickwatch.host.measurements.rows import Fields
from wickwatch.host.report.status import Status, Tone, heater_stayed_on, status_of
from wickwatch.host.report.subject import Subject
from wickwatch.host.report.tables import Grid, grid
from wickwatch.host.sources.retests import Result, Setting, Sweep, results_of, setting_of
from wickwatch.host.sources.study import notes_of

PLACE = ("specimen", "set_vapour_c", "angle_deg", "lift_mm")


def joined_by_specimen(subjects: list[Subject], apart: bool = False) -> list[Subject]:
    results = results_of([_with_its_source(subject.sweep) for subject in subjects], apart)
    return [_joined([subjects[place] for place in result.places], result) for result in results]


def each_run(subjects: list[Subject]) -> list[Subject]:
    """For what belongs to a run and not to its specimen, such as its history."""
    return [
        replace(run, name=f"{subject.name}, " * (len(subjects) > 1) + run.origin) if subject.runs else run
        for subject in subjects
        for run in subject.runs or [subject]
    ]


def joint_status(subject: Subject) -> Status:
    """A run that ended badly is told in full, though its angles may have been done again."""
    if not subject.runs:
        return status_of(subject)
    each = {run.origin: status_of(run) for run in subject.runs}
    told = [f"{name}: {s.headline}." + f" {s.detail}" * (s.tone != "good") for name, s in each.items()]
    tone: Tone = "good" if all(status.tone == "good" for status in each.values()) else "warning"
    is_hot = any(heater_stayed_on(run.events) for run in subject.runs)
    return Status("bad" if is_hot else tone, f"One result from {len(subject.runs)} runs", " ".join(told))


def replaced_grid(subjects: list[Subject]) -> Grid | None:
    rows = [
        {
            **(old.limits[-1] if old.limits else {name: old.points[0].get(name) for name in PLACE}),
            "specimen": subject.name if subjects[1:] else None,
            "run": old.run,
            "finished": old.is_finished,
            "replaced_by": new.run,
        }
        for subject in subjects
        for old, new in subject.replaced
    ]
    return grid(rows, [*PLACE, "run", "finished", "q_max_w", "q_dryout_w", "replaced_by"])


def repeatability_grid(subjects: list[Subject]) -> Grid | None:
    """R is given at the highest of the powers that were set in the most tests, where it is best known."""
    rows: list[Row] = []
    for subject in subjects:
        points, limits = _repeated(subject.points), _repeated(subject.limits)
        for setting in {**points, **limits}:
            point = max(points[setting], key=lambda p: (p["test_count"], p["set_w"], p["time_s"]), default={})
            limit = limits[setting][-1] if limits[setting] else {}
            row = {**limit, **point, "specimen": subject.name if subjects[1:] else None}
            scatter = {
                name: float(f"{row[name]:.2g}") for name in ("r_sd_k_per_w", "q_max_sd_w") if name in row
            }
            counts = {"R tests": point.get("test_count"), "Q_max tests": limit.get("test_count")}
            rows.append(row | scatter | counts)
    resistance = ["set_w", "r_k_per_w", "r_sd_k_per_w", "R tests"]
    table = grid(rows, [*PLACE, *resistance, "q_max_w", "q_dryout_w", "q_max_sd_w", "Q_max tests"])
    headings = {"Set": "R at", "Q_max": "Q_max heater", "Q max tests": "Q_max tests"}
    return table and replace(
        table, columns=[replace(c, label=headings.get(c.label, c.label)) for c in table.columns]
    )


def _repeated(rows: Sequence[Fields]) -> dict[Setting, list[Fields]]:
    found = defaultdict(list)
    for row in rows:
        if "r_sd_k_per_w" in row or "q_max_sd_w" in row:
            found[setting_of(row)].append(row)
    return found


def _with_its_source(sweep: Sweep) -> Sweep:
    if not sweep.is_planned:
        return sweep
    points, limits = ([{**row, SOURCE: sweep.name} for row in rows] for rows in (sweep.points, sweep.limits))
    return replace(sweep, points=points, limits=limits)


def _joined(runs: list[Subject], result: Result) -> Subject:
    notes = notes_of({run.origin: run.notes for run in runs}) + result.notes
    subject = replace(runs[-1], points=result.points, finished_angles=result.limits, notes=notes)
    if len(runs) == 1:
        return subject
    return replace(subject, runs=runs, replaced=result.replaced, events=(), history=None, holes=())
