"""A run: the rig and plan that it ran with, and how it stands."""

import json
import platform
import re
import sqlite3
import time
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import count, groupby
from operator import itemgetter

from wickwatch.host.errors import InputError
from wickwatch.host.measurements.labels import Labels
from wickwatch.host.measurements.rows import Exclusion
from wickwatch.host.rig import Rig
from wickwatch.host.rig.loading import parse_stored_rig
from wickwatch.host.store.database import transaction
from wickwatch.host.store.samples import Segment, last_running_ms
from wickwatch.host.store.timeline import Timeline, has_restarted_since
from wickwatch.shared import __version__
from wickwatch.shared.protocol import MAX_RUN_ID_CHARS, VERSION

LATEST = "latest"
MAX_NOTE_CHARS = 10_000
DEMO_NOTE = "Emulated rig: no hardware was measured."
"""The only mark on a run that the demo of release 0.1.0 stored."""
STATUS_AFTER = {
    "started": "running",
    "resumed": "running",
    "interrupted": "interrupted",
    "trip": "tripped",
    "stopped": "stopped",
    "finished": "completed",
}
_SUFFIX_CHARS = 4


@dataclass(frozen=True)
class Run:
    id: str
    rig_id: str
    mode: str
    status: str
    """`starting` or `refused` until the board reports; then as its last event says."""
    started_unix: float
    duration_s: float
    """Up to the last moment at which it was running."""
    recorded_s: float
    """The same, or up to its last sample if that is later: after a trip, they go on until it has cooled."""
    note: str
    versions: dict[str, str]
    samples: int
    events: int
    key: int = field(repr=False)
    snapshot: str = field(repr=False)
    corrected_labels: Labels | None = field(default=None, repr=False)
    exclusions: list[Exclusion] = field(default_factory=list)

    @property
    def emulated(self) -> bool:
        """Whether the readings came from the emulator and not from hardware."""
        return "emulator" in self.versions or DEMO_NOTE in self.note

    @property
    def rig(self) -> Rig:
        """As it was when the run began, with the plan that was run."""
        return _parse_snapshot(self.snapshot)

    @property
    def stated_labels(self) -> Labels:
        return self.rig.labels if self.corrected_labels is None else self.corrected_labels

    @property
    def labels(self) -> Labels:
        """What was tested. The fluid is the rig file's, unless a label names another."""
        fluid = self.rig.pipe.fluid
        return self.stated_labels | ({"fluid": fluid} if fluid and "fluid" not in self.stated_labels else {})


def check_note(text: str) -> str:
    """The note as it can be stored."""
    if len(text) > MAX_NOTE_CHARS:
        raise InputError(f"the note is over {MAX_NOTE_CHARS:,} characters long. Shorten it.")
    return text.encode(errors="replace").decode()


def order_run(db: sqlite3.Connection, rig: Rig, mode: str, note: str = "") -> str:
    """Stores a run that the board is about to be told to start. Returns its id."""
    name = re.sub(r"[^A-Za-z0-9_]+", "-", rig.name).strip("-") or "rig"
    with transaction(db, write=True):
        run_id = _free_id(db, f"{time.strftime('%Y%m%d-%H%M%S')}-{name}")
        key = _insert(db, rig, run_id, run_id)
        db.execute(
            "UPDATE runs SET mode = ?, ordered_unix = ?, note = ? WHERE key = ?",
            (mode, time.time(), check_note(note), key),
        )
    return run_id


def find_or_adopt_run(db: sqlite3.Connection, rig: Rig, board_id: str) -> int:
    """The key of the run that a board's record names. One that this host did not start is kept too."""
    row = db.execute("SELECT key FROM runs WHERE rig = ? AND board_id = ?", (rig.id, board_id)).fetchone()
    return row[0] if row else _insert(db, rig, _free_id(db, board_id), board_id)


def mark_as_emulated(db: sqlite3.Connection, rig_id: str) -> None:
    """Each run of the rig that this connection orders or adopts will name the emulator among its versions."""
    (rig,) = db.execute("SELECT quote(?)", (rig_id,)).fetchone()  # A trigger takes no parameters.
    db.execute(
        f"""CREATE TEMP TRIGGER mark_as_emulated AFTER INSERT ON main.runs WHEN new.rig = {rig} BEGIN
            UPDATE runs SET versions = json_set(versions, '$.emulator', '{__version__}') WHERE key = new.key;
        END"""
    )


