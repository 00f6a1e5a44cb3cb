"""What a report says about one run or file. The full recording is let go as soon as it is reduced."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from wickwatch.host.acceptance.verdict import Acceptance, judge_specimen
from wickwatch.host.errors import InputError
from wickwatch.host.export.readable import dryout_bound_w, on_heater_power
from wickwatch.host.measurements.heat_carried import HeatCarried, Loss
from wickwatch.host.measurements.holes import Hole
from wickwatch.host.measurements.labels import Labels
from wickwatch.host.measurements.recording import Recording, Row
from wickwatch.host.measurements.rows import Fields
from wickwatch.host.measurements.specimens import Tested, names_specimens, specimen_columns, specimens_of
from wickwatch.host.reduction import reduce
from wickwatch.host.reduction.ageing.thinning import thinned
from wickwatch.host.reduction.limits.curves import SAME_ANGLE_DEG
from wickwatch.host.reduction.plateaus.runaways import is_runaway
from wickwatch.host.reduction.results import NO_LIMIT_SOUGHT, NO_POINTS
from wickwatch.host.replay import find_events
from wickwatch.host.report.changes import Changes, changes_of
from wickwatch.host.report.history import History, history_of
from wickwatch.host.report.layout import Layout
from wickwatch.host.report.wording import label_text, vapour_text
from wickwatch.host.rig import Specimen
from wickwatch.host.rig.calibration import Calibration
from wickwatch.host.rig.specification import Specification
from wickwatch.host.sources.retests import Replacement, Sweep, sweep_of
from wickwatch.host.sources.source import Source

if TYPE_CHECKING:
    from wickwatch.host.store import Run

MAX_REPLAYED_ROWS = 1_000_000
SAME_SET_ANGLE_DEG = 0.001
MAX_GROUPS = 12
"""A table's text column with more values than this names its rows, not its curves."""


@dataclass(frozen=True)
class Subject:
    name: str
    """In legends and headings."""
    origin: str
    """The run's id or the file's name."""
    run: "Run | None"
    rig: Specimen | None
    calibration: Calibration | None
    roles: dict[str, list[str]]
    points: Sequence[Fields]
    finished_angles: Sequence[Fields]
    notes: list[str]
    carried: list[str]
    """A table's other columns."""
    events: Sequence[Fields]
    """The board's. For another logger's file, the onsets and runaways that its detectors find there."""
    history: History | None
    options: Row = field(default_factory=dict)
    """How a file was read."""
    criteria: Row = field(default_factory=dict)
    """The settings that its limits were judged by."""
    labels: Labels = field(default_factory=dict)
    by: Sequence[str] = ()
    """The labels or columns that the user asked to group by."""
    family: str = ""
    """In legends, in place of the name, where several subjects share a mark."""
    holes: Sequence[Hole] = ()
    changes: Changes = field(default_factory=Changes)
    layout: Layout = field(default_factory=Layout)
    sweep: Sweep = field(default_factory=lambda: Sweep("", (), ()))
    runs: Sequence["Subject"] = ()
    """Where several runs make this one result, each of them. `run` is then the latest."""
    replaced: Sequence[Replacement] = ()

    @property
    def limits(self) -> list[Fields]:
        """A solid rod has no maximum power, and a bubble cell's plan does not look for one."""
        sought = self.reduction not in NO_LIMIT_SOUGHT or any(a["dryouts"] for a in self.finished_angles)
        return [row for row in self.finished_angles if sought and (self.run or row["reason"])]

    @property
    def net_limits(self) -> list[Fields]:
        """In heat through the pipe, which is what theory, a specification and other benches speak of."""
        return list(map(in_net_heat, self.limits))

    def label_text(self, name: str, row: Fields) -> str:
        """Of the curve that this point or limit is on."""
        if name != "set_vapour_c" or row.get(name) is None:
            return label_text(name, row.get(name))
        return self._vapour_texts.get(row[name]) or label_text(name, row[name])

    @cached_property
    def _vapour_texts(self) -> dict[float, str]:
        temps_c = {point.get("set_vapour_c") for point in self.points}
        return {
            t_c: vapour_text([p for p in self.points if p.get("set_vapour_c") == t_c])
            for t_c in temps_c
            if t_c is not None
        }

    def is_on(self, limit: Fields, point: Fields) -> bool:
        """Whether the point is on the curve that has this limit."""
        angles_deg = limit["angle_deg"], point["angle_deg"]
        same_deg = SAME_SET_ANGLE_DEG if self.has_small_tilts else SAME_ANGLE_DEG
        if None not in angles_deg and abs(angles_deg[0] - angles_deg[1]) >= same_deg:
            return False
        return all(limit.get(name) in (None, point.get(name)) for name in (*self.carried, "set_vapour_c"))

    @cached_property
    def has_small_tilts(self) -> bool:
        """Whether its angles were set in steps of less than a degree, each with several points."""
        counts = Counter(point["angle_deg"] for point in self.points)
        angles_deg = sorted({row["angle_deg"] for row in self.finished_angles} - {None})
        are_set = self.run or all(counts[angle_deg] > 1 for angle_deg in angles_deg)
        return bool(are_set) and any(higher - lower < 1 for lower, higher in pairwise(angles_deg))

    @cached_property
    def groups(self) -> list[str]:
        """A table's columns that sort its points into curves, such as the fluid or the fill."""

        def sorts_points(name: str) -> bool:
            texts = {point.get(name) for point in self.points if isinstance(point.get(name), str)}
            return 1 < len(texts) <= min(MAX_GROUPS, len(self.points) / 2)

        named = {*self.by} - self.labels.keys() | self.specimens[0].columns.keys()
        return [name for name in self.carried if name in named or sorts_points(name)]

    @cached_property
    def specimens(self) -> list[Tested]:
        columns = specimen_columns(self.finished_angles, self.carried)
        return specimens_of(self.points, self.finished_angles, columns)

    @property
    def specification(self) -> Specification | None:
        return self.rig.specification if self.rig else None

    @cached_property
    def verdicts(self) -> list[Acceptance]:
        """One for each specimen, or none without a specification."""
        if not (wanted := self.specification):
            return []
        return [judge_specimen(wanted, each.points, each.limits, self.replaced) for each in self.specimens]

    @property
    def reduction(self) -> str | None:
        return self.rig.reduction if self.rig else None


