"""The engine's store and its sink, in one SQLite file for each rig.

A record is committed here before it is sent, and kept until the host has committed it too. So a killed runner
loses nothing. The disk is waited for only when the state is saved, so a power cut can lose the last samples.
"""

import json
import secrets
import sqlite3
from collections.abc import Callable
from pathlib import Path
from typing import Any

from wickwatch.host.errors import WickwatchError
from wickwatch.shared.events import Event
from wickwatch.shared.protocol import CHANNELS, COUNTS_PER_KELVIN, EVENT, SAMPLE, rounded

FORMAT = 1
_SCHEMA = f"""
CREATE TABLE IF NOT EXISTS state (one INTEGER PRIMARY KEY CHECK (one = 1), json TEXT NOT NULL);
CREATE TABLE IF NOT EXISTS records (
    kind TEXT, boot INTEGER, seq INTEGER, ms INTEGER, message BLOB, PRIMARY KEY (kind, boot, seq)
) WITHOUT ROWID;
PRAGMA user_version = {FORMAT};
"""
_OVERDUE_MS = 20_000
_RECORDS_PER_ROUND = 100
_BOOT_IDS = 2**28


class Journal:
    unsaved = is_outdated = is_full = False

    def __init__(self, path: Path, now_ms: Callable[[], int], send: Callable[[str, bytes], object]) -> None:
        """Counts a new boot."""
        self._now_ms, self._send = now_ms, send
        path.parent.mkdir(parents=True, exist_ok=True)
        self._db = sqlite3.connect(path, check_same_thread=False)
        try:
            if self._db.execute("PRAGMA user_version").fetchone()[0] > FORMAT:
                raise WickwatchError(f"{path} is from a later release. Upgrade Wickwatch.")
            self._db.executescript(f"PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL; {_SCHEMA}")
            row = self._db.execute("SELECT json FROM state").fetchone()
        except sqlite3.Error as error:
            raise WickwatchError(f"cannot use {path}: {error}. Check the disk, or move that file.") from None
        self.state: dict = json.loads(row[0]) if row else self._first_state()
        if row:
            self.state.update(after_boot=self.state["boot"], boot=self.state["boot"] + 1)
        self.boot: int = self.state["boot"]
        self._seqs = {SAMPLE: 0, EVENT: 0}
        self._unsent: list[tuple[str, bytes]] = []
        self._resent: set[tuple[str, int, int]] = set()
        self._resent_ms = 0
        self.save()

    def add_sample(
        self, ms: int, run_id: str | None, state: str, channels: dict, temps_c: list, status: dict
    ) -> None:
        fields: dict[str, Any] = {name: _counted(channels.get(name), counts) for name, _, counts in CHANNELS}
        fields["temps_c"] = [_counted(temp_c, COUNTS_PER_KELVIN) for temp_c in temps_c]
        record = self._keep(SAMPLE, ms, {"run": run_id, "state": state} | fields)
        self._unsent.append((SAMPLE, _encode(record | {"status": status})))

    def add_event(self, run_id: str | None, event: Event) -> None:
        fields: dict[str, Any] = {k: rounded(v) if isinstance(v, float) else v for k, v in event.items()}
        ms = self._now_ms() - round(1000 * fields.pop("late_s", 0))
        self._unsent.append((EVENT, _encode(self._keep(EVENT, ms, {"run": run_id} | fields))))
        self.unsaved = True

    def acknowledge(self, kind: str, boot: int, first: int, last: int) -> None:
        query = "DELETE FROM records WHERE kind = ? AND boot = ? AND seq BETWEEN ? AND ?"
        self._db.execute(query, (kind, boot, first, last))
        self._resent = {r for r in self._resent if not (r[:2] == (kind, boot) and first <= r[2] <= last)}

    def save(self) -> None:
        with self._db:
            self._db.execute("REPLACE INTO state VALUES (1, ?)", (json.dumps(self.state),))
        self._db.execute("PRAGMA wal_checkpoint(FULL)")
        self.unsaved = False

    def deliver(self) -> int:
        """Sends what is new, and a round of what is overdue. Returns about how many bytes are overdue."""
        self._db.commit()
        unsent, self._unsent, now_ms = self._unsent, [], self._now_ms()
        overdue = self._db.execute(
            "SELECT kind, boot, seq, message FROM records WHERE boot != ? OR ms < ? LIMIT ?",
            (self.boot, now_ms - _OVERDUE_MS, _RECORDS_PER_ROUND),
        ).fetchall()
        if overdue and (not self._resent or now_ms - self._resent_ms > _OVERDUE_MS):
            self._resent, self._resent_ms = {row[:3] for row in overdue}, now_ms
            unsent += [(row[0], row[3]) for row in overdue]
        for kind, message in unsent:
            self._send(kind, message)
        return sum(len(row[3]) for row in overdue)

    def close(self) -> None:
        self._db.close()

    def _keep(self, kind: str, ms: int, fields: dict[str, Any]) -> dict[str, Any]:
        record = {"boot": self.boot, "seq": self._seqs[kind], "ms": ms} | fields
        self._seqs[kind] += 1
        row = kind, self.boot, record["seq"], ms, _encode(record)
        self._db.execute("INSERT INTO records VALUES (?, ?, ?, ?, ?)", row)
        return record

    @staticmethod
    def _first_state() -> dict[str, Any]:
        """A new journal must not reuse boot ids, or the host would take its records for repeats."""
        boot = _BOOT_IDS + secrets.randbelow(_BOOT_IDS)
        return {"boot": boot, "after_boot": None, "run": None, "trip": None, "board": secrets.token_hex(4)}


def _counted(value: float | None, counts: int) -> float | None:
    return None if value is None else round(value * counts) / counts


def _encode(record: dict[str, Any]) -> bytes:
    return json.dumps(record, separators=(",", ":")).encode()
