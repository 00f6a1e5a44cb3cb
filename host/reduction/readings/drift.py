"""The change still to come when a point was taken, estimated with hindsight from the step's own samples."""

from dataclasses import dataclass

import numpy as np

from wickwatch.host.measurements.recording import Floats
from wickwatch.host.reduction.quantity import COVERAGE
from wickwatch.host.reduction.readings.averaging import batch_means, correlation_widening

SKIPPED_SHARE = 0.35
"""The start of a step holds fast modes, which say nothing about its tail."""
BINS = 48
MIN_BINS = 12
TIME_CONSTANTS = np.geomspace(1 / 40, 3, 300)
"""Those tried, as shares of the fitted stretch."""
MODEL_ERROR = 0.3
"""The share of a correction that is counted as uncertain, because no real tail is one exponential."""
MAX_POWER_CHANGE = 0.02
"""Past this the temperatures follow the power, and not a decay."""
MAX_CORRECTION_K = 1.0
"""Further than this a fit is a forecast: a pipe that starts to pulsate, say, never gets there."""
FORESEEN_SLACK = 1.5
"""The board's figure is for the record's end, and the correction for its middle."""
WHITE_WIDENING = 1.5
"""Residuals that are no more correlated than this are the sensors' noise, and not a misfit."""


@dataclass(frozen=True)
class Tail:
    """Each sensor is still `amplitude_k × exp(-(t - start_s) / time_constant_s)` from its final value."""

    start_s: float
    time_constant_s: float
    amplitudes_k: Floats
    relative_u95: float
    misfit_k: float
    """The root mean square of what the fit leaves unexplained."""
    is_trusted: bool
    """Whether the tail is a clear exponential, and the correction small."""

    def offsets_k(self, time_s: Floats) -> Floats:
        return np.outer(self.amplitudes_k, np.exp(-(time_s - self.start_s) / self.time_constant_s))


def fit_tail(
    time_s: Floats,
    temps_c: Floats,
    power_w: Floats,
    evaporator: list[int],
    window_start_s: float,
    foreseen_k: float = 0.0,
) -> Tail | None:
    """Fits one time constant to the evaporator's mean, then an amplitude to each row of `temps_c`.

    None unless the samples pin the correction down to better than its own size. `foreseen_k` is what the
    board, which knew the rig's time constant from earlier steps, predicted was still to come.
    """
    count = min(BINS, len(time_s))
    if count < MIN_BINS or time_s[-1] <= time_s[0] or not _is_constant(power_w):
        return None
    start_s, span_s = float(time_s[0]), float(time_s[-1] - time_s[0])
    bins_s, bins_c = batch_means(time_s - start_s, count), batch_means(temps_c, count)
    whole = [row for row in evaporator if np.isfinite(bins_c[row]).all()]
    if not whole:
        return None
    rise_k = bins_c[whole].mean(axis=0) - bins_c[whole].mean()

    decays = np.exp(-bins_s / (TIME_CONSTANTS[:, None] * span_s))
    in_window = decays[:, bins_s >= min(window_start_s - start_s, bins_s[-1])].mean(axis=1)
    decays -= decays.mean(axis=1, keepdims=True)
    norms = np.sum(decays**2, axis=1)
    amplitudes_k = decays @ rise_k / norms
    residuals_k = rise_k - amplitudes_k[:, None] * decays
    squares = np.sum(residuals_k**2, axis=1)
    best = int(np.argmin(squares))

    # Every time constant that fits within the noise gives a correction; their range is the uncertainty.
    allowance = (COVERAGE * correlation_widening(residuals_k[best])) ** 2 * squares[best] / (count - 3)
    plausible = squares <= squares[best] + allowance
    corrections_k = amplitudes_k * in_window
    size_k = abs(corrections_k[best])
    u95_k = np.hypot(
        np.abs(corrections_k[plausible] - corrections_k[best]).max(),
        in_window[best] * np.sqrt(allowance / norms[best]),
    )
    if plausible[-1] or u95_k >= size_k or size_k > np.ptp(rise_k):
        return None
    each_k = np.nan_to_num((bins_c - bins_c[:, :1]) @ decays[best] / norms[best])
    misfit_k = np.sqrt(squares[best] / count)
    is_clear = misfit_k < MODEL_ERROR * size_k or correlation_widening(residuals_k[best]) < WHITE_WIDENING
    return Tail(
        start_s,
        TIME_CONSTANTS[best] * span_s,
        each_k,
        float(np.hypot(u95_k / size_k, MODEL_ERROR)),
        float(misfit_k),
        bool(is_clear and size_k <= max(MAX_CORRECTION_K, FORESEEN_SLACK * abs(foreseen_k))),
    )


def trend_k(temps_c: Floats) -> Floats:
    """How much each row changes over its length, from the means of its halves."""
    if temps_c.shape[1] < 2:
        return np.zeros(len(temps_c))
    halves_c = batch_means(temps_c, 2)
    return np.nan_to_num(2 * (halves_c[:, 1] - halves_c[:, 0]))


def _is_constant(power_w: Floats) -> bool:
    first_w, second_w = batch_means(power_w, 2)
    return bool(abs(second_w - first_w) <= MAX_POWER_CHANGE * abs(second_w))
