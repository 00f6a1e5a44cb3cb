"""Units as loggers spell them, and where they put them in a header."""

import re
import unicodedata

from wickwatch.host.logs.cells import UNIT_AFTER_NUMBER
from wickwatch.host.measurements.conversion import Scales

_SPELLINGS = {
    "°C": "c °c degc degreec degreesc oc *c celsius degreescelsius gradc",
    "°F": "f °f of *f degf degreef degreesf fahrenheit degreesfahrenheit",
    "K": "k °k degk kelvin",
    "W": "w watt watts",
    "mW": "mw milliwatt milliwatts",
    "kW": "kw kilowatt kilowatts",
    "V": "v vdc volt volts",
    "mV": "mv millivolt millivolts",
    "A": "a adc amp amps ampere",
    "mA": "ma milliamp milliamps",
    "s": "s sec secs second seconds",
    "ms": "ms msec millis milliseconds",
    "µs": "us μs micros microseconds",
    "ns": "ns nanoseconds",
    "min": "min mins minute minutes",
    "h": "h hr hrs hour hours",
    "d": "day days",
    "°": "° deg degree degrees",
    "µm": "um μm",
    "%": "% pct percent",
    "L/min": "l/min lpm",
    "mL/min": "ml/min",
    "L/h": "l/h",
    **{
        unit: unit.lower()
        for unit in (
            "m",
            "mm",
            "1/m",
            "1/mm",
            "Pa",
            "hPa",
            "kPa",
            "MPa",
            "Torr",
            "bar",
            "mbar",
            "psi",
            "Hz",
            "kg/s",
            "g/s",
        )
    },
}
_UNITS = {spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings.split()}

# What Campbell and Graphtec loggers write in the units row under columns that have no unit.
_PLACEHOLDER = re.compile(
    r"ts|rn|no\.|time|units?:?|-*|a1234\d*|[hmsdy]{2,4}[-:/.][hmsdy:/. -]+", re.IGNORECASE
)

# Anything in brackets, and the units of weighings, scans, calorimeters and assays. These are not looked
# for in a name, where the g of T_g is no unit.
_UNIT_IN_ROW = re.compile(
    r"\(.*\)|\[.*\]|(?:[kmuµμ]?g|[muµμ]?W)(?:/(?:[km]?g|m?[lL]))?|[cnm]?m(?:\^?2|²)?|pp[mb]|(?i:wt|at|mass|mol)\W*%"
)

UNIT_FIELD = r"(?i:units?|uom|unit[ _](?:of[ _]measure(?:ment)?|string)|einheit|unité|unidad)"
"""What a file calls the field or attribute in which it states a unit."""

TEMPERATURES = ("°C", "K", "°F")
SECONDS = Scales("s", "s ms µs ns min h d")
WATTS = Scales("W", "W mW kW")
VOLTS = Scales("V", "V mV")
AMPS = Scales("A", "A mA")
LITRES_PER_MINUTE = Scales("L/min", "L/min mL/min L/h")

_BRACKETED = re.compile(r"(.*?)\s*[(\[{（]([^()\[\]{}]*)[)\]}）]")
_TRAILING = re.compile(r"(.+?)(?:\s*[/,]\s*|\s+in\s+|\s*(?=[°º℃℉])|\s+(?=deg))((?:deg\w* |° )?[^\s,]+)")
_OTHER_UNIT = re.compile(
    r"[A-Za-z]{1,2}|(?=[^:]*$).*[/^·°%µμΩ²³].*|(?i:rpm|ohms?|torr|atm|mmhg|khz|bar[ag]|psi[ag])"
)
_WITHIN = re.compile(r"(?:[°º] ?|[dD]eg[. _]?|\bo)[CF](?![A-Za-z])|(?<=[tT]emp)[CFK]$|[(\[]K[)\]]")
_SUFFIX = re.compile(r"(.+?)[_ ]((?:m?l|k?g|\w_per)_(?:s|min|h|w)|per[_ ]m?m|[a-z]+)", re.IGNORECASE)


def known_unit(text: str) -> str | None:
    plain = unicodedata.normalize("NFKC", re.sub("[º˚゜�]", "°", text)).lower()
    return _UNITS.get(re.sub(r"[\s._()\[\]]|â", "", plain))


def is_units_row(row: list[str]) -> bool:
    cells = [cell for cell in row if not _PLACEHOLDER.fullmatch(cell)]
    units = sum(bool(known_unit(cell) or _UNIT_IN_ROW.fullmatch(cell)) for cell in cells)
    return row[0] == "TS" or 2 * units >= len(cells) > 0


def unit_from_cell(cell: str) -> str | None:
    return None if _PLACEHOLDER.fullmatch(cell) else known_unit(cell) or cell.strip("()[] ") or None


def unit_in_cells(cells: list[str]) -> str:
    """The unit that is typed after the first of these numbers to have one, or ""."""
    found = (re.search(rf"\d({UNIT_AFTER_NUMBER})\s*$", cell) for cell in cells)
    return next((match[1].strip() for match in found if match), "")


def split_header(header: str) -> tuple[str, str | None]:
    """Name and unit of "T1 (K)", "T1 [degC]", "T1 / °C" and the like."""
    if (match := _BRACKETED.fullmatch(header)) and match[1]:
        is_unit = known_unit(match[2]) or _OTHER_UNIT.fullmatch(match[2])
        return (match[1].rstrip("_"), unit_from_cell(match[2])) if is_unit else (header, None)
    if (match := _TRAILING.fullmatch(header)) and (unit := known_unit(match[2])):
        return match[1].rstrip("_"), unit
    return header, None


def unit_within(name: str) -> str | None:
    """A temperature unit in the midst of a name, or run into it: "Temp, °F (S/N 12)", "TempF"."""
    found = _WITHIN.search(name)
    return known_unit(found[0]) if found else None


def split_suffix(name: str, others: list[str]) -> tuple[str, str | None]:
    """Stem and unit of "power_W" or "T1_c". The f of T_f is a subscript, and TC_F follows TC_E."""
    if (remark := _BRACKETED.fullmatch(name)) and remark[1]:
        return remark[1], None
    match = _SUFFIX.fullmatch(name)
    if not match or not (unit := known_unit(re.sub("(?i)^per[_ ]", "1/", match[2]).replace("_", "/"))):
        return name, None
    stem, suffix = match.groups()
    lettered = any(re.fullmatch(rf"{re.escape(stem)}[_ ][bdeBDE]", other) for other in others)
    if len(suffix) == 1 and (stem == "T" or lettered):
        return name, None
    return stem, unit
