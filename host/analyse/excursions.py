"""Finds where a trace leaves its baseline and comes back to it.

A real baseline settles, bows and steps, so no one curve describes it. A peak is known by its shape instead: a
top that bends one way, between two feet that bend the other. A step or a settling has only one such foot.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Polynomial
from scipy.ndimage import maximum_filter1d
from scipy.signal import fftconvolve, find_peaks

from wickwatch.host.analyse.signals import Noise, smoothed
from wickwatch.host.measurements.recording import Floats

NOISE_SIGMAS = 6
SMALLEST_SHARE = 0.02
"""Of the tallest peak. Below it, a peak cannot be told from the baseline's wander."""
MOST_PEAKS = 60
FOOT_BLURS = 5
"""How far from a top its feet are looked for, in widths of the blur."""
FOOT_GAIN = 3
"""A bell bends 2.2 times more at its top than at its feet, and a peak with a tail more still."""
BELL_BEND = 0.3
"""A bell's greatest bend, as a share of its height."""
PATIENCE = 0.002
"""Of a peak's height. A limit moves a flank's length further out to find a stretch straighter by this."""
FARTHEST_FLANKS = 12
TAIL_FLANKS = 2
SHORTEST_SIDE = 0.25
"""Of a flank's length. With less trace than this beyond its foot, a peak is cut off."""
LONGEST_SIDE = 3
"""In flanks. A side is made this long if it stays straight, since that lessens the noise of its line."""
LOW_SHARE = 0.15
"""Of a peak's height. A lower hump beneath it may as well be baseline."""
CUT_LENGTH = 0.4
"""Of the trace. A longer hump that lacks a foot cannot be told from the baseline's bow."""
CLEAR_SHARE = 0.3
"""Of its height. A top stands this far clear of the line of each side, which the knee of a step does not."""


@dataclass(frozen=True)
class Side:
    """The stretch of baseline next to a peak."""

    limit: int
    rows: np.ndarray
    """From the limit outwards. Empty if the trace ends first."""
    is_short: bool = True
    """Whether the trace ends so soon that this may still be the peak's tail."""

    def line(self, values: Floats) -> Polynomial:
        return Polynomial.fit(self.rows, values[self.rows], 1).convert()


@dataclass(frozen=True)
class Excursion:
    before: Side
    after: Side
    height: float
    blur: float
    """The width of smoothing under which it shows best, in samples."""
    wider: tuple[Side, Side]
    """The sides that someone who looked for long tails would choose."""
    relief: Floats
    """What it adds to the trace, over its chord."""
    pedestal: float = 0.0
    """The area of a low hump beneath it, which may be part of the peak or of the baseline."""

    @property
    def length(self) -> int:
        return self.after.limit - self.before.limit

    @property
    def is_cut(self) -> bool:
        return not (len(self.before.rows) and len(self.after.rows))

    @property
    def is_open(self) -> bool:
        return self.before.is_short or self.after.is_short

    def meets(self, other: "Excursion") -> bool:
        return self.before.limit < other.after.limit and other.before.limit < self.after.limit

    def carries(self, other: "Excursion") -> bool:
        """Whether this is so much lower and longer that it is the other's baseline."""
        return self.meets(other) and self.height < LOW_SHARE * other.height and self.length > 4 * other.length

    def is_wander_of(self, peak: "Excursion") -> bool:
        """Whether this is a hump too doubtful to take over a taller peak, or too slight to be one itself."""
        holds = self.before.limit < np.argmax(np.abs(peak.relief)) < self.after.limit
        is_slight = self.carries(peak) and abs(self.relief.sum()) < abs(peak.relief.sum()) / 2
        return bool(is_slight or (holds and self.is_open and self.height < peak.height))


def find_excursions(values: Floats, noise: Noise) -> list[Excursion]:
    """The sharpest is bridged first, so that the valley between two peaks is never taken for a third."""
    rest, found = values, list[Excursion]()
    for _ in range(MOST_PEAKS):
        least = SMALLEST_SHARE * max((each.height for each in found), default=0)
        tried = (_excursion(rest, noise, *top) for top in _tops(rest, noise, least))
        new = next((e for e in tried if e and e.height > least and not any(map(e.is_wander_of, found))), None)
        if not new:
            break
        met = [old for old in found if old.meets(new) and not (new.carries(old) or old.carries(new))]
        found = [old for old in found if all(old is not each for each in met)] + [_joined(new, met)]
        rest = rest - new.relief
    return found


def chord(values: Floats, before: Side, after: Side) -> Polynomial:
    """The straight baseline. Under a peak that is cut off, it is the line of the other side."""
    whole = [side for side in (before, after) if len(side.rows)]
    if len(whole) == 1:
        return whole[0].line(values)
    ends = [side.rows if whole else np.array([side.limit]) for side in (before, after)]
    return Polynomial.fit([rows.mean() for rows in ends], [values[rows].mean() for rows in ends], 1).convert()


def _joined(new: Excursion, met: list[Excursion]) -> Excursion:
    parts = [new, *met]
    first, last = min(parts, key=lambda e: e.before.limit), max(parts, key=lambda e: e.after.limit)
    tallest = max(parts, key=lambda each: each.height)
    pedestal = sum(each.pedestal for each in met) + abs(new.relief.sum()) * (
        new.height < LOW_SHARE * tallest.height
    )
    blur = min(each.blur for each in parts)
    return Excursion(
        first.before,
        last.after,
        tallest.height,
        blur,
        (first.wider[0], last.wider[1]),
        np.sum([each.relief for each in parts], axis=0),
        pedestal,
    )


