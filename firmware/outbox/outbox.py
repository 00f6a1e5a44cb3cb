"""Numbers each record, sends it live, and keeps it until the host has committed it.

Events go to flash in the tick that makes them. Samples wait in RAM, where nearly all are acknowledged,
and go to flash in batches, since each append costs a block erase. Any write may also set littlefs compacting
a folder, so a tick makes only the most urgent: its events, or else a batch, or else a step of thinning.
"""

import os
from array import array

from wickwatch.firmware.clock import Clock
from wickwatch.firmware.links.links import Links
from wickwatch.firmware.outbox import rows
from wickwatch.firmware.outbox.backlog import Backlog, unacknowledged
from wickwatch.firmware.outbox.spool import BLOCK_BYTES, FILES_PER_FOLDER, FOLDER_BYTES, SEGMENT_BYTES
from wickwatch.firmware.outbox.thinning import Thinning
from wickwatch.shared.protocol import EVENT, SAMPLE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wickwatch.firmware.outbox.thinning import Steps

_BATCH_MS = 25_000
_LATEST_BATCH_MS = 27_000  # the most that a power cut can lose
# A thinning draft, the samples that come during the pass, and the blocks that littlefs copies on writing.
_WORKING_BYTES = 2 * SEGMENT_BYTES + 2 * BLOCK_BYTES
_LEAST_SEGMENTS_TO_THIN = 3  # the old ones can then be merged, so passes come to an end


class Outbox:
    def __init__(self, boot: int, budget_bytes: int, clock: Clock, links: Links, gauges: list) -> None:
        self._gauges = gauges
        self.boot = boot
        self.clock = clock
        self.links = links
        self._samples = Backlog(SAMPLE, links)
        self._events = Backlog(EVENT, links)
        self.spool_bytes = 0
        self.full_of_events = False
        filesystem = os.statvfs(".")
        free_bytes = filesystem[0] * filesystem[3]
        for spool in (self._samples.spool, self._events.spool):
            free_bytes += spool.flash_bytes + (len(spool.folders) - 1) * FOLDER_BYTES
        # Folders outlast their files, so samples and events may each have as many as they ever needed.
        free_bytes -= 2 * FOLDER_BYTES * (free_bytes // (FILES_PER_FOLDER * SEGMENT_BYTES))
        self.budget_bytes = min(budget_bytes, free_bytes) - _WORKING_BYTES
        self._sample_seq = self._event_seq = 0
        self.batch = bytearray()
        self._waiting: list[int] = []
        """The `seq` of each sample in the batch that is not acknowledged yet."""
        self._batch_ms = 0
        self._partly_acknowledged = False
        self._recent_run: str | None = None
        self._new_events: list[bytes] = []
        self._thinning: Thinning | None = None
        """The pass that is under way, or else one that has not yet brought the spool within its budget."""
        self._steps: Steps | None = None
        self._notice: tuple[str | None, dict] | None = None
        self.extra_ms = 0
        self._was_up = False

    def add_sample(
        self, ms: int, run_id: str | None, state: str, channels: dict, temps_c: list, status: dict
    ) -> None:
        row = rows.make_row(self._sample_seq, ms, state, channels, temps_c, self._gauges)
        self._sample_seq += 1
        self.links.send(SAMPLE, rows.to_json(self.boot, run_id, self._gauges, row, status))
        if run_id != self._recent_run:
            self._spool_recent()
            self._recent_run = run_id
        self._keep(row)

    def add_event(self, run_id: str | None, name: str, event: dict) -> None:
        ms = self.clock.now_ms() - round(1000 * event.pop("late_s", 0))
        head = f'"boot":{self.boot},"seq":{self._event_seq},"ms":{ms}'
        self._event_seq += 1
        for key, value in event.items():
            if isinstance(value, float):
                event[key] = rows.rounded(value)
        message = f'{{{head},"run":{rows.compact(run_id)},"event":"{name}",{rows.compact(event)[1:]}'.encode()
        self.links.send(EVENT, message)
        self._new_events.append(message)

    def store(self, everything: bool = False) -> None:
        """Writes to flash what is due. It comes after sending, since an erase can take 400 ms."""
        now_ms = self.clock.now_ms()
        reconnected, self._was_up = self.links.up and not self._was_up, self.links.up
        busy = bool(everything or self._new_events or self._notice)
        wait_ms = _LATEST_BATCH_MS if busy else _BATCH_MS
        if self._waiting and now_ms - self._batch_ms >= wait_ms:
            self._drop_acknowledged()
        if self._waiting and (everything or reconnected or now_ms - self._batch_ms >= wait_ms):
            self._spool_recent()
        elif not busy:
            self._thin_a_step()
        event_bytes = self._events.spool.flash_bytes
        self.spool_bytes = self._samples.spool.flash_bytes + event_bytes
        self.full_of_events = event_bytes > self.budget_bytes // 2
        if not self._steps:
            self._thin_if_full()
        if self._notice:
            self.add_event(self._notice[0], "thinned", self._notice[1])
            self._notice = None
        if self._new_events:
            self._events.add_sent(self._new_events, now_ms)
            self._new_events = []

    def catch_up(self) -> bool:
        """Does a slice of work on the backlog. Returns whether there is more to do at once."""
        if not self.spool_bytes and not self._events.spool.sizes:
            return False
        now_ms = self.clock.now_ms()
        if self._events.send_one(now_ms):
            return True
        if not self._steps:
            return self._samples.send_one(now_ms)
        # A host that is waiting for the backlog gets it only after the pass, which then goes at full speed.
        if self._notice or not self.links.up:
            return False
        self._thin_a_step()
        return True

    def acknowledge(self, kind: str, boot: int, first: int, last: int) -> None:
        if kind == EVENT:
            self._events.acknowledge(boot, first, last)
            return
        self._samples.acknowledge(boot, first, last)
        if boot == self.boot:
            waiting = unacknowledged(self._waiting, first, last)
            if waiting != self._waiting:
                self._waiting, self._partly_acknowledged = waiting, True

    def _thin_a_step(self) -> None:
        for notice in self._steps or ():
            self._notice = notice
            return
        self._steps = None

    def _thin_if_full(self) -> None:
        spool = self._samples.spool
        if self.spool_bytes <= self.budget_bytes or len(spool.sizes) < _LEAST_SEGMENTS_TO_THIN:
            self._thinning = None
            return
        self._samples.unload()
        spool.offset = 0  # The oldest segment will be rewritten, and so sent from its start.
        self._thinning = Thinning(spool, self._thinning)
        self._steps = self._thinning.steps()

    def _keep(self, row: array) -> None:
        """Packed at once: as rows, a batch would take four times the heap, in scattered pieces."""
        if self._waiting:
            rows.extend(self.batch, self.last_row, row)
        else:
            # In place, so that it keeps its room in the heap.
            self.batch[:] = rows.pack(self.boot, self._recent_run, self._gauges, [row])
            self._batch_ms, self._partly_acknowledged = rows.row_ms(row), False
        self.last_row: array = row
        self._waiting.append(row[rows.SEQ])

    def _drop_acknowledged(self) -> None:
        if self._partly_acknowledged:
            waiting, self._waiting = self._waiting, []
            for row in rows.unpack(bytes(self.batch))[-1]:
                if row[rows.SEQ] in waiting:
                    self._keep(row)

    def _spool_recent(self) -> None:
        if self._waiting:
            self._drop_acknowledged()
            self._samples.spool.append(self.batch)
            self._waiting = []
