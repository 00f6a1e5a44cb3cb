"""What a report says about one run or file. The full recording is let go as soon as it is reduced."""

from collections import Counter
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING

from host.calibration.model import Calibration
from host.errors import InputError
from host.recording import Recording, Row
from host.reduction import reduce
from host.replay import replay
from host.report.history import History, history_of
from host.rig import Rig

if TYPE_CHECKING:
    from host.store import Run, Store

MAX_REPLAYED_ROWS = 1_000_000
MAX_GROUPS = 12
"""A table's text column with more values than this names its rows, not its curves."""


@dataclass(frozen=True)
class Subject:
    name: str
    """In legends and headings."""
    origin: str
    """The run's id or the file's name."""
    run: "Run | None"
    rig: Rig | None
    calibration: Calibration | None
    roles: dict[str, list[str]]
    points: list[Row]
    finished_angles: list[Row]
    notes: list[str]
    carried: list[str]
    """A table's other columns."""
    events: list[Row]
    """The board's. For another logger's file, the onsets and dry-outs that its detectors find there."""
    history: History | None
    options: Row = field(default_factory=dict)
    """How a file was read."""

    @property
    def limits(self) -> list[Row]:
        """A solid rod has no maximum power, and a bubble cell's plan does not look for one."""
        sought = self.reduction not in ("rod", "bubble") or any(a["dryouts"] for a in self.finished_angles)
        return self.finished_angles if sought else []

    @cached_property
    def groups(self) -> list[str]:
        """A table's text columns that sort its points into curves, such as the fluid."""

        def sorts_points(name: str) -> bool:
            texts = {point.get(name) for point in self.points if isinstance(point.get(name), str)}
            return 1 < len(texts) <= min(MAX_GROUPS, len(self.points) / 2)

        return list(filter(sorts_points, self.carried))

    @property
    def reduction(self) -> str | None:
        return self.rig.reduction if self.rig else None


def file_subject(
    recording: Recording, name: str, rig: Rig | None = None, calibration: Calibration | None = None
) -> Subject:
    subject = _subject(recording, name, rig, calibration)
    if recording.time_s is None:
        return subject
    if len(recording.time_s) > MAX_REPLAYED_ROWS:
        note = f"Past {MAX_REPLAYED_ROWS:,} rows, only `wickwatch replay` searches a log for dry-outs."
        return replace(subject, notes=[*subject.notes, note])
    try:
        events = replay(recording)
    except InputError as error:
        return replace(subject, notes=[*subject.notes, f"It was not searched for dry-outs. {error}"])
    return replace(subject, events=[event for event in events if event["event"] in ("onset", "dryout")])


def run_subject(
    store: "Store", run: "Run", rig: Rig | None = None, calibration: Calibration | None = None
) -> Subject:
    rig = rig or run.rig
    return replace(_subject(store.recording(run), rig.name, rig, calibration), origin=run.id, run=run)


def named_apart(subjects: list[Subject]) -> list[Subject]:
    """Two runs of one rig go by their ids, and two files of one name by their places in the list."""
    uses = Counter(subject.name for subject in subjects)
    names = [subject.name if uses[subject.name] == 1 else subject.origin for subject in subjects]
    return [
        replace(subject, name=name if names.count(name) == 1 else f"{name} ({place})")
        for place, (subject, name) in enumerate(zip(subjects, names, strict=True), 1)
    ]


def _subject(
    recording: Recording, name: str, rig: Rig | None = None, calibration: Calibration | None = None
) -> Subject:
    results = reduce(recording, rig, calibration)
    return Subject(
        name=name,
        origin=name,
        run=None,
        rig=rig,
        calibration=calibration,
        roles=rig.roles if rig and recording.events else recording.roles,
        points=results.points,
        finished_angles=results.limits,
        notes=results.notes,
        carried=list(recording.labels) if recording.time_s is None else [],
        events=recording.events,
        history=history_of(recording),
    )
