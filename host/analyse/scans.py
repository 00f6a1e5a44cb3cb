"""How far a naphthalene surface receded, from its scans before and after a run."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.spatial import KDTree

from wickwatch.host.analyse.channel import Scan
from wickwatch.host.analyse.tables import MILLIMETRES, Sheet
from wickwatch.host.errors import InputError
from wickwatch.host.logs.options import ReadOptions
from wickwatch.host.measurements.recording import Floats
from wickwatch.host.notes import note, quote
from wickwatch.host.reduction.readings.averaging import student_t95

MAX_POINTS = 200_000
MIN_RIM_POINTS = 4
GRID_TOLERANCE = 0.2
"""Of the distance between points: how well the stage must return to each."""
STRAY_SIGMAS = 6
"""A rim point this far from the plane has dust or naphthalene on it."""
DROPOUT_RATIO = 10
"""Times the upper quartile of the depths. A point that moved further is a reading that the gauge missed."""
NEIGHBOURS = 25
"""A quadratic through so many points has about 0.4 of one point's noise."""
SMOOTH_SIGMAS = 1.5
"""Where that quadratic misses by more than this many times the gauge's noise, the detail is real."""
POINTS_AT_ONCE = 5000
_RIM = {"1", "true", "yes", "y", "x", "rim", "metal", "reference", "ref"}


@dataclass(frozen=True)
class Recession:
    """Of the points on the naphthalene."""

    places_mm: Floats
    depths_mm: Floats
    areas_mm2: Floats
    point_u95_mm: float
    plane_u95_mm: float
    """What the two reference planes' errors add to every point alike."""


def read_recession(
    before: Path | str, after: Path | str, scan: Scan, reading: ReadOptions | None
) -> Recession:
    (places, old, rim), (others, new, _) = (_read(Sheet(path, reading), scan) for path in (before, after))
    tree = KDTree(others)
    pitch = float(np.median(tree.query(others, k=2)[0][:, 1]))
    distances, nearest = tree.query(places)
    if len(places) != len(others) or distances.max() > GRID_TOLERANCE * pitch:
        raise InputError(
            f"the scans are on different grids: {len(places):,} and {len(others):,} points, up to "
            f"{distances.max():.3g} mm apart. Scan the same points before and after."
        )
    # Levelling is linear, so levelling the difference levels each scan, and the rim's own shape cancels.
    drop = old - new[nearest]
    if unread := int(np.sum(~np.isfinite(drop))):
        note(f"Left out {unread:,} point(s) that lack a height in one of the scans.")
    rim, surface = rim & np.isfinite(drop), ~rim & np.isfinite(drop)
    basis = np.column_stack([np.ones(len(places)), places - places.mean(axis=0)])
    if rim.sum() < MIN_RIM_POINTS or np.linalg.matrix_rank(basis[rim], tol=pitch / 2) < 3:
        raise InputError(
            f"the rim fixes no plane. Give {MIN_RIM_POINTS} or more rim points, not in one line."
        )
    if surface.sum() < 3:
        raise InputError("the scans have hardly a point on the naphthalene. Check which are marked as rim.")
    clean = rim
    for _ in range(3):
        level = drop - basis @ np.linalg.lstsq(basis[clean], drop[clean])[0]
        usual = max(1.4826 * np.median(np.abs(level[rim])), 0.01 * abs(np.median(level[surface])), 1e-9)
        kept = rim & (np.abs(level) < STRAY_SIGMAS * usual)
        clean = kept if kept.sum() >= max(2 * MIN_RIM_POINTS, 0.8 * rim.sum()) else rim
    if strays := int(rim.sum() - clean.sum()):
        note(f"Left out {strays:,} rim point(s) that are far from the plane of the others.")
    dropouts = surface & (
        np.abs(level) > DROPOUT_RATIO * max(np.quantile(np.abs(level[surface]), 0.75), usual)
    )
    if dropouts.any():
        x, y = places[np.argmax(dropouts)]
        note(f"Left out {dropouts.sum():,} point(s) that moved implausibly far, as at ({x:g}, {y:g}) mm.")
        surface = surface & ~dropouts
    freedom = int(clean.sum()) - 3
    noise = float(np.sqrt(np.sum(level[clean] ** 2) / freedom))
    point = student_t95(freedom) * noise
    centre = basis[surface].mean(axis=0)
    plane = point * float(np.sqrt(centre @ np.linalg.pinv(basis[clean].T @ basis[clean]) @ centre))
    if level[surface].mean() <= plane:
        raise InputError(
            "the surface did not recede between the scans. Check their order, and name the column depth_mm "
            "if it grows downwards."
        )
    depths = _smoothed(places[surface] / pitch, level[surface], noise) - scan.blank_um / 1000
    return Recession(places[surface], depths, _areas(places[surface], pitch), point, plane)


