"""The life of a run, and the trip latch. Both are kept in flash, so both outlast a power cut.

          start, hold                 finished, stop
idle ---------------------> running ------------------> idle
                  resume  ^    |    \\ restart
                          |    |     `--> interrupted --stop, start--> idle
       interrupted -------'    | Trip
            ^                  v
            `----- clear ---- tripped
"""

import os

from wickwatch.firmware import flash, saved_state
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
    def __init__(self, saved: dict, apparatus: Apparatus, outbox: Outbox) -> None:
        self.saved = saved
        self.apparatus = apparatus
        self.outbox = outbox
        self._unsaved = False
        self._unsaved_ms = 0
        self._marked = False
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

    def recover(self, cause: str) -> None:
        """Works out, at boot, how the last boot ended, and stores that."""
        saved, run = self.saved, self.saved["run"]
        was_running = run and run["running"]
        if saved["after_boot"] is not None:
            self.emit({"event": "gap", "after_boot": saved["after_boot"]})
        crash = saved_state.read_crash()
        if was_running and crash is not None:
            self._latch(Trip("crash", Wording("the firmware was stopped by {}", crash)))
        elif was_running and cause == "watchdog":
            self._latch(Trip("watchdog", Wording("the firmware hung, and the watchdog reset the board")))
        elif was_running and (marked := saved_state.marked_trip()):
            self._latch(Trip(marked, Wording("the power failed as the board was tripping")))
        saved_state.unmark_trips()
        if crash is not None:
            os.remove(saved_state.CRASH_FILE)
        if saved["trip"]:
            # Said again at each boot, since a power cut may have come between latching and recording.
            self.emit(dict(saved["trip"], event="trip"))
        elif was_running:
            run["running"] = False
            self.emit({"event": "interrupted"})
        # Only once the events are in flash may the state forget what they tell.
        self.outbox.store()
        saved["after_boot"] = None
        if was_running and cause == "power" and run["resumes_left"] and not saved["trip"]:
            run["resumes_left"] -= 1
            self.resume(automatic=True)
        self._unsaved = True
        self.store()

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
        self._unsaved = self._unsaved or self.procedure is not None
        if name in ("finished", "stopped"):
            self.procedure = self.saved["run"] = None
            self._unsaved = True

    def store(self) -> None:
        """Events reach flash before the state that follows from them, so a power cut loses no point."""
        self._foresee_trip()
        self.outbox.store()
        if self._unsaved or self._unsaved_ms >= _SAVE_EVERY_MS:
            self._save()

    def trip(self, trip: Trip) -> None:
        self.apparatus.heater.off()
        if not self.saved["trip"]:
            # Latched before it is told, so that no power cut can undo a trip that the host has heard of.
            angle_deg = self._angle_deg()
            saved_state.mark_trip(trip.reason)
            self._marked = True
            self._latch(trip)
            self.emit(dict(self.saved["trip"], event="trip", angle_deg=angle_deg))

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
            self._unsaved = True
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
        self._unsaved = True
        self.emit({"event": "cleared"})

    def confirm(self) -> None:
        if self.procedure and self.procedure.program.needs_operator:
            self.procedure.program.confirm()
            self._unsaved = True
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
        self.outbox.store()
        self.saved["run"] = {"id": run_id, "mode": mode, "plan": plan, "run_s": 0, "resumes_left": resumes}
        self._go(program, {"event": "started", "mode": mode})

    def _go(self, program: Program, event: dict) -> None:
        self.procedure = Procedure(self.apparatus, program)
        self.saved["run"]["running"] = True
        self._save()
        self.emit(event)

    def _latch(self, trip: Trip) -> None:
        # The last checkpoint stands: the tick that tripped may have misled the sweep.
        self.procedure = None
        self.apparatus.tilt.halt()
        self.saved["trip"] = trip.fields
        if self.saved["run"]:
            self.saved["run"]["running"] = False
        self._save()

    def _foresee_trip(self) -> None:
        """A torn write leaves nothing, so a run that may resume itself is marked at a fault's first sign."""
        pending = self.procedure and self.saved["run"]["resumes_left"] and self.apparatus.interlocks.pending
        if pending and not self._marked:
            saved_state.mark_trip(pending)
        elif self._marked and not pending:
            saved_state.unmark_trips()
        self._marked = bool(pending)

    def _save(self) -> None:
        run = self.saved["run"]
        if run:
            run["run_s"] += self._unsaved_ms // 1000
        if self.procedure and not self.procedure.withheld:
            run["checkpoint"] = self.procedure.program.checkpoint()
        flash.save(saved_state.STATE_FILE, self.saved)
        self._unsaved, self._unsaved_ms = False, self._unsaved_ms % 1000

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
