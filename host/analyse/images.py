"""From a microscope's image, or a table, to the grey values along a line across the fringes."""

import math
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.polynomial import chebyshev
from PIL import Image, UnidentifiedImageError
from scipy import fft, ndimage
from scipy.interpolate import CubicSpline
from scipy.signal.windows import tukey

from wickwatch.host.analyse.strips import strips_across, turned
from wickwatch.host.analyse.tables import MILLIMETRES, Sheet, unit_in
from wickwatch.host.errors import InputError
from wickwatch.host.logs.options import ReadOptions
from wickwatch.host.measurements.recording import Floats
from wickwatch.host.notes import note, quote

FORMATS = ("PNG", "TIFF", "PPM", "JPEG", "BMP")
SUFFIXES = (".png", ".tif", ".tiff", ".pgm", ".ppm", ".jpg", ".jpeg", ".bmp")
MAX_PIXELS = 30_000_000
MAX_LINE_SAMPLES = 50_000
MIN_SAMPLES = 16
BIN_PIXELS = 0.7
"""Just under the spacing of the pixels' diagonals, so that no bin blends two of them."""
LIGHT_DEGREE = 4
SAMPLED_PIXELS = 40_000
"""So many pixels fix the light, and the direction to a small part of a fringe."""
DIRECTION_SIGMAS = 8
"""How far one direction must stand out of the spectrum. Noise and blotches reach about 5."""
_UNIT = r"[(\[]\w|\bin \w"


@dataclass(frozen=True)
class Line:
    grey: Floats
    """At even steps across the fringes."""
    direction_deg: float | None = None
    """Of the line in its image, anticlockwise from pointing right."""
    step_um: float | None = None
    """Where the file states it. Otherwise a step is `step_pixels`."""
    step_pixels: float = 1.0
    level: float = 0.0
    """One grey level. A ripple that small is rounding, not fringes."""
    is_strip: bool = False


def read_lines(path: Path, reading: ReadOptions | None) -> list[Line]:
    try:
        with Image.open(path, formats=FORMATS) as image:
            if image.width * image.height > MAX_PIXELS:
                raise Image.DecompressionBombError
            if getattr(image, "n_frames", 1) > 1:
                note(f"{path.name} holds several images. Only the first is used.")
            is_plain = image.mode in ("L", "F", "RGB") or image.mode.startswith("I")
            pixels = np.asarray(image if is_plain else image.convert("RGB"))
    except Image.DecompressionBombError:
        raise InputError(f"{path.name} has over {MAX_PIXELS:,} pixels. Crop it to the meniscus.") from None
    except (OSError, ValueError, SyntaxError) as error:
        if isinstance(error, UnidentifiedImageError) and path.suffix.lower() not in SUFFIXES:
            return [_line_in(Sheet(path, reading))]
        reason = getattr(error, "strerror", None) or "it is damaged, or an unusual kind of image"
        raise InputError(f"cannot read {path}: {reason}. Give a grey or RGB PNG, TIFF or PGM.") from None
    return lines_across(pixels)


