"""`wickwatch reduce`: steady points and their uncertainties, from a log, a table or a stored run."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from host.cli.columns import with_log_options
from host.cli.options import DEFAULT_DATA, Data, OptionalRigName
from host.cli.output import Format, Output, emit
from host.cli.source import CalibrationFile, PlainTable, calibration_from, load_source, tell, with_fluid
from host.errors import InputError
from host.logs.options import Columns, ReadOptions

if TYPE_CHECKING:
    from host.recording import Recording, Row
    from host.rig import Rig

app = typer.Typer()

# What the table for people shows, where the usual columns would miss the point of the rig.
SHOWN = {
    "rod": ["power_w", "rod_closure_pct", "rod_verdict", "flags", "q_rod_w", "q_loss_w", "rod_error_pct"],
    "bubble": [
        "power_w",
        "q_net_w",
        "r_k_per_w",
        "flags",
        "rod_u_w_m2k",
        "surface_h_w_m2k",
        "balance_error_pct",
    ],
}
POSITIONS_MM = {"position_mm": 1.0, "position_m": 1e3, "position_um": 1e-3}
CURVATURES_PER_M = {"curvature_per_m": 1.0, "curvature_per_mm": 1e3}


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
        typer.Option(help="The points, a run's limit at each angle, or a bubble cell's local results."),
    ] = "points",
    fluid: Annotated[
        str | None, typer.Option(metavar="NAME", help="In place of the rig's fluid; 'none' for a dry cell.")
    ] = None,
    adverse_angles: Annotated[
        bool,
        typer.Option("--adverse-angles", help="The file's angles are positive with the evaporator uphill."),
    ] = False,
    where: Annotated[
        list[str] | None, typer.Option(metavar="COL=VALUE", help="Keep only such rows. May be repeated.")
    ] = None,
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
    from host import reduction

    if curvature_at is not None:
        emit(_pressure_gradient(Path(source), reading, rig, fluid, curvature_at), format, output)
        return
    lines = calibration_from(calibration)
    recording, setup = load_source(source, data, rig, columns, reading)
    setup = setup and with_fluid(setup, fluid)
    if adverse_angles:
        recording = _with_angles_reversed(recording)
    results = reduction.reduce(recording, setup, lines)
    points = _matching(results.points, where or [])
    for note in [*results.notes, *_remarks(recording, setup, points, adverse_angles)]:
        tell(note)
    if what == "limits" and not recording.events:
        raise InputError("only a stored run has limits. For a log, `wickwatch replay` finds the dry-outs.")
    rows = {"points": points, "limits": results.limits, "profile": _profiles(points)}[what]
    about = {"source": source, "rig": setup and setup.name, "calibration": lines and lines.model_dump()}
    shown = SHOWN.get(setup.reduction) if setup and what == "points" else None
    emit(rows, format, output, columns=shown, about=about)


def _with_angles_reversed(recording: "Recording") -> "Recording":
    if recording.events or "angle_deg" not in recording.channels:
        raise InputError("--adverse-angles is for a file with an angle_deg column. Leave it out.")
    return replace(
        recording, channels=recording.channels | {"angle_deg": 0 - recording.channels["angle_deg"]}
    )


def _matching(points: list["Row"], conditions: list[str]) -> list["Row"]:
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


def _profiles(points: list["Row"]) -> list["Row"]:
    return [
        {"point": number, "power_w": point["power_w"], "power_w_u95": point["power_w_u95"], **place}
        for number, point in enumerate(points, start=1)
        for place in point.get("profile", [])
    ]


def _remarks(recording: "Recording", rig: "Rig | None", points: list["Row"], adverse: bool) -> list[str]:
    from host.reduction.correlation import describe_agreement
    from host.reduction.flags import explain

    flags = [flag for point in points for flag in point["flags"]]
    remarks = [
        f"{flag} ({flags.count(flag)} of {len(points)}): {explain(flag)}" for flag in dict.fromkeys(flags)
    ]
    if not points and not recording.events:
        remarks.append(
            "No powered, steady stretch was found. For a table of steady points, give --time none."
        )
    if rig and rig.reduction == "micro":
        if not adverse and not recording.events and any((point["angle_deg"] or 0) > 0 for point in points):
            remarks.append(
                "Angles are taken as written: positive has the evaporator below. "
                "Iqbal's table has it uphill; for that, add --adverse-angles."
            )
        remarks += describe_agreement(points)
    return remarks


def _pressure_gradient(
    file: Path, reading: ReadOptions, rig_name: str | None, fluid: str | None, temperature_c: float
) -> list["Row"]:
    from host.reduction.curvature import pressure_gradient
    from host.rig import load_rig

    rig = load_rig(rig_name) if rig_name else None
    if not (fluid := fluid or (rig.pipe.fluid if rig else None)):
        raise InputError("the pressure gradient needs the surface tension. Give --fluid or --rig.")
    table = PlainTable(file, reading)
    positions_mm, curvatures_per_m = (_scaled(table, scales) for scales in (POSITIONS_MM, CURVATURES_PER_M))
    return pressure_gradient(positions_mm, curvatures_per_m, fluid, temperature_c, rig and rig.uncertainty)


def _scaled(table: PlainTable, scales: dict[str, float]) -> list[float]:
    name = next((name for name in scales if table.table.find(name)), None)
    if name is None:
        raise InputError(
            f"a curvature table needs a column named {' or '.join(scales)}. {table.table.listing()}"
        )
    return [float("nan") if x is None else x * scales[name] for x in table.numbers(name, "--curvature-at")]
