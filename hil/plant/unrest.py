"""Geysering, pulsation, and the wander of a pipe that is about to fail.

All have a mean of zero and ride on top of the thermal network, so none moves the true limit.
"""

import math
from random import Random

from wickwatch.host.rig.emulation import Emulation

ERRATIC_FROM_LOAD = 0.9
ERRATIC_MEMORY_S = 12.0
PULSATION_MEMORY_S = 8.0
ERUPTION_SHARE = 0.2
"""Of a geyser's cycle. For the rest of it the pool superheats."""
PERIOD_JITTER = 0.1


class Unrest:
    def __init__(self, emulation: Emulation, seed: int) -> None:
        self._random = Random(seed)
        self._geyser = emulation.geyser
        self._erratic_k = emulation.erratic_k
        self._pulsation_k = emulation.late_start.pulsation_k if emulation.late_start else 0.0
        self._wander = self._pulse = 0.0
        self._phase = 0.0
        self._stretch = 1.0
        self._strength = 0.0

    def step(self, dt_s: float, carried_w: float, load: float, vigour: float) -> float:
        """The evaporator's departure from its mean. `vigour` is this angle's limit over the highest."""
        return self._geysering_k(dt_s, carried_w) + vigour * self._wandering_k(dt_s, load)

    def pulsating_k(self, dt_s: float) -> float:
        """The further departure of a late starter that is fully at work."""
        self._pulse = self._drifted(self._pulse, dt_s / PULSATION_MEMORY_S)
        return self._pulsation_k * self._pulse

    def _drifted(self, value: float, memories: float) -> float:
        """The next value of a random walk with a standard deviation of 1."""
        kept = math.exp(-memories)
        return kept * value + self._random.gauss(0, math.sqrt(1 - kept * kept))

    def _geysering_k(self, dt_s: float, carried_w: float) -> float:
        geyser = self._geyser
        if geyser is None:
            return 0.0
        active = geyser.from_w <= carried_w <= geyser.to_w
        self._strength += (active - self._strength) * dt_s / (dt_s + geyser.period_s / 2)
        self._phase += dt_s / (geyser.period_s * self._stretch)
        if self._phase >= 1:
            self._phase %= 1
            self._stretch = 1 + self._random.uniform(-PERIOD_JITTER, PERIOD_JITTER)
        height = min(self._phase / (1 - ERUPTION_SHARE), (1 - self._phase) / ERUPTION_SHARE)
        return geyser.amplitude_k * self._strength * (2 * height - 1)

    def _wandering_k(self, dt_s: float, load: float) -> float:
        if not self._erratic_k or load <= ERRATIC_FROM_LOAD:
            return 0.0
        self._wander = self._drifted(self._wander, dt_s / ERRATIC_MEMORY_S)
        return self._erratic_k * self._wander * min(1.0, (load - ERRATIC_FROM_LOAD) / (1 - ERRATIC_FROM_LOAD))
