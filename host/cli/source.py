"""What the commands that reduce start from: a stored run or a log, and the options that adjust it."""

import re
import sys
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from host.cli.columns import load_recording
from host.errors import InputError
from host.logs.options import Columns, ReadOptions

if TYPE_CHECKING:
    from host.calibration import Calibration
    from host.recording import Recording, Row
    from host.rig import Rig

CalibrationFile = Annotated[
    Path | None, typer.Option("--calibration", metavar="FILE", help="A file from `calibrate --save`.")
]
Fluid = Annotated[
    str | None,
    typer.Option("--fluid", metavar="NAME", help="In place of the rig's fluid; 'none' for a dry cell."),
]
AdverseAngles = Annotated[
    bool, typer.Option("--adverse-angles", help="The file's angles are positive with the evaporator uphill.")
]
Where = Annotated[
    list[str] | None,
    typer.Option("--where", metavar="COL=VALUE", help="Keep only such rows. May be repeated."),
]
RUN_ID = re.compile(r"[\w-]+", re.ASCII)


def load_source(
    source: str, data: Path, rig_name: str | None, columns: Columns, reading: ReadOptions
) -> tuple["Recording", "Rig | None"]:
    """A file if there is one of that name, else a run. A run brings its own rig unless one is named."""
    rig = rig_from(rig_name)
    if not RUN_ID.fullmatch(source) or Path(source).is_file():
        return load_recording(Path(source), columns, reading, rig), rig
    if columns != Columns():
        raise InputError(f"there is no file {source}. Column options are for files; a run takes --rig.")
    from host.store import open_store

    try:
        with open_store(data) as store:
            run = store.run(source)
            return store.recording(run), rig or run.rig
    except InputError as error:
        if source == "latest":
            raise
        raise InputError(f"there is no file {source}, and {error}") from None


def rig_from(name: str | None) -> "Rig | None":
    if not name:
        return None
    from host.rig import load_rig

    return load_rig(name)


def calibration_from(path: Path | None) -> "Calibration | None":
    if not path:
        return None
    from host.calibration import load_calibration

    return load_calibration(path)


def with_fluid(rig: "Rig", fluid: str | None) -> "Rig":
    """Raises InputError for an unknown fluid."""
    from host.reduction.fluids import fluid_name, is_dry

    if fluid and not is_dry(fluid):
        fluid_name(fluid)
    return rig.model_copy(update={"pipe": rig.pipe.model_copy(update={"fluid": fluid or rig.pipe.fluid})})


def with_angles_reversed(recording: "Recording") -> "Recording":
    if recording.events or "angle_deg" not in recording.channels:
        raise InputError("--adverse-angles is for a file with an angle_deg column. Leave it out.")
    return replace(
        recording, channels=recording.channels | {"angle_deg": 0 - recording.channels["angle_deg"]}
    )


def matching(points: list["Row"], conditions: list[str]) -> list["Row"]:
    for condition in conditions:
        name, equals, wanted = (part.strip() for part in condition.partition("="))
        if not equals or not all(name in point for point in points):
            raise InputError(f"--where {condition!r:.60} names no column. Write it as in pipe=circular.")
        kept = [point for point in points if _is_same(point[name], wanted)]
        if points and not kept:
            found = ", ".join(list(dict.fromkeys(f"{point[name]!r:.30}" for point in points))[:8])
            raise InputError(f"no row has {condition!r:.60}. Choose among {found}.")
        points = kept
    return points


def _is_same(value: Any, wanted: str) -> bool:
    try:
        return float(value) == float(wanted)
    except (TypeError, ValueError):
        return str(value).casefold() == wanted.casefold()


def remarks(recording: "Recording", rig: "Rig | None", points: list["Row"], adverse: bool) -> list[str]:
    said = []
    if not points and not recording.events:
        said.append(
            "No powered, steady stretch was found. `wickwatch replay` shows whether the pipe dried out. "
            "For a table of steady points, give --time none."
        )
    if rig and rig.reduction == "micro":
        from host.reduction.correlation import describe_agreement

        if not adverse and not recording.events and any((point["angle_deg"] or 0) > 0 for point in points):
            said.append(
                "Angles are taken as written: positive has the evaporator below. "
                "Iqbal's table has it uphill; for that, add --adverse-angles."
            )
        said += describe_agreement(points)
    return said


def tell(note: str) -> None:
    from host.export.readable import printable

    print(f"wickwatch: note: {printable(note)}", file=sys.stderr)
