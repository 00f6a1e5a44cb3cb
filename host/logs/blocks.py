"""Cuts a text log where its header comes again with other columns, and where another table begins."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np
import pyarrow as pa

from wickwatch.host.errors import InputError
from wickwatch.host.logs.cells import VALUE_KINDS, Kind, kind_of
from wickwatch.host.logs.layout import is_heading
from wickwatch.host.logs.limits import MAX_BLOCKS, MAX_LINE_BYTES, check_cells, check_width
from wickwatch.host.logs.splitting import LINE, split_line
from wickwatch.host.logs.table import Column, Table, Values, folded, name_columns
from wickwatch.host.logs.time_columns import is_named_time
from wickwatch.host.logs.units import split_header
from wickwatch.host.notes import note, quote

SOUGHT_NAMES = 8


def own_blocks(data: bytes, body_at: int, columns: list[Column], separator: str) -> list[bytes] | None:
    """The text under each form of the log's header, without other tables. None if there is nothing to cut.

    Another table runs from its heading to the log's next header. A remark can look like a heading, so one
    counts only after a gap in the data, or if it holds some of the log's own names.
    """
    own = {_name(column.header) for column in columns if column.header}
    times = {_name(column.header) for column in columns if column.header and is_named_time(column)}
    values_a_row = sum(column.kind in VALUE_KINDS for column in columns)
    blocks: list[list[slice]] = [[]]
    header: list[str] = []
    start: int | None = 0
    gap_until = -1
    for place, stop, row in _worded_lines(data, columns, separator):
        cells = [cell for cell in (folded(cell.lstrip("#% ")) for cell in row) if cell]
        names = set(map(_name, cells))
        shared = names & own
        shape, is_set_off = tuple(map(kind_of, cells)), place == gap_until or len(shared) > 1
        is_own = len(shared) > 1 and (bool(times & shared) if times else 2 * len(shared) > len(own))
        if (is_own or (own and names == own)) and VALUE_KINDS.isdisjoint(map(kind_of, names - own)):
            if header and cells != header:
                blocks[-1] += [] if start is None else [slice(start, place)]
                blocks.append([])
                start = None
            start, header = place if start is None else start, cells
        elif not cells or (len(cells) == 1 and place == gap_until):
            gap_until = stop
        elif start is not None and place > body_at and is_set_off and is_heading(shape, values_a_row):
            heading = quote(", ".join(filter(None, row)))
            note(f"Left out another table, headed {heading}. Save it on its own.")
            blocks[-1].append(slice(start, place))
            start = None
        if len(blocks) > MAX_BLOCKS:
            raise InputError(f"The header changes more than the limit of {MAX_BLOCKS} times. Split the log.")
    blocks[-1] += [] if start is None else [slice(start, None)]
    return None if start == 0 else [b"".join(data[part] for part in parts) for parts in blocks]


def _worded_lines(data: bytes, columns: list[Column], separator: str) -> Iterator[tuple[int, int, list[str]]]:
    """The start, the end and the cells of each line that has no number, or a column's name near its start."""
    names = [re.escape(c.stem.split()[0]) for c in columns if c.header and kind_of(c.stem) is Kind.TEXT]
    end, gap = "\n" if b"\n" in data[:MAX_LINE_BYTES] else "\r", re.escape(separator)
    named = (
        rf'(?:[^{gap}\r\n]{{0,80}}{gap}){{0,2}}[ "#%]*(?i:{"|".join(names[:SOUGHT_NAMES]) or "$"})(?![a-z.])'
    )
    # Most lines begin with a digit, and are passed over at once.
    worded = rf'{end}(?![ "]*[-+]?\d)(?:(?![^\r\n]*{gap}[ "]*[-+]?\d)|{named})'
    stop = 0
    for place in chain([0], (found.start() + 1 for found in re.finditer(worded.encode(), data))):
        if place >= stop and (line := LINE.match(data, place)):
            stop = line.end()
            yield place, stop, split_line(line[0].decode().rstrip("\r\n"), separator)


def stacked(blocks: list[Table]) -> Table:
    """One below the other. A column is missing in the blocks that lack it, or have it in another unit."""
    if len(blocks) == 1:
        return blocks[0]
    # A block that states no unit has the first that is stated for that name.
    units = {folded(c.name): c.unit for block in reversed(blocks) for c in block.columns if c.unit}
    by_name: dict[object, dict[int, Column]] = defaultdict(dict)
    for number, block in enumerate(blocks):
        for column in block.columns:
            key = (name := folded(column.name), column.unit or units.get(name))
            by_name[column.name if number in by_name[key] else key][number] = column
    members = list(by_name.values())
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
        blanks = 0
        for number, block in enumerate(blocks):
            own = {column: members[column.index].get(number) for column in parts}
            values = block.read([block.columns[0], *filter(None, own.values())])
            rows = len(values[block.columns[0]])
            check_cells(blanks := blanks + rows * sum(member is None for member in own.values()))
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
