"""Rows as text for people: the fields that matter, each rounded to what its uncertainty supports."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import takewhile
from typing import Any

from wickwatch.host.export.fields import U95, label_of, unit_of
from wickwatch.host.measurements.labels import SOURCE
from wickwatch.host.measurements.rows import Fields
from wickwatch.host.measurements.specimens import names_specimens

MISSING = "-"
SIGNIFICANT_DIGITS = 4
LONGEST_CYCLE_H = 2

# A point's columns from left to right, each with its rank: the highest goes first when room is short.
POINT_RANKS = {
    "cycle": 1,
    "set_vapour_c": 0,
    "t_held_c": 0,
    "angle_deg": 0,
    "lift_mm": 1,
    "power_w": 0,
    "q_net_w": 7,
    "t_evap_c": 3,
    "t_cond_c": 6,
    "r_k_per_w": 0,
    "k_eff_w_mk": 2,
    "k_ratio": 5,
    "h_w_m2k": 8,
    "h_eff_w_m2k": 9,
    "gas_umol": 4,
    "pressure_pa": 4,
    "pressure_excess_pa": 3,
    "period_s": 4,
    "flags": 1,
}
MICRO_RANKS = {"h_w_m2k": 2, "h_eff_w_m2k": 4, "k_eff_w_mk": 5, "k_ratio": 9}
LIMIT_COLUMNS = (
    "cycle",
    "t_held_c",
    "angle_deg",
    "lift_mm",
    "q_max_w",
    "q_dryout_w",
    "q_max_net_w",
    "q_dryout_net_w",
    "ended_by",
    "criterion",
    "q_hysteresis_w",
    "flags",
    "repeat",
    "t_sat_c",
)
TREND_RANKS = {
    "step": 2,
    "set_vapour_c": 1,
    "angle_deg": 2,
    "power_w": 1,
    "t_cond_c": 6,
    "quantity": 0,
    "first": 0,
    "last": 0,
    "slope_per_1000_h": 0,
    "slope_per_1000_cycles": 3,
    "drifts": 0,
    "points": 5,
    "flags": 4,
}
TRANSIENT_COLUMNS = (
    "time_s",
    "from_w",
    "power_w",
    "tau_s",
    "t90_s",
    "overshoot_k",
    "delay_s",
    "superheat_k",
    "flags",
    "dead_time_s",
    "change_k",
)
ENDINGS = {
    "dryout": "dry-out",
    "power_ceiling": "power ceiling",
    "temperature_ceiling": "temperature ceiling",
    "plan_end": "last step",
    "hysteresis": "dry-out going down",
    "unfinished": "not finished",
}
NET_FIELDS = ("q_net_w", "q_max_net_w", "q_dryout_net_w")
LABEL_RANK = 3
GAUGE_RANK = 10
SPECIMEN_RANK = 1
RUN_MARKS = ("run_status", "trips", "emulated")
POINT_NOTES = ("dominant_input", "flags", "q_net_basis", *RUN_MARKS)
EVENT_COLUMNS = ("time_s", "event", "angle_deg", "power_w")
UNREMARKABLE = {"repeat": 1, "set_w": 0, "period_s": 0, "amplitude_k": 0}
"""An event's details leave out these values."""
SAMPLE_COLUMNS = ("time_s", "state", "angle_deg", "power_w")

# Control codes, line separators, and the marks that reorder the text around them.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True)
class Column:
    label: str
    unit: str
    cells: list[str]
    numeric: bool
    rank: int


def printable(text: str) -> str:
    """Users' text on one line, with whatever would steer a terminal spelt out."""
    return _UNPRINTABLE.sub(lambda found: " " if found[0] in "\t\r\n" else ascii(found[0])[1:-1], text)


