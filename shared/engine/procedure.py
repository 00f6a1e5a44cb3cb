"""Carries out a run: makes the rig ready for what its program demands, and then gives that the scans.

    selftest --> coolant --> tilt --> bath --> the program's own states
                    ^          ^                  |
                    |          +-- a new visit ---+    (which then needs no wait for the bath)
                    +-- a new vapour_c, or rest --+

The heater is off until the rig is ready. A program that sets no angle has no tilt, and waits for the bath
only if it asks for a rest.
"""

from wickwatch.shared.engine.apparatus import Apparatus
from wickwatch.shared.engine.bath import Bath
from wickwatch.shared.engine.point_means import PointMeans
from wickwatch.shared.interlocks.warming import Warming
from wickwatch.shared.lasting import Lasting
from wickwatch.shared.programs.program import Program
from wickwatch.shared.scan import Scan
from wickwatch.shared.trip import Trip
from wickwatch.shared.wording import Wording

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wickwatch.shared.events import Event

SELFTEST, COOLANT, TILT, BATH = "selftest", "coolant", "tilt", "bath"

_WAKING_S = 3  # after power-up, a chip's first readings may fail
_FLOW_PROVEN_S, _FLOW_PATIENCE_S = 5, 61
_SUSPECT_S = _SUSPECT_READINGS = 5  # the power loop has settled by then


