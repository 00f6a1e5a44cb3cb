"""Tables that are known by their header, because their rows have no one shape."""

from dataclasses import replace

import numpy as np

from wickwatch.host.logs.arrays import Series, table_of
from wickwatch.host.logs.cells import Kind
from wickwatch.host.logs.layout import Block, Rows, block_below
from wickwatch.host.logs.pivot import VALUE, names_readings
from wickwatch.host.logs.table import Table, with_units

SOUGHT_ROWS = 50

_EXPORTS = (
    {"time_s", "event"},
    {"r_k_per_w", "window_s"},
    {"q_max_w", "bracket_w"},
    {"state", "boot", "seq"},
)
"""Wickwatch's own events, points, limits and samples."""


def known_block(rows: Rows) -> Block | None:
    for at, row in enumerate(rows[:SOUGHT_ROWS]):
        is_export = any(names <= set(row) for names in _EXPORTS)
        if (is_export or names_readings(row)) and (block := block_below(rows, at)).score:
            if is_export:
                return block
            # Each series has its own unit, and some hold words, so the values are converted series by series.
            pairs = zip(row, block.kinds, strict=True)
            kinds = [Kind.TEXT if VALUE.fullmatch(name.strip()) else kind for name, kind in pairs]
            return replace(block, kinds=kinds)
    return None


def empty_export(rows: Rows) -> Table | None:
    """An export of a run that gave no rows is its header alone."""
    filled = [row for row in rows if any(row)]
    if len(filled) != 1 or not any(names <= set(filled[0]) for names in _EXPORTS):
        return None
    return table_of([Series(name, np.empty(0)) for name in filled[0]])


def with_stated_units(table: Table) -> Table:
    """Exported points give the unit of a carried column such as `Flow` in a column `units.Flow`."""
    stating = [c for c in table.columns if c.header.startswith("units.") and c.kind is Kind.TEXT]
    if not stating:
        return table
    stated = {
        c.header.removeprefix("units."): set(cells.to_pylist()) - {""}
        for c, cells in table.read(stating).items()
    }
    units = {c: next(iter(stated[c.header])) for c in table.columns if len(stated.get(c.header, ())) == 1}
    return with_units(table, units)
