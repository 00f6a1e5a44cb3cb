"""Lost cooling: the condenser is warmer than the heat that reaches it can explain.

Its rise over the coolant is in proportion to that heat, whether water or air takes it away. So each healthy
point sets a ceiling for every power, which holds with the heater off, and through a tilt.
"""

from wickwatch.shared.detect.balance import Balance
from wickwatch.shared.detect.history import History
from wickwatch.shared.detect.pipe import Pipe

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wickwatch.shared.events import Event

ERUPTION_S = 5.0  # A geyser warms the condenser for this long, and a quarter of the time constant.
MARGIN_K = 3.0  # More than a chiller's swing.
DRIFT_K_S = 3.0 / 3600  # Tap water and a room's air move more slowly than this.
STORED_SHARE, GROSS_K = 0.25, 15.0
"""A bath that is turned up passes the ceiling too. Until the gross excess, the block must be keeping heat."""
UNSLOWED, UNSLOWED_S, UNSLOWED_K = 0.9, 1500.0, 40.0
"""With no point yet: a whole pipe that keeps this share of its pace, for so long or so far, is not cooled."""


class Sink:
    def __init__(self, pipe: Pipe, balance: Balance) -> None:
        self._pipe, self._balance = pipe, balance
        self.slack_k = 0.0
        """For a cooler, which lets the condenser warm as the heat falls."""
        self.forget()

    def forget(self) -> None:
        """The bath has been set to another temperature."""
        self._rest_c: float | None = None
        self._healthy_c = self._healthy_w = self._start_c = self._heat_w = self._drift_k = 0.0
        self.excess_k = self._over_s = 0.0

    @property
    def level_c(self) -> float:
        """The coldest sensor's, since lost cooling warms them all."""
        return min(self._pipe.sink.temps_c or [0.0])

    def begin_step(self, is_heated: bool) -> None:
        if is_heated:
            self._start_c, self._heat_w = self.level_c, 0.0
            if self._rest_c is None:
                self._rest_c = self.level_c

    def accept(self, power_w: float) -> None:
        self._healthy_c, self._healthy_w, self._drift_k = self.level_c, power_w, 0.0

    def is_lost(self, dt_s: float, power_w: float) -> bool:
        balance, level_c = self._balance, self.level_c
        if not self._healthy_w or self._rest_c is None:
            return False
        self._heat_w = max(self._heat_w, power_w, balance.carried_w if power_w else 0.0)
        more, rise_k = self._heat_w / self._healthy_w - 1, max(0.0, self._healthy_c - self._rest_c)
        expected_c = self._healthy_c + more * (rise_k + MARGIN_K if more > 0 else rise_k / 2)
        over_k = level_c - max(expected_c, self._start_c)
        self._drift_k = max(0.0, min(over_k, self._drift_k + DRIFT_K_S * dt_s))
        self.excess_k = over_k = over_k - self._drift_k
        self._over_s = self._over_s + dt_s if over_k > MARGIN_K + self.slack_k else 0.0
        if self._over_s < ERUPTION_S + balance.tau_s / 4:
            return False
        # When pulsation starts, or a sensor comes off, ΔT closes and yet the pipe carries as much as before.
        if balance.healthy_w and balance.healthy_at_k(balance.carried_w) - balance.delta_t_k > over_k / 2:
            return False
        return over_k > GROSS_K or balance.carried_w <= (1 - STORED_SHARE) * power_w or not power_w

    def was_never_cooled(self, history: History) -> bool:
        rises_k, times_s = history.rises_k, history.times_s
        early, late = history.last_before(history.time_s / 3), history.last_before(2 * history.time_s / 3)
        if self._healthy_w or not (self._pipe.sink.sensors and early < late < len(times_s) - 1):
            return False
        since_k, self.excess_k = rises_k[-1] - rises_k[late], rises_k[-1] - history.differences_k[-1]
        before_k = (
            (rises_k[late] - rises_k[early])
            * (times_s[-1] - times_s[late])
            / (times_s[late] - times_s[early])
        )
        return (
            self.excess_k > (MARGIN_K if history.time_s > UNSLOWED_S else UNSLOWED_K)
            and since_k > UNSLOWED * max(before_k, rises_k[-1] / 4)
            and abs(history.differences_k[-1] - history.differences_k[late]) < (1 - UNSLOWED) * since_k
        )

    def event(self, power_w: float) -> "Event":
        measured_c = self.level_c
        return {
            "event": "sink_lost",
            "test": "condenser",
            "sensor": None,
            "expected_c": measured_c - self.excess_k,
            "measured_c": measured_c,
            "power_w": power_w,
        }
