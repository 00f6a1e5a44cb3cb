"""Options that several commands share."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from wickwatch.host.errors import InputError
from wickwatch.host.measurements.typed_numbers import typed_numbers
from wickwatch.host.sources.data_folders import DEMO_DATA, folder_to_command, folder_to_read
from wickwatch.host.sources.source import DEFAULT_DATA as DEFAULT_DATA

DEFAULT_RIG = "qthp"
_KEEP_THEIR_FOLDER = {"demo", "hil", "check", "flash", "alerts", "serve"}
_NEED_A_HOST = {"start", "hold", "status", "stop", "resume", "clear", "confirm"}


def _or_the_demos(context: typer.Context, data: Path) -> Path:
    """With no folder named and no real run yet, a command is about the demo's runs."""
    source, command = context.get_parameter_source("data"), context.find_root().invoked_subcommand
    if not source or source.name != "DEFAULT" or command in _KEEP_THEIR_FOLDER:
        return data
    folder = folder_to_command() if command in _NEED_A_HOST else folder_to_read()
    if folder == DEMO_DATA:
        print(f"wickwatch: note: using the demo's folder, {DEMO_DATA}.", file=sys.stderr)
    return folder


Data = Annotated[
    Path,
    typer.Option(
        "--data", metavar="DIR", envvar="WICKWATCH_DATA", callback=_or_the_demos, help="The data folder."
    ),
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
Angles = Annotated[
    str | None,
    typer.Option("--angles", metavar="DEG,...", help="Run only these angles, in place of the plan's."),
]
Lifts = Annotated[
    str | None, typer.Option("--lifts", metavar="MM,...", help="The same, for tilts that are set as lifts.")
]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="A label, such as serial=HP-07. May be repeated."),
]


def chosen_tilts(angles: str | None, lifts: str | None) -> dict[str, list[float]]:
    """As changes to the plan."""
    if angles is not None and lifts is not None:
        raise InputError("--angles and --lifts both set the tilts. Give one of them.")
    typed = {("angles_deg", "--angles"): angles, ("lifts_mm", "--lifts"): lifts}
    return {key: typed_numbers(text, flag) for (key, flag), text in typed.items() if text is not None}
