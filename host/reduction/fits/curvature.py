"""The pressure gradient that drives liquid along a vapour bubble cell's corners."""

from collections.abc import Sequence

import numpy as np

from wickwatch.host.errors import InputError
from wickwatch.host.measurements.recording import Floats, Row
from wickwatch.host.reduction.fits.splines import MIN_SPLINE_POINTS, smoothing_spline
from wickwatch.host.reduction.geometry import MM
from wickwatch.host.reduction.quantity import Quantity, fields, uncertain, uncertain_pct
from wickwatch.host.reduction.readings.averaging import student_t95
from wickwatch.host.rig.pipe import Uncertainty
from wickwatch.host.theory.fluids import saturation

MAX_POINTS = 2000


def liquid_pressure_gradient_pa_m(tension_n_m: Quantity, curvature_slope_per_m2: Quantity) -> Quantity:
    return -tension_n_m * curvature_slope_per_m2


def pressure_gradient(
    positions_mm: Sequence[float] | Floats,
    curvatures_per_m: Sequence[float] | Floats,
    fluid: str,
    temperature_c: float,
    stated: Uncertainty | None = None,
) -> list[Row]:
    """dP_l/dx at each position. It is uncertain by the surface tension and the scatter about the spline."""
    pairs = np.array([positions_mm, curvatures_per_m], dtype=float)
    pairs = pairs[:, np.isfinite(pairs).all(axis=0)]
    along_mm, measured = pairs[:, np.argsort(pairs[0])]
    count = len(along_mm)
    if not MIN_SPLINE_POINTS < count <= MAX_POINTS or len(np.unique(along_mm)) < count:
        raise InputError(
            f"a curvature table needs {MIN_SPLINE_POINTS + 1} to {MAX_POINTS} rows of numbers, each at its "
            "own position. Average any repeats."
        )
    positions_m = along_mm * MM
    # The spline is linear in the readings, so fitting the identity gives each reading's weight.
    weights = smoothing_spline(positions_m, np.eye(count))
    smoothed, slopes = weights(positions_m) @ measured, weights(positions_m, 1)
    freedom = count - len(weights.c)
    scatter = student_t95(freedom) * np.linalg.norm(measured - smoothed) / np.sqrt(freedom)
    property_pct = (stated or Uncertainty()).property_pct
    if np.isnan(saturation(fluid, temperature_c).tension_n_m):
        raise InputError(f"no source has the surface tension of {fluid}. Choose another fluid.")
    tension_n_m = uncertain_pct(
        saturation(fluid, temperature_c).tension_n_m, property_pct, "fluid properties"
    )
    rows = []
    for position_mm, curvature, slope in zip(along_mm.tolist(), measured.tolist(), slopes, strict=True):
        rise = uncertain(slope @ measured, scatter * np.linalg.norm(slope), "scatter")
        gradient = fields("pressure_gradient_pa_m", liquid_pressure_gradient_pa_m(tension_n_m, rise))
        rows.append({"position_mm": position_mm, "curvature_per_m": curvature} | gradient)
    return rows
