"""Where a stored run's report lives, and whether it still matches the run."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from wickwatch.host.export.table import Row, plain
from wickwatch.host.measurements.rows import Fields
from wickwatch.host.system.files import replacing
from wickwatch.shared import __version__

if TYPE_CHECKING:
    from wickwatch.host.store import Run, Store

FORMAT = 2
"""Of the stamp. A report or results with an earlier one may hold numbers that have since been corrected."""
PAGE = "report.html"
FIGURES = "figures"
STAMP = ".stamp.json"
RESULTS = ".results.json"
TRENDS = ".trends.json"
OUTLINES = ".outlines"
LOCK = ".lock"
PAGE_BUCKETS = 600

Stamp = dict[str, Any]


def run_folder(data: Path, run_id: str) -> Path:
    """`data` is a data folder, or the one file of an archived run."""
    return (data.parent if data.is_file() else data) / "reports" / run_id


def stamp_of(run: "Run") -> Stamp:
    """Everything about a run that can change after its report is written."""
    corrections = {"labels": run.corrected_labels, "exclusions": run.exclusions}
    return {name: value for name, value in corrections.items() if value not in (None, [])} | {
        "format": FORMAT,
        "status": run.status,
        "samples": run.samples,
        "events": run.events,
        "note": run.note,
    }


def is_current(folder: Path, stamp: Stamp) -> bool:
    try:
        return (folder / PAGE).is_file() and json.loads((folder / STAMP).read_bytes()) == stamp
    except (OSError, ValueError):
        return False


def mark_current(folder: Path, stamp: Stamp) -> None:
    with replacing(folder / STAMP) as stream:
        stream.write(json.dumps(stamp).encode())


def keep_results(folder: Path, stamp: Stamp, points: Sequence[Fields], limits: Sequence[Fields]) -> None:
    """For the live page, which can then open a past run without reducing it."""
    _keep(folder / RESULTS, stamp, {"points": points, "limits": limits})


def kept_results(folder: Path, stamp: Stamp) -> tuple[Sequence[Fields], Sequence[Fields]] | None:
    kept = _kept(folder / RESULTS, stamp, "points", "limits")
    return (kept[0], kept[1]) if kept else None


def keep_trends(folder: Path, stamp: Stamp, trends: list[Row]) -> None:
    _keep(folder / TRENDS, stamp, {"trends": trends})


def kept_trends(folder: Path, stamp: Stamp) -> list[Row] | None:
    kept = _kept(folder / TRENDS, stamp, "trends")
    return kept[0] if kept else None


def keep_outline(store: "Store", run: "Run", folder: Path) -> None:
    """The first chart of a long run reads every sample, so it is drawn before anybody waits for it."""
    store.overview(run, PAGE_BUCKETS, outlines=folder / OUTLINES)


def _keep(file: Path, stamp: Stamp, parts: Row) -> None:
    with replacing(file) as stream:
        stream.write(json.dumps(plain({"stamp": stamp, "wickwatch": __version__} | parts)).encode())


def _kept(file: Path, stamp: Stamp, *names: str) -> list[Any] | None:
    """None if the run or the release has changed since they were kept."""
    try:
        document = json.loads(file.read_bytes())
        if (document["stamp"], document["wickwatch"]) == (stamp, __version__):
            return [document[name] for name in names]
    except (OSError, ValueError, KeyError, TypeError):
        pass
    return None
