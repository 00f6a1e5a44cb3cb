"""One sensor on the pipe, and the line that it follows against the heat carried."""

from array import array

from wickwatch.shared.detect.pipe import Pipe

EVAPORATOR, ADIABATIC, CONDENSER = range(3)
SHARE = 0.3  # How far a line's slope may be out, and how little of its due a deaf sensor moves.
STILL_K = 0.1  # A sensor in the air moves less than this.


class Look:
    """Every sensor's level and slope, at a moment when the heat carried was known to within `doubt_w`."""

    def __init__(
        self,
        sensors: "list[Sensor]",
        k_per_w: "array[float]",
        time_s: float,
        carried_w: float,
        doubt_w: float,
    ) -> None:
        self.temps_c = array("f", [each.level_c for each in sensors])
        self.k_per_w, self.time_s, self.carried_w, self.doubt_w = k_per_w, time_s, carried_w, doubt_w


class Sensor:
    point: Look
    """The last healthy point at which it was on its line."""

    def __init__(self, pipe: Pipe, section: int, place: int, index: int) -> None:
        """`place` is in its section, and `index` in a look."""
        self.section, self.place, self.index = section, place, index
        self.level_c = pipe.sections[section].temps_c[place]
        """With its noise smoothed."""

    def moved_k(self, then: Look) -> float:
        return self.level_c - then.temps_c[self.index]

    def due_k(self, then: Look, carried_w: float) -> float:
        """How far the change of heat should have moved it."""
        return then.k_per_w[self.index] * (carried_w - then.carried_w)

    def off_line_k(self, then: Look, carried_w: float) -> float:
        return self.moved_k(then) - self.due_k(then, carried_w)

    def is_deaf(self, carried_w: float) -> bool:
        """Whether it has hardly moved with the heat, though it may have slipped a little the other way."""
        due_k = self.due_k(self.point, carried_w)
        return abs(due_k) > STILL_K and -2 * SHARE < self.moved_k(self.point) / due_k < SHARE
