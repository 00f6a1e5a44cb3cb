"""Reads samples into arrays."""

import json
import sqlite3
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from wickwatch.host.measurements.channels import Channel
from wickwatch.host.store.records import sample_layout
from wickwatch.host.store.schema import SEQ_BITS
from wickwatch.shared.protocol import COUNTS_PER_KELVIN, STATES

CHUNK_SAMPLES = 8192
_FINE_COUNTS = 2.0**40
"""For a channel whose resolution is not known. It rounds nothing that a 32-bit float holds."""
_AFTER_A_TRIP = bytes(map(STATES.index, ("tripped", "interrupted")))

Packed = NDArray[Any]
"""Samples in the layout of `sample_layout`."""


class Segment(NamedTuple):
    """A row of the `segments` table."""

    key: int
    boot: int
    run: int | None
    sensors: int
    samples: int
    first_seq: int
    last_seq: int
    first_ms: int
    last_ms: int
    channels_json: str

    @property
    def channels(self) -> tuple[Channel, ...]:
        return _parse_channels(self.channels_json)

    @property
    def layout(self) -> np.dtype[Any]:
        return sample_layout(len(self.channels) + self.sensors)


@lru_cache(maxsize=64)
def _parse_channels(text: str) -> tuple[Channel, ...]:
    return tuple(Channel(*row) for row in json.loads(text))


def read_samples(
    db: sqlite3.Connection,
    segment: Segment,
    first_seq: int,
    last_seq: int,
    size: int = CHUNK_SAMPLES,
    *,
    newest_first: bool = False,
) -> Iterator[Packed]:
    """The segment's samples in this inclusive range, in order, a chunk at a time."""
    base, order = segment.boot << SEQ_BITS, "DESC" if newest_first else "ASC"
    query = f"SELECT body FROM samples WHERE key BETWEEN ? AND ? AND segment = ? ORDER BY key {order} LIMIT ?"
    while rows := db.execute(query, (base + first_seq, base + last_seq, segment.key, size)).fetchall():
        chunk = np.frombuffer(b"".join([body for (body,) in rows]), segment.layout)
        yield chunk
        reached = int(chunk["seq"][-1])
        first_seq, last_seq = (first_seq, reached - 1) if newest_first else (reached + 1, last_seq)


def first_seq_after(db: sqlite3.Connection, segment: Segment, ms: float) -> int:
    """Where the segment's samples that were taken after `ms` begin."""
    if ms < segment.first_ms:
        return segment.first_seq
    if ms >= segment.last_ms:
        return segment.last_seq + 1
    base, layout = segment.boot << SEQ_BITS, segment.layout

    def ms_from(seq: int) -> float:
        row = db.execute(
            "SELECT body FROM samples WHERE key BETWEEN ? AND ? AND segment = ? ORDER BY key LIMIT 1",
            (base + seq, base + segment.last_seq, segment.key),
        ).fetchone()
        return int(np.frombuffer(row[0], layout)["ms"][0]) if row else ms + 1

    return bisect_right(range(segment.last_seq + 1), ms, lo=segment.first_seq, key=ms_from)


def last_running_ms(db: sqlite3.Connection, segment: Segment) -> int | None:
    """Of the segment's last sample that was not taken after a trip."""
    base, layout = segment.boot << SEQ_BITS, segment.layout
    state_at = layout["seq"].itemsize + layout["ms"].itemsize + 1  # SQLite counts from 1.
    row = db.execute(
        "SELECT body FROM samples WHERE key BETWEEN ? AND ? AND segment = ?"
        " AND NOT instr(?, substr(body, ?, 1)) ORDER BY key DESC LIMIT 1",
        (base + segment.first_seq, base + segment.last_seq, segment.key, _AFTER_A_TRIP, state_at),
    ).fetchone()
    return int(np.frombuffer(row[0], layout)["ms"][0]) if row else None


def exact_columns(values: NDArray[np.float32], channels: Sequence[Channel]) -> NDArray[np.float64]:
    """One row for each channel and sensor, on the protocol's steps: 19.994 and not 19.99399948."""
    per_unit = np.full((values.shape[1], 1), float(COUNTS_PER_KELVIN))
    per_unit[: len(channels), 0] = [channel.counts or _FINE_COUNTS for channel in channels]
    columns = np.empty(values.shape[::-1])
    for start in range(0, len(values), CHUNK_SAMPLES):  # Turning a chunk at a time stays within the cache.
        rows = slice(start, start + CHUNK_SAMPLES)
        columns[:, rows] = np.rint(values[rows].T * per_unit) / per_unit
    return columns
