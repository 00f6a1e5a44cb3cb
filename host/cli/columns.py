"""The options that say how to read another logger's file, declared once for every command.

    @app.command()
    @with_log_options
    def reduce(file: LogFile, columns: Columns, reading: ReadOptions, rig: OptionalRigName = None) -> None:
        recording = load_recording(file, columns, reading, load_specimen(rig) if rig else None)

The decorator replaces the `columns` and `reading` parameters with their flags (--time, --power,
--evaporator, --encoding, ...), and gathers the flags' values into them again.
"""

import functools
import inspect
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import fields
from pathlib import Path
from typing import Annotated, Any

import typer

from wickwatch.host.errors import InputError
from wickwatch.host.logs.options import Columns, ReadOptions, Timing
from wickwatch.host.notes import kept_notes

LogFile = Annotated[
    Path, typer.Argument(metavar="FILE", help="A log: text, a workbook, LabVIEW, MATLAB, HDF5 or Parquet.")
]

_FLAGS = {
    "time": ("COL", "The time column, if it is not found by itself; 'none' for a table of steady points."),
    "period": ("SECONDS", "The time from one row to the next, in place of a time column."),
    "power": ("COL", "The heater power: a column, a formula such as 'V*Vshunt/0.01', or a constant: 4.5W."),
    "evaporator": ("COLS", "The evaporator's temperature columns, separated by commas. May be repeated."),
    "adiabatic": ("COLS", "The adiabatic section's temperature columns."),
    "condenser": ("COLS", "The condenser's temperature columns."),
    "temperature_unit": ("C|K|F", "The temperatures' unit, whatever the headers say."),
    "encoding": ("NAME", "The text encoding, such as cp1251."),
    "separator": ("CHAR", "What separates the cells: one character, 'tab' or 'space'."),
    "decimal": ("point|comma", "The decimal mark."),
    "date_order": ("dmy|mdy|ymd", "The order of day, month and year."),
    "sheet": ("NAME", "The workbook's sheet, or the group of a TDMS, MATLAB or HDF5 file."),
    "join": ("FILE", "Another logger's file, whose columns are added by time. May be repeated."),
    "join_offset": ("SECONDS", "Added to a joined file's clock. Give one for all, or one for each."),
}
_NUMBERS = ("period", "join_offset")
_LISTS = ("join", "join_offset")
_ROLES = ("evaporator", "adiabatic", "condenser")


def with_log_options(command: Callable[..., None]) -> Callable[..., None]:
    """Gives a command the flags of each of its parameters that is a Columns, ReadOptions or Timing."""
    parameters = inspect.signature(command, eval_str=True).parameters.values()
    groups = {p.name: p.annotation for p in parameters if p.annotation in (Columns, ReadOptions, Timing)}
    expanded = [p for p in parameters if p.name not in groups]
    expanded += [_flag(field.name) for group in groups.values() for field in fields(group)]

    @functools.wraps(command)
    def gathered(**arguments: Any) -> None:
        for name, group in groups.items():
            arguments[name] = group(**{f.name: _value(f.name, arguments.pop(f.name)) for f in fields(group)})
        command(**arguments)

    gathered.__signature__ = inspect.Signature(expanded)  # type: ignore[attr-defined]
    gathered.__annotations__ = {p.name: p.annotation for p in expanded}
    return gathered


def _value(name: str, given: list[Any] | None) -> Any:
    if not given or name in _LISTS:
        return given
    if name in _ROLES:
        return ",".join(dict.fromkeys(given))
    if len(set(given)) > 1:
        adding = " A formula adds columns up: --power 'P1+P2'." * (name == "power")
        raise InputError(f"--{name.replace('_', '-')} is given {len(given)} times. Give it once.{adding}")
    return given[0]


def _flag(name: str) -> inspect.Parameter:
    """Every flag is a list, or Typer would keep only the last of a repeated one."""
    kind: Any = list[float] | None if name in _NUMBERS else list[str] | None
    metavar, text = _FLAGS[name]
    option = typer.Option("--" + name.replace("_", "-"), metavar=metavar, help=text)
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=Annotated[kind, option]
    )


@contextmanager
def notes_on_stderr() -> Iterator[list[str]]:
    """Prints the block's notes as plain lines, once its work has succeeded."""
    with kept_notes() as notes:
        yield notes
    for message in notes:
        print(f"wickwatch: note: {message}", file=sys.stderr)
