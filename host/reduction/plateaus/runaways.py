"""Whether the board's detectors would have cut one step of a log, or did."""

import math

import numpy as np

from wickwatch.host.measurements.recording import Recording
from wickwatch.host.measurements.rows import Fields
from wickwatch.host.reduction.plateaus.windows import Span
from wickwatch.host.replay import find_events
from wickwatch.shared.limits import RUNAWAY

MAX_REPLAYED_ROWS = 1500
"""Of each step. A longer one is thinned, since the detectors take one sample at a time."""
CUT_DELAY_S = 2.0
"""A board's event may bear the time of the first sample with the heater off."""


def is_runaway(event: Fields) -> bool:
    """The first release knew no other criterion, and so named none."""
    return event["event"] == "dryout" and (event.get("criterion") or RUNAWAY) == RUNAWAY


def is_cut(recording: Recording, before: Span, step: Span, tolerance_k: float) -> bool:
    """`before` holds the rows of the step before, from which the detectors learn the healthy pipe."""
    assert recording.time_s is not None
    begun_s, ended_s = recording.time_s[step[0]], recording.time_s[step[1] - 1] + CUT_DELAY_S
    events = recording.events or find_events(_excerpt(recording, [before, step]), tolerance_k)
    cuts = (event for event in events if is_runaway(event) or (not recording.events and _is_live_cut(event)))
    return any(begun_s < event["time_s"] <= ended_s for event in cuts)


def _is_live_cut(event: Fields) -> bool:
    """A rise that was still slowing, but far past the limit. A steady point's verdict names no sensor."""
    return event["event"] == "dryout" and event.get("sensor") is not None


def _excerpt(recording: Recording, spans: list[Span]) -> Recording:
    assert recording.time_s is not None
    rows = np.concatenate(
        [np.arange(first, last, math.ceil((last - first) / MAX_REPLAYED_ROWS) or 1) for first, last in spans]
    )
    return Recording(
        recording.time_s[rows],
        recording.power_w[rows],
        {name: column[rows] for name, column in recording.temps_c.items()},
        recording.roles,
        {name: column[rows] for name, column in recording.channels.items()},
    )