def read_run(db: sqlite3.Connection, key: int) -> Run:
    run_id, rig_id, snapshot, mode, ordered_unix, refused, note, versions, labels, exclusions = db.execute(
        "SELECT id, rig, snapshot, mode, ordered_unix, refused, note, versions, labels, exclusions"
        " FROM runs WHERE key = ?",
        (key,),
    ).fetchone()
    extents = _extents(db, key)
    timeline = Timeline(db, {boot: first_ms for boot, first_ms, _ in extents})
    segments = segments_of(db, key)
    ends_s = [timeline.time_s(*end) for end in _running_until_ms(db, key, segments).items()]
    duration_s = max(ends_s, default=0.0)
    unreported = "running" if extents else "refused" if refused else "starting"
    status = _reported_status(db, key) or unreported
    # A board that was wiped or replaced during a run never reports its end.
    if status == "running" and has_restarted_since(db, list(timeline.boots)[-1]):
        status = "interrupted"
    return Run(
        id=run_id,
        rig_id=rig_id,
        mode=mode or _reported_mode(db, key),
        status=status,
        started_unix=ordered_unix or timeline.started_unix() or 0.0,
        duration_s=duration_s,
        recorded_s=max([duration_s, *(timeline.time_s(each.boot, each.last_ms) for each in segments)]),
        note=note,
        versions=json.loads(versions) | _board_versions(db, next(iter(timeline.boots), None)),
        samples=sum(segment.samples for segment in segments),
        events=db.execute("SELECT count(*) FROM events WHERE run = ?", (key,)).fetchone()[0],
        key=key,
        snapshot=snapshot,
        corrected_labels=labels and json.loads(labels),
        exclusions=json.loads(exclusions),
    )


def run_timeline(db: sqlite3.Connection, key: int) -> Timeline:
    return Timeline(db, {boot: first_ms for boot, first_ms, _ in _extents(db, key)})


def segments_of(db: sqlite3.Connection, key: int) -> list[Segment]:
    return [Segment(*row) for row in db.execute("SELECT * FROM segments WHERE run = ? AND samples", (key,))]


def _extents(db: sqlite3.Connection, key: int) -> list[tuple[int, int, int]]:
    """Each boot of the run, with the `ms` of its first and last records."""
    return db.execute(
        "SELECT boot, min(first_ms), max(last_ms) FROM (SELECT boot, first_ms, last_ms FROM segments"
        " WHERE run = :run UNION ALL SELECT boot, ms, ms FROM events WHERE run = :run) GROUP BY boot",
        {"run": key},
    ).fetchall()


def _running_until_ms(db: sqlite3.Connection, key: int, segments: list[Segment]) -> dict[int, int]:
    """By boot. Records can name a run after its end: a thinning, a restart, or the readings as it cools."""
    ends_ms: dict[int, int] = {}
    for segment in segments:
        if (ms := last_running_ms(db, segment)) is not None:
            ends_ms[segment.boot] = max(ms, ends_ms.get(segment.boot, ms))
    for boot, events in groupby(
        db.execute("SELECT boot, event, ms FROM events WHERE run = ? ORDER BY boot, seq", (key,)),
        key=itemgetter(0),
    ):
        running = boot in ends_ms
        for _, event, ms in events:
            was_running = running
            if event in STATUS_AFTER:
                running = STATUS_AFTER[event] == "running"
            if running or was_running:
                ends_ms[boot] = max(ms, ends_ms.get(boot, ms))
    return ends_ms


def _reported_status(db: sqlite3.Connection, key: int) -> str | None:
    row = db.execute(
        "SELECT event FROM events JOIN boots ON boots.key = boot WHERE run = ?"
        " AND event IN (SELECT value FROM json_each(?)) ORDER BY number DESC, seq DESC LIMIT 1",
        (key, json.dumps(list(STATUS_AFTER))),
    ).fetchone()
    return STATUS_AFTER[row[0]] if row else None


def _reported_mode(db: sqlite3.Connection, key: int) -> str:
    row = db.execute("SELECT body FROM events WHERE run = ? AND event = 'started'", (key,)).fetchone()
    return "hold" if row and json.loads(row[0]).get("mode") == "hold" else "sweep"


def _board_versions(db: sqlite3.Connection, boot: int | None) -> dict[str, str]:
    row = db.execute("SELECT body FROM events WHERE boot = ? AND event = 'boot'", (boot,)).fetchone()
    fields = json.loads(row[0]) if row else {}
    return {name: str(fields[name]) for name in ("firmware", "config") if name in fields}


@lru_cache(maxsize=256)
def _parse_snapshot(text: str) -> Rig:
    return parse_stored_rig(json.loads(text))


def _insert(db: sqlite3.Connection, rig: Rig, run_id: str, board_id: str) -> int:
    versions = {"wickwatch": __version__, "protocol": str(VERSION), "python": platform.python_version()}
    cursor = db.execute(
        "INSERT INTO runs (id, rig, board_id, snapshot, versions) VALUES (?, ?, ?, ?, ?)",
        (run_id, rig.id, board_id, rig.model_dump_json(), json.dumps(versions)),
    )
    assert cursor.lastrowid is not None
    return cursor.lastrowid


def _free_id(db: sqlite3.Connection, wanted: str) -> str:
    run_id, numbers = wanted[:MAX_RUN_ID_CHARS], count(2)
    while run_id == LATEST or db.execute("SELECT 1 FROM runs WHERE id = ?", (run_id,)).fetchone():
        run_id = f"{wanted[: MAX_RUN_ID_CHARS - _SUFFIX_CHARS]}-{next(numbers)}"
    return run_id