def _smoothed(places: Floats, depths: Floats, noise: float) -> Floats:
    """Each depth is taken from a quadratic through its neighbours, if they differ from it only by noise."""
    if len(places) < NEIGHBOURS:
        return depths
    tree, smooth = KDTree(places), depths.copy()
    for rows in np.array_split(np.arange(len(places)), len(places) // POINTS_AT_ONCE + 1):
        near = tree.query(places[rows], k=NEIGHBOURS)[1]
        x, y = np.moveaxis(places[near] - places[rows, None], -1, 0)
        terms = np.stack([x**0, x, y, x * x, x * y, y * y], axis=-1)
        fitted = (terms @ (np.linalg.pinv(terms) @ depths[near][..., None]))[..., 0]
        scatter = np.sqrt(np.sum((depths[near] - fitted) ** 2, axis=1) / (NEIGHBOURS - terms.shape[-1]))
        # The nearest neighbour is the point itself.
        smooth[rows] = np.where(scatter < SMOOTH_SIGMAS * noise, fitted[:, 0], depths[rows])
    return smooth


def _read(sheet: Sheet, scan: Scan) -> tuple[Floats, Floats, np.ndarray]:
    x, y, z = (sheet.first(name) for name in (r"^x\b", r"^y\b", r"^z\b|height|depth|elevation"))
    if not (x and y and z):
        raise sheet.missing("x, y or height", "Give x_mm, y_mm and z_mm, one point a row.")
    places = np.column_stack([sheet.scaled(column, MILLIMETRES) for column in (x, y)])
    heights = sheet.scaled(z, MILLIMETRES) * (-1 if sheet.matching("depth", [z]) else 1)
    known = np.isfinite(places).all(axis=1)
    if not MIN_RIM_POINTS < known.sum() <= MAX_POINTS:
        raise InputError(f"{sheet.name} has {known.sum():,} points. Give up to {MAX_POINTS:,}, with the rim.")
    if len(np.unique(places[known], axis=0)) < known.sum():
        raise InputError(f"{sheet.name} has a point twice. Give one scan in a file, and average any repeats.")
    if column := sheet.first(r"\brim\b|^(kind|type|region|surface)$", among=sheet.table.columns):
        rim = np.array([text.lower() in _RIM for text in sheet.texts(column)])
    elif scan.x_mm and scan.y_mm:
        low, high = np.sort([scan.x_mm, scan.y_mm]).T
        rim = ((places < low) | (places > high)).any(axis=1)
    else:
        raise InputError(
            f"{quote(sheet.name)} does not say which points are on the rim. Add a column rim of 1 and 0, "
            "or give the naphthalene's edges as scan.x_mm and scan.y_mm."
        )
    return places[known], heights[known], rim[known]


def _areas(places: Floats, pitch: float) -> Floats:
    """What each point stands for. A grid may be finer where the surface varies more."""
    widths = []
    for along in places.T:
        ordered = np.sort(along)
        lines = ordered[np.append(True, np.diff(ordered) > 2 * GRID_TOLERANCE * pitch)]
        if len(lines) < 2:
            return np.full(len(places), pitch**2)
        widths.append(np.gradient(lines)[np.searchsorted(lines, along, side="right") - 1])
    return np.asarray(widths[0] * widths[1])
