"""The tables of a stored run."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Any, Literal

from wickwatch.host.export.formats import FORMATS
from wickwatch.host.export.table import Row, Table
from wickwatch.host.sources.retests import results_of
from wickwatch.host.sources.source import run_source, status_notes
from wickwatch.host.sources.study import labelled, notes_of, side_by_side

if TYPE_CHECKING:
    from wickwatch.host.measurements.recording import Recording
    from wickwatch.host.rig import Specimen
    from wickwatch.host.rig.calibration import Calibration
    from wickwatch.host.store import Run, Store
    from wickwatch.host.store.paged import Progress

What = Literal["points", "limits", "trend", "transients", "samples", "events"]

ALWAYS_EXPORTED = ("set_w", "power_w", "volts", "amps", "duty", "angle_deg", "flow_l_min")
"""Any other channel has a column only if it was measured."""


def check_samples_fit(run: "Run", format: str) -> None:
    """Refuses a run that is too long for the format, before any of it is read."""
    if format in FORMATS:
        FORMATS[format].check_rows(run.samples)


@contextmanager
def sample_table(store: "Store", run: "Run", progress: "Progress | None" = None) -> Iterator[Table]:
    """Its rows come from the store as they are written, so it lasts only as long as the block."""
    with store.paged(run, progress) as recording:
        about = provenance(run) | {"what": "samples", "notes": status_notes(run)}
        yield Table(sample_columns(recording), about | {"channel_units": recording.units})


def run_table(store: "Store", run: "Run", what: str) -> Table:
    return runs_table([(store, run)], what)


def runs_table(
    runs: Sequence[tuple["Store", "Run"]],
    what: str,
    rig: "Specimen | None" = None,
    calibration: "Calibration | None" = None,
    *,
    each_run: bool = False,
    progress: "Callable[[Run], Progress | None]" = lambda run: None,
    **criteria: Any,
) -> Table:
    """Any table but the samples. `rig`, `calibration` and `reduce`'s criteria never change the events.

    The source and the labels close each row, but open each point or limit of several runs.
    """
    abouts = [provenance(run, rig) | {"what": what, "notes": status_notes(run)} for _, run in runs]
    if what == "events":
        return Table.of(_event_rows(runs), _joined(abouts))

    from wickwatch.host.sources.tables import reduced_to

    sweeps = []
    for (store, run), about in zip(runs, abouts, strict=True):
        with store.paged(run, progress(run)) as recording:
            source = run_source(run, recording, rig)
            sweep, results = reduced_to(what, source, calibration, leading=len(runs) > 1, **criteria)
        about["criteria"] = results.criteria
        about["notes"] = results.notes
        about["calibration"] = calibration and calibration.model_dump(mode="json")
        sweeps.append(sweep)
    found, about = results_of(sweeps, each_run), _joined(abouts)
    about["notes"] += [note for result in found for note in result.all_notes]
    return Table.of(side_by_side([each.limits if what == "limits" else each.points for each in found]), about)


def _event_rows(runs: Sequence[tuple["Store", "Run"]]) -> list[Row]:
    """Each has every field, so that the labels come last."""
    events = [store.events(run) for store, run in runs]
    blank: Row = dict.fromkeys(name for own in events for event in own for name in event)
    return [
        row
        for (_, run), own in zip(runs, events, strict=True)
        for row in labelled([{**blank, **event} for event in own], run.id, run.labels, leading=False)
    ]


def _joined(abouts: list[Row]) -> Row:
    if len(abouts) == 1:
        return abouts[0]
    notes = notes_of({about["run"]: about["notes"] for about in abouts})
    return {"what": abouts[0]["what"], "notes": notes, "runs": {a["run"]: _summary(a) for a in abouts}}


def _summary(about: Row) -> Row:
    return {name: value for name, value in about.items() if name not in ("run", "what", "rig", "notes")}


def provenance(run: "Run", rig: "Specimen | None" = None) -> Row:
    return {
        "run": run.id,
        "status": run.status,
        "emulated": run.emulated,
        "started": datetime.fromtimestamp(run.started_unix, UTC).isoformat(timespec="seconds"),
        "duration_s": run.duration_s,
        "note": run.note,
        "labels": run.labels,
        "exclusions": run.exclusions,
        "versions": run.versions,
        "rig": (rig or run.rig).model_dump(mode="json"),
    }


def sample_columns(recording: "Recording") -> Row:
    import numpy as np

    absent = np.broadcast_to(np.nan, len(recording.power_w))
    channels = recording.channels | {"power_w": recording.power_w}
    columns: Row = {"time_s": recording.time_s, "state": recording.labels["state"]}
    columns |= {name: channels.get(name, absent) for name in ALWAYS_EXPORTED} | recording.channels
    columns |= {name: recording.labels[name] for name in ("boot", "seq")}
    return columns | {f"{name}_c": values for name, values in recording.temps_c.items()}
