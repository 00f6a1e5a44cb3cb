"""Sends a spool's records to the host, a few chunks at a time, until each is acknowledged."""

import json

from wickwatch.firmware.links.links import Links
from wickwatch.firmware.outbox import rows
from wickwatch.firmware.outbox.spool import Spool
from wickwatch.shared.protocol import EVENT

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator

_RETRY_MS = 3000
# Most chunks of events hold just one. At a round trip each, a link that is only briefly up never clears them.
_RECORDS_PER_ROUND = 16


def unacknowledged(seqs: list[int], first: int, last: int) -> list[int]:
    return [seq for seq in seqs if not first <= seq <= last]


class Backlog:
    """A chunk of samples is a packed batch. A chunk of events is the messages of one tick, one to a line.

    The chunks of a round are all of one boot. Each is read from flash as it is sent, so that none takes up
    the heap while an acknowledgement, or the link, is awaited.
    """

    def __init__(self, kind: str, spool: Spool, links: Links) -> None:
        self.spool = spool
        self._kind = kind
        self._links = links
        self._sizes: list[int] = []
        """Of the round's chunks, which are the spool's oldest."""
        self._boot = self._retry_ms = 0
        self._waiting: list[int] = []
        """The `seq` of each record in the chunks that is not acknowledged yet."""
        self._unsent: Iterator[bytes] | None = None

    def send_one(self, now_ms: int) -> bool:
        """Returns whether there is reason to call again soon."""
        if not self.spool.sizes or not self._links.idle:
            return False
        if not self._waiting:
            self._load(self.spool.oldest_chunks(), now_ms)
        if not self._unsent:
            if now_ms < self._retry_ms:
                return False
            self._unsent = self._messages()
        for message in self._unsent:
            self._links.send(self._kind, message)
            self._retry_ms = now_ms + _RETRY_MS
            return True
        self._unsent = None
        return False

    def acknowledge(self, boot: int, first: int, last: int) -> None:
        if self._waiting and boot == self._boot:
            self._waiting = unacknowledged(self._waiting, first, last)
            if not self._waiting:
                for size in self._sizes:
                    self.spool.drop_oldest(size)
                self.unload()

    def _load(self, chunks: "Iterable[bytes]", deadline_ms: int) -> None:
        self._retry_ms = deadline_ms
        for chunk in chunks:
            boot, seqs = self._numbers(chunk)
            if self._sizes and boot != self._boot:
                return
            self._boot = boot
            self._sizes.append(len(chunk))
            self._waiting += seqs
            if len(self._waiting) >= _RECORDS_PER_ROUND:
                return

    def unload(self) -> None:
        self._sizes, self._waiting, self._unsent = [], [], None

    def pause(self) -> None:
        """Lets go of the chunk that is being sent. The round begins again, without what is acknowledged."""
        self._unsent = None

    def _numbers(self, chunk: bytes) -> tuple[int, list[int]]:
        """The chunk's boot, and the `seq` of each of its records."""
        if self._kind == EVENT:
            seqs = []
            for message in chunk.split(b"\n"):  # One at a time, since a parsed event is large.
                event = json.loads(message)
                seqs.append(event["seq"])
            return event["boot"], seqs
        boot, _, _, batch = rows.unpack(chunk)
        return boot, [row[rows.SEQ] for row in batch]

    def _messages(self) -> "Iterator[bytes]":
        for _, chunk in zip(self._sizes, self.spool.oldest_chunks()):
            if self._kind == EVENT:
                for message in chunk.split(b"\n"):
                    if json.loads(message)["seq"] in self._waiting:
                        yield message
            else:
                boot, run_id, gauges, batch = rows.unpack(chunk)
                for row in batch:
                    if row[rows.SEQ] in self._waiting:
                        yield rows.to_json(boot, run_id, gauges, row)
