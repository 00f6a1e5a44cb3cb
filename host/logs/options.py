"""What the user can say about a log: how to read the file, and what its columns mean."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class ReadOptions:
    """Each is found from the file when it is None."""

    encoding: str | None = None
    separator: str | None = None
    """One character, or "tab" or "space"."""
    decimal: str | None = None
    """One of "point" or "comma"."""
    date_order: str | None = None
    """One of "dmy", "mdy" or "ymd"."""
    sheet: str | None = None
    """A workbook's sheet, or a group of a TDMS, MATLAB or HDF5 file."""
    join: Sequence[str | Path] | None = None
    """Other loggers' files, whose columns are added by time. "FILE#SHEET" chooses a sheet."""
    join_offset: Sequence[float] | None = None
    """Seconds to add to the joined files' clocks: one for each, or one for all."""


@dataclass(frozen=True)
class Timing:
    """Where the time comes from, if it is not found by itself."""

    time: str | None = None
    """A column, "DATE,TIME" for a pair, or "none" for a table with one steady point a row."""
    period: float | None = None
    """Seconds from one row to the next, in place of a time column."""


@dataclass(frozen=True)
class Columns(Timing):
    """A column is named by its header, with or without the unit. A role is a comma-separated list."""

    power: str | None = None
    """A column, a formula in watts such as "V*Vshunt/0.01", or a constant such as "4.5W"."""
    evaporator: str | None = None
    adiabatic: str | None = None
    condenser: str | None = None
    temperature_unit: str | None = None
    """One of "C", "K" or "F". Overrides the headers."""
