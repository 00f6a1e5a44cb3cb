"""The heat that the pipe carries at each moment, for charts: Q = P - C dT/dt - UA (T - T_room).

P is the heater's power, delayed by its lag. C and that lag are what the board has learnt of the block.
"""

import statistics
from collections.abc import Sequence
from typing import Self

import numpy as np

from wickwatch.host.measurements.reasons import number
from wickwatch.host.measurements.recording import Floats
from wickwatch.host.measurements.rows import Fields

SMOOTHING = 0.15
"""Of the time constant. Over a shorter time, dT/dt is mostly the sensors' noise."""
LEAST_S, LEAST_SCANS = 10.0, 3
LEAST_K = 2.0
"""Nor is it shorter than the power takes to warm the block by this much, which is many digits."""
FORGOTTEN_LAGS = 6.0
"""After this many, a quarter of a per cent of an earlier power is still on its way."""
LEAST_LAG_S, LEAST_W = 0.01, 1e-9
"""These keep logarithms finite."""


Loss = tuple[float, float]
"""UA in W/K, and the room's temperature."""


class HeatCarried:
    """Takes a run's samples in order, a block at a time. Each figure is a mean over the last `span_s`."""

    def __init__(self, capacity_j_k: float, lag_s: float, span_s: float, loss: Loss) -> None:
        self.capacity_j_k, self.lag_s, self.span_s, self.loss = capacity_j_k, lag_s, span_s, loss
        self.lead_in_s = 2 * span_s + FORGOTTEN_LAGS * lag_s
        """How long before the first figure that is wanted the samples must begin."""
        self._earlier: Floats | None = None

    @classmethod
    def of(cls, events: Sequence[Fields], loss: Loss) -> Self | None:
        """None until the board has learnt the block."""
        learnt = [event for event in events if (number(event.get("capacity_j_k")) or 0) > 0]
        if not learnt:
            return None
        capacity_j_k, lag_s, scan_s, delta_t_k, power_w = (
            statistics.median(
                [abs(x) for event in learnt if (x := number(event.get(name))) is not None] or [0]
            )
            for name in ("capacity_j_k", "lag_s", "scan_s", "delta_t_k", "power_w")
        )
        span_s = capacity_j_k * max(SMOOTHING * delta_t_k, LEAST_K) / power_w if power_w else 0.0
        return cls(capacity_j_k, lag_s, max(LEAST_S, LEAST_SCANS * scan_s, span_s), loss)

    def follow(self, time_s: Floats, power_w: Floats, evaporator_c: Floats) -> Floats:
        """In watts; NaN just after a silence. `evaporator_c` has a row for each sensor."""
        samples = np.vstack([time_s, power_w, evaporator_c]).astype(float)
        if not len(time_s):
            return samples[0]
        if self._earlier is not None and self._earlier[0, -1] < time_s[0]:
            samples = np.hstack([self._earlier, samples])
        self._earlier = samples[:, samples[0] >= time_s[-1] - self.lead_in_s]
        return self._carried_w(samples[0], samples[1], samples[2:])[-len(time_s) :]

    def _carried_w(self, time_s: Floats, power_w: Floats, evaporator_c: Floats) -> Floats:
        steps_s = np.diff(time_s, prepend=time_s[0])
        # Each sensor's own moves are averaged, so that one which fails makes no leap.
        moves_k = _mean(np.diff(evaporator_c, prepend=evaporator_c[:, :1]))
        w_per_k, room_c = self.loss
        loss_w = w_per_k * (_mean(evaporator_c) - room_c)
        in_heater_j = self.lag_s * self._delivered_w(time_s, power_w)
        stored_j = self.capacity_j_k * moves_k + np.diff(in_heater_j, prepend=in_heater_j[0])
        heat_j = (power_w - loss_w) * steps_s - stored_j
        is_blank = np.isnan(heat_j) | (steps_s > self.span_s)
        totals_j, blanks = np.cumsum(np.where(is_blank, 0, heat_j)), np.cumsum(is_blank)
        since = np.searchsorted(time_s, time_s - self.span_s)
        lasted_s = time_s - time_s[since]
        is_whole = (blanks == blanks[since]) & (lasted_s >= self.span_s / 2)
        return (totals_j - totals_j[since]) / np.where(is_whole, lasted_s, np.nan)

    def _delivered_w(self, time_s: Floats, power_w: Floats) -> Floats:
        """A first-order lag is a sum of earlier powers with fading weights. Logarithms keep it in range."""
        lags = (time_s - time_s[0]) / max(self.lag_s, LEAST_LAG_S)
        weights = -np.expm1(-np.diff(lags, prepend=-np.inf))
        terms = np.log(np.fmax(power_w * weights, LEAST_W)) + lags
        return np.exp(np.logaddexp.accumulate(terms) - lags)


def _mean(rows: Floats) -> Floats:
    counts = np.isfinite(rows).sum(axis=0)
    return np.nansum(rows, axis=0) / np.where(counts, counts, np.nan)


def followed_sensors(names: Sequence[str], evaporator: Sequence[str], events: Sequence[Fields]) -> list[int]:
    """The places of the evaporator's sensors among `names`, without any that came off the pipe."""
    astray = [event.get("sensor") for event in events if event["event"] == "sensor_left_out"]
    return [place for place, name in enumerate(names) if name in evaporator and place not in astray]
