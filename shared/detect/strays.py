"""A sensor that has left the balance: it alone has not answered to the heat, or it is hotter than upstream.

A heated pipe's temperatures fall from the evaporator to the coolant, and each rises with the heat carried.
"""

from array import array

from wickwatch.shared.detect.pipe import Pipe
from wickwatch.shared.detect.sink import DRIFT_K_S, MARGIN_K

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wickwatch.shared.events import Event

ANSWER_SHARE = 0.25  # Of the rise that a sensor's own past, or the pipe downstream, leads one to expect.
LEAST_K = 0.5  # Beyond the rig's own unrest and the coolant's drift.
AIR_K = 12.0  # Either side of the room's temperature, which may come from a chip in a box.


class Strays:
    """Compares each step with the last point at which each sensor answered."""

    def __init__(self, pipe: Pipe) -> None:
        self._pipe = pipe
        self.room_c: float | None = None
        """Until it is given, as in a log, no sensor is judged."""
        self._then_c, self._then_w, self._age_s, self._k_per_w = (array("f") for _ in range(4))
        self._number = self._place = 0
        self._expected_c = self._since_s = self._unaged_s = 0.0
        """Of the sensor last found: its section and its place there, what it should read, and for how long it
        may have been astray."""

    def _readings(self) -> list[tuple[int, int, float]]:
        """Each sensor's section, its place there and its reading."""
        sections = self._pipe.sections
        return [
            (number, place, temp_c)
            for number in range(3)
            for place, temp_c in enumerate(sections[number].temps_c)
        ]

    def pass_time(self, dt_s: float) -> None:
        self._unaged_s += dt_s

    def begin_angle(self, carried_w: float) -> None:
        """Only the sink will answer to the heat as it did at the last angle."""
        readings, sink = self._readings(), self._pipe.sections.index(self._pipe.sink)
        known = self._k_per_w if len(self._k_per_w) == len(readings) else array("f", bytes(4 * len(readings)))
        self._k_per_w = array("f", [k_per_w * (each[0] == sink) for k_per_w, each in zip(known, readings)])
        self._then_c, self._unaged_s = array("f", [each[2] for each in readings]), 0.0
        self._then_w, self._age_s = (
            array("f", [carried_w] * len(readings)),
            array("f", bytes(4 * len(readings))),
        )

    def finds_one_at_rest(self) -> bool:
        """With no heat, the room draws the evaporator from the coolant's temperature more than the rest."""
        room_c, mean_c = self.room_c, self._pipe.evaporator.mean_c
        for number, place, now_c in self._readings():
            if (
                number
                and room_c is not None
                and abs(now_c - room_c) < min(AIR_K, abs(mean_c - room_c) - 2 * MARGIN_K)
            ):
                self._number, self._place, self._expected_c, self._since_s = (
                    number,
                    place,
                    mean_c,
                    self._unaged_s,
                )
                return True
        return False

    def finds_one(self, carried_w: float, unrest_k: float) -> bool:
        readings, room_c = self._readings(), self.room_c
        if room_c is None or len(readings) != len(self._then_c) or len(readings) < 2:
            return False
        due_k = [k_per_w * (carried_w - then_w) for k_per_w, then_w in zip(self._k_per_w, self._then_w)]
        rises_k = [each[2] - then_c for each, then_c in zip(readings, self._then_c)]
        # If the coolant has cooled, every sensor is short of its rise.
        common_k = max(0.0, min([due - rise for due, rise in zip(due_k, rises_k)]))
        downstream_k = min([rise_k for rise_k, each in zip(rises_k, readings) if each[0] == readings[-1][0]])
        for i, (number, place, now_c) in enumerate(readings):
            if abs(now_c - room_c) > AIR_K or place in self._pipe.sections[number].left_out:
                continue
            expected_k, age_s = due_k[i] - common_k, self._age_s[i] + self._unaged_s
            if 0 < number < readings[-1][0] and self._age_s[i] == self._age_s[-1]:
                expected_k = max(expected_k, downstream_k)
            if not number:  # A pipe's R may fall, so the evaporator's sensors are held only to each other.
                beside_k = [rises_k[j] for j in range(len(readings)) if j != i and not readings[j][0]]
                expected_k = min(beside_k or [rises_k[i]])
            margin_k, short_k = LEAST_K + unrest_k + DRIFT_K_S / 3 * age_s, expected_k - rises_k[i]
            is_deaf = carried_w >= self._then_w[i] and short_k > max(
                margin_k, (1 - ANSWER_SHARE) * expected_k
            )
            upstream = (
                self._pipe.middle if number == 2 and self._pipe.adiabatic.sensors else self._pipe.evaporator
            )
            is_uphill = number and -short_k > margin_k + MARGIN_K and now_c > upstream.mean_c + MARGIN_K
            if is_deaf or is_uphill:
                self._number, self._place, self._since_s = number, place, age_s
                self._expected_c = self._then_c[i] + expected_k
                return True
        return False

    def leave_it_out(self) -> "Event":
        section = self._pipe.sections[self._number]
        measured_c = section.temps_c[self._place]
        section.leave_out(self._place, self._expected_c)
        return {
            "event": "sensor_left_out",
            "test": "answer",
            "section": self._number,
            "sensor": section.sensors[self._place],
            "is_needed": len(section.left_out) == len(section.sensors)
            and section is not self._pipe.adiabatic,
            "expected_c": self._expected_c,
            "measured_c": measured_c,
            "since_s": self._since_s,
        }

    def accept(self, power_w: float, unrest_k: float) -> None:
        """A healthy point. A sensor that has not answered in full is still held to the older one."""
        readings = self._readings()
        for i in range(len(readings) if len(readings) == len(self._then_c) else 0):
            more_w, rise_k, k_per_w = (
                power_w - self._then_w[i],
                readings[i][2] - self._then_c[i],
                self._k_per_w[i],
            )
            self._age_s[i] += self._unaged_s
            if more_w > 0 and rise_k < k_per_w * more_w / 2:
                continue
            # The least that it has surely risen by. A leap, as when gas uncovers it, will not come again.
            if more_w > power_w / 10 and readings[i][0]:
                self._k_per_w[i] = max(
                    0.0,
                    min(
                        (rise_k - unrest_k - (LEAST_K / 2 if k_per_w or self._then_w[i] else MARGIN_K))
                        / more_w,
                        2 * k_per_w or 1e9,
                    ),
                )
            self._then_c[i], self._then_w[i], self._age_s[i] = readings[i][2], power_w, 0.0
        self._unaged_s = 0.0
