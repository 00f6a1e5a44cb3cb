"""The sweep: one state machine that takes a plan from self-test to its last cool-down.

    selftest --> coolant --> tilt --> settle <--------> record       steady or timed out: on to record
                              ^  :     |  ^               |          recorded: settle at the next power
                              |  :     v  | rewetted      |
                   next angle |  :..> cooldown <----------+          dry-out, a ceiling, lost coolant
                              +--------'  |                          or the angle's last point: cooldown
                                          v
                                         done                        (:..> resumed while cooling)

The firmware carries out the first three states, and says `ready` when each is done. The heater has a set
power only in settle and record. `LimitSearch` chooses the powers.
"""

import math

from shared.detect import Detectors
from shared.sweep.cooling import Cooling
from shared.sweep.limit import OVER, LimitSearch

CHECKPOINT_FORMAT = 1

RECORD_SHARE = 0.25
"""Of the time that a step took to settle: about one time constant, which halves what was still to come."""
LONGEST_RECORD_S = 600
SOAK_SHARE = 0.6
"""The same for a power that may be reported as the limit. Just past it, a pipe is slow to fail."""
REWET_SHARE = 0.6
"""Of the gap at the highest healthy point. Below it, the wick gets more liquid than it boils off."""
CEILING_TICKS = 3
"""Readings in a row at the plan's ceiling, so that a spike does not end an angle."""


