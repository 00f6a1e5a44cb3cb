"""Picks the steady stretches of a time series, with hindsight: cuts it into steps, and judges each."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from wickwatch.host.errors import InputError
from wickwatch.host.measurements.blocks import stacked
from wickwatch.host.measurements.recording import Floats, Recording
from wickwatch.host.reduction.plateaus import cycles, intervals, points, runaways, signals
from wickwatch.host.reduction.plateaus.balance import (
    LEAST_ROWS,
    SENSORS_DIFFER_K,
    SMALL_SHARE,
    Step,
    holds_its_power,
)
from wickwatch.host.reduction.plateaus.omissions import Omission, Why
from wickwatch.host.reduction.plateaus.points import Plateau
from wickwatch.host.reduction.plateaus.signals import SIGMAS, bridged, despiked, whole
from wickwatch.host.reduction.plateaus.steps import OFFSET_SHARE, find_steps
from wickwatch.host.reduction.plateaus.switched_off import off_spans

BLANK_S = 30.0
"""While the power is not recorded for this long, it may have been anything."""
MOST_STORED_ROWS = 250_000
STEPPED = ("set_w", "angle_deg")


def find_plateaus(recording: Recording, tolerance_k: float = 0.2) -> list[Plateau]:
    """In order of time. A step gives none if it is unpowered, runs away, or has not begun to level off."""
    return [plateau for plateau in survey(recording, tolerance_k)[0] if plateau.steady]


def survey(
    recording: Recording, tolerance_k: float, at_intervals: bool = False
) -> tuple[list[Plateau], list[Omission]]:
    """The plateaus, with the ends of the steps that were climbing, and why each other step gave none."""
    if recording.time_s is None:
        raise InputError("Plateaus are found in a time series. Give --time or --period.")
    if not 0 < tolerance_k < np.inf:
        raise InputError("The tolerance must be a positive number of kelvin, such as 0.2.")
    if recording.events and len(recording.power_w) > MOST_STORED_ROWS:
        return _survey_sparsely(recording, tolerance_k), []
    time_s, read_w = whole(recording.time_s), whole(recording.power_w)
    if len(time_s) < LEAST_ROWS:
        return [], [Omission(0, len(time_s), Why.BRIEF)] if len(time_s) else []
    evaporator_c, condenser_c = (signals.section_c(recording, role) for role in ("evaporator", "condenser"))
    power_w = bridged(read_w)
    off_w = OFFSET_SHARE * max(despiked(power_w).max(), 0)
    unheated = list(_without_power(time_s, read_w, evaporator_c, condenser_c))
    stepped = {n: bridged(whole(c)) for n, c in recording.channels.items() if n in STEPPED}
    edges, spliced = find_steps(time_s, power_w, bridged(evaporator_c), stepped)
    edges |= {row for each in unheated for row in (each.start, each.stop)}
    edges |= cycles.brief_cycles(time_s, power_w, bridged(evaporator_c), condenser_c)
    steps, heated_w = list(pairwise(sorted(edges))), power_w.copy() if unheated else power_w
    for each in unheated:
        heated_w[each.start : each.stop] *= each.why != Why.SWITCHED_OFF
    numbers = cycles.cycle_numbers(steps, heated_w, stepped.get("angle_deg"), off_w)
    every_s = intervals.interval_s(time_s[-1] - time_s[0])

    plateaus: list[Plateau] = []
    omissions = []
    before, dry_step = (0, 0), None
    hottest_c = -np.inf
    for first, last in steps:
        rows = first + np.flatnonzero(np.isfinite(evaporator_c[first:last]))
        why = next((each.why for each in unheated if each.start <= first < each.stop), None)
        if why := why or _why_unusable(power_w[first:last], off_w, len(rows)):
            omissions.append(Omission(first, last, why))
            dry_step = None
            continue
        step = _step(time_s[rows], power_w[rows], evaporator_c[rows], condenser_c[rows], tolerance_k)
        if (first, last) in spliced:
            found = [points.judged(step, 0, (0, len(rows)))] if holds_its_power(step.power_w) else []
        else:
            found = points.at_rest(step, is_whole_log=last - first > len(time_s) - 2 * LEAST_ROWS)
        cycle = numbers.get((first, last))
        cut = intervals.at_intervals(step, found, every_s, at_intervals and not cycle)
        found = cut or (found[-1:] if cycle and np.ptp(step.time_s) < intervals.LONG_S else found)
        end = len(rows) - max(2, round(SMALL_SHARE * len(rows)))
        if not found and points.has_levelled(step, 0, len(rows)):
            found = [points.judged(step, 0, (end, len(rows)), is_moving=True)]
        is_unfinished = not found or points.is_left_behind(step, found[-1]) or bool(cut and cut[-1].flags)
        if cycle and not found and last < len(time_s):
            # Cycles that end alike can be compared, settled or not. The log's end may cut the last one short.
            found = [points.judged(step, 0, (end, len(rows)), is_moving=True)]
            is_unfinished = step.evaporator_c[-1] > hottest_c + SENSORS_DIFFER_K
        hottest_c = max(hottest_c, step.evaporator_c[-1])
        # Ageing is no runaway, so of a long step only the last two intervals are searched for one.
        since = cut[-2].start if cut and np.ptp(step.time_s) >= intervals.LONG_S else 0
        is_dry = (dry_step is not None and runaways.stays_dry(step, dry_step)) or (
            runaways.is_suspect(step.from_row(since), is_unfinished)
            and runaways.is_cut(recording, (0, 0) if since else before, (first + since, last), tolerance_k)
        )
        before, dry_step = (first, last), step if is_dry else None
        powered = [each for each in found if _is_powered(step.power_w[each.start : each.stop], off_w)]
        if not powered:
            omissions.append(
                Omission(first, last, Why.RUNAWAY if is_dry else Why.UNPOWERED if found else Why.MOVING)
            )
        if is_unfinished and (is_dry or points.is_climbing(step)):
            powered.append(Plateau(end, len(rows), end, steady=False))
        plateaus += [
            _in_log(replace(each, cycle=cycle), rows, first, is_dry and each.stop > since) for each in powered
        ]
    return plateaus, omissions


def _survey_sparsely(run: Recording, tolerance_k: float) -> list[Plateau]:
    """A run of days would not fit in memory. Nor would one point so long, so it gives many."""
    assert run.time_s is not None
    stride = -(-len(run.power_w) // MOST_STORED_ROWS)
    roles = {role: names for role, names in run.roles.items() if role in ("evaporator", "condenser")}
    temps_c = {name: run.temps_c[name] for names in roles.values() for name in names}
    channels = {name: run.channels[name] for name in STEPPED if name in run.channels}
    columns = [run.time_s, run.power_w, *temps_c.values(), *channels.values()]
    time_s, power_w, *others = stacked(columns, slice(None, None, stride))
    temps_c, channels = (
        dict(zip(temps_c, others, strict=False)),
        dict(zip(channels, others[len(temps_c) :], strict=True)),
    )
    plateaus, _ = survey(
        Recording(time_s, power_w, temps_c, roles, channels, events=run.events), tolerance_k, True
    )
    return [
        replace(p, start=p.start * stride, stop=(p.stop - 1) * stride + 1, step_start=p.step_start * stride)
        for p in plateaus
    ]


def _without_power(time_s: Floats, power_w: Floats, hot_c: Floats, cold_c: Floats) -> Iterator[Omission]:
    for start, stop in signals.spans(np.isnan(power_w)):
        if time_s[stop - 1] - time_s[start] >= BLANK_S or stop - start == len(time_s):
            yield Omission(start, stop, Why.NO_POWER)
    if power_w[0] > 0 and not np.ptp(power_w):
        yield from (Omission(*span, Why.SWITCHED_OFF) for span in off_spans(time_s, hot_c, cold_c))


def _why_unusable(power_w: Floats, off_w: float, readings: int) -> Why | None:
    if power_w.max() <= off_w:
        return Why.UNPOWERED
    if readings < LEAST_ROWS:
        return Why.BRIEF if readings == len(power_w) else Why.NO_EVAPORATOR
    return None


def _step(time_s: Floats, power_w: Floats, hot_c: Floats, cold_c: Floats, tolerance_k: float) -> Step:
    condenser_c = despiked(bridged(cold_c)) if np.isfinite(cold_c).any() else None
    noise_k, rounding_k = float(signals.noise(hot_c)), signals.rounding_k(hot_c)
    return Step(time_s, power_w, despiked(hot_c), condenser_c, noise_k, rounding_k, tolerance_k)


def _is_powered(power_w: Floats, off_w: float) -> bool:
    return bool(power_w.mean() > off_w + SIGMAS * power_w.std() / np.sqrt(len(power_w)))


def _in_log(plateau: Plateau, rows: np.ndarray, first: int, is_dry: bool) -> Plateau:
    """From the step's rows, which skip those with no reading, to the log's."""
    start, stop = int(rows[plateau.start]), int(rows[plateau.stop - 1]) + 1
    since = int(rows[plateau.step_start]) if plateau.step_start else first
    return replace(
        plateau, start=start, stop=stop, step_start=since, flags=plateau.flags + ("dryout",) * is_dry
    )
