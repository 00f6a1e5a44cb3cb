"""Sorts a test's points into series: one for each quantity and test condition."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from wickwatch.host.measurements.recording import Floats, Row
from wickwatch.host.measurements.rows import Fields
from wickwatch.host.reduction.flags import Flag, is_sound
from wickwatch.host.reduction.plateaus.balance import SAME_POWER, SMALL_SHARE
from wickwatch.host.reduction.plateaus.steps import SAME_ANGLE_DEG
from wickwatch.shared.detect import DEFAULT_TOLERANCE_K

LEAST_POINTS = 3
OF_POINTS = ("r_k_per_w", "delta_t_k", "tip_drop_k", "gas_umol")
SAME_SINK_K = 8.0
"""A daily swing moves a condenser less than this from one point to the next, and a cold check more."""
HOUR_S = 3600.0
LONGEST_WARMING_H = 3.0
"""A change that takes longer to level off is the pipe's, and not that of the block's stored heat."""


@dataclass(frozen=True)
class Series:
    quantity: str
    rows: Sequence[Fields]
    """In order, each with a value of the quantity."""
    warming: int = 0
    """How many earlier points are left out, since the rig was still warming up."""

    def column(self, field: str) -> Floats:
        """NaN where a row lacks it."""
        return np.array([_number(row, field) for row in self.rows], dtype=float)

    @property
    def values(self) -> Floats:
        return self.column(self.quantity)

    @property
    def u95(self) -> Floats:
        return np.nan_to_num(self.column(f"{self.quantity}_u95"))

    @property
    def hours(self) -> Floats:
        """Of the middle of each point's window."""
        return (self.column("time_s") - np.nan_to_num(self.column("window_s")) / 2) / HOUR_S

    @property
    def cycles(self) -> Floats:
        return self.column("cycle")

    def typical(self, field: str) -> float | None:
        values = self.column(field)
        return float(np.nanmedian(values)) if np.isfinite(values).any() else None

    @property
    def condition(self) -> Row:
        held = {name: self.typical(name) for name in ("set_vapour_c", "angle_deg", "power_w", "t_cond_c")}
        return {"step": self.rows[0].get("step"), **held}


def spans(across: Floats) -> bool:
    """Whether a slope can be taken against these."""
    return bool(np.isfinite(across).all() and np.ptp(across) > 0)


def series(points: Sequence[Fields], limits: Sequence[Fields] = ()) -> list[Series]:
    """Those with enough points, at known times or cycles. A repeated sweep gives one of the maximum power."""
    usable = [p for p in points if is_sound(p) and p.get("power_w") and "unpowered" not in p.get("flags", ())]
    found = []
    for rows in _conditions(usable):
        has_condenser = any(row.get("delta_t_k") is not None for row in rows)
        warming = _warming(Series("delta_t_k" if has_condenser else "t_evap_c", rows))
        found += [_series(name, rows, warming) for name in (OF_POINTS if has_condenser else ("t_evap_c",))]
    for rows in _conditions([limit for limit in limits if limit.get("criterion")]):
        found.append(_series("q_max_w", rows))
    return [s for s in found if len(s.rows) >= LEAST_POINTS and (spans(s.hours) or spans(s.cycles))]


def _number(row: Fields, field: str) -> float | None:
    """A table's own column of that name may hold text."""
    return value if isinstance(value := row.get(field), int | float) else None


def _warming(one: Series) -> int:
    """Cycles too brief to settle each leave heat in the block, so the first ones read low.

    Apart from any steady ageing, they level off: once as many again add a tenth, a hundredth is left.
    """
    values, hours = one.values, one.hours
    if Flag.UNSETTLED not in one.rows[0].get("flags", ()) or len(values) < 2 * LEAST_POINTS:
        return 0
    values = values - np.median(np.nan_to_num(np.diff(values[len(values) // 2 :]))) * np.arange(len(values))
    for count in range(1, (len(values) - LEAST_POINTS) // 2 + 1):
        made_k, adding_k = values[count] - values[0], values[2 * count] - values[count]
        is_early = hours[count - 1] - hours[0] < LONGEST_WARMING_H
        if is_early and made_k > DEFAULT_TOLERANCE_K and adding_k < SMALL_SHARE * made_k:
            return 2 * count
    return 0


def _series(quantity: str, rows: Sequence[Fields], warming: int = 0) -> Series:
    rows = rows[warming:]
    if quantity == "gas_umol":
        rows = _with_unseen_gas(rows)
    return Series(quantity, [row for row in rows if row.get(quantity) is not None], warming)


def _with_unseen_gas(rows: Sequence[Fields]) -> Sequence[Fields]:
    """Until a plug first reaches a sensor there is no gas, give or take what fits beyond that sensor."""
    first = next((place for place, row in enumerate(rows) if row.get("gas_umol")), None)
    if first is None:
        return []
    umol_per_mm = rows[first]["gas_umol"] / rows[first]["plug_mm"]
    unseen = (row for row in rows[:first] if row.get("plug_mm") == 0)
    before = [{**row, "gas_umol": 0.0, "gas_umol_u95": umol_per_mm * row["plug_mm_u95"]} for row in unseen]
    return [*before, *rows[first:]]


def _conditions(rows: Sequence[Fields]) -> list[list[Fields]]:
    """The rows of each step of a plan, set temperature, angle and power, in the order of their first rows."""
    groups = [list(range(len(rows)))]
    tests: dict[str, Callable[[float, float], bool]] = {
        "step": lambda low, high: high > low,
        "set_vapour_c": lambda low, high: high > low,
        "angle_deg": lambda low, high: high - low > SAME_ANGLE_DEG / 4,
        "power_w": lambda low, high: high - low > SAME_POWER * high,
        "set_w": lambda low, high: high - low > SAME_POWER / 4 * high,
    }
    for name, is_apart in tests.items():
        groups = [part for group in groups for part in _split(rows, group, name, is_apart)]
    groups = [part for group in groups for part in _by_sink(rows, group)]
    return [[rows[place] for place in group] for group in sorted(groups)]


def _split(
    rows: Sequence[Fields], group: list[int], name: str, is_apart: Callable[[float, float], bool]
) -> Iterator[list[int]]:
    """Only at gaps, so that a value which wanders or sags stays one condition."""
    values = sorted({rows[place][name] for place in group if _number(rows[place], name) is not None})
    lowest = {value: value for value in values}
    for low, high in pairwise(values):
        if not is_apart(low, high):
            lowest[high] = lowest[low]
    parts = defaultdict(list)
    for place in group:
        parts[lowest.get(_number(rows[place], name))].append(place)
    return iter(parts.values())


def _by_sink(rows: Sequence[Fields], group: list[int]) -> list[list[int]]:
    """A log states no set temperature. Its cold checks recur, whereas a pipe that fails does so once."""
    parts = list(_split(rows, group, "t_cond_c", lambda low, high: high - low > SAME_SINK_K))
    take_turns = any(later[0] < earlier[-1] for earlier, later in pairwise(parts))
    return parts if take_turns else [group]
