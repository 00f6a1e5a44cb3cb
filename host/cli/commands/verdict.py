"""`wickwatch verdict`: each specimen against its specification, with the worst as the exit status."""

import sys
from collections import Counter
from dataclasses import asdict
from typing import TYPE_CHECKING

import typer

from wickwatch.host.cli.columns import with_log_options
from wickwatch.host.cli.options import DEFAULT_DATA, Data, MaxDeltaT, OptionalRigName, ResistanceRise
from wickwatch.host.cli.output import Format, Output, emit
from wickwatch.host.cli.source import (
    AdverseAngles,
    CalibrationFile,
    Sources,
    Where,
    calibration_from,
    rig_from,
    tell,
)
from wickwatch.host.errors import InputError
from wickwatch.host.logs.options import Columns, ReadOptions
from wickwatch.host.notes import kept_notes
from wickwatch.host.sources.selection import matching
from wickwatch.host.sources.source import Source, chosen_criteria
from wickwatch.host.sources.study import Opening, chosen_sources, for_each, labelled, notes_of, side_by_side

if TYPE_CHECKING:
    from wickwatch.host.measurements.recording import Row
    from wickwatch.host.reduction import Results

app = typer.Typer()

EXIT_STATUS = {"pass": 0, "fail": 1, "inconclusive": 3}


@app.command()
@with_log_options
def verdict(
    columns: Columns,
    reading: ReadOptions,
    sources: Sources = None,
    where: Where = None,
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

    def judged(source: Source) -> list["Row"]:
        results = reduce(source.recording, source.specimen, lines, correlation=False, **criteria)
        notes[source.name] = [*source.notes, *results.notes]
        return labelled(
            source.marked(_verdict_rows(source, results)), source.name, source.labels, leading=True
        )

    opening = Opening(data, columns, reading, [other] if other else [], adverse_angles=adverse_angles)
    with kept_notes():  # Each source has its own, which are told below.
        parts = for_each(chosen_sources(sources or [], data, where or []), opening, judged)
    rows = matching(side_by_side(parts, before="verdict"), where or [])
    for note in notes_of(notes):
        tell(note)
    emit(rows, format, output, columns=_shown(rows), about={"notes": notes_of(notes)})
    counts = Counter(row["verdict"] for row in rows)
    print(", ".join(f"{counts[word]} {word}" for word in reversed(WORST_FIRST)) + ".", file=sys.stderr)
    raise typer.Exit(EXIT_STATUS[worst(counts)])


def _verdict_rows(source: Source, results: "Results") -> list["Row"]:
    from wickwatch.host.acceptance.verdict import judge_specimen, requirements_text, verdict_row
    from wickwatch.host.measurements.specimens import specimen_columns, specimens_of

    if not (wanted := source.specimen and source.specimen.specification):
        raise InputError("there is no specification to judge by. Give --rig a file with a [specification].")
    columns = specimen_columns(results.limits, source.carried)
    rows = []
    for tested in specimens_of(results.points, results.limits, columns):
        judged = judge_specimen(wanted, tested.points, tested.limits)
        about = {"specification": requirements_text(wanted), "checks": list(map(asdict, judged.checks))}
        rows.append({**tested.columns, **verdict_row(judged), **about})
    return rows


def _shown(rows: list["Row"]) -> list[str]:
    """The labels that differ, or else the source."""
    from wickwatch.host.acceptance.verdict import SHOWN

    labels = list(rows[0])[1 : list(rows[0]).index("verdict")]
    varying = [name for name in labels if len({row[name] for row in rows}) > 1]
    apart = varying and len({tuple(row[name] for name in varying) for row in rows}) == len(rows)
    return [*varying, *([] if apart else ["source"]), *SHOWN]
