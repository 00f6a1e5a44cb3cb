"""`wickwatch runs`."""

from datetime import datetime

import typer

from wickwatch.host.cli.options import DEFAULT_DATA, Data
from wickwatch.host.cli.output import Format, emit

app = typer.Typer()

COLUMNS = ["id", "status", "rig_name", "started", "duration_s", "mode", "samples", "note"]


@app.command()
def runs(data: Data = DEFAULT_DATA, format: Format = "table") -> None:
    """List the stored runs, newest first."""
    from wickwatch.host.store import open_store

    with open_store(data) as store:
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
                "note": run.note,
                "versions": run.versions,
            }
            for run in store.runs()
        ]
    emit(rows, format, columns=COLUMNS)
