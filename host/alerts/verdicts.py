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
from wickwatch.host.sources.retests import Result, results_of, sweep_of_run
from wickwatch.host.store import Run, open_store

AWAITED = "awaited_verdicts"
"""The ledger's mark: the rig and the board's id of each finished run whose verdict is still to come."""
MAX_AWAITED = 200
UNREAD = " An earlier run with no current report is left out: `wickwatch verdict --where` counts it."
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
                alerts = [alert.marked(run.emulated) for alert in (*_alerts(self._data, run, *kept), *drifts)]
                self._ledger.record(alerts, rest | marks)


def _alerts(data: Path, run: Run, points: Sequence[Fields], limits: Sequence[Fields]) -> Iterator[Alert]:
    whose = f" for {run.labels['serial']}" if "serial" in run.labels else ""
    whose += f" on {run.rig.name}, run {run.id}"
    flags = dict.fromkeys(flag for limit in limits for flag in limit["flags"])
    doubt = f" The maximum power is flagged {', '.join(flags)}: see the report." if flags else ""
    if wanted := run.rig.specification:
        result, basis = _with_earlier_runs(data, run, points, limits)
        judged = judge_specimen(wanted, result.points, result.limits, result.replaced)
        severity, headline = HEADLINES[judged.verdict]
        title = f"{headline}{whose}"
        yield Alert(
            "verdict", severity, title, f"{title}. {judged.why}{basis}{doubt}", rig=run.rig_id, run=run.id
        )
    elif doubt:
        title = f"Flagged results{whose}"
        yield Alert("flagged", "info", title, f"{title}.{doubt}", rig=run.rig_id, run=run.id)


def _with_earlier_runs(
    data: Path, run: Run, points: Sequence[Fields], limits: Sequence[Fields]
) -> tuple[Result, str]:
    """The specimen's whole result, and a sentence on what it rests on. A second test undoes no failure."""
    own = sweep_of_run(run, run.rig, points, limits)
    sweeps, unread = [own], False
    with open_store(data) as store:
        earlier = [r for r in store.runs() if own.serial and r.samples and r.started_unix < run.started_unix]
    for other in earlier:
        if sweep_of_run(other, other.rig, (), ()).conditions == own.conditions:
            if kept := kept_results(run_folder(data, other.id), stamp_of(other)):
                sweeps.append(sweep_of_run(other, other.rig, *kept))
            else:
                unread = True
    basis = f" This is from {len(sweeps)} runs of that serial." * (len(sweeps) > 1)
    return results_of(sweeps)[0], basis + UNREAD * unread
