"""`wickwatch sync`."""

from contextlib import closing
from dataclasses import asdict
from typing import Annotated

import typer

from wickwatch.host.cli import influx_options
from wickwatch.host.cli.options import DEFAULT_DATA, Data
from wickwatch.host.cli.output import Format, emit
from wickwatch.host.errors import InputError

app = typer.Typer()


@app.command()
def sync(
    influx: influx_options.Url = None,
    bucket: influx_options.Bucket = influx_options.DEFAULT_NAME,
    org: influx_options.Org = influx_options.DEFAULT_NAME,
    again: Annotated[bool, typer.Option("--again", help="Also send what the server has confirmed.")] = False,
    data: Data = DEFAULT_DATA,
    format: Format = "table",
) -> None:
    """Send InfluxDB the runs that it does not have yet."""
    from wickwatch.host import mirror

    if not influx:
        raise InputError("sync needs a server. Add --influx http://HOST:8086.")
    with closing(influx_options.connect(influx, bucket, org)) as server:
        emit(asdict(mirror.sync(data, server, again=again)), format)
