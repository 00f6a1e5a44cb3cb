"""A sensor that has come off. It reads like the room's air, lies still, and alone has left the balance.

Each sensor follows its own line against the heat carried. When the coolant drifts they all leave their lines,
and when a resistance changes, so do all those upstream of it. A move that no neighbour shares is its own.
"""

from array import array
from math import inf

from wickwatch.shared.detect.order import out_of_order, uphill_k
from wickwatch.shared.detect.pipe import Pipe
from wickwatch.shared.detect.sensor import ADIABATIC, CONDENSER, EVAPORATOR, SHARE, STILL_K, Look, Sensor
from wickwatch.shared.detect.sink import DRIFT_K_S, MARGIN_K
from wickwatch.shared.lasting import Lasting

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wickwatch.shared.events import Event

BEAD_S = 30.0  # A loose bead has all but reached the air's temperature after this long.
LEAST_K = 0.6  # Of a sensor's own move, beyond the rig's unrest.
ASTRAY_S = 240.0  # A suspect must lie still for this long. No chiller's trough does.
SAME = 0.03  # A smaller change of the heat moves no plug of gas.


class Strays:
    def __init__(self, pipe: Pipe) -> None:
        self._pipe, self._time_s, self._angle_s = pipe, 0.0, 0.0
        self.disorder = Lasting(BEAD_S / 3, 3)
        self.begin_at_rest()

    def begin_at_rest(self) -> None:
        """In a log the room's temperature is not known, so no sensor is watched."""
        pipe = self._pipe
        self._all: list[Sensor] = []
        for number, section in enumerate(pipe.sections if pipe.room_c < inf else ()):
            for place in range(len(section.sensors)):
                if place not in section.left_out:
                    self._all.append(Sensor(pipe, number, place, len(self._all)))
        self._sensors = self._all[:]
        """Those that are still on the pipe."""
        self._rest = self._low = self._point = Look(
            self._all, array("f", [0] * len(self._all)), self._time_s, 0.0, 0.0
        )
        """Before the first heat, at the last point near the first power, and at the last point."""
        for each in self._all:
            each.point = self._rest
        self._first_w = self._first_s = self._highest_w = self._weight = 0.0
        """Of the healthy points, and of their steps in the slopes."""
        self._has_gas, self._floor_c = False, -inf
        self._forgiven: Sensor | None = None
        """A suspect that has moved, and so is on the pipe. It is not held to its last point again."""
        self.begin_step()

    def begin_angle(self) -> None:
        self._angle_s = self._time_s

    def begin_step(self) -> None:
        self._lately: Look | None = None
        self._furthest: Sensor | None = None
        self.suspect: Sensor | None = None
        """The furthest from its line, once that is far. No steady verdict is to be given meanwhile."""
        self._own_k = self._since_s = self._lying_c = 0.0

    def at_rest(self) -> "Event | None":
        """With no heat, the room draws the evaporator from the coolant's temperature more than the rest."""
        self.begin_at_rest()
        pipe = self._pipe
        within_k = abs(pipe.evaporator.mean_c - pipe.room_c) - 2 * MARGIN_K
        for each in self._sensors:
            if each.section and pipe.is_like_air(each.level_c) and abs(each.level_c - pipe.room_c) < within_k:
                return self._leave_out(each, "order", 0.0)
        return None

    def update(self, dt_s: float, carried_w: float, floor_c: float | None, unrest_k: float) -> "Event | None":
        """At every sample. `floor_c` is the coldest that the coolant can be, if it is the coldest part."""
        self._time_s += dt_s
        share, suspect, sections = dt_s / (dt_s + BEAD_S / 6), self.suspect, self._pipe.sections
        for each in self._sensors:
            each.level_c += (sections[each.section].temps_c[each.place] - each.level_c) * share
        if suspect and self._time_s < self._since_s + 2 * BEAD_S:
            self._lying_c = suspect.level_c
        elif suspect and abs(suspect.level_c - self._lying_c) > STILL_K + self._own_k / 16:
            self._forgive(suspect)
        stray = None
        if floor_c is not None and self._sensors:
            self._floor_c = floor_c
            stray = out_of_order(self._pipe, self._sensors, self._rest, floor_c, unrest_k)
        is_named = self.disorder.update(stray, dt_s)
        return self._leave_out(stray, "order", carried_w) if is_named and stray else None

    def look(self, carried_w: float, doubt_w: float, unrest_k: float, wait_s: float) -> "Event | None":
        """While the heat carried is known. A suspect must lie still for `wait_s`, if that is the longer.

        Each is compared with a moment ago, which shows a leap that a change of heat would hide, and with the
        point at the nearer power, which shows deafness.
        """
        now = Look(self._all, self._point.k_per_w, self._time_s, carried_w, doubt_w)
        lately, least_k, most_k = self._lately or now, LEAST_K + unrest_k, 0.0
        self._furthest = None
        for each in self._sensors:
            if self._pipe.is_like_air(each.level_c):
                then = self._low if 2 * carried_w < self._low.carried_w + each.point.carried_w else each.point
                own_k = self._alone_k(each, lately, now, least_k / 2)
                if not own_k and each is not self._forgiven:
                    own_k = self._alone_k(each, then, now, least_k / 2)
                weight_k = own_k and own_k * (1 + each.is_deaf(carried_w))  # Of two, it is the likelier.
                if weight_k > most_k:
                    self._furthest, self._own_k, most_k = each, own_k, weight_k
        suspect = self._furthest
        if not suspect and (lately is now or now.time_s > lately.time_s + BEAD_S):
            self._lately = now
        if suspect is not self.suspect:
            self.suspect, self._since_s = suspect if self._own_k > least_k else None, now.time_s
        elif suspect and now.time_s - self._since_s > max(ASTRAY_S, wait_s):
            if self._own_k > least_k:
                return self._leave_out(suspect, "answer", carried_w)
            self._forgive(suspect)
        return None

    def accept(self, power_w: float) -> None:
        """A healthy point. The step to it adds to each slope, by least squares."""
        last, more_w = self._point, power_w - self._point.carried_w
        self._weight = min(self._weight, self._highest_w**2) + more_w * more_w
        self._point = Look(self._all, last.k_per_w[:], self._time_s, power_w, 0.0)
        for each in self._sensors:
            self._point.k_per_w[each.index] += each.off_line_k(last, power_w) * more_w / self._weight
            # Small steps add up, until deafness can show.
            is_untried = each.is_deaf(power_w) and abs(each.due_k(each.point, power_w)) < 3 * LEAST_K
            if each is self._forgiven or not (is_untried or each is self._furthest):
                each.point = self._point
        if not self._first_w:  # Gas shows as a condenser that has warmed unevenly.
            rises_k = [each.moved_k(last) for each in self._sensors if each.section == CONDENSER] or [0.0]
            self._first_w, self._first_s = power_w, self._time_s
            self._weight *= SHARE * SHARE  # The rig may not have been at rest.
            self._has_gas = max(rises_k) > 2 * abs(min(rises_k)) + LEAST_K
        if power_w < (1 + SHARE) * self._first_w and not self._furthest:
            self._low = self._point
        self._highest_w, self._forgiven = max(self._highest_w, power_w), None

    def _forgive(self, suspect: Sensor) -> None:
        self._forgiven = suspect
        self.begin_step()

    def _twins(self, sensor: Sensor) -> list[Sensor]:
        return [each for each in self._sensors if each.section == sensor.section and each is not sensor]

    def _alone_k(self, sensor: Sensor, then: Look, now: Look, least_k: float) -> float:
        """How far it has left its line beyond the coolant and all its neighbours, if by over `least_k`."""
        carried_w, off_k = now.carried_w, sensor.off_line_k(then, now.carried_w)
        if abs(off_k) < least_k:
            return 0.0
        more_w, k_per_w = carried_w - then.carried_w, then.k_per_w[sensor.index]
        doubt_w, is_tilted = SHARE * abs(more_w) + now.doubt_w + then.doubt_w, then.time_s <= self._angle_s
        own_k, has_changed = abs(off_k) - abs(k_per_w) * doubt_w, is_tilted or abs(more_w) > SAME * carried_w
        if own_k < least_k or (has_changed and then is self._rest):  # The rest has no slopes.
            return 0.0
        twins = self._twins(sensor)
        is_coldest = twins and off_k < 0 and sensor.level_c < min([each.level_c for each in twins])
        if sensor.section == EVAPORATOR and not is_coldest:  # A dry patch warms one end of it.
            return 0.0
        others = [each for each in self._sensors if each.section and each is not sensor]
        drift_k = DRIFT_K_S * (now.time_s - then.time_s)
        is_deaf = then is sensor.point and sensor.is_deaf(carried_w)
        if not others:  # Then nothing shows that the coolant has not drifted.
            own_k -= drift_k
        if sensor.section == ADIABATIC or not (others or (is_deaf and then.time_s > self._first_s)):
            others += [each for each in self._sensors if each.section == EVAPORATOR]
        for other in twins or others:
            shared_k = other.off_line_k(then, carried_w) * (1 if off_k > 0 else -1)
            apart_k = abs(off_k) - max(shared_k, 2 * shared_k)  # The block holds back those nearer to it.
            slack_k = abs(k_per_w - then.k_per_w[other.index]) * (doubt_w + carried_w * is_tilted)
            apart_k -= min(slack_k, drift_k) if is_deaf else slack_k  # Only a drift could hold it so flat.
            if (off_k > 0) == (other.section < sensor.section):  # No resistance can be less than none.
                apart_k = max(apart_k, uphill_k(sensor, other, self._rest))
            own_k = min(own_k, apart_k)
            if own_k < least_k:
                return 0.0
        may_be_gas = sensor.section == CONDENSER and sensor is not self.suspect
        if may_be_gas and (has_changed or self._has_gas):
            # A plug of gas shrinks as the heat grows, and a sensor under it reads the coolant.
            is_new = carried_w > (1 + SAME) * self._highest_w or then.carried_w < (1 - SAME) * self._first_w
            self._has_gas = self._has_gas or (off_k > 0 and more_w > 0 and is_new)
            is_covered = carried_w < self._first_w and off_k < 0 and sensor.level_c > self._floor_c - LEAST_K
            own_k *= not (self._has_gas or is_covered)
        return own_k if own_k > least_k else 0.0

    def _leave_out(self, stray: Sensor, test: str, carried_w: float) -> "Event":
        """It may have come off before the first point, which nothing checks, so its results end at the rest.

        The verdicts go on from its last point all the same, since they allow for a constant offset.
        """
        section, point = self._pipe.sections[stray.section], stray.point
        then = point if point.time_s > self._first_s else self._rest
        measured_c, sound_c = section.temps_c[stray.place], stray.level_c - stray.off_line_k(point, carried_w)
        expected_c = sound_c = sound_c if self._first_w else self._pipe.evaporator.mean_c
        for twin in self._twins(stray) if self._first_w else ():
            expected_c, sound_c = [each.temps_c[stray.index] + twin.moved_k(each) for each in (then, point)]
        self._sensors.remove(stray)
        self.begin_step()
        section.leave_out(stray.place, sound_c)
        is_last = len(section.left_out) == len(section.sensors)
        return {
            "event": "sensor_left_out",
            "test": test,
            "section": stray.section,
            "sensor": section.sensors[stray.place],
            "is_needed": is_last and (stray.section == EVAPORATOR or section is self._pipe.sink),
            "expected_c": expected_c,
            "measured_c": measured_c,
            "since_s": self._time_s - then.time_s,
        }
