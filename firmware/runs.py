"""The life of a run, and the trip latch. Both are kept in flash, so both outlast a power cut.

          start, hold                 finished, stop
idle ---------------------> running ------------------> idle
                  resume  ^    |    \\ restart
                          |    |     `--> interrupted --stop, start--> idle
       interrupted -------'    | Trip
            ^                  v
            `----- clear ---- tripped

After a trip, the samples go on belonging to the run until the rig has cooled.
"""

from wickwatch.firmware.journal import Journal
from wickwatch.firmware.outbox.outbox import Outbox
from wickwatch.shared.aftermath import Aftermath
from wickwatch.shared.procedure import Apparatus, Procedure
from wickwatch.shared.program import Program
from wickwatch.shared.programs.catalogue import HOLD, SWEEP, make_program
from wickwatch.shared.trip import Trip
from wickwatch.shared.wording import Wording

# A power cut can make the board forget the lesser of these two of its heated time.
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
    def __init__(self, journal: Journal, apparatus: Apparatus, outbox: Outbox) -> None:
        self.journal = journal
        self.saved = journal.state
        self.apparatus = apparatus
        self.outbox = outbox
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
            return self.procedure.state
        return "tripped" if self.trip_reason else "interrupted" if self.run_id else "idle"

    def advance(self, dt_ms: int) -> list[dict]:
        if not self.procedure:
            return self._follow_trip(dt_ms / 1000) if self.trip_reason or self.sampled_run_id else []
        if self.apparatus.heater.set_w:
            self._unsaved_ms += dt_ms
        return self.procedure.advance(dt_ms / 1000, self.saved["run"]["run_s"] + self._unsaved_ms // 1000)

    def emit(self, event: dict) -> None:
        heater = self.apparatus.heater
        event.setdefault("angle_deg", self._angle_deg())
        event.setdefault("power_w", heater.power_w)
        event["heater_on"] = heater.on
        name = event.pop("event")
        self.outbox.add_event(self.run_id, name, event)
        if name in ("finished", "stopped"):
            self.procedure = self.saved["run"] = None

    def store(self) -> None:
        """Saves new events, together with the state that follows from them."""
        journal = self.journal
        self._foresee_trip()
        # Between runs no later entry would come, and the next boot would send the old events again.
        outdated = journal.holds_events and not (journal.events or self.procedure)
        every_s = min(_SAVE_EVERY_S, _SAVE_EVERY_SHARE * self.apparatus.max_run_h * 3600)
        if journal.unsaved or outdated or self._unsaved_ms // 1000 >= every_s:
            self._save()

    def trip(self, trip: Trip) -> None:
        self.apparatus.heater.off()
        if not self.saved["trip"]:
            # Latched before it is told, so that no power cut can undo a trip that the host has heard of.
            angle_deg = self._angle_deg()
            self.latch(trip)
            self.tell_trip(angle_deg)

    def latch(self, trip: Trip) -> None:
        # The last checkpoint stands: the tick that tripped may have misled the sweep.
        self.procedure = self._aftermath = None
        self.apparatus.tilt.halt()
        self.saved["trip"] = dict(trip.fields, told=False)
        if self.saved["run"]:
            self.saved["run"].update(running=False, cooling=True)
        self._save()

    def tell_trip(self, angle_deg: float | None = None) -> None:
        """Once only: the mark leaves the flash in the write that stores the event."""
        if not self.saved["trip"].pop("told", True):
            self.emit(dict(self.saved["trip"], event="trip", angle_deg=angle_deg))

    def start(self, run_id: str, plan: dict) -> None:
        apparatus = self.apparatus
        if plan["max_temp_c"] >= apparatus.max_temp_c:
            raise Refused(
                Wording("the plan's temperature is not below the board's limit of {} C", apparatus.max_temp_c)
            )
        self._check_power(plan["max_power_w"])
        self._begin(run_id, SWEEP, plan, None, plan["auto_resumes"])

    def hold(self, run_id: str, power_w: float, resumes_left: int) -> None:
        self._check_power(power_w)
        if self.procedure and self.procedure.program.change_power(power_w):
            self.journal.unsaved = True  # It must not resume at the power before.
        else:
            self._begin(run_id, HOLD, None, {"power_w": power_w}, resumes_left)

    def stop(self) -> None:
        self.apparatus.heater.off()
        self.apparatus.tilt.halt()
        if self.run_id and self.trip_reason:
            # The run stays on record as tripped, and is forgotten when the trip is cleared.
            self.saved["run"]["stopped"] = self.journal.unsaved = True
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
        if run["run_s"] > self.apparatus.max_run_h * 3600 and not automatic:
            run["run_s"] = 0  # The limit is on heating with nobody there, and somebody has come.
        waits = self._go(program).needs_tilting or not program.bath_is_set
        self.emit({"event": "resumed", "automatic": automatic, "needs_operator": waits})

    def clear(self) -> None:
        if not self.trip_reason:
            raise Refused(Wording("the board has not tripped"))
        self.saved["trip"] = None
        self.emit({"event": "cleared"})
        if self.run_id and self.saved["run"].get("stopped"):
            self.saved["run"] = None

    def confirm(self) -> None:
        if self.procedure and self.procedure.program.needs_operator:
            self.procedure.program.confirm()
            self.journal.unsaved = True
        elif self.apparatus.tilt.needs_operator:
            self.apparatus.tilt.confirm()
        else:
            raise Refused(
                Wording("the board is not waiting for the pipe to be tilted, or the bath to be set")
            )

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
        self._go(program)
        self.emit({"event": "started", "mode": mode})

    def _go(self, program: Program) -> Procedure:
        self._aftermath = None
        self.procedure = Procedure(self.apparatus, program)
        self.saved["run"].update(running=True, cooling=False, pending="", in_question=False)
        self._save()
        return self.procedure

    def _follow_trip(self, dt_s: float) -> list[dict]:
        self._aftermath = self._aftermath or Aftermath(self.apparatus.sensors, self.apparatus.heater)
        trip, events = self.saved["trip"], []
        measured = trip and self._aftermath.judge_power(trip.get("heater"))
        if measured:
            trip["heater"] = measured
            events.append({"event": "power_checked", "heater": measured})
        if self.sampled_run_id and self._aftermath.has_cooled(dt_s):
            self.saved["run"]["cooling"] = False
            events.append({"event": "cooled"})
        return events

    def _foresee_trip(self) -> None:
        """A torn write leaves nothing, so a run that may resume itself is marked at a fault's first sign."""
        run = self.saved["run"]
        if self.procedure and run["resumes_left"]:
            pending = "tilt" if self.apparatus.tilt.ticks_slipped else self.apparatus.interlocks.pending
            in_question = self.procedure.warming.in_question
            if run["pending"] != pending or run["in_question"] != in_question:
                run["pending"], run["in_question"], self.journal.unsaved = pending, in_question, True

    def _save(self) -> None:
        run = self.saved["run"]
        if run:
            run["run_s"] += self._unsaved_ms // 1000
        if self.procedure and not self.procedure.withheld:
            run["checkpoint"] = self.procedure.program.checkpoint()
        self.journal.save()
        self._unsaved_ms %= 1000

    def _check_free(self) -> None:
        if self.trip_reason:
            raise Refused(
                Wording("the board has tripped ({}); mend the cause and clear the trip", self.trip_reason)
            )
        if self.procedure:
            raise Refused(Wording("a run is going on; stop it first"))

    def _check_power(self, power_w: float) -> None:
        if not 0 <= power_w <= self.apparatus.max_power_w:
            raise Refused(
                Wording("{} W is outside the board's limit of {} W", power_w, self.apparatus.max_power_w)
            )

    def _angle_deg(self) -> float | None:
        target_deg = self.procedure.program.angle_deg if self.procedure else None
        return (
            self.apparatus.tilt.angle_deg(self.apparatus.sensors.angle_deg)
            if target_deg is None
            else target_deg
        )