def lines_across(pixels: Floats) -> list[Line]:
    """The mean over the whole image for each direction that stands out, and the means over narrow strips."""
    level = float(pixels.dtype.kind in "iu")
    grey = np.nan_to_num(pixels.astype(np.float32), posinf=0, neginf=0)
    if grey.ndim == 3:  # One wavelength lights mainly one colour; the others add only noise.
        spread = grey[..., :3].var(axis=(0, 1)) + np.float32(1e-30)
        grey = grey[..., :3] @ (spread / spread.sum())
    if grey.ndim == 1 or min(grey.shape) < MIN_SAMPLES:
        along = grey if grey.ndim == 1 else grey.mean(axis=int(np.argmin(grey.shape)))
        return [Line(along.astype(float), level=level)]
    lit = _lit(grey)
    rows, columns = np.nonzero(lit)
    down, across = (np.linspace(-1, 1, size) for size in grey.shape)
    v, u, some = _sample(down[rows], across[columns], grey[lit], most=SAMPLED_PIXELS // 10)
    weights = np.linalg.lstsq(chebyshev.chebvander2d(v, u, (LIGHT_DEGREE, LIGHT_DEGREE)), some)[0]
    ripple = (grey - chebyshev.chebgrid2d(down, across, weights.reshape(LIGHT_DEGREE + 1, -1))) * lit
    x, y = columns - grey.shape[1] // 2, grey.shape[0] // 2 - rows
    lines, guesses = [], _rough_directions(ripple)
    for guess in guesses:
        angle = _sharpest_direction(x, y, grey[lit], guess)
        along, aside = turned(x, y, angle)
        values = _evenly_lit(along, aside, grey[lit])
        lines.append(Line(_averaged(along, values), math.degrees(angle), level=level))
    for strip in strips_across(ripple, lit, x, y, guesses[-1] if guesses else None):
        along, aside = turned(x, y, strip.angle)
        if (inside := np.abs(aside - strip.aside) <= strip.half_width).any():
            means = _averaged(along[inside], grey[lit][inside])
            lines.append(Line(means, math.degrees(strip.angle), level=level, is_strip=True))
    return lines


def _lit(grey: Floats) -> np.ndarray:
    """False in the black corners that a field stop, or turning the image, leaves."""
    calm = ndimage.uniform_filter(grey, 5)
    dark = calm <= calm.min() + 0.15 * np.ptp(calm)
    regions, _ = ndimage.label(dark)
    corners = regions[[0, 0, -1, -1], [0, -1, 0, -1]]
    outside = np.isin(regions, corners)
    if not corners.all() or outside.mean() > 0.8:
        return np.ones(grey.shape, bool)
    return np.asarray(~ndimage.binary_dilation(outside, iterations=4))


def _rough_directions(ripple: Floats) -> list[float]:
    """Straight fringes of any spacing put their power on one ray of the spectrum."""
    height, width = ripple.shape
    window = np.outer(tukey(height, 0.2), tukey(width, 0.2)).astype(np.float32)
    size = fft.next_fast_len(max(height, width))
    shape = min(size, 4 * height), min(size, 4 * width)
    power = np.abs(fft.fftshift(fft.fft2((ripple * window).astype(np.float32), shape))) ** 2
    angles, cycles = np.radians(np.arange(0, 180, 0.2)), np.arange(3 / size, 0.3, 1 / size)
    rays = ndimage.map_coordinates(
        power,
        [
            shape[0] // 2 - np.outer(np.sin(angles), cycles) * shape[0],
            shape[1] // 2 + np.outer(np.cos(angles), cycles) * shape[1],
        ],
        order=1,
    )
    # Broad fringes show by their power. Faint, fine ones show against the usual power at their spacing.
    usual = np.median(rays, axis=0) + 1e-9 * rays.max() + 1e-30
    guesses = []
    for scores in (rays @ cycles, np.sqrt(rays / usual).sum(axis=1)):
        excess = scores - np.median(scores)
        if excess.max() > DIRECTION_SIGMAS * 1.4826 * np.median(np.abs(excess)):
            guesses.append(float(angles[np.argmax(scores)]))
    return guesses[:1] if guesses and abs(math.sin(guesses[0] - guesses[-1])) < 0.03 else guesses


def _sharpest_direction(x: Floats, y: Floats, values: Floats, angle: float) -> float:
    """The one in which the fringes and a smooth light leave the least unexplained."""
    x, y, values = _sample(x, y, values)

    def misfit(angle: float) -> float:
        return _light(*turned(x, y, angle), values)[1]

    for reach_deg in (4, 0.8, 0.16):
        angle = min(angle + np.radians(np.linspace(-reach_deg, reach_deg, 11)), key=misfit)
    return angle


def _sample(*columns: Floats, most: int = SAMPLED_PIXELS) -> list[Floats]:
    count = len(columns[0])
    picked = np.random.default_rng(0).choice(count, min(count, most), replace=False)
    return [column[picked] for column in columns]


def _light_terms(along: Floats, aside: Floats) -> list[Floats]:
    u, v = along / 1000, aside / 1000
    return [v, v * v, u * v, u * u * v, u * v * v]


def _light(along: Floats, aside: Floats, values: Floats) -> tuple[Floats, float]:
    """The weights of the terms by which the light changes along a fringe, and the variance that is left."""
    bins = np.rint(2 * (along - along.min())).astype(int)
    counts = np.bincount(bins)

    def fringe_mean(each: Floats) -> Floats:
        return np.asarray(np.bincount(bins, each)[bins] / counts[bins])

    means = fringe_mean(values)
    basis = np.array([(term - fringe_mean(term)) * means for term in _light_terms(along, aside)])
    weights = np.linalg.lstsq(basis @ basis.T, basis @ (values - means))[0]
    left = values - means - weights @ basis
    return weights, float(left @ left) / max(1, len(values) - int(np.count_nonzero(counts)))


def _evenly_lit(along: Floats, aside: Floats, values: Floats) -> Floats:
    """Without the light's changes along each fringe, which would put kinks in a slanting line's means."""
    if values.mean() < values.std():  # The background has been taken off already.
        return values
    weights, _ = _light(*_sample(along, aside, values))
    change = sum(weight * term for weight, term in zip(weights, _light_terms(along, aside), strict=True))
    return values * np.exp(-np.clip(change, -1, 1))


def _averaged(along: Floats, values: Floats) -> Floats:
    """The mean at each pixel's step, without the image's corners, where few pixels are averaged."""
    along = along - along.min()
    bins = np.rint(along / BIN_PIXELS).astype(int)
    counts = np.bincount(bins)
    kept = counts >= max(1, 0.1 * counts.max())
    places, means = (np.bincount(bins, each)[kept] / counts[kept] for each in (along, values))
    if len(places) < MIN_SAMPLES:
        return means
    return np.asarray(CubicSpline(places, means)(np.arange(places[0], places[-1])))


def _line_in(sheet: Sheet) -> Line:
    if not sheet.numeric:
        raise sheet.missing("grey values", "Give one, and if you like a column of positions before it.")
    column = sheet.first(r"gr[ae]y|intens|bright|reflect", r"value|signal|count") or sheet.numeric[-1]
    others = [other for other in sheet.numeric if other is not column]
    place = sheet.first(r"dist|pos|\bx\b|pix|px", "", among=others)
    grey = sheet.numbers(column)
    along = sheet.numbers(place) if place else np.arange(len(grey), dtype=float)
    if place and sheet.matching(r"^x\b", [place]) and (aside := sheet.first(r"^y\b", among=others)):
        across = sheet.numbers(aside)  # A slanting line, by its coordinates in the image.
        start = int(np.argmax(np.isfinite(along + across)))
        along = np.hypot(along - along[start], across - across[start])
    known = np.isfinite(along + grey)
    along, grey = along[known], grey[known]
    steps = np.diff(along)
    if len(grey) < MIN_SAMPLES or not (np.all(steps > 0) or np.all(steps < 0)):
        raise InputError(
            f"{sheet.name} is no line of grey values. Give at least {MIN_SAMPLES} rows, in order of position."
        )
    along = np.abs(along - along[0])
    count = int(np.rint(np.abs(steps) / np.median(np.abs(steps))).sum()) + 1
    if count > MAX_LINE_SAMPLES:
        raise InputError(f"{sheet.name} has over {MAX_LINE_SAMPLES:,} steps. Cut it down to the meniscus.")
    even, step = np.linspace(0, along[-1], count, retstep=True)
    unit = None
    if place and not sheet.matching("pix|px", [place]):
        unit = unit_in(sheet.titles[place], MILLIMETRES)
        if not unit and re.search(_UNIT, sheet.titles[place]):
            raise InputError(
                f"{sheet.name}: the column {quote(place.header)} has no known unit. "
                f"Put one in its header: pixels, {', '.join(MILLIMETRES)}."
            )
    step_um = float(step) * MILLIMETRES[unit] * 1e3 if unit else None
    return Line(
        np.interp(even, along, grey), None, step_um, float(step), float(np.all(grey == np.rint(grey)))
    )
