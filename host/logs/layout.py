"""Finds the data block in the first rows of a file by its shape."""

import re
from collections import Counter
from dataclasses import dataclass

from wickwatch.host.errors import InputError
from wickwatch.host.logs.cells import VALUE_KINDS, Kind, kind_of
from wickwatch.host.logs.limits import MAX_PREAMBLE_LINES, check_width

Rows = list[list[str]]

TIME_WORD = re.compile(r"time|date|zeit|elapsed", re.IGNORECASE)
SUMMARY = r"(?:grand )?totals?|sum|mean|average|avg|median|min(?:imum)?|max(?:imum)?|std ?dev"
NAMED_BLANKS = 20
"""So many rows with no amount may come first in an assay."""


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
    start = shapes.index(usual, _last_heading(rows, shapes, usual))
    for index in reversed(range(start)):
        if _is_named_blank(shapes, index, usual):
            start = index
        elif not _is_remark(rows[index], usual):
            if not (_is_like(shapes[index], usual) or _is_spoilt_first_row(rows, shapes, index)):
                break
            start = index
    body = Counter({shape: n for shape, n in Counter(shapes[start:]).items() if _is_like(shape, usual)})
    score = sum(weights[shape] * count for shape, count in body.items())
    return Block(start, _column_kinds(body), score)


def require_block(block: Block | None) -> Block:
    if block is None:
        raise InputError(
            f"Found no rows of numbers in the first {MAX_PREAMBLE_LINES:,} lines. "
            "If it has more than a header, try --separator or --encoding."
        )
    check_width(len(block.kinds))
    return block


def is_heading(shape: tuple[Kind, ...], values_a_row: int) -> bool:
    """Whether a row is all words, and has enough of them to name that many columns."""
    return VALUE_KINDS.isdisjoint(shape) and shape.count(Kind.TEXT) >= max(2, values_a_row)


def _last_heading(rows: Rows, shapes: list[tuple[Kind, ...]], usual: tuple[Kind, ...]) -> int:
    """Where the data's own header is, if a shorter table of settings above it has the data's shape."""
    first, values = shapes.index(usual), sum(kind in VALUE_KINDS for kind in usual)
    found, before, after = 0, 0, shapes.count(usual)
    for index in range(first, len(rows)):
        if shapes[index] == usual:
            before, after = before + 1, after - 1
        elif before < after and is_heading(shapes[index], values) and rows[index] not in rows[:first]:
            is_set_off = VALUE_KINDS.isdisjoint(shapes[index - 1]) or TIME_WORD.search(rows[index][0])
            found = index if is_set_off else found
    return found


def _is_spoilt_first_row(rows: Rows, shapes: list[tuple[Kind, ...]], index: int) -> bool:
    """Readings with a word or a bound in place of the first number, right under their header."""
    has_reading = any(re.fullmatch(r" *(?:-?\d+[.,]\d+|[<>≤≥] ?\d[\d.,]*) *", cell) for cell in rows[index])
    return index > 0 and has_reading and is_heading(shapes[index - 1], len(shapes[index]))


def _is_named_blank(shapes: list[tuple[Kind, ...]], index: int, usual: tuple[Kind, ...]) -> bool:
    """In a table whose rows begin with a name, a row under the header that has its name and nothing else."""
    blank = (Kind.TEXT, *[Kind.EMPTY] * (len(usual) - 1))
    is_headed = any(
        is_heading(shape, len(usual) - 1) for shape in shapes[max(0, index - NAMED_BLANKS) : index]
    )
    return usual[0] is Kind.TEXT and shapes[index] == blank and is_headed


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
        kinds.append(usual_kind(found))
    return kinds


def usual_kind(cells: Counter[Kind]) -> Kind:
    """A sensor that writes words while it is broken is still a sensor."""
    weights = {**cells, Kind.TEXT: -(-cells[Kind.TEXT] // 4), Kind.EMPTY: 0}
    kind = max(weights, key=weights.__getitem__)
    return kind if weights[kind] else Kind.EMPTY


def block_below(rows: Rows, header: int) -> Block:
    """For a header that is known by its names. Its rows may be of any shape."""
    body = [row for row in rows[header + 1 :] if len(row) >= len(rows[header]) and row != rows[header]]
    kinds = [usual_kind(Counter(kind_of(row[at]) for row in body)) for at in range(len(rows[header]))]
    start = rows.index(body[0], header) if body else len(rows)
    return Block(start, kinds, len(body) * len(kinds) * (not VALUE_KINDS.isdisjoint(kinds)))
