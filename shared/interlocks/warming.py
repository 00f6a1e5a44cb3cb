"""Finds a guarding sensor that has fallen off or is wired backwards, on a rig of any size and in any bath.

Some cases are plain from its neighbours, or from what it has shown itself: `_is_plainly_off`. The rest
read like the air, as a sensor on a good pipe or a heavy block does too:

    trusted --the power rises, or it jumps, or the pipe stops carrying heat--> doubted --it moves--> trusted
    doubted --the block could be at its limit--> heater paused --it moves--> trusted
                                                               --it does not--> trip
"""

from wickwatch.shared.interlocks.doubt import FASTEST_K_PER_S, LIGHTEST_J_PER_K, PLAIN_MOVE_K, Doubt
from wickwatch.shared.interlocks.track import LEAST_WINDOW, LOOK_S, WINDOW, Track
from wickwatch.shared.lasting import has_passed
from wickwatch.shared.scan import AIR_K, ANY_ROOM_C, Layout, Scan
from wickwatch.shared.trip import Trip
from wickwatch.shared.wording import Wording

_OWN_PEAK_SHARE = 0.2  # a pulsating pipe loses much of its rise when it starts up, but not this much
_OTHERS_SHARE = 0.12
_OTHERS_TELLING_K = 10.0  # above the sensors' offsets and the room's gradients
_TELLING_K = 3.0  # above a chiller's swing
_UPHILL_K = 5.0  # heat flows from the evaporator, so only two sensors' offsets can make it the colder end
_COLDEST_SINK_K = 28.0  # below the room, for a rig that has no sensor past the evaporator
_BEAD_SHARE = 0.25  # of the way still to go, that a loose bead covers between two looks
_EXPLAINED_LOOKS, _EXPLAINED_OFF_LOOKS = 3, 6  # for which a change of power, or a cut, explains a jump
_HABIT_MARGIN, _LARGEST_HABIT_K = 1.5, 2  # a pulsating pipe jumps all night, and must not be paused all night
_UNSEEN_C = 10_000.0
_ANSWER_S = 600  # a heater in a loose bore takes minutes to pass its heat on, and a heavy block to show it


class _Guard(Track):
    def __init__(self, index: int) -> None:
        super().__init__(index)
        self.coldest_c = _UNSEEN_C
        self.trough_c = self.peak_c = self.sink_at_peak_c = 0.0
        """Since the power last fell."""
        self.doubt: Doubt | None = None
        self.rise_k = self.fall_k = 0.0
        """Its largest jumps at a steady power. A loose bead goes one way; both ways is a habit."""

    @property
    def in_question(self) -> bool:
        """Doubted with cause: it has jumped as a loose bead does, or the pipe has warmed without it."""
        doubt = self.doubt
        return bool(
            doubt and (doubt.settling_k or (doubt.others_rise_k > PLAIN_MOVE_K and not doubt.has_stirred))
        )


