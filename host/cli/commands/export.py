"""`wickwatch export`: a stored run's points, limits, samples or events."""

from typing import Annotated

import typer

from wickwatch.host.cli.options import (
    DEFAULT_DATA,
    Data,
    MaxDeltaT,
    OptionalRigName,
    ResistanceRise,
    RunName,
)
from wickwatch.host.cli.output import Format, Output, chosen_format, emit
from wickwatch.host.cli.source import CalibrationFile, calibration_from, tell
from wickwatch.host.errors import InputError
from wickwatch.host.export.runs import What
from wickwatch.host.sources import chosen_criteria

app = typer.Typer()


@app.command()
def export(
    run: RunName,
    data: Data = DEFAULT_DATA,
    what: Annotated[What, typer.Option(help="The results, or the raw record.")] = "points",
    format: Format = "table",
    output: Output = None,
    rig: OptionalRigName = None,
    calibration: CalibrationFile = None,
    max_delta_t: MaxDeltaT = None,
    resistance_rise: ResistanceRise = None,
) -> None:
    """Export a run. The options can reduce and judge it again; its raw readings never change."""
    from wickwatch.host.export import run_table
    from wickwatch.host.rig import load_specimen
    from wickwatch.host.store import open_store

    format = chosen_format(format, output)
    if (rig or calibration) and what in ("samples", "events"):
        raise InputError(f"{what} are always as recorded. Leave out --rig and --calibration.")
    other_rig, lines = load_specimen(rig) if rig else None, calibration_from(calibration)
    criteria = chosen_criteria(max_delta_t, resistance_rise, other_rig)
    if criteria and what in ("samples", "events"):
        raise InputError(f"{what} are always as recorded. Leave out --max-delta-t and --resistance-rise.")
    with open_store(data) as store:
        if output and output.exists() and output.samefile(store.path):
            raise InputError(f"{output} holds the runs themselves. Give --output another name.")
        table = run_table(store, store.run(run), what, other_rig, lines, **criteria)
    for note in table.about.get("notes", []):
        tell(note)
    emit(table, format, output)
