"""Carries out a run: gives the program its readings, and does the things that it waits for."""

from wickwatch.shared.apparatus.heater import Heater
from wickwatch.shared.apparatus.sensors import Sensors
from wickwatch.shared.apparatus.tilt import Tilt
from wickwatch.shared.interlocks.selftest import SelfTest
from wickwatch.shared.interlocks.sensor_health import SensorHealth
from wickwatch.shared.interlocks.standing import Interlocks
from wickwatch.shared.point_means import PointMeans
from wickwatch.shared.program import Program
from wickwatch.shared.trip import Trip

_FLOW_PROVEN_TICKS = 5
_FLOW_PATIENCE_TICKS = 60
_AT_ANGLE_STATES = ("settle", "record")


class Apparatus:
    """The parts of the rig that a run works with."""

    def __init__(self, config: dict, sensors: Sensors, heater: Heater, tilt: Tilt) -> None:
        self.max_power_w = config["limits"]["max_power_w"]
        self.max_temp_c = config["limits"]["max_temp_c"]
        self.sensors = sensors
        self.heater = heater
        self.tilt = tilt
        self.interlocks = Interlocks(config, sensors, heater)

    def read(self, dt_s: float, calibrating: bool) -> None:
        self.sensors.read(dt_s)
        self.heater.measure(self.sensors.volts, self.sensors.amps, calibrating)


class Procedure:
    def __init__(self, apparatus: Apparatus, program: Program) -> None:
        self.program = program
        self._apparatus = apparatus
        self._selftest = SelfTest(apparatus.sensors, apparatus.heater, apparatus.max_power_w)
        self._health = SensorHealth(apparatus.sensors)
        self._means: PointMeans | None = None
        self._coolant_ticks = self._flowing_ticks = 0
        apparatus.interlocks.reset()

    @property
    def calibrating(self) -> bool:
        return self._selftest.calibrating

    def demand(self) -> tuple[float, bool]:
        """The power to set, and whether the cut-off relay is to be closed."""
        if self.program.state == "selftest":
            return self._selftest.set_w, self._selftest.relay_closed
        return min(self.program.set_w, self._apparatus.max_power_w), self.program.set_w > 0

    def advance(self, dt_s: float, run_s: int) -> list[dict]:
        """One tick. Returns the events, or raises Trip."""
        sensors, tilt, program = self._apparatus.sensors, self._apparatus.tilt, self.program
        self._check_interlocks(dt_s, run_s)
        events = self._health.changes()
        asked = tilt.needs_operator
        ready = self._ready()
        if tilt.needs_operator and not asked:
            events.append({"event": "operator"})
        self._average()
        evaporator = sensors.section(sensors.evaporator)
        adiabatic, condenser = sensors.section(sensors.adiabatic), sensors.section(sensors.condenser)
        for event in program.update(
            dt_s, self._apparatus.heater.power_w, evaporator, adiabatic, condenser, ready
        ):
            self._complete(event)
            events.append(event)
        if program.set_w:  # It may have been 0 W, and unguarded, until now.
            self._apparatus.interlocks.check_guards()
        return events

    def _check_interlocks(self, dt_s: float, run_s: int) -> None:
        interlocks, program = self._apparatus.interlocks, self.program
        if not program.only_logs:
            interlocks.check_guards()
        interlocks.check_run(dt_s, run_s)
        if program.set_w or program.state == "cooldown":
            interlocks.check_coolant(at_once=False)
        if program.state in _AT_ANGLE_STATES:
            self._apparatus.tilt.check_held(self._apparatus.sensors.angle_deg)

    def _ready(self) -> bool:
        apparatus, state = self._apparatus, self.program.state
        if state == "selftest":
            return self._selftest.passed()
        if state == "coolant":
            self._coolant_ticks += 1
            self._flowing_ticks = self._flowing_ticks + 1 if apparatus.interlocks.coolant_flows else 0
            if self._coolant_ticks > _FLOW_PATIENCE_TICKS and not self._flowing_ticks:
                raise Trip("coolant", "the coolant is not flowing; turn it on")
            return self._flowing_ticks >= _FLOW_PROVEN_TICKS
        if state == "tilt" and self.program.angle_deg is not None:
            return apparatus.tilt.seek(self.program.angle_deg, apparatus.sensors.angle_deg)
        return False

    def _average(self) -> None:
        if self.program.state != "record":
            self._means = None
            return
        values = self._apparatus.sensors.temps_c + [self._apparatus.heater.power_w]
        self._means = self._means or PointMeans(len(values))
        self._means.add(values)

    def _complete(self, event: dict) -> None:
        """Adds what only the apparatus knows, and refuses a dry-out that the rig has caused."""
        sensors, name = self._apparatus.sensors, event["event"]
        if name == "sink_lost":
            raise Trip("coolant", "the whole pipe is heating up; the condenser has lost its cooling")
        if name == "dryout":
            self._apparatus.interlocks.check_coolant(at_once=True)
        if name in ("onset", "dryout") and event.get("sensor") is not None:
            event["sensor"] = sensors.evaporator[event["sensor"]]
        if name == "point" and self._means:
            means = self._means.means()
            event["power_w"] = means.pop()
            event["temps_c"] = means
            if sensors.volts is None:
                event["flags"] = list(event["flags"]) + ["power_estimated"]
