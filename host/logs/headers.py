"""Finds the names and units in the rows above a data block."""

import re

from wickwatch.host.logs.cells import VALUE_KINDS, Kind
from wickwatch.host.logs.layout import TIME_WORD, Rows
from wickwatch.host.logs.limits import check_width
from wickwatch.host.logs.table import Column, name_columns
from wickwatch.host.logs.units import TEMPERATURES, UNIT_FIELD, is_units_row, known_unit, unit_in_cells
from wickwatch.host.notes import note

HEADER_ROWS = 4
"""Campbell's TOA5 has the most: station, names, units, processing."""


def find_columns(above: Rows, body: Rows, kinds: list[Kind]) -> list[Column]:
    """Names the block's columns from the rows above it."""
    names, units = _find_headers(above, kinds)
    if len(names) == len(kinds) - 1 and kinds[-1] is Kind.NUMBER:
        note("The last column has no name. If the first holds row numbers, every name is one column off.")
    width = max(len(names), len(kinds))
    check_width(width)
    names, units, *first = ((row + [""] * width)[:width] for row in (names, units, *body[:HEADER_ROWS]))
    kinds = kinds + [Kind.EMPTY] * (width - len(kinds))
    for index, kind in enumerate(kinds):
        if kind is Kind.NUMBER:
            is_named = re.search(UNIT_FIELD, "".join(names[index + 1 : index + 2]))
            beside = "" if is_named else _unit_beside(first, index)
            typed = unit_in_cells([row[index] for row in first]) or beside
            units[index] = typed or units[index]
    return name_columns(names, units, kinds)


def _unit_beside(rows: Rows, index: int) -> str:
    """Hand-held meters write a temperature's unit in the next cell."""
    beside = {cell.strip() for row in rows for cell in row[index + 1 : index + 2]}
    unit = beside.pop() if len(beside) == 1 else ""
    return unit if len(unit) > 1 and known_unit(unit) in TEMPERATURES else ""


def _find_headers(above: Rows, kinds: list[Kind]) -> tuple[list[str], list[str]]:
    """The row of names and the row of units. Either may be empty."""
    needed = sum(kind in VALUE_KINDS for kind in kinds) / 2
    rows = [[" ".join(cell.split()) for cell in row] for row in above]
    rows = [row for row in rows if any(re.search(r"[^-=_*+|: ]", cell) for cell in row)][-HEADER_ROWS:]
    rows = _with_time_names_raised(rows, kinds)
    wide = [sum(map(bool, row)) >= needed and (len(row) > 1 or len(kinds) == 1) for row in rows]
    names = next((row for row, fits in zip(rows[::-1], wide[::-1], strict=True) if fits), [])
    units = next((row for row in rows if row is not names and _is_all_units(row, len(kinds))), [])
    for index in reversed(range(1, len(rows))):
        if wide[index - 1] and (is_units_row(rows[index]) or _has_degrees(rows[index])):
            # Origin writes comments under the units. Only the true names then mention the time.
            has_comments = rows[index] is units and _names_time(rows[index - 1]) and not _names_time(names)
            if has_comments or _is_close(rows, index):
                names, units = rows[index - 1], rows[index]
                break
    if names and names[0].startswith(("#", "//", "% ")):
        names = [names[0].lstrip("#/% ") or names[0], *names[1:]]
    return names, units


def _with_time_names_raised(rows: Rows, kinds: list[Kind]) -> Rows:
    """Yokogawa names the time columns in a last row of their own, below the channels' names and units."""
    if len(rows) < 3 or not _names_time(rows[-1]) or kinds[0] is Kind.NUMBER:
        return rows
    count = sum(map(bool, rows[-1]))
    if any(rows[-1][count:]) or any(rows[-3][: count - 1]) or not all(rows[-3][count:] or [""]):
        return rows
    return [rows[-1][:count] + rows[-3][count:], [""] * count + rows[-2][count:]]


def _names_time(row: list[str]) -> bool:
    return any(map(TIME_WORD.search, row))


def _has_degrees(row: list[str]) -> bool:
    """No channel is named °C, so this is a row of units however strange the others are."""
    return not _names_time(row) and any(re.fullmatch(r"[°º] ?[CF]|[℃℉]|deg ?[CF]", cell) for cell in row)


def _is_all_units(row: list[str], width: int) -> bool:
    return len(row) >= width and is_units_row(row) and sum(bool(known_unit(cell)) for cell in row) > width / 2


def _is_close(rows: Rows, index: int) -> bool:
    """Whether a row could be the units of the one above: no fuller, and followed by no row of names."""
    below = [[cell for cell in row if cell] for row in rows[index + 1 :]]
    repetitive = all(len(set(row)) < len(row) or len(row) < sum(map(bool, rows[index])) for row in below)
    return repetitive and sum(map(bool, rows[index])) <= sum(map(bool, rows[index - 1])) + 1
