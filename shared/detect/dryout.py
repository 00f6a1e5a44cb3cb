"""Must the heater be cut now? Yes if the evaporator parts from the pipe, beyond what a healthy pipe could do.

A step is judged warily when little is known of the pipe, or when an earlier cut is in doubt. Then one sensor
that leaves its neighbours is not enough, and the whole rise must be larger, and fast.
"""

from wickwatch.shared.detect.healthy import HealthyPoint
from wickwatch.shared.detect.power import OFF_W, Power
from wickwatch.shared.detect.rise import COOLED_K, Rise
from wickwatch.shared.detect.sink import LostSink
from wickwatch.shared.detect.spread import Spread
from wickwatch.shared.detect.stall import CLIMB_K, Stall
from wickwatch.shared.detect.step import Step
from wickwatch.shared.limits import RUNAWAY, Criteria, SteadyPoint

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wickwatch.shared.events import Event

# The excess that is dry-out, in kelvin and as a share of the drop; the larger counts.
RISE_K, RISE_SHARE = 7.0, 0.1  # Of the whole evaporator, which a geyser's first cycle must not reach.
WARY_RISE_K, WARY_RISE_SHARE = 9.0, 0.2
SPREAD_K, SPREAD_SHARE = 2.5, 0.04  # Of one sensor over its neighbours.
ONSET = 0.5  # Of that excess.
CALM = 0.25  # Of that excess. What the sensors have done since then shows how many support a cut.
SUPPORT_SHARE = 0.3  # Of the leader's climb: a second evaporator sensor has climbed this far...
FALL_SHARE = 0.3  # ...or the rest of the pipe has cooled this far.
CREEP_SHARE = 0.1
"""Of the drop, in a time constant. Rising at that pace, the block keeps under a tenth of the heat."""
CREPT_SHARE = 0.7  # Of the excess. A runaway starts slowly too, but makes the rest quickly.
CONFIRM_SAMPLES = 3  # One fewer after a warning.
GROWTH_K = 0.5  # Dry-out goes on growing; interference that outlasts the spike filter does not.


