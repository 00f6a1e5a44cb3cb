"""The options that name an InfluxDB server, which `serve` and `sync` share."""

import os
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from wickwatch.host.mirror import Influx

DEFAULT_NAME = "wickwatch"

Url = Annotated[
    str | None,
    typer.Option(
        "--influx",
        metavar="URL",
        envvar="WICKWATCH_INFLUX",
        help="Mirror to this InfluxDB. The token is read from WICKWATCH_INFLUX_TOKEN.",
    ),
]
Bucket = Annotated[str, typer.Option("--influx-bucket", metavar="NAME", help="The bucket, or the database.")]
Org = Annotated[str, typer.Option("--influx-org", metavar="NAME", help="The organisation, for InfluxDB 2.")]


def connect(url: str, bucket: str, org: str) -> "Influx":
    from wickwatch.host.mirror import Influx

    return Influx(url, bucket, org, os.environ.get("WICKWATCH_INFLUX_TOKEN", ""))
