"""What the worker process does."""

import os
import tempfile
from collections.abc import Sequence
from pathlib import Path

from wickwatch.host.export.formats import FORMATS
from wickwatch.host.export.runs import check_samples_fit, run_table, sample_table
from wickwatch.host.measurements.rows import Fields
from wickwatch.host.sources.source import filled_as_labelled
from wickwatch.host.store import open_store


def reduce_after(data: Path, run_id: str, after_s: float | None) -> tuple[Sequence[Fields], Sequence[Fields]]:
    """The points and limits of the whole run, as its report has them, or of what follows a finished angle."""
    from wickwatch.host.reduction import reduce
    from wickwatch.host.reduction.ageing.thinning import thinned

    with open_store(data) as store:
        run = store.run(run_id)
        rig = filled_as_labelled(run.rig, run.stated_labels)
        if after_s is None:
            with store.paged(run) as recording:
                results = reduce(thinned(recording)[0], rig, correlation=False)
        else:
            recording = store.recording(run, after_s)
            # Without this event, a stretch that has no point yet would be searched for plateaus.
            recording.events.insert(0, {"time_s": 0.0, "event": "started", "mode": run.mode})
            results = reduce(recording, rig, correlation=False)
    return results.points, results.limits


def export_to_file(data: Path, run_id: str, what: str, format: str) -> str:
    """Writes a temporary file, since a week of samples is too much to hand over as bytes."""
    handle, path = tempfile.mkstemp(prefix="wickwatch-export-")
    try:
        with os.fdopen(handle, "wb") as stream, open_store(data) as store:
            run = store.run(run_id)
            if what == "samples":
                check_samples_fit(run, format)
                with sample_table(store, run) as table:
                    FORMATS[format].write(table, stream)
            else:
                FORMATS[format].write(run_table(store, run, what), stream)
    except BaseException:
        os.unlink(path)
        raise
    return path


def compare(data: Path, run_ids: list[str], by: list[str]) -> bytes:
    """The page of a report on several runs. It holds its figures, so no file is kept."""
    from wickwatch.host.report.request import report

    with tempfile.TemporaryDirectory(prefix="wickwatch-comparison-") as folder:
        return report(run_ids, data=data, output=folder, by=by).read_bytes()
