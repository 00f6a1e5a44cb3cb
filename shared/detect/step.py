"""What the pipe has done since the power last changed. Every `_k` is a change since then."""

from shared.detect.cycles import Cycles
from shared.detect.history import History
from shared.detect.section import Section


class Step:
    def __init__(self, evaporator: Section, adiabatic: Section, condenser: Section) -> None:
        self.evaporator = evaporator
        # Either section stands in for the other.
        self.middle = adiabatic if adiabatic.sensors else condenser
        self._sink = condenser if condenser.sensors else adiabatic
        self._start_c = list(evaporator.temps_c)
        self._start_sink_c = self._sink.mean_c
        self.start_mean_c = evaporator.mean_c
        self.start_range_k = self.range_k()

        self.history = History()
        self.cycles = Cycles()
        self.whole_cycles_s = 0.0
        """From when the bins hold whole cycles; 0 if the pipe has not oscillated."""
        self.time_s = 0.0
        self.leader = 0
        """The evaporator sensor that has risen most."""
        self.lead_k = 0.0
        self.spread_k = 0.0
        """How much further the leader has risen than the sensor that has risen least."""
        self.sink_k = 0.0
        self.gap_k = 0.0
        """The hottest evaporator sensor less the sink: the one plain difference. 0 without a sink."""

    def range_k(self) -> float:
        temps_c = self.evaporator.temps_c or [0.0]
        return max(temps_c) - min(temps_c)

    def has_sink(self) -> bool:
        return bool(self._sink.sensors)

    def update(self, dt_s: float, noise_k: float) -> bool:
        """Take the sections' new sample. Return whether it closes a bin."""
        temps_c, history = self.evaporator.temps_c, self.history
        rises_k = [now - start for now, start in zip(temps_c, self._start_c)]
        self.lead_k = max(rises_k)
        self.leader = rises_k.index(self.lead_k)
        self.spread_k = self.lead_k - min(rises_k)
        if self._sink.sensors:
            self.sink_k = self._sink.mean_c - self._start_sink_c
            self.gap_k = max(temps_c) - self._sink.mean_c

        mean_k = self.evaporator.mean_c - self.start_mean_c
        cycle_ended = self.cycles.update(dt_s, mean_k, noise_k)
        full = history.add(dt_s, mean_k, self.lead_k, self.sink_k)
        self.time_s = history.closed_s + history.open_s
        if self.cycles.oscillating:
            if not self.whole_cycles_s:
                self.whole_cycles_s = self.time_s
                full = True
            full = full and cycle_ended
        if full:
            history.close()
        return full
