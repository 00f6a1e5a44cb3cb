"""How far the pipe must cool before it is heated again, and whether it has.

With the heater off, the block's own fall shows what the pipe carries: Q = -C dT/dt. A dry wick carries
little, so the liquid is back when Q is again what a healthy pipe would carry at that ΔT.
"""

from wickwatch.shared.detect import Detectors
from wickwatch.shared.limits.resistance import MOST_OFFSET_K

WET_SHARE = 0.75  # Of what a healthy pipe would carry.
REWET_S = 60  # From then. A light rig is cool before its wick has filled.
FIRST_LOOK_S = 120
STALLED_SHARE = 0.02  # Of the widest ΔT. An exponential falls less between two looks once it is four τ old.
PATIENCE_TAUS = 6.0  # A dry pipe cools several times more slowly than a wet one.


class Cooling:
    def __init__(
        self, detectors: Detectors, until_w: float | None, cooled_k: float, patience_s: float
    ) -> None:
        """It is over when the wick is wet, and the pipe carries no more than `until_w`. With None, nothing
        more is to be heated, and the pipe need only be out of danger.

        For `patience_s`, a wide ΔT that hardly moves is taken for a slow heater or a dry wick.
        """
        self._detectors, self._until_w, self._cooled_k = detectors, until_w, cooled_k
        self._patience_s = max(patience_s, PATIENCE_TAUS * detectors.balance.tau_s)
        self.has_seen_liquid = False
        self._wet_s = self._closing_s = self._peak_k = 0.0
        self._look_s: float = FIRST_LOOK_S
        self._looked_k: float | None = None

    def update(self, dt_s: float, elapsed_s: float) -> bool:
        balance, cooled_k, until_w = self._detectors.balance, self._cooled_k, self._until_w
        delta_t_k = balance.delta_t_k
        if until_w is None:
            is_cool = (
                delta_t_k < max(cooled_k, 2 * balance.healthy_k) and elapsed_s > REWET_S / 6 + balance.lag_s
            )
        elif balance.healthy_w:
            healthy_w = balance.healthy_at_w(delta_t_k)
            # Just after a cut the wick may still be drying. Far below it, Q may be too small to measure.
            is_seen = WET_SHARE * healthy_w < balance.carried_w and healthy_w < max(
                until_w, WET_SHARE * balance.healthy_w
            )
            is_sure = healthy_w < WET_SHARE / 2 * balance.healthy_w
            self._wet_s = max(0.0, self._wet_s + (dt_s if is_seen or is_sure else -2 * dt_s))
            self.has_seen_liquid = self.has_seen_liquid or (is_seen and self._wet_s > REWET_S / 2)
            now_w = max(balance.healthy_at_w(self._detectors.pipe.delta_t_k), balance.delivered_w)
            is_cool = self._wet_s > REWET_S and now_w <= until_w
        else:
            # A very good pipe is still dry at `cooled_k`. It gets as long again as it took from twice that.
            self._closing_s += dt_s * (cooled_k < delta_t_k <= 2 * cooled_k)
            self._wet_s = self._wet_s + dt_s if delta_t_k <= cooled_k else 0.0
            is_cool = self._wet_s > self._closing_s + REWET_S
        return self._has_stalled(elapsed_s, delta_t_k) or is_cool

    def _has_stalled(self, elapsed_s: float, delta_t_k: float) -> bool:
        """A cooler, an offset or a wick that stays dry can hold ΔT open."""
        self._peak_k = max(self._peak_k, abs(delta_t_k))
        if elapsed_s < self._look_s:
            return False
        looked_k, self._looked_k = self._looked_k, delta_t_k
        self._look_s = elapsed_s + max(elapsed_s / 4, FIRST_LOOK_S)
        is_still = looked_k is not None and abs(looked_k - delta_t_k) <= STALLED_SHARE * self._peak_k
        # With no healthy line to show the liquid's return, only an offset's worth of ΔT may be left.
        balance = self._detectors.balance
        may_give_up = balance.healthy_w or abs(delta_t_k - balance.rest_k) < self._cooled_k + MOST_OFFSET_K
        is_overdue = bool(may_give_up) and elapsed_s > self._patience_s
        return is_still and (abs(delta_t_k) < self._peak_k / 2 or is_overdue)
