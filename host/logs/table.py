"""A log as named columns, whatever file it came from."""

import difflib
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

from wickwatch.host.errors import InputError
from wickwatch.host.logs.cells import Kind, unguarded
from wickwatch.host.logs.limits import MAX_COLUMNS
from wickwatch.host.logs.options import Timing
from wickwatch.host.logs.units import split_header, split_suffix, unit_from_cell, unit_within
from wickwatch.host.notes import quote

LISTED_COLUMNS = 12


@dataclass(frozen=True)
class Column:
    index: int
    header: str
    """As the file has it."""
    name: str
    """The header without a unit in brackets. Unique in its table."""
    stem: str
    """The name without a unit suffix: "power" for "power_W"."""
    unit: str | None
    kind: Kind
    aliases: tuple[str, ...] = ()
    """Other names that find it, such as one of a series' tags."""
    file: str = ""
    """The joined file that it came from, if any."""

    @property
    def labels(self) -> tuple[str, ...]:
        """The number and the label of a Keysight channel: `101 <Evap>`, or `101 (°C)- Evap`."""
        found = re.fullmatch(r"(\d{3,4}) ?(?:<(.+)>|\([^()]*\) ?- ?(.+))", self.name)
        return tuple(filter(None, found.groups())) if found else ()


Values = dict[Column, Any]


@dataclass(frozen=True)
class Table:
    columns: list[Column]

    read: Callable[[Sequence[Column]], Values]
    """Converts these columns, and no others. Numbers come as a numpy array with NaN for a missing value,
    and all else as an Arrow array of strings."""

    period_s: float | None = None
    """The time between rows, where the file states it."""

    date_order: str | None = None

    mark: str | None = None
    """The decimal mark of a text file."""

    on_change: bool = False
    """Whether a row is written only when a value changes."""

    retimed: Callable[[Timing], "Table"] | None = None
    """Where other files are joined to this one: joins them by the time that the user has chosen."""

    def find(self, wanted: str) -> Column | None:
        """The column of that header or name. Failing that, the one that differs only in case or spacing."""
        for part, spell in _LOOKUPS:
            found = [c for c in self.columns if spell(wanted) in map(spell, _names(c, part))]
            if len(found) > 1:
                choices = " or ".join(quote(column.name) for column in found[:LISTED_COLUMNS])
                raise InputError(f"Several columns are called {quote(wanted)}. Name one: {choices}.")
            if found:
                return found[0]
        name, unit = split_header(wanted.strip())
        column = self.find(name) if unit else None
        return column if column and column.unit in (unit, None) else None

    def require(self, wanted: str, flag: str) -> Column:
        if column := self.find(wanted):
            return column
        close = difflib.get_close_matches(wanted, [column.name for column in self.columns], n=1)
        hint = f"Did you mean {quote(close[0])}?" if close else self.listing()
        if re.search(r"[^\0-\x7f°℃µ]", wanted + "".join(column.header for column in self.columns)):
            hint += " If names look garbled, give --encoding."
        raise InputError(f"{flag}: the log has no column {quote(wanted)}. {hint}")

    def listing(self) -> str:
        names = ", ".join(quote(column.name) for column in self.columns[:LISTED_COLUMNS])
        more = " and more: `wickwatch inspect` lists them" if len(self.columns) > LISTED_COLUMNS else ""
        return f"The columns are {names}{more}."


def with_units(table: Table, units: dict[Column, str]) -> Table:
    """For a file that states its units elsewhere than in the header."""
    as_read = {replace(column, unit=units.get(column) or column.unit): column for column in table.columns}

    def read(wanted: Sequence[Column]) -> Values:
        values = table.read([as_read[column] for column in wanted])
        return {column: values[as_read[column]] for column in wanted}

    return replace(table, columns=list(as_read), read=read)


def name_columns(headers: list[str], units: list[str], kinds: list[Kind]) -> list[Column]:
    """A nameless column is "column N", or is dropped if it is empty. A repeated name gains " #2"."""
    headers = [unguarded(header) for header in headers]
    parts = [split_header(header) for header in headers]
    repeats = Counter(name for name, _ in parts)
    seen: Counter[str] = Counter()
    columns = []
    for index, (header, (name, unit), kind) in enumerate(zip(headers, parts, kinds, strict=True)):
        if not header and kind is Kind.EMPTY:
            continue
        name = (header if repeats[name] > 1 else name) or f"column {index + 1}"
        seen[name] += 1
        if header and headers.count(header) > 1:
            name += f" #{seen[name]}"
        stem, suffix = (name, None) if unit else split_suffix(name, headers)
        unit = unit_from_cell(units[index]) or unit or suffix or unit_within(header)
        columns.append(Column(index, header, name, stem, unit, kind))
    return columns


@lru_cache(maxsize=4 * MAX_COLUMNS)
def folded(text: str) -> str:
    return re.sub(r"[\s_]+", " ", unicodedata.normalize("NFKC", text)).strip().casefold()


def _names(column: Column, part: str) -> tuple[str, ...]:
    return (*column.aliases, *column.labels) if part == "aliases" else (getattr(column, part),)


_SPELLINGS: list[Callable[[str], str]] = [str.strip, folded]
_LOOKUPS = [(part, spell) for spell in _SPELLINGS for part in ("name", "header", "stem")]
_LOOKUPS += [("aliases", spell) for spell in _SPELLINGS]
