"""Routes for stored runs: their history, results, notes and files."""

import os
from pathlib import Path
from typing import Annotated, Literal

from fastapi import APIRouter, Depends, HTTPException, Query, Response
from fastapi.responses import FileResponse
from starlette.background import BackgroundTask

from wickwatch.host.errors import InputError
from wickwatch.host.export.formats import FORMATS
from wickwatch.host.export.runs import What
from wickwatch.host.recording import Row
from wickwatch.host.report.automatic import report_in_child
from wickwatch.host.store import Run, open_store
from wickwatch.host.web.answers import Body, Lane, answer, setup_of
from wickwatch.host.web.jobs import export_to_file
from wickwatch.host.web.results import ResultCache
from wickwatch.host.worker import Worker

MAX_BUCKETS = 5000
HISTORY_CHANNELS = ("set_w", "angle_deg")
RUN_FIELDS = ("id", "mode", "status", "started_unix", "duration_s", "samples", "events", "note", "versions")
REPORT_POLICY = (
    "sandbox allow-downloads; default-src 'none'; img-src data:; style-src 'unsafe-inline'; "
    "frame-ancestors 'none'"
)

Seconds = Annotated[float | None, Query(allow_inf_nan=False)]


class Note(Body):
    note: str


def run_routes(data: Path) -> APIRouter:
    router = APIRouter()
    cache, exporter = ResultCache(data), Worker()
    histories, reductions, reports, exports = Lane(), Lane(), Lane(), Lane()

    def find(run_id: str) -> Run:
        with open_store(data) as store:
            try:
                return store.run(run_id)
            except InputError as error:
                raise HTTPException(404, str(error)) from None

    Found = Annotated[Run, Depends(find)]

    @router.get("/runs")
    def runs() -> Response:
        with open_store(data) as store:
            return answer([_row(run) for run in store.runs()])

    @router.get("/runs/{run_id}")
    async def one_run(run: Found) -> Response:
        return answer(_row(run) | {"setup": setup_of(run.rig)})

    @router.put("/runs/{run_id}/note")
    def set_note(run: Found, body: Note) -> Response:
        with open_store(data) as store:
            store.set_note(run, body.note)
            return answer(_row(store.run(run.id)))

    @router.get("/runs/{run_id}/events")
    def events(run: Found) -> Response:
        with open_store(data) as store:
            return answer(store.events(run))

    @router.get("/runs/{run_id}/history")
    async def history(
        run: Found,
        buckets: Annotated[int, Query(ge=1, le=MAX_BUCKETS)] = 600,
        after_s: Seconds = None,
        until_s: Seconds = None,
    ) -> Response:
        return await histories.run(_history, data, run, buckets, after_s, until_s)

    @router.get("/runs/{run_id}/results")
    async def results(run: Found) -> Response:
        return answer(await reductions.run(cache.results, run))

    @router.get("/runs/{run_id}/report")
    async def report(run: Found) -> Response:
        page = await reports.run(report_in_child, data, run.id)
        return FileResponse(page, headers={"Content-Security-Policy": REPORT_POLICY})

    @router.get("/runs/{run_id}/export")
    async def export(
        run: Found, what: What = "points", format: Literal["csv", "json", "xlsx", "parquet"] = "csv"
    ) -> Response:
        path = await exports.run(exporter.call, export_to_file, data, run.id, what, format)
        return FileResponse(
            path,
            media_type=FORMATS[format].media_type,
            filename=f"{run.id}-{what}.{format}",
            background=BackgroundTask(os.unlink, path),
        )

    return router


def _row(run: Run) -> Row:
    return {name: getattr(run, name) for name in RUN_FIELDS} | {"rig": run.rig.id, "rig_name": run.rig.name}


def _history(data: Path, run: Run, buckets: int, after_s: float | None, until_s: float | None) -> Response:
    with open_store(data) as store:
        thinned = store.overview(run, buckets, after_s, until_s)
    assert thinned.time_s is not None
    missing = [None] * len(thinned.time_s)
    columns = {"time_s": thinned.time_s.tolist(), "power_w": thinned.power_w.tolist()}
    for name in HISTORY_CHANNELS:
        columns[name] = thinned.channels[name].tolist() if name in thinned.channels else missing
    # A sensor that the board did not send is there all the same, so that the columns match the rig.
    temps_c = dict.fromkeys((sensor.name for sensor in run.rig.sensors), missing)
    temps_c |= {name: column.tolist() for name, column in thinned.temps_c.items()}
    return answer(columns | {"temps_c": temps_c})
