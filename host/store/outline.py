"""The extremes of each block of a segment's samples, kept in a file, so that weeks are charted at once.

Only whole blocks are kept. A sample never changes, so they stay true whatever arrives later.
"""

import sqlite3
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np

from wickwatch.host.errors import InputError
from wickwatch.host.store.samples import CHUNK_SAMPLES, Packed, Segment, read_samples
from wickwatch.host.system.files import replacing

BLOCK_SAMPLES = 512


def read_outline(
    db: sqlite3.Connection, segment: Segment, first_seq: int, last_seq: int, file: Path
) -> Iterator[Packed]:
    """As `read_samples`, but two samples stand for each block that the file has. It gains the others."""
    kept = _load(file, segment)
    within = kept[(kept["seq"][:, 0] >= first_seq) & (kept["seq"][:, 1] <= last_seq)]
    firsts, lasts = within["seq"].astype(np.int64).T
    found, told = [], 0
    starts, stops = np.append(first_seq, lasts + 1), np.append(firsts, last_seq + 1)
    for place in np.flatnonzero(starts < stops).tolist():
        yield within[told:place].ravel()
        told = place
        for chunk in _aligned_chunks(db, segment, int(starts[place]), int(stops[place])):
            found.append(_whole_blocks(chunk))
            yield chunk
    yield within[told:].ravel()
    if any(map(len, found)):
        blocks = np.concatenate([kept, *found])
        # A read-only disk only makes the next chart as slow as this one.
        with suppress(InputError), replacing(file) as stream:
            np.save(stream, blocks[np.argsort(blocks["seq"][:, 0])])


def _load(file: Path, segment: Segment) -> Packed:
    """Each row is a block's first and last sample, with the extremes in place of their values."""
    with suppress(OSError, ValueError, EOFError):
        if (kept := np.load(file)).dtype == segment.layout:
            return kept
    return np.empty((0, 2), segment.layout)


def _aligned_chunks(db: sqlite3.Connection, segment: Segment, start: int, stop: int) -> Iterator[Packed]:
    """No block straddles two."""
    for first in range(start - start % BLOCK_SAMPLES, stop, CHUNK_SAMPLES):
        yield from read_samples(db, segment, max(first, start), min(first + CHUNK_SAMPLES, stop) - 1)


def _whole_blocks(chunk: Packed) -> Packed:
    numbers = chunk["seq"] // BLOCK_SAMPLES
    is_whole = np.bincount(numbers - numbers[0])[numbers - numbers[0]] == BLOCK_SAMPLES
    blocks = chunk[is_whole].reshape(-1, BLOCK_SAMPLES)
    ends, values = blocks[:, [0, -1]], np.ascontiguousarray(blocks["values"])
    lows, highs = np.fmin.reduce(values, axis=1), np.fmax.reduce(values, axis=1)
    falling = values[:, 0] > values[:, -1]
    ends["values"] = np.stack([np.where(falling, highs, lows), np.where(falling, lows, highs)], axis=1)
    return ends
