"""`wickwatch alerts`: where alerts are sent."""

import sys
from typing import Annotated

import typer

from wickwatch.host.cli.options import DEFAULT_DATA, Data
from wickwatch.host.cli.output import Format, emit
from wickwatch.host.errors import InputError, WickwatchError

app = typer.Typer()
alerts = typer.Typer(help="Choose where alerts are sent, and test that they arrive.", no_args_is_help=True)
app.add_typer(alerts, name="alerts")

NONE_YET = "Add one with `wickwatch alerts add URL`, or check --data."


@alerts.command()
def add(
    url: Annotated[
        str,
        typer.Argument(
            metavar="URL",
            help="An Apprise URL, such as ntfys://ntfy.sh/TOPIC. - reads it from standard input.",
        ),
    ],
    name: Annotated[
        str, typer.Option(metavar="TEXT", help="What to call it, since the URL is never shown.")
    ] = "",
    data: Data = DEFAULT_DATA,
) -> None:
    """Add a destination. A running `serve` takes it up by itself."""
    from wickwatch.host.alerts.destinations import MAX_URL_CHARS, add_destination

    added = add_destination(data, sys.stdin.readline(2 * MAX_URL_CHARS) if url == "-" else url, name)
    print(f"Added {added.label}. Try it with `wickwatch alerts test`.")


@alerts.command("list")
def list_(data: Data = DEFAULT_DATA, format: Format = "table") -> None:
    """List the destinations, without their URLs."""
    from wickwatch.host.alerts.destinations import read_destinations

    rows = [destination.as_row() for destination in read_destinations(data)]
    if not rows:
        print(f"{data} has no destinations. {NONE_YET}", file=sys.stderr)
    if rows or format != "table":
        emit(rows, format)


@alerts.command()
def remove(
    number: Annotated[int, typer.Argument(metavar="ID", help="As shown by `wickwatch alerts list`.")],
    data: Data = DEFAULT_DATA,
) -> None:
    """Remove a destination."""
    from wickwatch.host.alerts.destinations import remove_destination

    print(f"Removed {remove_destination(data, number).label}.")


@alerts.command()
def test(data: Data = DEFAULT_DATA) -> None:
    """Send a test message to every destination."""
    from wickwatch.host.alerts.destinations import read_destinations, try_destination

    destinations = read_destinations(data)
    if not destinations:
        raise InputError(f"{data} has no destinations. {NONE_YET}")
    failed = 0
    for destination in destinations:
        failure = try_destination(destination)
        print(f"{destination.label}: {failure or 'sent'}", flush=True)
        failed += bool(failure)
    if failed:
        raise WickwatchError(f"{failed} of {len(destinations)} failed. Check the URL and the network.")
