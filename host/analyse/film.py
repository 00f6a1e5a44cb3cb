"""A liquid film's thickness and curvature, from its interference fringes at normal incidence."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev
from scipy.interpolate import PchipInterpolator
from scipy.optimize import least_squares

from wickwatch.host.analyse.extremes import CHANCE_EXTREMES, Train, find_trains
from wickwatch.host.analyse.images import Line, lines_across, read_lines
from wickwatch.host.analyse.signals import noise_of
from wickwatch.host.analyse.tables import require_positive
from wickwatch.host.errors import InputError
from wickwatch.host.logs.options import ReadOptions
from wickwatch.host.measurements.recording import Floats, Row
from wickwatch.host.notes import note
from wickwatch.host.reduction.quantity import COVERAGE, UNKNOWN, fields, uncertain, uncertain_pct
from wickwatch.host.reduction.readings.averaging import student_t95
from wickwatch.host.theory.fluids import ISOPROPANOL, fluid_name

QUARTZ_INDEX = 1.46
INDICES = {
    "n-Pentane": 1.357,
    "n-Heptane": 1.386,
    "n-Octane": 1.394,
    "Water": 1.333,
    "Methanol": 1.329,
    "Ethanol": 1.361,
    "Acetone": 1.359,
    ISOPROPANOL: 1.378,
}
"""For yellow light at 20 to 25 °C."""
OPTICS_PCT = 0.5
"""On the wavelength in the liquid: the index changes by this much with the colour, or over 10 K."""
THIN_EXTREMES = 2
"""Adhesion to the wall bends the first 0.2 µm of film, so the curvature leaves these out if it can."""
ENOUGH_EXTREMES = 8
STEEPEST_SLOPE = 0.15
"""Beyond it the light no longer meets the film's surface squarely."""
LEAST_EXPLAINED = 0.3
"""The share of the ripple's variance that true fringes explain, even in heavy noise."""
CLEAN_MISFIT = 0.03
"""Of the swing. A few fringes that show no curvature are a wedge of liquid only if they fit this well."""
ALIASED_EXTREMES_A_PIXEL = 3
"""A pixel's own width blurs finer fringes away."""
LOOSE_SHARE = 0.1
"""A short train that fixes the curvature no better than this may be chance."""
VARYING_SHARE = 0.1
TRAINS_TRIED = 10
STRIP_GAIN = 1.5
"""A narrow strip that shows this many times more fringes than the whole image means that they are bent."""
BENT_DEG = 2.5
"""So do strips whose directions differ by more than this."""
PEER_SHARE = 0.5
"""A strip has a say in the result if its train has this share of the best one's merit."""
BETWEEN_STRIPS = 1.25
"""The curvature may stray this many times further between and beyond the strips than it does on them."""


@dataclass(frozen=True)
class Film:
    result: Row
    profile: list[Row]
    """From the flat film to the last fringe that is resolved."""


class _Fit(NamedTuple):
    curvature_per_m: float
    scatter: float
    """Its 95 % uncertainty from the fit alone."""
    varies: bool
    unseen_um: float
    """The film's thickness before the first fringe, if the circle went on until it was level."""


class _Reading(NamedTuple):
    line: Line
    step_um: float
    train: Train
    fit: _Fit


def reflectivity(thickness_nm: Floats, wavelength_nm: float, index: float, wall_index: float) -> Floats:
    r1, r2 = _interfaces(index, wall_index)
    beat = 2 * r1 * r2 * np.cos(4 * np.pi * index * thickness_nm / wavelength_nm)
    return (r1**2 + r2**2 + beat) / (1 + r1**2 * r2**2 + beat)


def extreme_spacing_nm(wavelength_nm: float, index: float) -> float:
    return wavelength_nm / (4 * index)


def index_of(fluid: str) -> float:
    if (name := fluid_name(fluid)) not in INDICES:
        raise InputError(f"the refractive index of {name} is not built in. Give --index.")
    return INDICES[name]


