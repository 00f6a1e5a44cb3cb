"""Makes room in a full spool by keeping only every Nth of the old samples, idle ones first.

A pass is a generator. A step decodes a few rows or erases one block at most, so no tick is held up. Thinned
segments are merged into a draft, which replaces them only when it is whole: a power cut can repeat samples,
but not lose any that were to be kept.
"""

from array import array

from wickwatch.firmware.outbox import rows
from wickwatch.firmware.outbox.spool import LENGTH_BYTES, Spool, write_chunk

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import BinaryIO

    Steps = Iterator[dict | None]

_BATCH_ROWS = 20
_ROWS_PER_STEP = 10  # about half of a tick's own computing, however many sensors there are
_MOST_MERGED = 4  # samples keep coming, and no room is freed until a draft is whole
_FIRST_SPACING = 2
_LEAST_IDLE_SEGMENTS = 2  # halving fewer frees too little to last
_RUN, _SPACING, _BOOT, _SEQ = 0, 1, 2, 3  # What the head of a segment tells.


class Thinning:
    def __init__(self, spool: Spool, failed: "Thinning | None") -> None:
        """`failed` is the last pass, if it left the spool full. This one then goes further."""
        self._spool = spool
        self._may_spare_runs = not failed
        self.keep_every: int = 2 * failed.keep_every if failed else 1
        """Of the samples of runs."""
        self._draft: BinaryIO | None = None
        self._draft_bytes = 0
        self._kept = bytearray()
        self._kept_rows = self._step_rows = 0
        self._source: tuple[int, str | None] = (0, None)
        self._merged: list[int] = []
        self._announced: list[str | None] = []

    def steps(self) -> "Steps":
        """Some yield a notice of what is to be left out, which must be in flash before the next step."""
        spool, heads = self._spool, []
        full_bytes = spool.segment_bytes * 3 // 4
        numbers = sorted(spool.sizes)
        for number in numbers:
            heads.append(_head(spool.read(number, 0)))
            yield None
        # The newest quarter of a run stays at full rate, and so does the segment that is being appended to.
        old = len(numbers) * 3 // 4
        chosen, of_idle, of_runs = [], [], []
        for at in range(len(numbers) - 1):
            run_id, segment = heads[at][_RUN], (heads[at][_SPACING], spool.sizes[numbers[at]])
            if not run_id or run_id != heads[at + 1][_RUN]:
                chosen.append(at)
            if not (run_id or heads[at + 1][_RUN]):
                of_idle.append(segment)
            elif run_id and at < old:
                of_runs.append(segment)
        if not (self._may_spare_runs and len(of_idle) >= _LEAST_IDLE_SEGMENTS):
            chosen = list(range(old))
            self.keep_every = _halving(of_runs, self.keep_every)
        self._idle_every = _halving(of_idle, self.keep_every)
        first, after = heads[chosen[0]], heads[chosen[-1] + 1]
        self._span = {
            "from_boot": first[_BOOT],
            "from_seq": first[_SEQ],
            "to_boot": after[_BOOT],
            "to_seq": max(0, after[_SEQ] - 1),
        }
        for at in chosen[:]:
            run_id = heads[at][_RUN]
            thin_enough = heads[at][_SPACING] >= (self.keep_every if run_id else self._idle_every)
            if thin_enough and run_id == heads[at + 1][_RUN] and spool.sizes[numbers[at]] >= full_bytes:
                chosen.remove(at)
        del heads, of_idle, of_runs, first, after
        for at in chosen:
            number, offset = numbers[at], 0
            self._merged.append(number)
            while offset < spool.sizes[number]:
                chunk = spool.read(number, offset)
                offset += LENGTH_BYTES + len(chunk)
                yield from self._thin(chunk)
                del chunk  # Or the next would need room beside it.
            yield from self._write_kept()
            if at + 1 in chosen and self._draft_bytes < full_bytes and len(self._merged) < _MOST_MERGED:
                continue
            if self._draft:
                self._draft.close()
                yield None
                spool.replace(self._merged.pop(0), self._draft_bytes)
                self._draft, self._draft_bytes = None, 0
                yield None
            # Oldest first, so that the segments that a power cut leaves still end in order.
            while self._merged:
                spool.remove(self._merged.pop(0))
                yield None

    def _thin(self, chunk: bytes) -> "Steps":
        """Adds what is to be kept of a batch to the draft."""
        boot, run_id, gauges, batch = rows.unpack(chunk)
        keep_every = self.keep_every if run_id else self._idle_every
        if self._source != (boot, run_id):
            yield from self._write_kept()
            self._source = boot, run_id
        if keep_every > 1 and run_id not in self._announced:
            self._announced.append(run_id)
            yield dict(self._span, run=run_id, keep_every=keep_every)
        for row in batch:
            if row[rows.SEQ] % keep_every == 0:
                if self._kept_rows:
                    rows.extend(self._kept, self._last_row, row)
                else:
                    self._kept[:] = rows.pack(boot, run_id, gauges, [row])
                self._last_row: array = row
                self._kept_rows += 1
            self._step_rows += 1
            if self._step_rows >= _ROWS_PER_STEP:
                self._step_rows = 0
                yield None
            if self._kept_rows == _BATCH_ROWS:
                yield from self._write_kept()

    def _write_kept(self) -> "Steps":
        if self._kept_rows:
            if self._step_rows:
                self._step_rows = 0
                yield None
            if not self._draft:
                self._draft = self._spool.open_draft(self._merged[0])
                yield None
            self._draft_bytes += write_chunk(self._draft, self._kept)
            self._kept_rows = 0
            yield None


def _head(chunk: bytes) -> tuple:
    boot, run_id, _, batch = rows.unpack(chunk)
    seq = next(batch)[rows.SEQ]
    for row in batch:  # Rows are as far apart as earlier passes have left them. A lone row tells nothing.
        return run_id, max(1, row[rows.SEQ] - seq), boot, seq
    return run_id, 1, boot, seq


def _halving(segments: list[tuple[int, int]], least: int) -> int:
    """The least power of two that leaves at most half of the bytes, given each segment's spacing and size."""
    keep_every = max(_FIRST_SPACING, least)
    while True:
        over_half = sum([size * (min(1, spacing / keep_every) - 0.5) for spacing, size in segments])
        if over_half <= 0:
            return keep_every
        keep_every *= 2
