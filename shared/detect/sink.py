"""Lost coolant: the condenser is warmer than the heat that reaches it can explain, or colder than a hot bath.

Its rise over the coolant is in proportion to that heat, whether water or air takes it away. So the healthy
points lie on a line, which bounds it at every power, with the heater off, and through a tilt.
"""

from math import inf

from wickwatch.shared.detect.balance import Balance
from wickwatch.shared.detect.history import History
from wickwatch.shared.detect.pipe import Pipe

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wickwatch.shared.events import Event

ERUPTION_S, LONGEST_S = 5.0, 120.0
"""A geyser warms the condenser for the first and a quarter of the time constant, but never for the second."""
LEVER = 1.4  # A point gives the line's slope if it has this many times the first one's power.
STEEPER = 1.2  # The most that a new point may add to that slope.
MARGIN_K = 3.0  # More than a chiller's swing.
DRIFT_K_S = 1.5 / 3600  # Tap water and a room's air move more slowly than this.
STORED_SHARE, GROSS_K = 0.25, 15.0
"""A bath that is turned up passes the ceiling too. Until the gross excess, the block must be keeping heat."""
UNSLOWED, UNSLOWED_S, UNSLOWED_K = 0.9, 1500.0, 40.0
"""With no point yet: a whole pipe that keeps this share of its pace, for so long or so far, is not cooled."""


class Sink:
    def __init__(self, pipe: Pipe, balance: Balance) -> None:
        self._pipe, self._balance = pipe, balance
        self.is_driven = False
        """Whether a cooler holds the vapour's temperature, and so warms the condenser as the heat falls."""
        self.forget()

    def forget(self) -> None:
        """The bath has been set to another temperature."""
        self._rest_c: float | None = None
        self._first_c = self._first_w = self._healthy_c = self._healthy_w = 0.0
        """The first healthy point and the last."""
        self._k_per_w, self.floor_c = 0.0, -inf
        """The most that the line's slope can be, and so the least that the coolant's temperature can."""
        self._start_c = self._heat_w = self._drift_k = 0.0
        self.excess_k = self._over_s = 0.0

    @property
    def level_c(self) -> float:
        """The coldest sensor's, since lost cooling warms them all. The line is of their mean."""
        return min(self._pipe.sink.temps_c or [0.0])

    @property
    def has_a_point(self) -> bool:
        return self._healthy_w > 0

    def begin_step(self, is_heated: bool) -> None:
        if is_heated:
            self._start_c, self._heat_w = self.level_c - max(0.0, self.excess_k), 0.0
            if self._rest_c is None:
                self._rest_c = self.level_c

    def accept(self, power_w: float) -> None:
        level_c, self._heat_w = self._pipe.sink.mean_c, max(self._heat_w, power_w)
        if not self._first_w:
            self._first_c, self._first_w = level_c, power_w
            self._k_per_w = (max(0.0, level_c - (self._rest_c or level_c)) + MARGIN_K) / power_w
        elif power_w > LEVER * self._first_w:
            k_per_w = (max(0.0, level_c - self._first_c) + MARGIN_K) / (power_w - self._first_w)
            if k_per_w < self._k_per_w and not self.is_driven:
                self.floor_c = min(self._rest_c or inf, self._first_c - k_per_w * self._first_w)
            self._k_per_w = min(k_per_w, STEEPER * self._k_per_w)
        # On a heavy rig ΔT can be steady while the whole pipe climbs, so a point does not excuse an excess.
        self._healthy_c, self._healthy_w, self._drift_k = level_c - max(0.0, self.excess_k), power_w, 0.0

    def is_lost(self, dt_s: float, power_w: float) -> bool:
        balance, level_c = self._balance, self.level_c
        if not self._healthy_w or self._rest_c is None:
            return False
        self._heat_w = max(self._heat_w, power_w, balance.carried_w if power_w else 0.0)
        more_w, rise_k = self._heat_w - self._healthy_w, max(0.0, self._healthy_c - self._rest_c)
        k_per_w = self._k_per_w if more_w > 0 else rise_k / 2 / self._healthy_w
        over_k = level_c - max(self._healthy_c + more_w * k_per_w, self._start_c)
        self._drift_k = max(0.0, min(over_k, self._drift_k + DRIFT_K_S * dt_s))
        self.excess_k = over_k = over_k - self._drift_k
        if self.floor_c > max(max(self._pipe.sink.temps_c or [inf]), self._pipe.room_c + MARGIN_K):
            self.excess_k = level_c - self.floor_c
            self._over_s = self._over_s + dt_s if -self.excess_k > MARGIN_K else 0.0
            return self._over_s > LONGEST_S
        self._over_s = self._over_s + dt_s if over_k > MARGIN_K + GROSS_K * self.is_driven else 0.0
        if self._over_s < min(LONGEST_S, ERUPTION_S + balance.tau_s / 4):
            return False
        # When pulsation starts, or a sensor comes off, ΔT closes and yet the pipe carries as much as before.
        least_k = balance.healthy_at_k(balance.carried_w) if balance.healthy_w else min(0.0, balance.rest_k)
        if least_k - self._pipe.delta_t_k > over_k / 2:
            self.excess_k = 0.0
            return False
        is_storing = balance.carried_w <= (1 - STORED_SHARE) * power_w
        return over_k > GROSS_K or is_storing or not (power_w and balance.capacity_j_k)

    def was_never_cooled(self, history: History) -> bool:
        rises_k, times_s = history.rises_k, history.times_s
        early, late = history.last_before(history.time_s / 3), history.last_before(2 * history.time_s / 3)
        if self._healthy_w or not (self._pipe.sink.sensors and early < late < len(times_s) - 1):
            return False
        since_k, warmed_k = rises_k[-1] - rises_k[late], rises_k[-1] - history.differences_k[-1]
        before_k = (
            (rises_k[late] - rises_k[early])
            * (times_s[-1] - times_s[late])
            / (times_s[late] - times_s[early])
        )
        is_uncooled = (
            warmed_k > (MARGIN_K if history.time_s > UNSLOWED_S else UNSLOWED_K)
            and since_k > UNSLOWED * max(before_k, rises_k[-1] / 4)
            and abs(history.differences_k[-1] - history.differences_k[late]) < (1 - UNSLOWED) * since_k
        )
        self.excess_k = warmed_k * is_uncooled
        return is_uncooled

    def event(self, power_w: float) -> "Event":
        measured_c = self.level_c
        return {
            "event": "sink_lost",
            "test": "condenser" if self.has_a_point else "never_cooled",
            "sensor": None,
            "expected_c": measured_c - self.excess_k,
            "measured_c": measured_c,
            "power_w": power_w,
        }
