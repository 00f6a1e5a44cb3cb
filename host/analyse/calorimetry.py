"""The onset, top and enthalpy of each peak in a calorimeter's scan."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d, label
from scipy.signal import savgol_filter

from wickwatch.host.analyse.legs import Leg, find_legs
from wickwatch.host.analyse.peaks import CUT_SHARE, Peak
from wickwatch.host.analyse.signals import noise_of
from wickwatch.host.analyse.tables import require_positive
from wickwatch.host.analyse.traces import Trace
from wickwatch.host.errors import InputError
from wickwatch.host.measurements.recording import Floats, Row
from wickwatch.host.notes import note
from wickwatch.host.reduction.quantity import UNKNOWN, Quantity, fields, uncertain, uncertain_pct

WATER_LATENT_J_G = 2257.0
BALANCE_MG = 0.01
THERMOMETER_K = 0.3
RATE_TOLERANCE = 0.05
STEEP_SHARE = 0.9
"""The tangent is fitted to the readings whose slope is at least this share of the steepest."""
SHOULDER_SHARE = 0.3
"""A peak that starts above this share of its height has lost its leading edge."""
FEWEST_READINGS = 3
"""Above half a peak's height. Fewer do not fix its area, and may be a glitch."""
GAP_STEPS = 4
GAP_SHARE = 0.2
"""Of a peak's width at half height. A line across a shorter gap loses under 0.5 % of the area."""
CLIPPED_READINGS = 4
CLIPPED_DIGITS = 10
"""Rounding flattens a top too, but half that top's length further on it has fallen by only a few digits."""


@dataclass(frozen=True)
class Calorimetry:
    peaks: list[Row]
    legs: list[Leg]
    per_gram: bool


def weight_loss_pct(before_mg: Quantity, after_mg: Quantity) -> Quantity:
    return 100 * (1 - after_mg / before_mg)


def water_enthalpy_j(loss_mg: Quantity) -> Quantity:
    return WATER_LATENT_J_G * loss_mg / 1000


def analyse_calorimetry(
    trace: Trace,
    rate_k_min: float | None = None,
    *,
    mass_mg: float | None = None,
    final_mass_mg: float | None = None,
    exotherms: str | None = None,
    calibration_pct: float = 2.0,
) -> Calorimetry:
    """Enthalpies are positive whichever way a peak points. The rate is needed if the trace has no times."""
    rate_k_min = rate_k_min and abs(rate_k_min)
    require_positive(
        rate=rate_k_min, mass_mg=mass_mg, final_mass_mg=final_mass_mg, calibration_pct=calibration_pct or None
    )
    if trace.mass_mg and not mass_mg:
        note(f"The sample's mass is taken from the file: {trace.mass_mg:g} mg.")
    mass_mg, exotherms = mass_mg or trace.mass_mg, exotherms or trace.exotherms
    if final_mass_mg and not mass_mg:
        raise InputError("the weight loss needs the weight before the scan too. Give --mass-mg.")
    if trace.per_gram and not mass_mg:
        note("The heat flow is per gram. Give --mass-mg for the enthalpy in joules.")
    before, after = (
        uncertain(mg, BALANCE_MG, "balance") if mg else UNKNOWN for mg in (mass_mg, final_mass_mg)
    )
    gained = bool(mass_mg and final_mass_mg and final_mass_mg > mass_mg)
    water_j = UNKNOWN if gained else water_enthalpy_j(before - after)
    calibration = uncertain_pct(1, calibration_pct, "calibration")
    legs = find_legs(trace, rate_k_min)
    rows: list[Row] = []
    for leg in legs:
        rate_differs = rate_k_min and abs(leg.rate_k_min / rate_k_min - 1) > RATE_TOLERANCE
        if rate_differs:
            note(f"By the file's times, which are used, the {leg.name} is at {leg.rate_k_min:.3g} K/min.")
        if is_rate_doubtful := leg.time_doubt > RATE_TOLERANCE:
            note(f"By the spacing of its rows, a {leg.name} may not be at --rate. Export the times too.")
        duration = uncertain(leg.step_s, leg.step_s * leg.time_doubt * is_rate_doubtful, "rate")
        for peak in leg.peaks:
            net = peak.sign * (leg.heat_flow[peak.start : peak.stop + 1] - peak.baseline)
            area = uncertain(peak.area, peak.area_u95, "baseline") * duration * calibration
            joules = area * before / 1000 if trace.per_gram else area
            onset_c, top_c = _temperatures(leg.temperature_c[peak.start : peak.stop + 1], net, peak)
            direction = "up" if peak.sign > 0 else "down"
            rows.append(
                {
                    "leg": leg.name,
                    **fields("onset_c", onset_c),
                    **fields("peak_c", top_c),
                    **fields("enthalpy_j", joules),
                    **fields("enthalpy_j_g", area if trace.per_gram else 1000 * area / before),
                    "direction": direction,
                    "kind": exotherms and ("exothermic" if direction == exotherms else "endothermic"),
                    **fields("weight_loss_mg", before - after),
                    **fields("weight_loss_pct", weight_loss_pct(before, after)),
                    **fields("water_enthalpy_j", water_j),
                    "flags": peak.flags
                    + _reading_flags(leg, peak, net)
                    + ["rate_differs"] * bool(rate_differs or is_rate_doubtful)
                    + ["gained_weight"] * gained,
                }
            )
    if not rows:
        note("No peak stands out of the baseline and the noise.")
    return Calorimetry(rows, legs, trace.per_gram)


