"""Finds each change of power, and reads the temperatures that follow it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from wickwatch.host.measurements.blocks import blocks, stacked
from wickwatch.host.measurements.recording import Floats, Recording
from wickwatch.host.reduction.plateaus.balance import LEAST_ROWS, SMALL_SHARE
from wickwatch.host.reduction.plateaus.intervals import approach_s
from wickwatch.host.reduction.plateaus.signals import (
    Span,
    bridged,
    part_means,
    section_c,
    section_mean,
    whole,
)
from wickwatch.host.reduction.plateaus.steps import OFFSET_SHARE, find_steps, switchings
from wickwatch.host.reduction.plateaus.switched_off import off_spans
from wickwatch.host.reduction.readings.averaging import without_spikes
from wickwatch.shared.detect import DEFAULT_TOLERANCE_K

MOST_S = 12 * 3600.0
"""Of a step. This shows the time constant of any rig, so the rest is not read."""
BEFORE_ROWS = 32
LEAST_W = 0.01


@dataclass(frozen=True)
class Change:
    """The rows from one change until the next, or until the level is reached if that is long before."""

    time_s: Floats
    hot_c: Floats
    cold_c: Floats
    """The condenser, or else the adiabatic section. NaN if there is neither."""
    before_c: Floats
    """The evaporator's and the cold side's last readings before the change, as two rows."""
    from_w: float | None
    """None where the log begins with the heater on."""
    power_w: float
    is_held: bool
    """False if the power goes on moving, as under a controller."""


def find_changes(recording: Recording, roles: dict[str, list[str]], most: int | None) -> Iterator[Change]:
    """With `most`, no more than that many, in pairs that are spread evenly over the test."""
    steps, power_w = _steps(recording)
    skip = math.ceil(len(steps) / most) if most and steps else 1
    cold = "condenser" if "condenser" in roles else "adiabatic"
    sections = [
        [recording.temps_c[n] for n in roles.get(r, []) if n in recording.temps_c]
        for r in ("evaporator", cold)
    ]
    for place, (before, step) in enumerate(pairwise([(0, 0), *steps])):
        if place // 2 % skip == 0 and (change := _read(recording, power_w, sections, before, step)):
            yield change


def _steps(recording: Recording) -> tuple[list[Span], Floats]:
    """And the power. A board records what it set; in another logger's file the steps must be found."""
    assert recording.time_s is not None
    rows, power_w = len(recording.time_s), recording.power_w
    if rows < LEAST_ROWS:
        return [], power_w
    if recording.events and "set_w" in recording.channels:
        edges = set()
        for block in blocks(rows):
            span = slice(block.start, block.stop + 1)
            set_w = np.nan_to_num(recording.channels["set_w"][span])
            if "state" in recording.labels:  # The self-test's pulses are no steps.
                set_w = np.where(np.asarray(recording.labels["state"][span]) == "selftest", 0.0, set_w)
            moved = np.abs(np.diff(set_w)) > OFFSET_SHARE * set_w[1:]
            edges |= {*(block.start + 1 + np.flatnonzero(moved)).tolist()}
    else:
        time_s, hot_c = whole(recording.time_s), section_c(recording, "evaporator")
        power_w = bridged(whole(power_w))
        if power_w[0] > 0 and not np.ptp(power_w):
            power_w = power_w.copy()
            for start, stop in off_spans(time_s, hot_c, section_c(recording, "condenser")):
                power_w[start:stop] = 0.0
        edges = find_steps(time_s, power_w, bridged(hot_c), {})[0] | switchings(time_s, power_w)
    return list(pairwise(sorted({0, *edges, rows}))), power_w


def _read(
    recording: Recording, powers_w: Floats, sections: list[list[Floats]], before: Span, step: Span
) -> Change | None:
    assert recording.time_s is not None
    (first, last), times_s = step, recording.time_s
    if times_s[last - 1] - times_s[first] > MOST_S:
        last = max(int(np.searchsorted(times_s, times_s[first] + MOST_S)), min(last, first + BEFORE_ROWS))
    lead = min(BEFORE_ROWS, (first - before[0] + 1) // 2)
    columns = stacked([times_s, powers_w, *sections[0], *sections[1]], slice(first - lead, last))
    if last - first < LEAST_ROWS or not np.isfinite(columns[1, lead:]).any():
        return None
    time_s, power_w = columns[0], bridged(columns[1])
    temps_c = _section_means(columns[2:], len(sections[0]))
    rows = lead + np.flatnonzero(np.isfinite(temps_c[0, lead:]))
    if len(rows) < LEAST_ROWS:
        return None
    if settling_s := approach_s(time_s[rows], temps_c[0, rows], DEFAULT_TOLERANCE_K):
        rows = rows[: max(BEFORE_ROWS, np.searchsorted(time_s[rows], time_s[lead] + 2 * settling_s))]

    quarters_w = part_means(power_w[rows], 4)
    from_w, to_w = float(power_w[:lead].mean()) if lead else None, float(quarters_w[2:].mean())
    size_w = max(to_w, from_w or 0)
    is_held = bool(np.ptp(quarters_w) <= SMALL_SHARE * size_w)
    if size_w < LEAST_W or (is_held and abs(to_w - (from_w or 0)) <= 2 * OFFSET_SHARE * size_w):
        return None
    before_c = temps_c[:, :lead] if lead else temps_c[:, rows[:1]]
    return Change(time_s[rows], temps_c[0, rows], temps_c[1, rows], before_c, from_w, to_w, is_held)


def _section_means(sensors_c: Floats, hot: int) -> Floats:
    """Of the first `hot` sensors, and of the rest."""
    cleaned_c = without_spikes(sensors_c.copy())
    # The first rows of a log that begins with a fast rise would pass for a spike.
    cleaned_c[:, :2] = sensors_c[:, :2]
    return np.array([section_mean(list(part), cleaned_c.shape[1]) for part in np.split(cleaned_c, [hot])])
