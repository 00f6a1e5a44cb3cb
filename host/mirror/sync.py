"""Sends a server whatever it has not yet confirmed."""

import json
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple, Protocol
from urllib.parse import unquote

import numpy as np

from wickwatch.host.errors import InputError
from wickwatch.host.measurements.rows import Fields
from wickwatch.host.mirror import lines
from wickwatch.host.mirror.influx import LinesRefused, ServerGone
from wickwatch.host.mirror.progress import Progress, Ranges, count, holes, including
from wickwatch.host.provisioning.enrolment import read_enrolment
from wickwatch.host.rig import Rig
from wickwatch.host.store import Run, Store, open_store
from wickwatch.host.store.runs import read_run, run_timeline
from wickwatch.host.store.samples import Packed, Segment, read_samples

LINES_PER_WRITE = 5000
UNDER_WAY = ("starting", "running")

_COUNTS_BY_RUN = """
    SELECT key, id, (SELECT count(*) FROM events WHERE run = runs.key AND event = 'point'),
        (SELECT coalesce(sum(samples), 0) FROM segments WHERE run = runs.key)
    FROM runs ORDER BY key DESC
"""

FindPoints = Callable[[Path, str], Sequence[Fields]]


class Server(Protocol):
    name: str

    def write(self, lines: Sequence[str]) -> None: ...


@dataclass
class Sent:
    samples: int = 0
    points: int = 0
    events: int = 0


@dataclass
class Refused:
    """What the server would not take. Passes that share this step over it, so it holds up nothing newer."""

    streams: dict[str, list[Any]] = field(default_factory=dict)
    """In the same form as what is confirmed."""
    why: LinesRefused | None = None


class _Source(NamedTuple):
    """Where the records of one boot and run belong in the mirror."""

    rig: Rig | None
    tags: lines.Tags
    zero_ms: int


def sync(data: Path, server: Server, *, again: bool = False) -> Sent:
    """Progress moves only after a confirmed write, so this may be interrupted and repeated at will."""
    with open_store(data) as store, closing(Progress(data, server.name)) as progress:
        if again:
            progress.forget()
        refused = Refused()
        sent = Pass(store, server, progress, refused).run()
    if refused.why:
        raise refused.why
    return sent


def points_of(store_file: Path, run_id: str) -> Sequence[Fields]:
    from wickwatch.host.reduction import (
        reduce,  # Its libraries are large, and an idle host needs none of them.
    )

    with open_store(store_file) as store:
        run = store.run(run_id)
        with store.paged(run) as recording:
            try:
                return reduce(recording, run.rig, correlation=False).points
            except InputError:  # A run of a board with other sensors than its rig file has no points.
                return []