def _reading_flags(leg: Leg, peak: Peak, net: Floats) -> list[str]:
    """Faults of the file's own readings under a peak, which the even steps hide."""
    at, readings = leg.reading_steps, peak.sign * leg.readings
    inside = np.flatnonzero((at >= peak.start) & (at <= peak.stop))
    if len(inside) < FEWEST_READINGS:
        return ["too_few_readings"]
    heights = readings[inside] - peak.sign * np.interp(
        at[inside] - peak.start, np.arange(len(net)), peak.baseline
    )
    longest = max(GAP_STEPS * np.median(np.diff(np.unique(at))), GAP_SHARE * np.sum(net > net.max() / 2))
    is_raised = np.maximum(heights[1:], heights[:-1]) > CUT_SHARE * net.max()
    top = inside[readings[inside] == readings[inside].max()]
    beside = np.clip([top[0] - len(top) // 2, top[-1] + len(top) // 2], 0, len(readings) - 1)
    fall, digit = readings[top[0]] - readings[beside].max(), np.diff(np.unique(readings)).min()
    flags = {
        "too_few_readings": np.sum(heights > heights.max() / 2) < FEWEST_READINGS,
        "readings_missing": np.any(is_raised & (np.diff(at[inside]) > longest)),
        "clipped": len(top) >= CLIPPED_READINGS and fall > max(CLIPPED_DIGITS * digit, CUT_SHARE * net.max()),
    }
    return [flag for flag, holds in flags.items() if holds]


def _temperatures(degrees: Floats, net: Floats, peak: Peak) -> tuple[Quantity, Quantity]:
    """Where the leading edge's steepest tangent meets the baseline, and the top.

    Each is found again with more smoothing over a straight baseline, and the difference is uncertainty.
    """
    apex = peak.apex - peak.start
    if len(net) < 5:
        return UNKNOWN, uncertain(degrees[apex], math.hypot(THERMOMETER_K, np.ptp(degrees)), "peak")
    high = np.flatnonzero(net >= net.max() / 2)
    rise, fall = max(1, apex - high.min(initial=apex)), max(1, high.max(initial=apex) - apex)
    # The noisier the peak, the more of its half-width is smoothed over.
    share = float(np.clip(2 * math.sqrt(noise_of(net) / max(net.max(), 1e-30)), 0.05, 0.3))
    estimates = []
    for blur, over in ((share, net), (1.5 * share, net + peak.sign * (peak.baseline - peak.chord))):
        size = min(max(5, int(5 * blur * min(rise, fall)) | 1), (len(net) - 1) | 1)
        top = int(np.argmax(savgol_filter(over, size, 3)))
        foot = _foot(over, top, max(0.5, blur * rise))
        estimates.append(np.interp([foot, top], np.arange(len(net)), degrees, left=math.nan))
    step_k = np.ptp(degrees) / len(degrees)
    onset_c, top_c = (
        uncertain(one, math.hypot(THERMOMETER_K, step_k / 2, one - other), "peak")
        if math.isfinite(one + other)
        else UNKNOWN
        for one, other in zip(*estimates, strict=True)
    )
    is_cut = "cut_off_at_start" in peak.flags and net[0] > SHOULDER_SHARE * net.max()
    return UNKNOWN if is_cut else onset_c, top_c


def _foot(net: Floats, top: int, blur: float) -> float:
    """Where a line through the steepest stretch before `top` reaches zero, in samples."""
    slope = gaussian_filter1d(net, blur, order=1, mode="nearest")[: top + 1]
    steepest = int(np.argmax(slope))
    stretches, _ = label(slope >= STEEP_SHARE * slope[steepest])
    steep = np.flatnonzero(stretches == stretches[steepest])
    if len(steep) < 3:
        steep = np.arange(max(0, steepest - 1), min(steepest + 2, len(net)))
    gradient, height = np.polyfit(steep, net[steep], 1)
    return float(-height / gradient) if gradient > 0 else math.nan
