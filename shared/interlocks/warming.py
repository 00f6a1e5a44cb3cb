"""Finds a guarding sensor that has fallen off or is wired backwards, on a rig of any size and in any bath.

Some cases are plain from its neighbours, or from what it has shown itself: `_is_plainly_off`. The rest
read like the air, as a sensor on a good pipe or a heavy block does too:

    trusted --the power rises, or it jumps, or the pipe stops carrying heat--> doubted --it moves--> trusted
    doubted --the block could be at its limit--> heater paused --it moves--> trusted
                                                               --it does not--> trip
"""

from wickwatch.shared.apparatus.sensors import Sensors
from wickwatch.shared.interlocks.doubt import FASTEST_K_PER_S, LIGHTEST_J_PER_K, PLAIN_MOVE_K, Doubt
from wickwatch.shared.interlocks.track import LOOK_TICKS, Track
from wickwatch.shared.trip import Trip
from wickwatch.shared.wording import Wording

_OWN_PEAK_SHARE = 0.2  # a pulsating pipe loses much of its rise when it starts up, but not this much
_OTHERS_SHARE = 0.12
_OTHERS_TELLING_K = 10.0  # above the sensors' offsets and the room's gradients
_TELLING_K = 3.0  # above a chiller's swing
_UPHILL_K = 5.0  # heat flows from the evaporator, so only two sensors' offsets can make it the colder end
_COLDEST_SINK_K = 30.0  # below the chip, for a rig that has no sensor past the evaporator
_AIR_BELOW_CHIP_K, _AIR_ABOVE_CHIP_K = 15.0, 10.0  # a chip in a box is warmer than the room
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
    def __init__(self, sensors: Sensors, limits: dict) -> None:
        self.sensors = sensors
        self._limit_c = limits["max_temp_c"]
        self.guards: list[_Guard] = []
        for index in sensors.guards:
            if index in sensors.evaporator + sensors.heater:
                self.guards.append(_Guard(index))
        self.downstream = list(map(Track, sensors.adiabatic[:1] + sensors.condenser[-1:]))
        self._tracks = self.downstream + self.guards
        self.paused_for: int | None = None
        """The sensor for whose sake the heater must be off."""
        self.ticks = self._looks_since_change = 0
        self.set_w = self._change_w = self.heat_j = self.elapsed_s = self._awaited_s = 0.0
        self.awaiting = False
        """Whether the heater is off, and a doubted sensor has yet to show that it has noticed."""

    @property
    def in_question(self) -> bool:
        """Whether a guard may be in the air, so that the block may be far hotter than any sensor reads."""
        for guard in self.guards:
            if guard.in_question and self._reads_like_air(guard):
                return True
        return self.awaiting

    def doubts_the_cut(self, dryout: bool) -> bool:
        """Call it as the program cuts the heater. On a pipe that is no warmer than the room, a bead that has
        fallen off passes for a dry-out, or hides one."""
        for guard in self.guards:
            air_c = self.sensors.chips[guard.index].cold_junction_c + _AIR_ABOVE_CHIP_K
            must_answer = dryout or guard.median_c > guard.coldest_c + _TELLING_K
            if guard.in_question or (must_answer and guard.median_c < air_c):
                self._doubt(guard)
                self.awaiting, self._awaited_s = True, 0.0
        return self.awaiting

    def check_guards(self) -> None:
        """Call it before the rig is blamed for what a sensor in the air would explain."""
        for guard in self.guards:
            if guard.in_question and self._reads_like_air(guard):
                raise _detached(guard.index, Wording("it does not warm as the pipe does"))

    def check(self, dt_s: float, set_w: float) -> None:
        """`set_w` is what the program asks for, whether or not the heater is paused."""
        if set_w != self.set_w:
            self._change_power(set_w)
        for track in self._tracks:
            track.add(self.sensors.temps_c[track.index])
        self.ticks += 1
        self.elapsed_s += dt_s
        if self.paused_for is None:
            self.heat_j += min(set_w, FASTEST_K_PER_S * LIGHTEST_J_PER_K) * dt_s
        if self.ticks % LOOK_TICKS == 0:
            self._look()
            self.heat_j = self.elapsed_s = 0.0
        if self.paused_for is None and set_w:
            for guard in self.guards:
                # Judged on every tick, since a light block gains tens of kelvins between two looks.
                if guard.doubt and guard.doubt.worst_c + self.heat_j / LIGHTEST_J_PER_K > self._limit_c:
                    self._run_out(guard, guard.doubt)

    def _change_power(self, set_w: float) -> None:
        self._change_w, self._looks_since_change = set_w - self.set_w, 0
        for guard in self.guards:
            if not self.set_w:
                guard.coldest_c = _UNSEEN_C
            if self._change_w < 0 or not self.set_w:
                guard.trough_c = _UNSEEN_C
            if self._change_w > 0 and guard.looks:
                self._doubt(guard)
        self.set_w = set_w

    def _look(self) -> None:
        hottest_c = self._hottest_c()
        for track in self._tracks:
            track.look()
        self._looks_since_change += 1
        sinks_c, choked = [], False
        for track in self.downstream:
            if track.looks:
                sinks_c.append(track.median_c)
            choked = choked or (track.jump_k < 0 and self._is_unexplained(track))
        for guard in self.guards:
            chip_c = self.sensors.chips[guard.index].cold_junction_c
            to_air = abs(guard.jump_k) > _BEAD_SHARE * abs(guard.median_c - chip_c)
            habit_k = min(_HABIT_MARGIN * min(guard.rise_k, guard.fall_k), _LARGEST_HABIT_K)
            is_news = abs(guard.jump_k) > habit_k
            if is_news and self._is_unexplained(guard) and (to_air or self._reads_like_air(guard)):
                if self.set_w:
                    guard.rise_k = max(guard.rise_k, guard.jump_k)
                    guard.fall_k = max(guard.fall_k, -guard.jump_k)
                if guard.doubt and guard.doubt.settling_k * guard.jump_k < 0:
                    guard.doubt = None  # It swings, as in a geyser. A loose bead goes one way only.
                self._doubt(guard, hottest_c).allow_for(guard.jump_k)
            elif choked:
                self._doubt(guard)
            doubt = guard.doubt
            if doubt and (doubt.update(self.heat_j, self.elapsed_s) or (self.awaiting and doubt.has_stirred)):
                guard.doubt = None
            sink_c = min(sinks_c or [chip_c - _COLDEST_SINK_K])
            if self.set_w and self.paused_for is None and self._is_plainly_off(guard, chip_c, sink_c):
                raise _detached(guard.index, Wording("it has not kept up with the heater or its neighbours"))
        if self.awaiting:
            self._await_answer()

    def _is_unexplained(self, track: Track) -> bool:
        heated = self.set_w and self.paused_for is None
        recent = self._looks_since_change <= (_EXPLAINED_LOOKS if heated else _EXPLAINED_OFF_LOOKS)
        change_w = self._change_w if recent else 0
        # From no power, any jump is allowed: a very light block would be paused again after every pause.
        too_big = 0 < change_w < self.set_w and track.jump_k > change_w * LOOK_TICKS / LIGHTEST_J_PER_K
        return too_big or (bool(track.jump_k) and track.jump_k * change_w <= 0)

    def _hottest_c(self) -> float:
        hottest_c = self._tracks[0].median_c
        for track in self._tracks:
            hottest_c = max(hottest_c, track.median_c)
        return hottest_c

    def _doubt(self, guard: _Guard, hottest_c: float = 0.0) -> Doubt:
        guard.doubt = guard.doubt or Doubt(guard, max(hottest_c, self._hottest_c()), self._tracks)
        return guard.doubt

    def _is_plainly_off(self, guard: _Guard, chip_c: float, sink_c: float) -> bool:
        now_c = guard.median_c
        guard.coldest_c = min(guard.coldest_c, now_c)
        if guard.trough_c == _UNSEEN_C or now_c > guard.peak_c:
            guard.peak_c, guard.sink_at_peak_c = now_c, sink_c
            guard.trough_c = min(guard.trough_c, now_c)
        fall_k = guard.peak_c - now_c
        if fall_k > _TELLING_K and now_c < sink_c - _UPHILL_K and self._change_w > 0:
            return True
        floor_c = min(guard.coldest_c, chip_c)
        if (
            guard.peak_c > guard.trough_c + _TELLING_K
            and now_c - floor_c < _OWN_PEAK_SHARE * (guard.peak_c - floor_c)
            and fall_k > max(_OTHERS_TELLING_K, 2 * (guard.sink_at_peak_c - sink_c))
        ):
            return True
        others_k = 0.0
        for other in self.guards:
            # In a cold bath it is the loose bead that rises.
            if other.index in self.sensors.evaporator and not other.in_question:
                others_k = max(others_k, other.median_c - other.coldest_c)
        return others_k > _OTHERS_TELLING_K and now_c - floor_c < _OTHERS_SHARE * others_k

    def _run_out(self, guard: _Guard, doubt: Doubt) -> None:
        like_air = self._reads_like_air(guard)
        own_k, others_k = guard.level_c - doubt.first_c, doubt.others_rise_k
        left_behind = others_k > _TELLING_K
        # On a pulsating pipe each jump renews the doubt, so what it has gained in all counts too.
        if like_air and left_behind and not doubt.has_stirred and own_k < others_k / 2:
            raise _detached(guard.index, Wording("it does not warm as the pipe does"))
        if doubt.has_stirred and not left_behind:
            guard.doubt = None
        elif like_air or abs(doubt.settling_k) > PLAIN_MOVE_K:
            self.paused_for, self.awaiting, self._awaited_s = guard.index, True, 0.0
            self._change_w, self._looks_since_change = -self.set_w, 0
        else:
            guard.doubt = None

    def _await_answer(self) -> None:
        """The heater has gone off, and each doubted sensor has `_ANSWER_S` to show that it has noticed."""
        self._awaited_s += self.elapsed_s
        for guard in self.guards:
            if guard.doubt and self._awaited_s < _ANSWER_S:
                return
            if guard.doubt and self._reads_like_air(guard):
                raise _detached(guard.index, Wording("it answers neither to heat nor to a pause in it"))
            guard.doubt = None
        self.awaiting = False
        if self.paused_for is not None:
            self.paused_for, self._change_w, self._looks_since_change = None, self.set_w, 0
            for guard in self.guards:
                guard.trough_c = _UNSEEN_C
                guard.rise_k = guard.fall_k = max(guard.rise_k, guard.fall_k)  # Those jumps were the pipe's.

    def _reads_like_air(self, guard: _Guard) -> bool:
        above_chip_k = guard.median_c - self.sensors.chips[guard.index].cold_junction_c
        return -_AIR_BELOW_CHIP_K < above_chip_k < _AIR_ABOVE_CHIP_K


def _detached(index: int, why: Wording) -> Trip:
    detail = Wording("{}; it has fallen off or is wired backwards. Mend it, or set its guard = false", why)
    return Trip("sensor_detached", detail, index)
