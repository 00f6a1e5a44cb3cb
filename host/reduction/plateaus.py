"""Picks the steady stretches of a time series, with hindsight.

The log is cut into steps (plateau_steps), each step is searched for flat windows (plateau_windows), and
each window is checked for drift still to come, oscillation and dry-out (plateau_flags).
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from wickwatch.host.errors import InputError
from wickwatch.host.recording import Floats, Recording
from wickwatch.host.reduction.plateau_flags import (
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
from wickwatch.host.reduction.plateau_signals import (
    bridged,
    despiked,
    noise,
    part_means,
    resolution_k,
    section_mean,
)
from wickwatch.host.reduction.plateau_steps import step_edges
from wickwatch.host.reduction.plateau_windows import (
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
from wickwatch.host.reduction.runaways import is_cut

UNPOWERED_SHARE = 0.005
"""Of the highest power in the log. Less is the meter's offset."""
UNPOWERED_SIGMAS = 3.0

UNMOVED_S = 300.0
"""A step that has hardly moved the evaporator must last this long: a slow rig may not have begun."""
ARRIVED_SHARE = 0.1
"""A small move is over, however brief its step, once the last third adds less than this share of it."""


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
    if recording.time_s is None:
        raise InputError("Plateaus are found in a time series. Give --time or --period.")
    if not 0 < tolerance_k < np.inf:
        raise InputError("The tolerance must be a positive number of kelvin, such as 0.2.")
    time_s = recording.time_s
    if len(time_s) < LEAST_ROWS:
        return []
    evaporator_c, condenser_c = (
        section_mean([recording.temps_c[name] for name in recording.roles.get(role, [])], len(time_s))
        for role in ("evaporator", "condenser")
    )
    power_w = bridged(recording.power_w)
    off_w = UNPOWERED_SHARE * max(despiked(power_w).max(), 0)
    edges = step_edges(recording, time_s)

    plateaus = []
    before, dry_step = (0, 0), None
    for first, last in pairwise(edges):
        rows = first + np.flatnonzero(np.isfinite(evaporator_c[first:last]))
        if len(rows) < LEAST_ROWS or power_w[rows].max() <= off_w:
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
        if len(edges) > 2 and _is_too_brief(step):
            continue
        windows = _judged_windows(step, evaporator_c[rows], dry := dries_out(step))
        unfinished = not windows or windows[-1][0][1] < (1 - LAST_SHARE / 2) * len(rows)
        dry = dry or (dry_step is not None and _stays_dry(step, dry_step))
        if not dry and _may_have_run_away(step, unfinished):
            dry = is_cut(recording, before, (first, last), tolerance_k)
        before, dry_step = (first, last), step if dry else None
        dryout = ("dryout",) if dry else ()
        since = 0
        for (start, stop), flags, amplitude_k in windows:
            if _is_powered(step.power_w[start:stop], off_w):
                begun = int(rows[since]) if since else first
                plateaus.append(
                    Plateau(int(rows[start]), int(rows[stop - 1]) + 1, begun, flags + dryout, amplitude_k)
                )
            since = stop
        if climbs and unfinished and (dry or is_climbing(step)):
            start = int(rows[-max(2, len(rows) // PARTS)])
            plateaus.append(Plateau(start, int(rows[-1]) + 1, start, dryout, steady=False))
    return plateaus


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
    if not flat and not dry and is_levelling(step):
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