def in_net_heat(limit: Fields) -> Fields:
    """The bracket from the heat that the pipe carried to the most that it can have been given at dry-out."""
    if on_heater_power([limit]):
        return limit
    return {
        **limit,
        "q_max_w": limit["q_max_net_w"],
        "q_max_w_u95": limit["q_max_net_w_u95"],
        "q_dryout_w": None if limit["q_dryout_net_w"] is None else dryout_bound_w(limit),
        "q_dryout_w_u95": None,
    }


def subject_of(source: Source, calibration: Calibration | None = None, **criteria: Any) -> Subject:
    recording, rig, run = source.recording, source.specimen, source.run
    subject = _subject(recording, rig.name if run and rig else source.name, rig, calibration, criteria)
    labels = source.labels | _constant_columns(subject)
    sweep = sweep_of(source, subject.points, subject.finished_angles)
    subject = replace(subject, labels=labels, sweep=sweep, notes=[*source.assumed, *subject.notes])
    if run:
        judged_by = subject.criteria if criteria else run.rig.plan.model_dump(include=set(subject.criteria))
        return replace(subject, origin=run.id, run=run, criteria=judged_by)
    return subject if recording.time_s is None else _with_runaways(subject, recording)


def _constant_columns(subject: Subject) -> Labels:
    """A column that is the same all through a table, such as its fill, labels the whole table."""
    cells = {name: {point.get(name) for point in subject.points} for name in subject.carried}
    alike = {name: values.pop() for name, values in cells.items() if len(values) == 1}
    return {
        name: value
        for name, value in alike.items()
        if value is not None and (isinstance(value, str) or names_specimens(name))
    }


def _with_runaways(subject: Subject, recording: Recording) -> Subject:
    if len(recording.power_w) > MAX_REPLAYED_ROWS:
        note = f"Past {MAX_REPLAYED_ROWS:,} rows, only `wickwatch replay` searches a log for dry-outs."
        return replace(subject, notes=[*subject.notes, note])
    try:
        events = find_events(recording)
    except InputError as error:
        return replace(subject, notes=[*subject.notes, f"It was not searched for dry-outs. {error}"])
    events = [event for event in events if event["event"] == "onset" or is_runaway(event)]
    # The summary gives a dry-out, and that explains why there is no point.
    return replace(
        subject, events=events, notes=[n for n in subject.notes if not (events and n == NO_POINTS)]
    )


def _loss(rig: Specimen | None, calibration: Calibration | None) -> Loss:
    if rig and calibration and calibration.heat_loss:
        rig = rig.model_copy(update={"heat_loss": calibration.heat_loss})
    return rig.known_loss if rig else (0.0, 0.0)


def _subject(
    recording: Recording, name: str, rig: Specimen | None, calibration: Calibration | None, criteria: Row
) -> Subject:
    fewer, notes = thinned(recording)
    results = reduce(fewer, rig, calibration, **criteria)
    return Subject(
        name=name,
        origin=name,
        run=None,
        rig=rig,
        calibration=calibration,
        roles=rig.roles if rig and recording.events else recording.roles,
        points=results.points,
        finished_angles=results.limits,
        notes=results.notes + notes,
        carried=list(recording.labels) if recording.time_s is None else [],
        events=recording.events,
        history=history_of(recording, HeatCarried.of(recording.events, _loss(rig, calibration))),
        criteria=results.criteria,
        holes=recording.holes,
        changes=changes_of(recording, rig, calibration, results, **criteria),
    )
