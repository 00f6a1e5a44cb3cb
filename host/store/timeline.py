"""Lays a board's boots end to end on one time axis.

Within a boot, time is the board's own `ms`. Only the pause between two boots comes from the host's clocks.
"""

import sqlite3
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from wickwatch.host.store.clock import Instant

MAX_DRIFT = 200e-6
"""Between a board's crystal and the host's; each is good to about 50 ppm."""
FIRST_SIGHTING_MS = 10_000
CALENDAR_SETTLES_MS = 3_600_000
"""After a power cut, a host with no battery clock is told the date only once the network is back."""
SHORTEST_REBOOT_MS = 1
WIPE_JUMP = 10_000
"""Boot numbers further apart than this are from before and after a wipe."""


class Sighting(NamedTuple):
    """When a boot began, as judged from a live sample taken at `ms`."""

    ms: int
    began: Instant


@dataclass
class Boot:
    key: int
    number: int
    end_ms: int
    found_unix: float
    first: Sighting | None = None
    last: Sighting | None = None

    def hear(self, ms: int, at: Instant) -> None:
        """Takes in a live sample. It can come late but never early, so the earliest estimate is the best."""
        began = at.shifted(-ms / 1000)
        if self.last and self.last.began.clock == at.clock:
            delay_s = began.since(self.last.began) - MAX_DRIFT * abs(ms - self.last.ms) / 1000
            began = began.shifted(-max(delay_s, 0))
        self.last = Sighting(ms, began)
        if self.first is None:
            self.first = self.last
        elif ms - self.first.ms < FIRST_SIGHTING_MS and began.since(self.first.began) < 0:
            self.first = Sighting(self.first.ms, began)
        elif ms - self.first.ms < CALENDAR_SETTLES_MS and self.first.began.clock == at.clock:
            self.first = Sighting(self.first.ms, at.shifted(self.first.began.since(at)))

    def age_s(self, ms: int, at: Instant) -> float:
        """How long before `at` the board's clock read `ms`. If never heard live, the least it can be."""
        if self.last:
            return max(at.since(self.last.began) - ms / 1000, 0)
        return max(at.unix - self.found_unix, (self.end_ms - ms) / 1000)


def read_boot(db: sqlite3.Connection, key: int) -> Boot:
    number, end_ms, found_unix, *times = db.execute(
        "SELECT number, end_ms, found_unix, first_ms, first_clock, first_steady_s, first_unix,"
        " last_ms, last_clock, last_steady_s, last_unix FROM boots WHERE key = ?",
        (key,),
    ).fetchone()
    boot = Boot(key, number, end_ms, found_unix)
    if times[0] is not None:
        boot.first = Sighting(times[0], Instant(*times[1:4]))
        boot.last = Sighting(times[4], Instant(*times[5:8]))
    return boot


def write_boot(db: sqlite3.Connection, boot: Boot) -> None:
    first, last = ((seen.ms, *seen.began) if seen else (None,) * 4 for seen in (boot.first, boot.last))
    db.execute(
        "UPDATE boots SET (end_ms, first_ms, first_clock, first_steady_s, first_unix,"
        " last_ms, last_clock, last_steady_s, last_unix) = (?, ?, ?, ?, ?, ?, ?, ?, ?) WHERE key = ?",
        (boot.end_ms, *first, *last, boot.key),
    )


class Timeline:
    """Time counts from the first record. A boot never heard live follows straight on the one before it."""

    def __init__(self, db: sqlite3.Connection, first_ms: dict[int, int]) -> None:
        """`first_ms` gives the first record of each boot, by the boot's key."""
        self.boots = {boot.key: boot for boot in _in_order(read_boot(db, key) for key in first_ms)}
        self.zero_ms: dict[int, int] = {}
        heard: tuple[int, Instant] | None = None
        earliest_ms: int | None = None
        for key, boot in self.boots.items():
            zero_ms = -first_ms[key] if earliest_ms is None else earliest_ms
            if heard and boot.first:
                # An emulated board outruns the host's clock, so this alone could turn time back.
                zero_ms = max(zero_ms, heard[0] + round(1000 * boot.first.began.since(heard[1])))
            if boot.last:
                heard = zero_ms, boot.last.began
            self.zero_ms[key] = zero_ms
            earliest_ms = zero_ms + boot.end_ms + SHORTEST_REBOOT_MS

    def time_s(self, boot: int, ms: int) -> float:
        return (self.zero_ms[boot] + ms) / 1000

    def boot_at(self, time_ms: int) -> int:
        return max((key for key in self.boots if self.zero_ms[key] <= time_ms), key=self.zero_ms.__getitem__)

    def began_unix(self, key: int) -> float:
        """The date of a boot's 0 ms."""
        last = self.boots[key].last
        return last.began.unix if last else (self.started_unix() or 0.0) + self.time_s(key, 0)

    def started_unix(self) -> float | None:
        """The date of the first record. With no live sample to go by, the latest that it can be."""
        for key, boot in self.boots.items():
            if boot.first:
                return boot.first.began.unix - self.time_s(key, 0)
        for key, boot in reversed(self.boots.items()):
            return boot.found_unix - self.time_s(key, boot.end_ms)
        return None


def has_restarted_since(db: sqlite3.Connection, key: int) -> bool:
    """Whether a later boot of the same rig has been found.

    Boot numbers that are far apart may be two boards with one name: then this one is still heard afterwards.
    """
    query = """SELECT 1 FROM boots AS this JOIN boots AS other USING (rig) WHERE this.key = :key
        AND iif(abs(other.number - this.number) > :jump,
            other.key > this.key AND coalesce(this.last_unix + this.last_ms / 1000.0, 0) <= other.found_unix,
            other.number > this.number)"""
    return db.execute(query, {"key": key, "jump": WIPE_JUMP}).fetchone() is not None


def _in_order(boots: Iterable[Boot]) -> list[Boot]:
    """By number, except that a wiped board's boots follow those that were found before them."""
    lives: list[list[Boot]] = []
    for boot in sorted(boots, key=lambda boot: boot.number):
        if not lives or boot.number - lives[-1][-1].number > WIPE_JUMP:
            lives.append([])
        lives[-1].append(boot)
    return [boot for life in sorted(lives, key=lambda life: life[0].key) for boot in life]
