"""Chooses rows by the value of a field."""

from collections.abc import Sequence
from typing import Any

from wickwatch.host.errors import InputError
from wickwatch.host.rows import AnyFields


def matching(rows: Sequence[AnyFields], conditions: Sequence[str]) -> list[AnyFields]:
    points = list(rows)
    for condition in conditions:
        name, equals, wanted = (part.strip() for part in condition.partition("="))
        if not equals or not all(name in point for point in points):
            raise InputError(f"--where {condition!r:.60} names no column. Write it as in pipe=circular.")
        kept = [point for point in points if _is_same(point[name], wanted)]
        if points and not kept:
            found = ", ".join(list(dict.fromkeys(f"{point[name]!r:.30}" for point in points))[:8])
            raise InputError(f"no row has {condition!r:.60}. Choose among {found}.")
        points = kept
    return points


def _is_same(value: Any, wanted: str) -> bool:
    try:
        return float(value) == float(wanted)
    except (TypeError, ValueError):
        return str(value).casefold() == wanted.casefold()
