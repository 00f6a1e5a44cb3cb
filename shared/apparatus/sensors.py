"""Reads every sensor once a tick. A reading that fails is None, never the last good value."""

from wickwatch.shared.apparatus.parts import ChipError, Gauge, PowerMonitor, Thermocouple
from wickwatch.shared.wording import Wording

# Shorted leads raise no fault bit: the reading jumps to the chip's own temperature and stays there.
_AT_COLD_JUNCTION_K = 1.0
_AWAY_K = 4.0
_AWAY_READINGS = 5  # more than an interference spike lasts
_ANSWER_READINGS = 2  # in which a light rig may answer a change of power with such a jump


class Sensors:
    """Holds the latest readings, in lists: an object for each thermocouple would take far more heap."""

    def __init__(
        self,
        rows: list[tuple[Thermocouple, str, bool]],
        monitor: PowerMonitor | None,
        gauges: dict[str, Gauge],
    ) -> None:
        """`rows` gives each thermocouple, its role, and whether it guards the heater."""
        self.monitor = monitor
        self.range_a = monitor.range_a if monitor else 0.0
        self.gauges = gauges
        self.chips: list[Thermocouple] = []
        self.guards: list[int] = []
        roles: dict[str, list[int]] = {}
        for index, (chip, role, guards) in enumerate(rows):
            self.chips.append(chip)
            roles.setdefault(role, []).append(index)
            if guards:
                self.guards.append(index)
        self.heater, self.evaporator = roles.get("heater", []), roles.get("evaporator", [])
        self.adiabatic, self.condenser = roles.get("adiabatic", []), roles.get("condenser", [])
        self.bad_readings = [0] * len(rows)
        """In a row, up to now."""
        self.faults: dict[int, Wording | str] = {}
        """The last of each thermocouple that has had one."""
        self.forget_shorts()
        self.temps_c: list[float | None] = []
        self.volts: float | None = None
        self.amps: float | None = None
        self.monitor_fault: Wording | str = ""
        self.gauged: dict[str, float | None] = {}
        """By channel."""

    @property
    def angle_deg(self) -> float | None:
        return self.gauged.get("angle_deg")

    @property
    def guards_bad_readings(self) -> list[int]:
        return pick(self.bad_readings, self.guards)

    def start_conversions(self) -> None:
        for chip in self.chips:
            chip.start()
        for gauge in self.gauges.values():
            gauge.start()

    def read(self, dt_s: float) -> None:
        self.temps_c = list(map(self.read_c, range(len(self.chips))))
        if self.monitor:
            try:
                self.volts, self.amps = self.monitor.read()
                self.monitor_fault = ""
            except OSError as error:
                self.volts = self.amps = None
                self.monitor_fault = describe(error)
        for name, gauge in self.gauges.items():
            try:
                self.gauged[name] = gauge.read(dt_s)
            except OSError:
                self.gauged[name] = None

    def read_c(self, index: int) -> float | None:
        chip, readings_away = self.chips[index], self._readings_away
        try:
            temp_c = chip.read_c()
            from_cold_junction_k = abs(temp_c - chip.cold_junction_c)
            if from_cold_junction_k < _AT_COLD_JUNCTION_K and readings_away[index] == _AWAY_READINGS:
                raise ChipError(Wording("the thermocouple's leads are shorted or open"))
        except OSError as error:
            self.faults[index] = describe(error)
            self.bad_readings[index] += 1
            return None
        self.bad_readings[index] = 0
        if from_cold_junction_k < _AWAY_K:
            readings_away[index] = 0
        elif readings_away[index] < _AWAY_READINGS:
            readings_away[index] += 1
        return temp_c

    def expect_jumps(self) -> None:
        """The power has changed. A sensor that is already shorted stays so."""
        for index, readings in enumerate(self._readings_away):
            if not self.bad_readings[index]:
                self._readings_away[index] = min(readings, _AWAY_READINGS - _ANSWER_READINGS)

    def forget_shorts(self) -> None:
        """A mended sensor on a cold rig reads just as a shorted one does."""
        self._readings_away = bytearray(len(self.chips))


def pick(readings: list, sensors: list[int]) -> list:
    picked = []
    for index in sensors:
        picked.append(readings[index])
    return picked


def describe(error: OSError) -> Wording | str:
    return error.args[0] if isinstance(error, ChipError) else Wording("the chip does not answer")
