"""Tables that are known by their header, because their rows have no one shape."""

import re
from dataclasses import replace

import numpy as np

from wickwatch.host.logs.arrays import Series, table_of
from wickwatch.host.logs.cells import Kind
from wickwatch.host.logs.layout import Block, Rows, block_below
from wickwatch.host.logs.pivot import VALUE, names_readings
from wickwatch.host.logs.table import Column, Table, with_units
from wickwatch.host.logs.units import UNIT_FIELD, known_unit
from wickwatch.host.notes import note, quote

SOUGHT_ROWS = 50

_EXPORTED_UNIT = "units."
_UNIT_OF = re.compile(rf"(.+?)[._ ]?{UNIT_FIELD}")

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
    """Gives a column the unit that another column states for it in every row."""
    stating = {c: about for c in table.columns if c.kind is Kind.TEXT and (about := _described_by(c, table))}
    if not stating:
        return table
    units: dict[Column, str] = {}
    for column, cells in table.read(list(stating)).items():
        stated = {known_unit(text) or text for text in cells.unique().to_pylist() if text}
        if len(stated) == 1 and (column.header.startswith(_EXPORTED_UNIT) or known_unit(min(stated))):
            units |= dict.fromkeys(stating[column], min(stated))
        elif (
            len(stated) > 1 and all(map(known_unit, stated)) and not VALUE.fullmatch(stating[column][0].name)
        ):
            note(f"The unit in {quote(column.name)} changes, and was not used. Convert the readings to one.")
    return with_units(table, units)


def _described_by(stating: Column, table: Table) -> list[Column]:
    """Exported points have `units.Flow`. Others have `T1_unit`, or `T1.unit` beside `T1.value`."""
    if stating.header.startswith(_EXPORTED_UNIT):
        return [c for c in table.columns if c.header == stating.header.removeprefix(_EXPORTED_UNIT)]
    if not (found := _UNIT_OF.fullmatch(stating.header)):
        return []
    owner = re.escape(found[1])
    # Tasmota gives one TempUnit for all its sensors.
    names = (
        r"(?:.*\.)?temp(?:erature)?\d*" if owner.lower() == "temp" else rf"{owner}(?:[._ ]{VALUE.pattern})?"
    )
    numbers = (c for c in table.columns if c.kind is Kind.NUMBER and c.unit is None)
    return [c for c in numbers if re.fullmatch(names, c.header, re.IGNORECASE)]
