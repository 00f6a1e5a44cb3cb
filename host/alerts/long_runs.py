"""Looks in on each plan of steps as it runs: for a drift, and to say once a day how it stands."""

import logging
import threading
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from wickwatch.host.alerts import wording
from wickwatch.host.alerts.alert import Alert
from wickwatch.host.alerts.ledger import Ledger
from wickwatch.host.measurements.recording import Row
from wickwatch.host.report.folder import keep_outline, run_folder
from wickwatch.host.report.status import run_incidents
from wickwatch.host.report.trends_so_far import trends_so_far
from wickwatch.host.sources.source import filled_as_labelled
from wickwatch.host.store import Run, open_store
from wickwatch.host.system.worker import Worker

if TYPE_CHECKING:
    from wickwatch.host.service import Service

POLL_S = 5.0
LOOK_S, DAY_S = 6 * 3600, 24 * 3600
"""Of the run's own time. A look reduces the whole run, and by the first the rig's warming up is long past."""
LOOKED, DRIFTING = "looked:", "drifting:"
"""The ledger's marks for a rig. Each has a run's id, and then its time at the last look, or what drifts."""

log = logging.getLogger(__name__)


class LongRunWatch(threading.Thread):
    """It has a thread of its own, so that no other alert waits on a reduction."""

    def __init__(self, service: "Service", ledger: Ledger, stopping: threading.Event) -> None:
        super().__init__(name="long runs", daemon=True)
        self._service, self._ledger, self._stopping = service, ledger, stopping
        self._worker = Worker()

    def run(self) -> None:
        while not self._stopping.wait(POLL_S):
            try:
                self.check()
            except Exception:
                log.exception("a long run could not be looked at; trying again")

    def check(self) -> None:
        for rig_id in self._service.enrolled():
            if sample := self._stepping(rig_id):
                with open_store(self._service.data) as store:
                    run = store.run_of_board(rig_id, sample["run"])
                if run:
                    self._look_if_due(run)

    def _stepping(self, rig_id: str) -> Row | None:
        """The rig's present sample, if it is being heard and is running a plan of steps."""
        live = self._service.live(rig_id)
        is_stepping = live and live.online and live.record.run and live.sample["status"].get("cycle")
        return live.sample if live and is_stepping else None

    def _look_if_due(self, run: Run) -> None:
        run_id, looked_s = self._ledger.marks.get(LOOKED + run.rig_id, (None, 0))
        looked_s *= run_id == run.id
        if run.duration_s // LOOK_S <= looked_s // LOOK_S:
            return
        # Marked first, so that a run which cannot be reduced is not tried again every few seconds.
        self._ledger.record([], {LOOKED + run.rig_id: [run.id, run.duration_s]})
        trends, incidents = self._worker.call(survey, self._service.data, run.id)
        alerts, marks = drift_alerts(run, trends, self._ledger)
        if run.duration_s // DAY_S > looked_s // DAY_S and (sample := self._stepping(run.rig_id)):
            alerts.append(wording.daily_alert(run, sample, trends, incidents))
        if not self._stopping.is_set():
            self._ledger.record([alert.marked(run.emulated) for alert in alerts], marks)


def drift_alerts(run: Run, trends: Sequence[Row], ledger: Ledger) -> tuple[list[Alert], Row]:
    """One for the quantities that drift, if any of them is news, and the marks to record with it."""
    run_id, told = ledger.marks.get(DRIFTING + run.rig_id, (None, []))
    told = told if run_id == run.id else []
    news = [row for row in trends if row["drifts"] and row["quantity"] not in told]
    if not news:
        return [], {}
    title = f"Drift on {run.rig.name}"
    message = " ".join([f"{title}, in run {run.id}.", *(row["text"] for row in news[: wording.MAX_TRENDS])])
    marks = {DRIFTING + run.rig_id: [run.id, sorted({*told, *(row["quantity"] for row in news)})]}
    return [Alert("drift", "warning", title, message, rig=run.rig_id, run=run.id)], marks


def survey(data: Path, run_id: str) -> tuple[list[Row], int]:
    """In the worker: the trends so far, and how many incidents the last day has had."""
    from wickwatch.host.reduction import reduce
    from wickwatch.host.reduction.ageing.thinning import thinned

    with open_store(data) as store:
        run = store.run(run_id)
        keep_outline(store, run, run_folder(data, run.id))
        rig = filled_as_labelled(run.rig, run.stated_labels)
        with store.paged(run) as recording:
            results = reduce(thinned(recording)[0], rig, correlation=False)
    incidents = run_incidents(recording.events, recording.holes)
    trends = trends_so_far(results.points, results.limits)
    return trends, sum(incident.time_s > run.duration_s - DAY_S for incident in incidents)
