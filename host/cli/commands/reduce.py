"""`wickwatch reduce`: steady points and their uncertainties, from a log, a table or a stored run."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from wickwatch.host.cli.columns import with_log_options
from wickwatch.host.cli.options import DEFAULT_DATA, Data, MaxDeltaT, OptionalRigName, ResistanceRise
from wickwatch.host.cli.output import Format, Output, emit
from wickwatch.host.cli.plain_table import PlainTable
from wickwatch.host.cli.source import (
    AdverseAngles,
    CalibrationFile,
    Fluid,
    Where,
    calibration_from,
    load_source,
    rig_from,
    tell,
)
from wickwatch.host.errors import InputError
from wickwatch.host.export.fields import SHOWN
from wickwatch.host.logs.options import Columns, ReadOptions
from wickwatch.host.rows import Fields
from wickwatch.host.selection import matching
from wickwatch.host.sources import chosen_criteria, with_angles_reversed, with_fluid

if TYPE_CHECKING:
    from wickwatch.host.recording import Row

app = typer.Typer()

POSITIONS_MM = {"mm": 1.0, "m": 1e3, "µm": 1e-3}
CURVATURES_PER_M = {"1/m": 1.0, "1/mm": 1e3}


@app.command()
@with_log_options
def reduce(
    source: Annotated[
        str,
        typer.Argument(metavar="FILE|RUN", help="A log, a table of steady points, a run's id, or 'latest'."),
    ],
    columns: Columns,
    reading: ReadOptions,
    rig: OptionalRigName = None,
    calibration: CalibrationFile = None,
    data: Data = DEFAULT_DATA,
    what: Annotated[
        Literal["points", "limits", "profile"],
        typer.Option(help="The points, the limit at each angle, or a bubble cell's local results."),
    ] = "points",
    max_delta_t: MaxDeltaT = None,
    resistance_rise: ResistanceRise = None,
    fluid: Fluid = None,
    adverse_angles: AdverseAngles = False,
    where: Where = None,
    curvature_at: Annotated[
        float | None,
        typer.Option(
            metavar="CELSIUS", help="FILE is a curvature profile; give the liquid's pressure gradient."
        ),
    ] = None,
    format: Format = "table",
    output: Output = None,
) -> None:
    """Reduce a log, a table or a stored run to steady points, each with its 95 % uncertainty."""
    from wickwatch.host import reduction

    if curvature_at is not None:
        emit(_pressure_gradient(Path(source), reading, rig, fluid, curvature_at), format, output)
        return
    lines = calibration_from(calibration)
    recording, setup = load_source(source, data, rig, columns, reading)
    setup = setup and with_fluid(setup, fluid)
    if fluid and not setup:
        raise InputError("--fluid replaces a rig's fluid. Give --rig too, or leave it out.")
    if what == "profile" and not (setup and setup.reduction == "bubble"):
        raise InputError('only a vapour bubble cell has a profile. Give a rig with reduction = "bubble".')
    if adverse_angles:
        recording = with_angles_reversed(recording)
    criteria = chosen_criteria(max_delta_t, resistance_rise, setup if rig else None)
    results = reduction.reduce(recording, setup, lines, **criteria)
    for note in results.notes:
        tell(note)
    found: Sequence[Fields] = results.limits if what == "limits" else results.points
    rows = matching(found, where or [])
    if what != "limits" and setup and setup.reduction == "micro":
        from wickwatch.host.reduction.correlation import describe_agreement

        for note in describe_agreement(rows):
            tell(note)
    if format != "table" or output or what != "points":
        _explain_flags(rows)
    if what == "profile":
        rows = [*_profiles(rows)]
    about: Row = {"source": source, "rig": setup and setup.name, "calibration": lines and lines.model_dump()}
    about |= {"notes": results.notes, "criteria": results.criteria}
    shown = SHOWN.get(setup.reduction) if setup and what == "points" else None
    emit(rows, format, output, columns=shown, about=about)


def _explain_flags(rows: Sequence[Fields]) -> None:
    """The table of points for people has footnotes for this."""
    from wickwatch.host.reduction.flags import explain

    for flag, count in Counter(flag for row in rows for flag in row["flags"]).items():
        tell(f"{flag} ({count} of {len(rows)}): {explain(flag)}")


def _profiles(points: Sequence[Fields]) -> list["Row"]:
    return [
        {"point": number, "power_w": point["power_w"], "power_w_u95": point["power_w_u95"], **place}
        for number, point in enumerate(points, start=1)
        for place in point.get("profile", [])
    ]


def _pressure_gradient(
    file: Path, reading: ReadOptions, rig_name: str | None, fluid: str | None, temperature_c: float
) -> list["Row"]:
    from wickwatch.host.reduction.curvature import pressure_gradient

    rig = rig_from(rig_name)
    if not (fluid := fluid or (rig.pipe.fluid if rig else None)):
        raise InputError("the pressure gradient needs the surface tension. Give --fluid or --rig.")
    table = PlainTable(file, reading)
    positions_mm = _scaled(table, "position", POSITIONS_MM, "position_mm")
    curvatures_per_m = _scaled(table, "curvature", CURVATURES_PER_M, "curvature_per_m")
    stated = rig.uncertainty if rig else None
    rows = pressure_gradient(positions_mm, curvatures_per_m, fluid, temperature_c, stated)
    if left_out := len(positions_mm) - len(rows):
        tell(f"Left out {left_out} row(s) that lack a position or a curvature.")
    return rows


def _scaled(table: PlainTable, stem: str, scales: dict[str, float], example: str) -> list[float]:
    column = table.table.find(stem)
    if column is None or column.unit not in scales:
        raise InputError(
            f"a curvature table needs a column named {stem}, in {' or '.join(scales)}, such as {example}.\n"
            + table.table.listing()
        )
    scale = scales[column.unit]
    return [float("nan") if x is None else x * scale for x in table.numbers(column.name, "--curvature-at")]