class Pass:
    """One walk over the store."""

    def __init__(
        self,
        store: Store,
        server: Server,
        progress: Progress,
        refused: Refused,
        find_points: FindPoints = points_of,
    ) -> None:
        self._store, self._server, self._progress = store, server, progress
        self._refused, self._find_points = refused, find_points
        self._sent = Sent()
        self._source = cache(self._find_source)

    def run(self) -> Sent:
        try:
            for job in self._jobs():
                job()
        except ServerGone:
            self._progress.rewind()
            raise
        return self._sent

    def _jobs(self) -> list[Callable[[], None]]:
        db = self._store.db
        events = db.execute("SELECT boot, count(*), max(seq) FROM events GROUP BY boot").fetchall()
        return [
            *(partial(self._send_events, *row) for row in reversed(events)),
            *(partial(self._send_samples, segment) for segment in reversed(self._store.segments())),
            *(partial(self._send_points, *row) for row in db.execute(_COUNTS_BY_RUN).fetchall()),
        ]

    def _send_samples(self, segment: Segment) -> None:
        stream = f"samples {self._name(segment.boot, segment.run)} {segment.sensors}"
        for chunk in self._unsent_samples(segment, stream):
            batch = lines.sample_lines(chunk, segment.channels, *self._source(segment.boot, segment.run))
            self._sent.samples += self._send_records(stream, list(batch), chunk["seq"].tolist())

    def _unsent_samples(self, segment: Segment, stream: str) -> Iterator[Packed]:
        ranges = self._dealt_with(stream)
        missing, size = segment.samples - count(ranges), LINES_PER_WRITE // (segment.sensors + 1)
        held: list[Packed] = []
        # Newest first: the usual case then ends before the holes that thinning has left for good.
        for first, last in reversed(holes(ranges, segment.first_seq, segment.last_seq)):
            if missing <= 0:
                break
            for chunk in read_samples(self._store.db, segment, first, last, size, newest_first=True):
                missing -= len(chunk)
                if sum(map(len, held)) + len(chunk) > size:
                    yield np.concatenate(held)
                    held = []
                held.append(chunk)
        if held:
            yield np.concatenate(held)

    def _send_events(self, boot: int, stored: int, last_seq: int) -> None:
        stream = f"events {self._name(boot, None)}"
        ranges = self._dealt_with(stream)
        for first, last in holes(ranges, 0, last_seq) if count(ranges) < stored else []:
            while rows := self._store.db.execute(
                "SELECT seq, run, body FROM events"
                " WHERE boot = ? AND seq BETWEEN ? AND ? ORDER BY seq LIMIT ?",
                (boot, first, last, LINES_PER_WRITE),
            ).fetchall():
                batch = [
                    lines.event_line(json.loads(body), *self._source(boot, run)) for _, run, body in rows
                ]
                self._sent.events += self._send_records(stream, batch, [seq for seq, _, _ in rows])
                first = rows[-1][0] + 1

    def _send_points(self, key: int, run_id: str, recorded: int, samples: int) -> None:
        """Points are derived, so a run's are all sent again when it gains one, and when it is complete."""
        stream = f"points {run_id}"
        confirmed = self._refused.streams.get(stream) or self._progress.confirmed(stream) or [0, 0]
        if confirmed == [recorded, samples]:  # As for most runs ever stored, so it must be quick.
            return
        run = read_run(self._store.db, key)
        stamp = [recorded, 0 if run.status in UNDER_WAY else samples]
        if stamp == confirmed:
            return
        if (batch := list(self._point_lines(run))) and not self._accepts(batch):
            self._refused.streams[stream] = stamp
            return
        self._refused.streams.pop(stream, None)
        self._progress.confirm(stream, stamp)
        self._sent.points += len(batch)

    def _point_lines(self, run: Run) -> Iterator[str]:
        points = self._find_points(self._store.path, run.id)
        timeline = run_timeline(self._store.db, run.key)
        for point in points:
            time_ms = round(point["time_s"] * 1000)
            boot = timeline.boot_at(time_ms)
            source = self._source(boot, run.key)
            unix_ms = source.zero_ms + time_ms - timeline.zero_ms[boot]
            yield lines.point_line(point, run.rig, source.tags, unix_ms)

    def _send_records(self, stream: str, batch: list[str], seqs: list[int]) -> int:
        """Returns how many the server took."""
        if not self._accepts(batch):
            self._refused.streams[stream] = including(self._refused.streams.get(stream, []), seqs)
            return 0
        self._progress.confirm(stream, including(self._progress.confirmed(stream), seqs))
        return len(seqs)

    def _accepts(self, batch: list[str]) -> bool:
        try:
            self._server.write(batch)
        except LinesRefused as refusal:
            self._refused.why = refusal
            return False
        return True

    def _dealt_with(self, stream: str) -> Ranges:
        return including(self._progress.confirmed(stream) + self._refused.streams.get(stream, []), [])

    def _name(self, boot: int, run_key: int | None) -> str:
        """Unlike the keys, this still means the same once the store has been restored from a backup."""
        rig_id, number, run_id = self._store.db.execute(
            "SELECT rig, number, (SELECT id FROM runs WHERE key = ?) FROM boots WHERE key = ?",
            (run_key, boot),
        ).fetchone()
        return f"{rig_id} {number} {run_id or ''}"

    def _find_source(self, boot: int, run_key: int | None) -> _Source:
        db, name = self._store.db, self._name(boot, run_key)
        if run_key is not None:
            run = read_run(db, run_key)
            zero_ms = self._progress.zero_ms(
                name, lambda: round(run.started_unix * 1000) + run_timeline(db, run_key).zero_ms[boot]
            )
            return _Source(run.rig, {"rig": run.rig.name, "run": run.id}, zero_ms)
        rig_id = name.split()[0]
        zero_ms = self._progress.zero_ms(
            name, lambda: round(self._store.rig_timeline(rig_id).began_unix(boot) * 1000)
        )
        try:
            rig = read_enrolment(self._store.path.parent, rig_id).rig
        except InputError:  # It has been retired, or this is an archive.
            rig = None
        return _Source(rig, {"rig": rig.name if rig else _rig_name(rig_id), "run": lines.IDLE_RUN}, zero_ms)


def _rig_name(rig_id: str) -> str:
    return unquote(rig_id.replace("~", "%"))
