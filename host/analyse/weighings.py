"""Reads the cassettes' weighings, and averages the repeats."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from wickwatch.host.analyse.channel import Description
from wickwatch.host.analyse.tables import GRAMS, Sheet
from wickwatch.host.errors import InputError
from wickwatch.host.logs.options import ReadOptions
from wickwatch.host.measurements.conversion import Scales
from wickwatch.host.measurements.recording import Floats
from wickwatch.host.notes import note, quote
from wickwatch.host.reduction.quantity import Quantity, uncertain
from wickwatch.host.reduction.readings.averaging import student_t95

MAX_SEGMENTS = 200
SQUARE_MILLIMETRES = Scales(
    "mm**2", spelt={f"{m}{space}2": f"{m}**2" for m in ("mm", "cm", "m") for space in ("", " ")}
)
_BEFORE, _AFTER, _LOSS = r"before|initial|start", r"after|final|\bend", r"loss|lost"
_NO_WEIGHT = r"(?!.*\b(sd|std|stdev|dev|sigma|u95|unc|uncertainty|err|error|time|date|temp|temperature)\b)"


@dataclass(frozen=True)
class Cassette:
    name: str
    area_m2: Quantity
    loss_kg: Quantity
    blank_kg: Quantity


def read_cassettes(
    description: Description, path: Path | str, blank: Path | str | None, reading: ReadOptions | None
) -> list[Cassette]:
    """In the order of the flow: by number, or as listed if they have names."""
    errors, sheet = description.uncertainty, Sheet(path, reading)
    rows = _rows_by_segment(sheet)
    balance_g = errors.balance_mg / 1000
    losses = _losses_g(sheet, r"(?!.*blank).*", balance_g)
    if losses is None:
        raise sheet.missing("weights", "Give before_g and after_g.")
    if blank:
        other = Sheet(blank, reading)
        if (blanks := _losses_g(other, ".*", balance_g)) is None:
            raise other.missing("weights", "Give before_g and after_g.")
    else:
        blanks = _losses_g(sheet, r"(?=.*blank).*", balance_g, lone=r"blank")
    if blanks is None:
        note("There is no blank run, so the loss during handling counts as loss to the air flow.")
        blanks = dict.fromkeys(rows, 0.0)
    column = sheet.first("area")
    if not column and not description.channel.segment_area_mm2:
        raise sheet.missing("areas", "Add area_mm2, or channel.segment_area_mm2 to the description.")
    areas = sheet.scaled(column, SQUARE_MILLIMETRES) if column else None
    cassettes = []
    for name in sorted(rows, key=int) if all(map(str.isdecimal, rows)) else rows:
        if name not in losses or name not in blanks:
            which = "the blank run" if name in losses else "the run"
            raise InputError(f"segment {quote(name)} lacks a weight before or after {which}. Add it.")
        listed = [] if areas is None else [area for area in areas[rows[name]] if math.isfinite(area)]
        area = listed[0] if listed else description.channel.segment_area_mm2 or 0
        if area <= 0:
            raise InputError(f"segment {quote(name)} has no area above zero. Correct {sheet.name}.")
        # As for a square, with each side in doubt.
        area_mm2 = uncertain(area, errors.length_mm * math.sqrt(2 * area), "areas")
        cassettes.append(Cassette(name, area_mm2 * 1e-6, losses[name] / 1000, blanks[name] / 1000))
    return cassettes


def _rows_by_segment(sheet: Sheet) -> dict[str, list[int]]:
    if not (column := sheet.first("segment|cassette", among=sheet.table.columns)):
        raise sheet.missing("segments", "Add one named segment.")
    rows: dict[str, list[int]] = {}
    name = ""
    for row, text in enumerate(sheet.texts(column)):
        if name := text or name:  # People write a segment's name once, above its repeats.
            rows.setdefault(name, []).append(row)
    if not 0 < len(rows) <= MAX_SEGMENTS:
        raise InputError(f"{sheet.name} has {len(rows):,} segments. Give 1 to {MAX_SEGMENTS}.")
    return rows


def _losses_g(sheet: Sheet, run: str, balance_g: float, lone: str = _LOSS) -> dict[str, Quantity] | None:
    """From the columns whose titles match `run`. Repeats may be in rows, in columns, or in both."""
    before, after, lost = (
        np.array([sheet.scaled(column, GRAMS) for column in sheet.matching(f"^{_NO_WEIGHT}{run}({word})")])
        for word in (_BEFORE, _AFTER, lone)
    )
    if len(before) and len(after):
        terms = [(1, before), (-1, after)]
    elif len(lost) and not len(before) + len(after):
        terms = [(1, lost)]
    else:
        return None
    return {
        name: sum(sign * _mean(weights[:, rows], balance_g) for sign, weights in terms)
        for name, rows in _rows_by_segment(sheet).items()
        if all(np.isfinite(weights[:, rows]).any() for _, weights in terms)
    }


def _mean(weights: Floats, balance_g: float) -> Quantity:
    weights = weights[np.isfinite(weights)]
    count = len(weights)
    scatter = student_t95(count - 1) * weights.std(ddof=1) / math.sqrt(count) if count > 1 else 0.0
    return uncertain(float(weights.mean()), math.hypot(scatter, balance_g), "weighing")
