"""Routes for stored runs: their history, results, notes, labels, exclusions and files."""

import os
import threading
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, HTTPException, Query, Response
from fastapi.responses import FileResponse, HTMLResponse
from starlette.background import BackgroundTask

from wickwatch.host.errors import InputError
from wickwatch.host.export.formats import FORMATS
from wickwatch.host.export.runs import What
from wickwatch.host.measurements.exclusions import point_at
from wickwatch.host.measurements.recording import Row
from wickwatch.host.measurements.rows import Fields
from wickwatch.host.report.automatic import report_in_child
from wickwatch.host.report.folder import OUTLINES, PAGE_BUCKETS, run_folder
from wickwatch.host.sources.selection import meets, parse_conditions
from wickwatch.host.store import Run, Store, open_store
from wickwatch.host.system.worker import Worker
from wickwatch.host.web.answers import Body, Lane, answer, setup_of
from wickwatch.host.web.jobs import compare, export_to_file
from wickwatch.host.web.outcomes import Outcomes
from wickwatch.host.web.results import ResultCache, reported_verdict, verdict_fields
from wickwatch.host.web.silences import silences_s

MAX_BUCKETS = 5000
INCIDENTS_IN_LIST = 3
INCIDENTS_OF_RUN = 200
HISTORY_CHANNELS = ("set_w", "carried_w", "angle_deg")
RUN_FIELDS = ("id", "mode", "status", "started_unix", "duration_s", "samples", "events", "note", "versions")
REPORT_POLICY = (
    "sandbox allow-downloads; default-src 'none'; img-src data:; style-src 'unsafe-inline'; "
    "frame-ancestors 'none'"
)

Seconds = Annotated[float | None, Query(allow_inf_nan=False)]
Texts = Annotated[list[str], Query(default_factory=list)]


class Note(Body):
    note: str
    version: str | None = None


class Relabelling(Body):
    labels: dict[str, Any]


class Excluding(Body):
    reason: str
    sensor: str | None = None
    time_s: float | None = None


def run_routes(data: Path) -> APIRouter:
    router = APIRouter()
    cache, exporter, comparer = ResultCache(data), Worker(), Worker()
    outcomes, noting = Outcomes(), threading.Lock()
    histories, reductions, reports, exports = Lane(), Lane(), Lane(), Lane()

    def find(run_id: str) -> Run:
        with open_store(data) as store:
            try:
                return store.run(run_id)
            except InputError as error:
                raise HTTPException(404, str(error)) from None

    Found = Annotated[Run, Depends(find)]

    def change(run: Run, action: Callable[..., None], *arguments: Any) -> Response:
        with open_store(data) as store:
            action(store, run, *arguments)
            return answer(_row(data, store.run(run.id)))

    @router.get("/runs")
    def runs(where: Texts) -> Response:
        conditions = parse_conditions(where)
        with open_store(data) as store:
            chosen = [run for run in store.runs() if meets(run.labels, conditions)]
            return answer(
                [_row(data, run) | outcomes.fields(store, run, INCIDENTS_IN_LIST) for run in chosen]
            )

    @router.get("/comparison")
    async def comparison(run: Texts, by: Texts) -> Response:
        run_ids = await reports.run(lambda: [find(run_id).id for run_id in dict.fromkeys(run)])
        page = await reports.run(comparer.call, compare, data, run_ids, by)
        return HTMLResponse(page, headers={"Content-Security-Policy": REPORT_POLICY})

    @router.get("/runs/{run_id}")
    def one_run(run: Found) -> Response:
        with open_store(data) as store:
            outcome = outcomes.fields(store, run, INCIDENTS_OF_RUN)
        return answer(_row(data, run) | outcome | {"setup": setup_of(run.rig)})

    @router.put("/runs/{run_id}/note")
    def set_note(run: Found, body: Note) -> Response:
        with noting:
            run = find(run.id)
            if body.version not in (None, _note_version(run)) and body.note != run.note:
                raise HTTPException(409, "someone else has changed it meanwhile. Read theirs first.")
            return change(run, Store.set_note, body.note)

    @router.patch("/runs/{run_id}/labels")
    def set_labels(run: Found, body: Relabelling) -> Response:
        return change(run, Store.set_labels, body.labels)

    @router.post("/runs/{run_id}/exclusions")
    async def exclude(run: Found, body: Excluding) -> Response:
        return await reductions.run(
            lambda: change(run, Store.exclude, _excluded(cache, run, body), body.reason)
        )

    @router.delete("/runs/{run_id}/exclusions/{exclusion_id}")
    def restore(run: Found, exclusion_id: int) -> Response:
        try:
            return change(run, Store.restore, exclusion_id)
        except InputError as error:
            raise HTTPException(404, str(error)) from None

    @router.get("/runs/{run_id}/verdict")
    async def verdict(run: Found) -> Response:
        return answer(verdict_fields(run, **await reductions.run(cache.results, run)))

    @router.get("/runs/{run_id}/events")
    def events(run: Found) -> Response:
        with open_store(data) as store:
            return answer(store.events(run))

    @router.get("/runs/{run_id}/history")
    async def history(
        run: Found,
        buckets: Annotated[int, Query(ge=1, le=MAX_BUCKETS)] = PAGE_BUCKETS,
        after_s: Seconds = None,
        until_s: Seconds = None,
    ) -> Response:
        return await histories.run(_history, data, run, buckets, after_s, until_s)

    @router.get("/runs/{run_id}/results")
    async def results(run: Found) -> Response:
        return answer(await reductions.run(cache.results, run))

    @router.get("/runs/{run_id}/trend")
    async def trend(run: Found) -> Response:
        return answer(await reductions.run(cache.trends, run))

    @router.get("/runs/{run_id}/report")
    async def report(run: Found) -> Response:
        page = await reports.run(report_in_child, data, run.id)
        return FileResponse(page, headers={"Content-Security-Policy": REPORT_POLICY})

    @router.get("/runs/{run_id}/export")
    async def export(
        run: Found, what: What = "points", format: Literal["csv", "json", "xlsx", "parquet", "latex"] = "csv"
    ) -> Response:
        path = await exports.run(exporter.call, export_to_file, data, run.id, what, format)
        return FileResponse(
            path,
            media_type=FORMATS[format].media_type,
            filename=f"{run.id}-{what}.{'tex' if format == 'latex' else format}",
            background=BackgroundTask(os.unlink, path),
        )

    return router


