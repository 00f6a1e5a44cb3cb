"""`wickwatch replay`: what the board's detectors would have made of a log."""

from typing import Annotated

import typer

from wickwatch.host.cli.columns import LogFile, notes_on_stderr, with_log_options
from wickwatch.host.cli.options import MaxDeltaT, OptionalRigName, ResistanceRise
from wickwatch.host.cli.output import Format, Output, emit
from wickwatch.host.cli.slow_progress import still_working
from wickwatch.host.cli.source import rig_from
from wickwatch.host.logs.options import Columns, ReadOptions
from wickwatch.host.notes import note
from wickwatch.host.sources.source import read_recording
from wickwatch.shared.detect import DEFAULT_TOLERANCE_K

app = typer.Typer()

Tolerance = Annotated[
    float | None,
    typer.Option(
        "--tolerance",
        metavar="KELVIN",
        help=f"The change still to come that counts as steady. Default: the rig's, or {DEFAULT_TOLERANCE_K}.",
    ),
]
SHOWN = ["time_s", "event", "criterion", "power_w", "t_evap_c", "why", "amplitude_k", "sensor"]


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
    from wickwatch.host.reduction.plateaus.stuck import without_stuck
    from wickwatch.host.replay import replay as find_events

    specimen = rig_from(rig)
    if tolerance is None:
        tolerance = specimen.plan.tolerance_k if specimen else DEFAULT_TOLERANCE_K
    with notes_on_stderr() as notes, still_working(f"replaying {file.name}"):
        recording = read_recording(file, columns, reading, specimen)
        if recording.time_s is not None:
            recording, stuck = without_stuck(recording)
            for sentence in stuck:
                note(sentence)
        events = find_events(
            recording,
            specimen,
            tolerance_k=tolerance,
            max_delta_t_k=max_delta_t,
            resistance_rise_pct=resistance_rise,
        )
    about = {"file": file.name, "tolerance_k": tolerance, "notes": notes}
    emit(events, format, output, columns=SHOWN, about=about)