def analyse_fringes(
    image: Path | str | Floats,
    wavelength_nm: float,
    um_per_pixel: float | None,
    index: float,
    *,
    wall_index: float = QUARTZ_INDEX,
    scale_pct: float = 0.5,
    reading: ReadOptions | None = None,
) -> Film:
    """`image` is a file or an array of grey values. `scale_pct` is the 95 % uncertainty of a pixel's size."""
    require_positive(wavelength_nm=wavelength_nm, um_per_pixel=um_per_pixel, scale_pct=scale_pct or None)
    if not 100 <= wavelength_nm <= 20_000:
        raise InputError(f"--wavelength-nm cannot be {wavelength_nm:g}. Give nanometres, such as 543.5.")
    if not (1 < index < 5 and 1 < wall_index < 5) or index == wall_index:
        raise InputError("--index and --wall-index must differ, and lie between 1 and 5. Check them.")
    if isinstance(image, str | Path):
        name, lines = str(image), read_lines(Path(image), reading)
    else:
        name, lines = "the image", lines_across(np.asarray(image))
    quarter_nm = extreme_spacing_nm(wavelength_nm, index)
    found, drops = [], [0]
    for line in lines:
        if not (step_um := line.step_um or line.step_pixels * (um_per_pixel or 0)):
            raise InputError(f"{name} does not state its scale. Give --um-per-pixel.")
        if um_per_pixel and line.step_um and not math.isclose(step_um, um_per_pixel, rel_tol=scale_pct / 100):
            note(f"The positions in {name}, {step_um:.4g} µm apart, are used in place of --um-per-pixel.")
        trains = find_trains(line.grey, line.level, index < wall_index)[:TRAINS_TRIED]
        if lines[0].is_strip:
            # No direction stands out of rings, nor of blotches, which make short trains by chance.
            trains = [train for train in trains if len(train.places) >= 2 * ENOUGH_EXTREMES]
        fits = [(train, fit) for train in trains if (fit := _fit_meniscus(train, step_um, quarter_nm / 1e3))]
        drops.append(max((len(train.places) for train in trains if train.is_drop), default=0))
        if fits := [pair for pair in fits if pair[0].starts_flat == fits[0][0].starts_flat]:
            # A false extreme at either end makes a train longer, and its fit far worse.
            best = min(fit.scatter for _, fit in fits)
            found.append(_Reading(line, step_um, *next(p for p in fits if p[1].scatter <= 2 * best)))
    longest = max((len(each.train.places) for each in found), default=0)
    if sum(count >= max(ENOUGH_EXTREMES, PEER_SHARE * longest) for count in drops) >= max(1, len(found) / 2):
        raise InputError(
            f"{name} is not a meniscus: its fringes widen as the film thickens, as those of a drop do. "
            "Crop it to the flat film and the fringes that narrow."
        )
    if not found:
        raise InputError(
            f"{name} shows no fringes, or too few that stand clear of the noise and are resolved by the "
            "pixels. Check the focus, raise the magnification, and crop it to the meniscus."
        )
    line, step_um, train, (curvature, scatter, varies, unseen_um) = _agreed(found, lines)
    # With no flat film in view, the count is short by all that lies before the first fringe.
    unseen_nm = 0 if train.starts_flat else 1e3 * unseen_um + 2 * quarter_nm
    optics = uncertain_pct(1, OPTICS_PCT, "optics")
    is_counted = math.isfinite(unseen_nm)
    thickest_nm = uncertain(len(train.places) * quarter_nm, unseen_nm, "order") if is_counted else UNKNOWN
    is_loose = scatter > LOOSE_SHARE * abs(curvature)
    flags = {
        "few_fringes": len(train.places) < (CHANCE_EXTREMES if is_loose else ENOUGH_EXTREMES),
        "order_assumed": not train.starts_flat,
        "may_be_aliased": train.may_be_aliased,
        "curvature_varies": varies,
        "bent_fringes": line.is_strip,
    }
    direction_deg = None if line.direction_deg is None else (line.direction_deg + 180 * train.turned) % 360
    result: Row = {
        "image": name,
        **fields(
            "curvature_per_m",
            uncertain(curvature, scatter, "fit") * optics / uncertain_pct(1, scale_pct, "scale") ** 2,
        ),
        "extremes": len(train.places),
        **fields("max_thickness_nm", thickest_nm * optics),
        "resolved_um": float(train.places[-1] - train.places[0]) * step_um,
        "direction_deg": None if direction_deg is None else round(direction_deg, 2) % 360,
        "flags": [flag for flag, holds in flags.items() if holds],
    }
    profile = _profile(train, step_um, quarter_nm, _interfaces(index, wall_index))
    for point in profile:
        point["thickness_nm_u95"] += unseen_nm
        point |= {} if is_counted else {"thickness_nm": None, "thickness_nm_u95": None}
    return Film(result, [{"image": name} | point for point in profile])


