"""`wickwatch verdict`: each specimen against its specification, with the worst as the exit status."""

import sys
from collections import Counter
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING

import typer

from wickwatch.host.cli.columns import with_log_options
from wickwatch.host.cli.options import DEFAULT_DATA, Data, MaxDeltaT, OptionalRigName, ResistanceRise
from wickwatch.host.cli.output import Format, Output, emit
from wickwatch.host.cli.source import (
    AdverseAngles,
    CalibrationFile,
    EachRun,
    Sources,
    Where,
    calibration_from,
    rig_from,
    tell,
)
from wickwatch.host.errors import InputError
from wickwatch.host.logs.options import Columns, ReadOptions
from wickwatch.host.measurements.labels import Labels
from wickwatch.host.notes import kept_notes
from wickwatch.host.sources.retests import Result, Sweep, results_of, sweep_of
from wickwatch.host.sources.selection import matching
from wickwatch.host.sources.source import Source, chosen_criteria
from wickwatch.host.sources.study import Opening, chosen_sources, for_each, labelled, notes_of, side_by_side

if TYPE_CHECKING:
    from wickwatch.host.measurements.recording import Row
    from wickwatch.host.rig.specification import Specification

app = typer.Typer()

EXIT_STATUS = {"pass": 0, "fail": 1, "inconclusive": 3}


@dataclass(frozen=True)
class _Reduced:
    """What is kept of a source."""

    sweep: Sweep
    wanted: "Specification"
    labels: Labels
    carried: list[str]
    marks: "Row"


@app.command()
@with_log_options
def verdict(
    columns: Columns,
    reading: ReadOptions,
    sources: Sources = None,
    where: Where = None,
    each_run: EachRun = False,
    rig: OptionalRigName = None,
    calibration: CalibrationFile = None,
    data: Data = DEFAULT_DATA,
    max_delta_t: MaxDeltaT = None,
    resistance_rise: ResistanceRise = None,
    adverse_angles: AdverseAngles = False,
    format: Format = "table",
    output: Output = None,
) -> None:
    """Judge specimens against the specification. Exits 0 if all pass, 1 if any fails, and else 3."""
    from wickwatch.host.acceptance.verdict import WORST_FIRST, worst
    from wickwatch.host.reduction import reduce

    lines, other = calibration_from(calibration), rig_from(rig)
    criteria = chosen_criteria(max_delta_t, resistance_rise, other)
    notes: dict[str, list[str]] = {}

    def reduced(source: Source) -> _Reduced:
        if not (wanted := source.specimen and source.specimen.specification):
            raise InputError(
                "there is no specification to judge by. Give --rig a file with a [specification]."
            )
        results = reduce(source.recording, source.specimen, lines, correlation=False, **criteria)
        notes[source.name] = [*source.notes, *results.notes]
        sweep = sweep_of(source, results.points, results.limits)
        return _Reduced(sweep, wanted, source.labels, source.carried, source.marked([{}])[0])

    opening = Opening(data, columns, reading, [other] if other else [], adverse_angles=adverse_angles)
    with kept_notes():  # Each source has its own, which are told below.
        parts = for_each(chosen_sources(sources or [], data, where or []), opening, reduced)
    found = results_of([part.sweep for part in parts], each_run)
    rows = matching(side_by_side([_verdict_rows(each, parts) for each in found], "verdict"), where or [])
    told = notes_of(notes) + [note for result in found for note in result.all_notes]
    for note in told:
        tell(note)
    emit(rows, format, output, columns=_shown(rows), about={"notes": told})
    counts = Counter(row["verdict"] for row in rows)
    print(", ".join(f"{counts[word]} {word}" for word in reversed(WORST_FIRST)) + ".", file=sys.stderr)
    raise typer.Exit(EXIT_STATUS[worst(counts)])


def _verdict_rows(result: Result, parts: list[_Reduced]) -> list["Row"]:
    """Several runs of one specimen go under the latest one's id, and are judged by its specification."""
    from wickwatch.host.acceptance.verdict import judge_specimen, requirements_text, verdict_row
    from wickwatch.host.measurements.specimens import specimen_columns, specimens_of

    own = [parts[place] for place in result.places]
    latest, rows = own[-1], []
    marks = latest.marks | ({"runs": [part.sweep.name for part in own]} if own[1:] else {})
    if trips := sum(part.marks.get("trips", 0) for part in own):
        marks["trips"] = trips
    for tested in specimens_of(result.points, result.limits, specimen_columns(result.limits, latest.carried)):
        judged = judge_specimen(latest.wanted, tested.points, tested.limits, result.replaced)
        checks = list(map(asdict, judged.checks))
        about = {"specification": requirements_text(latest.wanted), "checks": checks}
        rows.append({**tested.columns, **verdict_row(judged), **about, **marks})
    return labelled(rows, latest.sweep.name, latest.labels, leading=True)


def _shown(rows: list["Row"]) -> list[str]:
    """The labels that differ, or else the source."""
    from wickwatch.host.acceptance.verdict import SHOWN

    labels = list(rows[0])[1 : list(rows[0]).index("verdict")]
    varying = [name for name in labels if len({row[name] for row in rows}) > 1]
    apart = varying and len({tuple(row[name] for name in varying) for row in rows}) == len(rows)
    return [*varying, *([] if apart else ["source"]), *SHOWN]
