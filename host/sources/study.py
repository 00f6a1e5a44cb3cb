"""Many runs or files as one study: which they are, and each in turn, so that only one is ever in memory."""

import os
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from wickwatch.host.errors import InputError
from wickwatch.host.logs.options import Columns, ReadOptions
from wickwatch.host.measurements.labels import Labels, label_fields
from wickwatch.host.measurements.rows import Fields
from wickwatch.host.sources.selection import labelled_runs
from wickwatch.host.sources.source import (
    DEFAULT_DATA,
    Source,
    file_source,
    open_source,
    stored_run,
    with_angles_reversed,
)

if TYPE_CHECKING:
    from wickwatch.host.measurements.recording import Recording, Row
    from wickwatch.host.rig import Specimen

    Given = str | Path | Recording

MAX_SOURCES = 1000
ALL = "all"

Result = TypeVar("Result")


@dataclass(frozen=True)
class Opening:
    """How the sources are found, read and adjusted."""

    data: Path = DEFAULT_DATA
    columns: Columns = field(default_factory=Columns)
    reading: ReadOptions = field(default_factory=ReadOptions)
    rigs: Sequence["Specimen"] = ()
    """None, one for all, or one for each in turn."""
    fluid: str | None = None
    adverse_angles: bool = False


def chosen_sources(given: Sequence["Given"], data: Path, where: Sequence[str]) -> list["Given"]:
    """With none given, or for `all`, the stored runs whose labels meet `where`, the oldest first."""
    if not given and not where:
        raise InputError(
            "no run or file is named.\nGive some, or 'all', or choose runs as in --where lot=L7."
        )
    chosen: list[Given] = []
    for each in given or [ALL]:
        is_all = isinstance(each, str) and each == ALL and not (given and os.path.exists(ALL))
        chosen += _stored_runs(data, where) if is_all else [each]
    if len(chosen) > MAX_SOURCES:
        raise InputError(f"{len(chosen):,} runs or files are too many. Give at most {MAX_SOURCES:,}.")
    return chosen


def for_each(given: Sequence["Given"], opening: Opening, work: Callable[[Source], Result]) -> list[Result]:
    """`work` must not keep its source's recording. An error names the source, if there are several."""
    stored = [isinstance(each, str | Path) and bool(stored_run(each, opening.data)) for each in given]
    if all(stored) and (opening.columns != Columns() or opening.adverse_angles):
        raise InputError(
            f"there is no file {str(given[0])!r:.60}. Column options are for files; a run takes --rig."
        )
    results = []
    for place, (each, name) in enumerate(zip(given, _file_names(given), strict=True)):
        rig = opening.rigs[place % len(opening.rigs)] if opening.rigs else None
        try:
            with _opened(each, name, stored[place], rig, opening) as source:
                results.append(work(source))
            del source  # Or two logs would be in memory while the next is read.
        except InputError as error:
            if len(given) == 1 or name in str(error):
                raise
            raise InputError(f"{name}: {error}") from None
    return results


def labelled(rows: Sequence[Fields], name: str, labels: Labels, *, leading: bool) -> list["Row"]:
    """Each row with its source and labels, first or last. A table's own column of that name prevails."""
    fields = label_fields(name, labels)
    filled = [{key: value for key, value in fields.items() if row.get(key) is None} for row in rows]
    first = fields if leading else {}
    return [{**first, **row, **added} for row, added in zip(rows, filled, strict=True)]


def side_by_side(parts: Sequence[Sequence[Fields]], before: str = "angle_deg") -> list["Row"]:
    """Several sources' rows as one table, with every source's labels ahead of the field `before`."""
    rows = [row for part in parts for row in part]
    leading: Row = {}
    for row in (part[0] for part in parts if part and before in part[0]):
        leading |= dict.fromkeys(list(row)[: list(row).index(before)])
    return [leading | dict(row) for row in rows]


def notes_of(notes: dict[str, list[str]]) -> list[str]:
    """From each source's notes. One that holds for all is given once, and any other with its source."""
    counts = Counter(note for own in notes.values() for note in set(own))
    return list(
        dict.fromkeys(
            note if counts[note] == len(notes) else f"{name}: {note}"
            for name, own in notes.items()
            for note in own
        )
    )


def _stored_runs(data: Path, where: Sequence[str]) -> list[str]:
    from wickwatch.host.store import open_store

    with open_store(data) as store:
        runs = [run for run in reversed(store.runs()) if run.samples]
    if not runs:
        raise InputError(f"no run in {data} has readings yet. Start one, or check --data.")
    return [run.id for run in labelled_runs(runs, where)]


def _file_names(given: Sequence["Given"]) -> list[str]:
    """Files of one name, such as each pipe's log.csv, go by their paths."""
    paths = [Path(each if isinstance(each, str | Path) else "recording") for each in given]
    uses = Counter(path.name for path in set(paths))
    return [path.name if uses[path.name] == 1 and path.name else path.as_posix() for path in paths]


@contextmanager
def _opened(
    given: "Given", name: str, stored: bool, rig: "Specimen | None", opening: Opening
) -> Iterator[Source]:
    if isinstance(given, str | Path):
        columns = Columns() if stored else opening.columns
        with open_source(given, opening.data, rig, columns, opening.reading) as source:
            yield _adjusted(source, name, opening)
    else:
        yield _adjusted(file_source(name, given, rig), name, opening)


def _adjusted(source: Source, name: str, opening: Opening) -> Source:
    if not source.run:
        recording = with_angles_reversed(source.recording) if opening.adverse_angles else source.recording
        source = replace(source, name=name, recording=recording)
    if opening.fluid and source.specimen:
        labels = source.labels | ({"fluid": opening.fluid} if "fluid" in source.labels else {})
        source = replace(source, specimen=source.specimen.with_fluid(opening.fluid), labels=labels)
    elif opening.fluid:
        source = replace(source, recording=replace(source.recording, fluid=opening.fluid))
    return source
