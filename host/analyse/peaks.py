"""The peaks of an evenly sampled trace, the baseline under each, and how much that leaves in doubt."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.signal import find_peaks, peak_widths

from wickwatch.host.analyse.broad_peak import partings
from wickwatch.host.analyse.excursions import (
    NOISE_SIGMAS,
    SMALLEST_SHARE,
    Excursion,
    Side,
    chord,
    find_excursions,
)
from wickwatch.host.analyse.signals import Noise, smoothed, trace_noise
from wickwatch.host.measurements.recording import Floats
from wickwatch.host.reduction.quantity import COVERAGE

ROUNDING = 1e-9
LEAST_BASELINE = 0.2
"""With less of the trace than this free of peaks, the baseline is in doubt."""
CUT_SHARE = 0.04
"""A peak that still has this share of its height at its border is cut off, or overlaps its neighbour."""
DOUBTFUL_SHARE = 0.1
"""Of a peak's area. A baseline that leaves more in doubt is flagged."""
MINOR_SHARE = 0.25
"""Of the tallest peak. A lower one is left out if another baseline would leave nothing of it."""
CHANCE_SIGMAS = 2.5
WANDER_MEANS = 10
WANDER_SIGMAS = 2.5
TAILS = 4
"""A Lorentzian's tails hold about four times the area that wider limits gain."""


@dataclass(frozen=True)
class Peak:
    start: int
    apex: int
    stop: int
    sign: int
    baseline: Floats
    """From `start` to `stop`, both included."""
    chord: Floats
    """The straight baseline, which is the usual other choice."""
    height: float
    area: float
    """In the trace's unit times samples."""
    area_u95: float
    """From the noise and the baseline's shape."""
    flags: list[str]


class _Baseline(NamedTuple):
    likeliest: Floats
    straight: Floats
    doubts: list[Floats]
    """How far each other plausible baseline lies from the likeliest."""


def find_trace_peaks(values: Floats) -> list[Peak]:
    if np.ptp(values) <= ROUNDING * np.abs(values).max():
        return []
    noise = trace_noise(values)
    fitted = partings(values, noise.lasting)
    drift = next((each.baseline for each in fitted if each.is_close), 0 * values)
    excursions = find_excursions(values - drift, noise)
    bridged = values - drift - sum(each.relief for each in excursions)
    tallest = max((each.height for each in excursions), default=0)
    steps, peaks = np.arange(len(values)), list[Peak]()
    bare = np.where(_within(steps, excursions), np.nan, values - drift)
    is_crowded = bool(np.isnan(bare).mean() > 1 - LEAST_BASELINE)
    for excursion in excursions:
        sides = excursion.before, excursion.after
        is_inside = _within(steps, [excursion])
        alone = bridged + sum(
            each.relief for each in excursions if each is excursion or each.carries(excursion)
        )
        likeliest, straight, doubts = _baseline(alone, excursion, noise)
        is_broad = excursion.height == tallest and excursion.length > len(values) / 2
        rivals = [each.baseline - drift for each in fitted if each.is_close or is_broad]
        others = [rival + chord(alone - rival, *sides)(steps) - likeliest for rival in rivals]
        doubts += sorted(others, key=lambda other: abs(other[is_inside].sum()))[-1:]
        ends = [side.limit for side in sides]
        doubts.append((drift - np.interp(steps, ends, drift[ends])) / 4)
        doubts.append(np.full(len(values), WANDER_SIGMAS * _wander(bare, excursion.length, noise)))
        if is_crowded and not drift.any():
            doubts.append((alone - likeliest) / 2)
        baseline = _Baseline(drift + likeliest, drift + straight, doubts)
        peaks += _parted(drift + alone, baseline, excursion, noise, tallest, is_crowded)
    return sorted(peaks, key=lambda peak: peak.apex)


def _within(steps: np.ndarray, excursions: list[Excursion]) -> np.ndarray:
    return np.any([(steps >= e.before.limit) & (steps <= e.after.limit) for e in excursions], axis=0)


