"""A runaway: the pipe carries less than it did, although the evaporator is hotter.

What the pipe fails to carry stays in the block. Summed over time and divided by C, that shortfall is in
kelvin: how much further the evaporator has risen than it could have on a healthy pipe.
"""

from wickwatch.shared.detect.balance import Balance
from wickwatch.shared.detect.first_rise import FirstRise
from wickwatch.shared.detect.pipe import Pipe

HEALTHY_SHARE = 0.9  # Of the heat that is expected, and of the widest ΔT that has been healthy.
PACE_SLACK = 1.15  # C is not quite the same once the wick begins to dry.
LEAP_K = 1.0  # More than this between two samples, beyond what the heater could do, is interference.


class Runaway:
    """Of one step."""

    def __init__(self, pipe: Pipe, balance: Balance, first_rise: FirstRise) -> None:
        self._pipe, self._balance, self._first_rise = pipe, balance, first_rise
        self.shortfall_k = self.expected_w = 0.0
        self.carried_w = 0.0
        """Since the shortfall began, or since it came half-way to a cut."""
        self.from_c = self._last_c = pipe.evaporator.mean_c
        self.from_k, self.from_w = pipe.delta_t_k, 0.0
        """The evaporator, ΔT and the heat carried when the shortfall began."""
        self._peak_w = self._carried_j = self._carried_s = 0.0
        self._was_past_half = False

    @property
    def is_by_ceiling(self) -> bool:
        """On a very good pipe no healthy step moves far enough to show C, so ΔT alone is judged."""
        return bool(self._balance.held_w and not self._balance.healthy_w)

    def update(self, dt_s: float, power_w: float, half_k: float) -> None:
        """`power_w` is the step's, and `half_k` is half the shortfall that will be cut."""
        balance, mean_c, delta_t_k = self._balance, self._pipe.evaporator.mean_c, self._pipe.delta_t_k
        rise_k, self._last_c = mean_c - self._last_c, mean_c
        capacity_j_k, slack = balance.capacity_j_k, PACE_SLACK + balance.doubt / 2
        self._peak_w = max(self._peak_w, balance.carried_w)
        if not capacity_j_k:
            capacity_j_k, self._peak_w, slack = self._first_rise.capacity_j_k, self._first_rise.peak_w, 1.0
        self.expected_w = min(
            power_w, max(self._peak_w, balance.healthy_w and balance.healthy_at_w(delta_t_k))
        )
        if power_w and self.is_by_ceiling:
            self.shortfall_k = max(
                0.0, min(self.shortfall_k + max(LEAP_K, rise_k / 2), delta_t_k - balance.ceiling_k(power_w))
            )
        # On the way back up to a ΔT that has held before, no rise is a dry-out.
        elif capacity_j_k and power_w and delta_t_k > HEALTHY_SHARE * balance.widest_k:
            k_per_w = dt_s / capacity_j_k
            allowed_k = slack * max(0.0, balance.delivered_w - HEALTHY_SHARE * self.expected_w) * k_per_w
            possible_k = 2 * balance.delivered_w * k_per_w + LEAP_K
            if not self.shortfall_k:  # At a slow scan, most of this sample's rise may have been on that way.
                possible_k = min(possible_k, delta_t_k - HEALTHY_SHARE * balance.widest_k)
            self.shortfall_k = max(0.0, self.shortfall_k + min(rise_k, possible_k) - allowed_k)
        else:
            self.shortfall_k = 0.0
        if not self.shortfall_k:
            self.from_c, self.from_k, self.from_w = mean_c, delta_t_k, self.expected_w
        is_past_half = self.shortfall_k >= half_k
        if not self.shortfall_k or is_past_half != self._was_past_half:
            self._carried_j = self._carried_s = 0.0
        self._was_past_half = is_past_half
        self._carried_j += balance.delivered_w * dt_s - capacity_j_k * rise_k
        self._carried_s += dt_s
        self.carried_w = max(0.0, self._carried_j / self._carried_s)

    def go_back_to(self, shortfall_k: float) -> None:
        self.shortfall_k, self._carried_j, self._carried_s = shortfall_k, 0.0, 0.0
