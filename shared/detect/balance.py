"""Where the heater's power goes: P = Q + C dT/dt. And what a healthy pipe would carry at any ΔT.

Q is what leaves the block, so it includes the block's loss to the room. The reduction takes that out.
"""

from wickwatch.shared.detect.pipe import Pipe

SMOOTHING = 0.08  # Of the time constant, for each of the two filters through which Q is seen.
OFFSET_K = 0.5  # What the sensors' offsets may add to the ΔT of a pipe at rest.
WET_SPAN = 2.0  # No wet wick's R grows by this factor from one step to the next.
SPLICE_K = 8.0  # Only a log with its cool-down cut out falls so far between two samples.
APART = 0.02  # Two points whose powers differ by a smaller share show no slope.
LEAST_SLOPE, MOST_SLOPE = 0.6, 8.0  # Of R: how ΔT may grow with the power, between two healthy points.


class Balance:
    def __init__(self, pipe: Pipe) -> None:
        self._pipe = pipe
        self.capacity_j_k = self.lag_s = self.tau_s = 0.0
        """C as the evaporator's sensors see it, the heater's lag, and RC. All are 0 until they are learnt."""
        self.doubt = 1.0
        """Of C, as a share."""
        self.delivered_w = 0.0
        """What is reaching the block."""
        self.delta_t_k = 0.0
        self.rest_k = self.unloaded_k = 0.0
        """ΔT before any heat, and where the line of the healthy points meets no heat."""
        self._half_k = self._last_c = 0.0
        self.begin_angle()

    def begin_angle(self) -> None:
        self.carried_w = self._half_w = 0.0
        """Q, which is smoothed as `delta_t_k` is. What passed at the last angle says nothing of this one."""
        self.healthy_w = self.healthy_k = self.widest_k = 0.0
        """The last healthy point, whose power is 0 before the first, and the widest ΔT of any such step."""
        self.held_w = self._held_k = 0.0
        """That point again, even while the block has not been learnt."""
        self.slope_k_per_w = self.r_k_per_w = self._first_k_per_w = 0.0
        """Of ΔT: from the point before to that one, and from no heat."""

    def healthy_at_w(self, delta_t_k: float) -> float:
        beyond_k = delta_t_k - self.healthy_k
        return self.healthy_w + beyond_k / (self.slope_k_per_w if beyond_k > 0 else self.r_k_per_w)

    def healthy_at_k(self, power_w: float) -> float:
        beyond_w = power_w - self.healthy_w
        return self.healthy_k + beyond_w * (self.slope_k_per_w if beyond_w > 0 else self.r_k_per_w)

    def ceiling_k(self, power_w: float) -> float:
        """The widest ΔT that a wet wick could show, which takes no C to know."""
        widened_k = abs(self._held_k - self.rest_k) + OFFSET_K
        return self._held_k + widened_k * (WET_SPAN * max(1.0, power_w / self.held_w) - 1)

    def update(self, dt_s: float, power_w: float) -> None:
        mean_c = self._pipe.evaporator.mean_c
        self.delivered_w += (power_w - self.delivered_w) * dt_s / (dt_s + self.lag_s)
        rise_k, self._last_c = mean_c - self._last_c, mean_c
        stored_w = self.capacity_j_k * rise_k / dt_s * (rise_k > -SPLICE_K)
        share = dt_s / (2 * dt_s + SMOOTHING * self.tau_s)
        self._half_w += (self.delivered_w - stored_w - self._half_w) * share
        self._half_k += (self._pipe.delta_t_k - self._half_k) * share
        self.carried_w += (self._half_w - self.carried_w) * share
        self.delta_t_k += (self._half_k - self.delta_t_k) * share

    def accept(self, power_w: float, delta_t_k: float, tau_s: float) -> None:
        """Takes a healthy point, whose step had this time constant."""
        self.held_w, self._held_k = power_w, delta_t_k
        if not self.capacity_j_k:
            return
        if not self.healthy_w:
            self.slope_k_per_w = self.r_k_per_w = self._first_k_per_w = tau_s / self.capacity_j_k
            lowest_k, highest_k = min(0.0, self.rest_k) - OFFSET_K, max(0.0, self.rest_k) + OFFSET_K
            self.unloaded_k = max(lowest_k, min(highest_k, delta_t_k - power_w * self.r_k_per_w))
        elif abs(power_w / self.healthy_w - 1) > APART:
            r_k_per_w = max(self._first_k_per_w / MOST_SLOPE, (delta_t_k - self.unloaded_k) / power_w)
            slope = (delta_t_k - self.healthy_k) / (power_w - self.healthy_w)
            self.slope_k_per_w = max(LEAST_SLOPE * r_k_per_w, min(MOST_SLOPE * r_k_per_w, slope))
            self.r_k_per_w = r_k_per_w
        self.healthy_w, self.healthy_k = power_w, delta_t_k
        self.tau_s = self.capacity_j_k * self.slope_k_per_w
