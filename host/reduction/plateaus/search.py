"""Picks the steady stretches of a time series, with hindsight.

The log is cut into steps (plateau_steps), each step is searched for flat windows (plateau_windows), and
each window is checked for drift still to come, oscillation and dry-out (plateau_flags). A brief
one must pass more (plateau_brief).
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from wickwatch.host.errors import InputError
from wickwatch.host.measurements.recording import Floats, Recording
from wickwatch.host.reduction.plateaus.brief import (
    ARRIVED_SHARE,
    BRIEF_S,
    clear_drift,
    digit_k,
    find_splices,
    has_arrived,
    holds_its_power,
    was_left_to_settle,
)
from wickwatch.host.reduction.plateaus.flags import (
    PARTING_K,
    climbs_again,
    dries_out,
    is_climbing,
    is_crest,
    is_levelling,
    is_reached_by_a_jump,
    oscillation,
    still_to_come_k,
)
from wickwatch.host.reduction.plateaus.narrowing import narrowed
from wickwatch.host.reduction.plateaus.omissions import Omission, Why
from wickwatch.host.reduction.plateaus.runaways import is_cut
from wickwatch.host.reduction.plateaus.signals import (
    bridged,
    despiked,
    noise,
    part_means,
    resolution_k,
    section_mean,
)
from wickwatch.host.reduction.plateaus.steps import blank_spans, step_edges
from wickwatch.host.reduction.plateaus.windows import (
    LAST_SHARE,
    LEAST_ROWS,
    LEAST_S,
    NEAR_LEVEL,
    PARTS,
    POWER_TOLERANCE,
    Span,
    Step,
    flat_windows,
)

UNPOWERED_SHARE = 0.005
"""Of the highest power in the log. Less is the meter's offset."""
UNPOWERED_SIGMAS = 3.0

UNMOVED_S = 300.0
"""A step that has hardly moved the evaporator must last this long: a slow rig may not have begun."""


@dataclass(frozen=True)
class Plateau:
    """Rows start to stop (exclusive) of a recording, in the step that began at row step_start."""

    start: int
    stop: int
    step_start: int
    flags: tuple[str, ...] = ()
    """Any of "unsettled", "oscillating" and "dryout"."""
    amplitude_k: float = 0.0
    """Half the evaporator's swing, if it is oscillating."""
    steady: bool = True
    """False for the last rows of a step that ran away or was still climbing."""


def find_plateaus(recording: Recording, tolerance_k: float = 0.2, *, climbs: bool = False) -> list[Plateau]:
    """In order of time. A step gives none if it is unpowered, runs away, or has not begun to level off.

    With `climbs`, a step that ran away or was still climbing gives its last rows, which are not `steady`.
    """
    return survey(recording, tolerance_k, climbs)[0]


