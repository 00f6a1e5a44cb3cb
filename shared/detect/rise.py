"""The whole evaporator rising faster again, after its rise had begun to slow."""

from shared.detect.history import LEAD, SINK, TIME
from shared.detect.step import Step

MARGIN_K = 0.1  # Added to the noise wherever two bins are compared.
LAG_S = 300.0  # The longest that a rise may go on speeding up, until the time constant is known.
SINK_WEIGHT = 2.0  # A warming sink raises the evaporator kelvin for kelvin; the rest is margin.
COOLED_K, COOLED_SHARE = 1.0, 0.2  # Of the pipe's own rise in this step.
CONTRARY_K = 7.0  # How far a healthy evaporator may climb while the pipe cools.


class Tangent:
    """A rise that has begun to slow stays under its own tangent, unless the sink warms faster too.

    The chord over the last third of the time stands in for the tangent: it is steeper, and less noisy.
    """

    def __init__(self, step: Step, margin_k: float) -> None:
        self._step = step
        late = step.history.bins[-1]
        middle = step.history.last_before(0.68 * late[TIME])
        self._time_s, self._lead_k, self._sink_k = late[TIME], late[LEAD], late[SINK]
        self._span_s = late[TIME] - middle[TIME]
        self._rise_k = late[LEAD] - middle[LEAD] + margin_k
        self._sink_rise_k = max(0.0, late[SINK] - middle[SINK] + margin_k)
        self._warmed_k = 0.0

    def highest_lead_k(self) -> float:
        step = self._step
        spans = (step.time_s - self._time_s) / self._span_s
        # The most that the sink has warmed, since the evaporator is still hot when coolant comes back.
        self._warmed_k = max(self._warmed_k, step.sink_k - self._sink_k - spans * self._sink_rise_k)
        rise_k = max(0.0, self._rise_k + step.cycles.largest_fall_k)
        return self._lead_k + spans * rise_k + SINK_WEIGHT * self._warmed_k


class Rise:
    def __init__(self, step: Step) -> None:
        self._step = step
        self._tangent: Tangent | None = None
        self._speeding = False
        self._peak_sink_k = self._peak_sink_lead_k = 0.0

    def review(self, noise_k: float, tau_s: float) -> None:
        """Compare the last third of the step with the third before. Keep the lowest tangent."""
        history, margin_k = self._step.history, MARGIN_K + noise_k
        late = history.bins[-1]
        early, middle = history.last_before(0.34 * late[TIME]), history.last_before(0.68 * late[TIME])
        if early is middle:
            return
        before_k = (middle[LEAD] - early[LEAD]) * (late[TIME] - middle[TIME]) / (middle[TIME] - early[TIME])
        since_k = late[LEAD] - middle[LEAD]
        self._speeding = since_k > before_k
        if late[TIME] > (tau_s or LAG_S):
            slowed = since_k < max(before_k, 0.0) + margin_k
        else:
            slowed = max(since_k, 0.0) < before_k - margin_k
        if slowed:
            tangent = Tangent(self._step, margin_k)
            if not self._tangent or tangent.highest_lead_k() < self._tangent.highest_lead_k():
                self._tangent = tangent

    def excess_k(self) -> float:
        step = self._step
        if step.sink_k >= self._peak_sink_k:
            self._peak_sink_k, self._peak_sink_lead_k = step.sink_k, step.lead_k
        if not self._tangent:
            return 0.0
        highest_k = self._tangent.highest_lead_k()
        # Early in a step the tangent is steep. Then the surer sign is a condenser that cools.
        if self._speeding and self._peak_sink_k - step.sink_k > max(
            COOLED_K, COOLED_SHARE * self._peak_sink_k
        ):
            highest_k = min(highest_k, self._peak_sink_lead_k + CONTRARY_K)
        return step.lead_k - highest_k
