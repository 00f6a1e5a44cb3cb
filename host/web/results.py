"""A run's points and limits, reduced again only when there is something new to reduce."""

import threading
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from wickwatch.host.acceptance.verdict import judge_specimen, requirements_text
from wickwatch.host.measurements.recording import Row
from wickwatch.host.measurements.rows import Fields
from wickwatch.host.report.folder import kept_results, kept_trends, run_folder, stamp_of
from wickwatch.host.report.trends_so_far import trends_so_far
from wickwatch.host.store import Run, Store, open_store
from wickwatch.host.system.worker import Worker
from wickwatch.host.web.jobs import reduce_after

KEPT_RUNS = 32
NEWS = {"sweep": ("point", "limit"), "hold": ("steady", "step")}
"""By a run's mode, the events after which its results may differ."""


@dataclass(frozen=True)
class Reduced:
    basis: Any
    """If this changes, a backlog has come or the run has ended, and nothing here can be built on."""
    news: int
    points: Sequence[Fields]
    limits: Sequence[Fields]


class ResultCache:
    def __init__(self, data: Path) -> None:
        self._data = data
        self._worker = Worker()
        self._lock = threading.Lock()
        self._kept: dict[str, Reduced] = {}

    def results(self, run: Run) -> Row:
        with self._lock:
            with open_store(self._data) as store:
                basis = _basis(store, run), run.exclusions, run.labels.get("fluid")
                news = sum(event["event"] in NEWS[run.mode] for event in store.events(run))
            kept = self._kept.pop(run.id, None)
            if kept is None or kept.basis != basis:
                kept = Reduced(basis, -1 if run.samples else 0, [], [])
            if kept.news != news:
                kept = Reduced(basis, news, *self._reduce(run, kept))
            self._kept[run.id] = kept
            if len(self._kept) > KEPT_RUNS:
                del self._kept[next(iter(self._kept))]
        return {"points": kept.points, "limits": kept.limits}

    def trends(self, run: Run) -> list[Row]:
        if (reported := kept_trends(run_folder(self._data, run.id), stamp_of(run))) is not None:
            return reported
        results = self.results(run)
        return self._worker.call(trends_so_far, results["points"], results["limits"])

    def _reduce(self, run: Run, kept: Reduced) -> tuple[Sequence[Fields], Sequence[Fields]]:
        """The report may have done the work. Failing that, the angles that are done stay as they are.

        A plan of steps is reduced whole, or its trend would join points whose heat loss was judged apart.
        """
        if reported := kept_results(run_folder(self._data, run.id), stamp_of(run)):
            return reported
        done = [limit for limit in kept.limits if "unfinished" not in limit["flags"]]
        done_s = done[-1]["time_s"] if done and run.mode == "sweep" and not run.rig.plan.steps else None
        points, limits = self._worker.call(reduce_after, self._data, run.id, done_s)
        if done_s is None:
            return points, limits
        return [*(p for p in kept.points if p["time_s"] <= done_s), *points], [*done, *limits]


def verdict_fields(run: Run, points: Sequence[Fields], limits: Sequence[Fields]) -> Row:
    if not (wanted := run.rig.specification):
        return {"verdict": None, "why": "", "specification": None, "checks": []}
    judged = judge_specimen(wanted, points, limits)
    return asdict(judged) | {"why": judged.why, "specification": requirements_text(wanted)}


def reported_verdict(data: Path, run: Run) -> str | None:
    """From the results that the run's report left, so that a list of runs needs no reduction."""
    kept = kept_results(run_folder(data, run.id), stamp_of(run)) if run.rig.specification else None
    return verdict_fields(run, *kept)["verdict"] if kept else None


def _basis(store: Store, run: Run) -> Any:
    """It stays as it is while samples only come in order, as they still do while a tripped rig cools."""
    segments = (segment for segment in store.segments() if segment.run == run.key)
    lacking = [(segment.first_seq, segment.last_seq - segment.samples) for segment in segments]
    return lacking if run.status == "running" else (run.status, run.events, lacking)
