"""Finds the sample's temperature, the heat flow and the time among a calorimeter's signals."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from wickwatch.host.analyse.exports import exotherms_in, remarks_in, sample_mg, signal_names
from wickwatch.host.analyse.tables import Sheet, unit_in, words
from wickwatch.host.errors import InputError
from wickwatch.host.logs.options import ReadOptions
from wickwatch.host.logs.table import Column
from wickwatch.host.logs.units import SECONDS
from wickwatch.host.measurements.conversion import Scales, convert
from wickwatch.host.measurements.recording import Floats
from wickwatch.host.notes import kept_notes, note, quote

_POWERS = {
    "w": "W",
    "mw": "mW",
    "uw": "uW",
    "j s": "J/s",
    "mj s": "mJ/s",
    "cal s": "cal/s",
    "mcal s": "mcal/s",
}
WATTS = Scales("W", spelt=_POWERS)
WATTS_PER_GRAM = Scales(
    "W/g",
    spelt={
        f"{spelt} {mass}": f"{unit}/{mass}" for spelt, unit in _POWERS.items() for mass in ("g", "mg", "kg")
    },
)
_FLOW_UNITS = dict.fromkeys([*WATTS, *WATTS_PER_GRAM])
_FLOW_NAMES = (r"heat ?fl|^hf\b", r"\bdsc\b")
_NOT_THE_FLOW = r"baseline(?! (sub|corr))|\bcalib(ration)?\b|sensit|purge|gas|deriv|\bddsc|phase|amplitude"
_LESSER_FLOW = r"\b(non ?)?rev(ersing)?\b|kinetic|modulated|uncorrected|unsubtracted"
"""A modulated scan lists parts of the heat flow beside the total, and some list it before its corrections."""
_TEMPERATURE_NAMES = (r"sample temp|^ts\b|^(t )?sample( t)?( c| k)?$", r"temp", r"\b(c|degc|k)$", r"^tr?$")
_NOT_A_TEMPERATURE = r"delta|diff|δ|\bdt\b|deriv|\brate\b|amplitude|capacity|\bcp\b|calib|\b(m?j|m?w|min)\b"
_NOT_THE_SAMPLE = r"\b(ref|reference|tr|program\w*|furnace|block|flange|set|setpoint|modulated|tzero)\b"


@dataclass(frozen=True)
class Trace:
    temperature_c: Floats
    heat_flow: Floats
    """In W, or in W/g if `per_gram`."""
    time_s: Floats | None = None
    per_gram: bool = False
    mass_mg: float | None = None
    exotherms: str | None = None
    """Which way they point, "up" or "down", if that is known."""
    clock: Floats | None = None
    """In place of `time_s`: times whose unit the file does not state."""


def read_trace(
    path: Path | str,
    *,
    temperature: str | None = None,
    heat_flow: str | None = None,
    unit: str | None = None,
    reading: ReadOptions | None = None,
) -> Trace:
    """`temperature` and `heat_flow` name the columns, and `unit` the heat flow's, if the file does not."""
    with kept_notes() as notes:
        sheet = Sheet(path, reading)
    remarks = remarks_in(Path(path), reading.encoding if reading else None)
    sheet.rename(names := signal_names(remarks, sheet.table.columns))
    for text in notes:
        if not (names and "has no name" in text):
            note(text)
    flow = sheet.table.require(heat_flow, "--heat-flow") if heat_flow else _flow_column(sheet)
    others = [column for column in sheet.numeric if column is not flow]
    warmth = (
        sheet.table.require(temperature, "--temperature")
        if temperature
        else _temperature_column(sheet, others)
    )
    if len(sheet.numeric) == 2 and not warmth and not flow:
        note("The columns have no known names. The first is taken as temperature, the second as heat flow.")
        warmth, flow = sheet.numeric
    if not warmth:
        raise sheet.missing("temperature", "Name it with --temperature.")
    if not flow:
        raise sheet.missing("heat flow", "Name it with --heat-flow.")
    if not (found := _flow_unit(unit or sheet.titles[flow])):
        raise InputError(f"the unit of {quote(flow.name)} is no known heat flow. Give --unit mW, W or W/g.")
    scale = unit_in(sheet.titles[warmth], dict.fromkeys(["c", "k", "kelvin", "f", "degf"])) or "c"
    degrees = convert(
        sheet.numbers(warmth), "K" if scale[0] == "k" else "°F" if scale[-1] == "f" else "°C", "°C"
    )
    others = [column for column in others if column not in (warmth, flow)]
    clock = sheet.first(r"time|zeit|temps\b|^t( s| min| h)?$", among=others)
    tick = unit_in(sheet.titles[clock], SECONDS) if clock else None
    if len(others) > bool(clock):
        note(f"The heat flow is read from {quote(flow.name)}, and the temperature from {quote(warmth.name)}.")
    return Trace(
        degrees,
        sheet.numbers(flow) * (WATTS if found in WATTS else WATTS_PER_GRAM)[found],
        np.asarray(sheet.numbers(clock) * SECONDS[tick]) if clock and tick else None,
        per_gram=found in WATTS_PER_GRAM,
        mass_mg=sample_mg(remarks),
        exotherms=exotherms_in(f"{sheet.titles[flow]}\n{remarks}"),
        clock=sheet.numbers(clock) if clock and not tick else None,
    )


def _flow_unit(title: str) -> str | None:
    title = re.sub(r"(?i)[ ·*]?(m?g)\^?(-1|⁻¹)", r"/\1", title)
    return None if re.search(r"\b[um]v\b", words(title)) else unit_in(title, _FLOW_UNITS)


def _flow_column(sheet: Sheet) -> Column | None:
    flows = _without(sheet, _NOT_THE_FLOW, sheet.numeric)
    named = [column for name in _FLOW_NAMES for column in sheet.matching(name, flows)]
    named = [column for column in named if _flow_unit(sheet.titles[column])] or named
    named = named or [column for column in flows if _flow_unit(sheet.titles[column])]
    return _foremost(sheet, _without(sheet, _LESSER_FLOW, named) or named, "--heat-flow")


def _temperature_column(sheet: Sheet, among: list[Column]) -> Column | None:
    levels = _without(sheet, _NOT_A_TEMPERATURE, among)
    named = [column for name in _TEMPERATURE_NAMES for column in sheet.matching(name, levels)]
    return _foremost(sheet, _without(sheet, _NOT_THE_SAMPLE, named) or named, "--temperature")


def _foremost(sheet: Sheet, columns: list[Column], option: str) -> Column | None:
    """The first that varies. Neighbours of one name are different signals, whose full names are lost."""
    varying = [column for column in columns if len(np.unique(sheet.numbers(column))) > 2] or columns
    for other in varying[1:]:
        if other.index == varying[0].index + 1 and sheet.titles[other] == sheet.titles[varying[0]]:
            raise InputError(
                f"{sheet.name} has both {quote(varying[0].name)} and {quote(other.name)}. "
                f"Name one with {option}."
            )
    return varying[0] if varying else None


def _without(sheet: Sheet, pattern: str, columns: list[Column]) -> list[Column]:
    return [column for column in columns if not sheet.matching(pattern, [column])]
