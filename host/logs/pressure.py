"""Finds the column that holds the pressure in the pipe."""

import re

from wickwatch.host.logs.cells import Kind
from wickwatch.host.logs.table import Column
from wickwatch.host.notes import note, quote
from wickwatch.host.pressure_units import pipe_pressures, pressure_unit

_LAST_WORD = re.compile(
    r"(.+?)[\s_/,(\[]+((?:[^\s_/,(\[]|/cm)+(?:[\s(]+(?:abs|gauge|a|g)\W*)?)", re.IGNORECASE
)


def pressure_column(columns: list[Column]) -> tuple[Column, str] | None:
    """With its unit. Of several, only one that is named `pressure` is taken."""
    units = {column: _unit(column) for column in columns if column.kind is Kind.NUMBER}
    by_name = {_name(column): column for column, unit in units.items() if unit}
    names = pipe_pressures({name: units[column] for name, column in by_name.items()})
    if len(names) > 1:
        note(f"{' and '.join(map(quote, names[:4]))} are all pressures. Name the pipe's own `pressure`.")
    elif not names and any(column.name.lower() == "pressure" for column in units):
        note("The pressure is not used, since its unit is not known. Put it in the header: pressure (kPa).")
    return (by_name[names[0]], units[by_name[names[0]]]) if len(names) == 1 else None


def _unit(column: Column) -> str:
    """The reader knows the commonest units. The others are still at the end of the header."""
    match = _LAST_WORD.fullmatch(column.header.strip())
    return next(
        (text for text in (match and match[2].rstrip(")]"), column.unit) if text and pressure_unit(text)), ""
    )


def _name(column: Column) -> str:
    match = _LAST_WORD.fullmatch(column.header.strip())
    return match[1] if match and match[1].lower() == "pressure" else column.name
