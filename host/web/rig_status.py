"""How each rig stands now."""

import math
import threading
import zlib
from collections import defaultdict

from wickwatch.host.errors import WickwatchError
from wickwatch.host.measurements.recording import Row
from wickwatch.host.rig import Rig
from wickwatch.host.rig.preview import preview
from wickwatch.host.service import Live, Service
from wickwatch.host.service.heater_state import RESTING_STATES, heater_of
from wickwatch.host.store import Run, open_store
from wickwatch.host.store.clock import steady_s
from wickwatch.host.web.pace import Speedometer, time_left_s
from wickwatch.host.web.tilt_doubt import tilt_doubt

SWITCHING_OFF_S = 2.5
"""A sample gives the mean power of the second before it, so two may still show some after a run's last."""


class RigStatus:
    """Asked twice a second by every open page, so it reads the store only after a new event."""

    def __init__(self, service: Service) -> None:
        self._service = service
        self._lock = threading.Lock()
        self._speedometers: dict[str, Speedometer] = defaultdict(Speedometer)
        self._last_runs: dict[str, tuple[Run, Live | None]] = {}
        """Each rig's newest run, and its live sample when that was read."""
        self._planned_s: dict[str, float] = {}
        self._digests: dict[str, tuple[Rig, str]] = {}
        self._in_run_s: dict[str, float] = {}
        """When each rig was last heard in a run, by the steady clock."""
        self._heat_ordered_s: dict[str, float] = {}
        self._outdated = threading.Event()
        self._outdated.set()
        service.on_commit(self._outdated.set)

    def note_order_to_heat(self, rig: Rig) -> None:
        self._heat_ordered_s[rig.id] = steady_s()

    def describe(self, rig: Rig) -> Row:
        with self._lock:
            if self._outdated.is_set():
                self._read_last_runs()
            live = self._service.live(rig.id)
            last_run, _ = self._last_runs.get(rig.id, (None, None))
            ordered_s = self._heat_ordered_s.get(rig.id)
            row: Row = {
                "id": rig.id,
                "name": rig.name,
                "controller": rig.controller,
                "emulated": rig.id == self._service.emulated_rig,
                "online": False,
                **dict.fromkeys(("age_s", "state", "run", "sample", "hottest", "time_left_s")),
                "heater": "unknown",
                "switching_off": False,
                "heat_ordered_age_s": None if ordered_s is None else round(steady_s() - ordered_s, 3),
                "operator_needed": False,
                "tilt_doubt": "",
                "speed": 1.0,
                "last_run": last_run.id if last_run else None,
                "last_run_status": last_run.status if last_run else None,
                "set_aside": self._service.set_aside(rig.id),
                "setup_digest": self._digest(rig),
            }
            return row | self._live_fields(rig, live) if live else row

    def _digest(self, rig: Rig) -> str:
        if rig.id not in self._digests or self._digests[rig.id][0] is not rig:
            self._digests[rig.id] = rig, f"{zlib.crc32(rig.model_dump_json().encode()):08x}"
        return self._digests[rig.id][1]

    def _live_fields(self, rig: Rig, live: Live) -> Row:
        sample, online = live.sample, live.online
        run, _ = self._last_runs.get(rig.id, (None, None))
        heater = heater_of(rig, sample) if online else "unknown"
        return {
            "online": online,
            "age_s": round(live.age_s, 3),
            "state": sample["state"],
            "run": live.record.run,
            "sample": sample,
            "hottest": _hottest(rig, sample["temps_c"]),
            "time_left_s": self._time_left_s(rig, live) if online else None,
            "heater": heater,
            "switching_off": self._has_just_cut(rig, live) and heater == "on",
            "tilt_doubt": tilt_doubt(run.rig if run else rig, sample),
            "operator_needed": bool(sample["status"].get("needs_operator")),
            "speed": round(self._speedometers[rig.id].update(live.heard_s, live.record.ms / 1000), 1),
        }

    def _has_just_cut(self, rig: Rig, live: Live) -> bool:
        if live.sample["state"] in RESTING_STATES:
            return live.heard_s - self._in_run_s.get(rig.id, -math.inf) < SWITCHING_OFF_S
        # The sample that brings a trip still has the run's state, and its power.
        if not live.status.trip:
            self._in_run_s[rig.id] = live.heard_s
        return bool(live.status.trip)

    def _time_left_s(self, rig: Rig, live: Live) -> float | None:
        run, then = self._last_runs.get(rig.id, (None, None))
        if not run or run.status != "running" or run.id != live.record.run or live.status.progress is None:
            return None
        since_ms = live.record.ms - then.record.ms if then and then.record.boot == live.record.boot else 0
        if run.id not in self._planned_s:
            self._planned_s[run.id] = preview(run.rig).duration_s
        elapsed_s = run.duration_s + since_ms / 1000
        return round(time_left_s(live.status.progress, elapsed_s, self._planned_s[run.id]))

    def _read_last_runs(self) -> None:
        self._outdated.clear()
        try:
            with open_store(self._service.data) as store:
                newest = store.newest_runs()
        except WickwatchError:
            # Ingest reports a failing store. The live readings, and so Stop, must not depend on it.
            self._outdated.set()
            return
        self._last_runs = {rig_id: (run, self._service.live(rig_id)) for rig_id, run in newest.items()}


def _hottest(rig: Rig, temps_c: list[float | None]) -> Row | None:
    if len(temps_c) != len(rig.sensors):
        return None
    read = [(t_c, s.name, s.role) for t_c, s in zip(temps_c, rig.sensors, strict=True) if t_c is not None]
    return dict(zip(("temp_c", "name", "role"), max(read), strict=True)) if read else None
