"""Routes for stored runs."""

from pathlib import Path
from typing import Any

from fastapi import APIRouter

from host.recording import Row


def run_routes(data: Path) -> APIRouter:
    from host.store import open_store

    router = APIRouter()

    @router.get("/runs")
    def runs() -> Any:
        with open_store(data) as store:
            return [_run_row(run) for run in store.runs()]

    @router.get("/runs/{run_id}")
    def run(run_id: str) -> Any:
        with open_store(data) as store:
            return _run_row(store.run(run_id))

    return router


def _run_row(run: Any) -> Row:
    fields = ("id", "mode", "status", "started_unix", "duration_s", "note", "versions")
    return {name: getattr(run, name) for name in fields} | {"rig": run.rig.id, "rig_name": run.rig.name}
