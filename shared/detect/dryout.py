"""Dry-out: the evaporator parts from the rest of the pipe, beyond what a healthy pipe could do."""

from shared.detect.healthy import HealthyPoint
from shared.detect.rise import Rise
from shared.detect.spread import Spread
from shared.detect.step import Step

# The excess that is dry-out, in kelvin and as a share of the gap; the larger counts.
RISE_K, RISE_SHARE = 7.0, 0.1  # Of the whole evaporator, which a geyser's first cycle must not reach.
SPREAD_K, SPREAD_SHARE = 2.5, 0.04  # Of one sensor over its neighbours.
ONSET = 0.5  # Of that excess.
CONFIRM_SAMPLES = 3
GROWTH_K = 0.5  # Dry-out goes on growing; interference that outlasts the spike filter does not.
GAP_LOST = 0.2
RUNAWAY_K = 8.0


class Dryout:
    """Judges one step."""

    def __init__(self, step: Step, healthy: HealthyPoint | None) -> None:
        self._step = step
        self._healthy = healthy
        self._rise, self._spread = Rise(step), Spread(step)
        self.leader = 0
        self.last_event: str | None = None
        self.severity = 0.0
        """The excess over that which is dry-out."""
        self.excess_k = 0.0
        self.peak_gap_k = self._peak_gap_lead_k = self._least_lead_k = 0.0
        self._over = 0
        self._crossed_k = 0.0

    def has_ended(self) -> bool:
        return self.last_event in ("dryout", "sink_lost")

    def review(self, noise_k: float, tau_s: float) -> None:
        """Tighten the bounds, now that a bin has closed."""
        self._rise.review(noise_k, tau_s)
        self._spread.review(noise_k)

    def update(self, drift: float, noise_k: float) -> str | None:
        """Judge one sample, with the power `drift` above the step's mean. Return an event's name."""
        step = self._step
        self.leader = step.leader
        if step.lead_k < self._least_lead_k:
            self._least_lead_k, self.peak_gap_k = step.lead_k, 0.0
        if step.gap_k >= self.peak_gap_k:
            self.peak_gap_k, self._peak_gap_lead_k = step.gap_k, step.lead_k
        elif self._is_sink_lost():
            self.excess_k = step.lead_k - self._peak_gap_lead_k
            self.last_event = "sink_lost"
            return self.last_event

        rise_k, spread_k = (
            self._excess_rise_k(drift),
            self._spread.excess_k(
                self._healthy.widest_spread_k(step) if self._healthy else step.spread_k, noise_k
            ),
        )
        by_rise = rise_k / (max(RISE_K, RISE_SHARE * step.gap_k) + step.cycles.largest_fall_k / 2)
        by_spread = spread_k / (max(SPREAD_K, SPREAD_SHARE * step.gap_k) + self._spread.fall_k)
        self.severity, self.excess_k = by_rise, rise_k
        if by_spread > max(by_rise, 0.0):
            self.severity, self.excess_k, self.leader = by_spread, spread_k, self._spread.leader
        return self._confirm()

    def _is_sink_lost(self) -> bool:
        """The evaporator goes on rising while the pipe carries less and less."""
        step = self._step
        closed = step.gap_k < (1 - GAP_LOST) * self.peak_gap_k - GROWTH_K
        return closed and step.lead_k > self._peak_gap_lead_k + RUNAWAY_K

    def _excess_rise_k(self, drift: float) -> float:
        step = self._step
        excess_k = self._rise.excess_k()
        if self._healthy and step.has_sink():
            widened_k = step.gap_k - self._healthy.widest_gap_k()
            excess_k = max(excess_k, min(widened_k, step.lead_k - self._least_lead_k))
        if step.gap_k < self.peak_gap_k - RISE_K / 2:
            return 0.0
        return excess_k - max(0.0, drift * (step.gap_k or step.lead_k))

    def _confirm(self) -> str | None:
        level = 1.0 if self.last_event else ONSET
        if self.severity < level:
            self._over = 0
            return None
        if not self._over:
            self._crossed_k = self._step.lead_k
        self._over += 1
        if self._over < CONFIRM_SAMPLES or self._step.lead_k < self._crossed_k + level * GROWTH_K:
            return None
        self._over = 0
        self.last_event = "dryout" if self.last_event else "onset"
        return self.last_event
