"""Whether the board's detectors would have cut one step of a log, or did."""

import math

import numpy as np

from wickwatch.host.measurements.recording import Recording
from wickwatch.host.measurements.rows import Fields
from wickwatch.host.reduction.plateaus.balance import SAME_POWER, Step
from wickwatch.host.reduction.plateaus.signals import Span, part_means
from wickwatch.host.replay import find_events
from wickwatch.shared.limits import RUNAWAY

MAX_REPLAYED_ROWS = 1500
"""Of each step. A longer one is thinned, since the detectors take one sample at a time."""
CUT_DELAY_S = 2.0
"""A board's event may bear the time of the first sample with the heater off."""
LEAST_RISE_K = 5.0


def is_runaway(event: Fields) -> bool:
    """The first release knew no other criterion, and so named none."""
    return event["event"] == "dryout" and (event.get("criterion") or RUNAWAY) == RUNAWAY


def is_suspect(step: Step, is_unfinished: bool) -> bool:
    """The detectors are slow, so they see only a step that stays hot, and ends on the move or sped up."""
    rise_k = step.evaporator_c[-1] - step.evaporator_c.min()
    stays_hot = rise_k > LEAST_RISE_K and step.evaporator_c.max() - step.evaporator_c[-1] < rise_k / 4
    parts_c = part_means(step.evaporator_c, 16)
    rises_k = np.diff(parts_c)
    is_faster = rises_k - 2 * np.abs(np.minimum.accumulate(rises_k)) > LEAST_RISE_K / 4
    speeds_up = np.any(is_faster & (parts_c[-1] - parts_c[:-1] > LEAST_RISE_K))
    return bool(stays_hot and (is_unfinished or speeds_up))


def stays_dry(step: Step, dry_step: Step) -> bool:
    """A wick that has run dry does not wet again while neither the power nor the temperature falls."""
    as_much = np.median(step.power_w) > np.median(dry_step.power_w) * (1 - SAME_POWER)
    return bool(as_much and step.evaporator_c[-1] >= dry_step.evaporator_c[-1])


def is_cut(recording: Recording, before: Span, step: Span, tolerance_k: float) -> bool:
    """`before` holds the rows of the step before, from which the detectors learn the healthy pipe."""
    assert recording.time_s is not None
    begun_s, ended_s = recording.time_s[step[0]], recording.time_s[step[1] - 1] + CUT_DELAY_S
    events = recording.events or find_events(_excerpt(recording, [before, step]), tolerance_k)
    return any(is_runaway(event) and begun_s < event["time_s"] <= ended_s for event in events)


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
