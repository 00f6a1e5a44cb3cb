"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

from wickwatch.host.sources import DEFAULT_DATA as DEFAULT_DATA

DEFAULT_RIG = "qthp"

Data = Annotated[
    Path, typer.Option("--data", metavar="DIR", envvar="WICKWATCH_DATA", help="The data folder.")
]
RigName = Annotated[str, typer.Option("--rig", metavar="RIG", help="A rig file, or a built-in rig's name.")]
OptionalRigName = Annotated[
    str | None, typer.Option("--rig", metavar="RIG", help="A rig file, or a built-in rig's name.")
]
RunName = Annotated[str, typer.Argument(metavar="RUN", help="A run's id, or 'latest'.")]
MaxDeltaT = Annotated[
    float | None,
    typer.Option("--max-delta-t", metavar="K", help="The limit is where T_evap - T_cond passes this."),
]
ResistanceRise = Annotated[
    float | None,
    typer.Option(
        "--resistance-rise",
        metavar="PCT",
        help="The limit is where R is this far above its healthy trend: 25, or the plan's. 0 turns it off.",
    ),
]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="A label, such as serial=HP-07. May be repeated."),
]
