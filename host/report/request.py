"""Writes a report on any runs, files or recordings. The command and the Python API both come here."""

import itertools
from collections.abc import Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING

from wickwatch.host.errors import InputError
from wickwatch.host.export.readable import printable
from wickwatch.host.logs.options import Columns, ReadOptions
from wickwatch.host.measurements.labels import SOURCE
from wickwatch.host.measurements.recording import Recording
from wickwatch.host.report.folder import FIGURES, PAGE
from wickwatch.host.report.layout import ONE_PANEL, SHORT_NAMES, SPECIMEN, Layout, layout_of
from wickwatch.host.report.runs import write_run_report
from wickwatch.host.sources.data_folders import folder_to_read
from wickwatch.host.sources.selection import matching, meets, parse_conditions
from wickwatch.host.sources.source import Source, chosen_criteria, stored_run
from wickwatch.host.sources.study import Opening, chosen_sources, for_each, labelled

if TYPE_CHECKING:
    from wickwatch.host.report.subject import Subject
    from wickwatch.host.rig import Specimen
    from wickwatch.host.rig.calibration import Calibration

Given = str | Path | Recording


def report(
    sources: Given | Sequence[Given],
    rig: "Specimen | Sequence[Specimen] | None" = None,
    calibration: "Calibration | None" = None,
    *,
    output: str | Path | None = None,
    data: str | Path | None = None,
    columns: Columns | None = None,
    reading: ReadOptions | None = None,
    labels: Sequence[str] = (),
    where: Sequence[str] = (),
    by: Sequence[str] = (),
    each_run: bool = False,
    panels: Sequence[str] = (),
    x_axis: str = "power",
    width: str | float | None = None,
    fluid: str | None = None,
    adverse_angles: bool = False,
    max_delta_t_k: float | None = None,
    resistance_rise_pct: float | None = None,
) -> Path:
    """Returns the page's path. Several sources are compared on the same axes, with one rig or one each."""
    data = data or folder_to_read()
    listed = [sources] if isinstance(sources, Given) else list(sources)
    if not listed and not where:
        raise InputError("there is nothing to report on. Give a run, a file or a recording, or use --where.")
    given = chosen_sources(listed, Path(data), where)
    rigs = tuple(rig) if isinstance(rig, Sequence) else (rig,) if rig else ()
    opening = Opening(Path(data), columns or Columns(), reading or ReadOptions(), rigs, fluid, adverse_angles)
    _check_counts(len(given), len(rigs), len(labels))
    criteria = max_delta_t_k, resistance_rise_pct
    layout = layout_of([panels] if isinstance(panels, str) else panels, x_axis, width)
    restyled = by or labels or output or layout != Layout()
    adjusted = calibration or where or restyled or chosen_criteria(*criteria, None)
    as_it_stands = not adjusted and replace(opening, reading=ReadOptions()) == Opening(Path(data))
    first = given[0]
    if (
        as_it_stands
        and not given[1:]
        and not isinstance(first, Recording)
        and (run := stored_run(first, Path(data)))
    ):
        return write_run_report(*run, again=True)

    from wickwatch.host.report.retested import joined_by_specimen
    from wickwatch.host.report.subject import subject_of
    from wickwatch.host.report.writing import write_report

    places = itertools.count()

    def reduced(source: Source) -> "Subject":
        place = next(places)
        own_rig = rigs[place % len(rigs)] if rigs else None
        subject = subject_of(source, calibration, **chosen_criteria(*criteria, own_rig))
        if not source.run:
            options = (
                asdict(opening.columns) | asdict(opening.reading) | {"adverse_angles": adverse_angles or None}
            )
            subject = replace(subject, options={k: v for k, v in options.items() if k not in subject.roles})
        name = printable(labels[place] if labels and labels[place] else subject.name)
        return replace(subject, name=name, by=by, layout=layout)

    apart = each_run or SOURCE in by or len(set(labels)) > 1
    subjects = _narrowed(joined_by_specimen(for_each(given, opening, reduced), apart), where)
    _check_layout(layout, subjects)
    page, figures = _places(Path(output) if output else None, subjects)
    write_report(subjects, page, figures)
    return page


def _check_counts(sources: int, rigs: int, labels: int) -> None:
    for flag, count, allowed in (("--rig", rigs, (0, 1, sources)), ("--label", labels, (0, sources))):
        if count not in allowed:
            raise InputError(
                f"there are {count} of {flag} for {sources} runs or files. Give one for each, in order."
            )


def _check_layout(layout: Layout, subjects: list["Subject"]) -> None:
    own = dict.fromkeys(name for subject in subjects for name in (*subject.labels, *subject.carried))
    for name in layout.panels:
        if name not in (ONE_PANEL, SPECIMEN, *SHORT_NAMES.values(), *own):
            known = ", ".join([ONE_PANEL, SPECIMEN, *SHORT_NAMES, *own])
            raise InputError(f"--panels {name!r:.60} names no label. Choose among {known:.300}.")
    for subject in subjects if layout.x != Layout().x else ():
        if subject.points and all(point.get(layout.x.field) is None for point in subject.points):
            raise InputError(
                f"{subject.name} has no {layout.x.field} for --x-axis. Give a pipe's --rig, or omit it."
            )


def _narrowed(subjects: list["Subject"], where: Sequence[str]) -> list["Subject"]:
    """A subject with no such point is left out, unless it has no point at all and its labels fit."""
    if not where:
        return subjects
    rows = [labelled(each.points or [{}], each.origin, each.labels, leading=False) for each in subjects]
    matching([row for own in rows for row in own], where)
    conditions, kept = parse_conditions(where), []
    for subject, own in zip(subjects, rows, strict=True):
        fits = [meets(row, conditions) for row in own]
        if all(fits):
            kept.append(subject)
        elif points := list(itertools.compress(subject.points, fits)):
            note = (
                f"These are the {len(points):,} of {len(subject.points):,} points with {' and '.join(where)}."
            )
            limits = [row for row in subject.finished_angles if any(subject.is_on(row, p) for p in points)]
            trends = [t for t in subject.changes.trends if meets({**own[0], **t[0].rows[0]}, conditions)]
            subject = replace(subject, changes=replace(subject.changes, trends=trends))
            kept.append(replace(subject, points=points, finished_angles=limits, notes=[note, *subject.notes]))
    return kept


def _places(output: Path | None, subjects: list["Subject"]) -> tuple[Path, Path]:
    """The page's path, and its figures' folder."""
    if output and output.suffix.lower() in (".html", ".htm"):
        return output, output.with_name(f"{output.stem}-{FIGURES}")
    folder = output or Path(f"{Path(subjects[0].origin).stem}-{'comparison' if subjects[1:] else 'report'}")
    return folder / PAGE, folder / FIGURES
