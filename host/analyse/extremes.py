"""Finds the train of bright and dark fringes on a line, from the thin end to where they are too fine."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from numpy.polynomial import Polynomial
from scipy.interpolate import CubicSpline
from scipy.ndimage import median_filter
from scipy.signal import find_peaks

from wickwatch.host.analyse.images import MIN_SAMPLES
from wickwatch.host.analyse.signals import noise_of, smoothed
from wickwatch.host.measurements.recording import Floats

MIN_EXTREMES = 4
"""Three fix a circle, and the fourth checks it."""
FINEST_PIXELS = 1.7
"""From a bright fringe to a dark one. At 1 they alias, and a little above that they beat with the pixels."""
NOISE_SIGMAS = 5
FAINTEST_SHARE = 0.06
"""Of the strongest ripple on the line."""
SPACING_RATIO = 1.6
"""Neighbouring spacings differ by less than this. A missed fringe would triple one."""
FIRST_SPACING_RATIO = 3.0
"""Except at the contact line, where the film levels out."""
SMOOTHING_PIXELS = (0, 0.7, 1.4, 2.8, 5.6, 11, 22)
LIGHT_DEGREES = (2, 6)
"""Of the polynomial taken for the light: stiff for a few broad fringes, supple for faint ones."""
SUBSTEPS = 8
CHANCE_EXTREMES = 12
"""Noise, or fringes that are finer than the pixels, can make a train of fewer than this by chance."""
SHORT_TRAIN_PIXELS = 3.0
NARROWING = 1.3
"""A short train that ends finer than SHORT_TRAIN_PIXELS must have narrowed by this much on its way there."""
STRAY_SHARE = 0.4
"""Of a train's swing. A weaker ripple beside it is dirt, or fringes that have faded."""
WIDENING = 1.3
"""Fringes that are this many times wider on both sides of their narrowest have passed a steepest slope."""
FLAT_SPACINGS = (1.9, 4)
"""Before the first fringe. The shortest stretch that can be flat film, and the longest that is looked at."""
CUT_FRINGE_SHARE = 0.2
"""Of the swing. The light changes by less over a short stretch of flat film."""
WHOLE_FRINGE_SHARE = 0.6
"""Of the swing. A longer stretch would hold a whole fringe, if it held any."""


@dataclass(frozen=True)
class Train:
    grey: Floats
    """The line, turned so that the film thickens along it."""
    turned: bool
    places: Floats
    """Of the extremes, in steps along `grey`."""
    swing: float
    starts_flat: bool
    """Whether a stretch with no fringes comes first, so that the fringes can be counted from it."""
    follows_ripple: bool
    """Whether other fringes lie on its thin side, as they do beside aliased ones."""
    precedes_ripple: bool
    """Whether they do on its thick side. Optics that show fringes too fine to count can alias them."""
    is_drop: bool = False
    """Whether the fringes widen as the film thickens, which they do on a drop and never on a meniscus."""

    @property
    def may_be_aliased(self) -> bool:
        return (self.follows_ripple or self.precedes_ripple) and not self.starts_flat

    @property
    def merit(self) -> float:
        """Aliased fringes look like true ones, but have no flat film beside them."""
        return len(self.places) * (4 if self.starts_flat else 1)


