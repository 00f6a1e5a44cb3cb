"""The four tables of a stored run."""

from collections.abc import Sequence
from datetime import UTC, datetime
from io import BytesIO
from typing import TYPE_CHECKING, Any, Literal, get_args

from wickwatch.host.errors import InputError
from wickwatch.host.export.formats import FORMATS
from wickwatch.host.export.headers import with_header
from wickwatch.host.export.table import Row, Table
from wickwatch.host.holes import describe_holes
from wickwatch.host.labels import label_fields
from wickwatch.host.rows import Fields
from wickwatch.host.sources import run_source, status_notes
from wickwatch.host.study import labelled, notes_of, side_by_side

if TYPE_CHECKING:
    from wickwatch.host.recording import Recording
    from wickwatch.host.rig import Specimen
    from wickwatch.host.rig.calibration import Calibration
    from wickwatch.host.store import Run, Store

What = Literal["points", "limits", "samples", "events"]

ALWAYS_EXPORTED = ("set_w", "power_w", "volts", "amps", "duty", "angle_deg", "flow_l_min")
"""Any other channel has a column only if it was measured."""


def export_run(store: "Store", run: "Run", what: str, format: str) -> bytes:
    if format not in FORMATS:
        raise InputError(f"there is no format {format!r}; choose one of {', '.join(FORMATS)}")
    stream = BytesIO()
    FORMATS[format].write(with_header(run_table(store, run, what), what), stream)
    return stream.getvalue()


def run_table(
    store: "Store",
    run: "Run",
    what: str,
    rig: "Specimen | None" = None,
    calibration: "Calibration | None" = None,
    *,
    leading: bool = False,
    **criteria: Any,
) -> Table:
    """`rig`, `calibration` and `reduce`'s criteria change the points and limits, but never the raw record.

    The source and the labels close each row, or with `leading` open each point or limit.
    """
    if what not in get_args(What):
        raise InputError(f"a run has no {what!r}; choose one of {', '.join(get_args(What))}")
    about: Row = provenance(run, rig) | {"what": what}
    about["notes"] = status_notes(run)
    if what == "events":
        events = Table.of(store.events(run)).rows()  # Each with every field, so that the labels come last.
        return Table.of(labelled(events, run.id, run.labels, leading=False), about)
    if what == "samples":
        recording = store.recording(run)
        return Table(sample_columns(recording), about | {"channel_units": recording.units})

    from wickwatch.host.reduction import reduce

    source = run_source(store, run, rig)
    results = reduce(source.recording, source.specimen, calibration, **criteria)
    about["criteria"] = results.criteria
    if holes := store.holes(run):
        about["notes"].append(describe_holes(holes))
    about["notes"] += results.notes
    about["calibration"] = calibration and calibration.model_dump(mode="json")
    rows: Sequence[Fields] = results.points if what == "points" else results.limits
    return Table.of(labelled(rows, run.id, source.labels, leading=leading), about)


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

    absent = np.full(len(recording.power_w), np.nan)
    channels = recording.channels | {"power_w": recording.power_w}
    columns: Row = {"time_s": recording.time_s, "state": recording.labels["state"]}
    columns |= {name: channels.get(name, absent) for name in ALWAYS_EXPORTED} | recording.channels
    columns |= {name: recording.labels[name] for name in ("boot", "seq")}
    return columns | {f"{name}_c": values for name, values in recording.temps_c.items()}