def with_uncertainty(value: float, u95: float | None) -> str:
    """`value ± u95`, both to the uncertainty's second significant digit."""
    if not u95 or u95 < abs(value) * 1e-9:
        return number(value)
    decimals = 1 - math.floor(math.log10(float(f"{u95:.1e}")))
    if not -6 <= decimals <= 8:
        return f"{value:.3g} ± {u95:.2g}"
    return f"{round(value, decimals):z.{max(decimals, 0)}f} ± {round(u95, decimals):.{max(decimals, 0)}f}"


def number(value: float) -> str:
    if 10 ** (SIGNIFICANT_DIGITS - 1) <= abs(value) < 1e12:
        return f"{value:.0f}"
    return f"{value:z.{SIGNIFICANT_DIGITS}g}"


def cell(row: Fields, name: str) -> str:
    value = row.get(name)
    if not _is_number(value):
        return _text(value)
    if name == "q_dryout_net_w":
        bound_w = dryout_bound_w(row)
        return f"≤ {bound_w:.0f}" if bound_w >= 99.95 else f"≤ {bound_w:#.3g}"
    text = with_uncertainty(row[name], row.get(name + U95))
    return f"≥ {text}" if name in ("q_max_w", "q_max_net_w") and row.get("at_least") else text


def dryout_bound_w(limit: Fields) -> float:
    """The most heat that the pipe can have been given when it dried out.

    The field has only the least loss taken off, so it is no estimate, and its ± is the meter's alone.
    """
    return float(limit["q_dryout_net_w"] + (limit.get("q_dryout_net_w_u95") or 0))


def quantity(row: Fields, name: str) -> str:
    """The field with its unit, such as `0.141 ± 0.004 K/W`."""
    unit = unit_of(name) if _is_number(row.get(name)) else ""
    return cell(row, name) + (unit if unit in ("", "°") else f" {unit}")


def readable_fields(row: Fields) -> list[tuple[str, str]]:
    """One row as labelled lines."""
    return [(printable(label_of(name)), quantity(row, name)) for name in _without_u95(list(row))]


def readable_columns(rows: Sequence[Fields], fields: Sequence[str] | None = None) -> list[Column]:
    """The given fields, or else those that matter for this kind of row. Empty columns are left out."""
    names = _without_u95(list(dict.fromkeys(name for row in rows for name in row)))
    if fields is not None:
        ranks = {name: rank for rank, name in enumerate(fields)}
    elif {"quantity", "drifts"} <= set(names):
        ranks = _sources_apart(rows) | TREND_RANKS
        rows = [
            {**row, "quantity": f"{label_of(row['quantity'])} ({unit_of(row['quantity'])})"} for row in rows
        ]
    elif {"tau_s", "t90_s"} <= set(names):
        ranks = _sources_apart(rows) | {name: rank for rank, name in enumerate(TRANSIENT_COLUMNS)}
        rows = [
            {**row, "from_w": _to_a_hundredth(row["from_w"]), "power_w": _to_a_hundredth(row["power_w"])}
            for row in rows
        ]
    elif "r_k_per_w" in names and "flags" in names:
        ranks = (
            _label_ranks(rows, names)
            | _clock(rows)
            | POINT_RANKS
            | (MICRO_RANKS if "h_ratio" in names else {})
        )
        ranks |= {name: GAUGE_RANK for row in rows for name in _stated_units(row) if name not in ranks}
    elif {"q_dryout_w", "at_least", "reason", "repeat"} <= set(names) and "event" not in names:
        fields = [*_briefest(rows, curve_labels(rows)), *LIMIT_COLUMNS]
        rows, ranks = limits_in_words(rows), {name: rank for rank, name in enumerate(fields)}
        ranks["q_dryout_net_w"] = ranks["ended_by"]  # On a narrow screen, what ended the test matters more.
    elif {"state", "seq"} <= set(names) and "event" not in names:
        temperatures = [name for name in names if name.endswith("_c")]
        return readable_columns(rows, list(dict.fromkeys([*SAMPLE_COLUMNS, *temperatures, *names])))
    elif "event" in names:
        several = len({row.get(SOURCE) for row in rows}) > 1
        rows = [dict(row) | {"details": details(_own_fields(row), EVENT_COLUMNS)} for row in rows]
        ranks = dict.fromkeys([*[SOURCE] * several, *EVENT_COLUMNS, "details"], 0)
    else:
        hidden = {"at_least"} | {name for row in rows for name in row if isinstance(row[name], dict)}
        ranks = {name: rank for rank, name in enumerate(names) if name not in hidden}
    if on_heater_power(rows):  # The power would be shown again, as if something had been taken off it.
        ranks = {name: rank for name, rank in ranks.items() if name not in NET_FIELDS}
    if any(marks := [_run_mark(row) for row in rows]):
        rows, ranks = (
            [{**row, "run": mark} for row, mark in zip(rows, marks, strict=True)],
            ranks | {"run": 0},
        )
    return [
        _column(rows, name, rank)
        for name, rank in ranks.items()
        if not rows or any(row.get(name) not in (None, "", []) for row in rows)
    ]


