"""Reduces a source to the table that `--what` names."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from wickwatch.host.reduction import Results, reduce
from wickwatch.host.reduction.ageing.thinning import thinned
from wickwatch.host.sources.retests import Sweep, labelled_sweep
from wickwatch.host.sources.source import Source
from wickwatch.host.sources.study import labelled

if TYPE_CHECKING:
    from wickwatch.host.rig.calibration import Calibration

NO_TREND = (
    "A trend needs three points at one power, angle and temperature: three cycles, a plan's point_every_s, "
    "or 25 minutes of a log after a step has settled. A table needs their times or cycles."
)
NO_CHANGE = "The power does not change, and the evaporator shows no start."


def reduced_to(
    what: str, source: Source, calibration: "Calibration | None", *, leading: bool, **criteria: Any
) -> tuple[Sweep, Results]:
    """A trend's rows, or the transients, stand in the sweep's `points`. The results have all the notes."""
    recording, rig = source.recording, source.specimen
    if what == "transients":
        from wickwatch.host.reduction.transients.measures import BLOCK_NOTE, transients

        changes = transients(recording, rig)
        rows, results = source.marked(changes), Results([], [], [BLOCK_NOTE if changes else NO_CHANGE])
    elif what == "trend":
        recording, notes = thinned(recording)
        results = reduce(recording, rig, calibration, at_intervals=True, **criteria)
        rows = source.marked(results.trend)
        results = replace(results, notes=results.notes + notes + [NO_TREND] * (not rows))
    else:
        results = reduce(recording, rig, calibration, **criteria)
    results = replace(results, notes=source.notes + results.notes)
    if what in ("transients", "trend"):
        return Sweep(source.name, labelled(rows, source.name, source.labels, leading=leading), []), results
    return labelled_sweep(source, results, leading=leading), results
