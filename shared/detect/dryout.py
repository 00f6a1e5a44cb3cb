"""Must the heater be cut now? Yes if the pipe has stopped carrying its heat, or one sensor parts."""

from wickwatch.shared.detect.balance import Balance
from wickwatch.shared.detect.cycles import Cycles
from wickwatch.shared.detect.first_rise import FirstRise
from wickwatch.shared.detect.pipe import Pipe
from wickwatch.shared.detect.runaway import Runaway
from wickwatch.shared.detect.spread import COOLED_K, Spread
from wickwatch.shared.detect.unrest import Unrest
from wickwatch.shared.limits import RUNAWAY

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wickwatch.shared.events import Event

WARY, USUAL, EXPECTANT, PRIMED = range(4)
"""How ready the caller is to believe a dry-out: a cut has been in doubt, or the wick dries gradually; nothing
is known; R has stopped falling, as it does under the limit; or this pipe has run away before."""
CUT_K = (9.0, 6.5, 3.5, 3.5)
"""The shortfall that is cut, for each. The usual one is more than the first swing of most geysers."""
FIRST_SHARE = 0.2  # Of ΔT. With no healthy point yet, the shortfall must pass this too.
FALLEN_SHARE = 0.65  # Of the heat that is expected. A dry patch that will settle only stops it from growing.
STALL_K = 1.0  # A fall of the pipe past the evaporator that shows, by itself, that less heat is passing.
ALONE_SHARE = 0.4  # Of that evidence, while the rest of the pipe shows no loss of heat.
SPREAD_K, SPREAD_SHARE = 2.5, 0.04  # Of one sensor over its neighbours. The larger counts.


class Dryout:
    """Judges one step."""

    def __init__(
        self, pipe: Pipe, balance: Balance, cycles: Cycles, unrest: Unrest, first_rise: FirstRise
    ) -> None:
        self._pipe, self._balance, self._cycles, self._unrest = pipe, balance, cycles, unrest
        self.runaway, self.spread = Runaway(pipe, balance, first_rise), Spread(pipe)
        self.warned = self.ended = False
        self._severity = 0.0
        """The evidence, over that which is cut."""

    @property
    def is_uneasy(self) -> bool:
        """Whether less heat may be passing."""
        return self._severity > 0.5 or 2 * self.spread.cooled_k > STALL_K + self._cycles.largest_fall_k

    @property
    def swing_k(self) -> float:
        """How far the evaporator has swung by itself, at the last point or in this step."""
        return max(self._unrest.swing_k, self._cycles.largest_fall_k)

    @property
    def has_cooled(self) -> bool:
        """Whether the pipe past the evaporator has, by more than it did at the healthy points."""
        return bool(self._balance.healthy_w) and self.spread.cooled_k > STALL_K + self._unrest.middle_k

    @property
    def has_stalled(self) -> bool:
        spread = self.spread
        return spread.warmed_k > STALL_K and spread.cooled_k > max(STALL_K, spread.warmed_k / 3)

    def update(self, dt_s: float, power_w: float, readiness: int) -> "list[Event]":
        runaway, spread, delta_t_k = self.runaway, self.spread, self._pipe.delta_t_k
        spread.update()
        is_first, swing_k = not self._balance.healthy_w, self.swing_k
        cut_k = max(CUT_K[WARY], FIRST_SHARE * runaway.from_k) if is_first else CUT_K[readiness]
        is_stalled = readiness == PRIMED and self.has_cooled
        cut_k = (STALL_K / 2 if is_stalled else cut_k) + swing_k
        runaway.update(dt_s, power_w, cut_k / 2)
        has_fallen = is_first or is_stalled or runaway.carried_w < FALLEN_SHARE * runaway.expected_w
        if runaway.shortfall_k >= cut_k and not has_fallen:
            runaway.go_back_to(cut_k / 2)
        # A healthy spread is in proportion to the heat, and an eruption shows it before the rest has warmed.
        healthy_k = 0.0 if is_first else spread.start_k * max(0.0, power_w / self._balance.healthy_w - 1)
        by_spread = spread.excess_k / (max(SPREAD_K, SPREAD_SHARE * delta_t_k, swing_k / 2) + healthy_k)
        if is_first:
            by_spread *= ALONE_SHARE * (spread.cooled_k > STALL_K)
        elif spread.cooled_k <= COOLED_K:
            by_spread *= ALONE_SHARE
        by_spread *= bool(power_w and readiness != WARY)
        self._severity = max(by_spread, runaway.shortfall_k / cut_k)
        if self._severity < (1 if self.warned else 0.5):
            return []
        is_spread, rise_k = by_spread == self._severity, self._pipe.evaporator.mean_c - runaway.from_c
        if not is_spread and delta_t_k - runaway.from_k < rise_k / 2:  # The sink has risen too.
            self.ended = runaway.shortfall_k > max(cut_k, CUT_K[WARY]) and delta_t_k < runaway.from_k
            return [self._event("sink_lost", False, power_w)] if self.ended else []
        events = [] if self.warned else [self._event("onset", is_spread, power_w)]
        self.warned, self.ended = True, self._severity >= 1
        return events + [self.cut(is_spread, power_w, readiness == PRIMED)] if self.ended else events

    def has_collapsed(self, power_w: float) -> bool:
        """Whether the pipe carries far less than it did at a narrower ΔT."""
        return self.runaway.shortfall_k > STALL_K / 2 and self.runaway.carried_w < FALLEN_SHARE * min(
            power_w, self._balance.healthy_w
        )

    def cut(self, is_spread: bool, power_w: float, is_primed: bool = False) -> "Event":
        self.ended, event = True, self._event("dryout", is_spread, power_w)
        is_sure = self._balance.healthy_w and (is_primed if is_spread else self._is_borne_out())
        event["criterion"], event["tentative"] = RUNAWAY, not is_sure
        return event

    def _is_borne_out(self) -> bool:
        """By a second sensor, in a step in which the pipe has not just begun to geyser or to pulsate."""
        spread = self.spread
        together = len(self._pipe.evaporator.sensors) > 1 and spread.spread_k < spread.climb_k / 2
        is_as_before = self._cycles.largest_fall_k < 2 * (STALL_K + self._unrest.most_swing_k)
        return is_as_before and (together or spread.cooled_k > COOLED_K)

    def _event(self, name: str, is_spread: bool, power_w: float) -> "Event":
        evaporator, runaway, spread = self._pipe.evaporator, self.runaway, self.spread
        measured_c = evaporator.temps_c[spread.leader]
        event: Event = {
            "event": name,
            "test": "spread" if is_spread else "shortfall",
            "sensor": evaporator.sensors[spread.leader],
            "expected_c": measured_c - (spread.excess_k if is_spread else runaway.shortfall_k),
            "measured_c": measured_c,
            "power_w": power_w,
        }
        if is_spread:
            event["cooled_k"] = spread.cooled_k
        elif runaway.is_by_ceiling:
            event["test"], event["rise_k"] = "ceiling_delta_t", self._pipe.delta_t_k - runaway.from_k
        else:
            event["carried_w"], event["rise_k"] = runaway.carried_w, self._pipe.delta_t_k - runaway.from_k
        return event
