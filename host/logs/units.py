"""Units as loggers spell them, and where they put them in a header."""

import re
import unicodedata

from wickwatch.host.logs.cells import UNIT_AFTER_NUMBER
from wickwatch.host.measurements.conversion import Scales

# Each unit as Pint spells it, then the other ways in which loggers do. Case does not matter.
_SPELLINGS = """
    °C=c=oc=*c=celsius=centigrade=gradc °F=f=of=*f=fahrenheit K=°k=kelvin °R=rankine
    W=watt=watts=j/s mW=milliwatt=milliwatts kW=kilowatt=kilowatts µW cal/s kJ/h kcal/h=kcal/hr
    BTU/h=btu/hr=btu/hour=btuh=btuhr=btuperhour=btuperhr BTU/min BTU/s BTU Wh kWh VA dBm
    V=volt=volts mV=millivolt=millivolts kV µV A=amp=amps=ampere=amperes mA=milliamp=milliamps µA
    Ω=ohm=ohms kΩ=kohm s=sec=secs=second=seconds ms=msec=millis=milliseconds µs=micros=microseconds
    ns=nanoseconds min=mins=minute=minutes h=hr=hrs=hour=hours °=deg=degree=degrees rad=radian=radians mrad
    %=pct=percent µm m mm 1/m 1/mm Pa hPa kPa MPa Torr bar mbar psi Hz kg/s g/s L/min=lpm mL/min L/h L/s
"""
_UNITS = {"day": "d", "days": "d"} | {
    spelling.casefold().replace("μ", "u"): entry.split("=")[0]
    for entry in _SPELLINGS.split()
    for spelling in entry.split("=")
}
# A degree sign in any form, also one that another encoding has garbled.
_DEGREE = re.compile(r"[º˚゜�]|[?¡-´¶-ÿ]+(?= ?[CF]\W*$)|(?i:deg(?:rees?)?(?=[ ._]*[cfkr]\b))")
_IGNORED = re.compile(
    r"(?<=[wva])(?<!gra) ?(?:dc|ac|rms)\b|(?<=w)(?:el|th)\b|[, ]+av[ge]\b|[\s._()\[\]â]"
    r"|(?:°|deg\w*?)[ _]?(?=cel|cent|fah|kel)"
)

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

TEMPERATURES = ("°C", "K", "°F", "°R")
SECONDS = Scales("s", "s ms µs ns min h d")
WATTS = Scales("W", "W mW kW µW BTU/h BTU/min BTU/s kcal/h cal/s kJ/h")
VOLTS = Scales("V", "V mV kV µV")
AMPS = Scales("A", "A mA µA")
OHMS = Scales("Ω", "Ω kΩ")
DEGREES = Scales("°", "° rad mrad")
LITRES_PER_MINUTE = Scales("L/min", "L/min mL/min L/h L/s")

_BRACKETED = re.compile(r"(.*?)\s*[(\[{（]([^()\[\]{}]*)[)\]}）]")
_TRAILING = re.compile(
    r"(.+?)(?:\s*[/,]\s*|\s+in\s+|\s*(?=[°º℃℉])|\s+(?=deg)|[ _](?=(?i:btu|k?cal|k?j|m?l)/))"
    r"((?:deg\w* |° )?[^\s,]+)"
)
_OTHER_UNIT = re.compile(
    r"[A-Za-z]{1,2}|(?!\d+ ?[°%]$|.*(?:[:,;]|S/N|w/ )).*(?:[/^·°%µμΩ²³¡¢¿�]|(?i:btu|kcal|horse)).*"
    r"|(?i:rpm|atm|mmhg|khz|bar[ag]|psi[ag]|counts?|pwm|duty|lsb|a\.u\.|0-(?:100|255|1023))"
    r"|gon|grads?"
)
_WITHIN = re.compile(
    r"(?:[°º] ?|[dD]eg[. _]?|\bo)[CF](?![A-Za-z])|(?:(?<=[tT]emp)|(?<=erature))[CFK]$|[℃℉]"
    r"|(?:(?<![A-Za-z])|(?<=ower))[mk][WVA](?![^\W_])|(?i:fahrenheit|kelvin)|^%|(?<!\d)%$"
)
_SUFFIX = re.compile(
    r"(.+?)[_ ]((?:m?l|k?g|btu|kcal)_(?:per_)?(?:s|min|hr?)|\w_per_(?:s|min|h|w)|per[_ ]m?m|[a-zµ%]+)", re.I
)


def known_unit(text: str) -> str | None:
    plain = unicodedata.normalize("NFKC", _DEGREE.sub("°", text)).casefold()
    return _UNITS.get(_IGNORED.sub("", plain).replace("μ", "u"))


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
    """A unit in the midst of a name, or run into it: "Temp, °F (S/N 12)", "101 (mV)- Shunt", "TempF"."""
    found = _WITHIN.findall(name) + re.findall(r"[(\[]([^()\[\]]+)[)\]]", name)
    return next(filter(None, map(known_unit, found)), None)


def split_suffix(name: str, others: list[str]) -> tuple[str, str | None]:
    """Stem and unit of "power_W" or "T1_c". The f of T_f is a subscript, and TC_F follows TC_E."""
    if (remark := _BRACKETED.fullmatch(name)) and remark[1]:
        return remark[1], split_suffix(remark[1], others)[1]
    match = _SUFFIX.fullmatch(name)
    spelt = re.sub("(?i)^per[_ ]", "1/", match[2]).replace("_per_", "/").replace("_", "/") if match else ""
    if not match or not (unit := known_unit(spelt)):
        return name, None
    stem, suffix = match.groups()
    lettered = any(re.fullmatch(rf"{re.escape(stem)}[_ ][bdeBDE]", other) for other in others)
    if (len(suffix) == 1 and (stem == "T" or lettered)) or (stem in ("T", "Q") and unit in ("rad", "bar")):
        return name, None
    return stem, unit
