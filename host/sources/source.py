"""What a reduction starts from: a stored run or another logger's file, and the ways to adjust it."""

import re
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from wickwatch.host.errors import InputError
from wickwatch.host.logs.options import Columns, ReadOptions
from wickwatch.host.measurements.labels import Labels
from wickwatch.host.measurements.rows import Fields
from wickwatch.host.notes import kept_notes, note

if TYPE_CHECKING:
    from wickwatch.host.measurements.recording import Recording
    from wickwatch.host.rig import Specimen
    from wickwatch.host.store import Run

DEFAULT_DATA = Path("wickwatch-data")
RUN_ID = re.compile(r"[\w-]+", re.ASCII)
SQLITE_MAGIC = b"SQLite format 3\0"


@dataclass(frozen=True)
class Source:
    name: str
    """The run's id, or the file's name."""
    recording: "Recording"
    specimen: "Specimen | None"
    run: "Run | None" = None
    labels: Labels = field(default_factory=dict)
    assumed: Sequence[str] = ()
    """What a file's reader assumed, mended or left out."""

    @property
    def carried(self) -> list[str]:
        """A table's other columns."""
        return list(self.recording.labels) if self.recording.time_s is None else []

    @property
    def notes(self) -> list[str]:
        if not self.run:
            return list(self.assumed)
        tripped = self.run.status != "tripped" and self.trips
        return status_notes(self.run) + [f"The run {self.run.id} had tripped on the way."] * bool(tripped)

    @property
    def trips(self) -> int:
        return sum(event["event"] == "trip" for event in self.recording.events)

    def marked(self, rows: Sequence[Fields]) -> list[dict[str, Any]]:
        """Each row of a run says how that ended, if it tripped and if it was emulated, wherever it may go."""
        marks: dict[str, Any] = {}
        if self.run:
            trips = {"trips": self.trips} if self.trips else {}
            marks = {"run_status": self.run.status, **trips, "emulated": self.run.emulated}
        return [{**row, **marks} for row in rows]


def status_notes(run: "Run") -> list[str]:
    notes = [f"The run {run.id} is {run.status}, not completed."] * (run.status != "completed")
    return notes + ["The rig was emulated: no hardware was measured."] * run.emulated


@contextmanager
def open_source(
    source: str | Path,
    data: Path,
    specimen: "Specimen | None",
    columns: Columns,
    reading: ReadOptions,
    *,
    whole: bool = False,
) -> Iterator[Source]:
    """A file if there is one of that name, else a run. A run brings its own rig unless one is given.

    A run's readings stay in the store, and can be read only within the block, unless `whole` is true.
    """
    place = stored_run(source, data)
    if place is None:
        with kept_notes() as assumed:
            recording = read_recording(Path(source), columns, reading, specimen)
        for message in assumed:  # The caller is still warned.
            note(message)
        yield replace(file_source(Path(source).name, recording, specimen), assumed=assumed)
        return
    if reading.join:
        raise InputError(f"there is no file {source}. To join a file to a run, export its samples first.")
    if columns != Columns():
        raise InputError(f"there is no file {source}. Column options are for files; a run takes --rig.")
    from wickwatch.host.store import open_store

    with ExitStack() as opened:
        try:
            store = opened.enter_context(open_store(place[0]))
            run = store.run(place[1])
        except InputError as error:
            if place[1] == "latest":
                raise
            raise InputError(f"there is no file {source}, and {error}") from None
        recording = store.recording(run) if whole else opened.enter_context(store.paged(run))
        yield run_source(run, recording, specimen)


def file_source(name: str, recording: "Recording", specimen: "Specimen | None") -> Source:
    labels = specimen.labels if specimen else {}
    return Source(name, recording, specimen and filled_as_labelled(specimen, labels), None, labels)


def run_source(run: "Run", recording: "Recording", specimen: "Specimen | None" = None) -> Source:
    """A run keeps its own labels, whatever rig it is reduced with."""
    specimen = filled_as_labelled(specimen or run.rig, run.stated_labels)
    fluid: Labels = {"fluid": specimen.pipe.fluid} if specimen.pipe.fluid else {}
    return Source(run.id, recording, specimen, run, run.stated_labels | fluid)


def filled_as_labelled(specimen: "Specimen", labels: Labels) -> "Specimen":
    """A `fluid` label says what was really in the pipe, so the properties follow it."""
    return specimen.with_fluid(str(labels["fluid"])) if "fluid" in labels else specimen


def read_recording(
    file: Path, columns: Columns, reading: ReadOptions, specimen: "Specimen | None"
) -> "Recording":
    """A specimen's sensors are found by name; `columns` takes precedence, role by role."""
    from wickwatch.host.logs.mapping import to_recording
    from wickwatch.host.logs.read import read_log

    return to_recording(read_log(file, reading), columns, specimen)


def stored_run(source: str | Path, data: Path) -> tuple[Path, str] | None:
    """The store and the run that `source` names, or None if it names a log."""
    path = Path(source)
    try:
        if path.is_file():
            with path.open("rb") as stream:
                return (path, "latest") if stream.read(len(SQLITE_MAGIC)) == SQLITE_MAGIC else None
        if path.is_dir():
            from wickwatch.host.store.schema import STORE_FILE

            if (path / STORE_FILE).is_file():
                return path, "latest"
    except OSError as error:
        raise InputError(f"cannot read {str(source)!r:.80}: {error.strerror}. Check the name.") from error
    return (data, str(source)) if RUN_ID.fullmatch(str(source)) else None


def chosen_criteria(
    max_delta_t_k: float | None, rise_pct: float | None, specimen: "Specimen | None"
) -> dict[str, Any]:
    """The limit's criteria that the user has named, outright or in a rig file, as arguments of `reduce`."""
    given = {"max_delta_t_k": max_delta_t_k, "resistance_rise_pct": rise_pct}
    in_file = specimen.plan.model_dump(include=set(given), exclude_unset=True) if specimen else {}
    return in_file | {name: value for name, value in given.items() if value is not None}


def with_angles_reversed(recording: "Recording") -> "Recording":
    if recording.events or "angle_deg" not in recording.channels:
        raise InputError("--adverse-angles is for a file with an angle_deg column. Leave it out.")
    return replace(
        recording, channels=recording.channels | {"angle_deg": 0 - recording.channels["angle_deg"]}
    )