class Procedure:
    def __init__(self, apparatus: Apparatus, program: Program, bath_c: float | None) -> None:
        self.program, self._apparatus = program, apparatus
        self.bath_c = bath_c
        """As the operator last confirmed it."""
        self.warming = Warming(apparatus.layout, apparatus.limits["max_temp_c"])
        self.withheld: list[Event] = []
        """A cut's events, until the sensor that caused it has shown that it is on the pipe.

        Each then has `late_s`, so that it can be given the time at which it happened.
        """
        self._awake, self._flowing = Lasting(_WAKING_S), Lasting(_FLOW_PROVEN_S)
        self._awaiting_flow = Lasting(_FLOW_PATIENCE_S)
        self._doubting = Lasting(_SUSPECT_S, _SUSPECT_READINGS)
        self._is_proving = self._is_proved = self._is_cooled = False
        self._is_power_suspect = self._has_asked = False
        self._vapour_c, self._rests = program.demand.vapour_c, program.demand.rests
        self._visit: int | None = None
        """The one that the pipe is in place for."""
        self._bath: Bath | None = None
        self._means: PointMeans | None = None
        self._due: Trip | None = None
        """Raised at the next scan, once the event that explains it has been told."""
        apparatus.interlocks.begin_run()
        apparatus.tilt.forget()

    @property
    def stage(self) -> str:
        """What the rig must do next to be ready, or "" if it is."""
        demand = self.program.demand
        if not (demand.may_heat or self._is_proving):
            return ""
        if not self._is_proved:
            return SELFTEST
        if not self._is_cooled or demand.vapour_c != self._vapour_c or demand.rests != self._rests:
            return COOLANT
        if (demand.angle_deg is None and not demand.rests) or demand.visit == self._visit:
            return ""
        return BATH if self._bath and self._bath.waited_s else TILT

    @property
    def needs_bath(self) -> bool:
        """Whether the operator has yet to set it."""
        return not self._apparatus.cooler and self.program.demand.vapour_c not in (None, self.bath_c)

    @property
    def needs_tilting(self) -> bool:
        return self._apparatus.tilt.needs_a_hand(self.program.demand.angle_deg)

    @property
    def needs_operator(self) -> bool:
        """Whether it is waiting for `confirm`."""
        return self._apparatus.tilt.needs_operator or (self.needs_bath and self.stage == COOLANT)

    def confirm(self) -> None:
        if self.stage == COOLANT:
            self.bath_c = self.program.demand.vapour_c
        else:
            self._apparatus.tilt.confirm()

    def drive(self) -> None:
        demand = self.program.demand
        power_w = (
            0.0 if self.stage or self.warming.paused_for is not None else demand.power_w + demand.boost_w
        )
        if not self._is_proving:
            self._apparatus.source.drive(min(power_w, self._apparatus.limits["max_power_w"]))

    def advance(self, scan: Scan, heated_s: int) -> "list[Event]":
        """One scan. Returns the events, or raises Trip.

        A guard that may have fallen off is tested by pausing the heater, and the program waits meanwhile.
        A cut that such a sensor may have caused is withheld until it has answered.
        """
        demand, warming = self.program.demand, self.warming
        was_paused, power_before_w = warming.paused_for is not None, demand.power_w
        self._check_interlocks(scan, heated_s)
        events = self._apparatus.interlocks.sensors.changes(scan) + self._power_doubts(scan)
        if warming.paused_for is not None or self.stage or (self.withheld and warming.awaiting):
            for event in self.program.watch(scan):
                self._complete(event, scan)
                events.append(event)
        if warming.paused_for is not None:
            if not was_paused:
                events.append({"event": "sensor_doubted", "sensor": warming.paused_for})
            return events
        if self.withheld:
            for event in self.withheld:
                event["late_s"] = event.get("late_s", 0) + scan.dt_s
            if warming.awaiting:
                return events
            events, self.withheld = self.withheld + events, []
        if was_paused:
            self.program.restart_step()
        found = self._prepare(scan) if self.stage else self._follow_program(scan)
        has_dried = any([event["event"] == "dryout" for event in found])
        if power_before_w and not demand.power_w and warming.doubts_the_cut(has_dried):
            self.withheld, found = found, []
        if demand.power_w:  # It may have been 0 W, and unguarded, until now.
            self._apparatus.interlocks.sensors.check_guards(scan)
        return events + found + self._calls()

    def _check_interlocks(self, scan: Scan, heated_s: int) -> None:
        interlocks, demand, stage = self._apparatus.interlocks, self.program.demand, self.stage
        if self._due:
            raise self._due
        if demand.may_heat:
            interlocks.sensors.check_guards(scan)
        interlocks.check_run(scan, heated_s)
        self.warming.check(scan, 0.0 if stage else demand.power_w, demand.boost_w)
        interlocks.check_coolant(scan, stage == BATH or (demand.needs_coolant and not stage))
        if stage == BATH or (demand.power_w and not stage):
            self._apparatus.tilt.check_held(scan.dt_s)

    def _power_doubts(self, scan: Scan) -> "list[Event]":
        """A power reading that cannot be right is reported. The run goes on, and its points are flagged."""
        source = self._apparatus.source
        if self._is_power_suspect or not source.set_w:
            return []
        doubt = source.doubt()
        self._is_power_suspect = self._doubting.update(doubt, scan.dt_s)
        return [{"event": "power_suspect", "detail": str(doubt)}] if self._is_power_suspect else []

    def _prepare(self, scan: Scan) -> "list[Event]":
        apparatus, demand, stage = self._apparatus, self.program.demand, self.stage
        if stage == SELFTEST:
            self._prove(scan)
        elif stage == COOLANT:
            self._await_coolant(scan)
        elif stage == BATH or demand.angle_deg is None or apparatus.tilt.seek(demand.angle_deg, scan.dt_s):
            if self._bath and not self._bath.is_reached(scan.dt_s):
                return []
            self._bath, self._visit = None, demand.visit
        events = [] if self.stage else self.program.begin()
        for event in events:
            self._complete(event, scan)
        return events

    def _prove(self, scan: Scan) -> None:
        apparatus = self._apparatus
        is_awake = self._awake.update(True, scan.dt_s)
        if self._is_proving or (is_awake and not apparatus.interlocks.sensors.guards_bad_readings):
            self._is_proved = apparatus.source.prove(apparatus.limits["max_power_w"])
            self._is_proving = not self._is_proved

    def _await_coolant(self, scan: Scan) -> None:
        flows = self._flowing.update(self._apparatus.interlocks.coolant_flows(scan), scan.dt_s)
        if self._awaiting_flow.update(not flows, scan.dt_s):
            detail = Wording("the flow is below coolant.meter.min_flow_l_min; turn the coolant on")
            raise Trip("coolant", detail)
        self._is_cooled, self._vapour_c = flows and not self.needs_bath, self.program.demand.vapour_c
        self._rests = self.program.demand.rests
        self._bath, self._visit = Bath(self.warming, self._vapour_c is not None), None

    def _calls(self) -> "list[Event]":
        """The operator is called once for each wait, and not to a pipe that is seen to be in place."""
        is_bath = self.stage == COOLANT
        had_asked = self._has_asked
        self._has_asked = self.needs_operator and (had_asked or is_bath or self.needs_tilting)
        if had_asked or not self._has_asked:
            return []
        return [
            {"event": "operator", "set_vapour_c": self.program.demand.vapour_c}
            if is_bath
            else {"event": "operator"}
        ]

    def _follow_program(self, scan: Scan) -> "list[Event]":
        if self.program.demand.is_recording:
            values = scan.temps_c + [scan.angle_deg, scan.power_w]
            self._means = self._means or PointMeans(len(values))
            self._means.add(values)
        else:
            self._means = None
        angle_deg = self.program.demand.angle_deg  # The program may now move on to the next.
        events = self.program.update(scan)
        for event in events:
            if angle_deg is not None:
                event.setdefault("angle_deg", angle_deg)
            self._complete(event, scan)
        if not self.program.demand.is_recording:
            self._means = None  # The point's event needs the room.
        return events

    def _complete(self, event: "Event", scan: Scan) -> None:
        """Adds what only the apparatus knows, and refuses a dry-out that the rig has caused."""
        apparatus, name, sensor = self._apparatus, event["event"], event.get("sensor")
        layout = apparatus.layout
        if name == "sink_lost":
            if event["test"] != "condenser":  # The others go by the evaporator, whose sensor may be loose.
                self.warming.check_guards()
            detail = Wording(
                "the condenser has lost its coolant: the pipe is {:+.1f} K from what its heat can explain",
                event["measured_c"] - event["expected_c"],
            )
            if event["test"] != "condenser" or sensor is None:
                raise Trip("coolant", detail)
            detail = Wording("{}; or else its only sensor has come off", detail)
            raise Trip("coolant", detail, (layout.condenser or layout.adiabatic)[0])
        if name == "sensor_left_out" and isinstance(sensor, int):
            if event["test"] == "answer":  # That goes by the heat carried, which a loose guard misleads.
                self.warming.check_guards()
            section = (layout.evaporator, layout.adiabatic, layout.condenser)[event.pop("section")]
            event["sensor"] = sensor = section[sensor]
            if event.pop("is_needed") or sensor in layout.guards:
                detail = Wording(
                    "it reads {:.1f} C where the heat balance gives {:.1f} C; fix it back on the pipe",
                    event["measured_c"],
                    event["expected_c"],
                )
                self._due = Trip("sensor_detached", detail, sensor)
        if name == "dryout":
            apparatus.interlocks.check_coolant(scan, True, at_once=True)
        if name in ("onset", "dryout") and isinstance(sensor, int):
            event["sensor"] = layout.evaporator[sensor]
        if name in ("steady", "point"):
            event["room_c"] = scan.room_c and round(scan.room_c, 1)
        if name == "point" and self._means:
            means = self._means.means()
            event["power_w"] = means.pop()
            measured_deg = event["measured_angle_deg"] = means.pop()
            event["temps_c"], event["scan_s"] = means, round(scan.dt_s, 1)
            wanted_deg = event.get("angle_deg")
            off_deg = 0 if measured_deg is None or wanted_deg is None else abs(measured_deg - wanted_deg)
            marks = (
                ("interference", any([guard.in_question for guard in self.warming.guards])),
                ("power_estimated", not apparatus.source.is_metered),
                ("power_suspect", self._is_power_suspect),
                ("angle_differs", off_deg > apparatus.tilt.tolerance_deg),
            )
            event["flags"] += [flag for flag, applies in marks if applies and flag not in event["flags"]]
