"""Finds the block's heat capacity C, its time constant RC and the heater's lag from one step.

The block keeps what the heater delivers and the pipe does not carry: C dT/dt = P - Q. Within a step
Q = Q₀ + (ΔT - ΔT₀) / R. Integrated from the step's start, that is linear in its unknowns,

    T - T₀ = 1/C ∫(P - Q₀) dt - 1/(RC) ∫(ΔT - ΔT₀) dt - δ/C (P - P₀),

so least squares gives them with no derivative of a noisy signal. P is delayed by the lag as it is known so
far, and δ is what that lag is short by.
"""

from math import sqrt

from wickwatch.shared.detect.step import Step

CORRELATED = 4.0  # A misfit beyond the noise is smooth, so its errors are up to this many times as large.


def identify(step: Step, lag_s: float, noise_k: float) -> tuple[float, ...]:
    """Returns 1/C, 1/(RC) and δ, and then the standard error of each. Empty if the step cannot tell.

    The bins are taken to scatter by at least `noise_k`.
    """
    history, span_s = step.whole, step.whole.time_s
    delivered_w = history.delivered_w(lag_s)
    heat = area = hh = ha = hp = aa = ap = pp = hy = ay = py = yy = 0.0
    for i, width_s in enumerate(history.widths_s):
        # The integrals are divided by the step's length, so that their products fit 32-bit floats.
        more_heat = (delivered_w[i] - step.start_carried_w) * width_s / span_s
        more_area = history.differences_k[i] * width_s / span_s
        h, a, p = heat + more_heat / 2, area + more_area / 2, delivered_w[i] - history.start_delivered_w
        heat, area, y = heat + more_heat, area + more_area, history.rises_k[i]
        hh, ha, hp = hh + h * h, ha + h * a, hp + h * p
        aa, ap, pp = aa + a * a, ap + a * p, pp + p * p
        hy, ay, py, yy = hy + h * y, ay + a * y, py + p * y, yy + y * y

    # The normal equations are solved by their cofactors.
    for_hh, for_aa, for_pp = aa * pp - ap * ap, hh * pp - hp * hp, hh * aa - ha * ha
    for_ha, for_hp, for_ap = hp * ap - ha * pp, ha * ap - hp * aa, ha * hp - hh * ap
    determinant, spare = hh * for_hh + ha * for_ha + hp * for_hp, len(history.widths_s) - 3
    if min(spare, for_hh, for_aa, for_pp) <= 0 or determinant <= 1e-6 * hh * aa * pp:
        return ()
    by_h = (for_hh * hy + for_ha * ay + for_hp * py) / determinant
    by_a = (for_ha * hy + for_aa * ay + for_ap * py) / determinant
    by_p = (for_hp * hy + for_ap * ay + for_pp * py) / determinant
    misfit_k = sqrt(max(noise_k * noise_k, (yy - by_h * hy - by_a * ay - by_p * py) / spare))
    scale = min(CORRELATED, misfit_k / noise_k) * misfit_k / sqrt(determinant)
    per_j = by_h / span_s
    if not per_j:
        return ()
    errors = scale * sqrt(for_hh) / span_s, scale * sqrt(for_aa) / span_s, scale * sqrt(for_pp) / abs(per_j)
    return (per_j, -by_a / span_s, -by_p / per_j) + errors
