"""`wickwatch export`: stored runs' results, samples or events."""

from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from wickwatch.host.cli.options import (
    DEFAULT_DATA,
    Data,
    MaxDeltaT,
    OptionalRigName,
    ResistanceRise,
)
from wickwatch.host.cli.output import Format, Output, chosen_format, emit
from wickwatch.host.cli.slow_progress import SlowProgress
from wickwatch.host.cli.source import CalibrationFile, EachRun, Where, calibration_from, tell
from wickwatch.host.errors import InputError
from wickwatch.host.export.runs import What, runs_table
from wickwatch.host.export.table import Table
from wickwatch.host.measurements.labels import SOURCE, label_fields
from wickwatch.host.sources.selection import matching
from wickwatch.host.sources.source import chosen_criteria, status_notes, stored_run
from wickwatch.host.sources.study import chosen_sources

if TYPE_CHECKING:
    from wickwatch.host.store import Run, Store

app = typer.Typer()

Stored = list[tuple["Store", "Run"]]


@app.command()
def export(
    runs: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[RUN]...",
            help="Runs' ids, 'latest', 'all', or data folders (each for its latest run). "
            "With none, --where chooses.",
        ),
    ] = None,
    where: Where = None,
    each_run: EachRun = False,
    data: Data = DEFAULT_DATA,
    what: Annotated[What, typer.Option(help="The results, or the raw record.")] = "points",
    format: Format = "table",
    output: Output = None,
    rig: OptionalRigName = None,
    calibration: CalibrationFile = None,
    max_delta_t: MaxDeltaT = None,
    resistance_rise: ResistanceRise = None,
) -> None:
    """Export runs. The options can reduce and judge them again; their raw readings never change."""
    from wickwatch.host.export.headers import with_header
    from wickwatch.host.rig import load_specimen
    from wickwatch.host.store import open_store

    format = chosen_format(format, output)
    if (rig or calibration) and what in ("samples", "events"):
        raise InputError(f"{what} are always as recorded. Leave out --rig and --calibration.")
    other_rig, lines = load_specimen(rig) if rig else None, calibration_from(calibration)
    criteria = chosen_criteria(max_delta_t, resistance_rise, other_rig)
    if criteria and what in ("samples", "events"):
        raise InputError(f"{what} are always as recorded. Leave out --max-delta-t and --resistance-rise.")
    chosen = [_place(str(run), data) for run in chosen_sources(runs or [], data, where or [])]
    with ExitStack() as opened:
        stores = {folder: opened.enter_context(open_store(folder)) for folder in dict(chosen)}
        if output and output.exists() and any(output.samefile(store.path) for store in stores.values()):
            raise InputError(f"{output} holds the runs themselves. Give --output another name.")
        found, several = (
            [(stores[folder], stores[folder].run(run)) for folder, run in chosen],
            len(chosen) > 1,
        )
        if what == "samples":
            _export_samples(_with_labels(found, where or []), format, output, several)
            return
        table = runs_table(
            found,
            what,
            other_rig,
            lines,
            each_run=each_run,
            progress=lambda run: SlowProgress(run.id, what),
            **criteria,
        )
    for note in table.about["notes"]:
        tell(note)
    table = Table.of(matching(table.rows(), where), table.about) if where else table
    emit(with_header(table, what), format, output)


def _place(name: str, data: Path) -> tuple[Path, str]:
    """The store and the run in it."""
    place = stored_run(name, data)
    if place is None and name != "latest" and Path(name).is_file():
        raise InputError(
            f"{name} is a file, and not a stored run. Use `wickwatch reduce`, which has --output too."
        )
    return place or (data, name)


def _with_labels(runs: Stored, where: list[str]) -> Stored:
    kept = {row[SOURCE] for row in matching([label_fields(run.id, run.labels) for _, run in runs], where)}
    return [(store, run) for store, run in runs if run.id in kept]


def _export_samples(runs: Stored, format: str, output: Path | None, several: bool) -> None:
    """Runs differ in their sensors, so several get a file each."""
    from wickwatch.host.export.runs import check_samples_fit, sample_table

    if several and (output is None or output.suffix):
        raise InputError(
            "several runs' samples go in a file each. Give a folder with --output, and --format."
        )
    for _, run in runs:
        check_samples_fit(run, format)
    for store, run in runs:
        for note in status_notes(run):
            tell(note)
        file = output / f"{run.id}-samples.{format}" if output and several else output
        with sample_table(store, run, SlowProgress(run.id, "samples")) as table:
            emit(table, format, file)
