"""The options of the commands that reduce a stored run or a log."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from wickwatch.host.cli.columns import notes_on_stderr
from wickwatch.host.logs.options import Columns, ReadOptions
from wickwatch.host.sources.source import open_source

if TYPE_CHECKING:
    from wickwatch.host.calibration import Calibration
    from wickwatch.host.measurements.recording import Recording
    from wickwatch.host.rig import Specimen

Sources = Annotated[
    list[str] | None,
    typer.Argument(
        metavar="[RUN|FILE]...",
        help="Runs' ids, 'latest', 'all', logs, tables, or data folders (each for its latest run). "
        "With none, --where chooses the runs.",
    ),
]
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
EachRun = Annotated[
    bool, typer.Option("--each-run", help="Keep the runs of one serial apart, so that none replaces another.")
]
Where = Annotated[
    list[str] | None,
    typer.Option(
        "--where",
        metavar="KEY=VALUE",
        help="Keep only the runs or rows with this label or value. May be repeated.",
    ),
]


def load_source(
    source: str, data: Path, rig_name: str | None, columns: Columns, reading: ReadOptions
) -> tuple["Recording", "Specimen | None"]:
    with (
        notes_on_stderr(),
        open_source(source, data, rig_from(rig_name), columns, reading, whole=True) as opened,
    ):
        return opened.recording, opened.specimen


def rig_from(name: str | None) -> "Specimen | None":
    if not name:
        return None
    from wickwatch.host.rig import load_specimen

    return load_specimen(name)


def calibration_from(path: Path | None) -> "Calibration | None":
    if not path:
        return None
    from wickwatch.host.calibration import load_calibration

    return load_calibration(path)


def tell(note: str) -> None:
    from wickwatch.host.export.readable import printable

    print(f"wickwatch: note: {printable(note)}", file=sys.stderr)
