"""Reads a calorimeter's export: its columns and their units, and what its preamble says of the sample."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from wickwatch.host.analyse.tables import Sheet, unit_in, words
from wickwatch.host.errors import InputError
from wickwatch.host.logs.decoding import to_utf8
from wickwatch.host.logs.options import ReadOptions
from wickwatch.host.logs.table import Column
from wickwatch.host.logs.units import SECONDS
from wickwatch.host.measurements.conversion import Scales, convert
from wickwatch.host.measurements.recording import Floats
from wickwatch.host.notes import note, quote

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
PREAMBLE_BYTES = 20_000
_MASS = re.compile(
    r"(?im)^\W*(sample[ _]?)?(?:mass|weight|size)[\W_]*?(m?g)?\W*?"
    r"((?:\d+(?:[.,]\d+)?|\.\d+)(?:e[-+]?\d\d?)?)[ \t,;\"]*(m?g\b)?"
)
_PART_OF_FLOW = r"\b(non ?)?rev(ersing)?\b|kinetic"
"""A modulated scan lists these parts beside the total heat flow."""
_NOT_THE_SAMPLE = r"\b(ref|reference|program|programmed|furnace|block|flange|set|setpoint)\b"
_DIFFERENCE = r"delta|diff|δ|\bdt\b"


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


def read_trace(
    path: Path | str,
    *,
    temperature: str | None = None,
    heat_flow: str | None = None,
    unit: str | None = None,
    reading: ReadOptions | None = None,
) -> Trace:
    """`temperature` and `heat_flow` name the columns, and `unit` the heat flow's, if the file does not."""
    sheet = Sheet(path, reading)
    preamble = _preamble(Path(path), reading)
    # TA Instruments names the columns in lines of the preamble, and writes no header.
    signals = re.findall(r"(?m)^Sig\d+\s+(.+?)\s*$", preamble)
    if len(signals) == len(sheet.numeric):
        sheet.titles |= dict(zip(sheet.numeric, signals, strict=True))
    units = dict.fromkeys([*WATTS, *WATTS_PER_GRAM])
    flows = sheet.matching(r"^(?!.*(baseline|purge|gas|deriv))")
    flows = _without(sheet, _PART_OF_FLOW, flows) or flows
    flow = (
        sheet.table.require(heat_flow, "--heat-flow")
        if heat_flow
        else sheet.first(r"^heat ?flow|^hf\b", r"heat ?fl|\bdsc\b", rf"\b({'|'.join(units)})\b", among=flows)
    )
    others = [column for column in sheet.numeric if column is not flow]
    levels = _without(sheet, _DIFFERENCE, others)
    names = (r"sample temp|^ts\b", r"temp", r"\b(c|degc|k)$", r"^tr?$")
    warmth = (
        sheet.table.require(temperature, "--temperature")
        if temperature
        else sheet.first(*names, among=_without(sheet, _NOT_THE_SAMPLE, levels))
        or sheet.first(*names, among=levels)
    )
    if len(sheet.numeric) == 2 and not warmth and not flow:
        note("The columns have no known names. The first is taken as temperature, the second as heat flow.")
        warmth, flow = sheet.numeric
    if not warmth:
        raise sheet.missing("temperature", "Name it with --temperature.")
    if not flow:
        raise sheet.missing("heat flow", "Name it with --heat-flow.")
    title = re.sub(r"(?i)[ ·*]?(m?g)\^?(-1|⁻¹)", r"/\1", unit or sheet.titles[flow])
    found = unit_in(title, units)
    if not found or re.search(r"\b[um]v\b", words(title)):
        raise InputError(f"the unit of {quote(flow.name)} is no known heat flow. Give --unit mW, W or W/g.")
    scale = unit_in(sheet.titles[warmth], dict.fromkeys(["c", "k", "kelvin", "f", "degf"])) or "c"
    degrees = convert(
        sheet.numbers(warmth), "K" if scale[0] == "k" else "°F" if scale[-1] == "f" else "°C", "°C"
    )
    clock = sheet.first(r"time|zeit|^t (s|min)$", among=[column for column in others if column is not warmth])
    tick = unit_in(sheet.titles[clock], SECONDS) if clock else None
    return Trace(
        degrees,
        sheet.numbers(flow) * (WATTS if found in WATTS else WATTS_PER_GRAM)[found],
        np.asarray(sheet.numbers(clock) * SECONDS[tick]) if clock and tick else None,
        per_gram=found in WATTS_PER_GRAM,
        mass_mg=_sample_mg(preamble),
        exotherms=_exotherms(f"{sheet.titles[flow]}\n{preamble}"),
    )


def _without(sheet: Sheet, pattern: str, columns: list[Column]) -> list[Column]:
    return [column for column in columns if not sheet.matching(pattern, [column])]


def _sample_mg(preamble: str) -> float | None:
    """A mass that is called the sample's comes before a bare one, which may be the pan's."""
    for _, before, number, after in sorted(_MASS.findall(preamble), key=lambda found: not found[0]):
        if unit := (before or after).lower():
            return float(number.replace(",", ".")) * (1000 if unit == "g" else 1) or None
    return None


def _preamble(path: Path, reading: ReadOptions | None) -> str:
    if not path.is_file():
        return ""
    with path.open("rb") as file:
        try:
            return to_utf8(file.read(PREAMBLE_BYTES), reading.encoding if reading else None).decode(
                errors="replace"
            )
        except InputError:  # A workbook has no text to search.
            return ""


def _exotherms(text: str) -> str | None:
    found = re.search(r"(?i)(?<![a-z])(exo|endo)(?:therm\w*)?[\s:;,=_(\"]*(up|down|\+?1\b|-1\b)", text)
    if not found:
        return None
    return "up" if (found[1].lower() == "exo") == (found[2].lower() in ("up", "1", "+1")) else "down"
