"""Goes through a recording's columns a block of rows at a time, since a stored run's may be on disk."""

from collections.abc import Iterator, Sequence

import numpy as np

from wickwatch.host.measurements.recording import Floats

BLOCK_ROWS = 8192


def blocks(rows: int, multiple_of: int = 1) -> Iterator[slice]:
    size = max(BLOCK_ROWS // multiple_of, 1) * multiple_of
    return (slice(start, min(start + size, rows)) for start in range(0, rows, size))


def stacked(columns: Sequence[Floats], rows: slice) -> Floats:
    """A copy of these rows, with one row of the result for each column. The disk is read only once."""
    wanted = range(len(columns[0]))[rows]
    stack, size = np.empty((len(columns), len(wanted))), max(BLOCK_ROWS // wanted.step, 1)
    for at in range(0, len(wanted), size):
        part = wanted[at : at + size]
        for row, column in zip(stack, columns, strict=True):
            row[at : at + size] = column[part.start : part.stop : part.step]
    return stack
