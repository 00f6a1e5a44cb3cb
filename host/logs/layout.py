"""Finds the data block in the first rows of a file by its shape, then the names and units above it."""

import re
from collections import Counter
from dataclasses import dataclass

from host.errors import InputError
from host.logs.cells import VALUE_KINDS, Kind, kind_of
from host.logs.limits import MAX_PREAMBLE_LINES, check_width
from host.logs.table import Column, name_columns
from host.logs.units import is_units_row, unit_in_cells

Rows = list[list[str]]

HEADER_ROWS = 4
"""Campbell's TOA5 has the most: station, names, units, processing."""

SUMMARY = r"(?:grand )?totals?|sum|mean|average|avg|median|min(?:imum)?|max(?:imum)?|std ?dev"


@dataclass(frozen=True)
class Block:
    start: int
    """The first row of data."""
    kinds: list[Kind]
    score: float
    """Greater for more values and fewer words. Compares separators, or sheets."""


def find_block(rows: Rows) -> Block | None:
    """The rows that share the weightiest pattern of values, with those like them just above."""
    shapes = [tuple(map(kind_of, row)) for row in rows]
    counts = Counter(shapes)
    weights = {shape: _weight(shape) for shape in counts}
    if not any(weights.values()):
        return None
    # By the root of the count, a long table of settings does not outweigh a few rows of data.
    usual = max(reversed(counts), key=lambda shape: weights[shape] * counts[shape] ** 0.5)
    start = shapes.index(usual)
    for index in reversed(range(start)):
        if _is_remark(rows[index], usual):
            continue
        if not _is_like(shapes[index], usual):
            break
        start = index
    body = Counter({shape: n for shape, n in Counter(shapes[start:]).items() if _is_like(shape, usual)})
    score = sum(weights[shape] * count for shape, count in body.items())
    return Block(start, _column_kinds(body), score)


def require_block(block: Block | None) -> Block:
    if block is None:
        raise InputError(
            f"Found no rows of numbers in the first {MAX_PREAMBLE_LINES:,} lines. "
            "Is this a log? If so, try --separator or --encoding."
        )
    check_width(len(block.kinds))
    return block


def _weight(shape: tuple[Kind, ...]) -> float:
    """The number of values in a row, less for any words among them, and doubled for readings with a time."""
    values = sum(kind in VALUE_KINDS for kind in shape)
    is_stamped = Kind.NUMBER in shape and (Kind.CLOCK in shape or Kind.DATETIME in shape)
    return (1 + is_stamped) * values**2 / (values + shape.count(Kind.TEXT)) if values else 0.0


def _is_remark(row: list[str], usual: tuple[Kind, ...]) -> bool:
    filled = [cell for cell in row if cell.strip()]
    return not filled or (len(filled) == 1 < len(usual) and kind_of(filled[0]) is Kind.TEXT)


def _is_like(shape: tuple[Kind, ...], usual: tuple[Kind, ...]) -> bool:
    """Whether a row has values where the usual row has them. A header may hold numbers, but not first."""
    found = [kind for kind, expected in zip(shape, usual, strict=False) if expected in VALUE_KINDS]
    values = sum(kind in VALUE_KINDS for kind in found)
    if not values or found[0] is Kind.TEXT or (usual[0] is Kind.EMPTY and shape[0] is Kind.TEXT):
        return False
    return values >= found.count(Kind.TEXT) and 2 * len(shape) > len(usual)


def _column_kinds(body: Counter[tuple[Kind, ...]]) -> list[Kind]:
    usual_width = len(body.most_common(1)[0][0])
    tallies: list[Counter[Kind]] = [Counter() for _ in max(body, key=len)]
    for shape, count in body.items():
        for found, kind in zip(tallies, shape, strict=False):
            found[kind] += count
    kinds = []
    for index, found in enumerate(tallies):
        if index >= usual_width and found.total() == 1:
            break
        del found[Kind.EMPTY]
        # A sensor that writes words while it is broken is still a sensor.
        found[Kind.TEXT] = -(-found[Kind.TEXT] // 4)
        kind, count = found.most_common(1)[0]
        kinds.append(kind if count else Kind.EMPTY)
    return kinds


def find_columns(above: Rows, body: Rows, kinds: list[Kind]) -> list[Column]:
    """Names the block's columns from the rows above it."""
    names, units = _find_headers(above, kinds)
    width = max(len(names), len(kinds))
    check_width(width)
    names, units, *first = ((row + [""] * width)[:width] for row in (names, units, *body[:HEADER_ROWS]))
    kinds = kinds + [Kind.EMPTY] * (width - len(kinds))
    for index, kind in enumerate(kinds):
        if kind is Kind.NUMBER:
            units[index] = unit_in_cells([row[index] for row in first]) or units[index]
    return name_columns(names, units, kinds)


def _find_headers(above: Rows, kinds: list[Kind]) -> tuple[list[str], list[str]]:
    """The row of names and the row of units. Either may be empty."""
    needed = sum(kind in VALUE_KINDS for kind in kinds) / 2
    rows = [[" ".join(cell.split()) for cell in row] for row in above]
    rows = [row for row in rows if any(re.search(r"[^-=_*+|: ]", cell) for cell in row)][-HEADER_ROWS:]
    wide = [sum(map(bool, row)) >= needed and (len(row) > 1 or len(kinds) == 1) for row in rows]
    names: list[str] = []
    units: list[str] = []
    for index in reversed(range(1, len(rows))):
        if wide[index - 1] and is_units_row(rows[index]) and _is_close(rows, index):
            names, units = rows[index - 1], rows[index]
            break
    else:
        names = next((row for row, fits in zip(rows[::-1], wide[::-1], strict=True) if fits), [])
    if names and names[0].startswith(("#", "//", "% ")):
        names = [names[0].lstrip("#/% ") or names[0], *names[1:]]
    return names, units


def _is_close(rows: Rows, index: int) -> bool:
    """Whether a row could be the units of the one above: no fuller, and followed by no row of names."""
    below = [[cell for cell in row if cell] for row in rows[index + 1 :]]
    repetitive = all(len(set(row)) < len(row) or len(row) < sum(map(bool, rows[index])) for row in below)
    return repetitive and sum(map(bool, rows[index])) <= sum(map(bool, rows[index - 1])) + 1
