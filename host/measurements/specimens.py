"""Tells apart the specimens within one source: a run has one, but a table may hold a whole lot."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from wickwatch.host.measurements.rows import Fields

_WITH_SUFFIX = r"({})([ _-]*\(?(no|nr|number|id|ratio|pct|percent|ml|g|%|#)\)?\.?)*"
SERIAL = re.compile(_WITH_SUFFIX.format("serial|s/?n|specimen|dut"), re.IGNORECASE)
"""The name of a label that is a specimen's own."""
BUILD = re.compile(_WITH_SUFFIX.format("lot|batch|fill|filling|fluid|wick"), re.IGNORECASE)
"""The name of a label that specimens may share, but that one specimen has only one value of."""


@dataclass(frozen=True)
class Tested:
    columns: Fields
    """The table's cells that tell it from the others."""
    points: list[Fields]
    limits: list[Fields]


def names_specimens(name: str) -> bool:
    return bool(SERIAL.fullmatch(name) or BUILD.fullmatch(name))


def specimen_columns(limits: Sequence[Fields], carried: Sequence[str]) -> list[str]:
    """A table's columns that are named for specimens, and any other that it takes to tell curves apart."""

    def count(names: Sequence[str]) -> int:
        return len({tuple(limit.get(name) for name in names) for limit in limits})

    found = [name for name in carried if names_specimens(name) and count([name]) > 1]
    conditions = ["angle_deg", "lift_mm", "set_vapour_c"]
    for name in carried:
        if count([*conditions, *found, name]) > count([*conditions, *found]):
            found.append(name)
    return [name for name in carried if name in found]


def specimens_of(points: Sequence[Fields], limits: Sequence[Fields], columns: Sequence[str]) -> list[Tested]:
    """A limit that has no value in a column, since its points differ there, goes with each of them."""
    parts = defaultdict(list)
    for point in points:
        parts[tuple(point.get(name) for name in columns)].append(point)
    whole: dict[tuple[object, ...], list[Fields]] = defaultdict(list)
    mixed: list[Fields] = []
    for limit in limits:
        key = tuple(limit.get(name) for name in columns)
        (whole[key] if key in parts else mixed).append(limit)
    found = []
    for key, own in parts.items():
        cells = dict(zip(columns, key, strict=True))
        shared = [row for row in mixed if all(row.get(name) in (None, cells[name]) for name in columns)]
        found.append(Tested(cells, own, whole[key] + shared))
    return found or [Tested({}, [], list(limits))]
