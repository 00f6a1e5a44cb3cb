"""The reading side of the store."""

import json
import sqlite3
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import replace
from difflib import get_close_matches
from math import inf
from pathlib import Path
from typing import Any

import numpy as np

from wickwatch.host.errors import InputError
from wickwatch.host.measurements.heat_carried import HeatCarried, followed_sensors
from wickwatch.host.measurements.holes import Hole
from wickwatch.host.measurements.recording import Recording
from wickwatch.host.measurements.rows import Event, Fields
from wickwatch.host.rig import Rig
from wickwatch.host.store import corrections
from wickwatch.host.store.database import explain, open_database, transaction
from wickwatch.host.store.events import StoredEvent, events_after, place_events
from wickwatch.host.store.holes import find_holes
from wickwatch.host.store.outline import BLOCK_SAMPLES, read_outline
from wickwatch.host.store.paged import Pages, Progress
from wickwatch.host.store.runs import LATEST, Run, check_note, read_run, run_timeline, segments_of
from wickwatch.host.store.samples import Segment, first_seq_after, read_samples
from wickwatch.host.store.schema import MIGRATIONS, STORE_FILE
from wickwatch.host.store.series import (
    Layout,
    Series,
    join,
    layout_of,
    place,
    sensor_names,
    thin,
    to_recording,
    with_heat_carried,
)
from wickwatch.host.store.timeline import Timeline


@contextmanager
def open_store(data: Path | str) -> Iterator["Store"]:
    """Opens a data folder, or the one file of an archived run."""
    data = Path(data)
    path = data if data.is_file() else data / STORE_FILE
    if not path.is_file() or not path.stat().st_size:
        raise InputError(f"there are no runs in {data}. Give the data folder with --data.")
    with closing(open_database(path, MIGRATIONS)) as db:
        try:
            yield Store(db, path)
        except sqlite3.Error as error:
            raise explain(path, error) from None


