"""The life of a run, and the trip latch. Both are kept in flash, so both outlast a power cut.

          start, hold                 finished, stop
idle ---------------------> running ------------------> idle
                  resume  ^    |    \\ restart
                          |    |     `--> interrupted --stop, start--> idle
       interrupted -------'    | Trip
            ^                  v
            `----- clear ---- tripped
"""

from wickwatch.firmware.journal import Journal
from wickwatch.firmware.outbox.outbox import Outbox
from wickwatch.shared.procedure import Apparatus, Procedure
from wickwatch.shared.program import Program
from wickwatch.shared.programs.catalogue import HOLD, SWEEP, make_program
from wickwatch.shared.trip import Trip
from wickwatch.shared.wording import Wording

_SAVE_EVERY_MS = 600_000  # the most of a run's length that a power cut can make the board forget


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
        self.procedure: Procedure | None = None

    @property
    def run_id(self) -> str | None:
        """Of the run that is going on, or waiting to be resumed."""
        return self.saved["run"]["id"] if self.saved["run"] else None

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
            return []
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
        if journal.unsaved or outdated or self._unsaved_ms >= _SAVE_EVERY_MS:
            self._save()

    def trip(self, trip: Trip) -> None:
        self.apparatus.heater.off()
        if not self.saved["trip"]:
            # Latched before it is told, so that no power cut can undo a trip that the host has heard of.
            angle_deg = self._angle_deg()
            self.latch(trip)
            self.emit(dict(self.saved["trip"], event="trip", angle_deg=angle_deg))

    def latch(self, trip: Trip) -> None:
        # The last checkpoint stands: the tick that tripped may have misled the sweep.
        self.procedure = None
        self.apparatus.tilt.halt()
        self.saved["trip"] = trip.fields
        if self.saved["run"]:
            self.saved["run"]["running"] = False
        self._save()

    def start(self, run_id: str, plan: dict) -> None:
        apparatus = self.apparatus
        if plan["max_temp_c"] >= apparatus.max_temp_c:
            raise Refused(
                Wording("the plan's temperature is not below the board's limit of {} C", apparatus.max_temp_c)
            )
        self._check_power(plan["max_power_w"])
        self._begin(run_id, SWEEP, plan, None)

    def hold(self, run_id: str, power_w: float) -> None:
        self._check_power(power_w)
        if not (self.procedure and self.procedure.program.change_power(power_w)):
            self._begin(run_id, HOLD, None, {"power_w": power_w})

    def stop(self) -> None:
        self.apparatus.heater.off()
        self.apparatus.tilt.halt()
        if self.trip_reason:
            # The run stays on record as tripped.
            self.saved["run"] = None
            self.journal.unsaved = True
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
        self._go(program, {"event": "resumed", "automatic": automatic})

    def clear(self) -> None:
        if not self.trip_reason:
            raise Refused(Wording("the board has not tripped"))
        self.saved["trip"] = None
        self.emit({"event": "cleared"})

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

    def _begin(self, run_id: str, mode: str, plan: dict | None, saved: dict | None) -> None:
        program = _program(mode, plan, saved)
        self._check_free()
        resumes = plan["auto_resumes"] if plan else 0
        self.stop()
        self.saved["run"] = {"id": run_id, "mode": mode, "plan": plan, "run_s": 0, "resumes_left": resumes}
        self._go(program, {"event": "started", "mode": mode})

    def _go(self, program: Program, event: dict) -> None:
        self.procedure = Procedure(self.apparatus, program)
        self.saved["run"].update(running=True, pending="")
        self._save()
        self.emit(event)

    def _foresee_trip(self) -> None:
        """A torn write leaves nothing, so a run that may resume itself is marked at a fault's first sign."""
        run = self.saved["run"]
        if self.procedure and run["resumes_left"]:
            pending = "tilt" if self.apparatus.tilt.ticks_slipped else self.apparatus.interlocks.pending
            if run["pending"] != pending:
                run["pending"], self.journal.unsaved = pending, True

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
