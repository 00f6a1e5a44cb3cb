"""One evaporator sensor parting from its neighbours, which is how a dry-out begins.

A healthy evaporator's sensors spread out only as the pipe carries more heat, which warms the rest of it. So
everything is measured from when the middle of the pipe was at its warmest in the step.
"""

from wickwatch.shared.detect.pipe import Pipe

COOLED_K = 0.3  # More than the noise of a sensor.


class Spread:
    """Of one step."""

    def __init__(self, pipe: Pipe) -> None:
        self._pipe = pipe
        self.leader = 0
        """The sensor that has risen most."""
        self.climb_k = self.spread_k = self.excess_k = 0.0
        """The leader's rise, how much more that is than the least, and how much of that is a new high."""
        self.warmed_k = self.cooled_k = self.most_cooled_k = 0.0
        """The middle's rise in the step, its fall since, and the largest such fall."""
        self._warmest_c = self._start_c = pipe.middle.mean_c
        self._then_c, self._highest_c = pipe.evaporator.temps_c[:], pipe.evaporator.temps_c[:]
        self._highest_then_c = self._then_c
        self.start_k = max(self._then_c or [0]) - min(self._then_c or [0])
        """From the hottest sensor to the coldest, as the step began."""

    def accept(self) -> None:
        """The sensors are healthy as they now stand."""
        self._then_c, self._highest_then_c = self._pipe.evaporator.temps_c[:], self._highest_c[:]

    def update(self) -> None:
        temps_c, middle_c = self._pipe.evaporator.temps_c, self._pipe.middle.mean_c
        for i, temp_c in enumerate(temps_c):
            self._highest_c[i] = max(self._highest_c[i], temp_c)
        if middle_c > self._warmest_c:
            self._warmest_c = middle_c
            self.accept()
        rises_k = [now_c - then_c for now_c, then_c in zip(temps_c, self._then_c)]
        self.warmed_k, self.cooled_k = self._warmest_c - self._start_c, self._warmest_c - middle_c
        self.most_cooled_k, self.climb_k = max(self.most_cooled_k, self.cooled_k), max(rises_k)
        self.leader, self.spread_k = rises_k.index(self.climb_k), self.climb_k - min(rises_k)
        beyond_k = temps_c[self.leader] - self._highest_then_c[self.leader]
        # Sensors that merely close up, as the heat between two eruptions falls, have not parted.
        is_wider = max(temps_c) - min(temps_c) > max(self._then_c) - min(self._then_c) + COOLED_K
        self.excess_k = min(self.spread_k, beyond_k) * is_wider
