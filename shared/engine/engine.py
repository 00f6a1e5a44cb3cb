"""The tick: read, judge, drive, record."""

from wickwatch.shared import __version__
from wickwatch.shared.engine.apparatus import Apparatus
from wickwatch.shared.engine.runs import Refused, Runs
from wickwatch.shared.protocol import MAX_RUN_ID_CHARS, rig_id, rounded
from wickwatch.shared.scan import Scan
from wickwatch.shared.trip import Trip
from wickwatch.shared.wording import Wording

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wickwatch.shared.engine.seams import Sink, Store


class Engine:
    def __init__(self, apparatus: Apparatus, store: "Store", sink: "Sink") -> None:
        self.apparatus, self._sink = apparatus, sink
        self.runs = Runs(apparatus, store, sink)
        self.status: dict = {"firmware": __version__, "reply": None}
        """It goes out with each sample. Whatever runs the engine may add fields of its own."""

    def tick(self, scan: Scan) -> None:
        apparatus, runs = self.apparatus, self.runs

        self._read(scan)
        # A sample tells of the time that has just passed, so these are taken before they change.
        run_id, state = runs.sampled_run_id, runs.state
        channels = dict(scan.channels, angle_deg=apparatus.tilt.angle_deg)
        demand = runs.procedure and runs.procedure.program.demand
        if demand and demand.boost_w and channels.get("set_w"):
            channels["set_w"] = demand.power_w  # Only the measured power shows a boost.

        try:
            if not runs.trip_reason:
                apparatus.interlocks.check_uncommanded_power(scan)
            if runs.procedure and self._sink.is_full:
                raise Trip("storage", Wording("the flash is full of events; connect the host"))
            events = runs.advance(scan)
        except Trip as trip:
            runs.trip(trip)
            events = []

        if runs.procedure:
            runs.procedure.drive()
        else:
            apparatus.source.drive(0.0)
        if apparatus.cooler:
            apparatus.cooler.update(scan, runs.procedure.program.demand if runs.procedure else None)

        while events:  # Each leaves the heap once it has been told.
            runs.emit(events.pop(0))
        self._update_status()
        self._sink.add_sample(scan.time_ms, run_id, state, channels, scan.temps_c, self.status)
        runs.store()

    def obey(self, command: dict) -> None:
        """The next samples carry the reply."""
        why = ""
        try:
            self._carry_out(command)
        except Refused as refusal:
            why = str(refusal.args[0])
        except (KeyError, IndexError, TypeError, ValueError) as error:
            why = str(Wording("the board cannot read this command ({!r}); flash the host's firmware", error))
        self.status["reply"] = {"id": command["id"], "ok": not why, "why": why}
        self.runs.store()

    def _read(self, scan: Scan) -> None:
        apparatus = self.apparatus
        scan.channels.update(apparatus.source.read_back())
        if apparatus.cooler:
            scan.channels["cooler_duty"], scan.cooler_miss_k = apparatus.cooler.duty, apparatus.cooler.miss_k
        apparatus.tilt.measured_deg = scan.angle_deg
        apparatus.interlocks.sensors.count(scan)

    def _carry_out(self, command: dict) -> None:
        runs, action = self.runs, command["do"]
        if action == "start":
            runs.start(_run_id(command), command["plan"])
        elif action == "hold":
            runs.hold(_run_id(command), command["power_w"], int(command.get("auto_resumes", 0)))
        else:
            {"stop": runs.stop, "resume": runs.resume, "clear": runs.clear, "confirm": runs.confirm}[action]()

    def _update_status(self) -> None:
        runs, procedure = self.runs, self.runs.procedure
        program = procedure.program if procedure else None
        self.status.update(
            heater_on=self.apparatus.source.is_on,
            trip=runs.trip_reason,
            resumable=runs.state == "interrupted",
            needs_operator=bool(procedure and procedure.needs_operator),
            set_vapour_c=program and program.demand.vapour_c,
            target_deg=program and program.demand.angle_deg,
            progress=program and rounded(program.progress),
            cycle=program and program.cycle,
            step=program and program.step,
            remaining_k=program and rounded(program.remaining_k),
        )


def _run_id(command: dict) -> str:
    run_id = command["run"]
    if not isinstance(run_id, str) or not 0 < len(run_id) <= MAX_RUN_ID_CHARS or rig_id(run_id) != run_id:
        raise ValueError("bad run id")
    return run_id
