"""A thermocouple on the plant, with its noise and the ways in which it can go wrong unnoticed by its chip."""

import math
from collections.abc import Callable
from random import Random

from wickwatch.hil.chips.chip import Junction
from wickwatch.hil.world import World

NOISE_K = 0.03
_BOARD_ABOVE_ROOM_K = 1.5
_LOOSE_BEAD_S = 8.0  # its time constant in still air


class Probe:
    def __init__(self, world: World, index: int, random: Random) -> None:
        self.junction = Junction(self._measure, world.plant.room_c + _BOARD_ABOVE_ROOM_K)
        self.offset_k = 0.0
        self.shorted = False
        self.backwards = False
        self.wild_readings = 0
        """How many of the coming conversions are far out of range; -1 for all."""
        self.last_c = math.nan
        """What the chip was last given to convert."""
        self.witness: Callable[[float], None] | None = None
        """Is told of each `last_c`."""
        self._world = world
        self._index = index
        self._gauss = random.gauss
        self._fell: tuple[float, float] | None = None

    def fall_off(self) -> None:
        self._fell = (self._world.now_s, self._world.temps_c()[self._index])

    def mend(self) -> None:
        self.shorted = self.backwards = self.junction.open = self.junction.touches_supply = False
        self.offset_k, self.wild_readings, self._fell = 0.0, 0, None

    def _measure(self) -> float:
        world, cold_c = self._world, self.junction.cold_c
        temp_c = world.temps_c()[self._index]
        if self._fell:
            fell_s, fell_c = self._fell
            room_c = world.plant.room_c
            temp_c = room_c + (fell_c - room_c) * math.exp((fell_s - world.now_s) / _LOOSE_BEAD_S)
        if self.shorted:
            temp_c = cold_c
        if self.backwards:
            temp_c = 2 * cold_c - temp_c
        if self.wild_readings:
            self.wild_readings -= 1
            temp_c = 1e4
        self.last_c = temp_c + self.offset_k + self._gauss(0, NOISE_K)
        if self.witness:
            self.witness(self.last_c)
        return self.last_c
