"""Finds the holes in a run. A board numbers its samples and its events, so a missing one leaves a trace."""

import json
import sqlite3
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from wickwatch.host.measurements.holes import Hole
from wickwatch.host.store.runs import STATUS_AFTER
from wickwatch.host.store.samples import Segment, read_samples
from wickwatch.host.store.timeline import Timeline
from wickwatch.shared.timing import TICK_MS

EDGE_MS = 30_000
"""Where samples begin or end there is no number to go by. A power cut loses this much, and says so itself."""
EDGE_SCANS = 3
NEAR_S = 60.0
"""Holes this close are told as one, or a thinned night would have thousands."""


class _Event(NamedTuple):
    seq: int
    ms: int
    ours: bool
    name: str


class _Stretch(NamedTuple):
    """Samples with none missing between them."""

    first_seq: int
    last_seq: int
    first_ms: int
    last_ms: int


def find_holes(
    db: sqlite3.Connection, run: int, timeline: Timeline, segments: Sequence[Segment]
) -> list[Hole]:
    holes = list(_missing_boots(db, run, timeline))
    for boot in timeline.boots:
        stretches = sorted(
            each for segment in segments if segment.boot == boot for each in _stretches(db, segment)
        )
        events = _events_around(db, boot, run)
        for from_ms, to_ms, samples, lost_events in (
            *_missing_samples(stretches, [event for event in events if event.ours]),
            *_missing_events(stretches, events),
        ):
            from_s, to_s = (max(timeline.time_s(boot, ms), 0) for ms in (from_ms, to_ms))
            holes.append(Hole(from_s, to_s, samples, lost_events))
    return _merged(holes)


def _stretches(db: sqlite3.Connection, segment: Segment) -> Iterator[_Stretch]:
    if segment.samples == segment.last_seq - segment.first_seq + 1:
        yield _Stretch(segment.first_seq, segment.last_seq, segment.first_ms, segment.last_ms)
        return
    for chunk in read_samples(db, segment, segment.first_seq, segment.last_seq):
        seq, ms = chunk["seq"], chunk["ms"]
        jumps = np.flatnonzero(np.diff(seq) > 1)
        for first, last in zip([0, *(jumps + 1)], [*jumps, -1], strict=True):
            yield _Stretch(int(seq[first]), int(seq[last]), int(ms[first]), int(ms[last]))


def _events_around(db: sqlite3.Connection, boot: int, run: int) -> list[_Event]:
    """The run's events in this boot, and one on either side. Before the boot's first there stands a mark."""
    first, last = db.execute(
        "SELECT min(seq), max(seq) FROM events WHERE run = ? AND +boot = ?", (run, boot)
    ).fetchone()
    rows = db.execute(
        """SELECT seq, ms, run IS :run, event FROM events WHERE boot = :boot
            AND seq >= coalesce((SELECT max(seq) FROM events WHERE boot = :boot AND seq < :first), 0)
            AND seq <= coalesce((SELECT min(seq) FROM events WHERE boot = :boot AND seq > :last), 1 << 32)
            ORDER BY seq""",
        {"boot": boot, "run": run, "first": first, "last": last},
    )
    events = [_Event(*row) for row in rows]
    preceded = first is not None and events[0].seq < first
    return events if preceded else [_Event(-1, 0, False, ""), *events]


def _missing_events(stretches: list[_Stretch], events: list[_Event]) -> Iterator[tuple[int, int, int, int]]:
    running = False
    for before, after in pairwise(events):
        if before.ours and before.name in STATUS_AFTER:
            running = STATUS_AFTER[before.name] == "running"
        if after.seq == before.seq + 1:
            continue
        sampled = stretches and stretches[0].first_ms < after.ms and before.ms < stretches[-1].last_ms
        if running or sampled or (after.ours and after.name != "started"):
            yield before.ms, after.ms, 0, after.seq - before.seq - 1


def _missing_samples(stretches: list[_Stretch], events: list[_Event]) -> Iterator[tuple[int, int, int, int]]:
    turns = [event for event in events if event.name in STATUS_AFTER]
    turns_ms = [event.ms for event in turns]
    ends_ms = [event.ms for event in events[:1] + events[-1:]]
    open_spans = []
    if ends_ms and stretches:
        open_spans = [(ends_ms[0], stretches[0].first_ms), (stretches[-1].last_ms, ends_ms[-1])]
    elif ends_ms:
        open_spans = [(ends_ms[0], ends_ms[-1])]
    for before, after in pairwise(stretches):
        if bisect_left(turns_ms, before.last_ms) < bisect_left(turns_ms, after.first_ms):
            open_spans.append((before.last_ms, after.first_ms))  # Once cooled after a trip, it has none.
        elif after.first_seq > before.last_seq + 1:
            yield before.last_ms, after.first_ms, after.first_seq - before.last_seq - 1, 0
    # A board never starts up in a run. Short of that, whatever began the run in this boot has been lost.
    at_first = not (events and events[0].name == "boot")
    marks = [(turn.ms, STATUS_AFTER[turn.name] == "running") for turn in turns]
    scans = sum(each.last_seq - each.first_seq for each in stretches)
    scan_ms = sum(each.last_ms - each.first_ms for each in stretches) / scans if scans else TICK_MS
    for from_ms, to_ms in open_spans:
        first, last = bisect_left(turns_ms, from_ms), bisect_right(turns_ms, to_ms)
        opening = from_ms, marks[first - 1][1] if first else at_first
        for (begin_ms, running), (end_ms, _) in pairwise([opening, *marks[first:last], (to_ms, False)]):
            if running and end_ms - begin_ms > max(EDGE_MS, EDGE_SCANS * scan_ms):
                yield begin_ms, end_ms, int((end_ms - begin_ms) / max(1, round(scan_ms))), 0


def _missing_boots(db: sqlite3.Connection, run: int, timeline: Timeline) -> Iterator[Hole]:
    """A `gap` event names the boot before. If that is wholly missing, only its `boot` event is counted."""
    numbers = [boot.number for boot in timeline.boots.values()]
    for boot, ms, body in db.execute(
        "SELECT boot, ms, body FROM events WHERE run = ? AND event = 'gap'", (run,)
    ):
        if json.loads(body).get("after_boot") not in (None, *numbers):
            yield Hole(timeline.time_s(boot, ms), timeline.time_s(boot, ms), events=1)


def _merged(holes: list[Hole]) -> list[Hole]:
    merged: list[Hole] = []
    for hole in sorted(holes, key=lambda hole: hole.from_s):
        if merged and hole.from_s - (last := merged[-1]).to_s < NEAR_S:
            to_s = max(last.to_s, hole.to_s)
            merged[-1] = Hole(last.from_s, to_s, last.samples + hole.samples, last.events + hole.events)
        else:
            merged.append(hole)
    return merged
