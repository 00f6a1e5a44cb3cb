"""`wickwatch label` and `wickwatch exclude`: what can be corrected about a run. Its readings never change."""

from typing import TYPE_CHECKING, Annotated

import typer

from wickwatch.host.cli.options import DEFAULT_DATA, Data, RunName, Settings
from wickwatch.host.cli.output import Format, emit
from wickwatch.host.errors import InputError
from wickwatch.host.measurements.exclusions import point_at
from wickwatch.host.measurements.labels import label_fields, parse_settings
from wickwatch.host.measurements.rows import Fields

if TYPE_CHECKING:
    from wickwatch.host.store import Run, Store

app = typer.Typer()

MAX_LISTED = 8


@app.command()
def label(
    runs: Annotated[list[str], typer.Argument(metavar="RUN...", help="Runs' ids, or 'latest'.")],
    settings: Settings = None,
    data: Data = DEFAULT_DATA,
    format: Format = "table",
) -> None:
    """Show or correct what runs tested. `--set KEY=` removes a label."""
    from wickwatch.host.store import open_store

    changes = parse_settings(settings or [])
    with open_store(data) as store:
        found = [store.run(run) for run in runs]
        for run in found if changes else ():
            store.set_labels(run, changes)
        emit([label_fields(run.id, store.run(run).labels) for run in found], format)


@app.command()
def exclude(
    run: RunName,
    sensor: Annotated[str | None, typer.Option(metavar="NAME", help="Exclude this sensor.")] = None,
    power: Annotated[float | None, typer.Option(metavar="W", help="Exclude the point at this power.")] = None,
    angle: Annotated[
        float | None,
        typer.Option(metavar="DEG", help="That point's angle. Alone, it excludes the whole angle."),
    ] = None,
    time: Annotated[
        float | None, typer.Option(metavar="S", help="Exclude the point with this time_s.")
    ] = None,
    reason: Annotated[str, typer.Option(metavar="TEXT", help="Why. The report gives it.")] = "",
    restore: Annotated[int | None, typer.Option(metavar="ID", help="Undo this exclusion.")] = None,
    data: Data = DEFAULT_DATA,
    format: Format = "table",
) -> None:
    """Leave a point, an angle or a sensor out of a run's results, and list what is left out."""
    from wickwatch.host.store import open_store

    of_a_point = any(value is not None for value in (power, angle, time))
    if (sensor is not None) + of_a_point + (restore is not None) > 1:
        raise InputError("that is more than one change. Name a sensor, a point, or what to restore.")
    with open_store(data) as store:
        found = store.run(run)
        if restore is not None:
            store.restore(found, restore)
        elif angle is not None and power is None and time is None:
            store.exclude(found, {"angle_deg": _planned_deg(found, angle)}, reason)
        elif sensor is not None or of_a_point:
            store.exclude(
                found, _point(store, found, power, angle, time) if sensor is None else sensor, reason
            )
        elif reason:
            raise InputError("nothing is named to exclude. Give --sensor, --angle, --power or --time.")
        emit(store.run(found).exclusions, format)


def _planned_deg(run: "Run", angle_deg: float) -> float:
    from wickwatch.host.acceptance.verdict import ANGLE_TOLERANCE_DEG

    planned_deg = run.rig.plan.every_angle_deg
    if run.mode != "sweep" or not planned_deg:
        kind = "the plan" if run.mode == "sweep" else "a hold"
        raise InputError(f"{kind} has no angles of its own. Exclude its points with --power or --time.")
    nearest_deg = min(planned_deg, key=lambda each: abs(each - angle_deg))
    if not abs(nearest_deg - angle_deg) <= ANGLE_TOLERANCE_DEG:
        raise InputError(
            f"the run has no such angle. Give one of {', '.join(f'{a:g}' for a in planned_deg)}."
        )
    return nearest_deg


def _point(
    store: "Store", run: "Run", power_w: float | None, angle_deg: float | None, time_s: float | None
) -> Fields:
    from wickwatch.host.acceptance.readoff import is_at
    from wickwatch.host.acceptance.verdict import ANGLE_TOLERANCE_DEG
    from wickwatch.host.export import run_table

    points = fitting = run_table(store, run, "points").rows()
    if time_s is not None:
        fitting = [point] if (point := point_at(points, time_s)) else []
    if power_w is not None:
        fitting = [point for point in fitting if point["power_w"] and is_at(point, power_w)]
    if angle_deg is not None:
        tilted = [point for point in fitting if point["angle_deg"] is not None]
        fitting = [point for point in tilted if abs(point["angle_deg"] - angle_deg) <= ANGLE_TOLERANCE_DEG]
    if not fitting:
        raise InputError(f"the run has no such point. `wickwatch export {run.id}` lists those that it has.")
    if len(fitting) > 1:
        times = ", ".join(f"{point['time_s']:.0f}" for point in fitting[:MAX_LISTED])
        raise InputError(f"{len(fitting)} points fit. Add --angle, or give --time as one of {times}.")
    return fitting[0]
