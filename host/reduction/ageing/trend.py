"""Each quantity's slope over a long test, and whether it drifts."""

import math
from collections.abc import Sequence
from typing import cast

import numpy as np

from wickwatch.host.measurements.recording import Floats, Row
from wickwatch.host.measurements.rows import Fields, Trend
from wickwatch.host.reduction.ageing.series import LEAST_POINTS, Series, series, spans
from wickwatch.host.reduction.ageing.slope import batched, slope_with_u95
from wickwatch.host.reduction.flags import Flag
from wickwatch.host.reduction.quantity import plain

STABLE_SHARE = 0.01
"""Of a result: how far the meters, and the heat loss, may creep in a test with nothing to show it."""
STABLE_K = 0.1
"""The same for the difference between two sensors."""
UNKNOWN_SINK_K = 2.0
"""How far the sink may move an evaporator, where no condenser sensor shows it."""
PLAIN_SHARE = 0.1
"""A lasting change of more than this is no wander of the rig's, whatever its shape."""
END_SHARE = 1 / 40
"""Of the points: those whose median is the first value, or the last."""
UNEVEN_SHARE = 0.25
"""Of a drift's range. A series that strays further from its line is not described by the slope."""


def trend(points: Sequence[Fields], limits: Sequence[Fields] = ()) -> list[Trend]:
    """One row for each quantity and test condition that has three points or more."""
    return [trend_of(each) for each in series(points, limits)]


def trend_of(one: Series) -> Trend:
    values, hours, cycles = one.values, one.hours, one.cycles
    end = max(1, round(END_SHARE * len(values)))
    first, last = _ends(values, end)
    first_u95, last_u95 = _ends(one.u95, end)
    size, hidden = _size(one, first), _hidden_change(one, first, end)
    scale_share = (one.typical("q_net_w_u95") or 0) / (one.typical("q_net_w") or math.inf)

    slopes: Row = {}
    is_sure = {}
    for name, counts in (("slope_per_1000_h", hours), ("slope_per_1000_cycles", cycles)):
        across: Floats = counts / 1000
        slope = u95 = math.nan
        if spans(across) and np.ptp(batched(across)):
            slope, u95 = slope_with_u95(across, values)
            u95 += hidden / float(np.ptp(across))
            # An error in the heat scales every R alike, so it can change a slope but never make one.
            is_sure[name] = abs(slope) > u95
            u95 = math.hypot(u95, slope * scale_share * (one.quantity == "r_k_per_w"))
        slopes |= {name: plain(slope), f"{name}_u95": plain(u95)}

    by, across = ("slope_per_1000_h", hours) if spans(hours) else ("slope_per_1000_cycles", cycles)
    doubt = first_u95 if one.quantity != "r_k_per_w" else (one.typical("delta_t_k_u95") or 0) / _heat_w(one)
    drifts = is_sure.get(by) or _has_moved(values, max(hidden, doubt) + PLAIN_SHARE * size)
    flags = [Flag.UNEVEN] * (drifts and _is_uneven(across, values, hidden))
    flags += [Flag.SINK_UNKNOWN] * (one.quantity == "t_evap_c")
    flags += [flag for flag in (Flag.UNSETTLED, Flag.DRYOUT) if flag in one.rows[-1].get("flags", ())]
    row = {
        **one.condition,
        "quantity": one.quantity,
        "first": first,
        "first_u95": first_u95,
        "last": last,
        "last_u95": last_u95,
        "change_pct": 100 * (last / first - 1) if size == first > doubt else None,
        **slopes,
        "drifts": bool(drifts),
        "points": len(values),
        "hours": plain(float(np.ptp(hours))),
        "cycles": int(np.ptp(cycles)) + 1 if spans(cycles) else None,
        "flags": [str(flag) for flag in flags],
    }
    return cast("Trend", row)


def _heat_w(one: Series) -> float:
    return abs(one.typical("q_net_w") or one.typical("power_w") or math.inf)


def _ends(values: Floats, count: int) -> tuple[float, float]:
    return float(np.median(values[:count])), float(np.median(values[-count:]))


def _size(one: Series, first: float) -> float:
    """What a change is large or small beside. A temperature in °C has no size, nor a healthy tip a drop."""
    return {"tip_drop_k": abs(one.typical("delta_t_k") or 0), "t_evap_c": 0.0}.get(one.quantity, abs(first))


def _hidden_change(one: Series, first: float, end: int) -> float:
    """How far the quantity may change over the test for reasons that neither age nor scatter."""
    if one.quantity == "gas_umol":  # The front's place between two sensors is not known at either end.
        return sum(_ends(one.u95, end))
    if one.quantity == "q_max_w":
        return (one.typical("bracket_w") or 0) + STABLE_SHARE * first
    size, (first_w, last_w) = _size(one, first), _ends(one.column("power_w"), end)
    if one.quantity == "r_k_per_w":
        return max(STABLE_SHARE * size, STABLE_K / first_w)
    # A temperature difference follows the power, so a supply that sags does not age the pipe.
    power_share = abs(last_w / first_w - 1)
    if one.quantity == "t_evap_c":
        return UNKNOWN_SINK_K + power_share * abs(first)
    return max(STABLE_SHARE * size, STABLE_K) + power_share * abs(first)


def _has_moved(values: Floats, least: float) -> bool:
    """Whether any stretch lies well clear of the start. No slope is sure of a jump, or a rise and fall."""
    parts = batched(values)
    early = parts[: max(LEAST_POINTS, len(parts) // 8)]
    stretches = np.array_split(values, max(1, min(round(1 / END_SHARE), len(values) // LEAST_POINTS)))
    low, high = np.transpose([np.percentile(each, [10, 90]) for each in stretches])
    return bool(max(low.max() - early.max(), early.min() - high.min()) > least + np.ptp(early) / 2)


def _is_uneven(across: Floats, values: Floats, hidden: float) -> bool:
    across, values = batched(across), batched(values)
    misfit = values - np.polyval(np.polyfit(across, values, 1), across)
    scatter = np.median(np.abs(np.diff(misfit)))
    return bool(np.abs(misfit).max() > max(UNEVEN_SHARE * np.ptp(values), hidden, 4 * scatter))