def _row(data: Path, run: Run) -> Row:
    row = {
        name: getattr(run, name) for name in (*RUN_FIELDS, "labels", "exclusions", "emulated", "recorded_s")
    }
    row |= {"rig": run.rig.id, "rig_name": run.rig.name, "note_version": _note_version(run)}
    return row | {"specified": run.rig.specification is not None, "verdict": reported_verdict(data, run)}


def _note_version(run: Run) -> str:
    return f"{zlib.crc32(run.note.encode()):08x}"


def _excluded(cache: ResultCache, run: Run, body: Excluding) -> str | Fields:
    if body.sensor is not None and body.time_s is None:
        return body.sensor
    if body.sensor is not None or body.time_s is None:
        raise InputError("give either a sensor's name as sensor, or a point's time_s.")
    # One that is excluded already is no longer among the results.
    known = [*run.exclusions, *cache.results(run)["points"]]
    if (point := point_at(known, body.time_s)) is None:
        raise InputError(f"the run has no point at {body.time_s:g} s. Give the time_s of one of its results.")
    return point


def _history(data: Path, run: Run, buckets: int, after_s: float | None, until_s: float | None) -> Response:
    with open_store(data) as store:
        thinned = store.overview(run, buckets, after_s, until_s, run_folder(data, run.id) / OUTLINES)
    assert thinned.time_s is not None
    missing = [None] * len(thinned.time_s)
    columns = {"time_s": thinned.time_s.tolist(), "power_w": thinned.power_w.tolist()}
    for name in HISTORY_CHANNELS:
        columns[name] = thinned.channels[name].tolist() if name in thinned.channels else missing
    # A sensor that the board did not send is there all the same, so that the columns match the rig.
    temps_c = dict.fromkeys((sensor.name for sensor in run.rig.sensors), missing)
    temps_c |= {name: column.tolist() for name, column in thinned.temps_c.items()}
    end_s = max(run.recorded_s, *columns["time_s"][-1:], 0)
    bucket_s = (min(end_s if until_s is None else until_s, end_s) - max(after_s or 0, 0)) / buckets
    return answer(columns | {"temps_c": temps_c, "silences_s": silences_s(thinned, bucket_s, after_s)})
