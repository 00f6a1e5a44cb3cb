"""Which rig a command that sets up a board works on."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from wickwatch.host.errors import InputError

if TYPE_CHECKING:
    from wickwatch.host.rig import Rig

RIG_FILE = Path("rig.toml")

RigArgument = Annotated[
    str | None,
    typer.Argument(metavar="[RIG]", help=f"A rig file, or a built-in rig's name.  [default: {RIG_FILE}]"),
]


def chosen_rig(argument: str | None, option: str | None) -> "Rig":
    """From the argument or from --rig, else the file that `wickwatch init` writes."""
    from wickwatch.host.rig import load_rig

    if argument and option and argument != option:
        raise InputError("two rigs are named. Give either the argument or --rig.")
    if not (argument or option or RIG_FILE.exists()):
        raise InputError(f"there is no {RIG_FILE} here. Write one with `wickwatch init`, or name a rig.")
    return load_rig(argument or option or RIG_FILE)
