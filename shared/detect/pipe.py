"""The pipe's three sections, as their sensors read them."""

from math import inf

from wickwatch.shared.detect.section import Section
from wickwatch.shared.scan import AIR_K


class Pipe:
    def __init__(self) -> None:
        self.sections = self.evaporator, self.adiabatic, self.condenser = Section(), Section(), Section()
        self.sink = self.middle = self.condenser
        """The sink is what ΔT is taken to. The middle's warmth shows how much heat the pipe carries. The
        adiabatic section and the condenser stand in for each other, and both may have no sensors."""
        self.delta_t_k = 0.0
        self.room_c = inf
        """In a log it is not known, so no reading is taken for the air's."""
        self.cold_c: float | None = None
        """With no sink, ΔT is taken to this: the evaporator's own reading before the first heat."""

    def is_like_air(self, temp_c: float) -> bool:
        return abs(temp_c - self.room_c) < AIR_K

    def update(self, readings: "tuple[list[float | None], ...]", is_calm: bool, is_hurried: bool) -> bool:
        """Returns whether a sensor is new, so that its readings are not yet to be trusted."""
        evaporator, adiabatic, condenser = self.sections
        evaporator.update(readings[0], is_hurried, is_calm)
        adiabatic.update(readings[1], is_hurried)
        condenser.update(readings[2], is_hurried)
        self.sink = condenser if condenser.sensors else adiabatic
        self.middle = adiabatic if len(adiabatic.sensors) > len(adiabatic.left_out) else condenser
        is_new = bool(evaporator.warming or adiabatic.warming or condenser.warming)
        cold_c = evaporator.mean_c if self.cold_c is None else self.cold_c
        self.delta_t_k = evaporator.mean_c - (self.sink.mean_c if self.sink.sensors else cold_c)
        return is_new
