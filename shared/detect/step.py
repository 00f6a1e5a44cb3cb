"""What the pipe has done since the power last changed. Every `_k` is a change since then."""

from wickwatch.shared.detect.climb import Climb
from wickwatch.shared.detect.cycles import Cycles
from wickwatch.shared.detect.history import History
from wickwatch.shared.detect.section import Section


class Step:
    def __init__(self, evaporator: Section, adiabatic: Section, condenser: Section) -> None:
        self.evaporator = evaporator
        # Either section stands in for the other.
        self.middle = adiabatic if adiabatic.sensors else condenser
        self.sink = condenser if condenser.sensors else adiabatic
        self._start_c = evaporator.temps_c[:]
        self._start_sink_c = self.sink.mean_c
        self.start_mean_c = evaporator.mean_c

        self.history = History()
        self.cycles = Cycles()
        self.climb = Climb()
        self.whole_cycles_s = 0.0
        """From when the bins hold whole cycles; 0 if the pipe has not oscillated."""
        self.time_s = 0.0
        self.leader = 0
        """The evaporator sensor that has risen most."""
        self.lead_k = 0.0
        self.spread_k = 0.0
        """How much further the leader has risen than the sensor that has risen least."""
        self.sink_k = 0.0
        self.drop_k = 0.0
        """The hottest evaporator sensor less the sink: the one plain difference. 0 without a sink."""

    @property
    def delta_t_k(self) -> float:
        """The evaporator's mean less the sink's, which is the difference that gives R."""
        return self.evaporator.mean_c - self.sink.mean_c

    def mean_delta_t_k(self, from_share: float, to_share: float) -> float:
        """Its mean over the bins between these shares of the step so far."""
        history = self.history
        last = history.last_before(to_share * self.time_s)
        total = span_s = 0.0
        for i in range(min(last, history.last_before(from_share * self.time_s) + 1), last + 1):
            total += history.widths_s[i] * (history.means_k[i] - history.sinks_k[i])
            span_s += history.widths_s[i]
        return self.start_mean_c - self._start_sink_c + total / span_s

    def sink_drift_k_s(self) -> float:
        """How fast the sink has moved over the last quarter of the step."""
        sinks_k = self.history.sinks_k
        return 4 * abs(sinks_k[-1] - sinks_k[self.history.last_before(0.75 * self.time_s)]) / self.time_s

    def course(self) -> tuple[float, float]:
        """How far the evaporator has moved, and the time constant that this took.

        That is the area between the curve and where it has got to, over the move. Swings upset it little.
        """
        history = self.history
        first = history.last_before(0.75 * self.time_s)
        widths_s, means_k = history.widths_s, history.means_k
        moved_k = area = 0.0
        for i in range(first, len(widths_s)):
            moved_k += widths_s[i] * means_k[i]
        moved_k /= sum(widths_s[first:])
        for i in range(first):
            short = widths_s[i] * (moved_k - means_k[i]) / (moved_k or 1)
            # An overshoot comes early, and is slow to pass. Later swings cancel.
            area += abs(short) if history.times_s[i] < self.time_s / 2 else short
        return abs(moved_k), max(0.0, area)

    def update(self, dt_s: float, noise_k: float) -> bool:
        """Take the sections' new sample. Return whether it closes a bin."""
        evaporator, cycles = self.evaporator, self.cycles
        self.leader, self.lead_k, self.spread_k = evaporator.rise_since(self._start_c)
        if self.sink.sensors:
            self.sink_k = self.sink.mean_c - self._start_sink_c
            self.drop_k = max(evaporator.temps_c) - self.sink.mean_c

        mean_k = evaporator.mean_c - self.start_mean_c
        cycle_ended = cycles.update(dt_s, mean_k, noise_k)
        self.time_s = self.history.add(dt_s, mean_k, self.lead_k, self.sink_k)
        self.climb.update(self.time_s, self.lead_k)
        began_cycling = cycles.oscillating and not self.whole_cycles_s
        if began_cycling:
            self.whole_cycles_s = self.time_s
        return (cycle_ended or not cycles.oscillating) and self.history.close(began_cycling)