class Store:
    """Wherever a run is asked for, its id or `latest` will do too."""

    def __init__(self, db: sqlite3.Connection, path: Path) -> None:
        self.db = db
        self.path = path

    def runs(self) -> list[Run]:
        """Newest first."""
        with transaction(self.db, write=False):
            keys = self.db.execute("SELECT key FROM runs ORDER BY key DESC").fetchall()
            return [read_run(self.db, key) for (key,) in keys]

    def newest_runs(self) -> dict[str, Run]:
        """By rig id, the newest run that the board has reported."""
        query = """SELECT rig, max(key) FROM runs WHERE EXISTS (SELECT 1 FROM events WHERE run = runs.key)
            OR EXISTS (SELECT 1 FROM segments WHERE run = runs.key) GROUP BY rig"""
        with transaction(self.db, write=False):
            return {rig_id: read_run(self.db, key) for rig_id, key in self.db.execute(query).fetchall()}

    def run(self, run: Run | str) -> Run:
        """The run as it stands now. `latest` passes over those that the board refused."""
        run_id = run if isinstance(run, str) else run.id
        with transaction(self.db, write=False):
            keys = dict(self.db.execute("SELECT id, key FROM runs ORDER BY key DESC"))
            if run_id in keys:
                return read_run(self.db, keys[run_id])
            if run_id == LATEST:
                for key in keys.values():
                    if (found := read_run(self.db, key)).status != "refused":
                        return found
                raise InputError(f"there are no runs in {self.path} yet. Start one, or check --data.")
        nearest = get_close_matches(run_id[:100], [LATEST, *keys], 1)
        hint = f"Did you mean {nearest[0]}?" if nearest else "`wickwatch runs` lists them."
        raise InputError(f"there is no run {run_id!r:.60}. {hint}")

    def run_of_board(self, rig_id: str, board_id: str) -> Run | None:
        """The run that a rig's records name. It has another id if a second rig's run took that one."""
        with transaction(self.db, write=False):
            query = "SELECT key FROM runs WHERE rig = ? AND board_id = ?"
            row = self.db.execute(query, (rig_id, board_id)).fetchone()
            return read_run(self.db, row[0]) if row else None

    def recording(
        self, run: Run | str, after_s: float | None = None, until_s: float | None = None
    ) -> Recording:
        """The samples and events with `after_s < time_s <= until_s`. Time counts from the first record."""
        after_s, until_s = _bounds(after_s, until_s)
        with transaction(self.db, write=False):
            run = self._resolve(run)
            timeline, segments = run_timeline(self.db, run.key), segments_of(self.db, run.key)
            layout = layout_of(segments, run.rig)
            series = join(list(self._read(segments, timeline, layout, after_s, until_s)), layout)
            events = [event for event in self.events(run) if after_s < event["time_s"] <= until_s]
            holes = [hole for hole in self.holes(run) if hole.to_s > after_s and hole.from_s <= until_s]
            recording = to_recording(series, layout, run.rig, events)
            return replace(recording, exclusions=run.exclusions, holes=holes)

    @contextmanager
    def paged(self, run: Run | str, progress: Progress | None = None) -> Iterator[Recording]:
        """The same as `recording`, but its columns are read only as they are sliced, until the block ends.

        Records that arrive meanwhile are not seen.
        """
        with transaction(self.db, write=False):
            run = self._resolve(run)
            timeline = run_timeline(self.db, run.key)
            segments = _in_order(segments_of(self.db, run.key), timeline)
            with closing(Pages(self.db, segments, timeline, run.rig, progress)) as pages:
                events, holes = self.events(run), self.holes(run)
                # With no events, it is reduced as another logger's file is: replayed, sensor by sensor.
                if pages.in_order and events:
                    yield replace(pages.recording(), events=events, exclusions=run.exclusions, holes=holes)
                else:
                    yield self.recording(run)

    def overview(
        self,
        run: Run | str,
        buckets: int,
        after_s: float | None = None,
        until_s: float | None = None,
        outlines: Path | None = None,
    ) -> Recording:
        """At most two rows for each of `buckets` equal stretches of time, in which peaks survive.

        `after_s` and `until_s` bound the samples as they do in `recording`. The events are always all there.
        Once the board has learnt the block, there is a channel `carried_w`.
        Given a folder for the run's `outlines`, a week or more is drawn from those, and has no such channel.
        """
        with transaction(self.db, write=False):
            run = self.run(run)
            timeline, segments = run_timeline(self.db, run.key), segments_of(self.db, run.key)
            after_s, until_s = _bounds(after_s, until_s)
            from_s, to_s = np.clip([after_s, until_s], 0, run.recorded_s)
            edges_s = np.linspace(from_s, to_s, max(buckets, 1), endpoint=False)
            parts, rows, layout, events = [], 0, layout_of(segments, run.rig), self.events(run)
            if run.samples * (to_s - from_s) <= 2 * BLOCK_SAMPLES * buckets * run.recorded_s:
                outlines = None
            carried = None if outlines else HeatCarried.of(events, run.rig.known_loss)
            lead_in_s = carried.lead_in_s if carried else 0
            read = self._read(segments, timeline, layout, after_s - lead_in_s, until_s, outlines)
            if carried:
                names = sensor_names(run.rig, layout.sensors)
                sensors = followed_sensors(names, run.rig.roles["evaporator"], events)
                layout, read = with_heat_carried(layout, read, carried, sensors, after_s)
            for part in read:
                rows += len(part.time_s)
                parts.append(thin(part, edges_s) if rows > 2 * buckets else part)
            series = join(parts, layout)
            series = thin(series, edges_s) if rows > 2 * buckets else series
            return to_recording(series, layout, run.rig, events)

    def events(self, run: Run | str) -> list[Event]:
        with transaction(self.db, write=False):
            run = self._resolve(run)
            rows = self.db.execute("SELECT boot, body FROM events WHERE run = ?", (run.key,)).fetchall()
            return place_events(rows, run_timeline(self.db, run.key), segments_of(self.db, run.key), run.rig)

    def holes(self, run: Run | str) -> list[Hole]:
        """Where records that the board made are missing: lost, thinned, or still on their way."""
        with transaction(self.db, write=False):
            run = self._resolve(run)
            return find_holes(self.db, run.key, run_timeline(self.db, run.key), segments_of(self.db, run.key))

    def history(self, rig: Rig) -> Recording:
        """All that a rig ever sent, within runs and between them. Time counts from its first boot."""
        with transaction(self.db, write=False):
            timeline = self.rig_timeline(rig.id)
            segments = [segment for segment in self.segments() if segment.boot in timeline.boots]
            rows = self.db.execute(
                "SELECT boot, body FROM events JOIN boots ON key = boot WHERE rig = ?", (rig.id,)
            ).fetchall()
            layout = layout_of(segments, rig)
            series = join(list(self._read(segments, timeline, layout)), layout)
            return to_recording(series, layout, rig, place_events(rows, timeline, segments, rig))

    def events_after(self, cursor: int) -> list[StoredEvent]:
        """The next events of all rigs, in the order of commit. Ask again until there are none."""
        with transaction(self.db, write=False):
            return events_after(self.db, cursor)

    def set_note(self, run: Run | str, text: str) -> None:
        run = self._resolve(run)
        # The note may be the run's only mark as emulated.
        mark = {"emulator": run.versions["wickwatch"]} if run.emulated else {}
        self.db.execute(
            "UPDATE runs SET note = ?, versions = json_patch(versions, ?) WHERE key = ?",
            (check_note(text), json.dumps(mark), run.key),
        )

    def set_labels(self, run: Run | str, changes: Mapping[str, Any]) -> None:
        """Sets these labels and keeps the others. None or blank text removes one."""
        corrections.set_labels(self.db, self._resolve(run).key, changes)

    def exclude(self, run: Run | str, what: str | Fields, reason: str) -> None:
        """Leaves a sensor, by its name, or one of the run's reduced points out of its results."""
        corrections.exclude(self.db, self._resolve(run).key, what, reason)

    def restore(self, run: Run | str, exclusion_id: int) -> None:
        corrections.restore(self.db, self._resolve(run).key, exclusion_id)

    def segments(self) -> list[Segment]:
        return [Segment(*row) for row in self.db.execute("SELECT * FROM segments WHERE samples")]

    def rig_timeline(self, rig_id: str) -> Timeline:
        return Timeline(self.db, dict(self.db.execute("SELECT key, 0 FROM boots WHERE rig = ?", (rig_id,))))

    def _resolve(self, run: Run | str) -> Run:
        return self.run(run) if isinstance(run, str) else run

    def _read(
        self,
        segments: list[Segment],
        timeline: Timeline,
        layout: Layout,
        after_s: float = -inf,
        until_s: float = inf,
        outlines: Path | None = None,
    ) -> Iterator[Series]:
        for segment in _in_order(segments, timeline):
            first_seq, end_seq = (
                first_seq_after(self.db, segment, round(time_s * 1000, 3) - timeline.zero_ms[segment.boot])
                for time_s in (after_s, until_s)
            )
            chunks = read_samples(self.db, segment, first_seq, end_seq - 1)
            if outlines:
                file = outlines / f"{timeline.boots[segment.boot].number}-{segment.layout.itemsize}.npy"
                chunks = filter(len, read_outline(self.db, segment, first_seq, end_seq - 1, file))
            for chunk in chunks:
                yield place(chunk, segment, timeline, layout)


def _in_order(segments: list[Segment], timeline: Timeline) -> list[Segment]:
    return sorted(segments, key=lambda segment: timeline.time_s(segment.boot, segment.first_ms))


def _bounds(after_s: float | None, until_s: float | None) -> tuple[float, float]:
    return -inf if after_s is None else after_s, inf if until_s is None else until_s
