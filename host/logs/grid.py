"""Turns the rows of a data block, held as text, into the values of its columns."""

from collections.abc import Sequence

import pyarrow as pa
import pyarrow.compute as pc

from wickwatch.host.logs.cells import MISSING, NUMBER, VALUE_KINDS, Kind
from wickwatch.host.logs.layout import SUMMARY
from wickwatch.host.logs.numbers import matches, parse_numbers
from wickwatch.host.logs.table import Column, Values
from wickwatch.host.notes import note, quote

_STAMP = r".*\d[-:/._T 年].*\d.*"


def all_stamps(cells: pa.Array) -> bool:
    return bool(pc.all(matches(cells, _STAMP)).as_py())


def telling_columns(columns: list[Column]) -> list[Column]:
    """The first column and the first with values: they tell a row of data from any other line."""
    return [columns[0], next(column for column in columns if column.kind in VALUE_KINDS)]


def convert(
    cells: dict[Column, pa.Array], wanted: Sequence[Column], columns: list[Column], mark: str
) -> Values:
    """Leaves out blank rows, repeated headers, remarks and totals. `cells` includes the telling columns."""
    cells = {column: pc.utf8_trim_whitespace(texts) for column, texts in cells.items()}
    first, key = telling_columns(columns)
    value = NUMBER if key.kind is Kind.NUMBER else _STAMP
    is_data = pc.or_(
        matches(pc.utf8_normalize(cells[key], "NFKC"), value), matches(cells[key], MISSING, ignore_case=True)
    )
    is_data = pc.and_not(is_data, matches(cells[first], f"(?:{SUMMARY}):?", ignore_case=True))
    others = cells[first].filter(pc.invert(is_data))
    if len(others):
        note(f"Left out {len(others):,} line(s) that are not data, such as {quote(others[0].as_py())}.")
    filled = matches(cells[key], ".+")
    for column, texts in cells.items():
        if column.kind is not Kind.TEXT and not pc.all(filled).as_py():
            filled = pc.or_(filled, matches(texts, ".+"))
    if first.kind is Kind.TEXT:
        named = pc.and_not(pc.and_(is_data, matches(cells[first], ".+")), filled)
        if blank := cells[first].filter(named).to_pylist():
            note(f"Left out {len(blank):,} row(s) that have no numbers, such as {quote(blank[0])}.")
    keep = pc.and_(is_data, filled)
    kept = {column: cells[column].filter(keep) for column in wanted}
    return kept | {c: parse_numbers(kept[c], mark, c.name) for c in wanted if c.kind is Kind.NUMBER}


def with_late_numbers(values: Values, mark: str) -> Values:
    """Converts the columns that were empty in the first rows, unless they turn out to hold only words."""
    late = {
        column: parse_numbers(texts, mark, column.name)
        for column, texts in values.items()
        if column.kind is Kind.EMPTY
        and (
            pc.any(matches(texts, NUMBER)).as_py()
            or pc.all(matches(texts, MISSING, ignore_case=True)).as_py()
        )
    }
    return values | late


def transpose(rows: list[list[str]], columns: Sequence[Column]) -> dict[Column, pa.Array]:
    return {
        column: pa.array([row[column.index] if column.index < len(row) else "" for row in rows], pa.string())
        for column in columns
    }
