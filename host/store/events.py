"""Reads events."""

import json
import sqlite3
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import cast

from wickwatch.host.measurements.reasons import sentence, why
from wickwatch.host.measurements.recording import Row
from wickwatch.host.measurements.rows import Event
from wickwatch.host.rig import Rig
from wickwatch.host.store import clock
from wickwatch.host.store.samples import Segment
from wickwatch.host.store.timeline import Timeline, read_boot

EVENTS_PER_READ = 1000


@dataclass(frozen=True)
class StoredEvent:
    cursor: int
    """Rises in the order of commit, so a late event from a backlog is not missed."""
    rig_id: str
    fields: Row
    age_s: float
    """How long ago it happened on the board."""
    boot_key: int
    run_key: int | None


def events_after(db: sqlite3.Connection, cursor: int) -> list[StoredEvent]:
    rows = db.execute(
        "SELECT cursor, boots.rig, boot, run, runs.id, body FROM events JOIN boots ON boots.key = boot"
        " LEFT JOIN runs ON runs.key = run WHERE cursor > ? ORDER BY cursor LIMIT ?",
        (cursor, EVENTS_PER_READ),
    ).fetchall()
    boots = {key: read_boot(db, key) for key in {row[2] for row in rows}}
    now, events = clock.now(), []
    for position, rig_id, boot, run, run_id, body in rows:
        fields = json.loads(body) | {"run": run_id}
        events.append(StoredEvent(position, rig_id, fields, boots[boot].age_s(fields["ms"], now), boot, run))
    return events


def place_events(
    rows: Iterable[tuple[int, str]], timeline: Timeline, segments: Sequence[Segment], rig: Rig
) -> list[Event]:
    """Flat events in order of time, from each one's boot and JSON."""
    events = []
    for boot, body in rows:
        fields = json.loads(body)
        fields.pop("time_s", None)
        event = {"time_s": timeline.time_s(boot, fields["ms"]), "event": fields["event"]} | fields
        if fields.get("sensor") in range(len(rig.sensors)):
            event["sensor_name"] = rig.sensors[fields["sensor"]].name
        if "test" in fields:
            event["why"] = why(fields, event.get("sensor_name"))
        if fields["event"] == "trip":
            event["test"], event["why"] = fields.get("reason"), sentence(fields.get("detail"))
        if fields["event"] == "gap":
            event |= _measure_gap(boot, event["time_s"], timeline, segments)
        events.append(event)
    return cast("list[Event]", sorted(events, key=lambda event: (event["time_s"], event["seq"])))


def _measure_gap(boot: int, time_s: float, timeline: Timeline, segments: Sequence[Segment]) -> Row:
    """From the last sample before the restart to the first one after it."""
    earlier = [segment for segment in segments if timeline.zero_ms[segment.boot] < timeline.zero_ms[boot]]
    if not earlier:
        return {"length_s": None, "length_estimated": True}
    before = max(earlier, key=lambda segment: timeline.time_s(segment.boot, segment.last_ms))
    after = [timeline.time_s(boot, segment.first_ms) for segment in segments if segment.boot == boot]
    return {
        "length_s": round(min(after, default=time_s) - timeline.time_s(before.boot, before.last_ms), 3),
        "length_estimated": not (timeline.boots[before.boot].last and timeline.boots[boot].first),
    }
