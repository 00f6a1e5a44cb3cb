"""Parts a calorimeter's scan into its ramps, and leaves out the holds and the rows that are no readings."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import median_filter

from wickwatch.host.analyse.excursions import SMALLEST_SHARE
from wickwatch.host.analyse.peaks import Peak, find_trace_peaks
from wickwatch.host.analyse.signals import noise_of
from wickwatch.host.analyse.traces import Trace
from wickwatch.host.errors import InputError
from wickwatch.host.measurements.recording import Floats
from wickwatch.host.notes import note

MIN_LEG_ROWS = 30
MAX_LEG_SAMPLES = 5000
LEAP_STEPS = 10
"""A change of so many usual steps from one row to the next is a leap."""
LEAP_K = 2.0
"""A smaller change may be the last digit of a coarse thermometer."""
STRAY_ROWS = 10
"""Fewer rows than this between two leaps are an instrument's markers, or a footer."""
STRAIGHT_SHARES = (0.003, 0.02)
"""Of the scan's range. A stretch this close to a line is at one rate. A wobbling furnace needs the wider."""
LEAST_RISE = 6
"""In those tolerances. A stretch that rises by less is a hold."""
RATE_RATIO = 1.5
"""A sudden change of rate by more than this moves the baseline, and so begins a new leg."""
STALL_STRETCHES = 30
"""The most straight stretches that a transition's mark on the temperature is looked for in."""
TICKS_S = {"seconds": 1.0, "minutes": 60.0, "hours": 3600.0}
TICK_TOLERANCE = 0.15


@dataclass(frozen=True)
class Leg:
    """One heating or cooling, at even steps of time."""

    name: str
    temperature_c: Floats
    heat_flow: Floats
    step_s: float
    rate_k_min: float
    peaks: list[Peak]
    reading_steps: Floats
    """When the file's own readings were taken, in steps from the start."""
    readings: Floats
    time_doubt: float
    """The share by which its duration may be wrong, where that comes from a rate that was stated for all."""


def find_legs(trace: Trace, rate_k_min: float | None) -> list[Leg]:
    times = trace.clock if trace.time_s is None else trace.time_s
    if times is not None and len(np.unique(times)) < 3:
        times = None
    ramps = list(_ramps(*_readings(trace, times)))
    if not ramps:
        raise InputError(
            f"the scan has no heating or cooling of {MIN_LEG_ROWS} rows or more. Check its temperatures."
        )
    tick_s = None if times is None else 1.0 if times is trace.time_s else _tick_s(ramps, rate_k_min)
    legs = []
    for clock, degrees, flow in ramps:
        if tick_s:
            time_s = clock * tick_s
        elif rate_k_min:
            time_s = _progress_k(degrees) * 60 / rate_k_min
        else:
            raise InputError("the scan has no column of times with a unit. Give --rate, in K per minute.")
        # Rows are usually evenly spaced in time, so a leg with fewer of them to a degree may be faster.
        time_doubt = 0.0 if tick_s else abs(_rate(*ramps[0][:2]) / _rate(clock, degrees) - 1)
        (temperature_c, heat_flow), step_s = _evenly(time_s, degrees, flow)
        rate = _rate(time_s, degrees) * 60
        name = "heating" if degrees[-1] > degrees[0] else "cooling"
        order = np.argsort(time_s, kind="stable")
        steps, peaks = (time_s[order] - time_s.min()) / step_s, find_trace_peaks(heat_flow)
        legs.append(Leg(name, temperature_c, heat_flow, step_s, rate, peaks, steps, flow[order], time_doubt))
    return _without_blips(legs)


def _without_blips(legs: list[Leg]) -> list[Leg]:
    """A leg in which nothing happens still has a tallest ripple. The other legs show it to be small."""

    def sizes(leg: Leg, peak: Peak) -> Floats:
        return np.array([peak.height, peak.area * leg.step_s])

    least = SMALLEST_SHARE * np.max(
        [np.zeros(2), *(sizes(leg, p) for leg in legs for p in leg.peaks)], axis=0
    )
    return [replace(leg, peaks=[p for p in leg.peaks if np.any(sizes(leg, p) > least)]) for leg in legs]


def _readings(trace: Trace, times: Floats | None) -> Floats:
    """The time, the temperature and the heat flow. With no times, the rows' numbers stand for them."""
    columns = [
        np.arange(len(trace.heat_flow)) if times is None else times,
        trace.temperature_c,
        trace.heat_flow,
    ]
    if len({len(column) for column in columns}) > 1:
        raise InputError("the trace's columns differ in length. Give one value of each for every row.")
    table = np.array(columns, dtype=float)
    table = table[:, np.isfinite(table).all(axis=0)]
    if table.shape[1] < MIN_LEG_ROWS:
        return table
    if np.mean(np.diff(table[0]) < 0) > 0.5:  # A cooling that is sorted by temperature.
        table = table[:, ::-1]
    clock, degrees, _ = table
    is_leap = _leaps(degrees, LEAP_K)
    if times is not None:
        is_leap |= _leaps(clock, LEAP_STEPS * np.ptp(clock) / len(clock)) | (np.diff(clock) < 0)
    runs = np.cumsum(np.append(0, is_leap))
    is_stray = np.bincount(runs)[runs] < STRAY_ROWS
    if is_stray.any():
        note(f"Left out {is_stray.sum():,} row(s) whose time or temperature is no part of the scan.")
    return table[:, ~is_stray]


def _leaps(values: Floats, least: float) -> np.ndarray:
    steps = np.abs(np.diff(values))
    usual = median_filter(steps, 4 * STRAY_ROWS + 1, mode="mirror")
    return np.asarray(steps > np.maximum(LEAP_STEPS * usual, least))


