"""Tables that are known by their header, because their rows have no one shape."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from wickwatch.host.logs.arrays import Series, table_of
from wickwatch.host.logs.cells import Kind
from wickwatch.host.logs.layout import Block, Rows, block_below
from wickwatch.host.logs.pivot import VALUE, names_readings
from wickwatch.host.logs.quantities import first_unit, in_one_unit, units_in
from wickwatch.host.logs.table import Column, Table, Values, with_units
from wickwatch.host.logs.time_columns import is_named_time
from wickwatch.host.logs.units import TEMPERATURES, UNIT_FIELD, known_unit

SOUGHT_ROWS = 50

_UNIT_OF = re.compile(rf"^(?:units\.(.+)|(.*?)[._ ]?(?:{UNIT_FIELD}|(?i:scale)|C/F)(?: ?\(.*\))?)$")
_TEMPERATURE = r"(?:.*\.)?temp(?:erature)?\d*"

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


def with_stated_units(table: Table, sensors: Collection[Column] = ()) -> Table:
    """Gives a column the unit that another column states for it. If that changes, it is read in the first.

    Once the `sensors` are known, a file's one column of temperature units speaks for those that have none.
    """
    texts = [c for c in table.columns if c.kind is Kind.TEXT and _UNIT_OF.fullmatch(c.header or "unit")]
    stated = table.read(texts) if texts else {}
    units = {text: set(units_in(cells).values()) for text, cells in stated.items()}
    of_temperatures = [text for text in texts if units[text] <= {*TEMPERATURES}]
    stating: dict[int, Column] = {}
    for text in texts:
        if len(units[text]) > 1 and names_readings([column.header for column in table.columns]):
            continue  # Each series has a unit of its own.
        is_general = [other for other in of_temperatures if other.file == text.file] == [text]
        owners = _owners(text, table)
        if sensors:
            is_general &= not owners or "temp" in text.header.lower()
            owners = [c for c in sensors if is_general and c.file == text.file and not c.unit]
        elif not owners and all(known_unit(unit) or "/" in unit for unit in units[text]):
            before = (c for c in table.columns if c.index == text.index - 1 and not is_named_time(c))
            owners = [c for c in before if c.unit or not is_general]
        # A unit in a header prevails.
        owners = [c for c in owners if not c.unit or (c.unit in units[text] and c.stem.startswith(c.header))]
        stating |= {c.index: text for c in owners if c.kind is Kind.NUMBER}
    firsts = {c: first_unit(stated[stating[c.index]]) for c in table.columns if c.index in stating}
    table = with_units(table, firsts)

    def read(wanted: Sequence[Column]) -> Values:
        beside = {c: text for c in wanted if (text := stating.get(c.index)) and len(units[text]) > 1}
        values = table.read(list(dict.fromkeys([*wanted, *beside.values()])))
        values |= {c: in_one_unit(values[c], values[text], c.name) for c, text in beside.items()}
        return {column: values[column] for column in wanted}

    return replace(table, read=read)


def _owners(text: Column, table: Table) -> list[Column]:
    """Exported points have `units.Flow`. Others have `T1_unit`, or `T1.unit` beside `T1.value`."""
    owner = re.escape(_UNIT_OF.sub(r"\1\2", text.header))
    # Tasmota gives one TempUnit for all its sensors.
    names = _TEMPERATURE if owner.lower() == "temp" else rf"{owner}(?:[._ ]{VALUE.pattern})?"
    return [c for c in table.columns if owner and re.fullmatch(names, c.header, re.IGNORECASE)]
