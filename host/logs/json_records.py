"""Reads JSON: one object a line, or one document that holds the rows."""

import contextlib
import json
import re
from collections.abc import Iterator
from typing import Any

from wickwatch.host.errors import InputError
from wickwatch.host.logs.arrays import series_of_records, table_of
from wickwatch.host.logs.cells import STAMP_IN_TEXT
from wickwatch.host.logs.limits import MAX_RECORDS_BYTES, check_size
from wickwatch.host.logs.table import Table
from wickwatch.host.logs.variables import MAX_DEPTH
from wickwatch.host.notes import note, quote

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
    check_size(len(data), MAX_RECORDS_BYTES)
    text = data.decode()
    try:
        try:
            rows = _rows(json.loads(text))
        except ValueError:
            rows = list(_objects(text))
        return table_of(series_of_records([dict(_cells(row, "", 0)) for row in rows]), ".")
    except RecursionError:
        raise InputError(f"The JSON is nested deeper than the limit of {MAX_DEPTH}. Flatten it.") from None


def _objects(text: str) -> Iterator[Any]:
    """What a serial monitor or an MQTT client writes before an object is left out, unless it is the time."""
    others = []
    for line in filter(str.strip, text.splitlines()):
        before, brace, rest = line.partition("{")
        with contextlib.suppress(ValueError):
            row = json.loads(brace + rest.rstrip(", \t"))
            stamp = STAMP_IN_TEXT.search(before)
            yield ({"Received": stamp[0]} if stamp else {}) | row
            continue
        others.append(line)
    if others:
        note(f"Left out {len(others):,} line(s) that are not JSON, such as {quote(others[0])}.")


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


def _cells(value: Any, name: str, depth: int) -> Iterator[tuple[str, str]]:
    """Nested names are joined by dots, and the numbers of a list are counted from 1."""
    if depth > MAX_DEPTH:
        raise RecursionError
    if isinstance(value, list) and name and all(isinstance(item, str) for item in value):
        yield name, "; ".join(value)
    elif isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value, start=1):
            inner = f"{name}.{key}" if name else f"column {key}" if isinstance(key, int) else key
            yield from _cells(item, inner, depth + 1)
    else:
        yield _encodable(name), "" if value is None else _encodable(str(value))


def _encodable(text: str) -> str:
    """JSON can spell half of a character."""
    return text if text.isascii() else text.encode(errors="replace").decode()
