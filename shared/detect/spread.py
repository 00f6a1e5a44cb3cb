"""One evaporator sensor parting from its neighbours, which is how dry-out begins."""

from array import array

from wickwatch.shared.detect.step import Step

SHARE_KNOWN_K = 2.0  # The rise that shows in what proportion the sensors warm.
SHARE_SLACK = 1.5
CALM_K = 0.75
FOLLOWING = 0.15  # If the pipe follows the sensor by this share of its climb, it is carrying more heat.
CLIMB = 0.7  # The share of a spread that must come from this sensor rising, not from another falling.
NOISE_BENDS = 4.0


class Spread:
    """Healthy sensors warm in fixed proportion, so their pattern may only change as they rise."""

    def __init__(self, step: Step) -> None:
        self._step = step
        self.leader = 0
        self.fall_k = 0.0
        """How far the spread has come back, as it does between the turns of a pulsating pipe."""
        self._peak_k = self._anchor_lead_k = self._share = 0.0
        self._anchor_c = array("f")
        self._calm_c, self._calm_middle_c = step.evaporator.temps_c[:], step.middle.mean_c

    def excess_k(self, widest_k: float, noise_k: float, may_anchor: bool) -> float:
        """How far the leader is ahead, if the spread since the step's start may be `widest_k`."""
        step = self._step
        temps_c = step.evaporator.temps_c
        self._peak_k = max(self._peak_k, step.spread_k)
        self.fall_k = max(self.fall_k, self._peak_k - step.spread_k - NOISE_BENDS * noise_k)

        # The anchor is the last pattern that the rise explained.
        excess_k = 0.0
        if self._anchor_c:
            self.leader, _, excess_k = step.evaporator.rise_since(self._anchor_c)
            excess_k -= self._share * max(0.0, step.lead_k - self._anchor_lead_k)
        if may_anchor and step.lead_k > SHARE_KNOWN_K and (not self._anchor_c or excess_k < 0):
            self._anchor_c, self._anchor_lead_k = temps_c[:], step.lead_k
            self._share = SHARE_SLACK * (step.spread_k + noise_k) / step.lead_k

        if step.spread_k - widest_k > excess_k:
            excess_k, self.leader = step.spread_k - widest_k, step.leader
        climb_k = temps_c[self.leader] - self._calm_c[self.leader]
        if excess_k < CALM_K or climb_k < 0:
            self._calm_c, self._calm_middle_c = temps_c[:], step.middle.mean_c
            return 0.0
        if step.middle.mean_c - self._calm_middle_c > FOLLOWING * climb_k:
            return 0.0
        return min(excess_k, climb_k / CLIMB)
