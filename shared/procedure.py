"""Carries out a run: gives the program its readings, and does the things that it waits for."""

from wickwatch.shared.apparatus.heater import Heater
from wickwatch.shared.apparatus.sensors import Sensors, pick
from wickwatch.shared.apparatus.tilt import Tilt
from wickwatch.shared.bath import Bath
from wickwatch.shared.interlocks.metering import Metering
from wickwatch.shared.interlocks.selftest import SelfTest
from wickwatch.shared.interlocks.sensor_health import SensorHealth
from wickwatch.shared.interlocks.standing import Interlocks
from wickwatch.shared.point_means import PointMeans
from wickwatch.shared.program import Program, flags_that_apply
from wickwatch.shared.trip import Trip
from wickwatch.shared.wording import Wording

_FLOW_PROVEN_TICKS = 5
_FLOW_PATIENCE_TICKS = 60
_AT_ANGLE_STATES = ("bath", "settle", "record")


class Apparatus:
    """The parts of the rig that a run works with."""

    def __init__(self, config: dict, sensors: Sensors, heater: Heater, tilt: Tilt) -> None:
        self.max_power_w = config["limits"]["max_power_w"]
        self.max_temp_c = config["limits"]["max_temp_c"]
        self.max_run_h = config["limits"]["max_run_h"]
        self.tilted_by_hand = config["tilt"]["drive"] == "manual"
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
        self.apparatus = apparatus
        self.selftest = SelfTest(apparatus.sensors, apparatus.heater, apparatus.max_power_w)
        self._health = SensorHealth(apparatus.sensors)
        self._means: PointMeans | None = None
        self._coolant_ticks = self._flowing_ticks = 0
        self._metering = Metering(apparatus.heater, apparatus.sensors.range_a)
        apparatus.interlocks.reset()
        apparatus.tilt.forget()
        self.warming = apparatus.interlocks.warming
        self._bath: Bath | None = None
        self._asked = False
        self.withheld: list[dict] = []
        """A cut's events, until the sensor that caused it has shown that it is on the pipe.

        Each then has `late_s`, so that it can be given the time at which it happened.
        """

    @property
    def state(self) -> str:
        """The program's, but for the wait for a new bath, which comes between a tilt and its first step."""
        return "bath" if self._bath and self._bath.waited_s else self.program.state

    @property
    def needs_tilting(self) -> bool:
        """Whether the operator must come: nothing else can move the pipe, or show that it is in place."""
        apparatus, wanted_deg = self.apparatus, self.program.angle_deg
        if wanted_deg is None or not apparatus.tilted_by_hand:
            return False
        measured_deg = apparatus.sensors.angle_deg
        return measured_deg is None or abs(measured_deg - wanted_deg) > apparatus.tilt.tolerance_deg

    def demand(self) -> tuple[float, bool]:
        """The power to set, and whether the cut-off relay is to be closed."""
        if self.program.state == "selftest":
            return self.selftest.set_w, self.selftest.relay_closed
        if self.warming.paused_for is not None:
            return 0.0, False
        return min(self.program.set_w, self.apparatus.max_power_w), self.program.set_w > 0

    def advance(self, dt_s: float, heated_s: int) -> list[dict]:
        """One tick. Returns the events, or raises Trip."""
        sensors, tilt, program = self.apparatus.sensors, self.apparatus.tilt, self.program
        was_paused, set_w = self.warming.paused_for is not None, program.set_w
        self._check_interlocks(dt_s, heated_s)
        events = self._health.changes() + self._metering.changes()
        if self.warming.paused_for is not None:
            if not was_paused:
                events.append({"event": "sensor_doubted", "sensor": self.warming.paused_for})
                sensors.expect_jumps()
            return events
        if self.withheld:
            for event in self.withheld:
                event["late_s"] = event.get("late_s", 0) + dt_s
            if self.warming.awaiting:
                return events
            events, self.withheld = self.withheld + events, []
        if was_paused:
            program.restart_step()
        ready = self._ready(dt_s)
        asked, self._asked = self._asked, tilt.needs_operator and (self._asked or self.needs_tilting)
        if self._asked and not asked:
            events.append({"event": "operator"})
        self._average()
        temps_c = sensors.temps_c
        evaporator = pick(temps_c, sensors.evaporator)
        adiabatic, condenser = pick(temps_c, sensors.adiabatic), pick(temps_c, sensors.condenser)
        found = program.update(dt_s, self.apparatus.heater.power_w, evaporator, adiabatic, condenser, ready)
        dryout = False
        for event in found:
            self._complete(event)
            dryout = dryout or event["event"] == "dryout"
        if set_w and not program.set_w and self.warming.doubts_the_cut(dryout):
            self.withheld = found
        else:
            events += found
        if program.set_w != set_w or was_paused:
            sensors.expect_jumps()
        if program.set_w:  # It may have been 0 W, and unguarded, until now.
            self.apparatus.interlocks.check_guards()
        return events

    def _check_interlocks(self, dt_s: float, heated_s: int) -> None:
        interlocks, program = self.apparatus.interlocks, self.program
        if not program.only_logs:
            interlocks.check_guards()
        interlocks.check_run(heated_s)
        self.warming.check(dt_s, program.set_w)
        interlocks.check_coolant(bool(program.set_w) or self.state in ("bath", "cooldown"))
        if self.state in _AT_ANGLE_STATES:
            self.apparatus.tilt.check_held(self.apparatus.sensors.angle_deg)

    def _ready(self, dt_s: float) -> bool:
        apparatus, state = self.apparatus, self.state
        if state == "selftest":
            return self.selftest.passed()
        if state == "coolant":
            self._bath = Bath(self.warming, self.program.set_vapour_c is not None)
            self._coolant_ticks += 1
            self._flowing_ticks = self._flowing_ticks + 1 if apparatus.interlocks.coolant_flows else 0
            if self._coolant_ticks > _FLOW_PATIENCE_TICKS and not self._flowing_ticks:
                raise Trip(
                    "coolant", Wording("the flow is below coolant.meter.min_flow_l_min; turn the coolant on")
                )
            return self._flowing_ticks >= _FLOW_PROVEN_TICKS
        angle_deg = self.program.angle_deg
        tilted = state == "bath" or (
            state == "tilt"
            and angle_deg is not None
            and apparatus.tilt.seek(angle_deg, apparatus.sensors.angle_deg)
        )
        if tilted and self._bath and self._bath.is_reached(dt_s):
            self._bath = None
        return tilted and not self._bath

    def _average(self) -> None:
        if self.program.state != "record":
            self._means = None
            return
        sensors = self.apparatus.sensors
        values = sensors.temps_c + [sensors.angle_deg, self.apparatus.heater.power_w]
        self._means = self._means or PointMeans(len(values))
        self._means.add(values)

    def _complete(self, event: dict) -> None:
        """Adds what only the apparatus knows, and refuses a dry-out that the rig has caused."""
        sensors, name = self.apparatus.sensors, event["event"]
        if name == "sink_lost":
            self.warming.check_guards()
            raise Trip("coolant", Wording("the whole pipe is heating up; the condenser has lost its cooling"))
        if name == "dryout":
            self.apparatus.interlocks.check_coolant(True, at_once=True)
        if name in ("onset", "dryout") and event.get("sensor") is not None:
            event["sensor"] = sensors.evaporator[event["sensor"]]
        if name in ("steady", "point"):  # With no `ambient` sensor, the room's temperature follows from it.
            event["converter_c"] = round(min([chip.cold_junction_c for chip in sensors.chips]), 1)
        if name == "point" and self._means:
            means = self._means.means()
            event["power_w"] = means.pop()
            measured_deg = event["measured_angle_deg"] = means.pop()
            event["temps_c"] = means
            off_deg = 0 if measured_deg is None else abs(measured_deg - event["angle_deg"])
            leapt = False
            for guard in self.warming.guards:
                leapt = leapt or guard.in_question
            event["flags"] = list(event["flags"]) + flags_that_apply(
                ("interference", leapt and "interference" not in event["flags"]),
                ("power_estimated", sensors.volts is None),
                ("power_suspect", self._metering.suspect),
                ("angle_differs", off_deg > self.apparatus.tilt.tolerance_deg),
            )
