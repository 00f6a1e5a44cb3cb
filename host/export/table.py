"""Named columns, which every output format is written from."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

from wickwatch.host.export.fields import U95, unit_of
from wickwatch.host.measurements.rows import Fields
from wickwatch.shared import __version__

Row = dict[str, Any]

FORMAT = 1
BATCH_ROWS = 2048


@dataclass(frozen=True)
class Table:
    columns: dict[str, Any]
    """Lists of JSON values, or whatever gives a numpy array when sliced, with NaN for a missing value.

    All have one length.
    """

    about: Row = field(default_factory=dict)
    """Where the rows came from."""

    lone: bool = False
    """One row that stands for an object, not for a list of one."""

    shown: Sequence[str] | None = None
    """The fields for a table that people read, where the usual ones will not do."""

    @classmethod
    def of(cls, rows: Sequence[Fields] | Row, about: Row | None = None) -> Self:
        listed = [rows] if isinstance(rows, dict) else rows
        names = dict.fromkeys(name for row in listed for name in row)
        columns = {name: [plain(row.get(name)) for row in listed] for name in names}
        return cls(columns, about or {}, lone=isinstance(rows, dict))

    def __len__(self) -> int:
        return len(next(iter(self.columns.values()), ()))

    @property
    def provenance(self) -> Row:
        return {"format": FORMAT, "wickwatch": __version__, **plain(self.about)}

    def units(self) -> dict[str, str]:
        """Of each flat column. That of a gauge or a file's own column is stated, and not in its name."""
        stated = dict(self.about.get("channel_units") or {})
        for units in self.columns.get("units", []):
            stated |= units if isinstance(units, dict) else {}
        return {
            name: "" if name.startswith("units.") else stated.get(name.removesuffix(U95)) or unit_of(name)
            for name in self.flat().columns
        }

    def rows(self, start: int = 0, stop: int | None = None) -> list[Row]:
        parts = [_listed(column[start:stop]) for column in self.columns.values()]
        return [dict(zip(self.columns, values, strict=True)) for values in zip(*parts, strict=True)]

    def batches(self) -> Iterator[list[Row]]:
        for start in range(0, len(self), BATCH_ROWS):
            yield self.rows(start, start + BATCH_ROWS)

    def flat(self) -> "Table":
        """One value a cell: an object becomes a column for each key, and a list becomes text."""
        columns: dict[str, Any] = {}
        for name, column in self.columns.items():
            columns |= _flattened(name, column) if isinstance(column, list) else {name: column}
        return Table(columns, self.about)


def plain(value: Any) -> Any:
    """The value in JSON's own types, with None for what is not finite."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return value if value is None or isinstance(value, str | int) else str(value)


def joined(value: Any) -> str:
    """A list or an object as one line of text."""
    if isinstance(value, list):
        return "; ".join(map(joined, value))
    if isinstance(value, dict):
        return ", ".join(f"{key}={joined(item)}" for key, item in value.items())
    return "" if value is None else str(value)


def _listed(column: Any) -> list[Any]:
    if isinstance(column, list):
        return column
    if column.dtype.kind != "f":
        return list(column.tolist())
    values = column.astype(object)
    values[~(abs(column) < math.inf)] = None
    return list(values.tolist())


def _flattened(name: str, column: list[Any]) -> dict[str, list[Any]]:
    kinds = set(map(type, column)) - {type(None)}
    if kinds == {dict}:
        columns: dict[str, list[Any]] = {}
        for key in dict.fromkeys(key for value in column for key in value or ()):
            columns |= _flattened(f"{name}.{key}", [(value or {}).get(key) for value in column])
        return columns
    if kinds & {list, dict}:
        column = [None if value is None else joined(value) for value in column]
    return {name: column}
