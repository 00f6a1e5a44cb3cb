"""Watches for the troubles that no board can report: its own silence, stray power, the host's problems."""

from typing import TYPE_CHECKING

from wickwatch.host.alerts import wording
from wickwatch.host.alerts.alert import Alert
from wickwatch.host.alerts.damper import Damper
from wickwatch.host.alerts.events import IN_RUN
from wickwatch.host.alerts.ledger import Ledger
from wickwatch.host.measurements.recording import Row
from wickwatch.host.rig import Rig
from wickwatch.host.service.heater_state import RESTING_STATES, Heater, heater_of

if TYPE_CHECKING:
    from wickwatch.host.service import Service

SILENT_DELAY_S = 10.0
"""After the board has gone offline. A Wi-Fi reconnection takes less."""
STUCK_DELAY_S = 5.0
"""The board has 3 s to open its cut-off relay."""
PROBLEM_DELAY_S = 2.0
UNSTORED_DELAY_S = 3.0
"""After which a trip that live samples show, and no stored event tells of, is taken to be held up."""

PROBLEM = "problem:"


class Watch:
    """A raised trouble is marked in the ledger, so a restart neither repeats it nor misses its end."""

    def __init__(self, service: "Service", ledger: Ledger) -> None:
        self._service, self._ledger = service, ledger
        self._dampers: dict[str, Damper] = {}

    def check(self, problems: dict[str, str], now_s: float) -> None:
        heard = [(rig, self._check_rig(rig, now_s)) for rig in self._service.enrolled().values()]
        for rig, sample in heard:
            if sample:
                self._check_unstored_trip(rig, sample, now_s)
        marks = self._ledger.marks
        present = {PROBLEM + key: text for key, text in problems.items()}
        for mark in sorted({name for name in (*present, *marks, *self._dampers) if name.startswith(PROBLEM)}):
            if not self._changed(mark, mark in present, PROBLEM_DELAY_S, now_s):
                continue
            if mark in present:
                lines = [wording.rig_line(rig, sample) for rig, sample in heard]
                self._raise(wording.problem_alert(present[mark], lines, _heaters(heard)), mark, present[mark])
            else:
                self._raise(wording.solved_alert(marks[mark], _heaters(heard)), mark, False)

    def _check_rig(self, rig: Rig, now_s: float) -> Row | None:
        """Returns the rig's present sample, if its board is being heard."""
        live = self._service.live(rig.id)
        silent, stuck = f"silent:{rig.id}", f"stuck:{rig.id}"
        if live is None or not live.online:
            expected = live or self._ledger.marks.get(IN_RUN + rig.id)
            if expected and self._changed(silent, True, SILENT_DELAY_S, now_s):
                self._raise(wording.silent_alert(rig, live.sample if live else None), silent, True)
            return None
        sample = live.sample
        if self._changed(silent, False, SILENT_DELAY_S, now_s):
            self._raise(wording.back_alert(rig, sample), silent, False)
        heater = heater_of(rig, sample)
        # Losing the power reading does not show that stray power has ended.
        flowing = heater == "on" or (heater == "unknown" and bool(self._ledger.marks.get(stuck)))
        stray = sample["state"] in RESTING_STATES and flowing
        if self._changed(stuck, stray, STUCK_DELAY_S, now_s):
            self._raise((wording.stuck_alert if stray else wording.released_alert)(rig, sample), stuck, stray)
        return sample

    def _check_unstored_trip(self, rig: Rig, sample: Row, now_s: float) -> None:
        """Events raise their alerts once they are stored, which a trip must not wait for."""
        reason, mark = sample["status"].get("trip"), f"unstored_trip:{rig.id}"
        unstored = bool(reason and self._ledger.marks.get(IN_RUN + rig.id) and not self._service.recording)
        if self._changed(mark, unstored, UNSTORED_DELAY_S, now_s):
            event = sample | {
                "event": "trip",
                "reason": reason,
                "heater_on": sample["status"].get("heater_on"),
            }
            self._raise(wording.event_alert(rig, event, 0) if unstored else None, mark, unstored)

    def _changed(self, mark: str, troubled: bool, delay_s: float, now_s: float) -> bool:
        if mark not in self._dampers:
            self._dampers[mark] = Damper(delay_s, raised=bool(self._ledger.marks.get(mark)))
        return self._dampers[mark].update(troubled, now_s)

    def _raise(self, alert: Alert | None, mark: str, value: str | bool) -> None:
        """An alert about the host is marked too, if this is the emulator's host."""
        emulated = self._service.emulated_rig
        alerts = [alert.marked(emulated is not None and alert.rig in (None, emulated))] if alert else []
        self._ledger.record(alerts, {mark: value})


def _heaters(heard: list[tuple[Rig, Row | None]]) -> Heater:
    """Off only if every rig's is."""
    states = {heater_of(rig, sample) if sample else "unknown" for rig, sample in heard}
    return "on" if "on" in states else "off" if states == {"off"} else "unknown"
