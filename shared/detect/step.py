"""What the pipe has done since the step began, and since its power has been constant."""

from wickwatch.shared.detect.cycles import Cycles
from wickwatch.shared.detect.history import History
from wickwatch.shared.detect.pipe import Pipe


class Step:
    def __init__(self, pipe: Pipe, delivered_w: float, carried_w: float, cycles: Cycles) -> None:
        """The heater was delivering the one to the block, and the pipe carrying the other away."""
        self._pipe, self.start_carried_w, self.cycles = pipe, carried_w, cycles
        self.start_c, self.start_k = pipe.evaporator.mean_c, pipe.delta_t_k
        self.widest_k = self.start_k
        self.whole = self.held = History(delivered_w)
        """They are one until the power is disturbed."""
        self.whole_cycles_s = 0.0
        """From when the bins of `held` hold whole cycles; 0 if the pipe has not swung."""

    def disturb(self, delivered_w: float) -> None:
        self.held, self.whole_cycles_s = History(delivered_w), 0.0

    def update(self, dt_s: float, power_w: float, noise_k: float) -> bool:
        """Takes the pipe's new sample. Returns whether it closes a bin of `held`."""
        cycles, held, rise_k = self.cycles, self.held, self._pipe.evaporator.mean_c - self.start_c
        widening_k, cycle_ended = self._pipe.delta_t_k - self.start_k, cycles.update(dt_s, rise_k, noise_k)
        self.widest_k = max(self.widest_k, self._pipe.delta_t_k)
        if self.whole is not held:
            self.whole.add(dt_s, rise_k, widening_k, power_w)
            self.whole.close(False)
        held.add(dt_s, rise_k, widening_k, power_w)
        if not cycles.swings:
            return held.close(False)
        begins = cycle_ended and not self.whole_cycles_s
        if begins:
            self.whole_cycles_s = held.time_s
        return cycle_ended and held.close(begins)
