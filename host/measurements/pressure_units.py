"""Pressure units as rig files and loggers spell them, and which channel is the pipe's own pressure."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from wickwatch.host.measurements.conversion import Scales

ATMOSPHERE_PA = 101_325.0
_UNITS = "Pa hPa kPa MPa mbar bar atm psi mtorr torr mmHg inHg mmH2O inH2O"
_PASCALS = Scales("Pa", spelt={unit.lower(): unit for unit in _UNITS.split()} | {"kgf/cm2": "kgf/cm**2"})
_UNIT = re.compile(rf"({'|'.join(_PASCALS)})(a|abs|absolute|g|gauge|gage)?")
_ELSEWHERE = re.compile(
    r"amb|atmos|baro|room|cool|water|pump|inlet|outlet|diff|delta|drop|excess|sat|u95|^[dδ]_?p"
)
"""In the name of a pressure that is not the one inside the pipe."""
_LONGEST_NAME = 128


class PressureUnit(NamedTuple):
    name: str
    over_atmosphere: bool
    """Whether it is a gauge pressure, as psig is. Any other is absolute."""

    @property
    def pascals(self) -> float:
        return _PASCALS[self.name]


def pressure_unit(text: str | None) -> PressureUnit | None:
    match = _UNIT.fullmatch(re.sub(r"[\s._()\[\]-]", "", (text or "").lower().replace("²", "2")))
    return PressureUnit(match[1], (match[2] or "").startswith("g")) if match else None


def split_unit(name: str) -> tuple[str, str]:
    """The stem and the unit of a name such as "P_psig" or "p (bar abs)". The unit may be empty."""
    for separator in re.finditer(r"[\s_/,(\[]+", name[:_LONGEST_NAME]):
        if separator.start() and pressure_unit(name[separator.end() :]):
            return name[: separator.start()], name[separator.end() :].rstrip(")]")
    return name, ""


def pipe_pressures(units: Mapping[str, str]) -> list[str]:
    """The names that may be of the pressure in the pipe. `pressure` itself wins over the others."""
    names = [name for name, unit in units.items() if pressure_unit(unit)]
    named = [name for name in names if split_unit(name)[0].lower() == "pressure"]
    return named or [name for name in names if not _ELSEWHERE.search(name.lower())]
