"""The heater's power, as --power gives it: a constant, a column, or a formula of columns."""

import re
from collections.abc import Mapping
from functools import partial

import numpy as np

from wickwatch.host.errors import InputError
from wickwatch.host.logs.quantities import foreign_unit, refusal, scaled
from wickwatch.host.logs.table import Column, Table, Values
from wickwatch.host.logs.units import AMPS, OHMS, VOLTS, WATTS, known_unit
from wickwatch.host.measurements.formula import Formula
from wickwatch.host.measurements.recording import Floats
from wickwatch.host.measurements.typed_numbers import typed_number
from wickwatch.host.notes import note, quote

_GROWTH = {"V": 2.0, "A": 3.0, "W": 6.0, "Ω": 2 / 3}
"""Twice the volts and three times the amps make any true power six times as large."""
_TYPED_SHARE = 0.005  # by which a factor that is typed to three digits can be out


def given_power(table: Table, text: str) -> Formula[Column]:
    if column := table.find(text):
        return Formula(text, [column])
    constant = re.fullmatch(r" *([\d.,]+)(\D+)", text)
    if constant and (unit := known_unit(constant[2]) or "") in WATTS:
        return Formula(text, [typed_number(constant[1], "power", unit) * WATTS[unit]])
    if "," in text and all(map(table.find, text.split(","))):
        raise InputError("--power takes one column, or a formula: 'VOLTS*AMPS' or 'P1+P2'.")
    if len({bool(table.find(word)) for word in re.findall(r"(?<![\w.])\d{3,4}(?![\w.])", text)}) > 1:
        raise InputError(f"--power: {quote(text)} has a channel that the log lacks. Write a number as 100.0.")
    is_number = re.fullmatch(r"[-\d.,]+ *W?", text)
    formula = Formula.parse("" if is_number else text, table.find, partial(table.require, flag="--power"))
    if not formula.columns:
        raise InputError(f"--power: {quote(text)} is no column. A constant is positive, with a unit: 4.5W.")
    return formula


def power_w(formula: Formula[Column], values: Values, rows: int) -> Floats:
    """Each column enters in volts, amps, watts or ohms. A number stands for whatever unit is lacking."""
    units = {column: next(iter(_scales(column))) for column in formula.columns}
    stated = ", ".join(f"{quote(c.name)} in {unit or 'no stated unit'}" for c, unit in units.items())
    if len(formula.terms) == len(units) == 1:
        if foreign_unit(column := formula.columns[0], WATTS):
            raise refusal(column, "power", "Give a formula that makes watts of it, as in --power 'NAME*2.5'.")
    elif formula.factors:
        for column, unit in units.items():
            scale = _scales(column)[column.unit or ""]
            if scale != 1 and np.isclose(formula.factors, scale, rtol=_TYPED_SHARE, atol=0).any():
                raise InputError(
                    f"--power: {quote(column.name)} is converted from {column.unit} to {unit} already, and "
                    f"{quote(formula.text)} would do so again.\n"
                    "Leave that number out, or if it stands for something else, write it as a product of two."
                )
        if units:
            note(f"The power in watts is {quote(formula.text)}, with {stated}.")
    elif all(foreign_unit(column, ()) for column in units):
        plain = {column: 1.5**place for place, column in enumerate(units)}
        grown = {column: plain[column] * _GROWTH.get(unit, np.nan) for column, unit in units.items()}
        if not np.isclose(formula.value(grown), _GROWTH["W"] * formula.value(plain)):
            raise InputError(
                f"--power: {quote(formula.text)} is not in watts, with {stated}.\n"
                "Add the number that it lacks, such as a shunt's ohms: 'V*Vshunt/0.01', or 'V^2/11.5'."
            )
    return np.full(rows, formula.value({c: scaled(c, values, _scales(c)) for c in units}))


def _scales(column: Column) -> Mapping[str, float]:
    kinds = (kind for kind in (WATTS, VOLTS, AMPS, OHMS) if column.unit in kind)
    return next(kinds, {column.unit or "": 1.0})