def is_by_cycle(trend: Fields) -> bool:
    """A life test's cycles last for hours, or have several points each, and then its hours say more."""
    cycles, hours = trend["cycles"], trend["hours"]
    return bool(cycles and (not hours or (hours < LONGEST_CYCLE_H * cycles and trend["points"] <= cycles)))


def trend_text(row: Fields) -> str:
    """Such as `R drifts from 0.3 to 0.42 K/W in 1,000 h: +0.1200 ± 0.0040 K/W per 1,000 h`."""
    name, unit = label_of(row["quantity"]), unit_of(row["quantity"])
    by, per = ("slope_per_1000_cycles", "cycles") if is_by_cycle(row) else ("slope_per_1000_h", "h")
    length = (
        f"{row['cycles']:,} cycles" if is_by_cycle(row) else f"{row['hours']:,.{int(row['hours'] < 10)}f} h"
    )
    first, last = (f"{row[end]:z.3g}" for end in ("first", "last"))
    level = first if first == last else f"{first} and then {last}"
    verb = f"drifts from {first} to {last}" if row["drifts"] else f"shows no drift, at {level}"
    slope = "" if row[by] is None else f": {'+' * (row[by] > 0)}{cell(row, by)} {unit} per 1,000 {per}"
    return f"{name} {verb} {unit} in {length}{slope}"


def _to_a_hundredth(power_w: float | None) -> float | None:
    return power_w and round(power_w, 2)


def _sources_apart(rows: Sequence[Fields]) -> dict[str, int]:
    return {SOURCE: 0} if len({row.get(SOURCE) for row in rows}) > 1 else {}


def _clock(points: Sequence[Fields]) -> dict[str, int]:
    """Only the time tells apart the points of a long step."""
    powers_w = [point.get("power_w") or 0 for point in points]
    is_one_step = len(points) > 2 and min(powers_w) > 0.9 * max(powers_w)
    return {"time_s": 4} if is_one_step and not points[0].get("cycle") else {}


def on_heater_power(rows: Sequence[Fields]) -> bool:
    """Whether no heat loss was taken off any of them, or allowed for."""
    return {row.get("q_net_basis") for row in rows} - {None} == {"heater power"}


def _run_mark(row: Fields) -> str:
    words = ["emulated" if row.get("emulated") else None, row.get("run_status")]
    words.append("after a trip" if row.get("trips") and row.get("run_status") != "tripped" else None)
    return ", ".join(word for word in words if word not in (None, "completed")) if "run_status" in row else ""


def limits_in_words(limits: Sequence[Fields]) -> list[Fields]:
    """With `ended_by` in words, and `repeat` only where there is more than one."""
    repeated = len({limit["repeat"] for limit in limits}) > 1
    return [
        dict(limit)
        | {
            "repeat": limit["repeat"] if repeated else None,
            "ended_by": ENDINGS.get(limit["reason"], limit["reason"]),
        }
        for limit in limits
    ]


