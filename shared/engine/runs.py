"""The life of a run, and the trip latch. Both are kept in the store, so both outlast a power cut.

          start, hold                 finished, stop
idle ---------------------> running ------------------> idle
                  resume  ^    |    \\ restart
                          |    |     `--> interrupted --stop, start--> idle
       interrupted -------'    | Trip
            ^                  v
            `----- clear ---- tripped

After a trip, the samples go on belonging to the run until the rig has cooled.

The saved `run` has its `id`, `mode`, `plan` and `checkpoint`, its heated time `run_s`, and `resumes_left`.
It is `running`, or `cooling` after a trip, or `stopped` while tripped. `pending` and `in_question` mark a
suspected fault. The saved `trip` has its event's fields, and `told=False` until that event has been made.
"""

from wickwatch.shared.engine.aftermath import Aftermath
from wickwatch.shared.engine.apparatus import Apparatus
from wickwatch.shared.engine.procedure import Procedure
from wickwatch.shared.programs.catalogue import HOLD, SWEEP, make_program
from wickwatch.shared.programs.program import Program
from wickwatch.shared.scan import Scan
from wickwatch.shared.trip import Trip
from wickwatch.shared.wording import Wording

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from wickwatch.shared.engine.seams import Sink, Store
    from wickwatch.shared.events import Event

# The heated time is saved at the shorter of these intervals, so a power cut can lose that much of it.
_SAVE_EVERY_S = 600
_SAVE_EVERY_SHARE = 0.01  # of limits.max_run_h


class Refused(Exception):
    """A command cannot be obeyed. The argument says why."""


def _program(mode: str, plan: dict | None, saved: dict | None) -> Program:
    try:
        return make_program(mode, plan, saved)
    except ImportError:
        raise Refused(
            Wording("the board was flashed without what this plan needs; flash it with this plan")
        ) from None