class Warming:
    def __init__(self, layout: Layout, limit_c: float) -> None:
        self._evaporator, self._limit_c = layout.evaporator, limit_c
        self._room_c, self._air_k = ANY_ROOM_C, 1.5 * AIR_K
        self.guards = [_Guard(index) for index in layout.guards if index in layout.evaporator + layout.heater]
        self.downstream = [Track(index) for index in layout.adiabatic[:1] + layout.condenser[-1:]]
        self._tracks = self.downstream + self.guards
        self.paused_for: int | None = None
        """The sensor for whose sake the heater must be off."""
        self._scans = 0
        self._heat_j = self._elapsed_s = 0.0
        """These three are since the last look."""
        self._looks_since_change = self._lag_looks = 0
        """At a slow scan, a look's median is that many looks behind the readings."""
        self._set_w = self._change_w = self._awaited_s = 0.0
        self.awaiting = False
        """Whether the heater is off, and a doubted sensor has yet to show that it has noticed."""

    @property
    def in_question(self) -> bool:
        """Whether a guard may be in the air, so that the block may be far hotter than any sensor reads."""
        return self.awaiting or any(
            [guard.in_question and self._reads_like_air(guard) for guard in self.guards]
        )

    def doubts_the_cut(self, dryout: bool) -> bool:
        """Call it as the program cuts the heater. On a pipe that is no warmer than the room, a bead that has
        fallen off passes for a dry-out, or hides one."""
        for guard in self.guards:
            must_answer = dryout or guard.median_c > guard.coldest_c + _TELLING_K
            if guard.in_question or (must_answer and guard.median_c < self._room_c + self._air_k):
                self._doubt(guard)
                self.awaiting, self._awaited_s = True, 0.0
        return self.awaiting

    def check_guards(self) -> None:
        """Call it before the rig is blamed for what a sensor in the air would explain."""
        for guard in self.guards:
            if guard.in_question and self._reads_like_air(guard):
                raise _detached(guard.index, Wording("it does not warm as the pipe does"))

    def check(self, scan: Scan, set_w: float, boost_w: float = 0.0) -> None:
        """The powers are what the program asks for, whether or not the heater is paused."""
        if scan.room_c is not None:
            self._room_c, self._air_k = scan.room_c, AIR_K
        if set_w != self._set_w:
            self._change_power(set_w)
        if boost_w and self.paused_for is None:  # It explains a jump upward, as a rise of the power does.
            self._change_w, self._looks_since_change = max(self._change_w, boost_w), 0
        for track in self._tracks:
            track.add(scan.temps_c[track.index])
        self._scans += 1
        self._elapsed_s += scan.dt_s
        heating_w = min(set_w + boost_w, FASTEST_K_PER_S * LIGHTEST_J_PER_K)
        if self.paused_for is None:
            self._heat_j += heating_w * scan.dt_s
        if has_passed(self._elapsed_s, LOOK_S, scan.dt_s):
            self._look()
            self._scans, self._heat_j, self._elapsed_s = 0, 0.0, 0.0
        if self.paused_for is None and set_w:
            # Judged on every scan, and ahead of a slow one: a light block gains 4 K in a second.
            unseen_s = max(0.0, scan.dt_s - 1) + self._lag_looks * LOOK_S
            rise_k = (self._heat_j + heating_w * unseen_s) / LIGHTEST_J_PER_K
            for guard in self.guards:
                if guard.doubt and guard.doubt.worst_c + rise_k > self._limit_c:
                    self._run_out(guard, guard.doubt)

    def _change_power(self, set_w: float) -> None:
        self._change_w, self._looks_since_change = set_w - self._set_w, 0
        for guard in self.guards:
            if not self._set_w:
                guard.coldest_c = _UNSEEN_C
            if self._change_w < 0 or not self._set_w:
                guard.trough_c = _UNSEEN_C
            if self._change_w > 0 and guard.looks:
                self._doubt(guard)
        self._set_w = set_w

    def _look(self) -> None:
        hottest_c = self._hottest_c()
        window = max(LEAST_WINDOW, min(WINDOW, 2 * self._scans - 1))
        self._lag_looks = window // 2 // self._scans
        self._looks_since_change += 1
        for track in self._tracks:
            track.look(window)
        sinks_c = [track.median_c for track in self.downstream if track.looks]
        sink_c = min(sinks_c or [self._room_c - _COLDEST_SINK_K])
        choked = any([track.jump_k < 0 and self._is_unexplained(track) for track in self.downstream])
        for guard in self.guards:
            to_air = abs(guard.jump_k) > _BEAD_SHARE * abs(guard.median_c - self._room_c)
            habit_k = min(_HABIT_MARGIN * min(guard.rise_k, guard.fall_k), _LARGEST_HABIT_K)
            is_news = abs(guard.jump_k) > habit_k
            if is_news and self._is_unexplained(guard) and (to_air or self._reads_like_air(guard)):
                if self._set_w:
                    guard.rise_k = max(guard.rise_k, guard.jump_k)
                    guard.fall_k = max(guard.fall_k, -guard.jump_k)
                if guard.doubt and guard.doubt.settling_k * guard.jump_k < 0:
                    guard.doubt = None  # It swings, as in a geyser. A loose bead goes one way only.
                self._doubt(guard, hottest_c).allow_for(guard.jump_k)
            elif choked:
                self._doubt(guard)
            doubt = guard.doubt
            if doubt and (
                doubt.update(self._heat_j, self._elapsed_s) or (self.awaiting and doubt.has_stirred)
            ):
                guard.doubt = None
        # Only now, so that no guard is blamed for lagging behind a later one that has just jumped.
        for guard in self.guards:
            if self._set_w and self.paused_for is None and self._is_plainly_off(guard, sink_c):
                raise _detached(guard.index, Wording("it has not kept up with the heater or its neighbours"))
        if self.awaiting:
            self._await_answer()

    def _is_unexplained(self, track: Track) -> bool:
        heated = self._set_w and self.paused_for is None
        recent = self._looks_since_change - self._lag_looks <= (
            _EXPLAINED_LOOKS if heated else _EXPLAINED_OFF_LOOKS
        )
        change_w = self._change_w if recent else 0
        # From no power, any jump is allowed: a very light block would be paused again after every pause.
        too_big = 0 < change_w < self._set_w and track.jump_k > change_w * self._elapsed_s / LIGHTEST_J_PER_K
        return too_big or (bool(track.jump_k) and track.jump_k * change_w <= 0)

    def _hottest_c(self) -> float:
        return max([track.median_c for track in self._tracks])

    def _doubt(self, guard: _Guard, hottest_c: float = 0.0) -> Doubt:
        guard.doubt = guard.doubt or Doubt(guard, max(hottest_c, self._hottest_c()), self._tracks)
        return guard.doubt

    def _is_plainly_off(self, guard: _Guard, sink_c: float) -> bool:
        now_c = guard.median_c
        guard.coldest_c = min(guard.coldest_c, now_c)
        if guard.trough_c == _UNSEEN_C or now_c > guard.peak_c:
            guard.peak_c, guard.sink_at_peak_c = now_c, sink_c
            guard.trough_c = min(guard.trough_c, now_c)
        fall_k = guard.peak_c - now_c
        if fall_k > _TELLING_K and now_c < sink_c - _UPHILL_K and self._change_w > 0:
            return True
        floor_c = min(guard.coldest_c, self._room_c)
        if (
            guard.peak_c > guard.trough_c + _TELLING_K
            and now_c - floor_c < _OWN_PEAK_SHARE * (guard.peak_c - floor_c)
            and fall_k > max(_OTHERS_TELLING_K, 2 * (guard.sink_at_peak_c - sink_c))
        ):
            return True
        # In a cold bath it is the loose bead that rises.
        others = [other for other in self.guards if other.index in self._evaporator and not other.in_question]
        others_k = max([other.median_c - other.coldest_c for other in others], default=0)
        return others_k > _OTHERS_TELLING_K and now_c - floor_c < _OTHERS_SHARE * others_k

    def _run_out(self, guard: _Guard, doubt: Doubt) -> None:
        if doubt.has_stirred and doubt.others_rise_k <= _TELLING_K:
            guard.doubt = None
        elif self._reads_like_air(guard) or abs(doubt.settling_k) > PLAIN_MOVE_K:
            self.paused_for, self.awaiting, self._awaited_s = guard.index, True, 0.0
            self._change_w, self._looks_since_change = -self._set_w, 0
            doubt.await_fall()
        else:
            guard.doubt = None

    def _await_answer(self) -> None:
        """The heater has gone off, and each doubted sensor has `_ANSWER_S` to show that it has noticed."""
        self._awaited_s += self._elapsed_s
        for guard in self.guards:
            if guard.doubt and self._awaited_s < _ANSWER_S:
                return
            if guard.doubt and self._reads_like_air(guard):
                raise _detached(guard.index, Wording("it answers neither to heat nor to a pause in it"))
            guard.doubt = None
        self.awaiting = False
        if self.paused_for is not None:
            self.paused_for, self._change_w, self._looks_since_change = None, self._set_w, 0
            for guard in self.guards:
                guard.trough_c = _UNSEEN_C
                guard.rise_k = guard.fall_k = max(guard.rise_k, guard.fall_k)  # Those jumps were the pipe's.

    def _reads_like_air(self, guard: _Guard) -> bool:
        return abs(guard.median_c - self._room_c) < self._air_k


def _detached(index: int, why: Wording) -> Trip:
    detail = Wording("{}; it has fallen off or is wired backwards. Mend it, or set its guard = false", why)
    return Trip("sensor_detached", detail, index)