def find_trains(grey: Floats, level: float, wall_is_bright: bool) -> list[Train]:
    """The trains that show under each smoothing, the likeliest first."""
    if len(grey) < MIN_SAMPLES or not np.ptp(grey):
        return []
    steps = np.arange(len(grey))
    ripples = [grey - Polynomial.fit(steps, grey, degree)(steps) for degree in LIGHT_DEGREES]
    noise = noise_of(grey)
    trains: list[Train] = []
    for ripple, width in product(ripples, SMOOTHING_PIXELS):
        if ripple is not ripples[0] and not width and any(train.starts_flat for train in trains):
            break  # The supple light can put false extremes in the flat film, so it is a last resort.
        smooth, share = smoothed(ripple, width)
        least = max(NOISE_SIGMAS * noise * share, FAINTEST_SHARE * np.ptp(ripple), 0.01 * np.ptp(grey), level)
        places, heights = _extremes(smooth, float(least))
        for start, stop, widens in _even_runs(places, heights):
            spacings = np.diff(places[start:stop])
            half = len(spacings) // 2
            if turned := bool(spacings[:half].mean() < spacings[-half:].mean()):
                seen = (len(grey) - 1 - places[::-1], heights[::-1], len(places) - stop, len(places) - start)
            else:
                seen = (places, heights, start, stop)
            if train := _from_thin_end(grey[::-1] if turned else grey, turned, *seen, wall_is_bright, noise):
                trains += [replace(train, is_drop=widens or train.is_drop)] * _is_credible(train, noise)
    trains = [train for train in trains if not any(_is_alias_of(train, other) for other in trains)]
    strongest = max((train.swing * len(train.places) ** 0.5 for train in trains), default=0)
    clear = [train for train in trains if train.swing * len(train.places) ** 0.5 >= 0.3 * strongest]
    distinct: dict[tuple[int, bool, bool], list[Train]] = {}
    for train in sorted(clear, key=lambda train: -train.merit):
        distinct.setdefault((len(train.places), train.turned, train.starts_flat), []).append(train)
    return [train for alike in distinct.values() for train in alike[:: max(1, len(alike) - 1)]]


def _is_alias_of(train: Train, other: Train) -> bool:
    """Aliased fringes can start from a blur that looks flat. They run to meet true ones, and are weaker."""
    meet = train.turned != other.turned and train.places[-1] + other.places[-1] < len(train.grey)
    return bool(meet and len(other.places) > len(train.places) and other.swing > 1.3 * train.swing)


def _extremes(smooth: Floats, least: float) -> tuple[Floats, Floats]:
    fine = CubicSpline(np.arange(len(smooth)), smooth)(np.arange((len(smooth) - 1) * SUBSTEPS) / SUBSTEPS)
    found = np.sort(np.concatenate([find_peaks(sign * fine, prominence=least)[0] for sign in (1, -1)]))
    return found / SUBSTEPS, fine[found]


def _even_runs(places: Floats, heights: Floats) -> Iterator[tuple[int, int, bool]]:
    """Slices of the extremes whose spacing and swing change smoothly, parted where they are widest.

    With each comes whether its run of fringes narrows and then widens again.
    """
    spacings, swings = np.diff(places), np.diff(heights)

    def follows(at: int) -> bool:
        narrow, wide = sorted(spacings[at - 1 : at + 1])
        weak, strong = sorted(np.abs(swings[at - 1 : at + 1]))
        is_resolved = narrow + wide >= 2 * FINEST_PIXELS
        alternates = swings[at - 1] * swings[at] < 0
        return bool(is_resolved and alternates and wide <= SPACING_RATIO * narrow and strong < 2.5 * weak)

    start = 0
    for at in range(1, len(places)):
        if at < len(spacings) and follows(at):
            continue
        run = spacings[start:at]
        widest = start + int(np.argmax(run))
        is_two_sided = start + 2 <= widest < at - 2 and run.max() > SPACING_RATIO * max(run[0], run[-1])
        parts = [(start, widest + 1), (widest + 1, at + 1)] if is_two_sided else [(start, at + 1)]
        # Pairs of spacings are compared, since bright and dark fringes need not be equally wide.
        periods = median_filter(run[1:] + run[:-1], 3, mode="nearest")
        widest_beside = np.minimum(np.maximum.accumulate(periods), np.maximum.accumulate(periods[::-1])[::-1])
        widens = bool(np.any(widest_beside > WIDENING * periods))
        yield from ((first, last, widens) for first, last in parts if last - first >= MIN_EXTREMES - 1)
        start = at


