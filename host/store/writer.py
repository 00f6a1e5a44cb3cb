"""Commits boards' records. Repeats are ignored, and the order of arrival does not matter."""

import json
import time
from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from wickwatch.host.measurements.channels import STANDARD, Channel
from wickwatch.host.rig import Rig
from wickwatch.host.store.clock import Instant
from wickwatch.host.store.database import BUSY_TIMEOUT_S, open_database, transaction
from wickwatch.host.store.records import Record, values_in
from wickwatch.host.store.runs import find_or_adopt_run, order_run
from wickwatch.host.store.schema import MIGRATIONS, SEQ_BITS, STORE_FILE
from wickwatch.host.store.timeline import Boot, read_boot, write_boot
from wickwatch.shared.protocol import SAMPLE

# One statement takes a whole batch: a statement a row would hand over the interpreter lock each time.
_INSERT_SAMPLES = """
    INSERT OR IGNORE INTO samples
    SELECT :base + value, :segment, substr(:bodies, key * :size + 1, :size) FROM json_each(:seqs)
"""
_FIND_SEGMENT = """
    SELECT key FROM segments WHERE boot = ? AND run IS ? AND sensors = ? AND json(channels) = json(?)
"""
_ADD_SEGMENT = """
    INSERT INTO segments (boot, run, sensors, channels, samples, first_seq, last_seq, first_ms, last_ms)
    VALUES (?, ?, ?, ?, 0, ?, ?, ?, ?)
"""
_WIDEN_SEGMENT = """
    UPDATE segments SET samples = samples + ?, first_seq = min(first_seq, ?), last_seq = max(last_seq, ?),
        first_ms = min(first_ms, ?), last_ms = max(last_ms, ?) WHERE key = ?
"""


class Heard(NamedTuple):
    """A live sample's boot and `ms`, and when it arrived."""

    boot: int
    ms: int
    at: Instant


class Batch(NamedTuple):
    rig: Rig
    records: Sequence[Record]
    heard: Sequence[Heard] = ()


class Writer:
    """For one thread at a time. Its methods raise sqlite3.Error when the file cannot be written."""

    def __init__(self, data: Path, busy_timeout_s: float = BUSY_TIMEOUT_S) -> None:
        data.mkdir(parents=True, exist_ok=True)
        self.path = data / STORE_FILE
        self.db = open_database(self.path, MIGRATIONS, busy_timeout_s, shared=True)
        self._boots: dict[tuple[str, int], Boot] = {}
        self._segments: dict[tuple[int, str | None, int, tuple[str, ...]], int] = {}

    def close(self) -> None:
        self.db.close()

    def commit(self, batches: Iterable[Batch]) -> int:
        """Stores all the records durably, or none. Returns how many of the events were new."""
        try:
            with transaction(self.db, write=True):
                return sum(self._add(batch) for batch in batches)
        except BaseException:
            # They may name rows that were rolled back.
            self._boots.clear()
            self._segments.clear()
            raise

    def order_run(self, rig: Rig, mode: str, note: str = "") -> str:
        return order_run(self.db, rig, mode, note)

    def give_up_on_runs(self, awaited: Iterable[str]) -> None:
        """Marks all other runs as refused, which shows only while the board has reported nothing of one."""
        self.db.execute(
            "UPDATE runs SET refused = 1 WHERE NOT refused AND id NOT IN (SELECT value FROM json_each(?))",
            (json.dumps(list(awaited)),),
        )

    def _add(self, batch: Batch) -> int:
        rig, rig_id, new_events = batch.rig, batch.rig.id, 0
        groups: dict[tuple[str, int, str | None, int, tuple[str, ...]], list[Record]] = defaultdict(list)
        for record in batch.records:
            size = len(record.body) if record.kind == SAMPLE else 0
            groups[record.kind, record.boot, record.run, size, record.gauges].append(record)
        boots = {number: self._boot(rig_id, number) for _, number, *_ in groups}
        for (kind, number, *_), records in groups.items():
            boot = boots[number]
            boot.end_ms = max(boot.end_ms, *[record.ms for record in records])
            if kind == SAMPLE:
                self._add_samples(rig, boot, records)
            else:
                new_events += self._add_events(rig, boot, records)
        for heard in batch.heard:
            boots.setdefault(heard.boot, self._boot(rig_id, heard.boot)).hear(heard.ms, heard.at)
        for boot in boots.values():
            write_boot(self.db, boot)
        return new_events

    def _add_samples(self, rig: Rig, boot: Boot, samples: list[Record]) -> None:
        seqs, times = [sample.seq for sample in samples], [sample.ms for sample in samples]
        segment = self._segment(rig, boot, samples[0])
        added = self.db.execute(
            _INSERT_SAMPLES,
            {
                "base": boot.key << SEQ_BITS,
                "segment": segment,
                "bodies": b"".join([sample.body for sample in samples]),
                "size": len(samples[0].body),
                "seqs": str(seqs),
            },
        ).rowcount
        if added:
            self.db.execute(_WIDEN_SEGMENT, (added, min(seqs), max(seqs), min(times), max(times), segment))

    def _add_events(self, rig: Rig, boot: Boot, events: list[Record]) -> int:
        run = self._run(rig, events[0])
        return self.db.executemany(
            "INSERT OR IGNORE INTO events (boot, seq, ms, run, event, body) VALUES (?, ?, ?, ?, ?, ?)",
            [(boot.key, event.seq, event.ms, run, event.event, event.body.decode()) for event in events],
        ).rowcount

    def _run(self, rig: Rig, record: Record) -> int | None:
        return None if record.run is None else find_or_adopt_run(self.db, rig, record.run)

    def _boot(self, rig_id: str, number: int) -> Boot:
        name = rig_id, number
        if name not in self._boots:
            self.db.execute(
                "INSERT OR IGNORE INTO boots (rig, number, end_ms, found_unix) VALUES (?, ?, 0, ?)",
                (*name, time.time()),
            )
            (key,) = self.db.execute("SELECT key FROM boots WHERE rig = ? AND number = ?", name).fetchone()
            self._boots[name] = read_boot(self.db, key)
        return self._boots[name]

    def _segment(self, rig: Rig, boot: Boot, sample: Record) -> int:
        name = boot.key, sample.run, len(sample.body), sample.gauges
        if name not in self._segments:
            # A gauge that the rig file lacks is kept too, with no unit.
            declared = {channel.name: channel for channel in rig.channels}
            channels = [*STANDARD, *(declared.get(gauge, Channel(gauge)) for gauge in sample.gauges)]
            sensors = values_in(len(sample.body)) - len(channels)
            columns = boot.key, self._run(rig, sample), sensors, json.dumps(channels, ensure_ascii=False)
            if not self.db.execute(_FIND_SEGMENT, columns).fetchone():
                self.db.execute(
                    _ADD_SEGMENT,
                    (*columns, sample.seq, sample.seq, sample.ms, sample.ms),
                )
            (self._segments[name],) = self.db.execute(_FIND_SEGMENT, columns).fetchone()
        return self._segments[name]