def _agreed(found: list[_Reading], lines: list[Line]) -> _Reading:
    """The whole image's if the fringes are straight. If not, the median strip's, widened to hold all."""
    best = max(found, key=lambda each: each.train.merit / (STRIP_GAIN if each.line.is_strip else 1))
    peers = [
        each for each in found if each.line.is_strip and each.train.merit >= PEER_SHARE * best.train.merit
    ]
    if not peers:
        return best
    middle = sorted(peers, key=lambda each: each.fit.curvature_per_m)[(len(peers) - 1) // 2]
    curvature = middle.fit.curvature_per_m
    doubt = VARYING_SHARE * abs(curvature) + middle.fit.scatter + best.fit.scatter
    is_outvoted = len(peers) > 2 and abs(best.fit.curvature_per_m - curvature) > doubt
    if not (best.line.is_strip or is_outvoted or _fan_deg([each.line for each in peers]) > BENT_DEG):
        return best
    spread = BETWEEN_STRIPS * max(abs(each.fit.curvature_per_m - curvature) for each in peers)
    if len(peers) < 3:
        # A strip that is askew by an angle lessens the curvature by its sine squared.
        spread = max(spread, abs(curvature) * math.sin(math.radians(min(90, _fan_deg(lines) / 2))) ** 2)
    return middle._replace(fit=middle.fit._replace(scatter=math.hypot(middle.fit.scatter, spread)))


def _fan_deg(lines: list[Line]) -> float:
    return float(np.ptp([line.direction_deg or 0 for line in lines if line.is_strip]))


def _interfaces(index: float, wall_index: float) -> tuple[float, float]:
    return (wall_index - index) / (wall_index + index), (index - 1) / (index + 1)


def _arc(x: Floats, shape: Floats) -> Floats:
    """A circle's height, from its height, the sine of its slope and its curvature at x = 0."""
    height, sine, curvature = shape
    sines = np.clip(np.append(sine + curvature * x, sine), -0.999, 0.999)
    cosines = np.sqrt(1 - sines**2)
    return np.asarray(height + x * (sines[:-1] + sines[-1]) / (cosines[:-1] + cosines[-1]))


def _fit_meniscus(train: Train, step_um: float, quarter_um: float) -> _Fit | None:
    """A circle through the extremes starts a fit to every grey value, with smooth envelopes for the light."""
    places = train.places * step_um
    first = min(THIN_EXTREMES, max(0, len(places) - ENOUGH_EXTREMES))
    gentle = int(np.sum(quarter_um / np.gradient(places) < STEEPEST_SLOPE))
    places = places[first : max(gentle, first + ENOUGH_EXTREMES + 2)]
    middle = places.mean()
    heights = quarter_um * np.arange(len(places))

    def circle(part: slice) -> Floats:
        x = places[part] - middle
        bend, slope, height = np.polyfit(x, heights[part], 2)
        start = [height, slope / math.hypot(1, slope), 2 * bend / (1 + slope**2) ** 1.5]
        return np.asarray(least_squares(lambda shape: _arc(x, shape) - heights[part], start, x_scale="jac").x)

    margin = (places[-1] - places[-2]) / 2
    along = np.arange(len(train.grey)) * step_um
    inside = (along >= places[0]) & (along <= places[-1] + margin)
    x, grey = along[inside] - middle, train.grey[inside] / train.swing
    light = chebyshev.chebvander(2 * (x - x[0]) / np.ptp(x) - 1, min(5, 2 + len(places) // 12))

    def unexplained(basis: Floats) -> Floats:
        return np.asarray(grey - basis @ np.linalg.lstsq(basis, grey)[0])

    def misfit(shape: Floats) -> Floats:
        return unexplained(np.hstack([light, light * np.cos(np.pi * _arc(x, shape) / quarter_um)[:, None]]))

    reach = np.ptp(x) / 2
    scales = quarter_um / np.array([1, reach, reach**2])
    start = circle(slice(None))
    fit = least_squares(lambda change: misfit(start + change * scales), np.zeros(3))
    freedom = len(x) - 2 * light.shape[1] - 3
    if freedom < 1 or 2 * fit.cost > (1 - LEAST_EXPLAINED) * np.sum(unexplained(light) ** 2):
        return None
    curvature = start[2] + fit.x[2] * scales[2]
    # Neighbouring residuals that are alike count as fewer readings.
    likeness = np.clip(fit.fun[1:] @ fit.fun[:-1] / (2 * fit.cost + 1e-300), 0, 0.95)
    variance = (
        np.linalg.pinv(fit.jac.T @ fit.jac)[2, 2] * 2 * fit.cost / freedom * (1 + likeness) / (1 - likeness)
    )
    scatter = student_t95(freedom) * math.sqrt(variance) * scales[2]
    if len(train.places) < CHANCE_EXTREMES:
        # Over few fringes the light's envelopes can take up part of the curvature. The extremes check it.
        scatter = math.hypot(scatter, curvature - start[2])
        if curvature < 2 * scatter and not (train.starts_flat and 2 * fit.cost < CLEAN_MISFIT**2 * len(x)):
            return None
    if train.may_be_aliased:
        if curvature < 2 * scatter:
            return None
        # Aliased fringes narrow as the true ones do, but lie on a steeper part of the circle.
        slope = ALIASED_EXTREMES_A_PIXEL * quarter_um / step_um
        scatter = math.hypot(scatter, curvature * (1 - (1 + slope**2) ** -1.5))
    varies = False
    if (half := len(places) // 2) >= ENOUGH_EXTREMES and np.std(fit.fun) > 1.5 * noise_of(
        train.grey
    ) / train.swing:
        change = abs(circle(slice(half))[2] - circle(slice(half, None))[2])
        if varies := bool(change > max(VARYING_SHARE * abs(curvature), 10 * scatter)):
            scatter = math.hypot(scatter, change / 2)
    sine = start[1] + start[2] * (train.places[0] * step_um - middle)
    is_bounded = curvature > 2 * scatter and not train.follows_ripple
    unseen_um = float(sine**2 / (2 * (curvature - scatter))) if is_bounded else math.inf
    return _Fit(1e6 * float(curvature), 1e6 * float(scatter), varies, unseen_um)


def _profile(train: Train, step_um: float, quarter_nm: float, interfaces: tuple[float, float]) -> list[Row]:
    """Scales each grey value between the envelopes, and inverts the reflectivity."""
    places, (r1, r2) = train.places, interfaces
    steps = np.arange(max(0, math.ceil(places[0] - 4 * (places[1] - places[0]))), int(places[-1]) + 1)
    grey = train.grey[steps]
    beat = np.cos(np.pi * PchipInterpolator(places, np.arange(1, len(places) + 1))(steps))
    envelopes = []
    for at in np.clip(np.arange(len(places)), 1, len(places) - 2):
        near = (steps >= places[at - 1]) & (steps <= places[at + 1])
        envelopes.append(np.linalg.lstsq(np.column_stack([beat[near] ** 0, beat[near]]), grey[near])[0])
    mean, swing = (np.interp(steps, places, each) for each in np.transpose(envelopes))
    wall, quarter = ((r1 + r2) / (1 + r1 * r2)) ** 2, ((r1 - r2) / (1 - r1 * r2)) ** 2
    orders = np.searchsorted(places, steps)

    def thickness_nm(scaled: Floats) -> Floats:
        """`scaled` is 1 for the grey of a bare wall, and -1 for that of a quarter wave."""
        r = quarter + (wall - quarter) * (np.clip(scaled, -1, 1) + 1) / 2
        cosine = (r * (1 + r1**2 * r2**2) - r1**2 - r2**2) / (2 * r1 * r2 * (1 - r))
        part = np.arccos(np.clip(cosine, -1, 1)) / np.pi
        return np.asarray(quarter_nm * (orders + np.where(orders % 2, 1 - part, part)))

    scaled = (grey - mean) / swing
    # Before the first fringe the light is not known. It may go on changing as it does under the fringes.
    drift = np.abs(np.polyfit(steps[orders > 0], mean[orders > 0], 1)[0]) * np.maximum(places[1] - steps, 0)
    doubt = np.hypot(COVERAGE * noise_of(train.grey), 2 * drift) / np.abs(swing) + 0.03
    values = thickness_nm(scaled)
    spread = np.max([np.abs(thickness_nm(scaled + sign * doubt) - values) for sign in (1, -1)], axis=0)
    columns = {
        "distance_um": (steps - places[0]) * step_um,
        "grey": grey,
        "thickness_nm": values,
        "thickness_nm_u95": np.hypot(spread, values * OPTICS_PCT / 100),
    }
    return [dict(zip(columns, point, strict=True)) for point in np.transpose([*columns.values()]).tolist()]
