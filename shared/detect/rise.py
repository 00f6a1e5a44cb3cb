"""The whole evaporator rising faster again, after its rise had begun to slow.

A rise that has begun to slow stays under its own tangent, unless the sink warms faster too. The chord over
the last third of the time stands in for the tangent: it is steeper, and less noisy.
"""

from array import array

from shared.detect.step import Step

MARGIN_K = 0.1  # Added to the noise wherever two bins are compared.
LAG_S = 300.0  # The longest that a rise may go on speeding up, until the time constant is known.
SLOWING = 0.4  # A rise that drops under this share of its last pace may only have paused, for an eruption.
SINK_WEIGHT = 2.0  # A warming sink raises the evaporator kelvin for kelvin; the rest is margin.
COOLED_K, COOLED_SHARE = 1.0, 0.2  # Of the pipe's own rise in this step.
CONTRARY_K = 7.0  # How far a healthy evaporator may climb while the pipe cools.


class Rise:
    def __init__(self, step: Step) -> None:
        self._step = step
        self._tangent = array("f")
        self._speeding = self._known = False
        self._peak_sink_k = self._peak_sink_lead_k = 0.0

    def review(self, noise_k: float, tau_s: float, afresh: bool) -> None:
        """Compare the last third of the step with the third before. Keep the lowest tangent."""
        if afresh:
            self._tangent = array("f")
        history, margin_k = self._step.history, MARGIN_K + noise_k
        times_s, leads_k, sinks_k = history.times_s, history.leads_k, history.sinks_k
        late_s = times_s[-1]
        early, middle = history.last_before(0.34 * late_s), history.last_before(0.68 * late_s)
        if early == middle:
            return
        span_s = late_s - times_s[middle]
        before_k = (leads_k[middle] - leads_k[early]) * span_s / (times_s[middle] - times_s[early])
        since_k = leads_k[-1] - leads_k[middle]
        self._speeding, self._known = since_k > before_k, tau_s > 0
        if 0 < tau_s < late_s:
            slowed = True  # A healthy rise would have by now.
        elif not tau_s and late_s > LAG_S:
            slowed = since_k < max(before_k, 0.0) + margin_k
        else:
            slowed = max(since_k, 0.0) < before_k - margin_k
        if slowed:
            rise_k = max(since_k, SLOWING * before_k) + margin_k
            sink_rise_k = max(0.0, sinks_k[-1] - sinks_k[middle] + margin_k)
            tangent = array("f", [late_s, span_s, leads_k[-1], rise_k, sinks_k[-1], sink_rise_k, 0])
            if not self._tangent or self._highest_k(tangent) < self._highest_k(self._tangent):
                self._tangent = tangent

    def excess_k(self) -> float:
        step = self._step
        if step.sink_k >= self._peak_sink_k:
            self._peak_sink_k, self._peak_sink_lead_k = step.sink_k, step.lead_k
        excess_k = step.lead_k - self._highest_k(self._tangent) if self._tangent else 0.0
        # Early in a step the tangent is steep or missing. Then the surer sign is a condenser that cools.
        cooled = self._peak_sink_k - step.sink_k > max(COOLED_K, COOLED_SHARE * self._peak_sink_k)
        # At the very start, though, it may only be that the coolant has just been turned on.
        if cooled and self._speeding and (self._known or self._tangent or self._peak_sink_k > COOLED_K):
            return max(excess_k, step.lead_k - self._peak_sink_lead_k - CONTRARY_K)
        return excess_k

    def _highest_k(self, tangent: "array[float]") -> float:
        """The highest lead that a tangent allows now."""
        step = self._step
        time_s, span_s, lead_k, rise_k, sink_k, sink_rise_k, warmed_k = tangent
        spans = (step.time_s - time_s) / span_s
        # The most that the sink has warmed, since the evaporator is still hot when coolant comes back.
        tangent[-1] = warmed_k = max(warmed_k, step.sink_k - sink_k - spans * sink_rise_k)
        return lead_k + spans * max(0.0, rise_k + step.cycles.largest_fall_k) + SINK_WEIGHT * warmed_k
