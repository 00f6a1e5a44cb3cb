"""`wickwatch inspect`: what a log holds, as Wickwatch reads it."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from wickwatch.host.cli.columns import LogFile, notes_on_stderr, with_log_options
from wickwatch.host.cli.output import Format, emit
from wickwatch.host.errors import InputError
from wickwatch.host.logs.options import ReadOptions, Timing
from wickwatch.host.notes import note, quote

if TYPE_CHECKING:
    from wickwatch.host.logs.table import Table

app = typer.Typer()

PICTURES = ("png", "pdf", "svg")
Plot = Annotated[
    Path | None,
    typer.Option(metavar="FILE.png", help="Also draw the columns against time, as PNG, PDF or SVG."),
]


@app.command()
@with_log_options
def inspect(
    file: LogFile, timing: Timing, reading: ReadOptions, plot: Plot = None, format: Format = "table"
) -> None:
    """List a log's columns, units and length."""
    from wickwatch.host.logs.read import read_log
    from wickwatch.host.logs.summary import summarise

    if plot and plot.suffix.lower()[1:] not in PICTURES:
        raise InputError(f"--plot: the name {quote(plot.name)} must end in .png, .pdf or .svg.")
    with notes_on_stderr():
        table = read_log(file, reading)
        summary = summarise(table, timing)
        if plot:
            _draw(table, timing, plot)
    if format == "json":
        emit(summary, format)
        return
    if format == "table":
        timed = summary["duration_s"] is not None
        length = f"over {summary['duration_s']:,.10g} s" if timed else "and no time: one steady point a row"
        print(f"{summary['rows']:,} rows {length}.\n")
    emit(summary["columns"], format)


def _draw(table: "Table", timing: Timing, plot: Path) -> None:
    from wickwatch.host.logs.summary import curves
    from wickwatch.host.report.figures.log_columns import draw_log
    from wickwatch.host.system.files import replacing

    time_s, columns = curves(table, timing)
    if not columns:
        raise InputError("--plot: the log has no numbers to draw. Leave it out to list the columns.")
    picture, left_out = draw_log(time_s, columns, plot.suffix.lower()[1:])
    with replacing(plot) as stream:
        stream.write(picture)
    if left_out:
        note(f"The plot has no room for {len(left_out):,} more column(s), the first {quote(left_out[0])}.")
