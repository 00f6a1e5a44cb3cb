"""Lost coolant: the condenser is warmer than the heat that reaches it can explain, or colder than a hot bath.

Its rise over the coolant is in proportion to that heat, whether water or air takes it away. So the healthy
points lie on a line. A condenser with a mass of its own may lag above that line as the heat falls, but it
cannot climb there. That bounds it at every power, with the heater off, and through a tilt.
"""

from math import inf

from wickwatch.shared.detect.balance import Balance
from wickwatch.shared.detect.history import History
from wickwatch.shared.detect.pipe import Pipe

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wickwatch.shared.events import Event

CURVED = 1.25  # How much steeper than its chord the line may be, as it is in still air.
MARGIN_K = 2.5  # More than a chiller's swing.
DRIFT_K_S = 1.5 / 3600  # Tap water and a room's air move more slowly than this, and not for long.
WAIT_S = 120.0  # No geyser warms the condenser for this long, or for a quarter of the time constant.
STORED_SHARE, GROSS_K, LOOK_S = 0.25, 15.0, 360.0
"""A bath that is turned up passes the line too. So until the gross excess, the block must be keeping this
share of the heat, or the condenser must go on climbing from one look to the next."""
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
        self._first_c: float | None = None
        self._first_w = self._span_w = self._least_k_per_w = self._most_k_per_w = 0.0
        """The line's slope is taken from the rest, and then from the first point, over the widest span."""
        self._at_c = self._at_w = 0.0
        """A place on the line, or above it."""
        self.point_w = self._point_c = self._point_k = 0.0
        """The power, the evaporator and the drop to the condenser at the last point."""
        self._heat_w = self._age_s = self._drift_k = 0.0
        """Since then: the power of the last heated step, the time, and the warming put down to drift."""
        self.floor_c, self._ceiling_c, self._is_heated = -inf, inf, False
        """The coldest that the coolant can be, and the warmest that the condenser can."""
        self._excess_k = self._over_s = self._looked_k = 0.0

    @property
    def _level_c(self) -> float:
        """The coldest sensor's past the evaporator, since lost cooling warms them all."""
        return min(min(self._pipe.sink.temps_c or [0.0]), min(self._pipe.middle.temps_c or [inf]))

    @property
    def _drop_k(self) -> float:
        """To the condenser from the adiabatic section, which a dry patch does not widen, or else ΔT."""
        pipe = self._pipe
        return pipe.delta_t_k if pipe.middle is pipe.sink else pipe.middle.mean_c - pipe.sink.mean_c

    def _line_c(self, heat_w: float) -> float:
        more_w = heat_w - self._at_w
        return self._at_c + more_w * (self._most_k_per_w if more_w > 0 else self._least_k_per_w)

    def begin_heating(self, power_w: float) -> None:
        """The coolant is never warmer than the condenser, so a cool-down may have lowered the line."""
        if self._first_c is None:
            self._first_c = self._level_c
        if not self._is_heated and self._ceiling_c + self._most_k_per_w * power_w < self._line_c(power_w):
            self._at_c, self._at_w = self._ceiling_c, 0.0
        self._heat_w = power_w

    def lift(self) -> None:
        """A sensor that had come off may have drawn the line down."""
        self._at_c, self._at_w, self._ceiling_c = max(self._pipe.sink.temps_c or [0.0]), 0.0, inf

    def accept(self, power_w: float) -> None:
        """On a heavy rig ΔT can be steady while the whole pipe climbs, so a point excuses no excess."""
        pipe, span_w = self._pipe, power_w - self._first_w
        level_c = pipe.sink.mean_c - max(0.0, self._excess_k)
        if self._first_c is not None and abs(span_w) > max(self._span_w, self._first_w / 3):
            k_per_w = max(0.0, (level_c - self._first_c) / span_w)
            doubt_k_per_w = MARGIN_K / abs(span_w) / (2 if self._first_w else 1)
            self._least_k_per_w = max(0.0, k_per_w / CURVED - doubt_k_per_w)
            self._most_k_per_w = CURVED * k_per_w + doubt_k_per_w
            if self._first_w:
                self._span_w = abs(span_w)
            else:
                self._first_c, self._first_w = level_c, power_w
        if self._span_w and not self.is_driven:  # The rest may have been that of a rig still warm.
            floor_c = min(level_c - self._most_k_per_w * power_w, self._first_c or inf)
            self.floor_c = max(self.floor_c - DRIFT_K_S * self._age_s, floor_c)
        # Gas holds the condenser under its chord at a low power, and will not at the next.
        chord_c = (self._first_c or 0.0) + span_w * (self._least_k_per_w + self._most_k_per_w) / 2
        self._at_c = max(level_c, min(chord_c, self._line_c(power_w))) if span_w < self._span_w else level_c
        self._at_w, self._ceiling_c = power_w, level_c
        self.point_w, self._point_c, self._point_k = power_w, pipe.evaporator.mean_c, self._drop_k
        self._age_s = self._drift_k = 0.0

    def is_lost(self, dt_s: float, power_w: float) -> bool:
        pipe, balance = self._pipe, self._balance
        if not (self.point_w and pipe.sink.sensors):
            return False
        self._follow(dt_s, power_w)
        over_k = self._excess_k
        self._over_s = self._over_s + dt_s if abs(over_k) > MARGIN_K + GROSS_K * self.is_driven else 0.0
        # A sensor that has come off into warmer air looks the same at first, and is given time to be named.
        is_plain = over_k > 0 and self._over_s > 5 + balance.tau_s / 4 and not pipe.is_like_air(self._level_c)
        if over_k < 0 or not (is_plain or self._over_s > WAIT_S):
            return self._over_s > WAIT_S
        # When pulsation starts, or gas uncovers the condenser, ΔT closes and yet the pipe carries as much.
        if self._point_k * balance.carried_w / self.point_w - self._drop_k > over_k / 2:
            self._point_k = self._drop_k * self.point_w / max(balance.carried_w, self.point_w / 10)
            self._at_c, self._ceiling_c = self._at_c + over_k, inf
            return False
        is_storing = balance.carried_w <= (1 - STORED_SHARE) * power_w
        return over_k > GROSS_K or is_storing or not (power_w and balance.capacity_j_k) or self._climbs(dt_s)

    def _climbs(self, dt_s: float) -> bool:
        """Whether the excess has lately grown faster than drift, and at over half its earlier pace."""
        if self._over_s % LOOK_S >= dt_s:
            return False
        looked_k, self._looked_k, looks = self._looked_k, self._excess_k, self._over_s // LOOK_S - 1
        return looks > 0 and self._excess_k - looked_k > max(
            (looked_k - MARGIN_K) / looks / 2, DRIFT_K_S * LOOK_S
        )

    def _follow(self, dt_s: float, power_w: float) -> None:
        """Moves the bounds with the heat and the coolant's drift, and finds how far they are passed."""
        pipe, level_c = self._pipe, self._level_c
        heat_w = self._heat_w = max(self._heat_w, power_w)
        self._is_heated, self._age_s = power_w > 0, self._age_s + dt_s
        if not power_w:  # The block gives up heat in proportion to its rise over the coolant, at most.
            rise_k = self._point_c - self._line_c(self.point_w) + self._most_k_per_w * self.point_w
            share = 1 + (pipe.evaporator.mean_c - self._point_c) / max(rise_k, MARGIN_K)
            heat_w = max(0.0, min(heat_w, share * self.point_w))
        ceiling_c = min(level_c, max(self._ceiling_c, self._line_c(heat_w)))
        drift_k = min(level_c - ceiling_c, DRIFT_K_S * dt_s / (1 + self._drift_k))
        self._at_c += drift_k
        self._drift_k += drift_k
        self._ceiling_c = ceiling_c + drift_k
        self._excess_k = level_c - self._ceiling_c
        if self.floor_c > max(max(pipe.sink.temps_c), pipe.room_c + MARGIN_K):
            self._excess_k = max(pipe.sink.temps_c) - self.floor_c
            self.floor_c -= DRIFT_K_S * dt_s

    def was_never_cooled(self, history: History) -> bool:
        rises_k, times_s = history.rises_k, history.times_s
        early, late = history.last_before(history.time_s / 3), history.last_before(2 * history.time_s / 3)
        if self.point_w or not (self._pipe.sink.sensors and early < late < len(times_s) - 1):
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
        self._excess_k = warmed_k * is_uncooled
        return is_uncooled

    def event(self, power_w: float) -> "Event":
        """It names the condenser's sensor if that is the only witness, and may have come off instead."""
        pipe, measured_c = self._pipe, self._level_c
        is_lone = len(pipe.adiabatic.sensors + pipe.condenser.sensors) == 1 and pipe.is_like_air(measured_c)
        return {
            "event": "sink_lost",
            "test": "condenser" if self.point_w else "never_cooled",
            "sensor": 0 if is_lone and self.point_w else None,
            "expected_c": measured_c - self._excess_k,
            "measured_c": measured_c,
            "power_w": power_w,
        }
