"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

DEFAULT_DATA = Path("wickwatch-data")
DEFAULT_RIG = "qthp"

Data = Annotated[
    Path, typer.Option("--data", metavar="DIR", envvar="WICKWATCH_DATA", help="The data folder.")
]
RigName = Annotated[str, typer.Option("--rig", metavar="RIG", help="A rig file, or a built-in rig's name.")]
OptionalRigName = Annotated[
    str | None, typer.Option("--rig", metavar="RIG", help="A rig file, or a built-in rig's name.")
]
RunName = Annotated[str, typer.Argument(metavar="RUN", help="A run's id, or 'latest'.")]
