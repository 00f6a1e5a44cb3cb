"""`wickwatch runs`."""

import sys
from datetime import datetime

import typer

from wickwatch.host.cli.options import DEFAULT_DATA, Data
from wickwatch.host.cli.output import Format, emit
from wickwatch.host.cli.source import Where
from wickwatch.host.sources.selection import meets, parse_conditions

app = typer.Typer()

COLUMNS = ["id", "status", "labels", "rig_name", "started", "duration_s", "mode", "samples", "holes", "note"]


@app.command()
def runs(where: Where = None, data: Data = DEFAULT_DATA, format: Format = "table") -> None:
    """List the stored runs, newest first."""
    from wickwatch.host.measurements.holes import describe_holes, missing_records
    from wickwatch.host.store import open_store

    conditions = parse_conditions(where or [])
    with open_store(data) as store:
        found = [(run, store.holes(run)) for run in store.runs() if meets(run.labels, conditions)]
        rows = [
            {
                "id": run.id,
                "rig": run.rig_id,
                "rig_name": run.rig.name,
                "mode": run.mode,
                "status": run.status,
                "started": datetime.fromtimestamp(run.started_unix).astimezone().isoformat(" ", "seconds"),
                "started_unix": run.started_unix,
                "duration_s": run.duration_s,
                "samples": run.samples,
                "events": run.events,
                "holes": len(holes),
                **missing_records(holes),
                "note": run.note,
                "labels": run.labels,
                "exclusions": run.exclusions,
                "versions": run.versions,
            }
            for run, holes in found
        ]
    holed = {run.id: describe_holes(holes) for run, holes in found if holes}
    needed = {"holes": bool(holed), "labels": any(run.stated_labels for run, _ in found)}
    emit(rows, format, columns=[name for name in COLUMNS if needed.get(name, True)])
    for run_id, text in holed.items():
        print(f"Note: {run_id}: {text}", file=sys.stderr)
