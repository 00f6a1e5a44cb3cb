"""The onset, top and enthalpy of each peak in a calorimeter's scan."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.ndimage import gaussian_filter1d, label, median_filter
from scipy.signal import find_peaks, savgol_filter

from wickwatch.host.analyse.peaks import CUT_SHARE, SHOULDER_SHARE, Peak, find_trace_peaks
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
MIN_LEG_ROWS = 30
MAX_LEG_SAMPLES = 5000
TURN_SHARE = 0.1
"""Of the scan's range. A smaller reversal is a supercooled sample warming itself, and no new leg."""
RATE_TOLERANCE = 0.05
STEEP_SHARE = 0.9
"""The tangent is fitted to the readings whose slope is at least this share of the steepest."""
FEWEST_READINGS = 3
"""Above half a peak's height. Fewer do not fix its area, and may be a glitch."""
GAP_STEPS = 4
GAP_SHARE = 0.2
"""Of a peak's width at half height. A line across a shorter gap loses under 0.5 % of the area."""
CLIPPED_READINGS = 4
CLIPPED_DIGITS = 10
"""Rounding flattens a top too, but half that top's length further on it has fallen by only a few digits."""


@dataclass(frozen=True)
class Leg:
    """One heating or cooling, at even steps of time."""

    name: str
    temperature_c: Floats
    heat_flow: Floats
    step_s: float
    rate_k_min: float
    peaks: list[Peak]
    reading_steps: Floats
    """When the file's own readings were taken, in steps from the start."""
    readings: Floats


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
    legs = list(_legs(trace, rate_k_min))
    if not legs:
        raise InputError(
            f"the scan has no heating or cooling of {MIN_LEG_ROWS} rows or more. Check its temperatures."
        )
    rows: list[Row] = []
    for leg in legs:
        rate_differs = rate_k_min and abs(leg.rate_k_min / rate_k_min - 1) > RATE_TOLERANCE
        if rate_differs:
            note(f"By the file's times, which are used, the {leg.name} is at {leg.rate_k_min:.3g} K/min.")
        for peak in leg.peaks:
            net = peak.sign * (leg.heat_flow[peak.start : peak.stop + 1] - peak.baseline)
            area = uncertain(float(np.trapezoid(net)), peak.area_u95, "baseline") * leg.step_s * calibration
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
                    + ["rate_differs"] * bool(rate_differs)
                    + ["gained_weight"] * gained,
                }
            )
    if not rows:
        note("No peak stands out of the baseline and the noise.")
    return Calorimetry(rows, legs, trace.per_gram)


def _legs(trace: Trace, rate_k_min: float | None) -> Iterator[Leg]:
    columns = [trace.temperature_c, trace.heat_flow, *([] if trace.time_s is None else [trace.time_s])]
    if len({len(column) for column in columns}) > 1:
        raise InputError("the trace's columns differ in length. Give one value of each for every row.")
    table = np.array(columns, dtype=float)
    degrees, flow, *clock = table[:, np.isfinite(table).all(axis=0)]
    if len(degrees) < MIN_LEG_ROWS or not np.ptp(degrees):
        return
    steady = median_filter(degrees, 5, mode="nearest")
    span, jitter = np.ptp(steady), noise_of(degrees)
    turns = [at for sign in (1, -1) for at in find_peaks(sign * steady, prominence=TURN_SHARE * span)[0]]
    for first, last in pairwise([0, *sorted(turns), len(degrees) - 1]):
        rise = steady[last] - steady[first]
        if abs(rise) <= max(TURN_SHARE * span, 20 * jitter):
            continue
        # A hold at either end is no part of the ramp.
        gone, margin = (steady[first : last + 1] - steady[first]) / rise, max(5e-4, 4 * jitter / abs(rise))
        end = int(np.argmax(gone >= 1 - margin))
        rows = np.arange(first + np.flatnonzero(gone[: end + 1] <= margin)[-1], first + end + 1)
        if len(rows) < MIN_LEG_ROWS:
            continue
        if clock and np.all(np.diff(clock[0][rows]) >= 0) and np.ptp(clock[0][rows]):
            time_s = clock[0][rows]
        elif rate_k_min:
            time_s = np.sign(rise) * _without_jitter(degrees[rows]) * 60 / rate_k_min
        else:
            raise InputError("the scan has no usable column of times. Give --rate, in K per minute.")
        (temperature_c, heat_flow), step_s = _evenly(time_s, degrees[rows], flow[rows])
        rate = abs(np.polyfit(time_s, degrees[rows], 1)[0]) * 60
        name = "heating" if rise > 0 else "cooling"
        order = np.argsort(time_s, kind="stable")
        steps, readings = (time_s[order] - time_s.min()) / step_s, flow[rows][order]
        yield Leg(name, temperature_c, heat_flow, step_s, rate, find_trace_peaks(heat_flow), steps, readings)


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


def _without_jitter(degrees: Floats) -> Floats:
    """A ramp whose noise or rounding is all that parts it from a straight line becomes that line."""
    rows = np.arange(len(degrees))
    line = np.polyval(np.polyfit(rows, degrees, 1), rows)
    return line if np.std(degrees - line) < 2 * noise_of(degrees) else degrees


def _evenly(time_s: Floats, *columns: Floats) -> tuple[list[Floats], float]:
    """Means over even steps of time, which keep each peak's area."""
    order = np.argsort(time_s, kind="stable")
    time_s = time_s[order]
    edges, step_s = np.linspace(time_s[0], time_s[-1], min(len(time_s), MAX_LEG_SAMPLES), retstep=True)
    if len(time_s) <= MAX_LEG_SAMPLES:
        return [np.interp(edges, time_s, column[order]) for column in columns], float(step_s)
    bins = np.rint((time_s - time_s[0]) / step_s).astype(int)
    counts = np.bincount(bins)
    times, *means = (
        np.bincount(bins, each)[counts > 0] / counts[counts > 0]
        for each in (time_s, *(c[order] for c in columns))
    )
    return [np.interp(edges, times, mean) for mean in means], float(step_s)


def _temperatures(degrees: Floats, net: Floats, peak: Peak) -> tuple[Quantity, Quantity]:
    """Where the leading edge's steepest tangent meets the baseline, and the top.

    Each is found under two widths of smoothing, and their difference counts towards its uncertainty.
    """
    apex = peak.apex - peak.start
    if len(net) < 5:
        return UNKNOWN, uncertain(degrees[apex], math.hypot(THERMOMETER_K, np.ptp(degrees)), "peak")
    high = np.flatnonzero(net >= net.max() / 2)
    rise, fall = max(1, apex - high.min(initial=apex)), max(1, high.max(initial=apex) - apex)
    # The noisier the peak, the more of its half-width is smoothed over.
    share = float(np.clip(2 * math.sqrt(noise_of(net) / max(net.max(), 1e-30)), 0.05, 0.3))
    estimates = []
    for blur in (share, 1.5 * share):
        size = min(max(5, int(5 * blur * min(rise, fall)) | 1), (len(net) - 1) | 1)
        top = int(np.argmax(savgol_filter(net, size, 3)))
        foot = _foot(net, top, max(0.5, blur * rise))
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
