"""`wickwatch report`: one HTML file, and its figures as PDF and SVG."""

from pathlib import Path
from typing import Annotated

import typer

from wickwatch.host.cli.columns import notes_on_stderr, with_log_options
from wickwatch.host.cli.options import DEFAULT_DATA, Data, MaxDeltaT, ResistanceRise
from wickwatch.host.cli.slow_progress import still_working
from wickwatch.host.cli.source import (
    AdverseAngles,
    CalibrationFile,
    EachRun,
    Fluid,
    Sources,
    Where,
    calibration_from,
)
from wickwatch.host.logs.options import Columns, ReadOptions

app = typer.Typer()


@app.command()
@with_log_options
def report(
    columns: Columns,
    reading: ReadOptions,
    sources: Sources = None,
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
    by: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY", help="Group by this label or column, and not by those that differ."),
    ] = None,
    each_run: EachRun = False,
    panels: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY", help="A panel for each angle, vapour, specimen, or value of a label; or none."
        ),
    ] = None,
    x_axis: Annotated[
        str,
        typer.Option(metavar="power|net|flux", help="Draw against heater power, net heat or heat flux."),
    ] = "power",
    width: Annotated[
        str | None,
        typer.Option(metavar="column|page|MM", help="Of every figure, such as column, 90mm or 3.5in."),
    ] = None,
    label: Annotated[
        list[str] | None, typer.Option(metavar="TEXT", help="The name in the legends, one for each in turn.")
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="PATH", help="A folder, or a name ending in .html."),
    ] = None,
) -> None:
    """Write a report on a run or a file, or compare several on the same axes. Prints the report's path."""
    from wickwatch.host.export.readable import printable
    from wickwatch.host.report.request import report as write
    from wickwatch.host.rig import load_specimen

    with notes_on_stderr(), still_working("making the report"):
        page = write(
            sources or [],
            [load_specimen(name) for name in rig or ()],
            calibration_from(calibration),
            output=output,
            data=data,
            columns=columns,
            reading=reading,
            labels=label or (),
            where=where or (),
            by=by or (),
            each_run=each_run,
            panels=panels or (),
            x_axis=x_axis,
            width=width,
            fluid=fluid,
            adverse_angles=adverse_angles,
            max_delta_t_k=max_delta_t,
            resistance_rise_pct=resistance_rise,
        )
    print(printable(str(page)))
