"""Numbers each record, sends it live, and keeps it until the host has committed it.

Events go to flash in the tick that makes them. Samples wait in RAM, where nearly all are acknowledged,
and go to flash in batches, since each append costs a block erase.
"""

import os

from wickwatch.firmware.clock import Clock
from wickwatch.firmware.links.links import Links
from wickwatch.firmware.outbox import rows
from wickwatch.firmware.outbox.backlog import Backlog
from wickwatch.firmware.outbox.spool import BLOCK_BYTES, SEGMENT_BYTES
from wickwatch.firmware.outbox.thinning import Thinning
from wickwatch.shared.protocol import EVENT, SAMPLE

_BATCH_MS = 25_000  # the most that a power cut can lose
# A thinning draft, the samples that come during the pass, and the blocks that littlefs copies on writing.
_WORKING_BYTES = 2 * SEGMENT_BYTES + 2 * BLOCK_BYTES
_LEAST_SEGMENTS_TO_THIN = 2


class Outbox:
    def __init__(self, boot: int, budget_bytes: int, clock: Clock, links: Links, gauges: list) -> None:
        self._gauges = gauges
        self.boot = boot
        self._clock = clock
        self._links = links
        self._samples = Backlog(SAMPLE, links)
        self._events = Backlog(EVENT, links)
        self.spool_bytes = 0
        self.full_of_events = False
        filesystem = os.statvfs(".")
        free_bytes = (
            filesystem[0] * filesystem[3] + self._samples.spool.flash_bytes + self._events.spool.flash_bytes
        )
        self._budget_bytes = min(budget_bytes, free_bytes) - _WORKING_BYTES
        self._sample_seq = self._event_seq = 0
        self._recent: list = []
        self._recent_run: str | None = None
        self._new_events: list[bytes] = []
        self._thinning: Thinning | None = None
        self._was_up = False

    def add_sample(
        self, ms: int, run_id: str | None, state: str, channels: dict, temps_c: list, status: dict
    ) -> None:
        row = rows.make_row(self._sample_seq, ms, state, channels, temps_c, self._gauges)
        self._sample_seq += 1
        self._links.send(SAMPLE, rows.to_json(self.boot, run_id, self._gauges, row, status))
        if run_id != self._recent_run:
            self._spool_recent()
            self._recent_run = run_id
        self._recent.append(row)

    def add_event(self, run_id: str | None, name: str, event: dict) -> None:
        head = f'"boot":{self.boot},"seq":{self._event_seq},"ms":{self._clock.now_ms()}'
        self._event_seq += 1
        for key, value in event.items():
            if isinstance(value, float):
                event[key] = rows.rounded(value)
        message = f'{{{head},"run":{rows.compact(run_id)},"event":"{name}",{rows.compact(event)[1:]}'.encode()
        self._links.send(EVENT, message)
        self._new_events.append(message)

    def store(self, everything: bool = False) -> None:
        """Writes to flash what is due. It comes after sending, since an erase can take 400 ms."""
        now_ms = self._clock.now_ms()
        reconnected, self._was_up = self._links.up and not self._was_up, self._links.up
        if self._recent and (everything or reconnected or now_ms - rows.row_ms(self._recent[0]) >= _BATCH_MS):
            self._spool_recent()
        event_bytes = self._events.spool.flash_bytes
        self.spool_bytes = self._samples.spool.flash_bytes + event_bytes
        self.full_of_events = event_bytes > self._budget_bytes // 2
        if (
            self.spool_bytes > self._budget_bytes
            and not self._thinning
            and len(self._samples.spool.sizes) >= _LEAST_SEGMENTS_TO_THIN
        ):
            self._samples.rewind()
            self._thinning = Thinning(self._samples.spool)
            self.add_event(self._recent_run, "thinned", self._thinning.plan())
        if self._new_events:
            self._events.add_sent(self._new_events, now_ms)
            self._new_events = []

    def catch_up(self) -> bool:
        """Does a slice of work on the backlog. Returns whether there is more to do at once."""
        if not self.spool_bytes and not self._events.spool.sizes:
            return False
        now_ms = self._clock.now_ms()
        if self._events.send_one(now_ms):
            return True
        if not self._thinning:
            return self._samples.send_one(now_ms)
        if self._thinning.step():
            self._thinning = None
        return True

    def acknowledge(self, kind: str, boot: int, first: int, last: int) -> None:
        if kind == EVENT:
            self._events.acknowledge(boot, first, last)
            return
        self._samples.acknowledge(boot, first, last)
        if boot == self.boot:
            self._recent = [row for row in self._recent if not first <= row[rows.SEQ] <= last]

    def _spool_recent(self) -> None:
        if self._recent:
            self._samples.spool.append(rows.pack(self.boot, self._recent_run, self._gauges, self._recent))
            self._recent = []
