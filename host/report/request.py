"""Writes a report on any runs, files or recordings. The command and the Python API both come here."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING

from wickwatch.host.errors import InputError
from wickwatch.host.export.readable import printable
from wickwatch.host.logs.options import Columns, ReadOptions
from wickwatch.host.recording import Recording
from wickwatch.host.report.folder import FIGURES, PAGE
from wickwatch.host.report.runs import write_run_report
from wickwatch.host.selection import matching
from wickwatch.host.sources import (
    DEFAULT_DATA,
    Source,
    chosen_criteria,
    open_source,
    stored_run,
    with_angles_reversed,
    with_fluid,
)

if TYPE_CHECKING:
    from wickwatch.host.report.subject import Subject
    from wickwatch.host.rig import Specimen
    from wickwatch.host.rig.calibration import Calibration

MAX_SOURCES = 10

Given = str | Path | Recording


def report(
    sources: Given | Sequence[Given],
    rig: "Specimen | Sequence[Specimen] | None" = None,
    calibration: "Calibration | None" = None,
    *,
    output: str | Path | None = None,
    data: str | Path = DEFAULT_DATA,
    columns: Columns | None = None,
    reading: ReadOptions | None = None,
    labels: Sequence[str] = (),
    where: Sequence[str] = (),
    fluid: str | None = None,
    adverse_angles: bool = False,
    max_delta_t_k: float | None = None,
    resistance_rise_pct: float | None = None,
) -> Path:
    """Returns the page's path. Several sources are compared on the same axes, with one rig or one each."""
    given = [sources] if isinstance(sources, Given) else list(sources)
    rigs: Sequence[Specimen | None] = rig if isinstance(rig, Sequence) else [rig] if rig else []
    columns, reading = columns or Columns(), reading or ReadOptions()
    _check_counts(len(given), len(rigs), len(labels))
    stored = [None if isinstance(each, Recording) else stored_run(each, Path(data)) for each in given]
    if all(stored) and (columns != Columns() or adverse_angles):
        raise InputError(
            f"there is no file {str(given[0])!r:.60}. Column options are for files; a run takes --rig."
        )
    adjusted = (
        rigs or calibration or fluid or where or chosen_criteria(max_delta_t_k, resistance_rise_pct, None)
    )
    if len(given) == 1 and stored[0] and not (adjusted or labels or output):
        return write_run_report(*stored[0], again=True)

    from wickwatch.host.report.subject import subject_of
    from wickwatch.host.report.writing import write_report

    subjects = []
    for place, each in enumerate(given):
        specimen = rigs[place % len(rigs)] if rigs else None
        if isinstance(each, Recording):
            source = Source("recording", each, specimen)
        else:
            source = open_source(each, Path(data), specimen, Columns() if stored[place] else columns, reading)
        source = replace(source, specimen=source.specimen and with_fluid(source.specimen, fluid))
        if adverse_angles and not source.run:
            source = replace(source, recording=with_angles_reversed(source.recording))
        subject = subject_of(
            source, calibration, **chosen_criteria(max_delta_t_k, resistance_rise_pct, specimen)
        )
        if not source.run:
            options = asdict(columns) | asdict(reading) | {"adverse_angles": adverse_angles or None}
            subject = replace(subject, options={k: v for k, v in options.items() if k not in subject.roles})
        name = printable(labels[place] if labels and labels[place] else subject.name)
        subjects.append(_narrowed(replace(subject, name=name), where))
    page, figures = _places(Path(output) if output else None, subjects)
    write_report(subjects, page, figures)
    return page


def _check_counts(sources: int, rigs: int, labels: int) -> None:
    if not sources:
        raise InputError("there is nothing to report on. Give a run, a file or a recording.")
    if sources > MAX_SOURCES:
        raise InputError(f"{sources} are too many to tell apart. Compare at most {MAX_SOURCES}.")
    for flag, count, allowed in (("--rig", rigs, (0, 1, sources)), ("--label", labels, (0, sources))):
        if count not in allowed:
            raise InputError(
                f"there are {count} of {flag} for {sources} runs or files. Give one for each, in order."
            )


def _narrowed(subject: "Subject", conditions: Sequence[str]) -> "Subject":
    if not conditions:
        return subject
    points = matching(subject.points, conditions)
    note = f"These are the {len(points):,} of {len(subject.points):,} points with {' and '.join(conditions)}."
    limits = [limit for limit in subject.finished_angles if any(subject.is_on(limit, p) for p in points)]
    return replace(subject, points=points, finished_angles=limits, notes=[note, *subject.notes])


def _places(output: Path | None, subjects: list["Subject"]) -> tuple[Path, Path]:
    """The page's path, and its figures' folder."""
    if output and output.suffix.lower() in (".html", ".htm"):
        return output, output.with_name(f"{output.stem}-{FIGURES}")
    folder = output or Path(f"{Path(subjects[0].origin).stem}-{'comparison' if subjects[1:] else 'report'}")
    return folder / PAGE, folder / FIGURES
