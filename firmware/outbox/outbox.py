"""Numbers each record, sends it live, and keeps it until the host has committed it.

Events go to the journal in the tick that makes them, and on to a spool if no acknowledgement comes. Samples
wait in RAM, where nearly all are acknowledged, and are spooled in batches, since each append costs a block
erase. Spooling and thinning go in steps, and a step begins only in a tick that has had no other extra work.
"""

from array import array

from wickwatch.firmware.clock import Clock
from wickwatch.firmware.journal import Journal
from wickwatch.firmware.links.links import Links
from wickwatch.firmware.outbox import rows
from wickwatch.firmware.outbox.backlog import Backlog, unacknowledged
from wickwatch.firmware.outbox.idle import IdleThinning
from wickwatch.firmware.outbox.notices import Notices
from wickwatch.firmware.outbox.spool import Spool
from wickwatch.firmware.outbox.thinning import Thinning
from wickwatch.shared.protocol import EVENT, SAMPLE, rounded

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wickwatch.firmware.outbox.thinning import Steps
    from wickwatch.shared.events import Event

_BATCH_MS = 24_000
_LATEST_BATCH_MS = 28_000  # the most that a power cut can lose
_EVENT_WAIT_MS = 2000
_MOST_JOURNAL_EVENTS = 16  # they are in the heap too
_SPARE_MS = 10  # a tick that has taken this much longer than the usual one has had extra work
_USUAL_RISE_MS = 4  # in a tick: the usual time follows a lasting rise, and ignores a single tick's
_LEAST_SEGMENTS_TO_THIN = 3  # the old ones can then be merged, so passes come to an end
_IDLE_SHARE = 0.75  # past this much of the budget, idle samples leave the room to events


