"""Waits, with the heater off, for the rig to come to its bath's temperature.

The board is not told that temperature. A rig is there when its two ends agree and neither is moving, or when
its evaporator has stopped moving: losses to the room, or a sensor's offset, can hold the ends apart.
"""

from wickwatch.shared.interlocks.warming import Warming

_AGREED_K = 3.0  # two uncalibrated thermocouples can differ by this much
_CALM_K = 0.5  # between two looks at a sensor, 5 s apart
_FIRST_WAIT_S, _WAIT_SHARE = 60, 0.25  # of the time so far, which grows to the rig's time constant
_NEARLY_STILL_K, _STILL_K = 1.0, 0.1
_STILL_SHARE = 0.02  # of the whole change. An exponential moves less once it is four time constants old.
_LONGEST_S = 4 * 3600  # the step's own test of steadiness does the rest


class Bath:
    def __init__(self, warming: Warming) -> None:
        self.warming = warming
        self.waited_s = 0.0
        self._due_s = self._first_c = self._last_c = 0.0

    def is_reached(self, dt_s: float) -> bool:
        guards, sink = self.warming.guards, None
        for track in self.warming.downstream:
            sink = track if track.looks else sink
        hot_c, step_k = 0.0, abs(sink.step_k) if sink else 0.0
        for guard in guards:
            hot_c, step_k = hot_c + guard.level_c / len(guards), max(step_k, abs(guard.step_k))
        agreed = not sink or abs(hot_c - sink.level_c) < _AGREED_K
        if not self.waited_s:
            if agreed and step_k < _CALM_K:
                return True
            self._first_c, self._last_c, self._due_s = hot_c, hot_c, _FIRST_WAIT_S
        self.waited_s += dt_s
        if self.waited_s < self._due_s:
            return False
        moved_k, self._last_c = abs(hot_c - self._last_c), hot_c
        self._due_s = min(_LONGEST_S, self.waited_s + max(_FIRST_WAIT_S, _WAIT_SHARE * self.waited_s))
        still_k = max(
            _NEARLY_STILL_K if agreed and sink else _STILL_K, _STILL_SHARE * abs(hot_c - self._first_c)
        )
        return moved_k < still_k or self.waited_s >= _LONGEST_S