def _from_thin_end(
    grey: Floats,
    turned: bool,
    places: Floats,
    heights: Floats,
    start: int,
    stop: int,
    wall_is_bright: bool,
    noise: float,
) -> Train | None:
    swings, spacings = np.abs(np.diff(heights)), np.diff(places)
    swing = float(np.median(swings[start : min(stop - 1, start + 4)]))
    while start and swings[start - 1] > 0.6 * swing and spacings[start - 1] / spacings[start] > 0.8:
        if spacings[start - 1] > FIRST_SPACING_RATIO * spacings[start]:
            break
        start -= 1
    # An extreme like the bare wall, with no fringe before it, is the edge of the flat film.
    if (heights[start] > heights[start + 1]) == wall_is_bright:
        start += 1
    if stop - start < MIN_EXTREMES:
        return None
    is_alone = np.sum(swings[: max(0, start - 1)] > 0.6 * swing) <= 1
    lead = (grey if wall_is_bright else -grey)[: int(places[start]) + 1]
    starts_flat = bool(is_alone and _is_flat_film(lead, spacings[start], swing))
    # The flat film's edge, and the last extremes of a line, are fringes that are not in the train.
    before = grey[: max(0, int(places[start] - 3 * spacings[start]))]
    after = grey[int(places[stop - 1] + 2 * spacings[stop - 2]) :]
    ripples = (_has_ripple(side, spacings[start : stop - 1], swing, noise) for side in (before, after))
    follows_ripple, precedes_ripple = ripples
    # A meniscus's fringes fade, or grow too fine. Those of a drop stop short at its contact line.
    last = spacings[stop - 3 : stop - 1].mean()
    stops_short = swings[stop - 2] > WHOLE_FRINGE_SHARE * swing and last > 1.4 * FINEST_PIXELS
    ends_flat = (
        stops_short and len(after) > max(MIN_SAMPLES / 2, FLAT_SPACINGS[0] * last) and not precedes_ripple
    )
    is_drop = bool(ends_flat and not starts_flat)
    return Train(
        grey, turned, places[start:stop], swing, starts_flat, follows_ripple, precedes_ripple, is_drop
    )


def _is_flat_film(lead: Floats, spacing: float, swing: float) -> bool:
    """`lead` is the line up to the first fringe, signed so that a bare wall is high.

    A fringe that the line's end cuts short, or that noise hides, is no extreme, but still shows as a rise.
    """
    if len(lead) <= FLAT_SPACINGS[0] * spacing + 1:
        return False
    reach = int(FLAT_SPACINGS[1] * spacing) + 1
    smooth = smoothed(lead, spacing / 8)[0][-reach:]
    top = int(np.argmax(smooth))
    rise = smooth[top] - smooth[: top + 1].min()
    return bool(rise < (WHOLE_FRINGE_SHARE if len(lead) > reach else CUT_FRINGE_SHARE) * swing)


def _is_credible(train: Train, noise: float) -> bool:
    """A short train must be all the fringes that the line resolves, and no beat among finer ones."""
    spacings = np.diff(train.places)
    if len(train.places) >= CHANCE_EXTREMES:
        return True
    if train.follows_ripple or train.swing < NOISE_SIGMAS * noise / np.sqrt(spacings.mean() / 2):
        return False
    if spacings[-2:].mean() < SHORT_TRAIN_PIXELS:
        return bool(
            train.starts_flat and len(spacings) > MIN_EXTREMES and spacings[0] > NARROWING * spacings[-1]
        )
    return not train.precedes_ripple


def _has_ripple(grey: Floats, spacings: Floats, swing: float, noise: float) -> bool:
    if len(grey) < MIN_SAMPLES / 2:
        return False
    ripple = grey - smoothed(grey, spacings.mean())[0]
    power = smoothed(ripple**2, max(MIN_SAMPLES / 2, spacings.mean()))[0].max()
    # A sine's power is an eighth of its swing squared. That of noise reaches twice its mean.
    return bool(8 * (power - 2 * noise**2) > (STRAY_SHARE * swing) ** 2)
