"""`wickwatch report`: one HTML file, and its figures as PDF and SVG."""

from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from host.cli.columns import load_recording, with_log_options
from host.cli.options import DEFAULT_DATA, Data, MaxDeltaT, ResistanceRise, chosen_criteria
from host.cli.source import (
    RUN_ID,
    AdverseAngles,
    CalibrationFile,
    Fluid,
    Where,
    calibration_from,
    matching,
    remarks,
    with_angles_reversed,
    with_fluid,
)
from host.errors import InputError
from host.logs.options import Columns, ReadOptions

if TYPE_CHECKING:
    from host.calibration import Calibration
    from host.recording import Row
    from host.report.subject import Subject
    from host.rig import Rig

app = typer.Typer()

MAX_SOURCES = 10
SQLITE_MAGIC = b"SQLite format 3\0"


@app.command()
@with_log_options
def report(
    sources: Annotated[
        list[str],
        typer.Argument(
            metavar="RUN|FILE...",
            help="A run's id, 'latest', a log, a table, or a data folder (for its latest run).",
        ),
    ],
    columns: Columns,
    reading: ReadOptions,
    data: Data = DEFAULT_DATA,
    rig: Annotated[
        list[str] | None,
        typer.Option(
            "--rig", metavar="RIG", help="The rig to reduce with: one for all, or one for each in turn."
        ),
    ] = None,
    calibration: CalibrationFile = None,
    max_delta_t: MaxDeltaT = None,
    resistance_rise: ResistanceRise = None,
    fluid: Fluid = None,
    adverse_angles: AdverseAngles = False,
    where: Where = None,
    label: Annotated[
        list[str] | None, typer.Option(metavar="TEXT", help="The name in the legends, one for each in turn.")
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="PATH", help="A folder, or a name ending in .html."),
    ] = None,
) -> None:
    """Write a report on a run or a file, or compare several on the same axes. Prints the report's path."""
    from host.export.readable import printable
    from host.report import write_run_report
    from host.rig import load_rig

    if len(sources) > MAX_SOURCES:
        raise InputError(f"{len(sources)} are too many to tell apart. Compare at most {MAX_SOURCES}.")
    stored = [_stored_run(source, data) for source in sources]
    if all(stored) and (columns != Columns() or adverse_angles):
        raise InputError(
            f"there is no file {sources[0]!r:.60}. Column options are for files; a run takes --rig."
        )
    adjusted = rig or calibration or fluid or where or chosen_criteria(max_delta_t, resistance_rise, None)
    if len(sources) == 1 and stored[0] and not (adjusted or label or output):
        print(printable(str(write_run_report(*stored[0], again=True))))
        return

    rigs = [load_rig(name) if name else None for name in _one_each(rig, "--rig", len(sources), shared=True)]
    labels, lines = _one_each(label, "--label", len(sources), shared=False), calibration_from(calibration)

    from host.report.subject import run_subject
    from host.report.writing import write_report
    from host.store import open_store

    subjects = []
    for source, place, setup, text in zip(sources, stored, rigs, labels, strict=True):
        criteria = chosen_criteria(max_delta_t, resistance_rise, setup)
        if place:
            with open_store(place[0]) as store:
                run = store.run(place[1])
                subject = run_subject(store, run, with_fluid(setup or run.rig, fluid), lines, **criteria)
        else:
            setup = setup and with_fluid(setup, fluid)
            subject = _file_subject(Path(source), columns, reading, setup, lines, adverse_angles, criteria)
        subjects.append(_narrowed(replace(subject, name=printable(text or subject.name)), where or []))
    page, figures = _places(output, subjects)
    write_report(subjects, page, figures)
    print(printable(str(page)))


def _file_subject(
    file: Path,
    columns: Columns,
    reading: ReadOptions,
    rig: "Rig | None",
    calibration: "Calibration | None",
    adverse_angles: bool,
    criteria: "Row",
) -> "Subject":
    from host.reduction.correlation import describe_agreement
    from host.report.subject import file_subject

    recording = load_recording(file, columns, reading, rig)
    if adverse_angles:
        recording = with_angles_reversed(recording)
    subject = file_subject(recording, file.name, rig, calibration, **criteria)
    options = asdict(columns) | asdict(reading) | {"adverse_angles": adverse_angles or None}
    in_summary = describe_agreement(subject.points)
    explained = subject.events and not subject.points  # By the dry-out, which the summary gives.
    said = [] if explained else remarks(recording, rig, subject.points, adverse_angles)
    notes = subject.notes + [remark for remark in said if remark not in in_summary]
    return replace(subject, options={k: v for k, v in options.items() if k not in subject.roles}, notes=notes)


def _narrowed(subject: "Subject", conditions: list[str]) -> "Subject":
    if not conditions:
        return subject
    points = matching(subject.points, conditions)
    note = f"These are the {len(points):,} of {len(subject.points):,} points with {' and '.join(conditions)}."
    limits = [limit for limit in subject.finished_angles if any(subject.is_on(limit, p) for p in points)]
    return replace(subject, points=points, finished_angles=limits, notes=[note, *subject.notes])


def _stored_run(source: str, data: Path) -> tuple[Path, str] | None:
    """The store and the run that `source` names, or None if it names a log."""
    from host.store.runs import LATEST
    from host.store.schema import STORE_FILE

    path = Path(source)
    try:
        if (path / STORE_FILE).is_file():
            return path, LATEST
        if path.is_file():
            with path.open("rb") as stream:
                return (path, LATEST) if stream.read(len(SQLITE_MAGIC)) == SQLITE_MAGIC else None
    except OSError as error:
        raise InputError(f"cannot read {source!r:.80}: {error.strerror}. Check the name.") from error
    return (data, source) if RUN_ID.fullmatch(source) else None


def _one_each(given: list[str] | None, flag: str, count: int, *, shared: bool) -> list[str]:
    if not given:
        return [""] * count
    if len(given) == count or (shared and len(given) == 1):
        return given * (count // len(given))
    raise InputError(
        f"there are {len(given)} of {flag} for {count} runs or files. Give one for each, in order."
    )


def _places(output: Path | None, subjects: list["Subject"]) -> tuple[Path, Path]:
    """The page's path, and its figures' folder."""
    from host.report.folder import FIGURES, PAGE

    if output and output.suffix.lower() in (".html", ".htm"):
        return output, output.with_name(f"{output.stem}-{FIGURES}")
    folder = output or Path(f"{Path(subjects[0].origin).stem}-{'comparison' if subjects[1:] else 'report'}")
    return folder / PAGE, folder / FIGURES