def _ramps(clock: Floats, degrees: Floats, flow: Floats) -> Iterator[Floats]:
    if len(degrees) < MIN_LEG_ROWS:
        return
    digit = np.diff(np.unique(degrees)).min(initial=np.ptp(degrees))
    span, lag = np.ptp(degrees), max(1, len(degrees) // 100)
    wobble = 4 * np.median(np.abs(degrees[2 * lag :] - 2 * degrees[lag:-lag] + degrees[: -2 * lag]))
    tolerance = float(
        np.max(
            [
                np.clip(wobble, STRAIGHT_SHARES[0] * span, STRAIGHT_SHARES[1] * span),
                5 * noise_of(degrees),
                1.01 * digit,
            ]
        )
    )
    # Some exports count the time afresh in each step of the programme.
    for part in np.split(np.array([clock, degrees, flow]), np.flatnonzero(np.diff(clock) < 0) + 1, axis=1):
        steady = median_filter(part[1], 5, mode="nearest")
        corners = _corners(part[0], steady, tolerance)
        for first, last in _at_one_rate(part[0][corners], steady[corners]):
            start, stop = corners[first], corners[last]
            if (
                stop - start >= MIN_LEG_ROWS - 1
                and abs(steady[stop] - steady[start]) > LEAST_RISE * tolerance
            ):
                yield part[:, start : stop + 1]


def _corners(clock: Floats, degrees: Floats, tolerance: float) -> list[int]:
    """The rows between which the temperature is straight, by the method of Douglas and Peucker."""
    corners, ahead = [0], [len(clock) - 1]
    while ahead:
        ends = [corners[-1], ahead[-1]]
        rows = slice(ends[0], ends[1] + 1)
        miss = np.abs(degrees[rows] - np.interp(clock[rows], clock[ends], degrees[ends]))[1:-1]
        if miss.max(initial=0) > tolerance:
            ahead.append(ends[0] + 1 + int(np.argmax(miss)))
        elif clock[ends[1]] > clock[ends[0]]:
            corners.append(ahead.pop())
        else:
            corners[-1] = ahead.pop()
    return corners


def _at_one_rate(clock: Floats, degrees: Floats) -> Iterator[tuple[int, int]]:
    """The first and last of each run of corners that one step of the programme explains.

    A sample that melts or freezes stalls as if in a hold, but then catches up with the programme.
    """
    durations, rises = np.diff(clock), np.abs(np.diff(degrees))
    rates = np.diff(degrees) / durations

    def is_alike(one: int, other: int) -> bool:
        slow, fast = sorted(np.abs(rates[[one, other]]))
        return bool(rates[one] * rates[other] > 0 and fast < RATE_RATIO * slow)

    def going_on(first: int, last: int) -> int | None:
        main = first + int(np.argmax(durations[first : last + 1]))
        ahead = slice(last + 1, last + 1 + STALL_STRETCHES)
        lags = np.abs(degrees[ahead] - degrees[main] - rates[main] * (clock[ahead] - clock[main]))
        for later, lag, most in zip(
            range(last + 1, len(rates)), lags, np.maximum.accumulate(lags), strict=False
        ):
            # A stall is small beside its ramp. A cycle between two holds also ends where it began.
            catches_up = 2 * lag < most < rises[main] + rises[later]
            if is_alike(last, later) if later == last + 1 else is_alike(main, later) and catches_up:
                return later
        return None

    first = 0
    while first < len(rates):
        last = first
        while later := going_on(first, last):
            last = later
        yield first, last + 1
        first = last + 1


def _rate(clock: Floats, degrees: Floats) -> float:
    return abs(float(np.polyfit(clock, degrees, 1)[0]))


def _tick_s(ramps: list[Floats], rate_k_min: float | None) -> float | None:
    """The unit of time, if there is one in which a ramp has the stated rate."""
    rates = np.array([_rate(clock, degrees) for clock, degrees, _ in ramps])
    for name, tick_s in TICKS_S.items():
        if rate_k_min and np.any(np.abs(60 * rates / tick_s / rate_k_min - 1) < TICK_TOLERANCE):
            note(f"The file's times have no unit. By --rate they are in {name}.")
            return tick_s
    return None


def _progress_k(degrees: Floats) -> Floats:
    """How far the programme has gone. Where the readings only jitter, or turn back, it is a straight line."""
    gone = (degrees - degrees[0]) * np.sign(degrees[-1] - degrees[0])
    rows = np.arange(len(gone))
    line, noise = np.polyval(np.polyfit(rows, gone, 1), rows), noise_of(gone)
    turns_back = np.max(np.maximum.accumulate(gone) - gone) > 10 * noise
    return np.asarray(line if turns_back or np.std(gone - line) < 2 * noise else gone, float)


def _evenly(time_s: Floats, *columns: Floats) -> tuple[list[Floats], float]:
    """Means over even steps of time, which keep each peak's area."""
    order = np.argsort(time_s, kind="stable")
    time_s = time_s[order]
    edges, step_s = np.linspace(time_s[0], time_s[-1], min(len(time_s), MAX_LEG_SAMPLES), retstep=True)
    if len(time_s) <= MAX_LEG_SAMPLES:
        return [np.interp(edges, time_s, column[order]) for column in columns], float(step_s)
    bins = np.rint((time_s - time_s[0]) / step_s).astype(int)
    counts = np.bincount(bins)
    times, *means = (
        np.bincount(bins, each)[counts > 0] / counts[counts > 0]
        for each in (time_s, *(c[order] for c in columns))
    )
    return [np.interp(edges, times, mean) for mean in means], float(step_s)
