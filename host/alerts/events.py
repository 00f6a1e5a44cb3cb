"""Reads each of the boards' events once, and records the alerts that they call for."""

import time
from typing import TYPE_CHECKING, Any

from wickwatch.host.alerts.ledger import Ledger
from wickwatch.host.alerts.verdicts import AWAITED, MAX_AWAITED, VerdictWatch
from wickwatch.host.alerts.wording import DOUBTFUL_TRIPS, event_alert

if TYPE_CHECKING:
    from wickwatch.host.service import Service, StoredEvent

LAST_READ = "last_read"
IN_RUN = "in_run:"
TRIPS = "trips:"
IN_RUN_AFTER = {
    "started": True,
    "resumed": True,
    "finished": False,
    "stopped": False,
    "trip": False,
    "interrupted": False,
}


class EventReader:
    def __init__(self, service: "Service", ledger: Ledger) -> None:
        self._service, self._ledger = service, ledger
        self._verdicts = VerdictWatch(service.data, ledger)
        self._cursor, self._since_unix = 0, 0.0
        self._placed = False
        self._find_place()

    def _find_place(self) -> bool:
        """Returns False while the store cannot be read, as on a full disk."""
        if self._placed or not self._service.store_open:
            return self._placed
        if last := self._ledger.marks.get(LAST_READ):
            found = self._service.events_after(last["cursor"] - 1)
            if found and _identity(found[0]) == last["event"]:
                self._cursor = last["cursor"]
            else:
                # The store has been replaced, so the old cursor would pass over new events.
                self._since_unix = last["unix"]
        self._placed = True
        return True

    def read(self) -> None:
        if not self._find_place():
            return
        while events := self._service.events_after(self._cursor):
            rigs, now_unix, last = self._service.enrolled(), time.time(), events[-1]
            marks: dict[str, Any] = {
                LAST_READ: {"cursor": last.cursor, "event": _identity(last), "unix": now_unix}
            }
            alerts = [
                event_alert(rigs[event.rig_id], event.fields, event.age_s, self._trips(event, marks))
                for event in events
                if self._note(event, marks)
                and event.rig_id in rigs
                and now_unix - event.age_s > self._since_unix
            ]
            emulated = self._service.emulated_rig
            self._ledger.record([alert.marked(alert.rig == emulated) for alert in alerts if alert], marks)
            self._cursor = last.cursor
        self._verdicts.check()

    def _note(self, event: "StoredEvent", marks: dict[str, Any]) -> bool:
        """Adds to `marks` what must be remembered of the event. Returns whether it is news."""
        kind, run = event.fields["event"], event.fields["run"]
        if kind in IN_RUN_AFTER:
            marks[IN_RUN + event.rig_id] = IN_RUN_AFTER[kind]
        if kind == "finished" and time.time() - event.age_s > self._since_unix:
            awaited = (self._ledger.marks | marks).get(AWAITED, [])
            marks[AWAITED] = [*awaited, [event.rig_id, run]][-MAX_AWAITED:]
        if kind == "trip":
            marks[TRIPS + event.rig_id] = [run, self._trips(event, marks) + 1]
        if kind in ("trip", "power_checked"):
            # The first measurement after a trip is news only if the trip's alert left the heater in doubt.
            mark = f"in_doubt:{event.rig_id}"
            was_in_doubt = bool((self._ledger.marks | marks).get(mark))
            marks[mark] = event.fields.get("reason") in DOUBTFUL_TRIPS
            return kind == "trip" or was_in_doubt
        if kind == "sensor_failed":
            # A loose wire fails over and over, so each sensor is reported once a run.
            mark = f"failed:{event.rig_id}:{event.fields.get('sensor')}"
            if (self._ledger.marks | marks).get(mark, False) == run:
                return False
            marks[mark] = run
        return True

    def _trips(self, event: "StoredEvent", marks: dict[str, Any]) -> int:
        """In the event's run so far."""
        mark = TRIPS + event.rig_id
        run, count = marks.get(mark) or self._ledger.marks.get(mark) or (None, 0)
        return int(count) if run == event.fields["run"] else 0


def _identity(event: "StoredEvent") -> list[Any]:
    return [event.rig_id, event.fields["boot"], event.fields["seq"]]
