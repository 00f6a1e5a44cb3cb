"""The board's own procedure and interlocks, with the plant behind their interfaces in place of chips."""

from benchmarks.closed_loop.cases import ANGLE_DEG, FLOW_L_MIN, Case, Instruments
from wickwatch.hil.plant import Plant
from wickwatch.host.rig.board_config import board_config
from wickwatch.shared.apparatus.heater import Heater
from wickwatch.shared.apparatus.parts import ChipError, PowerMonitor, Relay, Switch, Thermocouple
from wickwatch.shared.apparatus.sensors import Sensors
from wickwatch.shared.apparatus.tilt import Tilt
from wickwatch.shared.procedure import Apparatus, Procedure
from wickwatch.shared.program import Program

CHIP_WARMTH_K = 3.0
"""A converter on a powered board is this much warmer than the room."""


class _Thermocouple(Thermocouple):
    reading_c: float | None = None

    def read_c(self) -> float:
        if self.reading_c is None:
            raise ChipError("the reading failed")
        return self.reading_c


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

    def read(self) -> tuple[float, float]:
        return self.volts, self.amps


class ModelRig:
    def __init__(self, case: Case, program: Program) -> None:
        self._case = case
        self.plant, self.instruments = Plant(case.rig, case.seed), Instruments(case)
        self._chips = [_Thermocouple() for _ in case.rig.sensors]
        self._switch, self._relay, self._monitor = _Switch(), _Relay(), _Monitor()
        self._monitor.volts = case.rig.heater.supply_v
        probes: list = []
        for chip, sensor in zip(self._chips, case.rig.sensors, strict=True):
            chip.cold_junction_c = case.rig.emulation.room_c + CHIP_WARMTH_K
            probes.append((chip, sensor.role, sensor.guards))
        config = board_config(case.rig)
        self.apparatus = Apparatus(
            config,
            Sensors(probes, self._monitor, {}),
            Heater(self._switch, self._relay, config["heater"]),
            Tilt(None, config["tilt"]),
        )
        self._procedure = Procedure(self.apparatus, program)

    def pass_a_second(self, time_s: int) -> None:
        power_w = self._relay.closed * self._switch.duty * self._case.rig.heater.full_power_w
        self.plant.coolant_c = self._case.coolant_c(time_s)
        self.plant.step(1.0, power_w, ANGLE_DEG, FLOW_L_MIN)
        measured_w, hot_c, middle_c, cold_c = self.instruments.read(self.plant.temps_c, power_w)
        self._monitor.amps = measured_w / self._monitor.volts
        for chip, reading_c in zip(self._chips, hot_c + middle_c + cold_c, strict=True):
            chip.reading_c = reading_c

    def tick(self, time_s: int) -> list[dict]:
        """Read, judge and drive, as the board does, with an operator who tilts at once. Raises Trip."""
        apparatus, procedure = self.apparatus, self._procedure
        apparatus.read(1.0, procedure.selftest.calibrating)
        apparatus.interlocks.check_uncommanded_power()
        events = procedure.advance(1.0, time_s)
        apparatus.heater.drive(*procedure.demand())
        if apparatus.tilt.needs_operator:
            apparatus.tilt.confirm()
        return events