def survey(recording: Recording, tolerance_k: float, climbs: bool) -> tuple[list[Plateau], list[Omission]]:
    """The plateaus, and why each other step gave none."""
    if recording.events and recording.time_s is not None:  # A log's sensors are needed, to be replayed.
        recording = narrowed(recording)
    if recording.time_s is None:
        raise InputError("Plateaus are found in a time series. Give --time or --period.")
    if not 0 < tolerance_k < np.inf:
        raise InputError("The tolerance must be a positive number of kelvin, such as 0.2.")
    time_s = recording.time_s
    if len(time_s) < LEAST_ROWS:
        return [], [Omission(0, len(time_s), Why.BRIEF)] if len(time_s) else []
    evaporator_c, condenser_c = (
        section_mean([recording.temps_c[name] for name in recording.roles.get(role, [])], len(time_s))
        for role in ("evaporator", "condenser")
    )
    power_w = bridged(recording.power_w)
    off_w = UNPOWERED_SHARE * max(despiked(power_w).max(), 0)
    splices = find_splices(time_s, power_w, bridged(evaporator_c), tolerance_k)
    edges = sorted({*step_edges(recording, time_s), *splices})
    is_one_step = edges[1] > len(time_s) - LEAST_ROWS
    blanks = blank_spans(recording.power_w, time_s)
    edges = sorted({*edges, *(row for blank in blanks for row in blank)})

    plateaus: list[Plateau] = []
    omissions = []
    before, dry_step = (0, 0), None
    for first, last in pairwise(edges):
        rows = first + np.flatnonzero(np.isfinite(evaporator_c[first:last]))
        is_blank = any(start <= first < stop for start, stop in blanks)
        if why := _why_unusable(power_w[first:last], off_w, len(rows), is_blank):
            omissions.append(Omission(first, last, why))
            dry_step = None
            continue
        has_condenser = np.isfinite(condenser_c[rows]).any()
        step = Step(
            time_s[rows],
            power_w[rows],
            despiked(evaporator_c[rows]),
            despiked(bridged(condenser_c[rows])) if has_condenser else None,
            tolerance_k,
        )
        # The first step of a spliced log has no splice before it.
        splice = splices.get(first or last)
        if splice and np.ptp(step.time_s) < UNMOVED_S and was_left_to_settle(step, splice):
            windows, dry = [_judged_whole(step, evaporator_c[rows])], False
        elif not is_one_step and _is_too_brief(step):
            omissions.append(Omission(first, last, Why.BRIEF))
            continue
        else:
            windows = _judged_windows(step, evaporator_c[rows], dry := dries_out(step))
            windows = [w for w in windows if _is_proven(step, w[0], evaporator_c[rows], is_one_step)]
        unfinished = not windows or windows[-1][0][1] < (1 - LAST_SHARE / 2) * len(rows)
        dry = dry or (dry_step is not None and _stays_dry(step, dry_step))
        if not dry and _may_have_run_away(step, unfinished):
            dry = is_cut(recording, before, (first, last), tolerance_k)
        before, dry_step = (first, last), step if dry else None
        dryout = ("dryout",) if dry else ()
        since, found = 0, len(plateaus)
        for (start, stop), flags, amplitude_k in windows:
            if _is_powered(step.power_w[start:stop], off_w):
                begun = int(rows[since]) if since else first
                plateaus.append(
                    Plateau(int(rows[start]), int(rows[stop - 1]) + 1, begun, flags + dryout, amplitude_k)
                )
            since = stop
        if len(plateaus) == found:
            why = Why.RUNAWAY if dry else Why.UNPOWERED if windows else Why.MOVING
            omissions.append(Omission(first, last, why))
        if climbs and unfinished and (dry or is_climbing(step)):
            start = int(rows[-max(2, len(rows) // PARTS)])
            plateaus.append(Plateau(start, int(rows[-1]) + 1, start, dryout, steady=False))
    return plateaus, omissions


def _why_unusable(power_w: Floats, off_w: float, readings: int, is_blank: bool) -> Why | None:
    if is_blank:
        return Why.NO_POWER
    if power_w.max() <= off_w:
        return Why.UNPOWERED
    if readings < LEAST_ROWS:
        return Why.BRIEF if readings == len(power_w) else Why.NO_EVAPORATOR
    return None


def _is_proven(step: Step, window: Span, raw_c: Floats, is_one_step: bool) -> bool:
    """A brief window may be a piece of a ramp, unless the whole log is level."""
    start_s, stop_s = step.time_s[window[0]], step.time_s[window[1] - 1]
    if stop_s - start_s >= BRIEF_S:
        return True
    if stop_s - step.time_s[0] >= UNMOVED_S:
        return holds_its_power(step.power_w[: window[1]])
    is_level = is_one_step and abs(clear_drift(step.evaporator_c)) <= step.tolerance_k
    return is_level or has_arrived(step, window[1], raw_c)


def _judged_whole(step: Step, raw_c: Floats) -> tuple[Span, tuple[str, ...], float]:
    cycles = oscillation(step.evaporator_c, float(noise(raw_c)))
    if cycles:
        return cycles[1], ("oscillating",), cycles[0]
    unsettled = abs(clear_drift(step.evaporator_c)) > max(step.tolerance_k, digit_k(raw_c))
    return (0, len(raw_c)), ("unsettled",) * unsettled, 0.0


def _may_have_run_away(step: Step, unfinished: bool) -> bool:
    """The detectors are slow, so they see only these steps. A runaway does not come back by itself."""
    rise_k = step.evaporator_c[-1] - step.evaporator_c.min()
    stays_hot = rise_k > PARTING_K and step.evaporator_c.max() - step.evaporator_c[-1] < rise_k / 4
    return bool(stays_hot and (unfinished or (step.condenser_c is None and climbs_again(step))))


def _stays_dry(step: Step, dry_step: Step) -> bool:
    """A wick that has run dry does not wet again while neither the power nor the temperature falls."""
    as_much = np.median(step.power_w) > np.median(dry_step.power_w) * (1 - POWER_TOLERANCE / 4)
    return bool(as_much and step.evaporator_c[-1] >= dry_step.evaporator_c[-1])


def _is_too_brief(step: Step) -> bool:
    unmoved = np.ptp(step.evaporator_c) < NEAR_LEVEL * step.tolerance_k
    parts = part_means(step.evaporator_c, PARTS)
    move_k, lately_k = abs(parts[-1] - parts[0]), np.ptp(parts[-PARTS // 3 :])
    arrived = move_k > step.tolerance_k and lately_k < ARRIVED_SHARE * move_k
    return bool(np.ptp(step.time_s) < (UNMOVED_S if unmoved and not arrived else LEAST_S))


def _is_heater_lag(step: Step, window: Span) -> bool:
    """Whether the window is flat only because the step's heat has not reached the sensors yet."""
    start, stop = window
    is_early = start < LEAST_ROWS and stop < LAST_SHARE * len(step.time_s)
    return bool(is_early and step.time_s[stop] - step.time_s[0] < UNMOVED_S)


def _is_powered(power_w: Floats, off_w: float) -> bool:
    scatter_of_mean_w = power_w.std() / np.sqrt(len(power_w))
    return bool(power_w.mean() > off_w + UNPOWERED_SIGMAS * scatter_of_mean_w)


def _judged_windows(step: Step, raw_c: Floats, dry: bool) -> list[tuple[Span, tuple[str, ...], float]]:
    rows = len(step.time_s)
    flat = flat_windows(step)
    if flat and flat[0][1] < rows and (_is_heater_lag(step, flat[0]) or is_crest(step, 0, flat[0])):
        flat = flat[1:]
    windows = flat[:1] + [
        late for early, late in pairwise(flat) if not is_reached_by_a_jump(step, early, late)
    ]
    if not flat and not dry and is_levelling(step) and holds_its_power(step.power_w):
        windows = [(rows - max(2, round(rows * LAST_SHARE / 2)), rows)]

    # As on the board, nothing is asked to settle closer than the converter can show.
    allowed_k = max(step.tolerance_k, resolution_k(raw_c))
    judged = []
    since = 0
    for start, stop in windows:
        unsettled = not flat or still_to_come_k(step, since, (start, stop)) > allowed_k
        cycles = oscillation(step.evaporator_c[start:stop], float(noise(raw_c[start:stop])))
        amplitude_k, (first, last) = cycles or (0.0, (0, stop - start))
        unsettled = unsettled or (cycles is None and is_crest(step, since, (start, stop)))
        raised = {"unsettled": unsettled, "oscillating": cycles is not None}
        judged.append(((start + first, start + last), tuple(filter(raised.get, raised)), amplitude_k))
        since = stop
    return judged
