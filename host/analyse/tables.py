"""Finds a quantity's column in a table, whatever an instrument or a person has called it."""

import math
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from wickwatch.host.errors import InputError
from wickwatch.host.logs.cells import Kind
from wickwatch.host.logs.options import ReadOptions
from wickwatch.host.logs.read import read_log
from wickwatch.host.logs.table import Column
from wickwatch.host.logs.units import split_header
from wickwatch.host.measurements.conversion import Scales
from wickwatch.host.measurements.recording import Floats
from wickwatch.host.notes import quote

MILLIMETRES = Scales("mm", "mm um nm cm m in", {"mil": "thou"})
GRAMS = Scales("g", "g grams mg ug kg")
_DIVISORS = r"[umk]?g|[umk]?mol|s|min|h|k|c|degc|[cm]?m ?[23]|m?l"
_SPELT_OUT = {
    r"microns?|micromet(er|re)s?": "um",
    r"millimet(er|re)s?": "mm",
    r"inch(es)?": "in",
    r"mils": "mil",
    r"sec": "s",
}


def words(text: str) -> str:
    """ "Heat Flow (µW/mg)" becomes "heat flow uw mg"."""
    text = re.sub(r"º|ø(?=[CFK]\b)", "°", text)  # The degree sign of DOS reads as ø in Windows' code page.
    text = unicodedata.normalize("NFKC", text).replace("μ", "u").replace("%", " pct ")
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text).lower()
    return " ".join(word for word in re.findall(r"[^\W_]+", text) if word != "per")


def unit_in(text: str, units: Mapping[str, object]) -> str | None:
    """The last of these units that the text names, and the longest of those that end there."""
    text = re.sub(r"\bin (?=\w)", "", words(text))  # "Height in feet" is not in inches.
    for spelling, symbol in _SPELT_OUT.items():
        text = re.sub(rf"\b({spelling})\b", symbol, text)
    found = [
        (match.end(), len(unit), unit)
        for unit in units
        # Nor is mW/min or W/mol a power: a unit that goes on is another unit.
        for match in re.finditer(rf"\b{unit}\b(?! ({_DIVISORS})\b)", text)
    ]
    return max(found)[2] if found else None


def require_positive(**values: float | None) -> None:
    for name, value in values.items():
        if value is not None and not 0 < value < math.inf:
            raise InputError(f"--{name.replace('_', '-')} cannot be {value:g}. Give a number above zero.")


class Sheet:
    """A file's columns, each with a title: its header and its unit."""

    def __init__(self, path: Path | str, reading: ReadOptions | None = None) -> None:
        self.name = Path(path).name
        self.table = read_log(path, reading)
        self._values = self.table.read(self.table.columns)
        self.titles = {
            column: column.header
            if f" {words(column.unit or '')} " in f" {words(column.header)} "
            else titled
            for column in self.table.columns
            for titled in [f"{column.header} {column.unit or ''}"]
        }

    def rename(self, names: Mapping[Column, str]) -> None:
        """For a file that names its columns elsewhere than in its header."""
        for old, header in names.items():
            name, unit = split_header(header)
            new = replace(old, header=header, name=name, stem=name, unit=unit)
            self._values[new], self.titles[new] = self._values[old], header
            self.table = replace(self.table, columns=[new if c is old else c for c in self.table.columns])

    @property
    def numeric(self) -> list[Column]:
        return [column for column in self.table.columns if column.kind is Kind.NUMBER]

    def matching(self, pattern: str, among: Sequence[Column] | None = None) -> list[Column]:
        """The columns, by default of numbers, whose title's words match."""
        columns = self.numeric if among is None else among
        return [column for column in columns if re.search(pattern, words(self.titles[column]))]

    def first(self, *patterns: str, among: Sequence[Column] | None = None) -> Column | None:
        return next((column for pattern in patterns for column in self.matching(pattern, among)), None)

    def missing(self, what: str, cure: str) -> InputError:
        return InputError(f"{self.name} has no column of {what}. {cure}\n{self.table.listing()}")

    def numbers(self, column: Column) -> Floats:
        values = self._values[column]
        if not isinstance(values, np.ndarray):
            raise InputError(f"{self.name}: the column {quote(column.name)} holds text. Give numbers.")
        return values

    def scaled(self, column: Column, scales: Mapping[str, float]) -> Floats:
        if (unit := unit_in(self.titles[column], scales)) is None:
            raise InputError(
                f"{self.name}: the column {quote(column.name)} has no known unit. "
                f"Put one in its header: {', '.join(scales)}."
            )
        return self.numbers(column) * scales[unit]

    def texts(self, column: Column) -> list[str]:
        values = self._values[column]
        if isinstance(values, np.ndarray):
            return [f"{value:g}" if math.isfinite(value) else "" for value in values]
        return [(text or "").strip() for text in values.to_pylist()]
