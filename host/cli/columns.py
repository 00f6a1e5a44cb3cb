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
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import fields
from pathlib import Path
from typing import Annotated, Any

import typer

from wickwatch.host.logs.options import Columns, ReadOptions, Timing
from wickwatch.host.notes import LogWarning

LogFile = Annotated[
    Path, typer.Argument(metavar="FILE", help="A log: text, a workbook, LabVIEW, MATLAB, HDF5 or Parquet.")
]

_FLAGS = {
    "time": ("COL", "The time column, if it is not found by itself; 'none' for a table of steady points."),
    "period": ("SECONDS", "The time from one row to the next, in place of a time column."),
    "power": ("COL", "The heater power: a column, VOLTS*AMPS for two, or a constant such as 4.5W."),
    "evaporator": ("COLS", "The evaporator's temperature columns, separated by commas."),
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
_REPEATED = {"join": list[str] | None, "join_offset": list[float] | None}


def with_log_options(command: Callable[..., None]) -> Callable[..., None]:
    """Gives a command the flags of each of its parameters that is a Columns, ReadOptions or Timing."""
    parameters = inspect.signature(command, eval_str=True).parameters.values()
    groups = {p.name: p.annotation for p in parameters if p.annotation in (Columns, ReadOptions, Timing)}
    expanded = [p for p in parameters if p.name not in groups]
    expanded += [
        _flag(field.name, _REPEATED.get(field.name, field.type))
        for group in groups.values()
        for field in fields(group)
    ]

    @functools.wraps(command)
    def gathered(**arguments: Any) -> None:
        for name, group in groups.items():
            arguments[name] = group(**{field.name: arguments.pop(field.name) for field in fields(group)})
        command(**arguments)

    gathered.__signature__ = inspect.Signature(expanded)  # type: ignore[attr-defined]
    gathered.__annotations__ = {p.name: p.annotation for p in expanded}
    return gathered


def _flag(name: str, kind: Any) -> inspect.Parameter:
    metavar, text = _FLAGS[name]
    option = typer.Option("--" + name.replace("_", "-"), metavar=metavar, help=text)
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=Annotated[kind, option]
    )


@contextmanager
def notes_on_stderr() -> Iterator[None]:
    """Prints warnings as plain lines, once the work has succeeded."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", LogWarning)
        yield
    for message in dict.fromkeys(str(warning.message) for warning in caught):
        print(f"wickwatch: note: {message}", file=sys.stderr)
