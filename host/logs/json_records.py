"""Reads JSON: one object a line, or one document that holds the rows."""

import contextlib
import re
from collections.abc import Iterator
from itertools import chain, repeat
from typing import Any

import numpy as np
import pyarrow as pa

from wickwatch.host.errors import InputError
from wickwatch.host.logs.arrays import Series, table_of
from wickwatch.host.logs.cells import STAMP_IN_TEXT
from wickwatch.host.logs.limits import MAX_DEPTH, check_cells, check_text, check_width
from wickwatch.host.logs.numbers import to_numpy
from wickwatch.host.logs.table import Table
from wickwatch.host.notes import note, quote

_TOO_DEEP = f"The JSON is nested deeper than the limit of {MAX_DEPTH}. Flatten it."
SNIFFED_BYTES = 65_536
_OBJECT_LINE = re.compile(rb'[^{",;]*\{\s*".*\}[\s,]*')
_DOCUMENT = re.compile(rb'\s*(?:\[\s*){0,2}(?:\{\s*"[^"]*"\s*:|\[\s*(?:\]\s*$|\[))')


def is_json(data: bytes) -> bool:
    """A table below one line of settings in JSON is not."""
    lines = [line for line in data[:SNIFFED_BYTES].splitlines() if line.strip()]
    objects = sum(bool(_OBJECT_LINE.fullmatch(line)) for line in lines)
    is_whole = data[-SNIFFED_BYTES:].rstrip().endswith((b"]", b"}"))
    return 2 * objects > len(lines) or (is_whole and bool(_DOCUMENT.match(data)))


def read_json(data: bytes) -> Table:
    series = []
    for one in _even_objects(data) or _series("", _records(data)):
        series.append(one)
        check_width(len(series))
        check_cells(len(series) * len(one.cells))
    return table_of(series, ".")


def _even_objects(data: bytes) -> list[Series]:
    """Arrow reads objects that all have the plain fields of the first. Empty for any other JSON."""
    import pyarrow.json

    types = {str: pa.string(), int: pa.float64(), float: pa.float64()}
    if data.startswith(b"["):
        check_text(data, b"{")
        data = re.sub(rb"\}\s*,\s*\{", b"}\n{", data.strip(b"[] \r\n"))
    try:
        first = _parsed(data[: data.index(b"}", 0, SNIFFED_BYTES) + 1])
        schema = pa.schema({name: types[type(value)] for name, value in first.items()})
        check_cells(len(schema) * data.count(b"{"), len(data))
        is_indented = b"\n" in data[: data.index(b"}")]
        options = pyarrow.json.ParseOptions(
            explicit_schema=schema, newlines_in_values=is_indented, unexpected_field_behavior="error"
        )
        table = pyarrow.json.read_json(pa.BufferReader(data), parse_options=options)
    except (ValueError, KeyError, AttributeError):
        return []
    columns = zip(schema.names, (cells.combine_chunks() for cells in table.columns), strict=True)
    return [Series(n, c.fill_null("") if c.type == pa.string() else to_numpy(c)) for n, c in columns]


def _parsed(text: bytes) -> Any:
    from pydantic_core import from_json

    return from_json(text, cache_strings="keys")


def _records(data: bytes) -> list[Any]:
    check_text(data, b",[{")
    try:
        return _rows(_parsed(data))
    except ValueError as error:
        if "recursion" in str(error):
            raise InputError(_TOO_DEEP) from None
    return list(_objects(data))


def _objects(data: bytes) -> Iterator[Any]:
    """What a serial monitor or an MQTT client writes before an object is left out, unless it is the time."""
    others = []
    for line in filter(bytes.strip, data.splitlines()):
        before, brace, rest = line.partition(b"{")
        with contextlib.suppress(ValueError):
            row = _parsed(brace + rest.rstrip(b", \t"))
            stamp = STAMP_IN_TEXT.search(before.decode())
            yield {"Received": stamp[0]} | row if stamp else row
            continue
        others.append(line)
    if others:
        note(f"Left out {len(others):,} line(s) that are not JSON, such as {quote(others[0].decode())}.")


def _rows(document: Any) -> list[Any]:
    """From a list of rows, an object of columns, or an object that holds either."""
    if isinstance(document, list):
        if all(isinstance(part, list) and all(isinstance(row, dict) for row in part) for part in document):
            return [_entity(part[0]) | row for part in document for row in part]
        return [row for row in document if isinstance(row, dict | list)]
    if not isinstance(document, dict):
        return []
    if isinstance(document.get("results"), list) and (series := list(_influx_rows(document["results"]))):
        return series
    lists = {name: value for name, value in document.items() if isinstance(value, list) and value}
    longest = max(lists.values(), key=len, default=[])
    if longest and not isinstance(longest[0], dict | list):
        columns = {name: cells for name, cells in lists.items() if len(cells) == len(longest)}
        return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    names = document.get("columns")
    rows = max((_rows(value) for value in document.values() if value is not names), key=len, default=[])
    if isinstance(names, list) and all(isinstance(row, list) and len(row) == len(names) for row in rows):
        return [dict(zip(map(str, names), row, strict=True)) for row in rows]
    return rows or [document]


def _entity(first: dict[str, Any]) -> dict[str, Any]:
    """Home Assistant's short history names a sensor only in the first of its states."""
    return {key: first[key] for key in ("entity_id", "attributes") if key in first and "entity_id" in first}


def _influx_rows(results: list[Any]) -> Iterator[dict[str, Any]]:
    """InfluxDB 1 answers a query with a table for each series."""
    lists = (result.get("series") for result in results if isinstance(result, dict))
    for series in (one for held in lists if isinstance(held, list) for one in held if isinstance(one, dict)):
        table = {key: series.get(key) for key in ("columns", "values")}
        tags = series["tags"] if isinstance(series.get("tags"), dict) else {}
        rows = (row for row in _rows(table) if isinstance(row, dict)) if all(table.values()) else ()
        yield from ({"name": series.get("name")} | tags | row for row in rows)


def _series(name: str, cells: list[Any], depth: int = 0) -> Iterator[Series]:
    """Nested names are joined by dots, and the numbers of a list are counted from 1."""
    if depth > MAX_DEPTH:
        raise InputError(_TOO_DEEP)
    types = set(map(type, cells))
    if list in types:
        cells = [_unlisted(cell, depth) if isinstance(cell, list) else cell for cell in cells]
        types = set(map(type, cells))
    if dict in types:
        objects = [cell if isinstance(cell, dict) else {} for cell in cells]
        for key in dict.fromkeys(chain.from_iterable(objects)):
            inner = f"{name}.{key}" if name else f"column {key}" if isinstance(key, int) else key
            yield from _series(inner, list(map(dict.get, objects, repeat(key))), depth + 1)
    elif cells and types <= {int, float, type(None)}:
        with contextlib.suppress(OverflowError):
            yield Series(name, np.array(cells, dtype=float))
            return
    if types - {dict, type(None)}:
        texts = ["" if cell is None or isinstance(cell, dict) else str(cell) for cell in cells]
        yield Series(name, pa.array(texts, pa.string()))


def _unlisted(items: list[Any], depth: int) -> Any:
    is_words = depth and all(isinstance(item, str) for item in items)
    return "; ".join(items) if is_words else dict(enumerate(items, start=1))
