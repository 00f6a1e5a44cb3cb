"""Tells whether a finished run's specimen meets its specification, of any doubt about its limits,
and of any drift.

The results come from the run's report, which another process writes, so no alert waits on a reduction.
"""

from collections.abc import Iterator, Sequence
from pathlib import Path

from wickwatch.host.acceptance.verdict import Verdict, judge_specimen
from wickwatch.host.alerts.alert import Alert, Severity
from wickwatch.host.alerts.ledger import Ledger
from wickwatch.host.alerts.long_runs import drift_alerts
from wickwatch.host.measurements.rows import Fields
from wickwatch.host.report.folder import kept_results, kept_trends, run_folder, stamp_of
from wickwatch.host.store import Run, open_store

AWAITED = "awaited_verdicts"
"""The ledger's mark: the rig and the board's id of each finished run whose verdict is still to come."""
MAX_AWAITED = 200
HEADLINES: dict[Verdict, tuple[Severity, str]] = {
    "pass": ("info", "Pass"),
    "fail": ("warning", "Fail"),
    "inconclusive": ("warning", "Inconclusive"),
}


class VerdictWatch:
    def __init__(self, data: Path, ledger: Ledger) -> None:
        self._data, self._ledger = data, ledger

    def check(self) -> None:
        for awaited in self._ledger.marks.get(AWAITED, []):
            with open_store(self._data) as store:
                run = store.run_of_board(*awaited)
            rest = {AWAITED: [other for other in self._ledger.marks[AWAITED] if other != awaited]}
            if not run:
                self._ledger.record([], rest)
            elif kept := kept_results(run_folder(self._data, run.id), stamp_of(run)):
                trends = kept_trends(run_folder(self._data, run.id), stamp_of(run))
                drifts, marks = drift_alerts(run, trends or [], self._ledger)
                alerts = [alert.marked(run.emulated) for alert in (*_alerts(run, *kept), *drifts)]
                self._ledger.record(alerts, rest | marks)


def _alerts(run: Run, points: Sequence[Fields], limits: Sequence[Fields]) -> Iterator[Alert]:
    whose = f" for {run.labels['serial']}" if "serial" in run.labels else ""
    whose += f" on {run.rig.name}, run {run.id}"
    flags = dict.fromkeys(flag for limit in limits for flag in limit["flags"])
    doubt = f" The maximum power is flagged {', '.join(flags)}: see the report." if flags else ""
    if wanted := run.rig.specification:
        judged = judge_specimen(wanted, points, limits)
        severity, headline = HEADLINES[judged.verdict]
        title = f"{headline}{whose}"
        yield Alert("verdict", severity, title, f"{title}. {judged.why}{doubt}", rig=run.rig_id, run=run.id)
    elif doubt:
        title = f"Flagged results{whose}"
        yield Alert("flagged", "info", title, f"{title}.{doubt}", rig=run.rig_id, run=run.id)
