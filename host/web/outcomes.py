"""How each run stands or ended, as its report says it, without reducing the run."""

from dataclasses import asdict

from wickwatch.host.measurements.holes import describe_holes, missing_records
from wickwatch.host.measurements.recording import Row
from wickwatch.host.report.status import run_incidents, run_status
from wickwatch.host.store import Run, Store


class Outcomes:
    """The list of runs is polled, so a run's events are read again only once it has changed."""

    def __init__(self) -> None:
        self._kept: dict[str, tuple[tuple[str, int, int], Row]] = {}

    def fields(self, store: Store, run: Run, most_incidents: int) -> Row:
        stamp = run.status, run.samples, run.events
        if run.id not in self._kept or self._kept[run.id][0] != stamp:
            self._kept[run.id] = stamp, _read(store, run)
        _, fields = self._kept[run.id]
        outcome = fields["outcome"]
        return fields | {"outcome": outcome | {"incidents": outcome["incidents"][:most_incidents]}}


def _read(store: Store, run: Run) -> Row:
    events, holes = store.events(run), store.holes(run)
    incidents = run_incidents(events, holes, on_instruments=run.rig.on_instruments)
    outcome = asdict(run_status(run, events, holes, len(incidents)))
    return missing_records(holes) | {
        "holes": describe_holes(holes),
        "trips": sum(event["event"] == "trip" for event in events),
        "hole_spans_s": [(hole.from_s, hole.to_s) for hole in holes],
        "outcome": outcome | {"incidents": incidents, "incident_count": len(incidents)},
    }
