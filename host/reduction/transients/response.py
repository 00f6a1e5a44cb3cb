"""One section's way from its old temperature to its new one, as a share of that change."""

import math
from dataclasses import dataclass

import numpy as np

from wickwatch.host.measurements.recording import Floats
from wickwatch.host.reduction.plateaus.balance import LEAST_ROWS, SMALL_SHARE
from wickwatch.host.reduction.plateaus.signals import SIGMAS, bridged, noise, part_means, rounding_k
from wickwatch.host.reduction.quantity import COVERAGE, UNKNOWN, Quantity, uncertain
from wickwatch.host.reduction.readings.drift import SKIPPED_SHARE, fit_tail

ONE_TAU = 1 - 1 / math.e
QUIET_SHARE = 0.003
"""Of the change. A noisier signal is smoothed, by as little as brings it to this."""
FORECAST_TAUS = np.linspace(0.1, 5, 50)


@dataclass(frozen=True)
class Response:
    elapsed_s: Floats
    shares: Floats
    """0 at the old temperature and 1 at the new. They go on along the tail of an unsettled step."""
    rows: int
    """How many of them were measured."""
    change_k: float
    change_u95_k: float
    noise_share: float
    """The 95 % scatter of one of `shares`."""

    @property
    def is_settled(self) -> bool:
        return bool(self.shares[self.rows * 3 // 4 : self.rows].max() > 1 - SMALL_SHARE / 2)

    def crossing_s(self, share: float) -> float:
        """The first. Between rows the approach is taken as exponential, so slow scans lose nothing."""
        row = int(np.argmax(self.shares >= share))
        if not row or share >= 1:
            return 0.0 if self.shares[0] >= share else UNKNOWN
        pair = self.shares[row - 1 : row + 1]
        taus = -np.log1p(-np.append(pair, share)) if pair[1] < 1 else np.append(pair, share)
        return float(np.interp(taus[2], taus[:2], self.elapsed_s[row - 1 : row + 1]))

    def time_to_s(self, share: float) -> Quantity:
        doubt = math.hypot(self.noise_share, share * self.change_u95_k / abs(self.change_k))
        time_s = self.crossing_s(share)
        early_s, late_s = self.crossing_s(share - doubt), self.crossing_s(share + doubt)
        if math.isnan(time_s):
            return UNKNOWN
        return uncertain(
            time_s, max(time_s - early_s, time_s if math.isnan(late_s) else late_s - time_s), "curve"
        )

    def peak(self) -> tuple[float, float]:
        """When it was furthest past its new temperature, and by what share: 0 within its settled swing."""
        shares = self.shares[: self.rows]
        row, late = int(shares.argmax()), shares[self.rows * 2 // 3 :]
        least = 2 * self.noise_share + self.change_u95_k / abs(self.change_k) + 2 * np.ptp(late - _line(late))
        is_clear = shares[row] - 1 > least and shares[row] - late.max() > 2 * self.noise_share
        return float(self.elapsed_s[row]), float(shares[row] - 1) if is_clear else 0.0


def response_of(
    time_s: Floats, temps_c: Floats, before_c: Floats, *, roughly: bool = False
) -> Response | None:
    """None if the section's change is lost in its noise, or there is no telling where it will end.

    `roughly` takes the last level as the end, as will do for finding when the change began.
    """
    if np.isfinite(temps_c).mean() < 0.5:
        return None
    temps_c, elapsed_s = bridged(temps_c), time_s - time_s[0]
    noise_k = max(float(noise(temps_c[len(temps_c) // 4 :])), rounding_k(temps_c) / math.sqrt(3))
    start_c, start_u95_k = _start_c(before_c[np.isfinite(before_c)], temps_c[0], noise_k)
    end_c, end_u95_k, forecast_s, forecast_c = _end_c(elapsed_s, temps_c, noise_k)
    change_k, change_u95_k = end_c - start_c, math.hypot(start_u95_k, 0 if roughly else end_u95_k)
    if abs(change_k) <= max(SIGMAS * change_u95_k, SIGMAS * noise_k, 1e-6):
        return None
    shares = (temps_c - start_c) / change_k
    # A running mean over less than half a time constant shifts an exponential by under 1 % of it.
    reach = int(min((noise_k / change_k / QUIET_SHARE) ** 2 / 2, np.count_nonzero(shares < ONE_TAU) / 5))
    return Response(
        np.append(elapsed_s, forecast_s),
        np.append(_smoothed(shares, reach), (forecast_c - start_c) / change_k),
        len(shares),
        change_k,
        change_u95_k,
        COVERAGE * noise_k / abs(change_k) / math.sqrt(2 * reach + 1),
    )


def _start_c(before_c: Floats, first_c: float, noise_k: float) -> tuple[float, float]:
    """And its uncertainty. The step before may not have settled, so its last rows are carried on by one."""
    if len(before_c) < LEAST_ROWS:
        return float(before_c[-1]) if len(before_c) else first_c, COVERAGE * noise_k
    rows = np.arange(-len(before_c), 0)
    return float(np.polyfit(rows, before_c, 2)[-1]), 3 * COVERAGE * noise_k / math.sqrt(len(rows))


def _end_c(elapsed_s: Floats, temps_c: Floats, noise_k: float) -> tuple[float, float, Floats, Floats]:
    """Where it is heading, with the uncertainty, and the times and temperatures still to come."""
    last = slice(len(temps_c) * 3 // 4, None)
    moved_k = np.ptp(part_means(temps_c[len(temps_c) // 2 :], 2))
    # The later part of a brief step bends too little to be fitted alone.
    is_brief = moved_k > SMALL_SHARE * abs(temps_c[-1] - temps_c[0])
    later = slice(int((SMALL_SHARE / 2 if is_brief else SKIPPED_SHARE) * len(temps_c)), None)
    tail = fit_tail(elapsed_s[later], temps_c[None, later], np.ones(2), [0], elapsed_s[last][0])
    level_c, scatter_k = float(temps_c[last].mean()), COVERAGE * noise_k / math.sqrt(len(temps_c[last]))
    if tail is None:
        return level_c, math.hypot(scatter_k, 2 * moved_k), np.empty(0), np.empty(0)
    left_k = float(tail.offsets_k(elapsed_s[last]).mean())
    end_c, forecast_s = level_c - left_k, elapsed_s[-1] + tail.time_constant_s * FORECAST_TAUS
    end_u95_k = math.hypot(scatter_k, left_k * tail.relative_u95)
    return end_c, end_u95_k, forecast_s, end_c + tail.offsets_k(forecast_s)[0]


def _smoothed(values: Floats, reach: int) -> Floats:
    """The mean of `reach` rows on either side, or of as many as there are on both."""
    rows, totals = np.arange(len(values)), np.append(0, np.cumsum(values))
    reaches = np.minimum(reach, np.minimum(rows, rows[::-1]))
    return (totals[rows + reaches + 1] - totals[rows - reaches]) / (2 * reaches + 1)


def _line(values: Floats) -> Floats:
    return np.linspace(values[0], values[-1], len(values))
