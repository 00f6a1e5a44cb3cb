"""Converts between units, with Pint. It is loaded only for a unit that is not already the wanted one."""

from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any, TypeVar

Numbers = TypeVar("Numbers")


def convert(numbers: Numbers, unit: str, wanted: str) -> Numbers:
    """A number or an array. Both units are as Pint spells them."""
    return numbers if unit == wanted else _registry().Quantity(numbers, unit).m_as(wanted)


class Scales(Mapping[str, float]):
    """How many of the wanted unit each of some others is, by the spelling in which files have it."""

    def __init__(self, wanted: str, units: str = "", spelt: Mapping[str, str] | None = None) -> None:
        """`units` are spelt as Pint does, and `spelt` gives Pint's name for each of the rest."""
        self._wanted, self._units = wanted, {unit: unit for unit in units.split()} | dict(spelt or {})

    def __getitem__(self, spelling: str) -> float:
        # Pint's chain of factors leaves an error in the last digit.
        return float(f"{convert(1.0, self._units[spelling], self._wanted):.14g}")

    def __contains__(self, spelling: object) -> bool:
        return spelling in self._units

    def __iter__(self) -> Iterator[str]:
        return iter(self._units)

    def __len__(self) -> int:
        return len(self._units)


@cache
def _registry() -> Any:
    from pint import UnitRegistry

    return UnitRegistry()
