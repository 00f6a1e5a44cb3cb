"""Announces whether a finished run's specimen meets its specification.

The results come from the run's report, which another process writes, so no alert waits on a reduction.
"""

from pathlib import Path

from wickwatch.host.acceptance import Acceptance, Verdict, judge_specimen
from wickwatch.host.alerts.alert import Alert, Severity
from wickwatch.host.alerts.ledger import Ledger
from wickwatch.host.report.folder import kept_results, run_folder, stamp_of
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
            if not run or not run.rig.specification:
                self._ledger.record([], rest)
            elif kept := kept_results(run_folder(self._data, run.id), stamp_of(run)):
                self._ledger.record([_alert(run, judge_specimen(run.rig.specification, *kept))], rest)


def _alert(run: Run, judged: Acceptance) -> Alert:
    severity, headline = HEADLINES[judged.verdict]
    whose = f" for {run.labels['serial']}" if "serial" in run.labels else ""
    title = f"{headline}{whose} on {run.rig.name}"
    alert = Alert("verdict", severity, title, f"{title}. {judged.why}", rig=run.rig_id, run=run.id)
    return alert.marked(run.emulated)
