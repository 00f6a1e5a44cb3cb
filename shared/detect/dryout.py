"""Dry-out: the evaporator parts from the rest of the pipe, beyond what a healthy pipe could do."""

from shared.detect.healthy import HealthyPoint
from shared.detect.power import OFF_W, Power
from shared.detect.rise import Rise
from shared.detect.spread import Spread
from shared.detect.step import Step

# The excess that is dry-out, in kelvin and as a share of the gap; the larger counts.
RISE_K, RISE_SHARE = 7.0, 0.1  # Of the whole evaporator, which a geyser's first cycle must not reach.
SPREAD_K, SPREAD_SHARE = 2.5, 0.04  # Of one sensor over its neighbours.
ONSET = 0.5  # Of that excess.
CONFIRM_SAMPLES = 3  # One fewer after a warning.
GROWTH_K = 0.5  # Dry-out goes on growing; interference that outlasts the spike filter does not.

# The sink is lost if the gap closes by this share while the evaporator climbs this far.
GAP_LOST, RUNAWAY_K = 0.2, 8.0


class Dryout:
    """Judges one step."""

    def __init__(self, step: Step, healthy: HealthyPoint | None) -> None:
        temps_c = step.evaporator.temps_c
        self._step = step
        self._healthy = healthy
        self._start_range_k = max(temps_c) - min(temps_c)
        self._rise, self._spread = Rise(step), Spread(step)
        self.severity = 0.0
        """The excess over that which is dry-out."""
        self.ended = self._warned = False
        self.peak_gap_k = self._peak_gap_lead_k = self._least_lead_k = self._crossed_k = 0.0
        self._over = 0

    def update(self, power: Power, noise_k: float, tau_s: float, bin_closed: bool) -> list[dict]:
        """Judge one sample, and tighten the bounds if it has closed a bin."""
        step = self._step
        lead_k, gap_k = step.lead_k, step.gap_k
        proven_k, widest_gap_k, widest_spread_k = 0.0, gap_k, step.spread_k
        if self._healthy:
            proven_k, widest_gap_k, widest_spread_k = self._healthy.bounds_k(
                power.mean_w, self._start_range_k
            )
        if power.off:
            return []

        if lead_k < self._least_lead_k:
            self._least_lead_k, self.peak_gap_k = lead_k, 0.0
        if gap_k >= self.peak_gap_k:
            self.peak_gap_k, self._peak_gap_lead_k = gap_k, lead_k
        elif (
            gap_k < (1 - GAP_LOST) * self.peak_gap_k - GROWTH_K and lead_k > self._peak_gap_lead_k + RUNAWAY_K
        ):
            self.ended = True
            return [self._event("sink_lost", step.leader, lead_k - self._peak_gap_lead_k, power)]

        rise_k = max(self._rise.excess_k(), min(gap_k - widest_gap_k, lead_k - self._least_lead_k))
        # On the way back up to a gap that has held before, no shape of rise is dry-out.
        explained = 0 < gap_k < proven_k
        if explained or gap_k < self.peak_gap_k - RISE_K / 2:
            rise_k = 0.0
        elif power.recent_w > power.mean_w > OFF_W:
            rise_k -= max(0.0, gap_k or lead_k) * (power.recent_w / power.mean_w - 1)
        if bin_closed:
            self._rise.review(noise_k, tau_s, explained)
        spread_k = self._spread.excess_k(widest_spread_k, noise_k, bin_closed)
        by_rise = rise_k / (max(RISE_K, RISE_SHARE * gap_k) + step.cycles.largest_fall_k / 2)
        by_spread = spread_k / (max(SPREAD_K, SPREAD_SHARE * gap_k) + self._spread.fall_k)
        self.severity = max(by_rise, by_spread)
        leader, excess_k = (self._spread.leader, spread_k) if by_spread > by_rise else (step.leader, rise_k)
        return [self._event(name, leader, excess_k, power) for name in self._confirmed()]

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

    def _event(self, name: str, leader: int, excess_k: float, power: Power) -> dict:
        evaporator = self._step.evaporator
        return {
            "event": name,
            "sensor": evaporator.sensors[leader],
            "expected_c": evaporator.temps_c[leader] - excess_k,
            "measured_c": evaporator.temps_c[leader],
            "power_w": power.mean_w,
        }