def _wander(bare: Floats, length: int, noise: Noise) -> float:
    """How far the baseline between the peaks strays from a parabola over that length, beyond its noise."""
    room = np.diff(np.flatnonzero(np.isnan(np.pad(bare, 1, constant_values=np.nan)))).max()
    size = max(1, min(3 * length // 2, 2 * room // 3) // WANDER_MEANS)
    means = bare[: len(bare) // size * size].reshape(-1, size).mean(axis=1)
    windows = sliding_window_view(means, WANDER_MEANS)
    if not len(whole := windows[np.isfinite(windows).all(axis=1)]):
        return 0.0
    squares = np.polyfit(np.arange(WANDER_MEANS), whole.T, 2, full=True)[1]
    return math.sqrt(max(0, np.median(squares) / (WANDER_MEANS - 3) - noise.lasting**2 / size))


def _baseline(values: Floats, excursion: Excursion, noise: Noise) -> _Baseline:
    """It leaves each side along that side's line.

    So it is the chord, a bow for the difference of their slopes, and a step for that of their levels. The
    step is made in proportion to the heat so far, as a change of heat capacity is.
    """
    steps, (before, after) = np.arange(len(values)), (excursion.before, excursion.after)
    straight = chord(values, before, after)(steps)
    pedestal = np.full(len(values), excursion.pedestal / excursion.length / 2)
    if excursion.is_cut:
        return _Baseline(straight, straight, [pedestal])
    bend, step = _bend_and_step(values, before, after, noise)
    wide_bend = _bend_and_step(values, *excursion.wider, noise)[0]
    # A peak's own tails bend the sides too, but less the further out those lie.
    shared_bend = float(np.median([0, bend, wide_bend]))
    low, high = before.rows.mean(), after.rows.mean()
    if excursion.is_open:
        # The trace ends on a tail, whose slope says little of the baseline's.
        return _Baseline(
            straight, straight, [pedestal, bend * (steps - low) * (steps - high), 0 * steps + step / 8]
        )
    bow = (steps - low) * (steps - high) / 2
    rise, is_inside = 0.0 * steps, _within(steps, [excursion])
    for _ in range(3):
        heat = np.cumsum(np.abs(values - straight - shared_bend * bow - rise) * is_inside)
        rise = step * (heat / heat[-1] - (steps - low) / (high - low))
    likeliest = straight + shared_bend * bow + rise
    # Long tails show as area that is gained when the limits are moved out.
    left = values - likeliest
    first, last = (side.limit for side in excursion.wider)
    gained = (left - chord(left, *excursion.wider)(steps))[first : last + 1].sum() - left[is_inside].sum()
    tails = np.full(
        len(values), gained / excursion.length * (TAILS if gained * left[is_inside].sum() > 0 else 1)
    )
    doubts = [pedestal, (bend - shared_bend / 2) * bow, rise, np.abs(rise) / 4, tails]
    return _Baseline(likeliest, straight, doubts)


def _bend_and_step(values: Floats, before: Side, after: Side, noise: Noise) -> tuple[float, float]:
    """The second derivative and the step that join the sides' lines, as far as they are beyond chance."""
    slopes = [side.line(values).deriv()(0) for side in (before, after)]
    chance = (
        CHANCE_SIGMAS * noise.lasting * math.sqrt(sum(12 / len(side.rows) ** 3 for side in (before, after)))
    )
    turn, tilt = (
        each - chance**2 / each if abs(each) > chance else 0.0
        for each in (slopes[1] - slopes[0], chord(values, before, after).deriv()(0) - np.mean(slopes))
    )
    distance = after.rows.mean() - before.rows.mean()
    return float(turn / distance), float(tilt * distance)


def _parted(
    values: Floats, baseline: _Baseline, excursion: Excursion, noise: Noise, tallest: float, is_crowded: bool
) -> Iterator[Peak]:
    """Peaks that overlap share one baseline, and are parted by a drop from the valley between them."""
    sides = excursion.before, excursion.after
    start, stop = (side.limit for side in sides)
    net, share = smoothed(values - baseline.likeliest, excursion.blur / 6)
    least = max(SMALLEST_SHARE * tallest, 1.5 * NOISE_SIGMAS * min(noise.reading, noise.lasting * share))
    tops = [(start + at, sign, width) for at, sign, width in _tops(net[start : stop + 1], least)]
    borders = [start]
    for (one, sign, _), (other, next_sign, _) in pairwise(tops):
        between = net[one : other + 1]
        borders.append(one + int(np.argmin(sign * between if sign == next_sign else abs(between))))
    cut = [side.limit for side in sides if not len(side.rows)]
    weights = sum(1 / len(side.rows) for side in sides if len(side.rows))
    near = int(min((width for _, _, width in tops), default=0) / 2)
    for (apex, sign, width), (first, last) in zip(tops, pairwise([*borders, stop]), strict=False):
        part, count, height = slice(first, last + 1), last - first + 1, sign * net[apex]
        area, plain = (sign * float(np.trapezoid((values - under)[part])) for under in baseline[:2])
        scatter = COVERAGE * noise.lasting * math.sqrt(count + count**2 * weights / 2)
        shape = math.hypot(*(max(0, abs(doubt[part].sum()) - scatter) for doubt in baseline.doubts))
        edges = {
            edge: float(np.abs(net[max(0, edge - near) : edge + near + 1]).mean())
            for edge in (first, last)
            if start < edge < stop or edge in cut
        }
        beyond = sum(
            level * (2 * width if edge in cut else near + width / 5) for edge, level in edges.items()
        )
        flags = {
            "cut_off_at_start": first in cut,
            "cut_off_at_end": last in cut,
            "little_baseline": is_crowded,
            "baseline_uncertain": shape > DOUBTFUL_SHARE * area,
            "overlapping": any(abs(net[edge]) > CUT_SHARE * height for edge in edges if edge not in cut),
        }
        if min(area, plain) > scatter and (min(area, plain) > shape or height > MINOR_SHARE * tallest):
            raised = [flag for flag, holds in flags.items() if holds]
            under = baseline.likeliest[part], baseline.straight[part]
            yield Peak(
                first, apex, last, sign, *under, height, area, math.hypot(scatter + shape, beyond), raised
            )


def _tops(net: Floats, least: float) -> list[tuple[int, int, float]]:
    """The place, the sign and the width of each."""
    tops = []
    for sign in (1, -1):
        raised = np.pad(np.maximum(sign * net, 0), 1)
        apexes = find_peaks(raised, prominence=min(least, 0.9 * np.abs(net).max()))[0]
        widths = peak_widths(raised, apexes)[0]
        tops += [
            (int(at) - 1, sign, float(w)) for at, w in zip(apexes, widths, strict=True) if 1 < at < len(net)
        ]
    return sorted(tops)
