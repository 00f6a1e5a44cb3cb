"""Makes room in a full spool by keeping only every Nth of the old samples.

It reads one batch a step, so the tick is never held up. Thinned segments are merged into a draft, which
replaces them only when it is whole: a power cut can repeat samples, but not lose any that were to be kept.
"""

import os
from array import array

from wickwatch.firmware.outbox import rows
from wickwatch.firmware.outbox.spool import LENGTH_BYTES, SEGMENT_BYTES, Spool, append_chunk

_BATCH_ROWS = 25
_FIRST_SPACING = 2
_TWO_ROWS_BYTES = 1024  # the head of a batch is enough, and decoding all of it would hold up the tick


def _old_segments(spool: Spool) -> list[int]:
    """The newest quarter stays at full rate, and with it the segment that is being appended to."""
    numbers = sorted(spool.sizes)
    return numbers[: len(numbers) * 3 // 4]


class Thinning:
    def __init__(self, spool: Spool) -> None:
        self._spool = spool
        self._to_read = _old_segments(spool)
        self._offset = 0
        self._draft = spool.folder + "/draft"
        self._draft_bytes = 0
        self._merged: list[int] = []
        self._source: tuple[int, str | None] = (0, None)
        self._kept = bytearray()
        self._kept_rows = 0
        self._keep_every = _FIRST_SPACING

    def plan(self) -> dict:
        """Chooses how hard to thin, and returns the event that says so. Store it before the first step."""
        spool, last = self._spool, self._to_read[-1]
        from_boot, _, _, batch = rows.unpack(spool.read(self._to_read[0], 0))
        from_seq = next(batch)[rows.SEQ]
        offset = 0
        while offset < spool.sizes[last]:
            chunk = spool.read(last, offset)
            offset += LENGTH_BYTES + len(chunk)
        to_boot, _, _, batch = rows.unpack(chunk)
        self._keep_every = self._spacing()
        return {
            "from_boot": from_boot,
            "from_seq": from_seq,
            "to_boot": to_boot,
            "to_seq": max(row[rows.SEQ] for row in batch),
            "keep_every": self._keep_every,
        }

    def step(self) -> bool:
        """Returns True when the pass is over."""
        number = self._to_read[0]
        chunk = self._spool.read(number, self._offset)
        self._offset += LENGTH_BYTES + len(chunk)
        boot, run_id, gauges, batch = rows.unpack(chunk)
        if (boot, run_id) != self._source:
            self._write_kept()
            self._source = (boot, run_id)
        for row in batch:
            if row[rows.SEQ] % self._keep_every == 0:
                if self._kept_rows:
                    rows.extend(self._kept, self._last_row, row)
                else:
                    self._kept = rows.pack(boot, run_id, gauges, [row])
                self._last_row: array = row
                self._kept_rows += 1
                if self._kept_rows == _BATCH_ROWS:
                    self._write_kept()
        if self._offset >= self._spool.sizes[number]:
            self._offset = 0
            self._merged.append(self._to_read.pop(0))
            if not self._to_read or self._draft_bytes >= SEGMENT_BYTES * 3 // 4:
                self._replace_merged()
        return not self._to_read

    def _spacing(self) -> int:
        """The least power of two that leaves at most half of the old samples' bytes."""
        spacings = []
        for number in self._to_read:
            seqs = 0
            for row in rows.unpack(self._spool.read(number, 0)[:_TWO_ROWS_BYTES])[-1]:
                seqs |= row[rows.SEQ]
            # The lowest bit that is set in any seq is the spacing that earlier passes have left.
            spacings.append((seqs & -seqs or 1, self._spool.sizes[number]))
        keep_every = _FIRST_SPACING
        total = sum(size for _, size in spacings)
        while sum(size * min(1, spacing / keep_every) for spacing, size in spacings) > total / 2:
            keep_every *= 2
        return keep_every

    def _write_kept(self) -> None:
        if self._kept_rows:
            self._draft_bytes += append_chunk(self._draft, self._kept)
            self._kept_rows = 0

    def _replace_merged(self) -> None:
        self._write_kept()
        if self._draft_bytes:
            number = self._merged.pop(0)
            os.rename(self._draft, self._spool.path(number))
            self._spool.sizes[number], self._draft_bytes = self._draft_bytes, 0
        while self._merged:
            self._spool.remove(self._merged.pop())