class Dryout:
    """Judges one step."""

    def __init__(
        self, step: Step, healthy: HealthyPoint | None, criteria: Criteria, wary: bool, stall: Stall | None
    ) -> None:
        self._stall = stall
        self.runs_away = False
        """Whether a stall is enough for a cut. If not, it only bears out the other signs."""
        temps_c = step.evaporator.temps_c
        self._step = step
        self._healthy = healthy
        self._criteria = criteria
        self._wary = wary
        self._start_range_k = max(temps_c) - min(temps_c)
        self._rise, self._spread, self.sink = Rise(step, wary), Spread(step), LostSink(step)
        self.severity = 0.0
        """The excess over that which is dry-out."""
        self.ended = self._warned = False
        self._least_lead_k = self._crossed_k = self._crept_k = self._crept_s = 0.0
        self._calm_c, self._calm_middle_c = temps_c[:], step.middle.mean_c
        self._over = 0

    def update(
        self, power: Power, noise_k: float, digit_k: float, tau_s: float, closed: bool
    ) -> "list[Event]":
        """Judge one sample, and tighten the bounds if it has `closed` a bin."""
        step = self._step
        drop_k = step.drop_k
        proven_k, widest_drop_k, widest_spread_k = 0.0, drop_k, step.spread_k
        if self._healthy:
            proven_k, widest_drop_k, widest_spread_k = self._healthy.bounds_k(
                power.mean_w, self._start_range_k
            )
        if power.off:
            return []
        uncooled_k = self.sink.excess_k()
        if uncooled_k:
            self.ended = True
            return [self._event("sink_lost", step.leader, uncooled_k, power)]

        # On the way back up to a drop that has held before, no shape of rise is dry-out.
        explained = 0 < drop_k < proven_k
        rise_k, criterion = self._whole_excess_k(power, widest_drop_k)
        if explained or drop_k < self.sink.peak_drop_k - RISE_K / 2:
            rise_k = 0.0
        if closed:
            self._rise.review(noise_k + digit_k, tau_s, explained)
        least_k, share = (WARY_RISE_K, WARY_RISE_SHARE) if self._wary else (RISE_K, RISE_SHARE)
        self.severity = rise_k / (max(least_k, share * drop_k) + step.cycles.largest_fall_k / 2)
        leader, excess_k, alone = step.leader, rise_k, False
        if not self._wary:
            spread_k = self._spread.excess_k(widest_spread_k, noise_k, closed)
            by_spread = spread_k / (max(SPREAD_K, SPREAD_SHARE * drop_k) + self._spread.fall_k)
            if by_spread > self.severity:
                self.severity, leader, excess_k, criterion = by_spread, self._spread.leader, spread_k, RUNAWAY
                alone = True
        stalled_k = self._stall.climb_k() if self._stall else 0.0
        if self.runs_away and stalled_k > CLIMB_K * self.severity:
            self.severity, leader, excess_k, criterion = stalled_k / CLIMB_K, step.leader, stalled_k, RUNAWAY
        creeping = tau_s > 0 and self._is_creeping(excess_k, CREEP_SHARE * drop_k / tau_s)
        self._calm_middle_c = max(self._calm_middle_c, step.middle.mean_c)
        if self.severity < CALM:
            self._calm_c[:], self._calm_middle_c = step.evaporator.temps_c, step.middle.mean_c

        events = [self._event(name, leader, excess_k, power) for name in self._confirmed()]
        if self.ended:
            # A pipe that has lost half its warmth has not merely opened a patch, however slowly it got there.
            sure = self._healthy and (stalled_k or (self._supported(alone) and not creeping))
            events[-1].update({"criterion": criterion, "tentative": not sure})
        return events

    def _whole_excess_k(self, power: Power, widest_drop_k: float) -> tuple[float, str]:
        """The evaporator's excess over its tangent or over the widest healthy drop, and what that shows."""
        step, criterion = self._step, RUNAWAY
        self._least_lead_k = min(self._least_lead_k, step.lead_k)
        rise_k = self._rise.excess_k()
        beyond_k = min(step.drop_k - widest_drop_k, step.lead_k - self._least_lead_k)
        if beyond_k > max(0.0, rise_k):
            if not (self._rise.speeding or step.sink_k < -COOLED_K):
                # It is settling, but it will settle no lower than it is now.
                criterion = self._criteria.passed(SteadyPoint(power.mean_w, step.delta_t_k, 0.0))
            rise_k, criterion = (beyond_k, criterion) if criterion else (rise_k, RUNAWAY)
        if power.recent_w > power.mean_w > OFF_W:
            rise_k -= max(0.0, step.drop_k or step.lead_k) * (power.recent_w / power.mean_w - 1)
        return rise_k, criterion

    def _is_creeping(self, excess_k: float, creep_k_s: float) -> bool:
        """Whether most of the excess has come so slowly that it may be a dry patch that will settle."""
        time_s = self._step.time_s
        self._crept_k = max(0.0, min(excess_k, self._crept_k + creep_k_s * (time_s - self._crept_s)))
        self._crept_s = time_s
        return self._crept_k > CREPT_SHARE * excess_k

    def _supported(self, alone: bool) -> bool:
        """Whether a second sensor shows it too. If the leader has left its neighbours `alone`, none can."""
        step = self._step
        climbs_k = sorted(step.evaporator.rises_k(self._calm_c))
        if not alone and len(climbs_k) > 1 and climbs_k[-2] > SUPPORT_SHARE * climbs_k[-1]:
            return True
        return self._calm_middle_c - step.middle.mean_c > FALL_SHARE * max(climbs_k[-1], SPREAD_K)

    def _confirmed(self) -> list[str]:
        """Each level must be passed for some samples, by an evaporator that is still climbing."""
        level, lead_k = 1.0 if self._warned or self.severity >= 1 else ONSET, self._step.lead_k
        names: list[str] = []
        if self.severity < level:
            self._over = 0
            return names
        if not self._over:
            self._crossed_k = lead_k
        self._over += 1
        if self._over >= CONFIRM_SAMPLES - self._warned and lead_k >= self._crossed_k + level * GROWTH_K:
            if not self._warned:
                names.append("onset")
            if level == 1:
                names.append("dryout")
            self._over, self._warned, self.ended = 0, True, level == 1
        return names

    def _event(self, name: str, leader: int, excess_k: float, power: Power) -> "Event":
        evaporator = self._step.evaporator
        return {
            "event": name,
            "sensor": evaporator.sensors[leader],
            "expected_c": evaporator.temps_c[leader] - excess_k,
            "measured_c": evaporator.temps_c[leader],
            "power_w": power.mean_w,
        }
