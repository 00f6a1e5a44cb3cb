"""Sends a spool's records to the host, one chunk at a time, until each is acknowledged."""

import json

from firmware.links.links import Links
from firmware.outbox import rows
from firmware.outbox.spool import Spool
from shared.protocol import EVENT, SAMPLE

_RETRY_MS = 3000


class Backlog:
    """Each waiting record is (boot, seq, what `_message` makes a message of)."""

    kind = ""

    def __init__(self, folder: str, links: Links) -> None:
        self.spool = Spool(folder)
        self._links = links
        self._waiting: list[tuple] = []
        self._chunk_bytes = 0
        self._sent = 0
        self._retry_ms = 0

    def send_one(self, now_ms: int) -> bool:
        """Returns whether there is reason to call again soon."""
        if not self.spool.sizes or not self._links.idle:
            return False
        if not self._waiting:
            self._load(self.spool.oldest())
        if self._sent == len(self._waiting):
            if now_ms < self._retry_ms:
                return False
            self._sent = 0
        self._links.send(self.kind, self._message(self._waiting[self._sent]))
        self._sent += 1
        self._retry_ms = now_ms + _RETRY_MS
        return True

    def acknowledge(self, boot: int, first: int, last: int) -> None:
        for index in range(len(self._waiting) - 1, -1, -1):
            record = self._waiting[index]
            if record[0] == boot and first <= record[1] <= last:
                del self._waiting[index]
                self._sent -= index < self._sent
                if not self._waiting:
                    self.spool.drop_oldest(self._chunk_bytes)

    def rewind(self) -> None:
        """Starts the oldest segment again, after it has been rewritten."""
        self._waiting = []
        self.spool.offset = 0

    def _load(self, chunk: bytes) -> None:
        self._waiting, self._chunk_bytes, self._sent = self._records(chunk), len(chunk), 0

    def _records(self, chunk: bytes) -> list[tuple]:
        raise NotImplementedError

    def _message(self, record: tuple) -> bytes:
        raise NotImplementedError


class SampleBacklog(Backlog):
    """A chunk is a packed batch."""

    kind = SAMPLE

    def _records(self, chunk: bytes) -> list[tuple]:
        boot, run_id, batch = rows.unpack(chunk)
        return [(boot, row[rows.SEQ], run_id, row) for row in batch]

    def _message(self, record: tuple) -> bytes:
        return rows.to_json(record[0], record[2], record[3])


class EventBacklog(Backlog):
    """A chunk is the messages of one tick, one to a line."""

    kind = EVENT

    def add_sent(self, messages: list[bytes], now_ms: int) -> None:
        """Stores events that have just been sent live. They go again only if no acknowledgement comes."""
        chunk = b"\n".join(messages)
        first_in_line = not self.spool.sizes
        self.spool.append(chunk)
        if first_in_line:
            self._load(chunk)
            self._sent, self._retry_ms = len(messages), now_ms + _RETRY_MS

    def _records(self, chunk: bytes) -> list[tuple]:
        records = []
        for message in chunk.split(b"\n"):
            event = json.loads(message)
            records.append((event["boot"], event["seq"], message))
        return records

    def _message(self, record: tuple) -> bytes:
        return record[2]
