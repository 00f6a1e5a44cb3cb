"""The whole evaporator rising faster again, after its rise had begun to slow.

A rise that has begun to slow stays under its own tangent, unless the sink warms faster too. The chord over
the last third of the time stands in for the tangent: it is steeper, and less noisy.
"""

from wickwatch.shared.detect.climb import RUNAWAY_SHARE, RUNG_K
from wickwatch.shared.detect.step import Step

MARGIN_K = 0.1  # Added to the noise wherever two bins are compared.
LAG_S = 300.0  # The longest that a heater may take to show, until the time constant is known.
CLEARLY_SLOWER = 0.8  # Of the pace before. Around the bend of an S-shaped rise, the pace hardly changes.
SLOWING = 0.4  # A rise that drops under this share of its last pace may only have paused, for an eruption.
SINK_WEIGHT = 2.0  # A warming sink raises the evaporator kelvin for kelvin; the rest is margin.
COOLED_K, COOLED_SHARE = 1.0, 0.2  # Of the pipe's own rise in this step.
CONTRARY_K = 7.0  # How far a healthy evaporator may climb while the pipe cools.


class Tangent:
    """From the last closed bin, the evaporator and the sink each go on by a given rise in every `span_s`."""

    def __init__(self, step: Step, span_s: float, lead_k: float, rise_k: float, sink_rise_k: float) -> None:
        self._step = step
        self._time_s, self._sink_k = step.history.times_s[-1], step.history.sinks_k[-1]
        self._span_s, self._lead_k, self._rise_k, self._sink_rise_k = span_s, lead_k, rise_k, sink_rise_k
        self._warmed_k = 0.0

    def highest_k(self) -> float:
        """The highest lead that it allows now."""
        step = self._step
        spans = (step.time_s - self._time_s) / self._span_s
        # The most that the sink has warmed, since the evaporator is still hot when coolant comes back.
        self._warmed_k = max(self._warmed_k, step.sink_k - self._sink_k - spans * self._sink_rise_k)
        rise_k = max(0.0, self._rise_k + step.cycles.largest_fall_k)
        return self._lead_k + spans * rise_k + SINK_WEIGHT * self._warmed_k


class Rise:
    def __init__(self, step: Step, wary: bool) -> None:
        self._step = step
        self._wary = wary
        self._tangent: Tangent | None = None
        self.speeding = self._known = False
        self._peak_sink_k = self._peak_sink_lead_k = 0.0

    def review(self, noise_k: float, tau_s: float, afresh: bool) -> None:
        """Compare the last third of the step with the third before. Keep the lowest tangent."""
        if afresh:
            self._tangent = None
        step, margin_k = self._step, MARGIN_K + noise_k
        history = step.history
        times_s, leads_k, sinks_k = history.times_s, history.leads_k, history.sinks_k
        late_s = times_s[-1]
        early, middle = history.last_before(0.34 * late_s), history.last_before(0.68 * late_s)
        if early == middle:
            return
        span_s = late_s - times_s[middle]
        before_k = (leads_k[middle] - leads_k[early]) * span_s / (times_s[middle] - times_s[early])
        since_k = leads_k[-1] - leads_k[middle]
        self.speeding, self._known = since_k > before_k, tau_s > 0
        if self._wary or not tau_s:
            level = late_s > LAG_S and since_k < margin_k
            # The first few kelvin are the heater's lag and the converter's steps, not yet the rig's curve.
            begun = step.climb.peak_k > RUNG_K
            slowed = level or (begun and max(since_k, 0.0) < CLEARLY_SLOWER * before_k - margin_k)
        else:
            # After one time constant, a healthy rise would have slowed.
            slowed = tau_s < late_s or max(since_k, 0.0) < before_k - margin_k
        if not slowed:
            return
        lead_k, rise_k = leads_k[-1], max(since_k, SLOWING * before_k) + margin_k
        if self._wary:
            lead_k = step.climb.peak_k
            rise_k = max(rise_k, RUNAWAY_SHARE * step.climb.fastest_k_s * span_s)
        tangent = Tangent(step, span_s, lead_k, rise_k, max(0.0, sinks_k[-1] - sinks_k[middle] + margin_k))
        if not self._tangent or tangent.highest_k() < self._tangent.highest_k():
            self._tangent = tangent

    def excess_k(self) -> float:
        step = self._step
        climb = step.climb
        if step.sink_k >= self._peak_sink_k:
            self._peak_sink_k, self._peak_sink_lead_k = step.sink_k, climb.peak_k
        excess_k = step.lead_k - self._tangent.highest_k() if self._tangent else 0.0
        # Early in a step the tangent is steep or missing. Then the surer sign is a condenser that cools.
        cooled = self._peak_sink_k - step.sink_k > max(COOLED_K, COOLED_SHARE * self._peak_sink_k)
        racing = self.speeding and climb.pace_k_s >= RUNAWAY_SHARE * climb.fastest_k_s
        # At the very start, though, it may only be that the coolant has just been turned on.
        if cooled and racing and (self._known or self._tangent or self._peak_sink_k > COOLED_K):
            return max(excess_k, step.lead_k - self._peak_sink_lead_k - CONTRARY_K)
        return excess_k
