"""Options that several commands share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from host.rig import Rig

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


def chosen_criteria(max_delta_t: float | None, rise_pct: float | None, rig: "Rig | None") -> dict[str, Any]:
    """The limit's criteria that the user has named, as arguments of `reduce`. `rig` is that of --rig."""
    given = {"max_delta_t_k": max_delta_t, "resistance_rise_pct": rise_pct}
    in_rig = rig.plan.model_dump(include=set(given), exclude_unset=True) if rig else {}
    return in_rig | {name: value for name, value in given.items() if value is not None}