class Sweep:
    def __init__(self, plan: dict, saved: dict | None = None) -> None:
        self._plan = plan
        self.state = "selftest"
        self.set_w = 0.0
        self.progress = 0.0
        self._visit = 0  # Counts angles, through all the repeats.
        self._search = LimitSearch(plan)
        self._must_cool = False
        self._healthy_gap_k = 0.0
        self._coldest_c: float | None = None
        if saved:
            self._restore(saved)
        self._detectors: Detectors | None = None
        self._cooling = Cooling(0)
        self._step_s = self._record_from_s = self._record_until_s = self._gap_ks = 0.0
        self._hot_ticks = 0
        self._steady: dict = {}
        self._onset = False
        self._events: list[dict] = []

    @property
    def angle_deg(self) -> float:
        angles_deg = self._plan["angles_deg"]
        return angles_deg[self._visit % len(angles_deg)]

    @property
    def remaining_k(self) -> float | None:
        return self._detectors.remaining_k if self._detectors and self.set_w else None

    def checkpoint(self) -> dict:
        """All that a new `Sweep` needs to go on from this step. It changes little but with an event."""
        return {
            "format": CHECKPOINT_FORMAT,
            "visit": self._visit,
            "search": self._search.save(),
            "cool": self._must_cool,
            "gap_k": self._healthy_gap_k,
            "coldest_c": self._coldest_c,
            "progress": self.progress,
        }

    def _restore(self, saved: dict) -> None:
        if saved["format"] > CHECKPOINT_FORMAT:
            raise ValueError("the checkpoint is from later firmware")
        self._visit, self._must_cool, self.progress = saved["visit"], saved["cool"], saved["progress"]
        self._healthy_gap_k, self._coldest_c = saved["gap_k"], saved["coldest_c"]
        self._search.restore(saved["search"])

    def update(
        self, dt_s: float, power_w: float, evaporator: list, adiabatic: list, condenser: list, ready: bool
    ) -> list[dict]:
        """One tick. Returns what happened in it."""
        self._events = []
        if self._detectors is None:
            if ready:
                self._prepare()
            return self._events

        self._step_s += dt_s
        found = self._detectors.update(dt_s, power_w, evaporator, adiabatic, condenser)
        verdicts = {event["event"]: event for event in found}
        gap_k = self._gap_k(evaporator, condenser)
        if "sink_lost" in verdicts:
            # The rig is at fault, so this says nothing about the pipe: the same power is tried again.
            self._events.append(verdicts["sink_lost"])
            self._cool()
        elif self.state == "cooldown":
            self._cooldown(dt_s, gap_k)
        elif not self._cut(verdicts, evaporator):
            if self.state == "settle":
                self._settle(verdicts.get("steady"))
            else:
                self._record(dt_s, gap_k)
        return self._events

    def _prepare(self) -> None:
        if self.state == "selftest":
            self.state = "coolant"
        elif self.state == "coolant":
            self.state = "tilt"
        elif self.state == "tilt":
            self._detectors = Detectors(self._plan["tolerance_k"])
            self._emit("angle", angle_deg=self.angle_deg, repeat=self._repeat())
            if self._must_cool:
                self._cool()
            else:
                self._heat()

    def _cut(self, verdicts: dict, evaporator: list) -> bool:
        """Ends the step on a dry-out or at the temperature ceiling, and says whether it did."""
        for name in ("onset", "dryout"):
            if name in verdicts:
                self._onset = True
                self._events.append(dict(verdicts[name], set_w=self.set_w))
        ceiling_c = self._plan["max_temp_c"]
        hot = any(reading is not None and reading >= ceiling_c for reading in evaporator)
        self._hot_ticks = self._hot_ticks + 1 if hot else 0
        if "dryout" in verdicts:
            self._search.dried_out()
        elif self._hot_ticks >= CEILING_TICKS:
            self._search.too_hot()
        else:
            return False
        self._conclude()
        self._cool()
        return True

    def _settle(self, steady: dict | None) -> None:
        if steady:
            self._events.append(steady)
        elif self._step_s < self._plan["step_timeout_s"]:
            return
        self._steady = steady or {}
        dwell_s = min(RECORD_SHARE * self._step_s, LONGEST_RECORD_S)
        if steady and self._search.decisive:
            dwell_s = SOAK_SHARE * self._step_s
        dwell_s = max(dwell_s, self._plan["record_s"])
        period_s = self._steady.get("period_s")
        if period_s:
            dwell_s = period_s * math.ceil(dwell_s / period_s)
        self.state = "record"
        self._record_from_s, self._record_until_s = self._step_s, self._step_s + dwell_s
        self._gap_ks = 0.0

    def _record(self, dt_s: float, gap_k: float | None) -> None:
        self._gap_ks += dt_s * (self._healthy_gap_k if gap_k is None else gap_k)
        if self._step_s < self._record_until_s:
            return
        search, steady = self._search, self._steady
        window_s = self._step_s - self._record_from_s
        marks = (
            ("timeout", not steady),
            ("oscillating", steady.get("period_s")),
            ("descending", search.descending),
            ("onset", self._onset),
        )
        self._emit(
            "point",
            set_w=self.set_w,
            step_s=self._step_s,
            window_s=window_s,
            remaining_k=self.remaining_k,
            amplitude_k=steady.get("amplitude_k"),
            flags=[flag for flag, applies in marks if applies],
            repeat=self._repeat(),
        )
        mean_gap_k = self._gap_ks / window_s
        if not search.descending:
            self._healthy_gap_k = mean_gap_k
        search.held(mean_gap_k / self.set_w, self._onset, bool(steady))
        self._conclude()
        if search.phase == OVER:
            self._cool()
        else:
            self._heat()

    def _cooldown(self, dt_s: float, gap_k: float | None) -> None:
        cooled = gap_k is not None and self._cooling.update(dt_s, self._step_s, gap_k)
        if not cooled and self._step_s < self._plan["step_timeout_s"]:
            return
        search, left_k = self._search, self._cooling.gap_k
        if search.phase != OVER:
            # With no heat, an evaporator that is still hotter than it ever was in health has no liquid.
            if left_k is not None and not (
                search.low_w and left_k > self._healthy_gap_k + self._plan["cooled_k"]
            ):
                self._heat()
                return
            search.abandon("not_rewetted")
            self._conclude()
        self._must_cool = False
        self._detectors = None
        if self._is_last_angle():
            self.state, self.progress, self._must_cool = "done", 1.0, True
            self._emit("finished")
            return
        self.state = "tilt"
        self._visit += 1
        self._search = LimitSearch(self._plan, search.high_w or None)
        self._healthy_gap_k = 0.0

    def _heat(self) -> None:
        self.state, self._must_cool = "settle", False
        self._begin_step(min(self._search.power_w, self._plan["max_power_w"]))

    def _cool(self) -> None:
        target_k = self._plan["cooled_k"]
        # Before a tilt it must cool fully: the heat in the block could dry the pipe out at the next angle.
        if self._search.phase != OVER or self._is_last_angle():
            target_k = max(target_k, REWET_SHARE * self._healthy_gap_k)
        self.state, self._must_cool = "cooldown", True
        self._cooling = Cooling(target_k)
        self._begin_step(0.0)

    def _begin_step(self, set_w: float) -> None:
        if set_w or self.set_w:
            self._emit("step", set_w=set_w)
        self.set_w = set_w
        self._step_s, self._hot_ticks, self._onset = 0.0, 0, False
        if self._detectors:
            self._detectors.begin_step()

    def _conclude(self) -> None:
        """Takes note of a step's outcome, and reports the limit if that was the angle's last."""
        search = self._search
        visits = len(self._plan["angles_deg"]) * self._plan["repeats"]
        self.progress = max(self.progress, (self._visit + search.progress) / visits)
        if search.phase == OVER:
            self._emit(
                "limit",
                angle_deg=self.angle_deg,
                q_max_w=search.low_w or None,
                q_dryout_w=search.high_w or None,
                reason=search.reason,
                flags=search.flags,
                dryouts=search.dryouts,
                repeat=self._repeat(),
            )

    def _gap_k(self, evaporator: list, condenser: list) -> float | None:
        """Evaporator less condenser. With no condenser reading, less the coldest that the evaporator was."""
        hot_c, cold_c = _mean(evaporator), _mean(condenser)
        if hot_c is None:
            return None
        if self._coldest_c is None or hot_c < self._coldest_c - 1:
            self._coldest_c = hot_c
        return hot_c - (self._coldest_c if cold_c is None else cold_c)

    def _repeat(self) -> int:
        return self._visit // len(self._plan["angles_deg"]) + 1

    def _is_last_angle(self) -> bool:
        return self._visit + 1 >= len(self._plan["angles_deg"]) * self._plan["repeats"]

    def _emit(self, name: str, **fields: object) -> None:
        self._events.append(dict(fields, event=name))


def _mean(readings: list) -> float | None:
    good = [reading for reading in readings if reading is not None]
    return sum(good) / len(good) if good else None
