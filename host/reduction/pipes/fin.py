"""A rod that loses heat from its side. θ is the temperature above the room's.

The shape is given by (m l)², where m² = U P / (k A). Noise can make that negative; the complex
arithmetic here then turns sinh into sin, and the profile and the heat stay defined.
"""

import numpy as np

from wickwatch.host.measurements.recording import Floats
from wickwatch.host.reduction.quantity import Quantity

MIN_FIN_SENSORS = 3
MAX_SHAPE = 400.0
"""Past m l = 20 the profile has died out before the second sensor."""
MIN_SHAPE = -4.0
"""Well short of -π², where sin(m l) is zero."""


def fin_profile_k(fraction: Floats, base_k: float, tip_k: float, shape: float) -> Floats:
    """θ at x / l."""
    ml = _root(shape)
    return np.real((tip_k * np.sinh(ml * fraction) + base_k * np.sinh(ml * (1 - fraction))) / np.sinh(ml))


def tip_fall_k(base_k: float, tip_k: float, shape: float) -> float:
    """-l dθ/dx at the tip. Times k A / l, it is the heat that leaves there."""
    ml = _root(shape)
    return float(np.real(ml * (base_k - tip_k * np.cosh(ml)) / np.sinh(ml)))


def surface_coefficient_w_m2k(
    shape: Quantity, length_m: Quantity, conductivity_w_mk: Quantity, area_m2: Quantity, perimeter_m: Quantity
) -> Quantity:
    return shape / length_m**2 * conductivity_w_mk * area_m2 / perimeter_m


def fit_fin(fractions: Floats, rises_k: Floats) -> Floats:
    """θ_0, θ_l and (m l)² by least squares. All are NaN if no fin has such a profile."""
    from scipy.optimize import least_squares

    def misfit_k(guess: Floats) -> Floats:
        return fin_profile_k(fractions, guess[0], guess[1], np.clip(guess[2], MIN_SHAPE, MAX_SHAPE)) - rises_k

    fit = least_squares(misfit_k, [rises_k[0], rises_k[-1], 1.0], method="lm", xtol=1e-14, ftol=1e-14)
    return fit.x if fit.success and MIN_SHAPE < fit.x[2] < MAX_SHAPE else np.full(3, np.nan)


def _root(shape: float) -> complex:
    # The equations are 0 / 0 at exactly zero, and smooth on both sides of it.
    return complex(shape or 1e-12) ** 0.5
