"""Finds when the heater was off, in a log whose power is one stated figure throughout.

With the same power, the evaporator cannot rest both hot and cold. Where it is cold or on its way there,
the balance has no power in it.
"""

import numpy as np

from wickwatch.host.measurements.recording import Floats
from wickwatch.host.reduction.plateaus.balance import LEAST_S, SENSORS_DIFFER_K, SMALL_SHARE, to_come_k
from wickwatch.host.reduction.plateaus.signals import Span, bridged, despiked, spans


def off_spans(time_s: Floats, evaporator_c: Floats, condenser_c: Floats) -> list[Span]:
    hot_c, sink_c = despiked(bridged(evaporator_c)), despiked(bridged(condenser_c))
    has_sink = np.isfinite(condenser_c).any()
    cold_c = min(hot_c.min(), sink_c.max()) if has_sink else hot_c.min()
    if (rise_k := hot_c.max() - cold_c) < SENSORS_DIFFER_K:
        return []
    warmth = (hot_c - cold_c) / rise_k
    hot_sink_c = sink_c[warmth > 0.5].mean()
    hot_difference_k = hot_c[warmth > 0.5].mean() - hot_sink_c
    off: list[Span] = []
    for start, stop in spans(warmth < 0.5):
        coldest = start + int(warmth[start:stop].argmin())
        heading_c = hot_c[coldest] + min(0.0, to_come_k(hot_c[start : coldest + 1]))
        # A pipe that carries heat, as before a dry-out or after a late start, keeps its condenser as warm.
        is_carrying = has_sink and heading_c - sink_c[coldest] > SENSORS_DIFFER_K
        is_carrying = is_carrying and hot_sink_c - sink_c[coldest] < SENSORS_DIFFER_K
        # So does one that keeps its temperature difference, while the bath cools both of its ends.
        kept_k = max(SENSORS_DIFFER_K, (1 - 2 * SMALL_SHARE) * hot_difference_k)
        is_carrying = is_carrying or (has_sink and hot_c[coldest] - sink_c[coldest] > kept_k)
        if heading_c > cold_c + 2 * SMALL_SHARE * rise_k or is_carrying:
            continue
        since = off[-1][1] if off else 0
        # The switch-off is the hottest row, once the rows are tilted by more than they wander.
        heated = warmth[since:start] + np.linspace(0, SMALL_SHARE, start - since)
        first = since + int(heated.argmax()) + 1 if start else 0
        cold = np.flatnonzero(warmth[start:stop] <= warmth[coldest] + SMALL_SHARE / 2)
        last = stop if stop == len(warmth) else start + int(cold[-1])
        # A first wait that is shorter than the rise is the heater's lag. A fall from the first row is no cut.
        least_s = LEAST_S if start else time_s[min(stop, len(time_s) - 1)] - time_s[last]
        if time_s[first if start else last] - time_s[0] > least_s:
            off.append((first, last))
    return off
