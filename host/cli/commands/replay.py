"""`wickwatch replay`: what the board's detectors would have made of a log."""

from typing import Annotated

import typer

from host.cli.columns import LogFile, load_recording, with_log_options
from host.cli.options import MaxDeltaT, OptionalRigName, ResistanceRise, chosen_criteria
from host.cli.output import Format, Output, emit
from host.logs.options import Columns, ReadOptions
from shared.detect import DEFAULT_TOLERANCE_K

app = typer.Typer()

Tolerance = Annotated[
    float | None,
    typer.Option(
        "--tolerance",
        metavar="KELVIN",
        help=f"The change still to come that counts as steady. Default: the rig's, or {DEFAULT_TOLERANCE_K}.",
    ),
]
SHOWN = [
    "time_s",
    "event",
    "criterion",
    "power_w",
    "t_evap_c",
    "amplitude_k",
    "sensor",
    "expected_c",
    "measured_c",
]


@app.command()
@with_log_options
def replay(
    file: LogFile,
    columns: Columns,
    reading: ReadOptions,
    rig: OptionalRigName = None,
    tolerance: Tolerance = None,
    max_delta_t: MaxDeltaT = None,
    resistance_rise: ResistanceRise = None,
    format: Format = "table",
    output: Output = None,
) -> None:
    """Feed a log through the board's steady-state and dry-out detectors."""
    from host import replay as replaying

    described = None
    if rig:
        from host.rig import load_rig

        described = load_rig(rig)
    if tolerance is None:
        tolerance = described.plan.tolerance_k if described else DEFAULT_TOLERANCE_K
    recording = load_recording(file, columns, reading, described)
    events = replaying.replay(recording, tolerance, chosen_criteria(max_delta_t, resistance_rise, described))
    for note in replaying.notes(recording):
        typer.echo(f"wickwatch: note: {note}", err=True)
    emit(events, format, output, columns=SHOWN, about={"file": file.name, "tolerance_k": tolerance})
