"""Waits, with the heater off, for the rig to come to its bath's temperature.

The board is not told that temperature. A rig is there when its two ends agree and neither is moving, or when
all of it has stopped moving: losses to the room, or a sensor's offset, can hold the ends apart. The
evaporator alone does not show that, since it can be giving up its heat as fast as the bath warms it.
"""

from wickwatch.shared.interlocks.track import Track
from wickwatch.shared.interlocks.warming import Warming

_AGREED_K = 3.0  # two uncalibrated thermocouples can differ by this much
_CALM_K = 0.5  # between two looks at a sensor, 5 s apart
_FIRST_WAIT_S, _WAIT_SHARE = 60, 0.25  # of the time so far, so that a slow rig is looked at less often
_NEARLY_STILL_K, _STILL_K = 1.0, 0.1
_STILL_SHARE = 0.02  # of the whole change: as much as is left after four time constants
_SET_WAIT_S = 120  # long enough for a bath that has just been set to have begun to move
_SET_STILL_K = 0.2  # a faster drift would pass for the pipe's own answer to its first step
_CYCLING_TURNS = 2  # a pipe that cools and then follows its bath up turns only once
_LONGEST_S = 4 * 3600  # the step's own test of steadiness does the rest


class _Downstream:
    """A sensor past the evaporator. Under a chiller that cycles, it never comes to rest."""

    def __init__(self, track: Track) -> None:
        self._track = track
        self._last_c = track.level_c
        self._step_k = 0.0
        self._turns = 0

    def is_drifting(self, least_k: float) -> bool:
        """Since this was last asked."""
        moved_k, self._last_c = self._track.level_c - self._last_c, self._track.level_c
        if abs(moved_k) < max(least_k, self._track.least_move_k):
            return False
        self._turns += moved_k * self._step_k < 0
        self._step_k = moved_k
        return self._turns < _CYCLING_TURNS


class Bath:
    def __init__(self, warming: Warming, newly_set: bool) -> None:
        """A bath that is `newly_set` may itself be on the move, and take the whole pipe along."""
        self._warming = warming
        self._newly_set = newly_set
        self.waited_s = 0.0
        self._due_s = self._first_c = self._last_c = 0.0
        self._downstream: list[_Downstream] = []

    def is_reached(self, dt_s: float) -> bool:
        guards, far_end = (
            self._warming.guards,
            [track for track in self._warming.downstream if track.looks][-1:],
        )
        hot_c = sum([guard.level_c for guard in guards]) / len(guards)
        step_k = max([abs(track.step_k) for track in far_end + guards])
        agreed = not far_end or abs(hot_c - far_end[0].level_c) < _AGREED_K
        if not self.waited_s:
            if agreed and step_k < _CALM_K and not self._newly_set:
                return True
            self._first_c = self._last_c = hot_c
            self._downstream = [_Downstream(track) for track in self._warming.downstream]
            self._look_later()
        self.waited_s += dt_s
        if self.waited_s < self._due_s:
            return False
        self._look_later()
        least_k = _NEARLY_STILL_K if agreed and far_end else _STILL_K
        still_k = _SET_STILL_K if self._newly_set else max(least_k, _STILL_SHARE * abs(hot_c - self._first_c))
        drifting, self._last_c = abs(hot_c - self._last_c) >= still_k, hot_c
        for sensor in self._downstream:
            drifting = sensor.is_drifting(still_k) or drifting
        return not drifting or self.waited_s >= _LONGEST_S

    def _look_later(self) -> None:
        wait_s = _SET_WAIT_S if self._newly_set else max(_FIRST_WAIT_S, _WAIT_SHARE * self.waited_s)
        self._due_s = min(_LONGEST_S, self.waited_s + wait_s)