def _tops(values: Floats, noise: Noise, least: float) -> Iterator[tuple[int, float, Floats, int]]:
    """Each top's place, the blur that shows it, the bend around it (high at the top), and its sign."""
    steps, lag = np.arange(len(values)), max(1, len(values) // 50)
    level = values - steps * np.median(values[lag:] - values[:-lag]) / lag
    tops = []
    for blur in 1.5 ** np.arange(math.log(len(values) / 7, 1.5)):
        reach = math.ceil(FOOT_BLURS * blur)
        z = np.arange(-reach, reach + 1) / blur
        kernel = (1 - z**2) * np.exp(-(z**2) / 2) / (blur * math.sqrt(2 * math.pi))
        # The trace is taken as level beyond its ends, which gives a foot to a peak that they cut off.
        padded = np.pad(level, 2 * reach, "mean", stat_length=math.ceil(blur / 4))
        bends = fftconvolve(padded, kernel - kernel.mean(), "valid")
        scatter = min(noise.reading, noise.lasting * float(np.linalg.norm(kernel)))
        for sign in (1, -1):
            bend = sign * bends
            feet = maximum_filter1d(-bend, reach | 1)
            foot = np.minimum(feet[steps + reach - reach // 2], feet[steps + reach + reach // 2])
            for at in find_peaks(bend[reach:-reach], height=max(NOISE_SIGMAS * scatter, BELL_BEND * least))[
                0
            ]:
                score = min(bend[at + reach], FOOT_GAIN * (foot[at] - 2 * scatter))
                if score > max(bend[at + reach] / 4, BELL_BEND * least / 2):
                    tops.append((score / blur**0.5, int(at), blur, bend[at : at + 2 * reach + 1], sign))
    return (top[1:] for top in sorted(tops, key=lambda top: -top[0])[:MOST_PEAKS])


def _excursion(
    values: Floats, noise: Noise, top: int, blur: float, bend: Floats, sign: int
) -> Excursion | None:
    middle = len(bend) // 2
    scale = bend[middle] / BELL_BEND
    flanks = [max(3, int(np.argmin(half))) for half in (bend[middle::-1], bend[middle:])]
    outwards = [np.arange(top, -1, -1), np.arange(top, len(values))]
    (before, wide_before), (after, wide_after) = (
        _sides(values, noise, rows, flank, scale) for rows, flank in zip(outwards, flanks, strict=True)
    )
    smooth, line = smoothed(values, blur / 4)[0], chord(values, before, after)
    height = float(sign * (smooth[top] - line(top)))
    whole = [side for side in (before, after) if len(side.rows)]
    clearances = [sign * (smooth[top] - side.line(values)(top)) for side in whole]
    if height <= 0 or min(clearances, default=0) < CLEAR_SHARE * height:
        return None
    rows, relief = np.arange(before.limit, after.limit + 1), np.zeros(len(values))
    relief[rows] = values[rows] - line(rows)
    found = Excursion(before, after, height, blur, (wide_before, wide_after), relief)
    if found.is_cut:
        # The instrument's settling makes a knee too, but it does not turn back, or it crosses the baseline.
        raised, end = sign * smooth[rows], 0 if len(after.rows) else -1
        turns_back = raised.max() - max(raised[0], raised[-1]) > max(height / 20, 4 * noise.reading)
        crosses = sign * relief[rows[end]] < -LOW_SHARE * height
        if crosses or not turns_back or found.length > CUT_LENGTH * len(values):
            return None
    return found


def _sides(values: Floats, noise: Noise, rows: np.ndarray, flank: int, height: float) -> tuple[Side, Side]:
    """The nearest straight stretch beyond the foot, and one further out along the tail.

    `rows` run from the top outwards.
    """
    last = len(rows) - max(3, int(SHORTEST_SIDE * flank))
    starts = np.arange(flank, min(last, FARTHEST_FLANKS * flank) + 1, max(1, flank // 8))
    if not len(starts):
        return (Side(int(rows[-1]), rows[:0]),) * 2
    length = max(flank, 6)
    smooth, share = smoothed(values, length / 12)
    scatter = min(noise.reading, noise.lasting * share)

    def misfit(start: int, count: int) -> float:
        stretch = rows[start : start + count]
        left = smooth[stretch] - np.polyval(np.polyfit(stretch, smooth[stretch], 1), stretch)
        return max(float(np.std(left)), 1.5 * scatter) * max(1, length / len(stretch))

    misfits = np.array([misfit(int(start), length) for start in starts])

    # The margin leaves room for the last of the tail, and must not reach a neighbouring peak.
    margin = flank // 2
    worst = [misfits[(starts >= start) & (starts <= start + margin)].max() for start in starts]
    chosen = int(np.argmin(worst + PATIENCE * height * starts / flank))
    near = min(last, int(starts[chosen]) + margin)
    # A tail only grows straighter. Where the trace bends more again, something else begins.
    is_tail = (misfits <= 1.5 * worst[chosen]) & (starts <= near + TAIL_FLANKS * flank)
    far = int(starts[chosen:][np.logical_and.accumulate(is_tail[chosen:])].max(initial=near))

    def side(start: int) -> Side:
        counts = range(length, LONGEST_SIDE * length + 1, length // 2)
        count = max(count for count in counts if misfit(start, count) <= 1.2 * misfit(start, length))
        return Side(int(rows[start]), rows[start : start + count], is_short=start + length // 2 > len(rows))

    return side(near), side(far)
