"""`wickwatch inspect`: what a log holds, as Wickwatch reads it."""

import typer

from wickwatch.host.cli.columns import LogFile, notes_on_stderr, with_log_options
from wickwatch.host.cli.output import Format, emit
from wickwatch.host.logs.options import ReadOptions, Timing

app = typer.Typer()


@app.command()
@with_log_options
def inspect(file: LogFile, timing: Timing, reading: ReadOptions, format: Format = "table") -> None:
    """List a log's columns, units and length."""
    from wickwatch.host.logs.read import read_log
    from wickwatch.host.logs.summary import summarise

    with notes_on_stderr():
        summary = summarise(read_log(file, reading), timing)
    if format == "json":
        emit(summary, format)
        return
    if format == "table":
        timed = summary["duration_s"] is not None
        length = f"over {summary['duration_s']:,.10g} s" if timed else "and no time: one steady point a row"
        print(f"{summary['rows']:,} rows {length}.\n")
    emit(summary["columns"], format)
