"""A sensor that has left the balance. It reads like the room's air, and it alone is out of order or deaf.

Out of order: a heated pipe's temperatures fall from the evaporator to the coolant, whether it is wet or dry.
Deaf: at a steady power, each sensor has risen with the heat as it did before.
"""

from wickwatch.shared.detect.pipe import Pipe
from wickwatch.shared.detect.sink import DRIFT_K_S, MARGIN_K
from wickwatch.shared.lasting import Lasting

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wickwatch.shared.events import Event

EVAPORATOR, ADIABATIC, CONDENSER = range(3)
ANSWER_SHARE = 0.25  # Of the rise that a sensor's own past, or the pipe downstream, leads one to expect.
LEAST_K = 0.5  # Beyond the rig's own unrest and the coolant's drift.
UPHILL_K, UPHILL_S = 1.5, 10  # Beyond the rig's own unrest, and for this long.
LOWER = 0.8  # Of the power at which it last answered. With less, gas may cover it.
AIR_K = 12.0  # Either side of the room's temperature, which may come from a chip in a box.
PLUG_S = 3600.0  # Gas takes at least this long to cover a sensor, which then reads the coolant.


class _Sensor:
    def __init__(self, pipe: Pipe, section: int, place: int) -> None:
        self.section, self.place, self._readings = section, place, pipe.sections[section]
        self.rest_c = self.then_c = self.now_c
        """Before the first heat, and at the last point at which it answered."""
        self.then_w = self.then_s = self.k_per_w = 0.0
        """The last is the least that it surely rises by."""

    @property
    def now_c(self) -> float:
        return self._readings.temps_c[self.place]

    @property
    def _fall_k(self) -> float:
        return min(self.rest_c, self.then_c) - self.now_c

    def uphill_k(self, other: "_Sensor") -> float:
        """How much warmer the one downstream is, beyond any offset that the two showed at rest."""
        first, second = (other, self) if other.section < self.section else (self, other)
        offset_k = max(0.0, second.rest_c - first.rest_c)
        return (second.now_c - first.now_c - offset_k) * (other.section != self.section)

    def is_under(self, other: "_Sensor", floor_c: float) -> bool:
        """Whether it is colder than the coolant, and the other shows that the coolant has not fallen."""
        if other.section:
            return self._fall_k > max(2 * MARGIN_K, 4 * other._fall_k)
        return (
            self.now_c < min(floor_c - MARGIN_K, other.now_c - 2 * MARGIN_K)
            and other.now_c > floor_c - MARGIN_K
        )


