"""What a report says about one run or file. The full recording is let go as soon as it is reduced."""

from collections import Counter
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from host.calibration.model import Calibration
from host.recording import Recording, Row
from host.reduction import reduce
from host.report.history import History, history_of
from host.rig import Rig

if TYPE_CHECKING:
    from host.store import Run, Store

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
    limits: list[Row]
    notes: list[str]
    groups: list[str]
    """A table's text columns that sort its points into curves, such as the fluid."""
    events: list[Row]
    history: History | None

    @property
    def reduction(self) -> str | None:
        return self.rig.reduction if self.rig else None


def subject_of(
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
        limits=results.limits,
        notes=results.notes,
        groups=_groups(recording, results.points),
        events=recording.events,
        history=history_of(recording),
    )


def run_subject(
    store: "Store", run: "Run", rig: Rig | None = None, calibration: Calibration | None = None
) -> Subject:
    rig = rig or run.rig
    return replace(subject_of(store.recording(run), rig.name, rig, calibration), origin=run.id, run=run)


def named_apart(subjects: list[Subject]) -> list[Subject]:
    """Two runs of one rig go by their ids, and two files of one name by their places in the list."""
    uses = Counter(subject.name for subject in subjects)
    names = [subject.name if uses[subject.name] == 1 else subject.origin for subject in subjects]
    return [
        replace(subject, name=name if names.count(name) == 1 else f"{name} ({place})")
        for place, (subject, name) in enumerate(zip(subjects, names, strict=True), 1)
    ]


def _groups(recording: Recording, points: list[Row]) -> list[str]:
    def sorts_points(name: str) -> bool:
        texts = {point.get(name) for point in points if isinstance(point.get(name), str)}
        return 1 < len(texts) <= min(MAX_GROUPS, len(points) / 2)

    return list(filter(sorts_points, recording.labels)) if recording.time_s is None else []
