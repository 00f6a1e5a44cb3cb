"""`wickwatch reduce`: steady points and their uncertainties, from logs, tables or stored runs."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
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
    EachRun,
    Fluid,
    Sources,
    Where,
    calibration_from,
    rig_from,
    tell,
)
from wickwatch.host.errors import InputError
from wickwatch.host.export.fields import SHOWN
from wickwatch.host.export.readable import RUN_MARKS, curve_labels
from wickwatch.host.logs.options import Columns, ReadOptions
from wickwatch.host.measurements.labels import Labels, label_fields
from wickwatch.host.measurements.rows import Fields
from wickwatch.host.notes import kept_notes
from wickwatch.host.sources.retests import Sweep, results_of
from wickwatch.host.sources.selection import matching
from wickwatch.host.sources.source import Source, chosen_criteria
from wickwatch.host.sources.study import Opening, chosen_sources, for_each, notes_of, side_by_side

if TYPE_CHECKING:
    from wickwatch.host.measurements.recording import Row
    from wickwatch.host.rig import Specimen

app = typer.Typer()

POSITIONS_MM = {"mm": 1.0, "m": 1e3, "µm": 1e-3}
CURVATURES_PER_M = {"1/m": 1.0, "1/mm": 1e3}


@dataclass(frozen=True)
class _Reduced:
    """What is kept of a source."""

    name: str
    labels: Labels
    specimen: "Specimen | None"
    sweep: Sweep
    notes: list[str]
    criteria: "Row"


@app.command()
@with_log_options
def reduce(
    columns: Columns,
    reading: ReadOptions,
    sources: Sources = None,
    rig: OptionalRigName = None,
    calibration: CalibrationFile = None,
    data: Data = DEFAULT_DATA,
    what: Annotated[
        Literal["points", "limits", "trend", "transients", "profile"],
        typer.Option(
            help="The points, the limit at each angle, the drift over a long test, "
            "the answer to each change of power, or a bubble cell's local results."
        ),
    ] = "points",
    max_delta_t: MaxDeltaT = None,
    resistance_rise: ResistanceRise = None,
    fluid: Fluid = None,
    adverse_angles: AdverseAngles = False,
    where: Where = None,
    each_run: EachRun = False,
    curvature_at: Annotated[
        float | None,
        typer.Option(
            metavar="CELSIUS", help="FILE is a curvature profile; give the liquid's pressure gradient."
        ),
    ] = None,
    format: Format = "table",
    output: Output = None,
) -> None:
    """Reduce logs, tables or stored runs to steady points, each with its 95 % uncertainty."""
    from wickwatch.host.export.headers import with_header
    from wickwatch.host.export.table import Table
    from wickwatch.host.sources.tables import reduced_to

    if curvature_at is not None:
        if not sources or len(sources) > 1:
            raise InputError("--curvature-at takes one curvature profile. Name that file.")
        emit(_pressure_gradient(Path(sources[0]), reading, rig, fluid, curvature_at), format, output)
        return
    given = chosen_sources(sources or [], data, where or [])
    lines, other = calibration_from(calibration), rig_from(rig)
    criteria = chosen_criteria(max_delta_t, resistance_rise, other)

    def reduced(source: Source) -> _Reduced:
        setup = source.specimen
        if what == "profile" and not (setup and setup.reduction == "bubble"):
            raise InputError('only a vapour bubble cell has a profile. Give a rig with reduction = "bubble".')
        sweep, results = reduced_to(what, source, lines, leading=len(given) > 1, **criteria)
        return _Reduced(source.name, source.labels, setup, sweep, results.notes, results.criteria)

    opening = Opening(data, columns, reading, [other] if other else [], fluid, adverse_angles)
    with kept_notes():  # Each source has its own, which are told below.
        parts = for_each(given, opening, reduced)
    notes = notes_of({part.name: part.notes for part in parts})
    found = results_of([part.sweep for part in parts], each_run)
    notes += [note for result in found for note in result.all_notes]
    for note in notes:
        tell(note)
    counted = [result.limits if what == "limits" else result.points for result in found]
    rows = matching(side_by_side(counted), where or [])
    kinds = {part.specimen.reduction if part.specimen else "" for part in parts}
    if what == "points" and kinds == {"micro"}:
        from wickwatch.host.reduction.pipes.correlation import describe_agreement

        for note in describe_agreement(rows):
            tell(note)
    if format != "table" or output or what != "points":
        _explain_flags(rows)
    if what == "profile":
        rows = _profiles(
            rows, [*RUN_MARKS, *(name for part in parts for name in label_fields("", part.labels))]
        )
    shown = SHOWN.get(kinds.pop()) if len(kinds) == 1 and what == "points" else None
    about = _about(given, parts) | {"calibration": lines and lines.model_dump(), "notes": notes}
    table = with_header(Table.of(rows, about), what)
    emit(table, format, output, columns=shown and [*curve_labels(rows) * (len(parts) > 1), *shown])


def _about(given: Sequence[object], parts: list[_Reduced]) -> "Row":
    each = [
        {"source": str(source), "rig": part.specimen and part.specimen.name, "criteria": part.criteria}
        for source, part in zip(given, parts, strict=True)
    ]
    return {"sources": {str(place): row for place, row in enumerate(each, 1)}} if each[1:] else each[0]


def _explain_flags(rows: Sequence[Fields]) -> None:
    """The table of points for people has footnotes for this."""
    from wickwatch.host.reduction.flags import explain

    for flag, count in Counter(flag for row in rows for flag in row["flags"]).items():
        tell(f"{flag} ({count} of {len(rows)}): {explain(flag)}")


def _profiles(points: Sequence[Fields], labels: Iterable[str]) -> list["Row"]:
    return [
        {"point": number, "power_w": point["power_w"], "power_w_u95": point["power_w_u95"], **place}
        | {name: point.get(name) for name in labels}
        for number, point in enumerate(points, start=1)
        for place in point.get("profile", [])
    ]


def _pressure_gradient(
    file: Path, reading: ReadOptions, rig_name: str | None, fluid: str | None, temperature_c: float
) -> list["Row"]:
    from wickwatch.host.reduction.fits.curvature import pressure_gradient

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
