"""Finds the block's heat capacity C, its time constant RC and the heater's lag from one step.

The block keeps what the heater delivers and the pipe does not carry: C dT/dt = P - Q. Within a step
Q = Q₀ + (ΔT - ΔT₀) / R. Integrated from the step's start, that is linear in its unknowns,

    T - T₀ = 1/C ∫(P - Q₀) dt - 1/(RC) ∫(ΔT - ΔT₀) dt - δ/C (P - P₀),

so least squares gives them with no derivative of a noisy signal. P is delayed by the lag as it is known so
far, and δ is what that lag is short by.
"""

from math import sqrt

from wickwatch.shared.detect.step import Step

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from collections.abc import Iterator

CORRELATED = 4.0  # A misfit beyond the noise is smooth, so its errors are up to this many times as large.


def _terms(step: Step, delivered_w: "array[float]") -> "Iterator[tuple[float, float, float, float]]":
    """For each bin: the heat's integral, ΔT's, the change of power, and the rise that they explain."""
    history, heat, area = step.whole, 0.0, 0.0
    for i, width_s in enumerate(history.widths_s):
        # The integrals are divided by the step's length, so that their products fit 32-bit floats.
        more_heat = (delivered_w[i] - step.start_carried_w) * width_s / history.time_s
        more_area = history.differences_k[i] * width_s / history.time_s
        more_w = delivered_w[i] - history.start_delivered_w
        yield heat + more_heat / 2, area + more_area / 2, more_w, history.rises_k[i]
        heat, area = heat + more_heat, area + more_area


def identify(step: Step, lag_s: float, noise_k: float) -> tuple[float, ...]:
    """Returns 1/C, 1/(RC) and δ, and then the standard error of each. Empty if the step cannot tell.

    The bins are taken to scatter by at least `noise_k`.
    """
    history, span_s = step.whole, step.whole.time_s
    delivered_w = history.delivered_w(lag_s)
    hh = ha = hp = aa = ap = pp = hy = ay = py = squares = 0.0
    for h, a, p, y in _terms(step, delivered_w):
        hh, ha, hp = hh + h * h, ha + h * a, hp + h * p
        aa, ap, pp = aa + a * a, ap + a * p, pp + p * p
        hy, ay, py = hy + h * y, ay + a * y, py + p * y

    # The normal equations are solved by their cofactors.
    for_hh, for_aa, for_pp = aa * pp - ap * ap, hh * pp - hp * hp, hh * aa - ha * ha
    for_ha, for_hp, for_ap = hp * ap - ha * pp, ha * ap - hp * aa, ha * hp - hh * ap
    determinant, spare = hh * for_hh + ha * for_ha + hp * for_hp, len(history.widths_s) - 3
    if min(spare, for_hh, for_aa, for_pp) <= 0 or determinant <= 1e-6 * hh * aa * pp:
        return ()
    by_h = (for_hh * hy + for_ha * ay + for_hp * py) / determinant
    by_a = (for_ha * hy + for_aa * ay + for_ap * py) / determinant
    by_p = (for_hp * hy + for_ap * ay + for_pp * py) / determinant
    for h, a, p, y in _terms(step, delivered_w):  # From the sums alone, rounding would swamp the misfit.
        squares += (y - by_h * h - by_a * a - by_p * p) ** 2
    misfit_k = max(noise_k, sqrt(squares / spare))
    scale = min(CORRELATED, misfit_k / noise_k) * misfit_k / sqrt(determinant)
    per_j = by_h / span_s
    if not per_j:
        return ()
    errors = scale * sqrt(for_hh) / span_s, scale * sqrt(for_aa) / span_s, scale * sqrt(for_pp) / abs(per_j)
    return (per_j, -by_a / span_s, -by_p / per_j) + errors
