"""Finds the stretches of a run's history that have no samples, across which no line may be drawn."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from wickwatch.host.measurements.recording import Floats, Recording
from wickwatch.host.measurements.rows import Fields
from wickwatch.host.store.schema import SEQ_BITS
from wickwatch.shared.timing import TICK_MS

LATE_S = 2.0
"""A sample that comes this much later than it is due was only held up by a slow tick."""
SLOW_SHARE = 1.1
"""Over many ticks, such delays add up."""


def silences_s(overview: Recording, bucket_s: float, after_s: float | None) -> list[tuple[float, float]]:
    """Each from the last row before it, or from `after_s`, to the first row after it.

    Rows that are up to `bucket_s` apart may be the two ends of one bucket, with samples between them.
    """
    assert overview.time_s is not None
    ends_s = overview.time_s
    if not len(ends_s):
        return []
    starts_s = np.insert(ends_s[:-1], 0, ends_s[0] if after_s is None or after_s < 0 else after_s)
    places = _place(np.array(overview.labels["boot"]), np.array(overview.labels["seq"]))
    scans_s = np.diff(ends_s) / np.maximum(1, np.diff(places))
    scan_s = max(TICK_MS / 1000, float(np.median(scans_s))) if len(scans_s) > 2 else TICK_MS / 1000
    ticks = _ticks_apart(overview, places)
    due_s = np.maximum(ticks, np.insert(ticks[:-1], 0, 1)) * scan_s
    empty = ends_s - starts_s > np.maximum(bucket_s, SLOW_SHARE * due_s + max(LATE_S, scan_s))
    return list(zip(starts_s[empty].tolist(), ends_s[empty].tolist(), strict=True))


def _ticks_apart(overview: Recording, places: Any) -> Floats:
    """For each row, how far apart the samples are there: 1, unless the board has thinned its spool."""
    ticks = np.ones(len(places))
    events: Sequence[Fields] = overview.events
    for event in events:
        if event["event"] == "thinned":
            first, last = (
                _place(event.get(f"{end}_boot", 0), event.get(f"{end}_seq", 0)) for end in ("from", "to")
            )
            within = (first <= places) & (places <= last)
            ticks[within] = np.maximum(ticks[within], event.get("keep_every", 1))
    return ticks


def _place(boot: Any, seq: Any) -> Any:
    """A sample's place among all that its board has taken."""
    return (boot << SEQ_BITS) + seq
