"""A table that is no log: reference points, reduced points, or a curvature profile."""

import math
from pathlib import Path
from typing import Any

from wickwatch.host.cli.columns import notes_on_stderr
from wickwatch.host.errors import InputError
from wickwatch.host.logs.options import ReadOptions


class PlainTable:
    """A file whose columns are looked up by name, and come as lists with None for an empty cell."""

    def __init__(self, file: Path, reading: ReadOptions) -> None:
        from wickwatch.host.logs.read import read_log

        with notes_on_stderr():
            self.table = read_log(file, reading)
            self._values = self.table.read(self.table.columns)

    def cells(self, name: str) -> list[Any] | None:
        if (column := self.table.find(name)) is None:
            return None
        values = self._values[column]
        if hasattr(values, "to_pylist"):
            return [text or None for text in values.to_pylist()]
        return [value if math.isfinite(value) else None for value in values.tolist()]

    def numbers(self, name: str, purpose: str) -> list[float | None]:
        cells = self.cells(self.table.require(name, purpose).name) or []
        if text := next((cell for cell in cells if isinstance(cell, str)), None):
            raise InputError(
                f"{purpose}: the column {name!r:.40} holds text, such as {text!r:.30}. Give numbers."
            )
        return cells
