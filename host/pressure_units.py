"""Pressure units as rig files and loggers spell them, and which channel is the pipe's own pressure."""

import re
from collections.abc import Mapping
from typing import NamedTuple

ATMOSPHERE_PA = 101_325.0
_PASCALS = {
    "pa": 1.0,
    "hpa": 100.0,
    "kpa": 1e3,
    "mpa": 1e6,
    "mbar": 100.0,
    "bar": 1e5,
    "atm": ATMOSPHERE_PA,
    "psi": 6894.757,
    "mtorr": ATMOSPHERE_PA / 760e3,
    "torr": ATMOSPHERE_PA / 760,
    "mmhg": 133.3224,
    "inhg": 3386.389,
    "mmh2o": 9.80665,
    "inh2o": 249.0889,
    "kgf/cm2": 98_066.5,
}
_UNIT = re.compile(rf"({'|'.join(_PASCALS)})(a|abs|absolute|g|gauge|gage)?")
_ELSEWHERE = re.compile(
    r"amb|atmos|baro|room|cool|water|pump|inlet|outlet|diff|delta|drop|excess|sat|u95|^[dδ]_?p"
)
"""In the name of a pressure that is not the one inside the pipe."""
_LONGEST_NAME = 128


class PressureUnit(NamedTuple):
    pascals: float
    over_atmosphere: bool
    """Whether it is a gauge pressure, as psig is. Any other is absolute."""


def pressure_unit(text: str | None) -> PressureUnit | None:
    match = _UNIT.fullmatch(re.sub(r"[\s._()\[\]-]", "", (text or "").lower().replace("²", "2")))
    return PressureUnit(_PASCALS[match[1]], (match[2] or "").startswith("g")) if match else None


def split_unit(name: str) -> tuple[str, str]:
    """The stem and the unit of a name such as "P_psig" or "p (bar abs)". The unit may be empty."""
    for gap in re.finditer(r"[\s_/,(\[]+", name[:_LONGEST_NAME]):
        if gap.start() and pressure_unit(name[gap.end() :]):
            return name[: gap.start()], name[gap.end() :].rstrip(")]")
    return name, ""


def pipe_pressures(units: Mapping[str, str]) -> list[str]:
    """The names that may be of the pressure in the pipe. `pressure` itself wins over the others."""
    names = [name for name, unit in units.items() if pressure_unit(unit)]
    named = [name for name in names if split_unit(name)[0].lower() == "pressure"]
    return named or [name for name in names if not _ELSEWHERE.search(name.lower())]