class Strays:
    def __init__(self, pipe: Pipe) -> None:
        self._pipe, self.time_s, self._angle_s = pipe, 0.0, 0.0
        self._sensors: list[_Sensor] = []
        self._start_c, self._has_plug = 0.0, False
        """The sink at rest, and whether gas has been seen to hold part of the condenser cold."""
        self._expected_c = 0.0
        """What the last stray to be found should read."""
        self._uphill = Lasting(UPHILL_S, 3)

    def begin_at_rest(self) -> None:
        pipe = self._pipe
        self._sensors = [
            _Sensor(pipe, number, place)
            for number, section in enumerate(pipe.sections)
            for place in range(len(section.sensors))
            if place not in section.left_out
        ]
        self._start_c, self._has_plug = self._pipe.sink.mean_c, False
        self.begin_angle(0.0)

    def begin_angle(self, carried_w: float) -> None:
        """Only the condenser will answer to the heat as it did at the last angle."""
        self._angle_s = self.time_s
        for each in self._sensors:
            each.k_per_w *= each.section == CONDENSER
            each.then_c, each.then_w, each.then_s = each.now_c, carried_w, self.time_s

    @property
    def has_doubts(self) -> bool:
        """Whether a sensor is out of order, but has not been for long enough."""
        return self._uphill.seen > 0

    def _from_air_k(self, sensor: _Sensor) -> float:
        return abs(sensor.now_c - self._pipe.room_c)

    def at_rest(self) -> _Sensor | None:
        """With no heat, the room draws the evaporator from the coolant's temperature more than the rest."""
        mean_c = self._pipe.evaporator.mean_c
        within_k = min(AIR_K, abs(mean_c - self._pipe.room_c) - 2 * MARGIN_K)
        for each in self._sensors:
            if each.section and self._from_air_k(each) < within_k:
                self._expected_c = mean_c
                return each
        return None

    def _may_be_out_of_order(self, floor_c: float) -> bool:
        """A quick look at each section's extremes, which on a sound rig spares comparing every pair."""
        evaporator, adiabatic, condenser = [list(section.temps_c) for section in self._pipe.sections]
        others_c, hottest_c = adiabatic + condenser or evaporator, max(evaporator)
        uphill_k = max(max(others_c) - hottest_c, max(condenser or [0]) - min(adiabatic or [hottest_c]))
        return uphill_k > UPHILL_K or min(others_c) < max(floor_c, self._start_c - MARGIN_K) - MARGIN_K

    def out_of_order(self, dt_s: float, floor_c: float, unrest_k: float) -> _Sensor | None:
        """`floor_c` is the least that the coolant can be at."""
        stray, hottest_c, most_k = None, max(self._pipe.evaporator.temps_c), UPHILL_K + unrest_k
        for each in self._sensors if self._may_be_out_of_order(floor_c) else ():
            from_air_k = self._from_air_k(each)
            for other in self._sensors if each.section and from_air_k < AIR_K else ():
                is_witness = other.section or other.now_c == hottest_c
                is_witness = is_witness and from_air_k < self._from_air_k(other)
                if is_witness and (each.uphill_k(other) > most_k or each.is_under(other, floor_c)):
                    stray, self._expected_c = each, other.now_c
        return stray if self._uphill.update(bool(stray), dt_s) else None

    def deaf(self, carried_w: float, unrest_k: float) -> _Sensor | None:
        """Each is compared with the last point at which it answered."""
        sensors = self._sensors
        if len(sensors) < 2:
            return None
        last = sensors[-1]
        due_k = [each.k_per_w * (carried_w - each.then_w) for each in sensors]
        rises_k = [each.now_c - each.then_c for each in sensors]
        # If the coolant has cooled, every sensor is short of its rise.
        common_k = max(0.0, min([due - rise for due, rise in zip(due_k, rises_k)]))
        downstream_k = min([rise_k for rise_k, each in zip(rises_k, sensors) if each.section == last.section])
        hot_k = [rise_k for rise_k, each in zip(rises_k, sensors) if each.section == EVAPORATOR]
        for i, each in enumerate(sensors):
            expected_k = due_k[i] - common_k
            if each.section == EVAPORATOR:  # A pipe's R may fall, so these are held only to each other.
                expected_k = min(hot_k[:i] + hot_k[i + 1 :] or hot_k)
            elif each.section < last.section and each.then_s == last.then_s:
                expected_k = max(expected_k, downstream_k)
            beyond_k = expected_k - rises_k[i] - LEAST_K - unrest_k - max(0.0, -due_k[i])
            is_short = beyond_k > 0 and rises_k[i] < ANSWER_SHARE * expected_k
            if is_short and not self._is_excused(each, beyond_k, carried_w):
                self._expected_c = each.then_c + expected_k
                return each
        return None

    def _is_excused(self, sensor: _Sensor, short_k: float, carried_w: float) -> bool:
        """Whether the coolant's drift or a plug of gas could have left it so short."""
        age_s = self.time_s - sensor.then_s
        excuse_k = DRIFT_K_S * age_s * 2 / 3
        if sensor.section == CONDENSER:
            excuse_k += max(0.0, sensor.then_c - sensor.rest_c) * min(1.0, age_s / PLUG_S)
        may_be_covered = carried_w < LOWER * sensor.then_w or (self._has_plug and sensor.section == CONDENSER)
        return short_k < excuse_k or may_be_covered or self._from_air_k(sensor) > AIR_K

    def leave_out(self, stray: _Sensor, test: str) -> "Event":
        section, measured_c = self._pipe.sections[stray.section], stray.now_c
        self._sensors.remove(stray)
        for each in self._sensors:
            if each.section == stray.section and test == "order":
                self._expected_c = stray.then_c + each.now_c - each.then_c
        section.leave_out(stray.place, self._expected_c)
        return {
            "event": "sensor_left_out",
            "test": test,
            "section": stray.section,
            "sensor": section.sensors[stray.place],
            "is_needed": len(section.left_out) == len(section.sensors) and stray.section != ADIABATIC,
            "expected_c": self._expected_c,
            "measured_c": measured_c,
            "since_s": self.time_s - stray.then_s,
        }

    def accept(self, power_w: float, unrest_k: float) -> None:
        """A healthy point. A sensor that has not answered in full is still held to the older one."""
        rises_k = [each.now_c - each.rest_c for each in self._sensors if each.section == CONDENSER] or [0.0]
        self._has_plug = self._has_plug or max(rises_k) > 2 * abs(min(rises_k)) + LEAST_K
        for each in self._sensors:
            more_w, rise_k, k_per_w = power_w - each.then_w, each.now_c - each.then_c, each.k_per_w
            if more_w > 0 and rise_k < k_per_w * more_w / 2:
                continue
            if each.then_s == self._angle_s:  # What the pipe carried as the angle began is not well known.
                more_w = power_w
            if each.section and more_w > power_w / 10:
                # The rig may not have been at rest, and a leap, as when gas uncovers it, will not come again.
                sure_k = rise_k - unrest_k - (LEAST_K / 2 if k_per_w or each.then_w else MARGIN_K)
                each.k_per_w = max(0.0, min(sure_k / more_w, 2 * k_per_w or sure_k / more_w))
            each.then_c, each.then_w, each.then_s = each.now_c, power_w, self.time_s