class Outbox:
    def __init__(
        self,
        journal: Journal,
        samples: Spool,
        events: Spool,
        budget_bytes: int,
        clock: Clock,
        links: Links,
        gauges: list,
    ) -> None:
        self._gauges = gauges
        self._journal = journal
        self.boot = journal.state["boot"]
        self.clock = clock
        self.links = links
        self._samples = Backlog(SAMPLE, samples, links)
        self._events = Backlog(EVENT, events, links)
        self._budget_bytes = budget_bytes
        self.spool_bytes = 0
        self.is_full = False
        self._sample_seq = self._event_seq = 0
        self._batch = bytearray()
        self._queued_batch: bytearray | None = None
        self._waiting: list[int] = []
        """The `seq` of each sample in the batch that is not acknowledged yet."""
        self._batch_ms = self._due_ms = 0
        """`due_ms` is when the batches that are queued must be in flash."""
        self._partly_acknowledged = False
        self._recent_run: str | None = None
        self._new_events: list[int] = []
        """The `seq` of each event in the journal that is neither acknowledged nor queued."""
        self._event_ms = self._queued_events = 0
        self._thinning: Thinning | None = None
        """The pass that is under way, or else one that has not yet brought the spool within its budget."""
        self._steps: Steps | None = None
        self._usual_ms = 0
        self._was_up = False
        self._notices = Notices(journal)
        self._idle = IdleThinning(journal, self._notices)
        self._host_heard = False
        """Since the last sample."""

    def add_sample(
        self, ms: int, run_id: str | None, state: str, channels: dict, temps_c: list, status: dict
    ) -> None:
        seq = self._sample_seq
        row = rows.make_row(seq, ms, state, channels, temps_c, self._gauges)
        self._sample_seq += 1
        if self.links.up:
            self.links.send(SAMPLE, rows.to_json(self.boot, run_id, self._gauges, row, status))
        if run_id != self._recent_run:
            self._queue_batch()
            self._recent_run = run_id
        if run_id or self._host_heard:
            self._idle.end_before(seq, ms)
        if run_id or self._idle.keeps(seq, ms, self.spool_bytes < _IDLE_SHARE * self._budget_bytes):
            self._keep(row)
        if self._host_heard:
            self._host_heard = False
            for notice in self._notices.take():
                notice["event"] = "thinned"
                self.add_event(notice.pop("run"), notice)

    def add_event(self, run_id: str | None, event: "Event | dict") -> None:
        now_ms = self.clock.now_ms()
        message = self._encode(run_id, event, now_ms - round(1000 * event.get("late_s", 0)))
        self._journal.events.append(message)
        self._journal.unsaved = True
        if event["event"] == "trip":  # The next boot would tell it again if it were not in flash.
            self._journal.save()
        self.links.send(EVENT, message)
        if not self._new_events:
            self._event_ms = now_ms
        self._new_events.append(self._event_seq)
        self._event_seq += 1

    def store(self, began_ms: int) -> None:
        """Ends the tick that began then. It comes after sending, since an erase can take 400 ms."""
        clock, samples, events = self.clock, self._samples.spool, self._events.spool
        now_ms = clock.now_ms()
        self._queue_what_is_due(now_ms)
        self._usual_ms = min(now_ms - began_ms, self._usual_ms + _USUAL_RISE_MS)
        while clock.now_ms() - began_ms <= self._usual_ms + _SPARE_MS:
            if not (samples.step() or self._journal.prepare() or events.step() or self._thin_a_step()):
                break
        if now_ms >= self._due_ms:
            samples.flush()
        if self._queued_batch and not samples.queue:
            # The next batch moves into its room. A new one would have to grow through a scattered heap.
            self._queued_batch[:] = self._batch
            self._batch, self._queued_batch = self._queued_batch, None
        if sum([lines.count(b"\n") + 1 for lines in self._journal.events]) > _MOST_JOURNAL_EVENTS:
            events.flush()
        event_bytes = events.flash_bytes
        self.spool_bytes = samples.flash_bytes + event_bytes
        self.is_full = event_bytes > self._budget_bytes // 2
        if not self._steps:
            self._thin_if_full()

    def close(self) -> None:
        """Spools all that is in RAM, and leaves no file open that could later undo another's write."""
        try:
            self._queue_batch()
            self._samples.spool.flush()
            self._queue_events()
            self._events.spool.flush()
        finally:
            for writer in (self._samples.spool, self._events.spool, self._journal):
                writer.close()

    def catch_up(self) -> bool:
        """Does a slice of work on the backlog. Returns whether there is more to do at once."""
        if not (self.spool_bytes and self.links.up):
            self._samples.pause()
            self._events.pause()
            return False
        now_ms = self.clock.now_ms()
        # Appends end first, since each open file takes a kilobyte of the heap.
        if self._samples.spool.step() or self._events.spool.step() or self._events.send_one(now_ms):
            return True
        # A host that is waiting for the backlog gets it only after the pass, which then goes at full speed.
        return self._thin_a_step() if self._steps else self._samples.send_one(now_ms)

    def acknowledge(self, kind: str, boot: int, first: int, last: int) -> None:
        self._host_heard = True
        if kind == EVENT:
            self._events.acknowledge(boot, first, last)
            if boot == self.boot:
                self._new_events = unacknowledged(self._new_events, first, last)
            return
        self._samples.acknowledge(boot, first, last)
        if boot == self.boot:
            waiting = unacknowledged(self._waiting, first, last)
            if waiting != self._waiting:
                self._waiting, self._partly_acknowledged = waiting, True

    def _encode(self, run_id: str | None, event: "Event | dict", ms: int) -> bytes:
        fields = {}
        for key, value in event.items():
            if key not in ("event", "late_s"):
                fields[key] = rounded(value) if isinstance(value, float) else value
        head = f'"boot":{self.boot},"seq":{self._event_seq},"ms":{ms},"run":{rows.compact(run_id)}'
        name = event["event"]
        return f'{{{head},"event":"{name}",{rows.compact(fields)[1:]}'.encode()

    def _queue_what_is_due(self, now_ms: int) -> None:
        reconnected, self._was_up = self.links.up and not self._was_up, self.links.up
        if now_ms - self._batch_ms >= _BATCH_MS:
            self._drop_acknowledged()
        if reconnected or now_ms - self._batch_ms >= _BATCH_MS:
            self._queue_batch()
        if self._journal.events and not self._events.spool.queue:
            del self._journal.events[: self._queued_events if self._new_events else len(self._journal.events)]
            self._queued_events = 0
            if now_ms - self._event_ms >= _EVENT_WAIT_MS:
                self._queue_events()

    def _queue_events(self) -> None:
        events, first = self._journal.events, self._queued_events
        if len(events) > first:
            # The journal and the queue share one copy. Both keep events one to a line.
            events[first:] = [b"\n".join(events[first:])]
            self._events.spool.queue.append(events[first])
            self._queued_events, self._new_events = len(events), []

    def _thin_a_step(self) -> bool:
        if not self._steps or self._journal.unsaved:  # Its notice must be in flash before it goes on.
            return False
        for notice in self._steps:
            if notice:
                self._notices.add(notice)
            return True
        self._steps = None
        return False

    def _thin_if_full(self) -> None:
        spool = self._samples.spool
        if self.spool_bytes <= self._budget_bytes or len(spool.sizes) < _LEAST_SEGMENTS_TO_THIN:
            self._thinning = None
            return
        self._samples.unload()
        spool.offset = 0  # The oldest segment will be rewritten, and so sent from its start.
        self._thinning = Thinning(spool, self._thinning)
        self._steps = self._thinning.steps()

    def _keep(self, row: array) -> None:
        """Packed at once: as rows, a batch would take four times the heap, in scattered pieces."""
        if self._waiting:
            rows.extend(self._batch, self._last_row, row)
        else:
            # In place, so that it keeps its room in the heap.
            self._batch[:] = rows.pack(self.boot, self._recent_run, self._gauges, [row])
            self._batch_ms, self._partly_acknowledged = rows.row_ms(row), False
        self._last_row: array = row
        self._waiting.append(row[rows.SEQ])

    def _drop_acknowledged(self) -> None:
        if self._waiting and self._partly_acknowledged:
            waiting, self._waiting = self._waiting, []
            for row in rows.unpack(bytes(self._batch))[-1]:
                if row[rows.SEQ] in waiting:
                    self._keep(row)

    def _queue_batch(self) -> None:
        if self._waiting:
            self._drop_acknowledged()
            queue = self._samples.spool.queue
            if not queue:
                self._due_ms = self._batch_ms + _LATEST_BATCH_MS
            queue.append(self._batch)
            self._queued_batch, self._batch = self._batch, bytearray()
            self._waiting = []
