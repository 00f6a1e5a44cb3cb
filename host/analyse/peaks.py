"""Finds the peaks of an evenly sampled trace, their limits, and the baseline under each."""

import math
from dataclasses import dataclass
from itertools import combinations, pairwise

import numpy as np
from numpy.polynomial import chebyshev
from scipy.ndimage import gaussian_filter1d
from scipy.signal import find_peaks

from wickwatch.host.analyse.broad_peak import partings
from wickwatch.host.analyse.signals import noise_of, smoothed
from wickwatch.host.measurements.recording import Floats
from wickwatch.host.reduction.quantity import COVERAGE

NOISE_SIGMAS = 8
SMALLEST_SHARE = 0.02
"""Of the tallest peak. Below it, a peak cannot be told from the baseline's wander."""
ROUNDING = 1e-9
STRETCHES = 20
CURVE_GAIN = 1.2
"""A curved baseline must follow this many times more of the trace than a straighter one."""
CURVE_SUPPORT = 0.55
SLIGHT_BOW = 0.1
"""A curve that follows less of the trace than that may be following a broad peak. It is taken only if it
bows by less than this share of the peak's height."""
SETTLED_SLOPE = 0.01
"""Of a flank's steepest slope. A bell-shaped peak has 0.03 % of its area beyond it."""
SHOULDER_SHARE = 0.3
"""A level stretch above this share of the height is a shoulder, and not the baseline."""
LEAST_BASELINE = 0.2
"""With less of the trace than this free of peaks, the baseline is in doubt."""
CUT_SHARE = 0.04
"""A peak that still has this share of its height at an end of the trace is cut off."""
TAILS = 3
"""Sides that are both raised towards a peak may be its tails. A Lorentzian then loses the strip below them,
as much again beyond them, and about as much to the drift, which lies on the tails too."""
DOUBTFUL_SHARE = 0.1
"""Of a peak's area. A baseline that leaves more in doubt is flagged."""


@dataclass(frozen=True)
class Peak:
    start: int
    apex: int
    stop: int
    sign: int
    baseline: Floats
    """From `start` to `stop`, both included."""
    area_u95: float
    """From the noise and the baseline's shape, in the trace's unit times samples."""
    flags: list[str]


@dataclass(frozen=True)
class _Bump:
    start: int
    apex: int
    stop: int
    sign: int
    height: float
    width: int


