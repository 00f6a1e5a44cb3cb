"""The engine, with the plant behind its seams in place of chips, flash and a link."""

from random import Random

from benchmarks.closed_loop.cases import ANGLE_DEG, FLOW_L_MIN, Case, Instruments
from wickwatch.hil.plant import Plant
from wickwatch.host.provisioning.board_config import board_config
from wickwatch.shared.apparatus.heater import SwitchedHeater
from wickwatch.shared.apparatus.parts import PowerMonitor, Relay, Switch
from wickwatch.shared.apparatus.tilt import Tilt
from wickwatch.shared.engine.apparatus import Apparatus
from wickwatch.shared.engine.engine import Engine
from wickwatch.shared.events import Event
from wickwatch.shared.scan import Layout, Scan

ROOM_ERROR_K = 1.0
JITTER = 0.2
"""A slow scan comes up to this share of its period early or late."""


class _Switch(Switch):
    duty = 0.0

    def drive(self, duty: float) -> None:
        self.duty = duty

    def delivered(self) -> float:
        return self.duty


class _Relay(Relay):
    closed = False

    def drive(self, closed: bool) -> None:
        self.closed = closed


class _Monitor(PowerMonitor):
    volts = amps = 0.0
    has_failed = False

    def read(self) -> tuple[float, float]:
        if self.has_failed:
            raise OSError("no answer")
        return self.volts, self.amps


class Memory:
    """The engine's store and its sink."""

    boot = 1
    unsaved = is_outdated = is_full = False

    def __init__(self) -> None:
        self.state: dict = {"run": None, "trip": None}
        self.events: list[dict] = []

    def save(self) -> None:
        self.unsaved = False

    def add_sample(
        self, ms: int, run_id: str | None, state: str, channels: dict, temps_c: list, status: dict
    ) -> None:
        """Only events are judged."""

    def add_event(self, run_id: str | None, event: Event) -> None:
        self.events.append(dict(event))
        self.unsaved = True

    def acknowledge(self, kind: str, boot: int, first: int, last: int) -> None:
        """Nothing is sent."""


class ModelRig:
    def __init__(self, case: Case, scan_s: float = 1.0, tilt_s: float = 0.0) -> None:
        """The operator takes `tilt_s` to answer a call."""
        self._tilt_s, self._waited_s = tilt_s, 0.0
        self.case, self._scan_s, self._random = case, scan_s, Random(f"jitter {case.seed}")
        self.plant, self.instruments = Plant(case.rig, case.seed), Instruments(case, scan_s)
        self.switch, self.relay, self.monitor = _Switch(), _Relay(), _Monitor()
        self.monitor.volts = case.rig.heater.supply_v
        config, self._memory = board_config(case.rig), Memory()
        self._layout = Layout(config["sensors"])
        self.heater = SwitchedHeater(self.switch, self.relay, self.monitor, config["heater"])
        apparatus = Apparatus(config, self._layout, self.heater, Tilt(None, config["tilt"]))
        self.engine = Engine(apparatus, self._memory, self._memory)
        self.time_s = 0.0
        self.flow_l_min = FLOW_L_MIN

    def obey(self, action: str, **fields: object) -> None:
        self.engine.obey({"id": 1, "do": action, "run": "model", **fields})
        if why := self.engine.status["reply"]["why"]:
            raise RuntimeError(why)

    def power_w(self) -> float:
        return self.relay.closed * self.switch.duty * self.case.rig.heater.full_power_w

    def scan(self) -> Scan:
        """Lets the time until the next one pass."""
        dt_s = 1.0 if self._scan_s == 1 else self._scan_s * self._random.uniform(1 - JITTER, 1 + JITTER)
        self.time_s += dt_s
        power_w = self.power_w()
        self.plant.coolant_c = self.case.coolant_c(self.time_s)
        self.plant.step(dt_s, power_w, ANGLE_DEG, self.flow_l_min)
        measured_w, hot_c, middle_c, cold_c = self.instruments.read(self.plant.temps_c, power_w)
        self.monitor.amps = measured_w / self.monitor.volts
        room_c = self.case.rig.emulation.room_c + ROOM_ERROR_K
        return Scan(self._layout, round(1000 * self.time_s), dt_s, hot_c + middle_c + cold_c, {}, room_c)

    def tick(self, scan: Scan) -> list[dict]:
        """Returns the events."""
        self.engine.tick(scan)
        self._waited_s = self._waited_s + scan.dt_s if self.engine.status["needs_operator"] else 0.0
        if self._waited_s > self._tilt_s:
            self.obey("confirm")
        events, self._memory.events = self._memory.events, []
        return [event | {"time_s": self.time_s} for event in events]