class Runs:
    def __init__(self, apparatus: Apparatus, store: "Store", sink: "Sink") -> None:
        self._apparatus, self._store, self._sink = apparatus, store, sink
        self.saved = store.state
        self._unsaved_ms = 0
        """Of heating. The rest is in the run's `run_s`."""
        self.procedure: Procedure | None = None
        self._aftermath: Aftermath | None = None

    @property
    def run_id(self) -> str | None:
        """Of the run that is going on, or waiting to be resumed."""
        return self.saved["run"]["id"] if self.saved["run"] else None

    @property
    def sampled_run_id(self) -> str | None:
        """Of the run that the present readings belong to."""
        run = self.saved["run"]
        return run["id"] if run and (self.procedure or run.get("cooling")) else None

    @property
    def trip_reason(self) -> str | None:
        return self.saved["trip"]["reason"] if self.saved["trip"] else None

    @property
    def state(self) -> str:
        if self.procedure:
            return self.procedure.stage or self.procedure.program.state
        return "tripped" if self.trip_reason else "interrupted" if self.run_id else "idle"

    def advance(self, scan: Scan) -> "list[Event]":
        if not self.procedure:
            return self._follow_trip(scan) if self.trip_reason or self.sampled_run_id else []
        if self._apparatus.source.set_w:
            self._unsaved_ms += round(1000 * scan.dt_s)
        return self.procedure.advance(scan, self.saved["run"]["run_s"] + self._unsaved_ms // 1000)

    def emit(self, event: "Event") -> None:
        source = self._apparatus.source
        event.setdefault("angle_deg", self._angle_deg())
        event.setdefault("power_w", source.power_w)
        event["heater_on"] = source.is_on
        self._sink.add_event(self.run_id, event)
        if event["event"] in ("finished", "stopped"):
            self.procedure = self.saved["run"] = None

    def store(self) -> None:
        """Saves new events, together with the state that follows from them."""
        self._foresee_trip()
        if self.procedure and self.procedure.program.is_unsaved:
            self.procedure.program.is_unsaved, self._store.unsaved = False, True
        # Between runs no later save would come, and the next boot would send the old events again.
        outdated = self._store.is_outdated and not self.procedure
        every_s = min(_SAVE_EVERY_S, _SAVE_EVERY_SHARE * self._apparatus.limits["max_run_h"] * 3600)
        if self._store.unsaved or outdated or self._unsaved_ms // 1000 >= every_s:
            self._save()

    def trip(self, trip: Trip) -> None:
        self._apparatus.source.drive(0.0)
        if not self.saved["trip"]:
            # Latched before it is told, so that no power cut can undo a trip that the host has heard of.
            angle_deg = self._angle_deg()
            self.latch(trip)
            self.tell_trip(angle_deg)

    def latch(self, trip: Trip) -> None:
        # The last checkpoint stands: the tick that tripped may have misled the sweep.
        self.procedure = self._aftermath = None
        self._apparatus.tilt.halt()
        self.saved["trip"] = dict(trip.fields, told=False)
        if self.saved["run"]:
            self.saved["run"].update(running=False, cooling=True)
        self._save()

    def tell_trip(self, angle_deg: float | None = None) -> None:
        """Once only: the mark leaves the store in the write that stores the event."""
        if not self.saved["trip"].pop("told", True):
            event: Any = dict(self.saved["trip"], event="trip", angle_deg=angle_deg)
            self.emit(event)

    def start(self, run_id: str, plan: dict) -> None:
        limit_c = self._apparatus.limits["max_temp_c"]
        if plan["max_temp_c"] >= limit_c:
            raise Refused(Wording("the plan's temperature is not below the board's limit of {} C", limit_c))
        self._check_power(plan["max_power_w"])
        self._begin(run_id, SWEEP, plan, None, plan["auto_resumes"])

    def hold(self, run_id: str, power_w: float, resumes_left: int) -> None:
        self._check_power(power_w)
        if self.procedure and self.procedure.program.change_power(power_w):
            self._store.unsaved = True  # It must not resume at the power before.
        else:
            self._begin(run_id, HOLD, None, {"power_w": power_w}, resumes_left)

    def stop(self) -> None:
        self._apparatus.source.drive(0.0)
        self._apparatus.tilt.halt()
        if self.run_id and self.trip_reason:
            # The run stays on record as tripped, and is forgotten when the trip is cleared.
            self.saved["run"]["stopped"] = self._store.unsaved = True
        elif self.run_id:
            # If the power goes before the run is forgotten, it must not resume by itself.
            self.saved["run"]["resumes_left"] = 0
            self._save()
            self.emit({"event": "stopped"})

    def resume(self, automatic: bool = False) -> None:
        self._check_free()
        run = self.saved["run"]
        if not run:
            raise Refused(Wording("there is no run to resume"))
        mode = run.get("mode") or (SWEEP if run["plan"] else HOLD)  # Release 0.1.0 kept no mode.
        program = _program(mode, run["plan"], run["checkpoint"])
        if run["run_s"] > self._apparatus.limits["max_run_h"] * 3600 and not automatic:
            run["run_s"] = 0  # The limit is on heating with nobody there, and somebody has come.
        procedure = self._go(program, run["checkpoint"].get("bath_c"))
        waits = procedure.needs_tilting or procedure.needs_bath
        self.emit({"event": "resumed", "automatic": automatic, "needs_operator": waits})

    def clear(self) -> None:
        if not self.trip_reason:
            raise Refused(Wording("the board has not tripped"))
        self.saved["trip"] = None
        self.emit({"event": "cleared"})
        if self.run_id and self.saved["run"].get("stopped"):
            self.saved["run"] = None

    def confirm(self) -> None:
        if not (self.procedure and self.procedure.needs_operator):
            raise Refused(
                Wording("the board is not waiting for the pipe to be tilted, or the bath to be set")
            )
        self.procedure.confirm()
        self._store.unsaved = True

    def _begin(
        self, run_id: str, mode: str, plan: dict | None, saved: dict | None, resumes_left: int
    ) -> None:
        program = _program(mode, plan, saved)
        self._check_free()
        self.stop()
        self.saved["run"] = {
            "id": run_id,
            "mode": mode,
            "plan": plan,
            "run_s": 0,
            "resumes_left": resumes_left,
        }
        self._go(program, None)
        self.emit({"event": "started", "mode": mode})

    def _go(self, program: Program, bath_c: float | None) -> Procedure:
        self._aftermath = None
        self.procedure = Procedure(self._apparatus, program, bath_c)
        self.saved["run"].update(running=True, cooling=False, pending="", in_question=False)
        self._save()
        return self.procedure

    def _follow_trip(self, scan: Scan) -> "list[Event]":
        self._aftermath = self._aftermath or Aftermath(self._apparatus.source)
        trip = self.saved["trip"]
        events: list[Event] = []
        measured = trip and self._aftermath.judge_power(trip.get("heater"))
        if measured:
            trip["heater"] = measured
            events.append({"event": "power_checked", "heater": measured})
        if self.sampled_run_id and self._aftermath.has_cooled(scan):
            self.saved["run"]["cooling"] = False
            events.append({"event": "cooled"})
        return events

    def _foresee_trip(self) -> None:
        """A torn write leaves nothing, so a run that may resume itself is marked at a fault's first sign."""
        run = self.saved["run"]
        if self.procedure and run["resumes_left"]:
            pending = "tilt" if self._apparatus.tilt.is_slipping else self._apparatus.interlocks.pending
            in_question = self.procedure.warming.in_question
            if run["pending"] != pending or run["in_question"] != in_question:
                run["pending"], run["in_question"], self._store.unsaved = pending, in_question, True

    def _save(self) -> None:
        run = self.saved["run"]
        if run:
            run["run_s"] += self._unsaved_ms // 1000
        if self.procedure and not self.procedure.withheld:
            run["checkpoint"] = dict(self.procedure.program.checkpoint(), bath_c=self.procedure.bath_c)
        self._store.save()
        self._unsaved_ms %= 1000

    def _check_free(self) -> None:
        if self.trip_reason:
            raise Refused(
                Wording("the board has tripped ({}); mend the cause and clear the trip", self.trip_reason)
            )
        if self.procedure:
            raise Refused(Wording("a run is going on; stop it first"))

    def _check_power(self, power_w: float) -> None:
        limit_w = self._apparatus.limits["max_power_w"]
        if not 0 <= power_w <= limit_w:
            raise Refused(Wording("{} W is outside the board's limit of {} W", power_w, limit_w))

    def _angle_deg(self) -> float | None:
        target_deg = self.procedure.program.demand.angle_deg if self.procedure else None
        return self._apparatus.tilt.angle_deg if target_deg is None else target_deg
