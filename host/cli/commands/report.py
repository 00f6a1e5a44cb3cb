"""`wickwatch report`: one HTML file, and its figures as PDF and SVG."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from host.cli.columns import load_recording, with_log_options
from host.cli.options import DEFAULT_DATA, Data
from host.cli.source import RUN_ID, CalibrationFile, calibration_from
from host.errors import InputError
from host.logs.options import Columns, ReadOptions

if TYPE_CHECKING:
    from host.report.subject import Subject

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
    label: Annotated[
        list[str] | None, typer.Option(metavar="TEXT", help="The name in the legends, one for each in turn.")
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="PATH", help="A folder, or a name ending in .html."),
    ] = None,
) -> None:
    """Write a report on a run or a file, or compare several on the same axes. Prints the report's path."""
    from dataclasses import replace

    from host.export.readable import printable
    from host.report import write_run_report
    from host.rig import load_rig

    if len(sources) > MAX_SOURCES:
        raise InputError(f"{len(sources)} are too many to tell apart. Compare at most {MAX_SOURCES}.")
    stored = [_stored_run(source, data) for source in sources]
    if all(stored) and columns != Columns():
        raise InputError(
            f"there is no file {sources[0]!r:.60}. Column options are for files; a run takes --rig."
        )
    if len(sources) == 1 and stored[0] and not (rig or calibration or label or output):
        print(printable(str(write_run_report(*stored[0], again=True))))
        return

    rigs = [load_rig(name) if name else None for name in _one_each(rig, "--rig", len(sources), shared=True)]
    labels, lines = _one_each(label, "--label", len(sources), shared=False), calibration_from(calibration)

    from host.report.subject import file_subject, run_subject
    from host.report.writing import write_report
    from host.store import open_store

    subjects = []
    for source, place, setup, text in zip(sources, stored, rigs, labels, strict=True):
        if place:
            with open_store(place[0]) as store:
                subject = run_subject(store, store.run(place[1]), setup, lines)
        else:
            subject = file_subject(
                load_recording(Path(source), columns, reading, setup), Path(source).name, setup, lines
            )
        subjects.append(replace(subject, name=printable(text or subject.name)))
    page, figures = _places(output, subjects)
    write_report(subjects, page, figures)
    print(printable(str(page)))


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
