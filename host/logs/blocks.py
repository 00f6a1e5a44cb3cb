"""A log whose header comes again with other columns is read block by block, and matched by name."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from wickwatch.host.errors import InputError
from wickwatch.host.logs.cells import VALUE_KINDS, Kind, kind_of
from wickwatch.host.logs.limits import MAX_BLOCKS, check_width
from wickwatch.host.logs.table import Column, Table, Values, folded, name_columns
from wickwatch.host.logs.time_columns import is_named_time
from wickwatch.host.logs.units import split_header
from wickwatch.host.notes import note, quote


def block_starts(rows: Iterable[tuple[int, list[str]]], columns: list[Column]) -> list[int]:
    """The places of those rows that are the log's header, each with other columns than the one before.

    Empty if the header never changes. A heading without the log's time is that of another table.
    """
    own = {_name(column.header) for column in columns if column.header}
    times = {_name(column.header) for column in columns if column.header and is_named_time(column)}
    starts: list[int] = []
    before: list[str] = []
    for place, row in rows:
        cells = [folded(cell.lstrip("#% ")) for cell in row]
        while cells and not cells[-1]:
            cells.pop()
        names = {_name(cell) for cell in cells if cell}
        shared = names & own
        is_own = len(shared) > 1 and (bool(times & shared) if times else 2 * len(shared) > len(own))
        if is_own and cells != before and all(kind_of(name) not in VALUE_KINDS for name in names - own):
            starts, before = [*starts, place], cells
            if len(starts) > MAX_BLOCKS:
                raise InputError(
                    f"The header changes more than the limit of {MAX_BLOCKS} times. Split the log."
                )
    return starts if len(starts) > 1 else []


def stacked(blocks: list[Table]) -> Table:
    """One below the other. A column is missing in the blocks that lack it, or have it in another unit."""
    if len(blocks) == 1:
        return blocks[0]
    members: list[dict[int, Column]] = []
    by_name: dict[str, list[dict[int, Column]]] = {}
    for number, block in enumerate(blocks):
        for column in block.columns:
            same_named = by_name.setdefault(folded(column.name), [])
            same = next((m for m in same_named if number not in m and _is_alike(m.values(), column)), None)
            if same is None:
                same = {}
                same_named.append(same)
                members.append(same)
            same[number] = column
    check_width(len(members))
    firsts = [min(m.values(), key=lambda c: (c.kind is Kind.EMPTY, c.unit is None)) for m in members]
    columns = name_columns(
        [first.header or first.name for first in firsts],
        [first.unit or "" for first in firsts],
        [Kind.NUMBER if first.kind is Kind.EMPTY else first.kind for first in firsts],
    )
    partial = [quote(column.name) for column in columns if len(members[column.index]) < len(blocks)]
    lacking = f" Not in every block: {', '.join(partial[:8])}." if partial else ""
    note(f"The header changes {len(blocks) - 1} time(s), and the blocks were matched by name.{lacking}")

    def read(wanted: Sequence[Column]) -> Values:
        parts: dict[Column, list[Any]] = {column: [] for column in wanted}
        for number, block in enumerate(blocks):
            own = {column: members[column.index].get(number) for column in parts}
            values = block.read([block.columns[0], *filter(None, own.values())])
            rows = len(values[block.columns[0]])
            for column, member in own.items():
                cells = values[member] if member else None
                if column.kind is Kind.NUMBER:
                    parts[column].append(cells if isinstance(cells, np.ndarray) else np.full(rows, np.nan))
                else:
                    parts[column].append(cells if isinstance(cells, pa.Array) else pa.repeat("", rows))
        return {
            column: (np.concatenate if column.kind is Kind.NUMBER else pa.concat_arrays)(cells)
            for column, cells in parts.items()
        }

    return replace(blocks[0], columns=columns, read=read)


def _name(header: str) -> str:
    return folded(split_header(header)[0])


def _is_alike(columns: Iterable[Column], column: Column) -> bool:
    return all(None in (other.unit, column.unit) or other.unit == column.unit for other in columns)
