"""What a report says about one run or file. The full recording is let go as soon as it is reduced."""

from collections import Counter
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from host.calibration.model import Calibration
from host.errors import InputError
from host.recording import Recording, Row
from host.reduction import reduce
from host.reduction.curves import SAME_ANGLE_DEG
from host.reduction.results import NO_LIMIT_SOUGHT
from host.reduction.runaways import is_runaway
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
    """The board's. For another logger's file, the onsets and runaways that its detectors find there."""
    history: History | None
    options: Row = field(default_factory=dict)
    """How a file was read."""
    criteria: Row = field(default_factory=dict)
    """The settings that its limits were judged by."""

    @property
    def limits(self) -> list[Row]:
        """A solid rod has no maximum power, and a bubble cell's plan does not look for one."""
        sought = self.reduction not in NO_LIMIT_SOUGHT or any(a["dryouts"] for a in self.finished_angles)
        return [row for row in self.finished_angles if sought and (self.run or row["reason"])]

    def is_on(self, limit: Row, point: Row) -> bool:
        """Whether the point is on the curve that has this limit."""
        angles_deg = limit["angle_deg"], point["angle_deg"]
        if None not in angles_deg and abs(angles_deg[0] - angles_deg[1]) >= SAME_ANGLE_DEG:
            return False
        return all(limit.get(name) in (None, point.get(name)) for name in self.carried)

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
    recording: Recording,
    name: str,
    rig: Rig | None = None,
    calibration: Calibration | None = None,
    **criteria: Any,
) -> Subject:
    subject = _subject(recording, name, rig, calibration, criteria)
    if recording.time_s is None:
        return subject
    if len(recording.time_s) > MAX_REPLAYED_ROWS:
        note = f"Past {MAX_REPLAYED_ROWS:,} rows, only `wickwatch replay` searches a log for dry-outs."
        return replace(subject, notes=[*subject.notes, note])
    try:
        events = replay(recording)
    except InputError as error:
        return replace(subject, notes=[*subject.notes, f"It was not searched for dry-outs. {error}"])
    return replace(
        subject, events=[event for event in events if event["event"] == "onset" or is_runaway(event)]
    )


def run_subject(
    store: "Store",
    run: "Run",
    rig: Rig | None = None,
    calibration: Calibration | None = None,
    **criteria: Any,
) -> Subject:
    rig = rig or run.rig
    subject = _subject(store.recording(run), rig.name, rig, calibration, criteria)
    judged_by = subject.criteria if criteria else run.rig.plan.model_dump(include=set(subject.criteria))
    return replace(subject, origin=run.id, run=run, criteria=judged_by)


def named_apart(subjects: list[Subject]) -> list[Subject]:
    """Two runs of one rig go by their ids, and two files of one name by their places in the list."""
    uses = Counter(subject.name for subject in subjects)
    names = [subject.name if uses[subject.name] == 1 else subject.origin for subject in subjects]
    return [
        replace(subject, name=name if names.count(name) == 1 else f"{name} ({place})")
        for place, (subject, name) in enumerate(zip(subjects, names, strict=True), 1)
    ]


def _subject(
    recording: Recording, name: str, rig: Rig | None, calibration: Calibration | None, criteria: Row
) -> Subject:
    results = reduce(recording, rig, calibration, **criteria)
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
        criteria=results.criteria,
    )
