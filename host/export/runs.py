"""The four tables of a stored run."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Any, Literal

from wickwatch.host.export.formats import FORMATS
from wickwatch.host.export.table import Row, Table
from wickwatch.host.measurements.labels import label_fields
from wickwatch.host.measurements.rows import Fields
from wickwatch.host.sources.source import run_source, status_notes
from wickwatch.host.sources.study import labelled, notes_of, side_by_side

if TYPE_CHECKING:
    from wickwatch.host.measurements.recording import Recording
    from wickwatch.host.rig import Specimen
    from wickwatch.host.rig.calibration import Calibration
    from wickwatch.host.store import Run, Store
    from wickwatch.host.store.paged import Progress

What = Literal["points", "limits", "samples", "events"]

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


def run_table(
    store: "Store",
    run: "Run",
    what: str,
    rig: "Specimen | None" = None,
    calibration: "Calibration | None" = None,
    *,
    leading: bool = False,
    progress: "Progress | None" = None,
    **criteria: Any,
) -> Table:
    """The points, limits or events. `rig`, `calibration` and `reduce`'s criteria never change the events.

    The source and the labels close each row, or with `leading` open each point or limit.
    """
    about: Row = provenance(run, rig) | {"what": what}
    about["notes"] = status_notes(run)
    if what == "events":
        events = Table.of(store.events(run)).rows()  # Each with every field, so that the labels come last.
        return Table.of(labelled(events, run.id, run.labels, leading=False), about)

    from wickwatch.host.reduction import reduce

    with store.paged(run, progress) as recording:
        source = run_source(run, recording, rig)
        results = reduce(source.recording, source.specimen, calibration, **criteria)
    about["criteria"] = results.criteria
    about["notes"] = source.notes + results.notes
    about["calibration"] = calibration and calibration.model_dump(mode="json")
    rows: Sequence[Fields] = results.points if what == "points" else results.limits
    return Table.of(labelled(source.marked(rows), run.id, source.labels, leading=leading), about)


def joined_tables(tables: Sequence[Table], what: str) -> Table:
    """Several runs' tables as one."""
    parts = [table.rows() for table in tables]
    notes = notes_of({table.about["run"]: table.about["notes"] for table in tables})
    about = {"what": what, "notes": notes, "runs": {table.about["run"]: _summary(table) for table in tables}}
    if what != "events":
        return Table.of(side_by_side(parts), about)
    labels = {name for table in tables for name in label_fields("", table.about["labels"])}
    rows = [row for part in parts for row in part]
    own = dict.fromkeys(name for row in rows for name in row if name not in labels)
    return Table.of([own | row for row in rows], about)


def _summary(table: Table) -> Row:
    return {name: value for name, value in table.about.items() if name not in ("run", "what", "rig", "notes")}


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