def find_trace_peaks(values: Floats) -> list[Peak]:
    if np.ptp(values) <= ROUNDING * np.abs(values).max():
        return []
    # An instrument's filter makes neighbouring readings alike, which hides the noise from a lag of one.
    lag = max(1, min(len(values) // 50, max(6, len(values) // 150)))
    span = float(np.ptp(values))
    noise = max(noise_of(values), min(noise_of(values, lag), 0.02 * span), 1e-4 * span)
    fitted = partings(values, noise)
    close = [each.baseline for each in fitted if each.is_close]
    drift = close[0] if close else _drift(values, noise)
    others: list[Floats] = [baseline - drift for baseline in close or [each.baseline for each in fitted]]
    smooth, share = smoothed(values - drift, len(values) / 500)
    groups: list[list[_Bump]] = []
    for bump in _bumps(smooth, max(noise * share, min(noise, noise_of(smooth, lag)))):
        if groups and bump.start < max(other.stop for other in groups[-1]):
            groups[-1].append(bump)
        else:
            groups.append([bump])
    is_free = np.ones(len(values), bool)
    for group in groups:
        is_free[min(bump.start for bump in group) + 1 : max(bump.stop for bump in group)] = False
    return [
        peak for group in groups for peak in _integrated(group, values - drift, drift, others, noise, is_free)
    ]


def _drift(values: Floats, noise: float) -> Floats:
    """The line, or gentle curve, that most of the trace lies on, whichever way its peaks point."""
    x = np.linspace(-1, 1, len(values))
    count = min(len(values), 10 * STRETCHES)
    at, means = (np.array([part.mean() for part in np.array_split(each, count)]) for each in (x, values))
    relief = np.ptp(means - np.polyval(np.polyfit(at, means, 1), at))
    tolerance = max(3 * noise * math.sqrt(count / len(values)), 0.003 * relief)
    knots, levels = (
        np.array([part.mean() for part in np.array_split(each, STRETCHES)]) for each in (at, means)
    )
    best, most = np.zeros(1), 0.0
    for degree in (1, 2, 3):
        basis = chebyshev.chebvander(at, degree)
        picks = np.array(list(combinations(range(STRETCHES), degree + 1)))
        trials = np.linalg.solve(chebyshev.chebvander(knots[picks], degree), levels[picks][..., None])[..., 0]
        support = np.exp(-0.5 * ((trials @ basis.T - means) / tolerance) ** 2).sum(axis=1)
        curve = basis @ trials[np.argmax(support)]
        is_slight = np.ptp(curve - np.linspace(curve[0], curve[-1], count)) < SLIGHT_BOW * relief
        is_credible = degree == 1 or is_slight or support.max() > CURVE_SUPPORT * count
        if is_credible and support.max() > CURVE_GAIN * most:
            best, most = trials[np.argmax(support)], support.max()
            for _ in range(3):
                near = np.abs(basis @ best - means) < 1.5 * tolerance
                if near.sum() > degree:
                    best = np.linalg.lstsq(basis[near], means[near])[0]
    return np.asarray(chebyshev.chebval(x, best))


def _bumps(excess: Floats, noise: float) -> list[_Bump]:
    tallest = np.abs(excess).max()
    least = max(NOISE_SIGMAS * noise, SMALLEST_SHARE * tallest)
    bumps = []
    for sign in (1, -1):
        apexes, found = find_peaks(sign * excess, height=0.6 * least, prominence=least)
        for apex, prominence in zip(apexes, found["prominences"], strict=True):
            # The valley between two peaks is prominent too, but is not far from the baseline.
            if sign * excess[apex] > 0.4 * prominence:
                bumps.append(_bump(sign * excess, int(apex), sign))
    # What is left of a peak whose top is at or beyond an end of the trace.
    for end in (0, len(excess) - 1):
        sign = 1 if excess[end] > 0 else -1
        if abs(excess[end]) > max(2 * least, 0.1 * tallest):
            bump = _bump(sign * excess, end, sign)
            is_apart = all(other.apex < bump.start or other.apex > bump.stop for other in bumps)
            if is_apart and bump.width < len(excess) / 4:
                bumps.append(bump)
    return sorted(bumps, key=lambda bump: bump.apex)


def _bump(excess: Floats, apex: int, sign: int) -> _Bump:
    height = float(excess[apex])
    reaches, widths = [], []
    for flank in (excess[apex::-1], excess[apex:]):
        half = _first(flank < height / 2)
        slope = -gaussian_filter1d(flank, max(1, half / 4), order=1, mode="nearest")
        is_settled = (slope < SETTLED_SLOPE * slope[: 2 * half + 1].max()) & (flank < SHOULDER_SHARE * height)
        reaches.append(min(_first(is_settled) + 3 * half // 4 + 2, len(flank) - 1))
        widths.append(half)
    return _Bump(apex - reaches[0], apex, apex + reaches[1], sign, height, sum(widths))


def _first(holds: np.ndarray) -> int:
    return int(np.argmax(holds)) if holds.any() else len(holds) - 1


def _bend_between(sides: list[np.ndarray], excess: Floats, noise: float) -> Floats:
    """How far from their chord the baseline would bow, if it kept the slopes that it has on the two sides."""
    if min(map(len, sides)) < 4:
        return np.zeros(len(excess))
    before, after = (np.polyfit(side, excess[side], 1)[0] for side in sides)
    chance = COVERAGE * noise * math.sqrt(sum(12 / len(side) ** 3 for side in sides))
    steps, (low, high) = np.arange(len(excess)), (side.mean() for side in sides)
    return np.asarray(
        max(0, abs(after - before) - chance) * (steps - low) * (high - steps) / (high - low) / 2
    )


def _integrated(
    group: list[_Bump], excess: Floats, drift: Floats, others: list[Floats], noise: float, is_free: np.ndarray
) -> list[Peak]:
    """Peaks that overlap share one baseline, and are parted by a drop from the valley between them.

    `others` are the drifts that would do as well, less this one.
    """
    start, stop = min(bump.start for bump in group), max(bump.stop for bump in group)
    reach = max(8, min(bump.width for bump in group))
    sides = [np.arange(max(0, start - reach), start + 1), np.arange(stop, min(len(excess), stop + reach + 1))]
    sides = [side[is_free[side] | (side == start) | (side == stop)] for side in sides]
    # A peak that reaches an end of the trace has only its own last few readings to stand on.
    few = np.arange(max(2, reach // 12))
    sides = [sides[0] if start else few, sides[1] if stop < len(excess) - 1 else stop - few]
    levels = [float(excess[side].mean()) for side in sides]
    cut = [
        at_end and bump.sign * level > max(CUT_SHARE * bump.height, 3 * noise / math.sqrt(len(side)))
        for at_end, bump, level, side in zip(
            (start == 0, stop == len(excess) - 1), (group[0], group[-1]), levels, sides, strict=True
        )
    ]
    levels = [0.0 if is_cut else level for is_cut, level in zip(cut, levels, strict=True)]
    under = np.interp(np.arange(len(excess)), [side.mean() for side in sides], levels)
    net = smoothed(excess - under, reach / 16)[0]
    borders = [start]
    for one, other in pairwise(group):
        between = net[one.apex : other.apex + 1]
        borders.append(
            one.apex + int(np.argmin(one.sign * between if one.sign == other.sign else abs(between)))
        )
    # The baseline could as well step from one level to the other in proportion to the heat so far.
    progress = np.cumsum(np.abs(net[start : stop + 1]))
    stepped = levels[0] + (levels[1] - levels[0]) * progress / progress[-1] - under[start : stop + 1]
    centres, steps = [side.mean() for side in sides], np.arange(len(excess))
    rivals = [other - np.interp(steps, centres, [other[side].mean() for side in sides]) for other in others]
    if not others and not any(cut):
        rivals = [_bend_between(sides, excess, noise)]
    peaks = []
    for bump, (first, last) in zip(group, pairwise([*borders, stop]), strict=True):
        count = last - first + 1
        scatter = COVERAGE * noise * math.sqrt(count + count**2 / 4 * sum(1 / len(side) for side in sides))
        bow = drift[first : last + 1].sum() - count * (drift[first] + drift[last]) / 2
        rival = max((abs(each[first : last + 1].sum()) for each in rivals), default=0)
        tails = TAILS * count * max(0, min(bump.sign * level for level in levels))
        area = bump.sign * (excess - under)[first : last + 1].sum()
        unseen = area / 2 if is_free.mean() < LEAST_BASELINE and not others else 0
        shape = math.hypot(stepped[first - start : last - start + 1].sum(), bow / 4, rival, tails, unseen)
        shared = sum(abs(net[edge]) * bump.width / 4 for edge in (first, last) if start < edge < stop)
        flags = {
            "cut_off_at_start": cut[0] and first == start,
            "cut_off_at_end": cut[1] and last == stop,
            "little_baseline": is_free.mean() < LEAST_BASELINE,
            "baseline_uncertain": shape > DOUBTFUL_SHARE * area,
            "overlapping": any(
                abs(net[e]) > CUT_SHARE * bump.height for e in (first, last) if start < e < stop
            ),
        }
        baseline = (drift + under)[first : last + 1]
        raised = [flag for flag, holds in flags.items() if holds]
        if last > first and area > scatter:
            peaks.append(
                Peak(first, bump.apex, last, bump.sign, baseline, math.hypot(scatter, shape, shared), raised)
            )
    return peaks