def curve_labels(limits: Sequence[Fields]) -> list[str]:
    """A table's own columns that tell its limits apart, such as the fluid. They stand before the angle."""
    carried = dict.fromkeys(name for row in limits for name in takewhile("angle_deg".__ne__, row))
    return [name for name in carried if len({str(row.get(name)) for row in limits}) > 1]


def details(event: Fields, shown: Sequence[str]) -> str:
    """An event's other fields on one line."""
    hidden = {*shown, "temps_c", "boot", "seq", "ms", "run", "heater_on"}
    hidden |= {name for name, usual in UNREMARKABLE.items() if event.get(name) == usual}
    if event.get("sensor_name"):
        hidden.add("sensor")
    names = [name for name, value in event.items() if name not in hidden and value not in (None, "", [])]
    return ", ".join(f"{_label([event], name)} {quantity(event, name)}" for name in names)


def _own_fields(event: Fields) -> Fields:
    """Without the source and the labels, which close an exported event."""
    return dict(takewhile(lambda field: field[0] != SOURCE, event.items()))


def _column(rows: Sequence[Fields], name: str, rank: int) -> Column:
    numeric = all(_is_number(row[name]) for row in rows if row.get(name) is not None)
    cells = [cell(row, name) for row in rows]
    if names_specimens(name):  # Rounding would make two serials one.
        cells = [MISSING if row.get(name) is None else printable(str(row[name])) for row in rows]
    units = {_stated_units(row).get(name) or unit_of(name) for row in rows if row.get(name) is not None}
    unit = " or ".join(sorted(units)) or unit_of(name)
    return Column(printable(_label(rows, name)), printable(unit) if numeric else "", cells, numeric, rank)


def _label(rows: Sequence[Fields], name: str) -> str:
    """The same field is the heat through the pipe in a verdict, and the heater's power in a limit."""
    if name in ("q_max_w", "q_dryout_w"):
        if any("verdict" in row for row in rows):
            return f"{label_of(name)} net"
        if all("reason" in row for row in rows):
            return f"{label_of(name)} heater"
    return label_of(name)


def _stated_units(row: Fields) -> dict[str, str]:
    return units if isinstance(units := row.get("units"), dict) else {}


def _label_ranks(points: Sequence[Fields], names: list[str]) -> dict[str, int]:
    """Text that differs between points, and a leading number that sorts them, such as the fill."""
    leading = set(takewhile("angle_deg".__ne__, names)) if "angle_deg" in names else set()
    ranks = {}
    for name in names:
        values = [point.get(name) for point in points]
        is_text = all(isinstance(value, str | None) for value in values)
        if (
            name in POINT_NOTES
            or not (is_text or name in leading)
            or (count := len(set(map(str, values)))) < 2
        ):
            continue
        if names_specimens(name):
            ranks[name] = SPECIMEN_RANK
        elif is_text or 2 * count <= len(points):
            ranks[name] = LABEL_RANK
    return {name: SPECIMEN_RANK if name == SOURCE else ranks[name] for name in _briefest(points, list(ranks))}


def _briefest(rows: Sequence[Fields], labels: list[str]) -> list[str]:
    """A run's id is long, so it is left out where the labels tell the runs apart."""

    def count(names: list[str]) -> int:
        return len({tuple(str(row.get(name)) for name in names) for row in rows})

    others = [name for name in labels if name != SOURCE]
    return others if count(others) == count(labels) else labels


def _without_u95(names: list[str]) -> list[str]:
    return [name for name in names if not (name.endswith(U95) and name.removesuffix(U95) in names)]


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _text(value: Any) -> str:
    if value is None:
        return MISSING
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        return ", ".join(map(_text, value))
    if isinstance(value, dict):
        return " ".join(f"{printable(key)}={_text(item)}" for key, item in value.items())
    return number(value) if _is_number(value) else printable(str(value))
